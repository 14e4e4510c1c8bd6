"""How every simulated vehicle steers: straight at its goal, braking in time to stop there."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cmdp_planner.geometry import Point


@dataclass(frozen=True, slots=True)
class WaypointController:
    """It asks for a motion over the ground. Each vehicle finds the thrust for that its own way.

    Plain floats, because this runs millions of times.
    """

    approach_time: float  # seconds in which a small error of position is removed
    response_time: float  # seconds in which a small error of velocity is removed
    max_acceleration: float = math.inf

    def velocity(self, position: Point, goal: Point, speed: float) -> Point:
        x, y, z = goal[0] - position[0], goal[1] - position[1], goal[2] - position[2]
        distance = math.hypot(x, y, z) or 1.0
        braking = math.sqrt(self.max_acceleration * distance)  # at half the most that it could
        rate = min(speed, braking, distance / self.approach_time) / distance
        return x * rate, y * rate, z * rate

    def acceleration(self, position: Point, velocity: Point, goal: Point, speed: float) -> Point:
        x, y, z = self.velocity(position, goal, speed)
        x, y, z = x - velocity[0], y - velocity[1], z - velocity[2]
        gain = min(1 / self.response_time, self.max_acceleration / (math.hypot(x, y, z) or 1.0))
        return x * gain, y * gain, z * gain
