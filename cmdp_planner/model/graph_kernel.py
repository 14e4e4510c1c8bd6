# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""A model's arrays as the kernels see them, and the reverse index that they search along.

The reverse index has two tiers: state -> edges into it -> the actions of each edge. A backward
search rejects most edges by their source and cheapest action, without a look at any action.
"""

import cython
import numpy as np
from cython.cimports.cmdp_planner.model.graph_kernel import (
    Edge,
    Flag,
    Index,
    IndexView,
    Level,
    RealView,
)


@cython.final
@cython.cclass
class Graph:
    """Trusts its arguments: contiguous, of the model's types, and already checked."""

    def __init__(
        self,
        action_start: object,
        outcome_start: object,
        successor: object,
        probability: object,
        consumption: object,
    ) -> None:
        self._buffers = []
        self.states = np.size(action_start) - 1
        self.actions = np.size(consumption)
        self.has_free_actions = not np.all(consumption)
        self.action_start = cython.cast(cython.pointer(Index), self._hold(action_start))
        self.outcome_start = cython.cast(cython.pointer(Index), self._hold(outcome_start))
        self.successor = cython.cast(cython.pointer(Index), self._hold(successor))
        self.probability = cython.cast(cython.p_double, self._hold(probability))
        self.consumption = cython.cast(cython.pointer(Level), self._hold(consumption))

        edge_start = np.zeros(self.states + 1, np.int32)
        entry: Index[::1] = np.zeros(self.states + 1, np.int32)
        last_source: Index[::1] = np.full(self.states, -1, np.int32)
        self.edge_start = cython.cast(cython.pointer(Index), self._hold(edge_start))
        with cython.nogil:
            self._count_edges(cython.address(entry[0]), cython.address(last_source[0]))

        edges = np.empty((edge_start[self.states] + 1, cython.sizeof(Edge)), np.uint8)
        self.edge = cython.cast(cython.pointer(Edge), self._hold(edges))
        entries = np.empty(entry[self.states], np.int32)
        self.edge_action = cython.cast(cython.pointer(Index), self._hold(entries))
        chances = np.empty(entry[self.states], np.uint8)
        self.edge_chance = cython.cast(cython.pointer(Flag), self._hold(chances))
        edge: Index[::1] = edge_start.copy()
        last_source[:] = -1
        with cython.nogil:
            self._fill_edges(
                cython.address(entry[0]), cython.address(edge[0]), cython.address(last_source[0])
            )

    def _hold(self, array: object) -> cython.p_void:
        """The address of an array, which lives as long as the graph."""
        self._buffers.append(array)
        return cython.cast(cython.p_void, cython.cast(cython.size_t, array.ctypes.data))

    def _count_edges(
        self, entries: cython.pointer(Index), last_source: cython.pointer(Index)
    ) -> None:
        """Turn `edge_start` and `entries` into offsets, per state, of its edges and actions."""
        source: Index
        outcome: Index
        state: Index
        for source in range(self.states):
            for outcome in range(
                self.outcome_start[self.action_start[source]],
                self.outcome_start[self.action_start[source + 1]],
            ):
                state = self.successor[outcome]
                entries[state + 1] += 1
                self.edge_start[state + 1] += last_source[state] != source
                last_source[state] = source
        for state in range(self.states):
            entries[state + 1] += entries[state]
            self.edge_start[state + 1] += self.edge_start[state]

    def _fill_edges(
        self,
        entry: cython.pointer(Index),
        edge: cython.pointer(Index),
        last_source: cython.pointer(Index),
    ) -> None:
        """A counting sort by outcome; `entry` and `edge` are each state's next free slots."""
        source: Index
        action: Index
        outcome: Index
        for source in range(self.states):
            for action in range(self.action_start[source], self.action_start[source + 1]):
                cost: Level = self.consumption[action]
                for outcome in range(self.outcome_start[action], self.outcome_start[action + 1]):
                    state: Index = self.successor[outcome]
                    if last_source[state] != source:
                        last_source[state] = source
                        self.edge[edge[state]] = Edge(cost, source, entry[state])
                        edge[state] += 1
                    elif cost < self.edge[edge[state] - 1].cheapest:
                        self.edge[edge[state] - 1].cheapest = cost
                    self.edge_action[entry[state]] = action
                    chance: Flag = cython.cast(Flag, 255 * self.probability[outcome])
                    self.edge_chance[entry[state]] = chance
                    entry[state] += 1
        self.edge[self.edge_start[self.states]].first = entry[self.states]


def inspect_outcomes(
    outcome_start: IndexView, successor: IndexView, probability: RealView, tolerance: cython.double
) -> tuple[int, bool]:
    """The first action whose outcomes are no distribution (or -1), and whether all are canonical.

    Canonical outcomes have positive probabilities and strictly ascending successors.
    """
    action: Index
    outcome: Index
    wrong: Index = -1
    canonical: cython.bint = True
    with cython.nogil:
        for action in range(outcome_start.shape[0] - 1):
            total: cython.double = 0
            least: cython.double = 1
            previous: Index = -1
            for outcome in range(outcome_start[action], outcome_start[action + 1]):
                total += probability[outcome]
                least = min(least, probability[outcome])
                canonical &= successor[outcome] > previous
                previous = successor[outcome]
            canonical &= least > 0
            if least < 0 or not 1 - tolerance <= total <= 1 + tolerance:
                wrong = action
                break
    return wrong, canonical


def first_repeated_label(action_start: IndexView, label: IndexView, labels: Index) -> int:
    """The first action that has the label of an earlier action of its state, or -1."""
    last_state: Index[::1] = np.full(labels, -1, np.int32)
    state: Index
    action: Index
    for state in range(action_start.shape[0] - 1):
        for action in range(action_start[state], action_start[state + 1]):
            if last_state[label[action]] == state:
                return action
            last_state[label[action]] = state
    return -1
