"""Holds back a pose that has jumped, until later ones confirm it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cmdp_planner.geometry import Point, distance, offset

_SPEEDING = 3.0  # times the map's top speed, which a vehicle may reach with the flow behind it
_PAUSED_POSE = 0.05  # seconds that a pose counts for while the clock stands still


@dataclass
class _Suspect:
    """The latest of a run of poses that agree with each other, and not with the accepted one."""

    position: Point
    time: float
    step: Point
    lasted: float = 0.0


class PoseFilter:
    """A jump is confirmed once it has lasted `jump_time`, or could have been travelled.

    The first pose, and one that is far off after a silence, need one more that agrees.

    Args:
        tolerance: metres of jitter, which is never a jump.
    """

    def __init__(self, top_speed: float, tolerance: float, jump_time: float) -> None:
        self._speed, self._tolerance, self._jump_time = _SPEEDING * top_speed, tolerance, jump_time
        self._accepted: Point | None = None
        self._time = -math.inf
        self._step: Point = (0.0, 0.0, 0.0)  # between the last two accepted poses
        self._suspect: _Suspect | None = None

    @property
    def jump(self) -> float:
        """The length of the jump that is in doubt; 0 if none is."""
        if self._suspect is None or self._accepted is None:
            return 0.0
        return distance(self._accepted, self._suspect.position)

    def accepts(self, now: float, position: Point) -> bool:
        last = self._accepted
        if last is not None and self._follows(last, self._step, now - self._time, position):
            self._step = offset(last, position)
        elif self._jump_time and not self._confirms(now, position):
            return False
        self._accepted, self._time, self._suspect = position, now, None
        return True

    def _follows(self, last: Point, step: Point, elapsed: float, position: Point) -> bool:
        """Whether the vehicle could have got there, at its speed or by keeping up its pace."""
        reach = self._tolerance + self._speed * min(elapsed, 1.0)
        return distance(last, position) <= reach or _same_pace(step, offset(last, position))

    def _confirms(self, now: float, position: Point) -> bool:
        suspect, last = self._suspect, self._accepted
        if suspect is None or not self._follows(
            suspect.position, suspect.step, now - suspect.time, position
        ):
            first_step = offset(last, position) if last and suspect is None else (0.0, 0.0, 0.0)
            self._suspect = _Suspect(position, now, first_step)
            return False
        step = offset(suspect.position, position)
        suspect.lasted += now - suspect.time or _PAUSED_POSE
        travelling = _same_pace(suspect.step, step)
        suspect.position, suspect.time, suspect.step = position, now, (0.0, 0.0, 0.0)
        self._step = step
        if last is None or travelling or suspect.lasted >= self._jump_time:
            return True
        return distance(last, position) <= self._tolerance + self._speed * (now - self._time)


def _same_pace(step: Point, next_step: Point) -> bool:
    """Two like steps in a row are a vehicle that is faster than its map, and no jump."""
    return math.dist(step, next_step) < 0.6 * math.hypot(*step)
