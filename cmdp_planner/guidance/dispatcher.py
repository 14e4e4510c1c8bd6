"""Turns the tracker's goal into errands for Nav2: to navigate, to dock and to undock."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple, Protocol

from cmdp_planner.geometry import SAME_PLACE, Point
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.guidance.tracker import Tracker

_LEASH = 2.0  # times the reach, beyond which a robot is at a dock no longer, whatever Nav2 says


class Task(Enum):
    """The values are the names of Nav2's actions."""

    NAVIGATE = "navigate_to_pose"
    DOCK = "dock_robot"
    UNDOCK = "undock_robot"


# Seconds without a word after which a server has hung. Only the navigator reports all the time.
_PATIENCE = {Task.NAVIGATE: 10.0, Task.DOCK: 120.0, Task.UNDOCK: 60.0}


class Berth(NamedTuple):
    """A dock that Nav2's docking server knows."""

    dock_id: str
    position: tuple[float, float]


class Errand(NamedTuple):
    task: Task
    goal: Goal
    berth: Berth | None = None  # to dock at


class Servers(Protocol):
    """They report on the latest errand alone, through `hear`, `succeed`, `fail` and `refuse`."""

    def send(self, errand: Errand) -> None: ...

    def cancel(self) -> None: ...


class Dispatcher:
    """Runs one errand at a time. Call `step` often, and pass each position through `shown`.

    Docking backs away to a staging pose first, and may take several tries. That is no move of the
    map's, so from its start to the end of undocking the robot counts as being at the dock.

    Args:
        reach: the metres from a berth at which docking begins.
    """

    def __init__(
        self, tracker: Tracker, servers: Servers, berths: Sequence[Berth], reach: float
    ) -> None:
        self._tracker, self._servers, self._reach = tracker, servers, reach
        self.berths = berths  # a new job may move them
        self.problem = ""
        self.running: Errand | None = None
        self._is_cancelled = False
        self._now = self._heard = self._retry_at = -math.inf
        self._reached: Goal | None = None
        self._position: Point | None = None
        self._shown: Point | None = None  # unless it is the true position
        self._counted_at: Berth | None = None
        self._is_docked = False
        self._may_be_on: Berth | None = None

    def shown(self, position: Point) -> Point:
        """The position for the tracker. It glides to a dock and back, as a jump is not believed."""
        if not all(map(math.isfinite, position)):
            return position
        before, self._position = self._position, position
        if self._may_be_on and not _is_within(position, self._may_be_on, _LEASH * self._reach):
            self._leave()
        if self.running is None or self.running.task != Task.NAVIGATE:
            for berth in self.berths:  # it was switched on there, or put there
                was_there = before is not None and _is_within(before, berth, self._reach)
                if _is_within(position, berth, self._reach) and not was_there:
                    self._may_be_on = self._may_be_on or berth
        if self._counted_at is None and self._shown is None:
            return position
        start = self._shown or before or position
        end = (*self._counted_at.position, position[2]) if self._counted_at else position
        settings = self._tracker.settings
        stride, way = min(settings.arrival_radius, settings.dock_radius) / 2, math.dist(start, end)
        if way <= stride or way > 2 * _LEASH * self._reach:
            self._shown = end if self._counted_at else None
            return end
        x, y, z = (a + (b - a) * stride / way for a, b in zip(start, end, strict=True))
        self._shown = x, y, z
        return self._shown

    def step(self, now: float) -> None:
        if now < self._now:  # a rewound simulation
            self._heard = self._retry_at = now
        self._now = now
        if self.running and now - self._heard > (patience := _PATIENCE[self.running.task]):
            self._servers.cancel()
            self.fail(f"has been silent for {patience:g} s")
        running, wanted = self.running, self._wanted()
        if running is None:
            if wanted is None:
                self.problem = ""
            elif now >= self._retry_at:
                self._send(wanted)
        elif self._is_cancelled:
            return  # Nav2 would drop a new goal along with the one that it is cancelling
        elif wanted is None or (wanted.task, wanted.berth) != (running.task, running.berth):
            self._is_cancelled = True
            self._servers.cancel()
        elif wanted.task == Task.NAVIGATE and wanted.goal.position != running.goal.position:
            self._send(wanted)  # the same goal again would restart Nav2's recoveries for ever

    def hear(self) -> None:
        self._heard = self._now

    def succeed(self) -> None:
        errand, self.problem = self._end(), ""
        if errand.task == Task.DOCK:
            self._is_docked = errand.berth == self._counted_at
        elif errand.task == Task.UNDOCK:
            self._leave()
        elif (goal := self._tracker.goal) and goal.position == errand.goal.position:
            self._reached = goal
            self._tracker.controller_stopped()  # within its tolerance, and it will get no nearer

    def fail(self, why: str) -> None:
        """The errand has ended short of its goal, as one that we cancelled does too."""
        if not self._is_cancelled:
            self._tracker.controller_stopped()
        self.refuse(why)

    def refuse(self, why: str) -> None:
        """The errand was never begun, which says nothing against the way."""
        errand = self._end()
        if not self._is_cancelled:
            self.problem = f"{errand.task.value} {why}"
            self._retry_at = self._now + self._tracker.settings.retry_period
        if not self._is_cancelled or self._tracker.goal is None:
            self._counted_at = None

    def _wanted(self) -> Errand | None:
        goal, position = self._tracker.goal, self._position
        if goal is None or position is None:
            return None
        for berth in self.berths:
            # A robot that holds on a dock has its goal wherever it stands.
            radius = self._reach if self._tracker.charging else SAME_PLACE
            is_near = berth == self._counted_at or _is_within(position, berth, self._reach)
            is_on_another = self._may_be_on not in (None, berth)
            if is_near and _is_within(goal.position, berth, radius) and not is_on_another:
                return None if self._is_docked else Errand(Task.DOCK, goal, berth)
        if self._may_be_on is not None:
            return Errand(Task.UNDOCK, goal)
        return None if goal is self._reached else Errand(Task.NAVIGATE, goal)

    def _send(self, errand: Errand) -> None:
        self.running, self._is_cancelled, self._heard = errand, False, self._now
        self._is_docked = False
        if errand.task == Task.DOCK:
            self._counted_at = self._may_be_on = errand.berth
        self._servers.send(errand)

    def _end(self) -> Errand:
        errand, self.running = self.running, None
        assert errand is not None
        return errand

    def _leave(self) -> None:
        self._counted_at = self._may_be_on = None
        self._is_docked = False


def _is_within(position: Point, berth: Berth, metres: float) -> bool:
    return math.dist(position[:2], berth.position) <= metres
