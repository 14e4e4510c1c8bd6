"""Points in metres, ENU. A height of NaN does not count in any distance."""

from __future__ import annotations

import math
from collections.abc import Iterable

Point = tuple[float, float, float]

FARTHEST = 1e9  # metres from the origin; beyond it, a coordinate is a sentinel or a fault
SAME_PLACE = 1e-3  # metres

_STRAIGHT = math.cos(math.radians(3))


def is_position(point: Point) -> bool:
    x, y, z = point
    return abs(x) <= FARTHEST and abs(y) <= FARTHEST and not abs(z) > FARTHEST


def offset(start: Point, end: Point) -> Point:
    up = end[2] - start[2]
    return end[0] - start[0], end[1] - start[1], 0.0 if math.isnan(up) else up


def distance(start: Point, end: Point) -> float:
    return math.hypot(*offset(start, end))


def share_along(point: Point, start: Point, end: Point) -> float:
    """Where a point lies beside a line: 0 abreast of `start`, and 1 abreast of `end`."""
    along = offset(start, end)
    square = _dot(along, along)
    return _dot(along, offset(start, point)) / square if square else 0.0


def off_segment(point: Point, start: Point, end: Point) -> float:
    share = min(max(share_along(point, start, end), 0.0), 1.0)
    x, y, z = offset(start, end)
    return math.dist(offset(start, point), (share * x, share * y, share * z))


def straight_run(start: Point, aim: Point, later: Iterable[Point], reach: float) -> int:
    """How many of the `later` points carry on the line from `start` through `aim`.

    It takes no more of them than are needed to get `reach` metres beyond `aim`.
    """
    heading, last, count = offset(start, aim), aim, 0
    length = math.hypot(*heading)
    if reach <= 0 or length <= SAME_PLACE:
        return 0
    for point in later:
        step = offset(last, point)
        if _dot(heading, step) <= _STRAIGHT * length * max(math.hypot(*step), SAME_PLACE):
            break
        last, count = point, count + 1
        if distance(aim, last) >= reach:
            break
    return count


def _dot(one: Point, other: Point) -> float:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]
