"""A waypoint controller for a vehicle with a thruster on each body axis. No ROS."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]

_APPROACH = 1.0  # m/s per metre from the goal
_PROPORTIONAL = 4.0  # m/s² per m/s of velocity error
_INTEGRAL = 6.0  # m/s² per metre of its integral
_LONGEST_STEP = 0.2  # seconds; a gap in the odometry must not wind the integral up


class ThrusterController:
    """Holds a velocity over ground toward the goal. The integral term finds the drag and the flow.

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
        error = _limited(_APPROACH * (self.goal - here), self.speed) - _rotated(velocity, turn)
        self._trim = _limited(self._trim + self._mass * _INTEGRAL * step * error, self._max_thrust)
        force = _limited(self._trim + self._mass * _PROPORTIONAL * error, self._max_thrust)
        return _rotated(force, turn * [-1, -1, -1, 1])


def _limited(vector: Vector, most: float) -> Vector:
    length = float(np.linalg.norm(vector))
    return vector if length <= most else vector * (most / length)


def _rotated(vector: Vector, quaternion: Vector) -> Vector:
    twice = 2 * np.cross(quaternion[:3], vector)
    return np.asarray(vector + quaternion[3] * twice + np.cross(quaternion[:3], twice), float)
