"""A steady pose from a localiser that speaks only when the robot has moved, as AMCL does."""

from __future__ import annotations

import math
from typing import NamedTuple

from cmdp_planner.geometry import Point
from cmdp_planner.guidance.problems import Problem, Trouble

LONGEST_CARRY = 2.0  # metres; AMCL's default is a fix every 0.25


class Placement(NamedTuple):
    position: Point
    yaw: float


class SparseFixes:
    """The last fix, carried forward by the odometry if there is any.

    With no odometry, a robot at rest and a localiser that hangs look the same, and the fix stands.

    Args:
        timeout: the seconds for which odometry that has been heard may be silent.
    """

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._fix: Placement | None = None
        self._odometry: Placement | None = None
        self._odometry_at_fix: Placement | None = None
        self._heard = 0.0
        self.problem: Problem | None = None

    def fix(self, placement: Placement) -> None:
        self._fix, self._odometry_at_fix = placement, self._odometry

    def odometry(self, now: float, placement: Placement) -> None:
        """In any frame that stays fixed for a few metres."""
        if all(map(math.isfinite, (*placement.position, placement.yaw))):
            self._odometry, self._heard = placement, now
            self._odometry_at_fix = self._odometry_at_fix or placement

    def estimate(self, now: float) -> Placement | None:
        """None before the first fix, and while there is a `problem`."""
        fix, then, latest = self._fix, self._odometry_at_fix, self._odometry
        self.problem = None
        if fix is None or then is None or latest is None:
            return fix
        dx, dy = latest.position[0] - then.position[0], latest.position[1] - then.position[1]
        if now - self._heard > self._timeout:
            text = "the odometry has stopped, so the localiser's silence means nothing"
            self.problem = Problem(Trouble.NO_ODOMETRY, text)
        elif math.hypot(dx, dy) > LONGEST_CARRY:
            text = f"the robot has gone over {LONGEST_CARRY:g} m since it was localised"
            self.problem = Problem(Trouble.STALE_FIX, text)
        if self.problem or not math.isfinite(turn := fix.yaw - then.yaw):
            return None
        (x, y, z), cos, sin = fix.position, math.cos(turn), math.sin(turn)
        return Placement((x + cos * dx - sin * dy, y + sin * dx + cos * dy, z), latest.yaw + turn)
