"""Whether the vehicle flies as it is told. The autopilot never says that it does not.

No parameter gives the top speed through the air, so the only sign of it is a vehicle that has
stayed below 80% of its speed for 15 s.
"""

from __future__ import annotations

import math

from cmdp_planner.autopilots.protocol import Vector
from cmdp_planner.autopilots.steering import Target

_SLOW, _STOPPED = 0.8, 0.1  # of the speed that was asked for
_SLOW_TIME, _STOPPED_TIME, _HOPELESS_TIME = 15.0, 5.0, 25.0  # seconds
_CRUISING = 4.0  # seconds of travel from the goal, beyond which no autopilot brakes
_AWAY = 2.0  # metres


class HeadwayWatch:
    def __init__(self) -> None:
        self.rest()

    def rest(self) -> None:
        self.problem = ""
        self.is_hopeless = False  # the planner has had time to find a goal that is obeyed
        self._slow_since = self._stopped_since = math.inf

    def watch(
        self, now: float, target: Target, position: Vector, speed: float, *, fenced: bool
    ) -> None:
        """`fenced` says that the autopilot drops a goal outside its fence, with no reply."""
        away = math.dist(target.position, position) > _AWAY
        stopped = fenced and away and speed < _STOPPED * target.speed
        cruising = math.dist(target.position[:2], position[:2]) > _CRUISING * target.speed
        slow = cruising and not stopped and speed < _SLOW * target.speed
        self._stopped_since = min(self._stopped_since, now) if stopped else math.inf
        self._slow_since = min(self._slow_since, now) if slow else math.inf
        self.is_hopeless = now - self._stopped_since > _HOPELESS_TIME
        if now - self._stopped_since > _STOPPED_TIME:
            self.problem = "the autopilot does not fly to the goal, which may be outside its fence"
        elif now - self._slow_since > _SLOW_TIME:
            self.problem = (
                f"the vehicle cannot hold {target.speed:.3g} m/s; the map is too fast for it"
            )
