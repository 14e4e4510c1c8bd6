# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""Routes of least consumption for a vehicle that is lucky: Dijkstra's search, backwards.

A rule always hopes for a state whose rule was found before it, so rules never close a cycle that
the vehicle cannot leave, even a free one.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.cmdp_planner.model.graph_kernel import (
    NO_LEVEL,
    Edge,
    Flag,
    FlagView,
    Graph,
    Index,
    Level,
)
from cython.cimports.cmdp_planner.synthesis.best_chance_kernel import Hope, Offer, Rule
from cython.cimports.cmdp_planner.synthesis.watch_kernel import Watch

_LIKELIEST = cython.declare(Flag, 1)  # of its action's outcomes, other than staying
_PERMITTED = cython.declare(Flag, 2)  # no outcome of its action is avoided


@cython.final
@cython.cclass
class Routes:
    """Masks are arrays of bytes, one per state."""

    def __init__(self, graph: Graph, avoided: FlagView, watch: Watch) -> None:
        self.graph = graph
        self.watch = watch
        state: Index
        action: Index
        outcome: Index
        with cython.nogil:
            no_hope: Hope = Hope(0, -1)
            self.hope.assign(graph.states, no_hope)
            self.kind.resize(graph.outcome_start[graph.actions])
            for state in range(graph.states):
                for action in range(graph.action_start[state], graph.action_start[state + 1]):
                    first: Index = graph.outcome_start[action]
                    after: Index = graph.outcome_start[action + 1]
                    kind: Flag = _PERMITTED
                    highest: cython.double = 0
                    for outcome in range(first, after):
                        if avoided[graph.successor[outcome]]:
                            kind = 0
                        if graph.successor[outcome] != state:
                            highest = max(highest, graph.probability[outcome])
                    for outcome in range(first, after):
                        self.kind[outcome] = kind + (graph.probability[outcome] == highest)

    def lower(
        self,
        level: Level[::1],
        unsettled: FlagView,
        refills: FlagView,
        *,
        most: Level,
        likeliest: cython.bint,
        permitted: cython.bint,
    ) -> tuple[Any, Any, Any]:
        """Lower each unsettled state's level to the least, up to `most`, that reaches another's.

        Gives the state, border and action of a rule for each fall, in the order of the falls. The
        flags limit the outcomes to hope for. A state that refills falls to 0.
        """
        self.level = level
        self.unsettled = unsettled
        self.refills = refills
        self.most = most
        self.wanted = likeliest * _LIKELIEST + permitted * _PERMITTED
        with cython.nogil:
            self._search()
        count: cython.Py_ssize_t = self.found.size()
        arrays = np.empty(count, np.int32), np.empty(count, np.int64), np.empty(count, np.int32)
        state: Index[::1] = arrays[0]
        border: Level[::1] = arrays[1]
        action: Index[::1] = arrays[2]
        index: cython.Py_ssize_t
        for index in range(count):
            state[index] = self.found[index].state
            border[index] = self.found[index].border
            action[index] = self.found[index].action
        return arrays

    def _search(self) -> cython.int:
        state: Index
        action: Index
        outcome: Index
        self.found.clear()
        for state in range(self.graph.states):
            if not self.unsettled[state]:
                continue
            self.watch.tick(32)
            for action in range(self.graph.action_start[state], self.graph.action_start[state + 1]):
                for outcome in range(
                    self.graph.outcome_start[action], self.graph.outcome_start[action + 1]
                ):
                    successor: Index = self.graph.successor[outcome]
                    value: Level = self.graph.consumption[action] + self.level[successor]
                    if self._is_of_use(state, value) and self.hope[successor].action < 0:
                        self._offer(state, value, action, outcome)
        while not self.offers.empty():
            state = self.offers.top().second
            self.offers.pop()
            if self.hope[state].action >= 0:
                if self.refills[state]:
                    self.level[state] = 0
                    self.refilled.push_back(state)
                self.found.push_back(Rule(self.level[state], state, self.hope[state].action))
                self.hope[state].action = -1
                if not self.refills[state]:
                    self._hope_for(state)
            # Refills wait until all else is settled: a route that needs none is found first.
            if self.offers.empty():
                for state in self.refilled:
                    self._hope_for(state)
                self.refilled.clear()
        return 0

    def _hope_for(self, state: Index) -> cython.int:
        edge: cython.pointer[Edge] = self.graph.edge + self.graph.edge_start[state]
        end: cython.pointer[Edge] = self.graph.edge + self.graph.edge_start[state + 1]
        level: Level = min(self.level[state], NO_LEVEL // 2)  # so that no sum overflows
        entry: Index
        self.watch.tick(32 + end.first - edge.first)
        while edge != end:
            source: Index = edge.source
            if self._is_of_use(source, level + edge.cheapest) and self.unsettled[source]:
                for entry in range(edge.first, edge[1].first):
                    action: Index = self.graph.edge_action[entry]
                    value: Level = level + self.graph.consumption[action]
                    if not self._is_of_use(source, value):
                        continue
                    outcome: Index = self.graph.outcome_start[action]
                    last: Index = self.graph.outcome_start[action + 1] - 1
                    while outcome < last:
                        middle: Index = outcome + (last - outcome) // 2
                        if self.graph.successor[middle] < state:
                            outcome = middle + 1
                        else:
                            last = middle
                    self._offer(source, value, action, outcome)
            edge += 1
        return 0

    def _is_of_use(self, state: Index, value: Level) -> cython.bint:
        return value <= self.most and value < self.level[state] + (self.hope[state].action >= 0)

    def _offer(self, state: Index, value: Level, action: Index, outcome: Index) -> cython.int:
        """Among routes of equal consumption, take the one whose first step is likeliest."""
        if self.kind[outcome] & self.wanted != self.wanted:
            return 0
        chance: cython.float = self.graph.probability[outcome]
        if value < self.level[state]:
            self.level[state] = value
            self.offers.push(Offer(-value, state))
        elif chance <= self.hope[state].chance:
            return 0
        self.hope[state] = Hope(chance, action)
        return 0
