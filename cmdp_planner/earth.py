"""Where things are on Earth: from degrees to a map's metres, and from those to a file's axes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import import_extra

Degrees = tuple[float, float]  # latitude, longitude
Reals = NDArray[np.float64]

_WARP_DEGREE = 4


@dataclass(frozen=True)
class Frame:
    """Metres east and north of an anchor.

    It is an azimuthal equidistant projection, which has no seam and no pole of its own.
    """

    anchor: Degrees
    radius: float | None = None  # of an Earth that is taken for a sphere; None for WGS 84

    def to_metres(self, latitude: Any, longitude: Any) -> tuple[Any, Any]:
        """East and north, for two numbers or two arrays."""
        east, north = _projection(self)(longitude, latitude)
        return east, north

    def to_degrees(self, east: Any, north: Any) -> tuple[Any, Any]:
        """Latitude and longitude, for two numbers or two arrays."""
        longitude, latitude = _projection(self)(east, north, inverse=True)
        return latitude, longitude

    def locate(self, points: Reals) -> Reals:
        """Rows of (latitude, longitude), for rows that begin with x and y."""
        return np.column_stack(self.to_degrees(points[:, 0], points[:, 1]))


@lru_cache(maxsize=16)
def _projection(frame: Frame) -> Any:
    shape = {"ellps": "WGS84"} if frame.radius is None else {"R": frame.radius}
    latitude, longitude = frame.anchor
    return import_extra("pyproj", "sites").Proj(
        proj="aeqd", lat_0=latitude, lon_0=longitude, **shape
    )


@dataclass(frozen=True, eq=False)
class Warp:
    """A smooth map of the plane, as a polynomial that is fitted to pairs of points.

    It stands in for a file's own projection across one site, so that a saved site needs no library
    to find a point in a forecast or a file of depths.
    """

    centre: Reals
    size: Reals
    weights: Reals

    @classmethod
    def fitted(cls, sources: Reals, images: Reals) -> Warp:
        centre, size = sources.mean(axis=0), np.ptp(sources, axis=0)
        terms = _terms((sources - centre) / size)
        return cls(centre, size, np.linalg.lstsq(terms.T, images, rcond=None)[0])

    def __call__(self, xy: Reals) -> Reals:
        terms = _terms((xy - self.centre) / self.size)
        return np.moveaxis(np.tensordot(self.weights, terms, (0, 0)), 0, -1)


def _terms(xy: Reals) -> Reals:
    x, y = np.moveaxis(xy, -1, 0)
    xs, ys = [np.ones_like(x)], [np.ones_like(y)]
    for _ in range(_WARP_DEGREE):
        xs.append(xs[-1] * x)
        ys.append(ys[-1] * y)
    return np.stack([across * up for n, across in enumerate(xs) for up in ys[: len(ys) - n]])
