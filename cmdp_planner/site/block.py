"""Something on no map that has stopped the vehicle."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmdp_planner.earth import Reals
from cmdp_planner.geometry import SAME_PLACE, Point
from cmdp_planner.site.description import Site

TOUCHING = 3.0  # metres from a contact
BERTH = 5.0  # metres by which a vehicle backs away from a block, and passes it
IN_LINE = math.cos(math.radians(30))  # with the way that the vehicle came

# A first guess of the radius, in seconds at the top speed. Meeting it again takes longer than that.
_FIRST_GUESS = 3.0
_LEAST_RADIUS = 5.0  # metres
_MOST_DOUBLINGS = 3
_SHRINKING = 0.8 ** np.arange(12)


class Block(NamedTuple):
    """Only the contact is known. It is taken to be round, and to reach through every height."""

    contact: Point
    centre: Point

    @classmethod
    def ahead(cls, site: Site, contact: Point, toward: Point, known: Iterable[Block]) -> Block:
        """Twice as large for each known one close by.

        Its size is a guess, so if it can, it leaves the places free and a way past it on one side.
        """
        here = np.array(contact[:2])
        heading = np.subtract(toward[:2], here) / math.dist(contact[:2], toward[:2])
        close = sum(math.dist(contact[:2], other.centre[:2]) < 2 * other.radius for other in known)
        radius = _FIRST_GUESS * site.conditions.vehicle.top_speed * 2 ** min(close, _MOST_DOUBLINGS)
        places = site.positions[:, :2] - here
        ahead = places @ heading + TOUCHING
        fits = ((places**2).sum(axis=1) - TOUCHING**2)[ahead > 0] / (2 * ahead[ahead > 0])
        radii = (fits.min(initial=radius) * _SHRINKING).clip(_LEAST_RADIUS)[:, None]
        centres = here + heading * radii
        aside, along = heading[::-1] * (-1, 1) * (radii + BERTH), heading * (radii + BERTH) / 2
        heights = np.full_like(radii, site.travel_z)
        left, right = (
            site.is_free(np.hstack([side - along, heights]), np.hstack([side + along, heights]))
            for side in (centres + aside, centres - aside)
        )
        x, y = centres[(left | right).argmax()].tolist()
        return cls(contact, (x, y, contact[2]))

    @property
    def radius(self) -> float:
        return math.dist(self.contact[:2], self.centre[:2])

    @property
    def heading(self) -> Reals:
        """East and north, of the vehicle that met it."""
        return np.subtract(self.centre[:2], self.contact[:2]) / self.radius

    def is_touched(self, point: Point) -> bool:
        return math.dist(point[:2], self.contact[:2]) <= TOUCHING

    def explains(self, contact: Point, toward: Point) -> bool:
        """Whether this stall is at the same point, and straight into it or straight back."""
        step = np.subtract(toward[:2], contact[:2])
        is_in_line = abs(step @ self.heading) >= IN_LINE * np.linalg.norm(step)
        return self.is_touched(contact) and bool(is_in_line)

    def bars(self, starts: ArrayLike, ends: ArrayLike) -> NDArray[np.bool_]:
        """Whether each line leads into it. From inside, one that only leads outward does not."""
        first, last = (np.array(points, float, ndmin=2)[:, :2] for points in (starts, ends))
        along, aside = last - first, self.centre[:2] - first
        share = (along * aside).sum(axis=1) / np.maximum((along**2).sum(axis=1), SAME_PLACE**2)
        gap = np.linalg.norm(aside - share.clip(0, 1)[:, None] * along, axis=1)
        return np.asarray((gap < self.radius) & (gap < np.linalg.norm(aside, axis=1) - SAME_PLACE))

    def corners(self) -> Reals:
        """A square and an octagon around it, each with a side that faces the contact."""
        facing, reach = math.atan2(*self.heading[::-1]), self.radius + BERTH
        rings = [
            reach / math.cos(math.pi / n) * np.exp(1j * (facing + np.arange(0.5, n) * math.tau / n))
            for n in (4, 8)
        ]
        points = np.concatenate(rings)
        return np.asarray(np.column_stack([points.real, points.imag]) + self.centre[:2])
