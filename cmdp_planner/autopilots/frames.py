"""Between the map's frame, which is fixed to the Earth, and the autopilot's, which is not.

The map is east, north and up of its anchor. The autopilot counts north, east and down from where
it last booted, on a sphere: its metres are up to 0.7% off the true ones.

The map's z 0 is the third item of `anchor`, or the height of the site's dock that a copter first
stands on, or else the first origin. A vehicle that is parked through a reboot keeps its height,
whatever the new fix says.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from cmdp_planner.autopilots.dialects import Dialect
from cmdp_planner.autopilots.protocol import Vector
from cmdp_planner.earth import Degrees, Frame
from cmdp_planner.mavlink_fields import Origin

_ARDUPILOT_DEGREE = math.radians(6_378_100)  # metres, as are the rest
_PX4_EARTH_RADIUS = 6_371_000.0
_SAME_SPOT = 15.0  # by which two fixes of a parked vehicle may differ


@dataclass(frozen=True)
class _ArduPilotFrame:
    """It scales longitudes by the latitude halfway to the point, and projects nothing."""

    anchor: Degrees

    def to_metres(self, latitude: float, longitude: float) -> tuple[float, float]:
        east = math.remainder(longitude - self.anchor[1], 360) * self._degree_east(latitude)
        return east, (latitude - self.anchor[0]) * _ARDUPILOT_DEGREE

    def to_degrees(self, east: float, north: float) -> Degrees:
        latitude = self.anchor[0] + north / _ARDUPILOT_DEGREE
        return latitude, self.anchor[1] + east / self._degree_east(latitude)

    def _degree_east(self, latitude: float) -> float:
        return _ARDUPILOT_DEGREE * math.cos(math.radians((self.anchor[0] + latitude) / 2))


def _autopilot_frame(dialect: Dialect, anchor: Degrees) -> Frame | _ArduPilotFrame:
    return Frame(anchor, _PX4_EARTH_RADIUS) if dialect.is_px4 else _ArduPilotFrame(anchor)


class _ByDegrees(NamedTuple):
    map: Frame | _ArduPilotFrame
    local: Frame | _ArduPilotFrame

    def to_map(self, east: float, north: float) -> tuple[float, float]:
        return self.map.to_metres(*self.local.to_degrees(east, north))

    def to_local(self, x: float, y: float) -> tuple[float, float]:
        return self.local.to_metres(*self.map.to_degrees(x, y))


class _ByOffset(NamedTuple):
    """Where the autopilot's origin is in the map."""

    x: float
    y: float

    def to_map(self, east: float, north: float) -> tuple[float, float]:
        return east + self.x, north + self.y

    def to_local(self, x: float, y: float) -> tuple[float, float]:
        return x - self.x, y - self.y


class MapFrame:
    """Call `place` or `reckon` with each position before converting anything.

    A map that has no anchor of its own lies in the autopilot's frame as that was at `anchor`, or
    else at the first origin. Height 0 is the third item of `anchor`, or the first origin's.
    """

    def __init__(self, surveyed: Degrees | None, anchor: tuple[float, ...]) -> None:
        self.anchor = surveyed or ((anchor[0], anchor[1]) if anchor else None)
        self.altitude = anchor[2] if len(anchor) > 2 else None
        self.position: Vector | None = None  # the latest, in the map
        self._surveyed = surveyed
        self._plane: _ByDegrees | _ByOffset
        self._origin: Origin | None = None
        self._starts = 0
        self._origin_height = 0.0  # in the map
        self._was_parked = False

    def place(
        self, dialect: Dialect, origin: Origin, local: Vector, starts: int, *, parked: bool
    ) -> Vector:
        """The position in the map. `starts` changes when the autopilot may have rebooted."""
        self.anchor = anchor = self.anchor or origin[:2]
        if self.altitude is None:
            self.altitude = origin.altitude
        if origin != self._origin:
            self._plane = _ByDegrees(
                Frame(anchor) if self._surveyed else _autopilot_frame(dialect, anchor),
                _autopilot_frame(dialect, origin[:2]),
            )
            self._origin_height = origin.altitude - self.altitude
            before, here = self.position if self._was_parked else None, self.to_map(local)
            if starts != self._starts and before and math.dist(before[:2], here[:2]) < _SAME_SPOT:
                # A new fix is metres off in height, and a parked vehicle has not changed its own.
                self.lift(before[2] - here[2])
        self._origin, self._starts, self._was_parked = origin, starts, parked
        self.position = self.to_map(local)
        return self.position

    def reckon(self, local: Vector, starts: int, first_start: Vector) -> Vector:
        """As `place`, for a position that is only relative to where the autopilot started.

        That is `first_start`, at the surface. After a reboot it is where the vehicle was last.
        """
        if self.position is None:
            self._plane = _ByOffset(*first_start[:2])
        elif starts != self._starts:
            (x, y, z), (north, east, down) = self.position, local
            self._plane, self._origin = _ByOffset(x - east, y - north), None
            self._origin_height = z + down
        self._starts, self._was_parked = starts, False
        self.position = self.to_map(local)
        return self.position

    def move_anchor(self, surveyed: Degrees | None) -> None:
        """Another map takes over. Heights stay, and so does all else if it has no anchor."""
        if surveyed is None or surveyed == self._surveyed:
            return
        if self.position and self.anchor:
            old, new = Frame(self.anchor), Frame(surveyed)
            self.position = (*new.to_metres(*old.to_degrees(*self.position[:2])), self.position[2])
            if isinstance(self._plane, _ByDegrees):
                self._plane = self._plane._replace(map=new)
            else:
                self._plane = _ByOffset(*new.to_metres(*old.to_degrees(*self._plane)))
        self.anchor = self._surveyed = surveyed

    def lift(self, metres: float) -> None:
        """The vehicle is so much higher in the map than it was thought to be."""
        self._origin_height += metres
        self.altitude = (self.altitude or 0.0) - metres
        if self.position:
            self.position = (*self.position[:2], self.position[2] + metres)

    def to_map(self, local: Vector) -> Vector:
        north, east, down = local
        return (*self._plane.to_map(east, north), self._origin_height - down)

    def to_local(self, position: Vector) -> Vector:
        x, y, z = position
        east, north = self._plane.to_local(x, y)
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
