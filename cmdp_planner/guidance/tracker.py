"""Poses in, state updates out; decisions in, goals out. No ROS and no clock."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from cmdp_planner.decision import Command
from cmdp_planner.guidance.locator import FARTHEST, SAME_PLACE, Locator, Point
from cmdp_planner.guidance.move_geometry import MoveGeometry
from cmdp_planner.model import Model

Cause = Literal["start", "arrived", "strayed", "timed out", "repeat"]

_ARRIVAL_RADIUS = 0.2  # of the map's spacing
_STRAY_DISTANCE = 0.6  # past a cell's edge, and short of the centres that a diagonal passes
_UNDOCK = 1.5  # dock radii, so that jitter does not toggle the charger
_AT_A_DOCK = (Command.RECHARGE, Command.DONE)


@dataclass(frozen=True, kw_only=True)
class TrackerSettings:
    """Metres and seconds. A distance of 0 is derived from the map's spacing."""

    arrival_radius: float = 0.0
    dock_radius: float = 0.0
    stray_distance: float = 0.0
    timeout_factor: float = 1.5
    default_timeout: float = 60.0
    default_speed: float = 1.0
    pose_timeout: float = 5.0
    retry_period: float = 2.0


@dataclass(frozen=True)
class Update:
    """A decision point. A repeat has the stamp of the update that it repeats; no other does."""

    state: str
    stamp: int  # nanoseconds
    cause: Cause


@dataclass(frozen=True)
class Goal:
    position: Point  # ENU
    yaw: float  # radians, anticlockwise from east
    speed: float


class Tracker:
    """Follows one vehicle over a map with positions.

    Only a usable pose ends an action, and only the answer to the last update starts one. So a
    faulty or silent pose, and a stale or duplicate decision, leave the goal as it is.

    Attributes:
        goal: where to steer; None until the first decision. A new order is a new object, even if
            it equals the last.
        charging: whether the vehicle keeps station within `dock_radius` of a reload state.
    """

    def __init__(self, model: Model, settings: TrackerSettings | None = None) -> None:
        self._model = model
        self._locator = Locator(model)
        self._reloads = frozenset(model.reloads.tolist())
        given = settings or TrackerSettings()
        radius = given.arrival_radius or _ARRIVAL_RADIUS * self._locator.spacing
        self.settings = replace(
            given,
            arrival_radius=radius,
            dock_radius=given.dock_radius or radius,
            stray_distance=given.stray_distance or _STRAY_DISTANCE * self._locator.spacing,
        )
        self.goal: Goal | None = None
        self.charging = False
        self.update: Update | None = None  # the last one, unless it no longer holds
        self._now = -math.inf
        self._position: Point = (0.0, 0.0, 0.0)  # this and the next two: the last usable pose
        self._yaw = 0.0
        self._seen = -math.inf
        self._heard: float | None = None  # any pose; before the first, when listening began
        self._state = 0
        self._stamp = -1
        self._passage: MoveGeometry | None = None
        self._command: Command | None = None  # being carried out since the last update
        self._deadline = math.inf  # of the move, or of the approach to a dock
        self._ends_as: Cause = "timed out"
        self._repeat_at = math.inf
        self._pose_problem = self._order_problem = ""

    @property
    def problem(self) -> str:
        """What is wrong now, in a sentence; empty if nothing is."""
        return self._pose_problem or self._order_problem

    def observe(self, now: float, position: Point, yaw: float = 0.0) -> Update | None:
        """Take a pose, and return the update to send, if one is due."""
        self._advance(now)
        self._heard = now
        x, y, z = position
        if not (abs(x) <= FARTHEST and abs(y) <= FARTHEST and abs(z) <= FARTHEST):
            self._pose_problem = f"the pose ({x:g}, {y:g}, {z:g}) is not a position"
            return None
        point = self._locator.project(position)
        located = self._locator.locate(point)
        if located is None:
            where = f"({x:.1f}, {y:.1f}, {z:.1f}) ENU"
            self._pose_problem = f"the vehicle is off the map or in an obstacle, at {where}"
            return None
        self._pose_problem = ""
        self._position, self._seen = (x, y, z), now
        self._yaw = yaw if math.isfinite(yaw) else self._yaw
        if self._passage is None or self.update is None:
            state = located if self._passage is None else self._passage.resolve(point, located)
            return self._report(state, "start")
        if (arrival := self._passage.arrival(now, point)) is not None:
            return self._report(arrival, "arrived")
        if self._passage.has_strayed(point, located, self.settings.stray_distance):
            return self._report(located, "strayed")
        if self._command == Command.ACT:
            if now >= self._deadline:
                return self._report(self._passage.resolve(point, located), self._ends_as)
            return None
        repeat = self._repeat(self.update) if now >= self._repeat_at else None
        self._watch_dock()
        return repeat

    def reject(self, now: float, problem: str) -> None:
        """Take note of a pose that the caller found unusable."""
        self._advance(now)
        self._heard, self._pose_problem = now, problem

    def tick(self, now: float) -> bool:
        """Let time pass. Returns whether the pose has fallen silent."""
        self._advance(now)
        if self._heard is None:
            self._heard = now
        silent = now - self._heard > self.settings.pose_timeout
        if silent:
            self._pose_problem = f"no pose has come for over {self.settings.pose_timeout:g} s"
        return silent

    def ask_again(self) -> None:
        """A planner has appeared. A moving vehicle will tell it soon enough; a waiting one now."""
        self._repeat_at = -math.inf

    def obey(self, now: float, stamp: int, state: str, command: int, action: str = "") -> bool:
        """Take a decision. Returns False for one that is stale or a duplicate."""
        self._advance(now)
        if self.update is None or (stamp, state) != (self.update.stamp, self.update.state):
            return False
        if self._command == Command.ACT and command in (Command.ACT, *_AT_A_DOCK):
            return False
        if now - self._seen > self.settings.pose_timeout:
            self.update = None  # the vehicle may be anywhere: start afresh from the next pose
            return False
        self._repeat_at, self._order_problem = math.inf, ""
        if command == Command.ACT:
            self._act(action)
        elif command in _AT_A_DOCK:
            self._dock(Command(command))
        else:
            self._hold()
        self._watch_dock()
        return True

    def _advance(self, now: float) -> None:
        if now < self._now:  # a rewound simulation may have put the vehicle anywhere
            self.update = self._passage = self._heard = None
            self._stamp, self._seen, self.charging = -1, -math.inf, False
        self._now = now

    def _report(self, state: int, cause: Cause) -> Update:
        self.charging = self.charging and state == self._state
        self._state, self._command, self._deadline = state, None, math.inf
        self._passage = MoveGeometry(self._locator, state, self._point())
        self._stamp = max(round(self._now * 1e9), self._stamp + 1)  # the clock may be paused
        self._repeat_at = self._now + self.settings.retry_period
        self.update = Update(self._model.names[state], self._stamp, cause)
        return self.update

    def _repeat(self, update: Update) -> Update:
        if self._command is None and self._repeat_at > -math.inf:
            self._order_problem = "the planner does not answer; keeping station"
            self._hold()
        self._repeat_at = self._now + self.settings.retry_period
        return replace(update, cause="repeat")

    def _act(self, name: str) -> None:
        model, settings = self._model, self.settings
        action = model.find_action(self._state, name)
        if action is None or self._locator.position(aim := model.aim_of(action)) is None:
            self._order_problem = (
                f"state {model.names[self._state]!r} has no action {name!r} that leads to a "
                "position; give the planner and the adapter the same map"
            )
            self._hold()
            return
        here, there = self._place(self._state), self._place(aim)
        duration = float(model.duration[action])
        speed = math.nan if model.speed is None else float(model.speed[action])
        if math.dist(self._locator.project(here), self._locator.project(there)) <= SAME_PLACE:
            limit, self._ends_as, speed = duration, "arrived", self._station_speed()
        else:
            limit, self._ends_as = settings.timeout_factor * duration, "timed out"
            if not (speed > 0 and duration > 0):  # such a map may count steps, not seconds
                limit = max(limit, settings.default_timeout)
        successors, probabilities = model.outcomes(action)
        ranked = sorted(zip(successors != aim, -probabilities, successors.tolist(), strict=True))
        outcomes = [state for *_, state in ranked]
        self._passage = MoveGeometry(
            self._locator, self._state, self._point(), aim, outcomes, self._radius, limit
        )
        east, north = there[0] - here[0], there[1] - here[1]
        yaw = math.atan2(north, east) if math.hypot(east, north) > SAME_PLACE else self._yaw
        self.goal = Goal(there, yaw, speed if 0 < speed < math.inf else settings.default_speed)
        self._command, self._deadline, self.charging = Command.ACT, self._now + limit, False

    def _dock(self, command: Command) -> None:
        if self._command not in _AT_A_DOCK:
            self.goal = Goal(self._place(self._state), self._yaw, self._station_speed())
            approach = self._distance_to(self.goal.position) / self.goal.speed
            self._deadline = self._now + approach + self.settings.default_timeout
        self._command = command

    def _hold(self) -> None:
        """Keep a goal that the vehicle is at already, so that holding does not creep."""
        if self._command != Command.HOLD:
            there = self.goal.position if self.goal else None
            if there is None or self._distance_to(there) > self.settings.arrival_radius:
                there = self._position
            self.goal = Goal(there, self._yaw, self._station_speed())
            self._passage = MoveGeometry(self._locator, self._state, self._point())
        self._command, self._deadline = Command.HOLD, math.inf

    def _watch_dock(self) -> None:
        if self._command in (None, Command.ACT) or self._state not in self._reloads:
            return
        distance = self._distance_to(self._place(self._state))
        self.charging = distance <= self.settings.dock_radius * (_UNDOCK if self.charging else 1)
        if self._now >= self._deadline:
            self._order_problem = (not self.charging) * (
                f"the vehicle is {distance:.1f} m from the dock, and charges only within "
                f"dock_radius, {self.settings.dock_radius:g} m"
            )

    def _radius(self, state: int) -> float:
        return self.settings.dock_radius if state in self._reloads else self.settings.arrival_radius

    def _station_speed(self) -> float:
        """The state's fastest action: a slower limit might not stem the flow."""
        actions, speeds = self._model.actions(self._state), self._model.speed
        given = [] if speeds is None else speeds[actions.start : actions.stop].tolist()
        return max((s for s in given if 0 < s < math.inf), default=self.settings.default_speed)

    def _place(self, state: int) -> Point:
        """A state's position, at the vehicle's own height if the map gives none."""
        position = self._locator.position(state)
        assert position is not None
        x, y, z = position
        return x, y, self._position[2] if math.isnan(z) else z

    def _point(self) -> Point:
        return self._locator.project(self._position)

    def _distance_to(self, position: Point) -> float:
        return math.dist(self._point(), self._locator.project(position))
