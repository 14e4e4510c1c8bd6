"""Where things are on Earth: from degrees to a map's metres, and from those to a file's axes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import MapError, import_extra

Degrees = tuple[float, float]  # latitude, longitude
Reals = NDArray[np.float64]

_DEGREES = (4, 8, 12)  # of the polynomials that are tried in turn
_FIT_POINTS = 17  # a side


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
    """A smooth map of the plane, as a polynomial that is fitted to pairs of points."""

    centre: Reals
    size: Reals
    degree: int
    weights: Reals

    @classmethod
    def fitted(cls, sources: Reals, images: Reals, degree: int) -> Warp:
        low, high = sources.min(axis=0), sources.max(axis=0)
        terms = _terms((sources - (low + high) / 2) / (high - low), degree)
        weights = np.asarray(np.linalg.lstsq(terms.T, images, rcond=None)[0], float)
        return cls((low + high) / 2, high - low, degree, weights)

    def __call__(self, xy: Reals) -> Reals:
        terms = _terms((xy - self.centre) / self.size, self.degree)
        return np.moveaxis(np.tensordot(self.weights, terms, (0, 0)), 0, -1)


def _terms(xy: Reals, degree: int) -> Reals:
    x, y = np.moveaxis(xy, -1, 0)
    xs, ys = [np.ones_like(x)], [np.ones_like(y)]
    for _ in range(degree):
        xs.append(xs[-1] * x)
        ys.append(ys[-1] * y)
    return np.stack([across * up for n, across in enumerate(xs) for up in ys[: len(ys) - n]])


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells of a forecast or a file of depths, and how they lie in a site's frame.

    Two warps stand in for the file's own projection, so that a saved site needs no library to find
    a point in it. Without them, the file's axes are the site's.
    """

    xs: Reals  # the cells' edges, ascending along the file's axes
    ys: Reals
    warps: tuple[Warp, Warp] | None = None  # from the site to the file, and back

    def from_site(self, xy: Reals) -> Reals:
        """NaN outside `box`, where a polynomial might fold back onto the cells."""
        if self.warps is None:
            return xy
        low, high = self.box
        return self.warps[0](np.where((low <= xy) & (xy <= high), xy, np.nan))

    def to_site(self, own: Reals) -> Reals:
        return own if self.warps is None else self.warps[1](own)

    def at(self, xy: Reals) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and columns of points of the site, counting a rim of one cell all round."""
        return self.index(self.from_site(xy))

    def index(self, own: Reals) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """As `at`, for points on the file's axes."""
        return self.ys.searchsorted(own[..., 1]), self.xs.searchsorted(own[..., 0])

    @cached_property
    def box(self) -> tuple[Reals, Reals]:
        """The corners of the part of the site in which a point may have a cell."""
        if self.warps is None:
            return np.array([self.xs[0], self.ys[0]]), np.array([self.xs[-1], self.ys[-1]])
        centre, size = self.warps[0].centre, self.warps[0].size
        return centre - size / 2, centre + size / 2

    @cached_property
    def steps(self) -> Reals:
        """The least size of a cell along each of the file's axes."""
        return np.array([np.diff(self.xs).min(), np.diff(self.ys).min()])

    @cached_property
    def spacing(self) -> Reals:
        """Those sizes in metres, in the middle of the cells."""
        middle, half = np.array([np.median(self.xs), np.median(self.ys)]), np.diag(self.steps) / 2
        return np.asarray(
            np.linalg.norm(self.to_site(middle + half) - self.to_site(middle - half), axis=1)
        )


def fitted_warps(
    project: Callable[[Reals], Reals], low: Reals, high: Reals, tolerance: Reals | float
) -> tuple[Warp, Warp]:
    """A projection across a box, and its inverse. `tolerance` is in the units of its results."""
    sources = lattice(low, high, _FIT_POINTS)
    images = project(sources)
    for degree in _DEGREES if np.isfinite(images).all() else ():
        there, back = Warp.fitted(sources, images, degree), Warp.fitted(images, sources, degree)
        errors = np.abs(np.stack([there(sources), there(back(images))]) - images)
        if (errors <= tolerance).all():
            return there, back
    raise MapError(
        "its axes bend too much across this site, as at a pole; regrid it to projected axes"
    )


def lattice(low: Reals, high: Reals, side: int) -> Reals:
    """Rows of x and y, evenly over a box."""
    return np.stack(np.meshgrid(*np.linspace(low, high, side).T), axis=-1).reshape(-1, 2)
