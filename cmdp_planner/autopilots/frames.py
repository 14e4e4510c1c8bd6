"""Between the map's frame, which is fixed to the Earth, and the autopilot's, which is not.

The map is east, north and up of its anchor. The autopilot counts north, east and down from where
it last booted, on a sphere: its metres are up to 0.7% off the true ones.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, Protocol

from cmdp_planner.autopilots.dialects import Dialect
from cmdp_planner.autopilots.protocol import Vector
from cmdp_planner.autopilots.telemetry import Origin
from cmdp_planner.errors import import_extra

_ARDUPILOT_DEGREE = math.radians(6_378_100)  # metres
_PX4_EARTH = "+R=6371000"
_TRUE_EARTH = "+ellps=WGS84"
_SAME_SPOT = 15.0  # metres by which two fixes of a parked vehicle may differ


class _Projection(Protocol):
    """As a `pyproj.Proj`: longitude and latitude to east and north, or the inverse."""

    def __call__(self, x: float, y: float, /, *, inverse: bool = False) -> tuple[float, float]: ...


@lru_cache(maxsize=8)
def _equidistant(earth: str, latitude: float, longitude: float) -> Any:
    pyproj = import_extra("pyproj", "mavlink")
    return pyproj.Proj(f"+proj=aeqd +lat_0={latitude} +lon_0={longitude} {earth}")


def _autopilots(dialect: Dialect, latitude: float, longitude: float) -> _Projection:
    def flat(x: float, y: float, /, *, inverse: bool = False) -> tuple[float, float]:
        other = latitude + y / _ARDUPILOT_DEGREE if inverse else y
        degree_east = _ARDUPILOT_DEGREE * math.cos(math.radians((latitude + other) / 2))
        if inverse:
            return longitude + x / degree_east, other
        return math.remainder(x - longitude, 360) * degree_east, (y - latitude) * _ARDUPILOT_DEGREE

    return _equidistant(_PX4_EARTH, latitude, longitude) if dialect.is_px4 else flat


class MapFrame:
    """Call `place` with each position before converting anything.

    A map that has no anchor of its own lies in the autopilot's frame as that was at `anchor`, or
    else at the first origin. Height 0 is the third item of `anchor`, or the first origin's.
    """

    def __init__(self, surveyed: tuple[float, float] | None, anchor: tuple[float, ...]) -> None:
        self.anchor: tuple[float, ...] = surveyed or anchor[:2]
        self.altitude = anchor[2] if len(anchor) > 2 else None
        self._surveyed = surveyed is not None
        self._map: _Projection
        self._local: _Projection
        self._origin: Origin | None = None
        self._starts = 0
        self._origin_height = 0.0  # in the map
        self._parked: Vector | None = None

    def place(
        self, dialect: Dialect, origin: Origin, local: Vector, starts: int, *, parked: bool
    ) -> Vector:
        """The position in the map. `starts` changes when the autopilot may have rebooted."""
        if self._origin is None:
            self.anchor = latitude, longitude = self.anchor or origin[:2]
            self._map = (
                _equidistant(_TRUE_EARTH, latitude, longitude)
                if self._surveyed
                else _autopilots(dialect, latitude, longitude)
            )
        if self.altitude is None:
            self.altitude = origin.altitude
        if origin != self._origin:
            self._local = _autopilots(dialect, origin.latitude, origin.longitude)
            self._origin_height = origin.altitude - self.altitude
            before, here = self._parked, self.to_map(local)
            if starts != self._starts and before and math.dist(before[:2], here[:2]) < _SAME_SPOT:
                # A new fix is metres off in height, and a parked vehicle has not changed its own.
                self.lift(before[2] - here[2])
        self._origin, self._starts = origin, starts
        position = self.to_map(local)
        self._parked = position if parked else None
        return position

    def lift(self, metres: float) -> None:
        """The vehicle is so much higher in the map than it was thought to be."""
        self._origin_height += metres
        self.altitude = (self.altitude or 0.0) - metres

    def to_map(self, local: Vector) -> Vector:
        north, east, down = local
        return (*self._map(*self._local(east, north, inverse=True)), self._origin_height - down)

    def to_local(self, position: Vector) -> Vector:
        x, y, z = position
        east, north = self._local(*self._map(x, y, inverse=True))
        return north, east, self._origin_height - z


def swap_axes(vector: Vector) -> Vector:
    """A velocity from east, north and up to north, east and down, or back."""
    return vector[1], vector[0], -vector[2]


def swap_yaw(yaw: float) -> float:
    """From anticlockwise of east to clockwise of north, or back."""
    return math.remainder(math.pi / 2 - yaw, math.tau)


def orientation(attitude: Vector) -> tuple[float, float, float, float]:
    """The autopilot's roll, pitch and yaw as ROS's quaternion: x, y, z and w."""
    halves = (attitude[0] / 2, -attitude[1] / 2, swap_yaw(attitude[2]) / 2)
    (cr, cp, cy), (sr, sp, sy) = map(math.cos, halves), map(math.sin, halves)
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )


def in_body(velocity: Vector, attitude: Vector) -> Vector:
    """A velocity north, east and down as one forward, left and up."""
    (cr, cp, cy), (sr, sp, sy) = map(math.cos, attitude), map(math.sin, attitude)
    north, east, down = velocity
    ahead, right = cy * north + sy * east, cy * east - sy * north
    forward, below = cp * ahead - sp * down, sp * ahead + cp * down
    return forward, -(cr * right + sr * below), sr * right - cr * below
