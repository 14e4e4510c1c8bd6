"""What the adapter and the planner ask of the vehicle."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cmdp_planner.autopilots.protocol import Vector


@dataclass
class Orders:
    goal: Vector | None = None  # in the map
    yaw: float = 0.0
    heard: float = -math.inf  # when the goal last came
    speed: float = 0.0
    charge: bool = False
    awaited: tuple[int, str] = (-1, "")  # the index and the name of a waypoint, as in a decision
