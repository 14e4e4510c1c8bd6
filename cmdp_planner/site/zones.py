"""The areas that a vehicle must keep out of, or inside. They reach from the seabed to the sky."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.earth import Reals

_CIRCLE_POINTS = 129
_BLOCK = 1 << 18  # pairs of a line and a side


@dataclass(frozen=True, eq=False)
class Zone:
    """A polygon, as its outline and then its holes; or a circle, as one point and a radius."""

    rings: tuple[Reals, ...]  # rows of x and y; the first is not repeated at the end
    radius: float = 0.0
    is_fence: bool = False  # the vehicle stays inside a fence, and outside any other zone
    is_structure: bool = False  # the room around a place, which is no fence for an autopilot

    def contains(self, xy: Reals) -> NDArray[np.bool_]:
        if self.radius:
            return np.asarray(np.linalg.norm(xy - self.rings[0], axis=1) <= self.radius)
        # A ray to the east crosses an odd number of sides.
        (x, y), (first, second) = xy.T[..., None], self._sides
        spans = (first[:, 1] > y) != (second[:, 1] > y)
        run, rise = (second - first).T
        to_the_east = ((y - first[:, 1]) * run - (x - first[:, 0]) * rise) * rise > 0
        return np.asarray((spans & to_the_east).sum(axis=1) % 2 == 1)

    def allows(self, starts: Reals, ends: Reals, clearance: float) -> NDArray[np.bool_]:
        """Whether each line between points (x, y) stays on the right side, with room to spare."""
        if self.radius and self.is_fence:
            farthest = np.linalg.norm(np.stack([starts, ends]) - self.rings[0], axis=2).max(axis=0)
            return np.asarray(farthest < self.radius - clearance)
        reach, (low, high) = self.radius + clearance, self._box
        apart = (np.minimum(starts, ends) > high + reach) | (np.maximum(starts, ends) < low - reach)
        allowed = np.full(len(starts), not self.is_fence)
        near, block = np.flatnonzero(~apart.any(axis=1)), _BLOCK // len(self._sides[0]) + 1
        for first in range(0, len(near), block):
            rows = near[first : first + block]
            gaps = _gaps(starts[rows, None], ends[rows, None], *self._sides).min(axis=1)
            allowed[rows] = (gaps > reach) & (self.contains(starts[rows]) == self.is_fence)
        return allowed

    def outlines(self) -> list[Reals]:
        """Closed, for drawing: anticlockwise around the area, and clockwise around its holes."""
        if self.radius:
            turns = np.linspace(0, 2 * np.pi, _CIRCLE_POINTS)
            return [self.rings[0] + self.radius * np.column_stack([np.cos(turns), np.sin(turns)])]
        closed = [np.concatenate([ring, ring[:1]]) for ring in self.rings]
        anticlockwise = (_turn(ring[0], ring[:-1], ring[1:]).sum() > 0 for ring in closed)
        return [
            closed[n] if way == (n == 0) else closed[n][::-1] for n, way in enumerate(anticlockwise)
        ]

    @cached_property
    def _sides(self) -> tuple[Reals, Reals]:
        following = [np.roll(ring, -1, axis=0) for ring in self.rings]
        return np.concatenate(self.rings), np.concatenate(following)

    @cached_property
    def _box(self) -> tuple[Reals, Reals]:
        return self._sides[0].min(axis=0), self._sides[0].max(axis=0)


def _gaps(a: Reals, b: Reals, c: Reals, d: Reals) -> Reals:
    """The least distance between the segments from a to b and from c to d."""
    crossing = (_turn(a, b, c) * _turn(a, b, d) < 0) & (_turn(c, d, a) * _turn(c, d, b) < 0)
    from_ends = [_off(a, c, d), _off(b, c, d), _off(c, a, b), _off(d, a, b)]
    return np.where(crossing, 0.0, np.min(from_ends, axis=0))


def _turn(start: Reals, end: Reals, point: Reals) -> Reals:
    """Positive if the point is to the left of the line."""
    along, aside = end - start, point - start
    return np.asarray(along[..., 0] * aside[..., 1] - along[..., 1] * aside[..., 0])


def _off(point: Reals, start: Reals, end: Reals) -> Reals:
    along, aside = end - start, point - start
    share = (along * aside).sum(axis=-1) / np.maximum((along * along).sum(axis=-1), 1e-18)
    return np.asarray(np.linalg.norm(aside - share.clip(0, 1)[..., None] * along, axis=-1))
