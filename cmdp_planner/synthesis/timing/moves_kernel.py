# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""A task's actions, laid out for sweeps through a table with a row per level.

Each outcome becomes an offset from the row in which its action is played. Where being lost costs
an infinite time, an action is allowed only from the level at which no outcome is lost: that is
decided in whole numbers, so no rounding can lead out of the winning region.
"""

import cython
from cython.cimports.cmdp_planner.model.graph_kernel import NO_LEVEL, Index, IndexView, Level
from cython.cimports.cmdp_planner.synthesis.timing.moves_kernel import NEVER, Group, Move
from cython.cimports.cmdp_planner.synthesis.timing.task_kernel import Meter, Task
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector


@cython.final
@cython.cclass
class Moves:
    """For a table of at most `rows`, with a column per state and then per `departing` state.

    A state's own column has the value of arriving there. The departing states are ends that get
    rules all the same, for the run that starts there.
    """

    def __init__(self, task: Task, departing: IndexView, rows: Index, meter: Meter) -> None:
        self.task = task
        self.graph = task.graph
        self.meter = meter
        self.rows = rows
        self.width = self.graph.states + departing.shape[0]
        state: Index
        place: Index
        outcomes: Index = self.graph.outcome_start[self.graph.actions]
        with cython.nogil:
            meter.spend(12 * cython.cast(Level, outcomes) + 40 * self.graph.states)
            self.move.reserve(self.graph.actions + 1)
            self.offset.reserve(outcomes)
            self.chance.reserve(outcomes)
            self.highest_need.resize(self.graph.states)
            self.depth.resize(self.graph.states)
            for state in range(self.graph.states):
                self.column.push_back(state)
            for place in range(departing.shape[0]):
                self.departing.push_back(departing[place])
                self.column[departing[place]] = self.graph.states + place
            for state in range(self.graph.states):
                before: cython.size_t = self.move.size() + self.offset.size()
                self._add_state(state)
                self.effort.push_back(16 + self.move.size() + self.offset.size() - before)
            self.move.push_back(Move(0, NEVER, self.offset.size()))
            self._sort()

    def _add_state(self, state: Index) -> cython.int:
        """A free action's return to its own state is folded into its time and other outcomes."""
        action: Index
        outcome: Index
        plays: cython.bint = self.task.low[state] <= self.task.capacity and (
            self.task.low[state] < self.task.high[state] or self.column[state] != state
        )
        for action in range(self.graph.action_start[state], self.graph.action_start[state + 1]):
            self.move.push_back(Move(0, NEVER, self.offset.size()))
            need: Level = self._need(action)
            if not plays or need > self.task.capacity:
                continue
            if need // self.task.unit >= self.rows:
                self.meter.refuse()
            drop: Index = self.graph.consumption[action] // self.task.unit
            folded: Index = state if drop == 0 and self._passes_through(state) else -1
            total: cython.double = 0
            onward: cython.double = 0
            first: Index = self.graph.outcome_start[action]
            after: Index = self.graph.outcome_start[action + 1]
            for outcome in range(first, after):
                total += self.graph.probability[outcome]
                if self.graph.successor[outcome] != folded:
                    onward += self.graph.probability[outcome]
            if onward == 0:
                continue
            for outcome in range(first, after):
                if self.graph.successor[outcome] != folded:
                    self.offset.push_back(self.graph.successor[outcome] - drop * self.width)
                    self.chance.push_back(self.graph.probability[outcome] / onward)
            self.move[action].time = self.task.duration[action] / (onward / total)
            self.move[action].need = need // self.task.unit
            self.highest_need[state] = max(self.highest_need[state], self.move[action].need)
            self.depth[state] = max(self.depth[state], drop)
        return 0

    def _need(self, action: Index) -> Level:
        worst: Level = 0
        outcome: Index
        for outcome in range(
            self.graph.outcome_start[action], self.graph.outcome_start[action + 1]
        ):
            state: Index = self.graph.successor[outcome]
            if self.task.avoided[state]:
                return NO_LEVEL
            if self.task.lost == INFINITY:
                worst = max(worst, self.task.low[state])
        return self.graph.consumption[action] + worst

    def _passes_through(self, state: Index) -> cython.bint:
        """Whether the value of arriving in a state can depend on its actions at that level."""
        return self.task.slot[state] == -1 and self.task.low[state] < self.task.high[state]

    def _sort(self) -> cython.int:
        """Order the states so that free actions lead only to earlier ones, or within a group.

        The groups are the strongly connected components, found along Gabow's path of roots.
        """
        states: Index = self.graph.states
        self.group.reserve(states)
        start: vector[Index] = vector[Index]()
        link: vector[Index] = vector[Index]()
        state: Index
        action: Index
        outcome: Index
        for state in range(states):
            start.push_back(link.size())
            if not self.graph.has_free_actions or not self._passes_through(state):
                continue
            for action in range(self.graph.action_start[state], self.graph.action_start[state + 1]):
                if self.graph.consumption[action] == 0:
                    for outcome in range(self.move[action].first, self.move[action + 1].first):
                        link.push_back(self.offset[outcome])
        start.push_back(link.size())

        cursor: vector[Index] = start
        # A state's height in `unplaced`; -1 before that, and NEVER once it is in a group.
        height: vector[Index] = vector[Index]()
        unplaced: vector[Index] = vector[Index]()
        roots: vector[Index] = vector[Index]()
        path: vector[Index] = vector[Index]()
        height.assign(states, -1)
        origin: Index
        for origin in range(states):
            if height[origin] < 0:
                path.push_back(origin)
            while not path.empty():
                state = path.back()
                if height[state] < 0:
                    height[state] = unplaced.size()
                    roots.push_back(height[state])
                    unplaced.push_back(state)
                if cursor[state] < start[state + 1]:
                    following: Index = link[cursor[state]]
                    cursor[state] += 1
                    if height[following] < 0:
                        path.push_back(following)
                    while 0 <= height[following] < roots.back():
                        roots.pop_back()
                    continue
                path.pop_back()
                if roots.back() == height[state]:
                    roots.pop_back()
                    while height[state] != NEVER:
                        height[unplaced.back()] = NEVER
                        self.order.push_back(unplaced.back())
                        unplaced.pop_back()
                    group: Group = Group(self.group.size(), self.order.size())
                    self.group.resize(group.after, group)
        return 0
