"""The vehicle's last usable pose, and what is wrong with the latest one."""

from __future__ import annotations

import copy
import math
from typing import TYPE_CHECKING

from cmdp_planner.geometry import FARTHEST, Point, offset
from cmdp_planner.guidance.freeze_watch import FreezeWatch
from cmdp_planner.guidance.locator import Locator
from cmdp_planner.guidance.pose_filter import PoseFilter
from cmdp_planner.guidance.problems import Problem, Trouble
from cmdp_planner.guidance.settings import TrackerSettings

if TYPE_CHECKING:
    from cmdp_planner.guidance.moves import Goal

_RECKONED_PACE = 0.85  # of a goal's speed. To reckon ahead of the vehicle would cut its corners.


class PoseEstimate:
    def __init__(self, locator: Locator, settings: TrackerSettings, top_speed: float) -> None:
        self._locator, self._timeout = locator, settings.pose_timeout
        jitter = min(settings.arrival_radius, settings.dock_radius)
        self._filter = PoseFilter(top_speed, jitter, settings.jump_time)
        self.freeze = FreezeWatch(settings)
        self.position: Point = (0.0, 0.0, 0.0)
        self.likely = self.position  # the same, or while the pose is lost, as it is reckoned
        self._reckoned = self.position  # from the last pose that was usable and new
        self._reckoned_at = math.inf
        self.point = self.position  # projected, for distances
        self.yaw = 0.0
        self.located = 0  # the state that holds it
        self.problem: Problem | None = None
        self.watched = 0.0  # seconds between the last two usable poses, or 0 if there was doubt
        self._dock_radius, self._jump_time = settings.dock_radius, settings.jump_time
        self._landed_at: Point | None = None
        self._is_landing = False
        self._seen = -math.inf
        self._heard: float | None = None  # any pose; before the first, when listening began

    @property
    def reported(self) -> Point:
        """The position as the planner is told it."""
        x, y, z = self.likely
        return x, y, math.nan if self._locator.flat else z

    def continue_from(self, other: PoseEstimate) -> None:
        """Keep what another map's estimate knows of jumps, of a freeze and of a landing."""
        self.freeze = other.freeze
        self._landed_at, self._is_landing = other._landed_at, other._is_landing
        if self._locator.flat == other._locator.flat:
            self._filter = copy.deepcopy(other._filter)

    def observe(self, now: float, position: Point, yaw: float) -> bool:
        """Returns whether the pose is usable."""
        self._heard = now
        x, y, z = position
        if not (abs(x) <= FARTHEST and abs(y) <= FARTHEST and abs(z) <= FARTHEST):
            text = f"the pose ({x:g}, {y:g}, {z:g}) is not a position"
            self.problem = Problem(Trouble.INVALID_POSE, text)
            return False
        if (frozen := self.freeze.problem) is not None:
            self.problem = frozen
            return False
        position = x, y, self._height(position)
        point = self._locator.project(position)
        located = self._locator.locate(point, self.located if self._seen > -math.inf else None)
        if located is None:
            where = f"({x:.1f}, {y:.1f}, {z:.1f}) ENU"
            text = f"the vehicle is off the map or in an obstacle, at {where}"
            self.problem = Problem(Trouble.OFF_THE_MAP, text)
            return False
        if not self._filter.accepts(now, point):
            text = f"the pose has jumped {self._filter.jump:.1f} m, and is not believed yet"
            self.problem = Problem(Trouble.POSE_JUMPED, text) if self._filter.jump else None
            return False
        if position != self.position:
            self._reckoned, self._reckoned_at = position, now
        self.position, self.likely, self.point, self.located = position, position, point, located
        self.freeze.note_believed(position)
        self.yaw = yaw if math.isfinite(yaw) else self.yaw
        is_unbroken = self.problem is None and now - self._seen <= self._timeout
        self.watched = now - self._seen if is_unbroken and not self.freeze.may_have_left else 0.0
        self.problem, self._seen = None, now
        return True

    def reckon(self, now: float, goal: Goal | None) -> None:
        """Take the vehicle to have steered for this goal since the last call or the last pose."""
        seconds, self._reckoned_at = now - self._reckoned_at, now
        if goal is not None and seconds > 0:
            (x, y, z), (u, v, w) = self._reckoned, offset(self._reckoned, goal.position)
            share = min(_RECKONED_PACE * goal.speed * seconds / (math.hypot(u, v, w) or 1.0), 1.0)
            self._reckoned = x + share * u, y + share * v, z + share * w
        if self.is_lost(now):
            self.likely = self._reckoned

    def may_land(self, dock: Point | None) -> None:
        """A vehicle that lands below the dock at which it charges is at that dock.

        With None it has stopped charging, and stays at the dock until it has climbed back to it.
        """
        self._is_landing = dock is not None
        self._landed_at = dock or self._landed_at

    def _height(self, position: Point) -> float:
        x, y, z = position
        dock = self._landed_at
        if dock is None or self._locator.flat:
            return z
        beside = math.hypot(x - dock[0], y - dock[1]) > 2 * self._dock_radius
        if beside or (z >= dock[2] - self._dock_radius and not self._is_landing):
            self._landed_at = None
            return z
        return max(z, dock[2])

    def reject(self, now: float, problem: Problem) -> None:
        self._heard, self.problem = now, problem

    def is_silent(self, now: float) -> bool:
        if self._heard is None:
            self._heard = now
        silent = now - self._heard > self._timeout
        if silent:
            self.problem = Problem(
                Trouble.NO_POSE, f"no pose has come for over {self._timeout:g} s"
            )
        return silent

    def is_lost(self, now: float) -> bool:
        """A jump that is about to be confirmed is no loss yet."""
        if self.problem is not None and self.problem.trouble == Trouble.POSE_FROZEN:
            return True
        return now - self._seen > self._timeout + self._jump_time * bool(self._filter.jump)

    def of_state(self, state: int) -> Point:
        """A state's position, at the vehicle's own height if the map gives none."""
        position = self._locator.position(state)
        assert position is not None
        x, y, z = position
        return x, y, self.position[2] if math.isnan(z) else z

    def distance_to(self, position: Point) -> float:
        return math.dist(self.point, self._locator.project(position))
