# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""The least levels that surely get to a usable reload or a goal: non-reloading reachability.

With no goals these are the paper's safety levels. With goals they are its safety levels of the
model that has a sink behind each goal.

The paper applies its functional to all states until nothing changes. An action's value is never
below that of its worst outcome, so Dijkstra's argument holds: searching backwards, with an action
settling when its last outcome does, gives the same fixed point in about linear time.

The paper then removes the reloads that cannot get to another, and starts again. Removal only
raises levels, so a state keeps its level if the action that gave it, its *witness*, leads only to
states that keep theirs. Only the rest are searched again, and a chain of reloads that fall one
after another costs no more than their neighbourhoods.
"""

import cython
import numpy as np
from cython.cimports.cmdp_planner.model.graph_kernel import (
    NO_LEVEL,
    Edge,
    Graph,
    Index,
    IndexView,
    Level,
    LevelView,
    action_value,
    cheapest_action,
    is_wide,
)
from cython.cimports.cmdp_planner.synthesis.free_cycles_kernel import FreeCycles
from cython.cimports.cmdp_planner.synthesis.leaks_kernel import Leaks, Move
from cython.cimports.cmdp_planner.synthesis.offers import advance, push_offer
from cython.cimports.cmdp_planner.synthesis.prefetch import prefetch_ahead
from cython.cimports.cmdp_planner.synthesis.traps_kernel import Traps
from cython.cimports.cmdp_planner.synthesis.watch_kernel import Watch

from cmdp_planner.model import Levels

_NO_ACTION = cython.declare(Index, -1)
_PLAIN = cython.declare(cython.uchar, 0)
_RELOAD = cython.declare(cython.uchar, 1)  # level 0 for as long as its witness fits the capacity
_GOAL = cython.declare(cython.uchar, 2)
_BARRED = cython.declare(cython.uchar, 3)


@cython.final
@cython.cclass
class Survival:
    """Until a state settles, its `level` is NO_LEVEL and `best` is the least value offered."""

    def __init__(
        self,
        graph: Graph,
        capacity: Level,
        reloads: IndexView,
        avoid: IndexView,
        cycles: FreeCycles | None,
        watch: Watch,
    ) -> None:
        self.graph = graph
        self.capacity = capacity
        self.cycles = cycles
        self.watch = watch
        self.offers.value = self.offers.filled = 0
        self.level.assign(graph.states, NO_LEVEL)
        self.best.assign(graph.states, capacity + 1)
        self.witness.assign(graph.states, _NO_ACTION)
        self.role.assign(graph.states, _PLAIN)
        if cycles is not None:
            self.leaks = Leaks(cycles)
            self.leaks.level = self.level.data()
        place: Index
        for place in range(reloads.shape[0]):
            self.role[reloads[place]] = _RELOAD
        for place in range(avoid.shape[0]):
            self._bar(avoid[place])

    def add_goals(self, goals: IndexView, levels: LevelView) -> None:
        """Before the first search: it is enough to be in a goal with its entry of `levels`."""
        place: Index
        for place in range(goals.shape[0]):
            if levels[goals[place]] != NO_LEVEL:
                self.role[goals[place]] = _GOAL
                self.goal_level[goals[place]] = levels[goals[place]]

    def drop(self, reloads: IndexView, traps: Traps) -> None:
        """Give up reloads from which the mission is known to be impossible."""
        self.traps = traps
        place: Index
        for place in range(reloads.shape[0]):
            self._bar(reloads[place])

    def levels(self) -> Levels:
        """Search until every reload that is left is usable, and return a copy of the levels."""
        result = np.empty(self.graph.states, np.int64)
        view: Level[::1] = result
        state: Index
        with cython.nogil:
            if not self.started:
                self._start()
            while True:
                self._withdraw()
                self._search()
                self._check_reloads()
                if self.fallen.empty():
                    self._spring_traps()
                if self.fallen.empty():
                    break
            for state in range(self.graph.states):
                view[state] = self.level[state]
        result.setflags(False)
        return result

    def _start(self) -> cython.int:
        state: Index
        self.started = True
        for state in range(self.graph.states):
            if self.role[state] != _PLAIN or self.leaks is not None:
                self._reopen(state)
        return 0

    def _offer(self, state: Index, value: Level, action: Index) -> cython.int:
        if value < self.best[state]:
            self.best[state] = value
            self.witness[state] = action
            push_offer(cython.address(self.offers), value, state)
        return 0

    def _search(self) -> cython.int:
        state: Index
        move: Move
        while True:
            while not self.offers.due.empty():
                self._settle_due()
            if self.leaks is not None and not self.leaks.loose.empty():
                self.leaks.close(self.offers.value)
                for move in self.leaks.loose:
                    self._offer(move.state, self.offers.value, move.action)
                for state in self.leaks.awaited:
                    push_offer(cython.address(self.offers), self.level[state], state)
                self.leaks.loose.clear()
                self.leaks.awaited.clear()
            if self.offers.due.empty() and not advance(cython.address(self.offers)):
                return 0

    def _settle_due(self) -> cython.int:
        """Settle the states that were offered the least value, then offer their predecessors."""
        value: Level = self.offers.value
        self.batch.clear()
        while not self.offers.due.empty():
            state: Index = self.offers.due.back()
            self.offers.due.pop_back()
            if self.level[state] == NO_LEVEL:
                self.level[state] = value
                self.best[state] = 0
                self.batch.push_back(state)
            if self.leaks is not None and self.level[state] == value:
                self._offer(self.cycles.mate[state], value, _NO_ACTION)
                self.leaks.release(state)
        place: cython.size_t
        for place in range(self.batch.size()):
            coming: cython.pointer(Index) = self.batch.data() + place
            prefetch_ahead(self.graph, coming, self.batch.size() - place, self.best.data(), False)
            self._offer_to_predecessors(self.batch[place], value)
        return 0

    def _offer_to_predecessors(self, state: Index, value: Level) -> cython.int:
        edge: cython.pointer(Edge) = self.graph.edge + self.graph.edge_start[state]
        end: cython.pointer(Edge) = self.graph.edge + self.graph.edge_start[state + 1]
        self.watch.tick(8 + end.first - edge.first)
        level: cython.pointer(Level) = self.level.data()
        entry: Index
        while edge != end:
            source: Index = edge.source
            if value + edge.cheapest < self.best[source]:
                for entry in range(edge.first, edge[1].first):
                    action: Index = self.graph.edge_action[entry]
                    if value + self.graph.consumption[action] >= self.best[source]:
                        continue
                    if not (is_wide(self.graph, action) and self._is_waiting(action)):
                        self._offer(source, action_value(self.graph, action, level), action)
            edge += 1
        return 0

    def _is_waiting(self, action: Index) -> cython.bint:
        """Whether a wide action has an unsettled outcome; the scan goes on where it stopped."""
        after: Index = self.graph.outcome_start[action + 1]
        outcome: Index = max(self.graph.outcome_start[action], self.first_unsettled[action])
        while outcome < after and self.level[self.graph.successor[outcome]] != NO_LEVEL:
            outcome += 1
        self.first_unsettled[action] = outcome
        return outcome < after

    def _check_reloads(self) -> cython.int:
        """Bar the reloads that cannot be left safely even on a full battery."""
        state: Index
        for state in self.unchecked:
            if self.role[state] == _RELOAD:
                action: Index = cheapest_action(self.graph, state, self.level.data())
                self.witness[state] = action
                if (
                    action < 0
                    or action_value(self.graph, action, self.level.data()) > self.capacity
                ):
                    self._bar(state)
        self.unchecked.clear()
        return 0

    def _spring_traps(self) -> cython.int:
        """Bar the states that lost their way to a goal with an outcome's level."""
        state: Index
        for state in self.shaken:
            if self.traps.credit <= 0:
                break
            if self.level[state] != NO_LEVEL and self.traps.is_trap(state, self.level.data()):
                self._bar(state)
        self.shaken.clear()
        return 0

    def _bar(self, state: Index) -> cython.int:
        """A pool is lost with any of its states."""
        while self.role[state] != _BARRED:
            self.role[state] = _BARRED
            self._unsettle(state)
            self.best[state] = 0
            if self.cycles is not None:
                state = self.cycles.mate[state]
        return 0

    def _unsettle(self, state: Index) -> cython.int:
        if self.level[state] != NO_LEVEL:
            self.level[state] = NO_LEVEL
            self.fallen.push_back(state)
        if self.leaks is not None:
            self.leaks.forget(state)
        return 0

    def _withdraw(self) -> cython.int:
        """Unsettle all that rested on the fallen states, and offer it what still stands."""
        place: cython.size_t = 0
        state: Index
        edge: Index
        entry: Index
        while place < self.fallen.size():
            state = self.fallen[place]
            place += 1
            self.watch.tick(32)
            if self.cycles is not None:
                self._unsettle(self.cycles.mate[state])
            for edge in range(self.graph.edge_start[state], self.graph.edge_start[state + 1]):
                source: Index = self.graph.edge[edge].source
                if self.level[source] == NO_LEVEL:
                    continue
                if self.traps is not None:
                    self.shaken.push_back(source)
                for entry in range(self.graph.edge[edge].first, self.graph.edge[edge + 1].first):
                    if self.graph.edge_action[entry] != self.witness[source]:
                        continue
                    if self.role[source] == _RELOAD:
                        self.witness[source] = _NO_ACTION
                        self.unchecked.push_back(source)
                    else:
                        self._unsettle(source)
        action: Index
        for state in self.fallen:
            self._reopen(state)
            for action in range(self.graph.action_start[state], self.graph.action_start[state + 1]):
                self._offer(state, action_value(self.graph, action, self.level.data()), action)
        self.fallen.clear()
        return 0

    def _reopen(self, state: Index) -> cython.int:
        if self.role[state] == _BARRED:
            return 0
        self.best[state] = self.capacity + 1
        if self.role[state] == _RELOAD:
            self._offer(state, 0, _NO_ACTION)
            self.unchecked.push_back(state)
        elif self.role[state] == _GOAL:
            self._offer(state, self.goal_level[state], _NO_ACTION)
        if self.leaks is not None:
            self.leaks.reopen(state)
        return 0
