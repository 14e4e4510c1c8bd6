"""A job that the planner has published, and that the tracker does not fly yet or cannot fly."""

from __future__ import annotations

from cmdp_planner.geometry import Point
from cmdp_planner.guidance.navigator import Navigator
from cmdp_planner.guidance.problems import Problem, Trouble

_OFF_THE_NEW_MAP = Problem(Trouble.OFF_THE_NEW_MAP, "the vehicle is off the planner's new map")


class JobChange:
    def __init__(self) -> None:
        self._next: Navigator | None = None
        self.refusal: Problem | None = None
        self.has_happened = False  # in flight, at some time

    @property
    def problem(self) -> Problem | None:
        pose = None if self._next is None else self._next.pose.problem
        return _OFF_THE_NEW_MAP if pose and pose.trouble == Trouble.OFF_THE_MAP else self.refusal

    def expect(self, navigator: Navigator | None) -> None:
        """With None, the planner's job is the one that is being flown."""
        self._next, self.refusal = navigator, None

    def refuse(self, why: str) -> None:
        self._next, self.refusal = None, Problem(Trouble.UNUSABLE_JOB, why)

    def observe(self, now: float, position: Point, yaw: float, dock: Point | None) -> bool:
        """Whether the pose is usable on the next job's map. `dock` is where the vehicle charges."""
        if self._next is None:
            return False
        self._next.pose.may_land(dock)
        return self._next.pose.observe(now, position, yaw)

    def take(self) -> Navigator | None:
        navigator, self._next = self._next, None
        return navigator
