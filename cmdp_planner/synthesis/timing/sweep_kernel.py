# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""One pass up the levels: every (state, level) pair's value, given those of the reloads.

An action leads to lower rows, which are final, or for free to the same row, which is filled in an
order that suits it. A state whose outcomes have not changed within the rows that it can look at
is asleep: it would get the same value and action again. Once all states sleep, every higher row
equals this one, and the sweep ends, whatever the capacity.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.cmdp_planner.model.graph_kernel import NO_LEVEL, Index, IndexView, Level
from cython.cimports.cmdp_planner.synthesis.positive_kernel import Rule, pack_rules
from cython.cimports.cmdp_planner.synthesis.timing.loops_kernel import Loops
from cython.cimports.cmdp_planner.synthesis.timing.moves_kernel import (
    NEVER,
    Choice,
    Group,
    Moves,
    best_of,
    value_of,
)
from cython.cimports.cmdp_planner.synthesis.timing.sweep_kernel import Mode
from cython.cimports.cmdp_planner.synthesis.timing.task_kernel import Rules
from cython.cimports.libc.math import INFINITY, fabs
from cython.cimports.libc.string import memcpy

_TIE = cython.declare(cython.double, 1e-14)  # relative: values this close differ by rounding
_LAST_BIT = cython.declare(cython.double, 2.3e-16)


@cython.final
@cython.cclass
class Sweep:
    """Owns the table, which each call overwrites."""

    def __init__(self, moves: Moves) -> None:
        self.moves = moves
        self.task = moves.task
        self.graph = moves.graph
        self.loops = Loops(moves)
        self.array = np.empty((moves.rows, moves.width))  # rows take memory once they are filled
        self.table = cython.cast(
            cython.p_double, cython.cast(cython.size_t, self.array.ctypes.data)
        )

    def values(self) -> np.ndarray:
        """The rows that were filled. The last one serves all higher levels."""
        filled = self.array[: self.level + 1]
        return filled.copy() if 4 * len(filled) < len(self.array) else filled

    def follow(self, leg: object, reload_values: object) -> None:
        """Fill the table with the values of a leg's rules."""
        self.given = Rules(leg)
        self.reload_value = reload_values
        self.mode = Mode.FOLLOW
        with cython.nogil:
            self._run()

    def improve(
        self, leg: object, reload_values: object, base: object, careful: cython.bint
    ) -> tuple[Any, np.ndarray]:
        """Fill the table with the least values. Give their rules, and the reloads' new values.

        Ties go to the actions that leave the fewest borders, or if `careful` to those of `leg`.
        Where the task leaves no choice, the rules are those of `base`. Afterwards `sound` says
        whether each pair got an action of finite value, and none can idle in a free cycle.
        """
        self.given = Rules(leg)
        self.reload_value = reload_values
        self.mode = Mode.CAREFUL if careful else Mode.TIDY
        inherited: Rules = Rules(base)
        reloads: IndexView = self.task.reloads
        onward = np.empty(reloads.shape[0])
        value: cython.double[::1] = onward
        index: Index
        with cython.nogil:
            self._inherit(inherited)
            self._run()
            for index in range(reloads.shape[0]):
                value[index] = self._decide(reloads[index], self.task.capacity)
        arrays = pack_rules(self.graph.states, cython.address(self.rules), True)
        return type(base)(base.min_level, *arrays), onward

    def _inherit(self, base: Rules) -> cython.int:
        self.rules.clear()
        self.current.assign(self.graph.states, -1)
        state: Index
        rule: Index
        for state in range(self.graph.states):
            low: Level = self.task.low[state]
            if low >= self.task.high[state] and self.moves.column[state] == state:
                low = NO_LEVEL
            for rule in range(base.start[state], base.start[state + 1]):
                if base.border[rule] < low:
                    self.rules.push_back(Rule(base.border[rule], state, base.action[rule]))
                    self.current[state] = base.action[rule]
        self.run.assign(self.graph.states, -1)
        return 0

    def _run(self) -> cython.int:
        width: cython.Py_ssize_t = self.moves.width
        self.sound = True
        self._wake_all()
        self.level = 0
        self.row = self.table
        self._fill_row()
        while self.level < min(self.last_awake, self.task.capacity // self.task.unit):
            if self.level + 1 == self.moves.rows:
                self.moves.meter.refuse()
            memcpy(self.row + width, self.row, width * cython.sizeof(cython.double))
            self.level += 1
            self.row += width
            self._fill_row()
        state: Index
        level: Index
        for state in self.moves.departing:
            if self.task.slot[state] != -1:
                value: cython.double = self.task.lost
                if self.task.low[state] <= self.task.capacity:
                    value = self._decide(state, self.task.capacity)
                for level in range(self.level + 1):
                    self.table[level * width + self.moves.column[state]] = value
        return 0

    def _wake_all(self) -> cython.int:
        """Keep each state awake through the last row where something other than a value changes."""
        self.awake.resize(self.graph.states)
        self.last_awake = 0
        state: Index
        for state in range(self.graph.states):
            level: Level = self.moves.highest_need[state] * self.task.unit
            if self.task.low[state] <= self.task.capacity:
                level = max(level, self.task.low[state])
                if self.mode != Mode.TIDY and self.given.start[state + 1] > self.given.start[state]:
                    level = max(level, self.given.border[self.given.start[state + 1] - 1])
            if self.task.high[state] <= self.task.capacity:
                settled: Level = (self.task.afterwards.shape[0] - 1) * self.task.unit
                level = max(level, self.task.high[state], settled)
            self.awake[state] = min(level // self.task.unit, NEVER)
            self.last_awake = max(self.last_awake, self.awake[state])
        return 0

    def _fill_row(self) -> cython.int:
        level: Level = self.level * self.task.unit
        order: cython.pointer[Index] = self.moves.order.data()
        awake: cython.pointer[Index] = self.awake.data()
        place: Index = 0
        self.work = 20 + 4 * cython.cast(Level, self.moves.width)
        while place < self.graph.states:
            state: Index = order[place]
            if awake[state] < self.level or (level < self.task.low[state] and self.level > 0):
                place += 1
                continue
            group: Group = self.moves.group[place]
            if group.after > group.first + 1:
                self._fill_group(group.first, group.after)
            else:
                if not self._is_given(state):
                    self.row[state] = self._decide(state, level)
                self._publish(state)
            place = group.after
        for state in self.moves.departing:
            if self.task.slot[state] == -1 and self.awake[state] >= self.level:
                self.row[self.moves.column[state]] = (
                    self._decide(state, level) if level >= self.task.low[state] else self.task.lost
                )
        return self.moves.meter.spend(self.work)

    def _fill_group(self, first: Index, after: Index) -> cython.int:
        level: Level = self.level * self.task.unit
        index: Index
        state: Index
        self.loops.states.clear()
        self.loops.actions.clear()
        for index in range(first, after):
            state = self.moves.order[index]
            if not self._is_given(state):
                # The last row's actions leave the cycles, and lead to no state that is new here.
                known: cython.bint = self.mode == Mode.TIDY and level > self.task.low[state]
                self.loops.states.push_back(state)
                self.loops.actions.push_back(
                    self.current[state] if known else self.given.at(state, level)
                )
        if self.mode == Mode.FOLLOW:
            self.loops.evaluate(self.level, self.row)
        else:
            self.sound &= not self.loops.improve(self.level, self.row, 4 * _TIE)
            for index in range(self.loops.states.size()):
                state = self.loops.states[index]
                self.sound &= self.row[state] < INFINITY
                self._play(state, level, self.loops.actions[index])
        for index in range(first, after):
            self._publish(self.moves.order[index])
        return 0

    def _is_given(self, state: Index) -> cython.bint:
        """Fill in the value of arriving in a state, unless that is for its actions to decide."""
        level: Level = self.level * self.task.unit
        if level < self.task.low[state]:
            self.row[state] = self.task.lost
        elif level >= self.task.high[state]:
            self.row[state] = self.task.end_value(state, level)
        elif self.task.slot[state] >= 0:
            self.row[state] = self.reload_value[self.task.slot[state]]
        else:
            return False
        return True

    def _publish(self, state: Index) -> cython.void:
        """Wake the states that can see a changed value. Its last bit could flicker for ever."""
        if self.level == 0:
            return
        value: cython.double = self.row[state]
        before: cython.double = self.row[state - self.moves.width]
        if value == before or fabs(value - before) < _LAST_BIT * fabs(value):
            self.row[state] = before
            return
        edge: Index
        for edge in range(self.graph.edge_start[state], self.graph.edge_start[state + 1]):
            source: Index = self.graph.edge[edge].source
            until: Index = self.level + self.moves.depth[source]
            self.awake[source] = max(self.awake[source], until)
            self.last_awake = max(self.last_awake, until)
        self.work += 2 * (self.graph.edge_start[state + 1] - self.graph.edge_start[state])

    def _decide(self, state: Index, level: Level) -> cython.double:
        """Choose the action for the present row, and give the value of leaving the state."""
        action: Index
        if self.mode == Mode.FOLLOW:
            self.work += 16
            action = self.given.at(state, level)
            if action < 0 or self.moves.move[action].need > self.level:
                return INFINITY
            return value_of(self.moves, action, self.row)
        self.work += self.moves.effort[state]
        best: Choice = best_of(self.moves, state, self.level, self.row)
        if best.action < 0:
            self.sound = False
            return INFINITY
        action = self.given.at(state, level) if self.mode == Mode.CAREFUL else -1
        if not self._ties(action, self.level, best.value, 4 * _TIE):
            action = self.current[state]
            if (
                action == best.action
                or self._ties(action, self.level, best.value, _TIE)
                or (self.mode == Mode.TIDY and self._extend_run(state, best.value))
            ):
                return best.value
            action = best.action
        self._play(state, level if self.task.slot[state] == -1 else 0, action)
        return best.value

    def _ties(
        self, action: Index, level: Index, best: cython.double, margin: cython.double
    ) -> cython.bint:
        if action < 0 or self.moves.move[action].need > level:
            return False
        row: cython.p_double = self.table + level * cython.cast(Level, self.moves.width)
        return value_of(self.moves, action, row) <= best + margin * fabs(best)

    def _extend_run(self, state: Index, best: cython.double) -> cython.bint:
        """Give a state's last rule an action that is best here and was so since its border.

        Every rule thus lasts as long as any could, which leaves the fewest borders.
        """
        if self.run[state] < 0:
            return False
        rule: cython.pointer[Rule] = cython.address(self.rules[self.run[state]])
        since: Index = rule.border // self.task.unit
        column: cython.p_double = self.table + self.moves.column[state]
        width: Level = self.moves.width
        action: Index
        self.work += self.moves.effort[state]
        for action in range(self.graph.action_start[state], self.graph.action_start[state + 1]):
            if self.moves.move[action].need > since:
                continue
            if self._ties(action, self.level, best, _TIE):
                level: Index = since
                while level < self.level and self._ties(action, level, column[level * width], _TIE):
                    level += 1
                self.work += 8 * (level - since)
                if level == self.level:
                    rule.action = self.current[state] = action
                    return True
        return False

    def _play(self, state: Index, border: Level, action: Index) -> cython.int:
        if action != self.current[state]:
            self.work += 30
            self.current[state] = action
            self.run[state] = self.rules.size()
            self.rules.push_back(Rule(border, state, action))
        return 0
