"""The Markov chain that a strategy makes of a model, with whole intervals of levels at a time."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import LimitError
from cmdp_planner.mission import RECURRING
from cmdp_planner.model.limits import MAX_OUTCOMES
from cmdp_planner.model.rows import entries
from cmdp_planner.strategy import NO_LEVEL, Strategy

Numbers = NDArray[np.int64]


class InducedChain:
    """A *node* is `awaited waypoint * states + state`, on arrival in the state.

    Per node: `floor`, the lowest level that has a rule; `claim`, the lowest from which the mission
    is promised; `goal`, whether standing there ends the mission or a lap of it.
    Per rule: its `node`, the levels `low` to `high`, its `action` and `cost`, and the level to
    which it will `fill` a lower pack first, which is 0 away from a reload state.
    Per arc, a rule with one of its outcomes: `arc_rule` and `arc_node`.
    """

    def __init__(self, strategy: Strategy) -> None:
        model, mission, legs = strategy.model, strategy.mission, strategy.legs
        self.states, self.capacity = model.num_states, mission.capacity
        self.recurring = mission.objective in RECURRING
        awaited, self.goal = self._visit_waypoints(strategy)
        self.claim = np.concatenate([leg.min_level for leg in legs])

        state = np.tile(np.arange(self.states), len(legs))
        offset = np.cumsum([0, *(len(leg.border) for leg in legs)])
        starts = np.stack([leg.rule_start for leg in legs]) + offset[:-1, None]
        first, after = starts[awaited, state], starts[awaited, state + 1]
        self.node, rule = _expand(first, after)
        self.rule_start = np.concatenate([[0], np.cumsum(after - first)])
        self.low = np.concatenate([leg.border for leg in legs])[rule]
        self.action = np.concatenate([leg.action for leg in legs])[rule]
        self.high = np.roll(self.low, -1) - 1
        ruled = after > first
        self.high[self.rule_start[1:][ruled] - 1] = self.capacity
        self.floor = np.full(len(state), NO_LEVEL)
        self.floor[ruled] = self.low[self.rule_start[:-1][ruled]]
        self.cost = model.consumption[self.action]
        fill = np.zeros((len(legs), self.states), np.int64)
        fill[:, mission.reloads] = strategy.departures or self.capacity
        self.fill = fill[awaited, state][self.node]

        self.arc_rule, outcome = _expand(
            model.outcome_start[self.action], model.outcome_start[self.action + 1]
        )
        self.arc_node = (awaited * self.states)[self.node[self.arc_rule]] + model.successor[outcome]

    def rule_at(self, node: int, level: int) -> int | None:
        rules = range(self.rule_start[node], self.rule_start[node + 1])
        return next((rule for rule in rules if self.low[rule] <= level <= self.high[rule]), None)

    def level_after(self, rule: int, level: int) -> int:
        return int(max(level, self.fill[rule]) - self.cost[rule])

    def successors(self, rule: int) -> list[int]:
        first, after = self.arc_rule.searchsorted(np.array([rule, rule + 1], np.int32))
        return [int(node) for node in self.arc_node[first:after]]

    def _visit_waypoints(self, strategy: Strategy) -> tuple[Numbers, NDArray[np.bool_]]:
        """Per node, the leg whose rules apply, and whether the last waypoint has been passed."""
        count = len(strategy.legs)
        inside = np.zeros((count + 1, self.states), bool)
        for number, states in enumerate(strategy.mission.waypoints):
            inside[number, states] = True
        awaited = np.repeat(np.arange(count), self.states)
        goal = np.zeros(len(awaited), bool)
        moving = np.flatnonzero(inside[:count])
        for _ in range(count):
            awaited[moving] += 1
            goal[moving] |= awaited[moving] == count
            if self.recurring:
                awaited[moving] %= count
            moving = moving[inside[awaited[moving], moving % self.states]]
        return np.minimum(awaited, count - 1), goal


def _expand(
    first: NDArray[np.integer], after: NDArray[np.integer]
) -> tuple[NDArray[np.int32], Numbers]:
    """`entries`, within the limit."""
    if np.sum(after - first, dtype=np.int64) > MAX_OUTCOMES:
        raise LimitError(
            f"the strategy's rules have over {MAX_OUTCOMES:,} outcomes, too many to verify"
        )
    return entries(first, after)
