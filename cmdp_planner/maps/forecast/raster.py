"""A forecast as a raster in the map's frame.

With projected axes the frame is the projection's, in metres. With latitude and longitude it is
east and north of an anchor. Neither is true to scale everywhere, so each cell has a stretch.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from cmdp_planner.errors import LimitError, MapError
from cmdp_planner.maps.forecast import components, land, levels, mesh, netcdf
from cmdp_planner.maps.forecast.earth import Degrees, Globe, Projection
from cmdp_planner.maps.forecast.sampling import sample
from cmdp_planner.model.limits import MAX_STATES
from cmdp_planner.vehicle.grid_motion import Reals

_SPARE = 3  # cells around a window, so that those in it have their neighbours
_SKETCH = 200  # points a side, from which a place is roughly found on projected axes

Locate = Callable[[float, float], tuple[float, float]]


@dataclass(frozen=True)
class Outline:
    """What a forecast's axes tell, before any of its flow is read."""

    edges: tuple[Reals, Reals]  # of its cells along x and y, ascending
    projected: bool
    levels: Reals  # depths or heights, ascending; none if it does not say
    level: float | None  # the one that the request leads to
    z: float  # of a grid that gives none
    has_seabed: bool


@dataclass(frozen=True)
class Forecast:
    """A window of a forecast, or all of it."""

    edges: tuple[Reals, Reals]
    flow: Reals  # [row, column, (x, y)]; NaN on land
    stretch: Reals  # likewise
    locate: Locate | None


def read_outline(request: netcdf.Request, anchor: Degrees | None) -> Outline:
    with netcdf.open_dataset(request.path) as dataset:
        return _Raster(dataset, request, anchor).outline


def read_forecast(request: netcdf.Request, anchor: Degrees | None, over: Reals | None) -> Forecast:
    """The window that holds the points `over`, as rows of (x, y); with None, the whole."""
    with netcdf.open_dataset(request.path) as dataset:
        return _Raster(dataset, request, anchor).read(over)


def read_times(request: netcdf.Request) -> list[datetime]:
    """In UTC."""
    with netcdf.open_dataset(request.path) as dataset:
        axis = netcdf.time_axis(dataset, components.find_pairs(dataset, request)[0][0])
        return [] if axis is None else netcdf.dates(axis)


def find_window(request: netcdf.Request, degrees: Reals) -> Reals | None:
    """Points of the frame whose window holds these on Earth; None if the file cannot tell."""
    with netcdf.open_dataset(request.path) as dataset:
        return _Raster(dataset, request, None).around(degrees)


class _Raster:
    """An open forecast and its frame."""

    def __init__(self, dataset: Any, request: netcdf.Request, anchor: Degrees | None) -> None:
        self._dataset, self._request = dataset, request
        pairs = components.find_pairs(dataset, request)
        self._x, self._y, geographic = mesh.horizontal_axes(dataset, pairs)
        self._plane = self._y.dimension, self._x.dimension
        self._layers = levels.find_layers(dataset, pairs, self._plane, request)
        xs, ys = self._x.centres, self._y.centres
        self._globe = Globe(xs, ys, anchor) if geographic else None
        if self._globe:
            xs, ys = self._globe.to_metres(xs, ys)
        elif anchor is not None:
            raise MapError("its axes are projected, and are the map's frame; leave `anchor` out")
        known = levels.levels_of(self._layers)
        # A height that only a name gives, as in u10, does not lift a grid off the ground.
        grounded = not self._layers[0].on_axis and not request.level
        if grounded and request.level == 0:
            request = replace(request, level=None, vehicle_level=None)
        level = levels.chosen_level(known, request)
        z = 0.0 if level is None or grounded else request.upward * level + 0
        edges = mesh.cell_edges(xs), mesh.cell_edges(ys)
        self.outline = Outline(edges, not geographic, known, level, z, land.has_seabed(dataset))

    def read(self, over: Reals | None) -> Forecast:
        (x_edges, y_edges), order = self.outline.edges, self._x.order
        globe, middle = self._globe, None
        if globe and globe.columns and over is not None:
            turn, middle = (
                x_edges[: globe.columns + 1],
                float(over[:, 0].min() + over[:, 0].max()) / 2,
            )
            x_edges = np.concatenate([turn[:-1] - globe.period, turn[:-1], turn + globe.period])
            order = np.tile(order[: globe.columns], 3)
        columns, rows = (
            _part(edges, None if over is None else over[:, n])
            for n, edges in enumerate((x_edges, y_edges))
        )
        window = mesh.Window(self._plane, self._y.order[rows], order[columns])
        if (cells := len(window.rows) * len(window.columns)) > MAX_STATES:
            raise LimitError(
                f"the map takes {cells:,} of its cells and the limit is {MAX_STATES:,}; "
                "use a smaller area"
            )
        flow = sample(self._dataset, self._layers, self.outline.level, window, self._request)
        edges = x_edges[columns.start : columns.stop + 1], y_edges[rows.start : rows.stop + 1]
        if globe:
            stretch = np.ones_like(flow)
            stretch[..., 0] = globe.stretch(self._y.centres[rows])[:, None]
            return Forecast(edges, flow, stretch, partial(globe.locate, middle))
        u = self._layers[0].pair[0]
        eastward, surface = components.points_east(u, self._request), self._surface(rows, columns)
        if surface is not None:
            flow = surface.along_axes(flow) if eastward else flow
            return Forecast(edges, flow, surface.stretch, surface.locate)
        if eastward:
            raise MapError(
                f"{u.name} points east, but the file has no latitudes and longitudes "
                "to tell where east is on its projected axes"
            )
        return Forecast(edges, flow, np.ones_like(flow), None)

    def around(self, degrees: Reals) -> Reals | None:
        if self._globe:
            middle, _ = self._globe.locate(None, *degrees[len(degrees) // 2])
            return np.array([self._globe.locate(middle, *point) for point in degrees])
        steps = [math.ceil(len(axis.order) / _SKETCH) for axis in (self._x, self._y)]
        sketch = self._surface(slice(None, None, steps[1]), slice(None, None, steps[0]))
        if sketch is None:
            return None
        points = np.array([sketch.locate(*point) for point in degrees])
        doubt = np.array([np.diff(edges).max() for edges in self.outline.edges]) * steps
        return np.concatenate([points - doubt, points + doubt])

    def _surface(self, rows: slice, columns: slice) -> Projection | None:
        found = [mesh.find(self._dataset, set(self._plane), n) for n in ("latitude", "longitude")]
        if any(one is None for one in found):
            return None
        window = mesh.Window(self._plane, self._y.order[rows], self._x.order[columns])
        return Projection(self._x.centres[columns], self._y.centres[rows], *map(window.read, found))


def _part(edges: Reals, over: Reals | None) -> slice:
    """The cells around these coordinates: two at least, even if they lie outside."""
    count = len(edges) - 1
    if over is None:
        return slice(0, count)
    start = min(max(int(edges.searchsorted(over.min())) - 1 - _SPARE, 0), count - 2)
    return slice(start, min(max(int(edges.searchsorted(over.max())) + _SPARE, start + 2), count))
