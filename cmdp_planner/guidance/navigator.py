"""The map of one job as the adapter flies it: from actions and states to moves."""

from __future__ import annotations

import math

import numpy as np

from cmdp_planner.geometry import SAME_PLACE, Point, distance
from cmdp_planner.guidance.locator import Locator
from cmdp_planner.guidance.moves import Goal, GuidedMove
from cmdp_planner.guidance.pose import PoseEstimate
from cmdp_planner.guidance.settings import TrackerSettings
from cmdp_planner.guidance.waiting import Wait, Work, states_before_work
from cmdp_planner.link import Bans
from cmdp_planner.model import Model
from cmdp_planner.site import SiteModel
from cmdp_planner.site.pathfinder import pathfinder_of

_HOLDING = 1.5  # radii, within which a vehicle that has arrived stays so despite jitter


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
