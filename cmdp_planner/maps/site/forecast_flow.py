"""A forecast as a site's flow: the window around the places, at each level that they span.

The flow is sampled along each leg, at the leg's own height. No leg touches a cell that has no
value. Routes stray from the places by at most half their extent, plus three cells. A site with no
anchor takes a projected forecast's axes as its frame.
"""

from __future__ import annotations

import warnings
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from functools import partial

import numpy as np

from cmdp_planner.earth import Cells, Frame, fitted_warps, lattice
from cmdp_planner.errors import MapError, MapWarning
from cmdp_planner.maps.forecast.levels import level_doubt, serves
from cmdp_planner.maps.forecast.netcdf import VERTICAL, Request
from cmdp_planner.maps.forecast.raster import (
    Forecast,
    Outline,
    find_window,
    read_forecast,
    read_outline,
    read_times,
)
from cmdp_planner.site.flow import SAME_LEVEL, FlowField
from cmdp_planner.vehicle.legs import Conditions
from cmdp_planner.vehicle.motion import Reals

_MARGIN = 0.5  # of the places' extent, on each side of them: routes stay within it
_MARGIN_CELLS = 3
_WINDOW_POINTS = 7  # a side
_WARP_ERROR = 0.05  # of a cell
_SCALE_TOLERANCE = 0.005
_MOST_TIMES = 4  # at which the flow is compared with that of the start
_MOST_DEPTHS = 16  # at which the seabed is read, where one level gives all the flow


def read_flow_field(request: Request, frame: Frame | None, points: Reals) -> tuple[FlowField, bool]:
    """The flow around some points, and whether the forecast says at which levels it holds.

    Args:
        points: the places, and one at the travel height.
    """
    outline, wanted = read_outline(request, None), request.upward * points[:, 2]
    requests = _requests(request, outline, wanted)
    _warn_of_level(request, outline, float(wanted.max()))
    cell = min(float(np.diff(edges).min()) for edges in outline.edges)
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    margin = _MARGIN * float(np.hypot(*(high - low))) + _MARGIN_CELLS * cell
    low, high = low - margin, high + margin
    site = lattice(low, high, _WINDOW_POINTS)
    over = _window(request, outline, frame, site)
    slices = (read_forecast(one, None, over) for one in requests)
    first = next(slices)
    warps = None
    if frame is not None:
        tolerance = max(_WARP_ERROR * cell, 1e-4 * margin)
        warps = fitted_warps(partial(_located, first, frame), low, high, tolerance)
    columns, rows = (
        slice(max(edges.searchsorted(axis.min()) - 2, 0), edges.searchsorted(axis.max()) + 1)
        for edges, axis in zip(first.edges, (warps[0](site) if warps else site).T, strict=True)
    )
    xs, ys = (
        edges[part.start : part.stop + 1]
        for edges, part in zip(first.edges, (columns, rows), strict=True)
    )
    if min(len(xs), len(ys)) < 2 or not np.isfinite(first.flow[rows, columns]).any():
        raise MapError("it has no values near the places; check that it covers the site")
    _check_scale(outline, frame, first.stretch[rows, columns])
    windows = [first.flow[rows, columns], *(one.flow[rows, columns].copy() for one in slices)]
    cells, levels = Cells(xs, ys, warps), np.array([one.vehicle_level for one in requests], float)
    vectors = np.einsum("lrca,rcak->lrck", np.array(windows), _directions(cells))
    has_levels = bool(len(outline.levels) or request.pressure) or request.level == 0
    return FlowField(cells, levels, request.upward, vectors), has_levels


def warn_of_other_times(
    request: Request, frame: Frame | None, points: Reals, flow: FlowField, conditions: Conditions
) -> None:
    """`flow` is that of one moment. Say so if nobody chose it, or if it does not last a sortie."""
    times = read_times(request)
    start = request.time or min(times, default=None)
    if start is None or len(times) < 2:
        return
    lasts = timedelta(hours=conditions.vehicle.battery.usable_wh / max(conditions.cruise()[1], 1))
    span = min(lasts, max(times) - start)
    count = min(sum(start < time < start + span for time in times) + 1, _MOST_TIMES)
    between = np.linspace(points[:-1], points[1:], _WINDOW_POINTS).reshape(-1, 3)
    now, change = flow.at(between), 0.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MapWarning)  # the first reading gave them
        for step in range(1, count + 1):
            with suppress(MapError):  # the site may be dry by then, which is no flow to compare
                later = replace(request, time=start + span * step / count)
                drift = read_flow_field(later, frame, points)[0].at(between) - now
                change = np.fmax.reduce(np.linalg.norm(drift, axis=1), initial=change)
    moment = f"{start.isoformat(timespec='minutes')} UTC"
    doubts = []
    if request.time is None:
        doubts.append(f"of its {len(times)} times only the first is read, {moment}; give a `time`")
    if change > conditions.flow_error:
        doubts.append(
            f"the flow of {moment} is taken for the whole mission, but changes by {change:.2g} m/s "
            f"in the next {span.total_seconds() / 60:,.0f} minutes, which one sortie can last; "
            f"raise flow_error from {conditions.flow_error:g} to cover that"
        )
    for doubt in doubts:
        warnings.warn(f"{request.path}: {doubt}", MapWarning, stacklevel=2)


def _directions(cells: Cells) -> Reals:
    """[row, column, axis, (x, y)]: which way each of the forecast's axes runs in the site."""
    centres = np.stack(np.meshgrid(*((e[1:] + e[:-1]) / 2 for e in (cells.xs, cells.ys))), axis=-1)
    here = cells.to_site(centres)
    axes = np.stack([cells.to_site(centres + step) - here for step in np.eye(2)], axis=2)
    return np.asarray(axes / np.linalg.norm(axes, axis=-1, keepdims=True))


def _requests(request: Request, outline: Outline, wanted: Reals) -> list[Request]:
    """One for each level at which the flow or the seabed is read, from the surface outward."""
    if request.level is None and len(outline.levels):
        levels = _enclosing(outline.levels, wanted, VERTICAL[request.medium])
        # The last level may serve a little past itself, and the seabed is that at the vehicle.
        past = wanted.max() > outline.levels[-1] + SAME_LEVEL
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
    return [*levels[first : levels.searchsorted(wanted.max() - SAME_LEVEL) + 1].tolist()] or [
        levels[first]
    ]


def _window(request: Request, outline: Outline, frame: Frame | None, xy: Reals) -> Reals:
    """Points of the forecast's frame around the site's. Without an anchor, the two are one."""
    if frame is None:
        if not outline.projected:
            raise MapError(
                "the site is nowhere on Earth; give it an `anchor`, or places in degrees"
            )
        return xy
    over = find_window(request, frame.locate(xy))
    if over is None:
        raise MapError(
            "it has no latitudes and longitudes; give the places as x and y along its axes, "
            "with no anchor"
        )
    return over


def _located(forecast: Forecast, frame: Frame, xy: Reals) -> Reals:
    """Points of the site in the forecast's frame."""
    if forecast.locate is None:
        return xy
    return np.array([forecast.locate(lat, lon) for lat, lon in frame.locate(xy).tolist()])


def _check_scale(forecast: Outline, frame: Frame | None, stretch: Reals) -> None:
    if frame is None and forecast.projected and np.nanmax(stretch) > 1 + _SCALE_TOLERANCE:
        raise MapError(
            f"a metre on its axes is {np.nanmax(stretch):.3f} m here, so legs would come out too "
            "short; give the places in degrees"
        )
