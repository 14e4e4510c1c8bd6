"""A forecast as a site's flow: the window around the places, at each level that they span."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import MapError, MapWarning, import_extra
from cmdp_planner.maps.forecast.levels import level_doubt, serves
from cmdp_planner.maps.forecast.netcdf import VERTICAL, Request
from cmdp_planner.maps.forecast.raster import (
    Forecast,
    Outline,
    find_window,
    read_forecast,
    read_outline,
)
from cmdp_planner.maps.site.flow import Flow
from cmdp_planner.maps.site.frame import Frame
from cmdp_planner.vehicle.motion import Reals

_MARGIN = 0.5  # of the places' extent, on each side of them: routes stay within it
_MARGIN_CELLS = 3
_SAMPLES_PER_CELL = 3
_FIT_POINTS = 7  # a side
_FIT_DEGREE = 4
_FIT_TOLERANCE = 0.05  # of a cell
_SCALE_TOLERANCE = 0.005
_SAME_LEVEL = 1e-3  # metres
_MOST_DEPTHS = 16  # at which the seabed is read, where one level gives all the flow


class ForecastFlow(Flow):
    """Each cell's own value, as on a grid, and linear between levels.

    Args:
        points: the places, and one at the travel height.
    """

    def __init__(self, request: Request, frame: Frame, points: Reals) -> None:
        self._sign = request.upward
        outline, wanted = read_outline(request, None), self._sign * points[:, 2]
        requests = _requests(request, outline, wanted)
        self.has_levels = bool(len(outline.levels) or request.pressure) or request.level == 0
        self._levels = np.array([one.vehicle_level for one in requests])
        _warn_of_level(request, outline, float(wanted.max()))
        cell = min(float(np.diff(edges).min()) for edges in outline.edges)
        low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
        margin = _MARGIN * float(np.hypot(*(high - low))) + _MARGIN_CELLS * cell
        self._box = low - margin, high + margin
        site = _lattice(*self._box, _FIT_POINTS)
        over = _window(request, outline, frame, site)
        slices = (read_forecast(one, None, over) for one in requests)
        first = next(slices)
        own = _located(first, frame, site)
        self._to_forecast, self._to_site = _Warp(site, own), _Warp(own, site)
        if not np.abs(self._to_forecast(site) - own).max() <= max(
            _FIT_TOLERANCE * cell, 1e-4 * margin
        ):
            raise MapError(
                "its axes bend too much across this site, as at a pole; regrid it to projected axes"
            )
        columns, rows = (
            slice(max(edges.searchsorted(axis.min()) - 2, 0), edges.searchsorted(axis.max()) + 1)
            for edges, axis in zip(first.edges, own.T, strict=True)
        )
        self._edges = [
            edges[part.start : part.stop + 1]
            for edges, part in zip(first.edges, (columns, rows), strict=True)
        ]
        if min(map(len, self._edges)) < 2 or not np.isfinite(first.flow[rows, columns]).any():
            raise MapError("it has no values near the places; check that it covers the site")
        _check_scale(outline, frame, first.stretch[rows, columns])
        windows = [first.flow[rows, columns], *(one.flow[rows, columns].copy() for one in slices)]
        axes = self._axes()
        unit = axes / np.linalg.norm(axes, axis=-1, keepdims=True)
        flow = np.einsum("lrca,rcak->lrck", np.array(windows), unit)
        self._flow = np.pad(flow, ((0, 0), (1, 1), (1, 1), (0, 0)), constant_values=np.nan)
        scale = float(np.linalg.norm(axes, axis=-1).min())
        self._lands: dict[bytes, Any] = {}
        self.resolution = cell * scale / _SAMPLES_PER_CELL

    def at(self, points: Reals) -> Reals:
        own = self._to_forecast(points[..., :2])
        column, row = (edges.searchsorted(own[..., n]) for n, edges in enumerate(self._edges))
        return self._blend(points[..., 2], row, column)

    def land(self, z: float) -> list[Any]:
        """With all that lies outside the forecast or its window."""
        return list(import_extra("shapely", "sites").get_parts(self._land(z)))

    def is_afloat(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:
        """The part of a line that is past one level must keep off the land of the next."""
        shapely = import_extra("shapely", "sites")
        flipped = (self._sign * (ends - starts)[:, 2] < 0)[:, None]
        near, far = np.where(flipped, ends, starts), np.where(flipped, starts, ends)
        least, most = self._sign * near[:, 2], self._sign * far[:, 2]
        afloat = np.ones(len(starts), bool)
        for before, level in zip([-1e9, *self._levels], self._levels, strict=False):
            rows = np.flatnonzero(afloat & (most > before + _SAME_LEVEL))
            share = np.clip((before - least[rows]) / np.maximum((most - least)[rows], 1e-9), 0, 1)
            entry = near[rows] + (far - near)[rows] * share[:, None]
            lines = shapely.linestrings(np.stack([entry, far[rows]], axis=1)[..., :2])
            afloat[rows] = ~shapely.intersects(self._land(self._sign * level), lines)
        return afloat

    def _land(self, z: float) -> Any:
        xs, ys = self._edges
        row, column = np.mgrid[: len(ys) + 1, : len(xs) + 1]
        sea = np.isfinite(self._blend(np.full(row.shape, z), row, column).sum(axis=-1))
        if sea.tobytes() not in self._lands:
            self._lands[sea.tobytes()] = self._around(sea)
        return self._lands[sea.tobytes()]

    def _around(self, sea: NDArray[np.bool_]) -> Any:
        shapely, (xs, ys) = import_extra("shapely", "sites"), self._edges
        change = np.diff(sea.astype(np.int8), axis=1)
        (rows, first), (_, after) = np.nonzero(change > 0), np.nonzero(change < 0)
        runs = shapely.union_all(shapely.box(xs[first], ys[rows - 1], xs[after], ys[rows]))
        longest = max(np.ptp(xs), np.ptp(ys)) / 50  # a straight side bends in the site's frame
        water = shapely.transform(runs.simplify(0).segmentize(longest), self._to_site)
        window = shapely.box(*self._box[0], *self._box[1])
        around = window.buffer(self.resolution, join_style="mitre")
        land = around - (shapely.make_valid(water) & window)
        shapely.prepare(land)
        return land

    def _blend(self, z: Reals, row: Any, column: Any) -> Reals:
        level = np.interp(self._sign * z, self._levels, np.arange(len(self._levels))).round(4)
        near, far = np.floor(level).astype(int), np.ceil(level).astype(int)
        share = (level - near)[..., None]
        blend = self._flow[near, row, column] * (1 - share) + self._flow[far, row, column] * share
        return np.asarray(blend)

    def _axes(self) -> Reals:
        """[row, column, axis, (x, y)]: where a metre along each of the forecast's axes leads."""
        centres = np.stack(np.meshgrid(*((e[1:] + e[:-1]) / 2 for e in self._edges)), axis=-1)
        here = self._to_site(centres)
        return np.stack([self._to_site(centres + step) - here for step in np.eye(2)], axis=2)

    def _samples(self, steps: Reals) -> Reals:
        layer = np.diff(self._levels).min(initial=np.inf) / _SAMPLES_PER_CELL
        across = np.hypot(steps[:, 0], steps[:, 1]) / self.resolution
        return np.asarray(np.maximum(across, np.minimum(np.abs(steps[:, 2]) / layer, 32)))


class _Warp:
    """A smooth map of the plane, fitted to pairs of points."""

    def __init__(self, sources: Reals, images: Reals) -> None:
        self._centre, self._size = sources.mean(axis=0), np.ptp(sources, axis=0)
        self._weights = np.linalg.lstsq(self._terms(sources).T, images, rcond=None)[0]

    def __call__(self, xy: Reals) -> Reals:
        return np.moveaxis(np.tensordot(self._weights, self._terms(xy), (0, 0)), 0, -1)

    def _terms(self, xy: Reals) -> Reals:
        scaled = np.moveaxis((xy - self._centre) / self._size, -1, 0)
        xs, ys = ([np.ones_like(axis)] for axis in scaled)
        for _ in range(_FIT_DEGREE):
            xs.append(xs[-1] * scaled[0])
            ys.append(ys[-1] * scaled[1])
        return np.stack([x * y for n, x in enumerate(xs) for y in ys[: len(ys) - n]])


def _requests(request: Request, outline: Outline, wanted: Reals) -> list[Request]:
    """One for each level at which the flow or the seabed is read, from the surface outward."""
    if request.level is None and len(outline.levels):
        levels = _enclosing(outline.levels, wanted, VERTICAL[request.medium])
        # The last level may serve a little past itself, and the seabed is that at the vehicle.
        past = wanted.max() > outline.levels[-1] + _SAME_LEVEL
        deepest = [*levels[:-1], float(wanted.max()) if past else levels[-1]]
        return [
            replace(request, level=level, vehicle_level=own)
            for level, own in zip(levels, deepest, strict=True)
        ]
    if request.medium == "wind" or not (outline.has_seabed or len(outline.levels) > 1):
        return [replace(request, vehicle_level=0.0)]
    depths = np.unique(np.maximum(wanted, outline.level or 0.0))
    if len(depths) > _MOST_DEPTHS:
        depths = np.linspace(depths[0], depths[-1], _MOST_DEPTHS)
    return [replace(request, vehicle_level=depth) for depth in depths.tolist()]


def _warn_of_level(request: Request, outline: Outline, farthest: float) -> None:
    """The site's reader warns of a forecast that has no levels."""
    if outline.level is None:
        return
    level = max(farthest, outline.levels[0]) if request.level is None else outline.level
    if doubt := level_doubt(outline.levels, level, replace(request, vehicle_level=farthest)):
        message = f"{request.path}: {doubt}; see that flow_error covers the difference"
        warnings.warn(message, MapWarning, stacklevel=2)


def _enclosing(levels: Reals, wanted: Reals, key: str) -> list[float]:
    """The forecast's levels that enclose these. Nearer the surface than the first, it serves."""
    if wanted.max() > levels[-1] and not serves(levels[-1], wanted.max()):
        raise MapError(
            f"its last {key} is {levels[-1]:g} m, and the site goes to {wanted.max():g} m; use a "
            f"forecast that reaches there, or add `{key}: {levels[-1]:g}` to take that level for "
            "all, with a flow_error that covers the difference"
        )
    first = max(int(levels.searchsorted(wanted.min(), "right")) - 1, 0)
    return [*levels[first : levels.searchsorted(wanted.max() - _SAME_LEVEL) + 1].tolist()] or [
        levels[first]
    ]


def _window(request: Request, outline: Outline, frame: Frame, xy: Reals) -> Reals:
    """Points of the forecast's frame around the site's. Without an anchor, the two are one."""
    if frame.anchor is None:
        if not outline.projected:
            raise MapError(
                "the site is nowhere on Earth; give it an `anchor`, or places in degrees"
            )
        return xy
    over = find_window(request, frame.to_degrees(xy))
    if over is None:
        raise MapError(
            "it has no latitudes and longitudes; give the places as x and y along its axes, "
            "with no anchor"
        )
    return over


def _located(forecast: Forecast, frame: Frame, xy: Reals) -> Reals:
    """Points of the site in the forecast's frame."""
    if frame.anchor is None or forecast.locate is None:
        return xy
    return np.array([forecast.locate(lat, lon) for lat, lon in frame.to_degrees(xy).tolist()])


def _check_scale(forecast: Outline, frame: Frame, stretch: Reals) -> None:
    if frame.anchor is None and forecast.projected and np.nanmax(stretch) > 1 + _SCALE_TOLERANCE:
        raise MapError(
            f"a metre on its axes is {np.nanmax(stretch):.3f} m here, so legs would come out too "
            "short; give the places in degrees"
        )


def _lattice(low: Reals, high: Reals, side: int) -> Reals:
    return np.stack(np.meshgrid(*np.linspace(low, high, side).T), axis=-1).reshape(-1, 2)
