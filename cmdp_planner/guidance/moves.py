"""One move as the adapter flies it: its goal, and how it ends.

A move also arrives when it passes its aim on the way to a goal further on. An outcome that lies
short of the aim counts only if the vehicle stays there. If a move that times out has an outcome at
its own origin, as a refused landing has, the vehicle flies back and arrives there.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from cmdp_planner.geometry import Point, distance
from cmdp_planner.guidance.headway import Headway
from cmdp_planner.guidance.line_watch import LineWatch
from cmdp_planner.guidance.move_geometry import MoveGeometry
from cmdp_planner.guidance.waiting import Wait
from cmdp_planner.link import Cause

if TYPE_CHECKING:
    from cmdp_planner.guidance.navigator import Navigator

_PASSING = 5.0  # arrival radii, within which a state that needs no visit is passed
_STALL = 1 / 3  # of `default_timeout`, without headway, which ends a move on a map with speeds


@dataclass(frozen=True)
class Goal:
    position: Point  # ENU
    yaw: float  # radians, anticlockwise from east
    speed: float


class Ending(NamedTuple):
    state: int
    cause: Cause | None  # None for an arrival


class GuidedMove:
    """`origin` is None for a move that begins at no state's position."""

    def __init__(
        self,
        navigator: Navigator,
        now: float,
        origin: int | None,
        aim: int,
        outcomes: Sequence[int],
        goal: Goal,
        limit: float,
        *,
        timed: bool = True,
    ) -> None:
        self._navigator, self.origin, self.aim = navigator, origin, aim
        self.goal = self._at_aim = goal
        self.ahead: Sequence[int] = ()
        self.wait: Wait | None = None  # for an action that stays where it is
        self.failure: int | None = None  # the outcome that says that it got nowhere
        pose, settings = navigator.pose, navigator.settings
        self.geometry = MoveGeometry(
            navigator.locator, origin, pose.point, aim, outcomes, navigator.radius, limit
        )
        undocking = origin in navigator.docks and origin is not None and navigator.is_at(origin)
        self._grace = settings.default_timeout * undocking
        self.headway = Headway(
            now,
            math.dist(pose.position, goal.position),  # a climb is headway on a flat map too
            navigator.radius(aim),
            limit,
            settings.default_timeout * (_STALL if timed else 1),
            grace=self._grace,
        )
        self.corners: deque[Goal] = deque()  # of a course: the goals that follow this one
        self._is_a_course = False
        self._line_watch = self._watch_from(
            pose.reported if origin is None else pose.of_state(origin)
        )

    def follow(
        self, now: float, points: Sequence[Point], speeds: Sequence[float], start: Point
    ) -> None:
        """Fly to the aim by a course, whose last point is the aim's position."""
        self.corners = deque(map(self._navigator.goal, (start, *points), points, speeds))
        self._is_a_course = True
        self.turn(now, start)

    def turn(self, now: float, start: Point) -> None:
        """Begin the course's next line."""
        navigator, settings = self._navigator, self._navigator.settings
        assert navigator.pathfinder is not None
        self.goal = self._at_aim = goal = self.corners.popleft()
        self.ahead, self._line_watch = (), self._watch_from(start)
        vehicle, way = navigator.pathfinder.site.conditions.vehicle, distance(start, goal.position)
        seconds = way / goal.speed + vehicle.top_speed / vehicle.assumed_acceleration
        self.headway = Headway(
            now,
            math.dist(navigator.pose.position, goal.position),
            settings.arrival_radius if self.corners else navigator.radius(self.aim),
            settings.timeout_factor * seconds,
            settings.default_timeout * _STALL,
            self._grace,
        )

    def _watch_from(self, start: Point) -> LineWatch | None:
        finder, settings = self._navigator.pathfinder, self._navigator.settings
        if finder is None:
            return None
        return LineWatch(finder, finder.with_height(start), settings.stray_distance)

    def look_ahead(self, states: Sequence[int]) -> None:
        """Steer for the last of these states, which lie straight on beyond the aim."""
        self.ahead = states = () if self.corners else states
        there = self._navigator.pose.of_state(states[-1]) if states else self._at_aim.position
        self.goal = replace(self._at_aim, position=there)

    def is_stalled(self, now: float) -> bool:
        return self.wait is None and self.headway.is_stalled(now)

    def ending(self, now: float) -> Ending | None:
        """How the latest pose ends the move, if it does."""
        navigator = self._navigator
        pose, settings = navigator.pose, navigator.settings
        self.headway.observe(now, math.dist(pose.position, self._at_aim.position))
        if self.wait is not None:
            is_there = navigator.is_at(self.aim, still=True)
            self.wait.observe(now, is_there=is_there, watched=pose.watched)
            if self.wait.is_broken_off:
                return Ending(self.state_to_plan_from(), Cause.STRAYED)
        if self.corners and pose.distance_to(self.goal.position) <= settings.arrival_radius:
            self._grace = 0.0
            self.turn(now, self.goal.position)
        if not self.corners and (arrival := self._arrival(now)) is not None:
            return Ending(arrival, None)
        if self._has_strayed():
            on_a_site = self._line_watch is not None  # where the planner chooses the state
            return Ending(self.state_to_plan_from() if on_a_site else pose.located, Cause.STRAYED)
        timed_out = (self.wait or self.headway).has_timed_out(now)
        return Ending(self.state_to_plan_from(), Cause.TIMED_OUT) if timed_out else None

    def state_to_plan_from(self) -> int:
        """On a grid, the cell. On a leg between places, the place that it left."""
        pose = self._navigator.pose
        if self._navigator.model.layout is not None:
            return self.geometry.resolve(pose.point, pose.located)
        return self.aim if self.origin is None else self.origin

    def _has_strayed(self) -> bool:
        pose, far = self._navigator.pose, self._navigator.settings.stray_distance
        if self._line_watch and self._line_watch.has_strayed(pose.reported, self.goal.position):
            return True
        return not self._is_a_course and self.geometry.has_strayed(pose.point, pose.located, far)

    def _arrival(self, now: float) -> int | None:
        navigator, geometry = self._navigator, self.geometry
        point, settings = navigator.pose.point, navigator.settings
        if (outcome := geometry.arrival(now, point)) is not None:
            return outcome
        if self.wait is not None:
            end = self.aim if self.failure is None else self.failure
            return end if self.wait.is_over else None
        if self.ahead:
            beside = min(_PASSING * settings.arrival_radius, settings.stray_distance)
            if geometry.has_passed_the_aim(point, beside):
                return self.aim
        # A short move narrows the radius, perhaps to less than the controller's own tolerance.
        settled = self.headway.is_stalled(now) and geometry.is_nearer_the_aim(point)
        return self.aim if settled and navigator.is_at(self.aim) else None
