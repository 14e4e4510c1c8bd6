"""Where a vehicle may be. It shares no geometry with the planner, so that it can check it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

from cmdp_planner.geometry import Point

Spot = tuple[float, float]

_FINEST = 0.5  # metres between the points of a line that are looked at
_HEADINGS, _MOST_STRIDES = 24, 200  # of the search for a way out
_TERRAIN_STRIDE = 1.0  # metres; a height above terrain says nothing of a cliff further off


class Shape(Protocol):
    def depth(self, x: float, y: float) -> float:
        """Metres inside the outline; negative outside."""

    def circles(self) -> Sequence[Circle]:
        """Those that a tight line bends round."""


class Circle(NamedTuple):
    centre: Spot
    radius: float

    def depth(self, x: float, y: float) -> float:
        return self.radius - math.hypot(x - self.centre[0], y - self.centre[1])

    def circles(self) -> Sequence[Circle]:
        return [self]


class Polygon(NamedTuple):
    corners: Sequence[Spot]

    def depth(self, x: float, y: float) -> float:
        inside, nearest, (ax, ay) = False, math.inf, self.corners[-1]
        for bx, by in self.corners:
            dx, dy = bx - ax, by - ay
            if (ay > y) != (by > y) and x < ax + dx * (y - ay) / dy:
                inside = not inside
            share = min(max(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy or 1.0), 0), 1)
            nearest = min(nearest, math.hypot(x - ax - share * dx, y - ay - share * dy))
            ax, ay = bx, by
        return nearest if inside else -nearest

    def circles(self) -> Sequence[Circle]:
        return [Circle(corner, 0.0) for corner in self.corners]


class Airspace(NamedTuple):
    """For a submarine, the water. A zone blocks every height."""

    zones: Sequence[Shape] = ()
    fence: Shape | None = None
    ground: float = -math.inf  # the height of level ground, or of the seabed
    hills: Sequence[tuple[Shape, float]] = ()  # where the ground is higher, and its height there
    surface: float = math.inf  # of the water
    terrain: Callable[[float, float], float] | None = None  # the ground's height, by x and y

    def intrusion(self, point: Point) -> float:
        """Metres into what is forbidden. Where it is negative, that far around is free."""
        x, y, z = point
        return max(
            self.ground - z,
            z - self.surface,
            -math.inf if self.terrain is None else max(self.terrain(x, y) - z, -_TERRAIN_STRIDE),
            -math.inf if self.fence is None else -self.fence.depth(x, y),
            *(zone.depth(x, y) for zone in self.zones),
            *(min(hill.depth(x, y), top - z) for hill, top in self.hills),
        )

    def is_free(self, start: Point, end: Point, allowed: float = 0.0) -> bool:
        """Whether the line nowhere intrudes by more than is allowed."""
        length, along = math.dist(start, end), 0.0
        while along < length:
            room = allowed - self.intrusion(between(start, end, along / length))
            if room < 0:
                return False
            along += max(room, _FINEST)
        return self.intrusion(end) <= allowed

    def way_out(self, point: Point) -> float:
        """The metres of the shortest level line to where it is free; infinite if there is none."""
        (x, y, z), shortest = point, math.inf
        for turn in range(_HEADINGS):
            angle, along = math.tau * turn / _HEADINGS, 0.0
            for _ in range(_MOST_STRIDES):
                depth = self.intrusion(
                    (x + along * math.cos(angle), y + along * math.sin(angle), z)
                )
                if depth <= 0:
                    shortest = min(shortest, along)
                    break
                along += max(depth, _FINEST)
        return shortest

    def shapes(self) -> Iterator[Shape]:
        yield from self.zones
        yield from (hill for hill, _ in self.hills)


def between(start: Point, end: Point, share: float) -> Point:
    (x, y, z), (u, v, w) = start, end
    return x + share * (u - x), y + share * (v - y), z + share * (w - z)


def share_until_a_wall(walls: Sequence[tuple[Point, float]], start: Point, end: Point) -> float:
    """Of the line. A wall is a centre and a radius, and stops a vehicle at any height."""
    share, x, y = 1.0, end[0] - start[0], end[1] - start[1]
    for centre, radius in walls:
        u, v = start[0] - centre[0], start[1] - centre[1]
        square, toward, outside = x * x + y * y, -(u * x + v * y), u * u + v * v - radius**2
        if not square:
            share = 0.0 if outside < 0 else share
        elif toward > 0 and (gap := toward**2 - square * outside) > 0:
            share = min(share, max((toward - math.sqrt(gap)) / square, 0.0))
    return share
