# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""The states that free actions join in cycles, solved together at one level.

This is policy iteration from actions that leave the cycles with probability 1. A switch needs a
strict gain, so in exact arithmetic the actions keep that property, even where idling takes no
time. Against rounding, every evaluation checks it, and a switch that closes a cycle is undone.
"""

import cython
from cython.cimports.cmdp_planner.model.graph_kernel import Index
from cython.cimports.cmdp_planner.synthesis.timing.chain_kernel import Chain
from cython.cimports.cmdp_planner.synthesis.timing.moves_kernel import (
    Choice,
    Moves,
    best_of,
    value_of,
)
from cython.cimports.libc.math import INFINITY, fabs


@cython.final
@cython.cclass
class Loops:
    """Fill `states` and their `actions`. The rest of the row that they use must be final."""

    def __init__(self, moves: Moves) -> None:
        self.moves = moves
        self.chain = Chain(moves.meter)
        self.place.assign(moves.graph.states, -1)

    def evaluate(self, level: Index, row: cython.p_double) -> cython.int:
        """Put the values of the actions in the row; 1 if they may never leave."""
        index: Index
        outcome: Index
        count: Index = self.states.size()
        self.moves.meter.spend(60 * count)
        for index in range(count):
            self.place[self.states[index]] = index
            row[self.states[index]] = 0
        self.value.resize(count)
        stuck: cython.bint = False
        self.chain.clear()
        for index in range(count):
            action: Index = self.actions[index]
            allowed: cython.bint = action >= 0 and self.moves.move[action].need <= level
            self.value[index] = value_of(self.moves, action, row) if allowed else INFINITY
            stuck |= not allowed
            leak: cython.double = 1
            if allowed and self.moves.graph.consumption[action] == 0:
                leak = 0
                for outcome in range(
                    self.moves.move[action].first, self.moves.move[action + 1].first
                ):
                    inside: Index = self.place[self.moves.offset[outcome]]
                    if inside >= 0:
                        self.chain.link(inside, self.moves.chance[outcome])
                    else:
                        leak += self.moves.chance[outcome]
            self.chain.close_node(leak)
        self.chain.factor()
        self.chain.totals(self.value.data())
        for index in range(count):
            self.place[self.states[index]] = -1
            row[self.states[index]] = self.value[index]
        return stuck or self.chain.trapped

    def improve(self, level: Index, row: cython.p_double, margin: cython.double) -> cython.int:
        """Make the actions the best, to within a relative margin; 1 if they may never leave."""
        if self.evaluate(level, row):
            return 1
        self.lowest = self.value
        self.proven = self.actions
        index: Index
        # A pass each way carries a gain along a whole corridor, whichever way it runs.
        while self._switch(level, row, margin, False):
            self._switch(level, row, margin, True)
            if self.evaluate(level, row):
                self.actions = self.proven
                self.evaluate(level, row)
                margin *= 16
                continue
            self.proven = self.actions
            gained: cython.bint = False
            for index in range(self.states.size()):
                gained |= self.value[index] < self.lowest[index]
                self.lowest[index] = min(self.lowest[index], self.value[index])
            if not gained:
                break
        for index in range(self.states.size()):
            row[self.states[index]] = self.value[index]
        return 0

    def _switch(
        self, level: Index, row: cython.p_double, margin: cython.double, backward: cython.bint
    ) -> cython.int:
        switched: cython.bint = False
        count: Index = self.states.size()
        step: Index
        for step in range(count):
            index: Index = count - 1 - step if backward else step
            state: Index = self.states[index]
            self.moves.meter.spend(20 + self.moves.effort[state])
            best: Choice = best_of(self.moves, state, level, row)
            kept: cython.double = value_of(self.moves, self.actions[index], row)
            if best.action >= 0 and kept > best.value + margin * fabs(best.value):
                self.actions[index] = best.action
                kept = best.value
                switched = True
            row[state] = kept
        return switched
