# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""A short look forward for states that have just lost their last way to a goal.

Giving up one reload can cut the next off from the goals, and so on down a chain. A search of the
whole map per link would cost reloads x outcomes. A state that is cut off usually has little left
to explore, so a bounded search from it proves the same. One that is not found here is found by
the whole search, so the bounds change the time and never the result.
"""

import cython
from cython.cimports.cmdp_planner.model.graph_kernel import (
    Graph,
    Index,
    IndexView,
    Level,
    LevelsPointer,
    action_value,
)


@cython.final
@cython.cclass
class Traps:
    """One search may look at `reach` outcomes. All that fail may look at `credit` together."""

    def __init__(self, graph: Graph, capacity: Level, reloads: IndexView, goals: IndexView) -> None:
        self.graph = graph
        self.capacity = capacity
        place: Index
        for place in range(reloads.shape[0]):
            self.reloads.insert(reloads[place])
        for place in range(goals.shape[0]):
            self.goals.insert(goals[place])
        outcomes: int = graph.outcome_start[graph.actions]
        self.reach = 64 + int(outcomes**0.5)
        self.credit = self.reach + outcomes // 64

    def is_trap(self, start: Index, survival: LevelsPointer) -> cython.int:
        """Whether no goal can be had from `start` on a full battery, keeping to `survival`."""
        action: Index
        outcome: Index
        work: Level = 0
        place: cython.size_t = 0
        self.arrival.clear()  # the highest level found for each state, plus 1
        self.arrival[start] = self.capacity + 1
        self.queue.assign(1, start)
        while place < self.queue.size():
            state: Index = self.queue[place]
            place += 1
            first: Index = self.graph.action_start[state]
            after: Index = self.graph.action_start[state + 1]
            work += 1 + self.graph.outcome_start[after] - self.graph.outcome_start[first]
            if work > self.reach or self.goals.count(state):
                self.credit -= min(work, self.reach)
                return False
            level: Level = self.capacity if self.reloads.count(state) else self.arrival[state] - 1
            for action in range(first, after):
                if action_value(self.graph, action, survival) > level:
                    continue
                left: Level = level - self.graph.consumption[action]
                for outcome in range(
                    self.graph.outcome_start[action], self.graph.outcome_start[action + 1]
                ):
                    if left >= self.arrival[self.graph.successor[outcome]]:
                        self.arrival[self.graph.successor[outcome]] = left + 1
                        self.queue.push_back(self.graph.successor[outcome])
        self.credit += 4 * self.reach
        return True
