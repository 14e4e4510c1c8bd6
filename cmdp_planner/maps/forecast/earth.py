"""How a forecast's frame lies on a spherical Earth."""

from __future__ import annotations

import math

import numpy as np

from cmdp_planner.maps.forecast.mesh import columns_round_the_earth
from cmdp_planner.vehicle.grid_motion import Reals

_EARTH_RADIUS = 6_371_000
_METRES_PER_DEGREE = math.radians(_EARTH_RADIUS)

Degrees = tuple[float, float]  # latitude, longitude


class Globe:
    """Axes of latitude and longitude, as metres east and north of an anchor."""

    def __init__(self, lon: Reals, lat: Reals, anchor: Degrees | None) -> None:
        self._middle = float(lon[0] + lon[-1]) / 2
        self._lat, anchor_lon = anchor or (float(lat[0] + lat[-1]) / 2, self._middle)
        self._lon = self._near(anchor_lon)
        self._eastward = _METRES_PER_DEGREE * math.cos(math.radians(self._lat))
        self.period = 360 * self._eastward
        self.columns = columns_round_the_earth(lon)

    def to_metres(self, lon: Reals, lat: Reals) -> tuple[Reals, Reals]:
        return (lon - self._lon) * self._eastward, (lat - self._lat) * _METRES_PER_DEGREE

    def stretch(self, lat: Reals) -> Reals:
        return np.asarray(np.cos(np.radians(lat)) / math.cos(math.radians(self._lat)))

    def locate(self, near_x: float | None, lat: float, lon: float) -> tuple[float, float]:
        """A longitude has an x for each turn: the one nearest `near_x`, or the file's middle."""
        x = (self._near(lon) - self._lon) * self._eastward
        if near_x is not None:
            x += self.period * round((near_x - x) / self.period)
        return x, (lat - self._lat) * _METRES_PER_DEGREE

    def _near(self, lon: float) -> float:
        return self._middle + (lon - self._middle + 180) % 360 - 180


class Projection:
    """Projected axes. The file's own latitudes and longitudes give their scale and bearing."""

    def __init__(self, xs: Reals, ys: Reals, lat: Reals, lon: Reals) -> None:
        self._xs, self._ys, self._lon = xs, ys, np.radians(lon)
        self._points = points = _on_the_sphere(lat, lon)
        along = [np.gradient(points, xs, axis=1), np.gradient(points, ys, axis=0)]
        self._tangents = np.stack(along, axis=2)
        self.stretch: Reals = np.linalg.norm(self._tangents, axis=3)

    def along_axes(self, flow: Reals) -> Reals:
        """A flow to the east and north, turned to x and y."""
        east = np.stack([-np.sin(self._lon), np.cos(self._lon), np.zeros_like(self._lon)], axis=2)
        north = np.cross(self._points, east) / _EARTH_RADIUS
        vector = flow[..., :1] * east + flow[..., 1:] * north
        along = np.einsum("rcak,rck->rca", self._tangents, vector)
        return np.asarray(along / np.maximum(self.stretch, 1e-12))

    def locate(self, lat: float, lon: float) -> tuple[float, float]:
        """From the nearest of the forecast's points, along its tangents."""
        offsets = _on_the_sphere(np.array(lat), np.array(lon)) - self._points
        known = np.isfinite(self._tangents).all((2, 3))
        distance = np.where(known, np.linalg.norm(offsets, axis=2), np.inf)
        row, column = divmod(int(distance.argmin()), len(self._xs))
        tangents = self._tangents[row, column]
        step = np.linalg.lstsq(tangents.T, offsets[row, column], rcond=None)[0]
        # On the far side of the Earth, the offset is long but its part along the tangents is not.
        flat = np.linalg.norm(step @ tangents)
        step *= distance[row, column] / flat if flat else 1.0
        return float(self._xs[column] + step[0]), float(self._ys[row] + step[1])


def _on_the_sphere(lat: Reals, lon: Reals) -> Reals:
    lat, lon = np.radians(lat), np.radians(lon)
    unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    points: Reals = np.stack(unit, axis=-1) * _EARTH_RADIUS
    return points
