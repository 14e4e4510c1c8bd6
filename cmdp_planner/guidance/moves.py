"""One move as the adapter flies it: its goal, and how it ends."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cmdp_planner.geometry import SAME_PLACE, Point, distance
from cmdp_planner.guidance.headway import Headway
from cmdp_planner.guidance.line_watch import LineWatch
from cmdp_planner.guidance.locator import Locator
from cmdp_planner.guidance.move_geometry import MoveGeometry
from cmdp_planner.guidance.pose import PoseEstimate
from cmdp_planner.guidance.settings import TrackerSettings
from cmdp_planner.guidance.waiting import Wait, Work, states_before_work
from cmdp_planner.link import Bans, Cause
from cmdp_planner.model import Model
from cmdp_planner.site import SiteModel
from cmdp_planner.site.pathfinder import pathfinder_of

_PASSING = 5.0  # arrival radii, within which a state that needs no visit is passed
_STALL = 1 / 3  # of `default_timeout`, without headway, which ends a move on a map with speeds
_HOLDING = 1.5  # radii, within which a vehicle that has arrived stays so despite jitter


@dataclass(frozen=True)
class Goal:
    position: Point  # ENU
    yaw: float  # radians, anticlockwise from east
    speed: float


class Ending(NamedTuple):
    state: int
    cause: Cause | None  # None for an arrival


class Navigator:
    """Turns actions and states into moves, for one vehicle on the map of one job."""

    def __init__(self, model: Model, settings: TrackerSettings, job: str = "") -> None:
        self.model, self.job, self.locator = model, job, Locator(model)
        self.settings = settings.for_spacing(self.locator.spacing, grid=model.layout is not None)
        self.docks = frozenset(model.reloads.tolist())
        self.pathfinder, self.bans = pathfinder_of(model), Bans()
        self._before_work = states_before_work(model)
        self.forget_pose()

    def forget_pose(self) -> None:
        speeds = self.model.speed
        fastest = 0.0 if speeds is None else float(np.fmax.reduce(speeds, initial=0.0))
        self.pose = PoseEstimate(
            self.locator, self.settings, fastest or self.settings.default_speed
        )

    def radius(self, state: int) -> float:
        return self.settings.dock_radius if state in self.docks else self.settings.arrival_radius

    def is_at(self, state: int, *, still: bool = False) -> bool:
        """With `still`, for a vehicle that was there already."""
        radius = self.radius(state) * (_HOLDING if still else 1)
        return self.pose.distance_to(self.pose.of_state(state)) <= radius

    def state_to_report(self, state: int, move: GuidedMove | None) -> int:
        """A place with work is reached only by the move that has done that work."""
        has_worked = move is not None and move.wait is not None and move.wait.is_over
        return state if has_worked else self._before_work.get(state, state)

    def is_between_places(self) -> bool:
        """Whether the vehicle is on a site, and at none of the places that its user has named."""
        if not isinstance(self.model, SiteModel):
            return False
        return not any(map(self.is_at, range(len(self.model.site.places))))

    def describe(self, state: int) -> str:
        """For the operator: on a site, by the nearest place."""
        model = self.model
        if not isinstance(model, SiteModel):
            return repr(model.names[state])
        return model.describe_state(state)

    def station_speed(self, state: int) -> float:
        """The state's fastest action: a slower limit might not stem the flow."""
        actions, speeds = self.model.actions(state), self.model.speed
        given = [] if speeds is None else speeds[actions.start : actions.stop].tolist()
        return max((s for s in given if 0 < s < math.inf), default=self.settings.default_speed)

    def play(self, now: float, state: int, name: str) -> GuidedMove | None:
        """None if the state has no such action that leads to a position."""
        model, settings, pose = self.model, self.settings, self.pose
        action = model.find_action(state, name)
        if action is None or self.locator.position(aim := model.aim_of(action)) is None:
            return None
        successors, probabilities = model.outcomes(action)
        ranked = sorted(zip(successors != aim, -probabilities, successors.tolist(), strict=True))
        outcomes = [outcome for *_, outcome in ranked]
        at_origin = [outcome for outcome in outcomes if self._coincide(outcome, state)]
        duration = float(model.duration[action])
        speed = math.nan if model.speed is None else float(model.speed[action])
        if self._coincide(aim, state):
            goal = Goal(pose.of_state(aim), pose.yaw, self.station_speed(state))
            move = GuidedMove(self, now, state, aim, outcomes, goal, duration)
            if aim != state and duration > 0:
                move.wait = Work(now, duration, settings)
                return move  # with no `failure`, which would reach the aim with the work undone
            move.wait = Wait(now, duration, settings)
        else:
            goal = self.goal(pose.of_state(state), pose.of_state(aim), speed)
            travel = pose.distance_to(goal.position) / goal.speed
            limit = settings.timeout_factor * max(duration, travel)
            timed = speed > 0 and model.duration[action] > 0  # others may count steps
            limit = limit if timed else max(limit, settings.default_timeout)
            move = GuidedMove(self, now, state, aim, outcomes, goal, limit, timed=timed)
        move.failure = at_origin[0] if at_origin else None
        return move

    def approach(self, now: float, state: int, speed: float = math.nan) -> GuidedMove:
        """Straight to a state's position, from wherever the vehicle is."""
        settings = self.settings
        speed = speed if speed > 0 else self.station_speed(state)
        goal = self.goal(self.pose.position, self.pose.of_state(state), speed)
        least = min(self.locator.spacing / goal.speed, settings.default_timeout / 4)
        limit = settings.timeout_factor * max(self.pose.distance_to(goal.position) / speed, least)
        return GuidedMove(self, now, None, state, [state], goal, limit)

    def find_way(
        self, now: float, state: int, speed: float = math.nan, start: Point | None = None
    ) -> GuidedMove | None:
        """To a state's position; on a site, round every zone and block. None if there is no way.

        `speed` is for a way that is one straight line. `start` is the pose, unless it is given.
        """
        move, finder = self.approach(now, state, speed), self.pathfinder
        if finder is None:
            return move
        start = start or finder.with_height(self.pose.reported)
        course = finder.courses(start, [state], self.bans.blocks).get(state)
        if course is None:
            return None
        speeds = (speed,) if speed > 0 and len(course.speeds) == 1 else course.speeds
        move.follow(now, course.points[1:], speeds, start)
        return move

    def goal(self, start: Point, there: Point, speed: float) -> Goal:
        east, north = there[0] - start[0], there[1] - start[1]
        yaw = math.atan2(north, east) if math.hypot(east, north) > SAME_PLACE else self.pose.yaw
        return Goal(there, yaw, speed if 0 < speed < math.inf else self.settings.default_speed)

    def _coincide(self, one: int, other: int) -> bool:
        here, there = self.locator.position(one), self.locator.position(other)
        project = self.locator.project
        return bool(here and there and distance(project(here), project(there)) <= SAME_PLACE)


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
