# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""The cycles of zero consumption, which the paper forbids and real maps have.

A *pool* is a maximal end component of the free actions: a vehicle can stay in it for ever, and
get from any of its states to any other with probability 1, at no cost. So a pool acts as one
state. Every other free action on a free cycle is *leaky*: played for ever, such actions leave
their cycle with probability 1, though not surely.

Pools are what remains when actions that can leave their strongly connected component are cut
until none can. One linear pass decides that a map has no free cycle. Otherwise a few suffice,
because a state that loses its last action takes the actions into it along in the same pass.
"""

import cython
import numpy as np
from cython.cimports.cmdp_planner.model.graph_kernel import Flag, Graph, Index, IndexView
from cython.cimports.cmdp_planner.synthesis.free_cycles_kernel import Frame
from cython.cimports.cmdp_planner.synthesis.watch_kernel import Watch
from cython.cimports.libcpp.vector import vector


@cython.final
@cython.cclass
class FreeCycles:
    """The pools and leaky actions of a graph without the states in `avoid`.

    `pool_of` gives each state one state of its pool, or -1. `mate` links the states of a
    pool in a ring, and any other state to itself.
    """

    def __init__(self, graph: Graph, avoid: IndexView, watch: Watch) -> None:
        self.graph = graph
        self.watch = watch
        self.pool = self.pool_of = np.full(graph.states, -1, np.int32)
        avoided: vector[Flag] = vector[Flag](graph.states)
        place: Index
        with cython.nogil:
            for place in range(avoid.shape[0]):
                avoided[avoid[place]] = True
            self._decompose(avoided)

    def _decompose(self, avoided: vector[Flag]) -> cython.int:
        state: Index
        action: Index
        self._kept.resize(self.graph.actions)
        self._kept_count.resize(self.graph.states)
        self.leaky.resize(self.graph.actions)
        for state in range(self.graph.states):
            for action in range(self.graph.action_start[state], self.graph.action_start[state + 1]):
                if self.graph.consumption[action] > 0 or avoided[state]:
                    continue
                first: Index = self.graph.outcome_start[action]
                alone: cython.bint = self.graph.outcome_start[action + 1] == first + 1
                if alone and self.graph.successor[first] == state:
                    # Waiting joins no states, and would keep a state from being cut away.
                    self.pool[state] = state
                    self.exist = True
                else:
                    self._kept[action] = True
                    self._kept_count[state] += 1
        self._find_components()
        for state in range(self.graph.states):
            for action in range(self.graph.action_start[state], self.graph.action_start[state + 1]):
                if self._kept[action] and self._outcomes_inside(state, action) > 0:
                    self.leaky[action] = self.exist = True
        if self.exist:
            while self._cut_exits():
                self._find_components()
            self._join_pools()
        return 0

    def _find_components(self) -> cython.int:
        """Tarjan's strongly connected components over the kept actions, without recursion."""
        order: vector[Index] = vector[Index](self.graph.states)
        low: vector[Index] = vector[Index](self.graph.states)
        unplaced: vector[Index] = vector[Index]()
        path: vector[Frame] = vector[Frame]()
        self._component.assign(self.graph.states, -1)
        seen: Index = 0
        root: Index
        for root in range(self.graph.states):
            if self._kept_count[root] == 0:  # most states, on most maps
                order[root] = -1
                self._component[root] = root
        for root in range(self.graph.states):
            if order[root] == 0:
                path.push_back(Frame(root, 0, 0))
            while not path.empty():
                frame: cython.pointer(Frame) = cython.address(path.back())
                state: Index = frame.state
                if order[state] == 0:
                    self.watch.tick(8)
                    seen += 1
                    order[state] = low[state] = seen
                    unplaced.push_back(state)
                    frame.action = self.graph.action_start[state]
                    frame.outcome = self.graph.outcome_start[frame.action]
                if frame.action == self.graph.action_start[state + 1]:
                    path.pop_back()
                    while low[state] == order[state] and self._component[state] < 0:
                        self._component[unplaced.back()] = state
                        unplaced.pop_back()
                    continue
                after: Index = self.graph.outcome_start[frame.action + 1]
                if frame.outcome == after or not self._kept[frame.action]:
                    frame.action += 1
                    frame.outcome = after
                    continue
                successor: Index = self.graph.successor[frame.outcome]
                if order[successor] == 0:
                    path.push_back(Frame(successor, 0, 0))  # the outcome is met again on return
                    continue
                if self._component[successor] < 0:
                    low[state] = min(low[state], low[successor])
                frame.outcome += 1
        return 0

    def _outcomes_inside(self, state: Index, action: Index) -> Index:
        inside: Index = 0
        outcome: Index
        for outcome in range(
            self.graph.outcome_start[action], self.graph.outcome_start[action + 1]
        ):
            inside += self._component[self.graph.successor[outcome]] == self._component[state]
        return inside

    def _cut_exits(self) -> cython.int:
        """Cut each action that can leave its component, and what that strands; 1 if any was."""
        stranded: vector[Index] = vector[Index]()
        any_cut: cython.bint = False
        state: Index
        action: Index
        edge: Index
        entry: Index
        for state in range(self.graph.states):
            for action in range(self.graph.action_start[state], self.graph.action_start[state + 1]):
                if self._kept[action] and self._outcomes_inside(state, action) < (
                    self.graph.outcome_start[action + 1] - self.graph.outcome_start[action]
                ):
                    any_cut = True
                    self._kept[action] = False
                    self._kept_count[state] -= 1
                    if self._kept_count[state] == 0:
                        stranded.push_back(state)
        while not stranded.empty():
            state = stranded.back()
            stranded.pop_back()
            for edge in range(self.graph.edge_start[state], self.graph.edge_start[state + 1]):
                source: Index = self.graph.edge[edge].source
                for entry in range(self.graph.edge[edge].first, self.graph.edge[edge + 1].first):
                    action = self.graph.edge_action[entry]
                    if self._kept[action]:
                        self._kept[action] = False
                        self._kept_count[source] -= 1
                        if self._kept_count[source] == 0:
                            stranded.push_back(source)
        return any_cut

    def _join_pools(self) -> cython.int:
        state: Index
        action: Index
        self.mate.resize(self.graph.states)
        for state in range(self.graph.states):
            self.mate[state] = state
        for state in range(self.graph.states):
            if self._kept_count[state] > 0:
                head: Index = self._component[state]
                self.pool[state] = head
                self.mate[state], self.mate[head] = self.mate[head], self.mate[state]
        for action in range(self.graph.actions):
            if self._kept[action]:
                self.leaky[action] = False
        return 0
