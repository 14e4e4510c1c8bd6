"""What the vehicle is told: its goal, and whether to charge."""

from __future__ import annotations

import math
from dataclasses import replace

from cmdp_planner.guidance.headway import Shortfall
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.guidance.navigator import Navigator
from cmdp_planner.guidance.problems import Problem, Trouble

_REMINDER = 2.5  # retry periods for which a vehicle may stand short of its goal
_DISPLACED = 5.0  # arrival radii


class Steering:
    """A goal that should be sent again is a new object, even if it equals the last."""

    def __init__(self, navigator: Navigator) -> None:
        self._navigator, self._settings = navigator, navigator.settings
        self.goal: Goal | None = None
        self.charging = False
        self._shortfall: Shortfall | None = None
        self._dock, self._dock_due = 0, math.inf  # the one to go to, and when it should be reached

    def steer(self, now: float, goal: Goal, state: int) -> None:
        """For a goal that belongs to this state."""
        patience = _REMINDER * self._settings.retry_period
        self.goal, self._dock_due = goal, math.inf
        self._shortfall = Shortfall(now, self._navigator.radius(state), patience)

    def dock(self, now: float, state: int) -> None:
        pose, speed = self._navigator.pose, self._navigator.station_speed(state)
        dock = pose.of_state(state)
        self.steer(now, Goal(dock, pose.yaw, speed), state)
        self._dock = state
        self._dock_due = now + pose.distance_to(dock) / speed + self._settings.default_timeout

    def hold(self, now: float, state: int) -> None:
        """Keep a goal that the vehicle is at already, so that holding does not creep."""
        pose = self._navigator.pose
        there = self.goal.position if self.goal else None
        if there is None or pose.distance_to(there) > self._settings.arrival_radius:
            there = pose.position
        self.steer(now, Goal(there, pose.yaw, self._navigator.station_speed(state)), state)

    def release(self) -> None:
        self.goal, self._dock_due = None, math.inf

    def remind(self, now: float) -> None:
        """Send the goal again to a vehicle that has stopped short of it."""
        goal, pose = self.goal, self._navigator.pose
        if goal is not None and self._shortfall is not None:
            left = pose.distance_to(goal.position)
            if self._shortfall.needs_reminder(now, pose.point, left):
                self.goal = replace(goal)

    def is_displaced(self, state: int, *, was_at_it: bool) -> bool:
        """On a site: a vehicle that waits has left its state, or has no free line to its goal."""
        navigator, pose, finder = self._navigator, self._navigator.pose, self._navigator.pathfinder
        if finder is None:
            return False
        if was_at_it:
            return pose.distance_to(pose.of_state(state)) > _DISPLACED * navigator.radius(state)
        goal, far = self.goal, _DISPLACED * self._settings.arrival_radius
        if goal is None or pose.distance_to(goal.position) <= far:
            return False
        return not finder.is_clear(finder.with_height(pose.reported), goal.position)

    def watch_dock(self, dock: int) -> None:
        self.charging = self._navigator.is_at(dock, still=self.charging)

    def docking_problem(self, now: float) -> Problem | None:
        if self.charging or self.goal is None or now < self._dock_due:
            return None
        return Problem(
            Trouble.SHORT_OF_DOCK,
            f"the vehicle is {self._navigator.pose.distance_to(self.goal.position):.1f} m from the "
            f"dock {self._navigator.describe(self._dock)}, and charges only within dock_radius, "
            f"{self._settings.dock_radius:g} m",
        )
