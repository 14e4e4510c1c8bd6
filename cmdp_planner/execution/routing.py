"""What the adapter is told beyond a decision: its course, how far to look ahead, its way home."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from cmdp_planner.execution.action_selector import ActionSelector
from cmdp_planner.execution.current_state import Move
from cmdp_planner.execution.outlook import account_of
from cmdp_planner.execution.plan import Plan
from cmdp_planner.execution.situation import Situation
from cmdp_planner.execution.verdicts import Ban, Fault, blocks_of
from cmdp_planner.geometry import Point, straight_run
from cmdp_planner.link import Bans, Course, Instruction, Route
from cmdp_planner.mission import Mission, holds

_MOST_AHEAD = 64  # states


class Router:
    def __init__(self, situation: Situation, selector: ActionSelector) -> None:
        self._situation, self._selector = situation, selector
        self._plan: Plan | None = None  # for which the next two were worked out
        self._states: list[int] = []  # the way home that was last worked out
        self._speeds: list[float] = []  # on leaving each
        self._bans: tuple[Mission, frozenset[Ban], Bans] | None = None

    def course(self) -> Course | None:
        """That of the move under way, if it has one."""
        where = self._situation.where
        if where.move is None or (course := where.move.course) is None:
            return None
        name = self._situation.model.names[course.state]
        return Course(where.stamp, name, course.points[1:], course.speeds)

    def bans(self) -> Bans:
        """The same object for as long as they stay the same."""
        situation, names = self._situation, self._situation.model.names
        mission, banned = situation.plans.ordered.mission, situation.verdicts.conditions.banned
        if self._bans is None or self._bans[0] is not mission or self._bans[1] != banned:
            ways, docks = situation.verdicts.blocked_ways, situation.verdicts.failed_docks
            closed = [
                *mission.avoid.tolist(),
                *(b.state for b in ways if b.fault == Fault.NO_ENTRY),
            ]
            unavailable = np.setdiff1d(situation.model.reloads, mission.reloads).tolist()
            bans = Bans(
                tuple(names[state] for state in closed),
                tuple(names[dock] for dock in [*unavailable, *(ban.state for ban in docks)]),
                tuple(
                    (names[b.origin], names[b.state]) for b in ways if b.fault == Fault.NO_PASSAGE
                ),
                tuple(blocks_of(ways)),
            )
            self._bans = mission, banned, bans
        return self._bans[2]

    def route(self, instruction: Instruction, *, homing: bool) -> Route:
        situation, where = self._situation, self._situation.where
        plan, ways, names = situation.plan_to_get_home(), situation.ways(), situation.model.names
        if not ways or situation.is_stranded:
            return Route(where.stamp, instruction)
        if situation.is_lost:  # it has probably gone on
            ways = ways[:1]
        way = min(ways, key=lambda way: situation.need_to_get_home(way, plan))
        first = way.states[0] if way.action is None else situation.model.aim_of(way.action)
        states, speeds = self._way_home(plan, first)
        slack = (
            situation.balance - situation.need_to_get_home(way, plan) - situation.reaction_margin
        )
        rate = 2 * situation.drain_per_second  # meanwhile it may be flying away from home
        ahead: list[int] = []
        if where.move is not None and instruction == Instruction.GO_ON:
            ahead = self._ahead(where.move, homing=homing)
        return Route(
            where.stamp,
            instruction,
            tuple(names[state] for state in ahead),
            tuple(names[state] for state in states),
            (self._speed(way.action), *speeds)[: len(states)],
            max(slack / rate, 0.0) if rate else math.inf,
        )

    def _way_home(self, plan: Plan, first: int) -> tuple[list[int], list[float]]:
        """Both are empty if steering for each action's aim leads to no dock."""
        if plan is not self._plan or first not in self._states[:3]:
            self._plan, self._states, self._speeds = plan, [first], []
            seen = {first}
            while not plan.mission.is_reload(self._states[-1]):
                action = plan.cheapest_way_home(self._states[-1])
                aim = None if action is None else self._situation.model.aim_of(action)
                if aim is None or aim in seen:
                    self._states, self._speeds = [], []
                    return [], []
                seen.add(aim)
                self._states.append(aim)
                self._speeds.append(self._speed(action))
        start = self._states.index(first)
        self._states, self._speeds = self._states[start:], self._speeds[start:]
        return self._states, self._speeds

    def _ahead(self, move: Move, *, homing: bool) -> list[int]:
        situation, where = self._situation, self._situation.where
        start, aim = where.place(move.origin), where.place(move.aim)
        is_straight = move.actions and move.course is None
        if situation.tracking is None or not is_straight or start is None or aim is None:
            return []
        states: list[int] = []

        def places() -> Iterator[Point]:
            for state in self._sure_to_follow(move, homing=homing):
                if (place := where.place(state)) is None:
                    return
                states.append(state)
                yield place

        count = straight_run(start, aim, places(), situation.tracking.lookahead)
        return states[:count]

    def _sure_to_follow(self, move: Move, *, homing: bool) -> Iterator[int]:
        """The next aims, while they are the same whether moves take all or half of their bound."""
        situation, model = self._situation, self._situation.model
        state, most = move.aim, situation.balance
        least = most - account_of(situation).remaining
        most, capacity = (most + least) / 2, situation.plan.mission.capacity
        for _ in range(_MOST_AHEAD):
            if least < 0 or situation.awaits(state) or holds(model.reloads, state):
                return
            low, high = (
                self._selector.would_play(state, min(math.floor(level), capacity), homing=homing)
                for level in (least, most)
            )
            if low is None or high is None or model.aim_of(low) != model.aim_of(high):
                return
            if situation.verdicts.blocked_ways and situation.bans_on(state, model.aim_of(low)):
                return
            state, cost = model.aim_of(low), model.consumption.item(low)
            least, most = least - cost, most - cost / 2
            yield state

    def _speed(self, action: int | None) -> float:
        speeds = self._situation.model.speed
        return math.nan if speeds is None or action is None else float(speeds[action])
