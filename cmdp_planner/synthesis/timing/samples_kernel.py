# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""The values of the reloads as sample trips show them: a rough and cheap stand-in for `Trips`."""

import cython
import numpy as np
from cython.cimports.cmdp_planner.model.graph_kernel import Graph, Index, IndexView, Level
from cython.cimports.cmdp_planner.synthesis.timing.chain_kernel import Chain
from cython.cimports.cmdp_planner.synthesis.timing.task_kernel import Meter, Rules, Task
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint64_t

_FEWEST_TRIPS = 32
_MOST_TRIPS = 256
_MOST_FREE_MOVES = cython.declare(Index, 1000)


@cython.final
@cython.cclass
class Samples:
    """Its draws are the same in every run, so that a map always gives the same strategy."""

    task: Task
    graph: Graph
    meter: Meter
    rules: Rules
    network: Chain
    trips: Index  # from each reload
    seed: uint64_t
    cost: cython.double

    def __init__(self, task: Task, meter: Meter) -> None:
        self.task = task
        self.graph = task.graph
        self.meter = meter
        self.network = Chain(meter)
        states_each = self.graph.states // max(len(task.reloads), 1)
        self.trips = min(max(states_each, _FEWEST_TRIPS), _MOST_TRIPS)

    def reload_values(self, leg: object) -> np.ndarray:
        """Per reload of the task; infinite where no end was seen. `leg` must never be lost."""
        self.rules = Rules(leg)
        reloads: IndexView = self.task.reloads
        values = np.empty(reloads.shape[0])
        value: cython.double[::1] = values
        slot: Index
        if reloads.shape[0]:
            with cython.nogil:
                self.network.clear()
                for slot in range(reloads.shape[0]):
                    self._add_reload(reloads[slot])
                    value[slot] = self.cost
                self.network.factor()
                self.network.totals(cython.address(value[0]))
        return values

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _add_reload(self, state: Index) -> cython.int:
        """Link a reload to where its trips arrive, and leave their mean `cost`."""
        self.seed = state
        self.cost = 0
        ended: cython.double = 0
        share: cython.double = 0
        flown: Index = 0
        while flown < self.trips and share < 1 and self.cost < INFINITY:
            reached: Index = self._fly(state)
            flown += 1
            nothing_drawn: cython.bint = self.seed == cython.cast(uint64_t, state)
            share = 1 if nothing_drawn else 1.0 / self.trips
            if reached < 0:
                ended += share
            else:
                self.network.link(reached, share)
        self.cost /= flown
        return self.network.close_node(ended)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2, check=False)
    def _fly(self, state: Index) -> Index:
        """Add a trip to `cost`. Give the slot of the reload where it arrives, or -1."""
        level: Level = self.task.capacity
        free_moves: Index = 0
        while free_moves < _MOST_FREE_MOVES:
            self.meter.spend(40)
            action: Index = self.rules.at(state, level)
            self.cost += self.task.duration[action]
            level -= self.graph.consumption[action]
            free_moves += self.graph.consumption[action] == 0
            state = self._outcome(action)
            if level >= self.task.high[state]:
                self.cost += self.task.end_value(state, level)
                return -1
            if self.task.slot[state] >= 0:
                return self.task.slot[state]
        self.cost = INFINITY
        return -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _outcome(self, action: Index) -> Index:
        outcome: Index = self.graph.outcome_start[action]
        last: Index = self.graph.outcome_start[action + 1] - 1
        if outcome < last:
            # A linear congruential generator with Knuth's multiplier; its top bits are the best.
            self.seed = self.seed * cython.cast(uint64_t, 6364136223846793005) + 1
            draw: cython.double = (self.seed >> 32) / 4294967296.0
            while outcome < last and draw >= self.graph.probability[outcome]:
                draw -= self.graph.probability[outcome]
                outcome += 1
        return self.graph.successor[outcome]
