"""Holds back a pose that has jumped, until later ones confirm it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cmdp_planner.geometry import Point, distance, offset

_SPEEDING = 3.0  # times the map's top speed, which a vehicle may reach with the flow behind it
_FASTEST, _ANY_VEHICLE = 15.0, 30.0  # times that speed, or m/s: no steady pace is more than both
_STEADY_STEPS = 3  # that are like the first, and show a vehicle that is faster than its map
_PAUSED_POSE = 0.05  # seconds that a pose counts for while the clock stands still


@dataclass
class _Suspect:
    """The latest of a run of poses that agree with each other, and not with the accepted one."""

    position: Point
    time: float
    pace: Point | None  # the step from the accepted pose, while every later one is like it
    steps: int = 0
    lasted: float = 0.0


class PoseFilter:
    """A jump is confirmed once it has lasted `jump_time`, or as long as travelling it would take.

    A silence confirms nothing: the first fixes after an outage are the likeliest to be wrong. The
    very first pose needs one more that agrees.

    Args:
        tolerance: metres of jitter, which is never a jump.
    """

    def __init__(self, top_speed: float, tolerance: float, jump_time: float) -> None:
        self._speed, self._tolerance, self._jump_time = _SPEEDING * top_speed, tolerance, jump_time
        self._fastest = max(_FASTEST * top_speed, _ANY_VEHICLE)
        self._accepted: Point | None = None
        self._heard = -math.inf
        self._period = math.inf  # between the last two poses
        self._suspect: _Suspect | None = None

    @property
    def jump(self) -> float:
        """The length of the jump that is in doubt; 0 if none is."""
        if self._suspect is None or self._accepted is None:
            return 0.0
        return distance(self._accepted, self._suspect.position)

    def accepts(self, now: float, position: Point) -> bool:
        elapsed, self._heard = now - self._heard, now
        reach = self._tolerance + self._speed * min(elapsed, max(2 * self._period, 1.0))
        self._period, last = elapsed, self._accepted
        follows = last is not None and distance(last, position) <= reach
        if self._jump_time and not follows and not self._confirms(now, position, reach):
            return False
        self._accepted, self._suspect = position, None
        return True

    def _confirms(self, now: float, position: Point, reach: float) -> bool:
        suspect, last = self._suspect, self._accepted
        if suspect is None:
            self._suspect = _Suspect(
                position, now, None if last is None else offset(last, position)
            )
            return False
        step, elapsed = offset(suspect.position, position), now - suspect.time
        length, pace = math.hypot(*step), suspect.pace
        is_steady = pace is not None and math.dist(pace, step) < 0.3 * math.hypot(*pace)
        if is_steady and length <= self._fastest * max(elapsed, _PAUSED_POSE):
            suspect.steps += 1
        elif length <= reach:
            suspect.pace = None
        else:
            self._suspect = _Suspect(position, now, None)
            return False
        suspect.position, suspect.time = position, now
        suspect.lasted += elapsed or _PAUSED_POSE
        if suspect.steps >= _STEADY_STEPS and suspect.lasted:
            self._speed = max(
                self._speed, min(2 * suspect.steps * length / suspect.lasted, self._fastest)
            )
            return True
        if last is None or suspect.lasted >= self._jump_time:
            return True
        return distance(last, position) <= self._tolerance + self._speed * suspect.lasted
