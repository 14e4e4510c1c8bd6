# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""The exact values of the reloads under given rules, without a table of levels.

A trip starts with a full battery and lasts until the run ends or reaches a reload. The level only
falls on the way, so the trip's probability mass is carried down the levels, through just the
(state, level) pairs that the rules can reach. What arrives where makes a chain over the reloads.
"""

import cython
import numpy as np
from cython.cimports.cmdp_planner.model.graph_kernel import Index, IndexView, Level, RealView
from cython.cimports.cmdp_planner.synthesis.timing.chain_kernel import Chain, Link
from cython.cimports.cmdp_planner.synthesis.timing.task_kernel import Meter, Rules, Task
from cython.cimports.libc.math import INFINITY

_LEAST_MASS = cython.declare(cython.double, 1e-280)  # rounding could keep less alive for ever


@cython.final
@cython.cclass
class Trips:
    """After an error it is not to be used again."""

    def __init__(self, task: Task, meter: Meter) -> None:
        self.task = task
        self.graph = task.graph
        self.meter = meter
        self.drift = Chain(meter)
        self.network = Chain(meter)
        self.place.assign(self.graph.states, -1)
        self.arrived.resize(len(task.reloads))

    def reload_values(self, leg: object) -> np.ndarray:
        """Per reload of the task. A finite value proves that the run ends with probability 1."""
        self.rules = Rules(leg)
        reloads: IndexView = self.task.reloads
        values = np.empty(reloads.shape[0])
        value: cython.double[::1] = values
        slot: Index
        other: Index
        if reloads.shape[0]:
            with cython.nogil:
                self.network.clear()
                for slot in range(reloads.shape[0]):
                    self._fly(reloads[slot])
                    value[slot] = self.cost
                    for other in self.reached:
                        self.network.link(other, self.arrived[other])
                    self.network.close_node(self.ended)
                self.network.factor()
                self.network.totals(cython.address(value[0]))
        return values

    def value_from(self, state: Index, reload_values: RealView) -> float:
        """The value of leaving a state with a full battery, under the rules last given."""
        slot: Index
        with cython.nogil:
            self._fly(state)
            for slot in self.reached:
                self.cost += self.arrived[slot] * reload_values[slot]
        return self.cost

    def _fly(self, state: Index) -> cython.int:
        """Set the trip's `cost`, its chance to have `ended`, and the reloads that it `reached`."""
        index: Index
        for index in self.reached:
            self.arrived[index] = 0
        self.reached.clear()
        self.cost = self.ended = 0
        self._play(self.rules.at(state, self.task.capacity), self.task.capacity, 1, False)
        while not self.levels.empty():
            level: Level = self.levels.top()
            self.levels.pop()
            self._gather(level)
            if self.graph.has_free_actions:
                self._drift(level)
            for index in range(self.present.size()):
                self.place[self.present[index]] = -1
                self._play(self.played[index], level, self.mass[index], True)
        return 0

    def _gather(self, level: Level) -> cython.int:
        """Add up what arrives at a level, by state."""
        bucket: Index = self.bucket_at[level]
        self.meter.spend(80 + 8 * self.buckets[bucket].size())
        self.present.clear()
        self.played.clear()
        self.mass.clear()
        arrival: Link
        for arrival in self.buckets[bucket]:
            index: Index = self._place(arrival.node, level)
            self.mass[index] += arrival.weight
        self.buckets[bucket].clear()
        self.bucket_at.erase(level)
        self.spare.push_back(bucket)
        return self.meter.spend(30 * self.present.size())

    def _place(self, state: Index, level: Level) -> Index:
        if self.place[state] < 0:
            self.place[state] = self.present.size()
            self.present.push_back(state)
            self.played.push_back(self.rules.at(state, level))
            self.mass.push_back(0)
        return self.place[state]

    def _drift(self, level: Level) -> cython.int:
        """Follow the free actions within a level: each state's mass becomes its visits."""
        outcome: Index
        index: cython.size_t = 0
        self.drift.clear()
        while index < self.present.size():
            action: Index = self.played[index]
            index += 1
            if action < 0 or self.graph.consumption[action] > 0:
                self.drift.close_node(1)
                continue
            leak: cython.double = 0
            total: cython.double = self._total(action)
            for outcome in range(
                self.graph.outcome_start[action], self.graph.outcome_start[action + 1]
            ):
                state: Index = self.graph.successor[outcome]
                chance: cython.double = self.graph.probability[outcome] / total
                if self._goes_on(state, level):
                    self.drift.link(self._place(state, level), chance)
                else:
                    leak += chance
            self.drift.close_node(leak)
        if not self.drift.links.empty():
            self.drift.factor()
            if self.drift.trapped:
                self.cost = INFINITY
            else:
                self.drift.visits(self.mass.data())
        return 0

    def _play(
        self, action: Index, level: Level, mass: cython.double, drifted: cython.bint
    ) -> cython.int:
        if mass < _LEAST_MASS:
            return 0
        if action < 0 or self.graph.consumption[action] > level or mass == INFINITY:
            self.cost = INFINITY
            return 0
        self.cost += mass * self.task.duration[action]
        level -= self.graph.consumption[action]
        mass /= self._total(action)
        drifted &= self.graph.consumption[action] == 0
        bucket: Index = -1
        outcome: Index
        for outcome in range(
            self.graph.outcome_start[action], self.graph.outcome_start[action + 1]
        ):
            state: Index = self.graph.successor[outcome]
            share: cython.double = mass * self.graph.probability[outcome]
            if share < _LEAST_MASS:
                continue
            if self._goes_on(state, level):
                if not drifted:
                    if bucket < 0:
                        bucket = self._bucket(level)
                    self.buckets[bucket].push_back(Link(share, state))
            elif level < self.task.low[state]:
                self.ended += share
                self.cost += share * self.task.lost
            elif level >= self.task.high[state]:
                self.ended += share
                self.cost += share * self.task.end_value(state, level)
            else:
                slot: Index = self.task.slot[state]
                if self.arrived[slot] == 0:
                    self.reached.push_back(slot)
                self.arrived[slot] += share
        return 0

    def _bucket(self, level: Level) -> Index:
        if self.bucket_at.count(level) == 0:
            if self.spare.empty():
                self.spare.push_back(self.buckets.size())
                self.buckets.resize(self.buckets.size() + 1)
            self.bucket_at[level] = self.spare.back()
            self.spare.pop_back()
            self.levels.push(level)
        return self.bucket_at[level]

    def _goes_on(self, state: Index, level: Level) -> cython.bint:
        return self.task.low[state] <= level < self.task.high[state] and self.task.slot[state] < 0

    def _total(self, action: Index) -> cython.double:
        """A model's probabilities sum to 1 only nearly, and long runs would magnify the rest."""
        total: cython.double = 0
        outcome: Index
        for outcome in range(
            self.graph.outcome_start[action], self.graph.outcome_start[action + 1]
        ):
            total += self.graph.probability[outcome]
        return total
