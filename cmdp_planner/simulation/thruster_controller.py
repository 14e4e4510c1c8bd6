"""The thrust with which a vehicle that has a thruster on each axis follows its goal. No ROS."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmdp_planner.geometry import Point
from cmdp_planner.simulation.waypoint_controller import WaypointController

Vector = NDArray[np.float64]

_CONTROLLER = WaypointController(approach_time=1.0, response_time=0.25)
_TRIM_RATE = 1.5  # per second, at which a lasting demand passes into the trim
_LONGEST_STEP = 0.2  # seconds; a gap in the odometry must not wind the integral up


class ThrusterController:
    """It knows neither the drag nor the flow: an integral term, the trim, finds them.

    Until it is given a goal, it keeps the position at which it first sees the vehicle.
    """

    def __init__(self, mass: float, max_thrust: float) -> None:
        self.goal: Vector | None = None
        self.speed = 1.0
        self._mass, self._max_thrust = mass, max_thrust
        self._trim: Vector = np.zeros(3)
        self._time: float | None = None

    def thrust(
        self, now: float, position: ArrayLike, orientation: ArrayLike, body_velocity: ArrayLike
    ) -> Vector:
        """Newtons along the body's axes; none for odometry that is not finite.

        `orientation` is a quaternion (x, y, z, w).
        """
        here, turn, velocity = (
            np.asarray(v, float) for v in (position, orientation, body_velocity)
        )
        if not np.isfinite([*here, *turn, *velocity]).all():
            return np.zeros(3)
        if self.goal is None:
            self.goal = here
        step = 0.0 if self._time is None else min(max(now - self._time, 0.0), _LONGEST_STEP)
        self._time = now
        wanted = _CONTROLLER.acceleration(
            _point(here), _point(_rotated(velocity, turn)), _point(self.goal), self.speed
        )
        push = self._mass * np.array(wanted)
        self._trim = _limited(self._trim + _TRIM_RATE * step * push, self._max_thrust)
        force = _limited(self._trim + push, self._max_thrust)
        return _rotated(force, turn * [-1, -1, -1, 1])


def _point(vector: Vector) -> Point:
    x, y, z = vector.tolist()
    return x, y, z


def _limited(vector: Vector, most: float) -> Vector:
    length = float(np.linalg.norm(vector))
    return vector if length <= most else vector * (most / length)


def _rotated(vector: Vector, quaternion: Vector) -> Vector:
    twice = 2 * np.cross(quaternion[:3], vector)
    return np.asarray(vector + quaternion[3] * twice + np.cross(quaternion[:3], twice), float)
