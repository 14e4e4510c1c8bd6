# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""Settles the leaky free cycles in the search of `survival_kernel`.

There an action settles with its last outcome, which on a cycle never comes. Once the search has
settled all that it can at some value, the largest set of states that each have a leaky action
into the set or the settled states needs that value too: the vehicle circles at no cost, and
leaves with probability 1.

That set is kept through its complement. Each leaky action of an unsettled state has a *blocker*:
an outcome that needs more than the current value. Blockers form no cycle, so they prove it. When
one settles, only the proofs that rested on it are made again; a state whose proof fails settles.
"""

import cython
from cython.cimports.cmdp_planner.model.graph_kernel import NO_LEVEL, Index, Level
from cython.cimports.cmdp_planner.synthesis.free_cycles_kernel import FreeCycles
from cython.cimports.cmdp_planner.synthesis.leaks_kernel import Move

_UNTRACKED = cython.declare(Index, -1)
_LOOSE = cython.declare(Index, -2)


@cython.final
@cython.cclass
class Leaks:
    """Reads the search's levels through `level`, which the search sets."""

    def __init__(self, cycles: FreeCycles) -> None:
        self.graph = cycles.graph
        self.cycles = cycles
        self._blocker.assign(self.graph.actions, _UNTRACKED)
        self._loose_count.resize(self.graph.states)
        self._suspect.resize(self.graph.states)

    def forget(self, state: Index) -> None:
        """Drop what is known of a state that has lost its level."""
        action: Index
        self._loose_count[state] = 0
        self._suspect[state] = False
        for action in range(self.graph.action_start[state], self.graph.action_start[state + 1]):
            self._blocker[action] = _UNTRACKED

    def reopen(self, state: Index) -> cython.int:
        """Start to track an unsettled state."""
        action: Index
        for action in range(self.graph.action_start[state], self.graph.action_start[state + 1]):
            if self.cycles.leaky[action]:
                self._loosen(state, action)
        return 0

    def release(self, state: Index) -> cython.int:
        """A state no longer blocks anything."""
        edge: Index
        entry: Index
        for edge in range(self.graph.edge_start[state], self.graph.edge_start[state + 1]):
            source: Index = self.graph.edge[edge].source
            if self.graph.edge[edge].cheapest == 0 and self.level[source] == NO_LEVEL:
                for entry in range(self.graph.edge[edge].first, self.graph.edge[edge + 1].first):
                    if self._blocker[self.graph.edge_action[entry]] == state:
                        self._loosen(source, self.graph.edge_action[entry])
        return 0

    def close(self, value: Level) -> cython.int:
        """Leave in `loose` the actions that settle at `value`.

        Blockers that already have a level, a higher one, go to `awaited`: the search must
        release them when it gets there.
        """
        move: Move
        place: cython.size_t = 0
        while place < self.loose.size():
            move = self.loose[place]
            place += 1
            if self.level[move.state] == NO_LEVEL and not self._suspect[move.state]:
                self._mark_pool(move.state, True)
        self.cycles.watch.tick(16 * place)

        outcome: Index
        state: Index
        for move in self.loose:
            for outcome in range(
                self.graph.outcome_start[move.action], self.graph.outcome_start[move.action + 1]
            ):
                state = self.graph.successor[outcome]
                if self.level[state] > value and not self._suspect[state]:
                    self._block(move.state, move.action, state)
                    break
        edge: Index
        entry: Index
        while not self._cleared.empty():
            state = self._cleared.back()
            self._cleared.pop_back()
            for edge in range(self.graph.edge_start[state], self.graph.edge_start[state + 1]):
                for entry in range(self.graph.edge[edge].first, self.graph.edge[edge + 1].first):
                    self._block(self.graph.edge[edge].source, self.graph.edge_action[entry], state)

        settled: cython.size_t = 0
        for move in self.loose:
            if self.level[move.state] == NO_LEVEL and self._blocker[move.action] == _LOOSE:
                self.loose[settled] = move
                settled += 1
        self.loose.resize(settled)
        for move in self.loose:
            if self._suspect[move.state]:
                self._mark_pool(move.state, False)
        self._cleared.clear()
        return 0

    def _head(self, state: Index) -> Index:
        """The state that keeps the count for a whole pool."""
        return state if self.cycles.pool[state] < 0 else self.cycles.pool[state]

    def _loosen(self, state: Index, action: Index) -> cython.int:
        self._blocker[action] = _LOOSE
        self._loose_count[self._head(state)] += 1
        self.loose.push_back(Move(state, action))
        return 0

    def _block(self, state: Index, action: Index, blocker: Index) -> cython.int:
        if self._blocker[action] == _LOOSE and self.level[state] == NO_LEVEL:
            self._blocker[action] = blocker
            if self.level[blocker] != NO_LEVEL:
                self.awaited.push_back(blocker)
            self._loose_count[self._head(state)] -= 1
            if self._loose_count[self._head(state)] == 0:
                self._mark_pool(state, False)
        return 0

    def _mark_pool(self, state: Index, suspect: cython.bint) -> cython.int:
        """A suspect's proof is being made again, so it can be no blocker until it is cleared."""
        member: Index = state
        while True:
            self._suspect[member] = suspect
            if suspect:
                self.release(member)
            else:
                self._cleared.push_back(member)
            member = self.cycles.mate[member]
            if member == state:
                return 0
