"""A grid laid over a forecast: the keys that name it, its extent, and each cell's flow.

A smaller `cell_size` divides the forecast's cells, and a larger one is refused. With a `size` or an
`occupancy`, the grid takes a window of the forecast, placed by the `anchor` or by an origin in the
projection's metres. A window may cross the seam of a global forecast, but a grid over the whole
ends there.
"""

from __future__ import annotations

import math
import re
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from cmdp_planner.errors import LimitError, MapError
from cmdp_planner.maps.forecast.earth import Degrees
from cmdp_planner.maps.forecast.levels import SURFACE, level_doubt
from cmdp_planner.maps.forecast.mesh import UNEVEN
from cmdp_planner.maps.forecast.netcdf import VERTICAL, Request
from cmdp_planner.maps.forecast.raster import Outline, read_forecast, read_outline
from cmdp_planner.maps.grid.terrain import Terrain, reach
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown
from cmdp_planner.model.hindrances import Barrier
from cmdp_planner.model.layout import GridLayout
from cmdp_planner.model.limits import MAX_STATES


def forecast_for(
    node: Entry, medium: str, folder: Path, z: Entry | None
) -> tuple[Request, Degrees | None, Outline]:
    """What a grid at the height `z` asks of its forecast, its anchor, and what the file has."""
    request, fields = read_request(node, medium, folder), node.entries()
    anchor = quantities.degrees(fields["anchor"]) if "anchor" in fields else None
    if anchor and abs(anchor[0]) > 89:
        fields["anchor"].fail("this is too near the pole for east and north to make a frame")
    if z is not None:
        height = quantities.coordinate(z)
        if medium == "current" and height > SURFACE and request.level is None:
            z.fail(f"z is up; write -{height:g} for that depth, or give the current a `depth`")
        if medium == "wind" and height < -SURFACE and request.level is None:
            z.warn(f"z is up, so this takes the wind at the ground; for a height write {-height:g}")
        request = replace(request, vehicle_level=request.upward * height)
    with quantities.placed(node, str(request.path)):
        outline = read_outline(request, anchor)
    if doubt := level_doubt(outline.levels, outline.level, request):
        node.warn(f"{doubt}; see that `gust` covers the difference")
    return request, anchor, outline


def layout_over(forecast: Outline, cell_size: float | None) -> GridLayout:
    """A grid over the whole forecast: its own cells, unless they are uneven or too large."""
    sizes, counts = [], []
    for edges in forecast.edges:
        span, even = edges[-1] - edges[0], np.linspace(edges[0], edges[-1], len(edges))
        size = even[1] - even[0]
        if np.abs(edges - even).max() > UNEVEN * size:
            size = np.diff(edges).min()
        sizes.append(float(cell_size or size))
        counts.append(max(1, math.floor(span / sizes[-1] + 1e-6)))
    if (cells := counts[0] * counts[1]) > MAX_STATES:
        raise LimitError(
            f"the whole forecast makes {cells:,} states and the limit is {MAX_STATES:,}; take a "
            f"part with `size`, `cell_size` and `{'origin' if forecast.projected else 'anchor'}`"
        )
    origin = float(forecast.edges[0][0]), float(forecast.edges[1][0]), forecast.z
    return GridLayout(np.ones(counts[::-1], bool), (sizes[0], sizes[1]), origin)


def terrain_in(
    request: Request, anchor: Degrees | None, outline: Outline, layout: GridLayout, *, whole: bool
) -> Terrain:
    """Each cell has the flow at its centre; one that overlaps land or the edge is blocked."""
    for size, edges in zip(layout.cell_size, outline.edges, strict=True):
        if size > np.diff(edges).max() * (1 + UNEVEN):
            raise MapError(
                f"a cell of {size:g} m would hide part of the flow; "
                f"set cell_size to at most the forecast's, {np.diff(edges).max():.0f} m"
            )
    rows, columns = layout.free.shape
    corners = layout.to_frame(np.array([0.0, 0, rows, rows]), np.array([0.0, columns] * 2))
    forecast = read_forecast(request, anchor, None if whole else np.column_stack(corners))
    centres = replace(layout, free=np.ones_like(layout.free)).centres()
    (left, column, right), (bottom, row, top) = (
        [np.searchsorted(edges, centres[:, axis] + side * extent) for side in (-1, 0, 1)]
        for axis, (edges, extent) in enumerate(zip(forecast.edges, reach(layout), strict=True))
    )
    # Those indices are into rasters with a ring of land around them.
    flow, stretch = (
        np.pad(field, ((1, 1), (1, 1), (0, 0)), constant_values=np.nan)
        for field in (forecast.flow, forecast.stretch)
    )
    land = ~(np.isfinite(flow) & (stretch > 1e-6)).all(axis=2)
    total = np.pad(land.cumsum(0, np.int32).cumsum(1, np.int32), ((1, 0), (1, 0)))
    top, right = top + 1, right + 1
    sea = total[top, right] - total[top, left] - total[bottom, right] + total[bottom, left] == 0
    if not sea.any():
        (west, east), (south, north) = (edges[[0, -1]] for edges in outline.edges)
        raise MapError(
            "it has no value for any cell of the grid; at this time and level it spans "
            f"x {west:.0f} to {east:.0f} m and y {south:.0f} to {north:.0f} m, "
            f"and has values for {(~land).sum():,} of its cells near the grid"
        )
    shape = (*layout.free.shape, 2)
    return Terrain(
        layout.closing(~sea.reshape(shape[:2]), Barrier.LAND),
        np.where(sea[:, None], flow[row, column], 0.0).reshape(shape),
        np.where(sea[:, None], stretch[row, column], 1.0).reshape(shape),
        forecast.locate,
    )


def read_request(node: Entry, medium: str, folder: Path) -> Request:
    """What a `current` or `wind` key asks of a forecast. Its `anchor` is left to the caller."""
    if not node.is_mapping or not ({"x", "y", "speed", "direction"}.isdisjoint(node.value)):
        node.fail("write a vector in m/s as [east, north], or a forecast as {file: name.nc}")
    level = VERTICAL[medium]
    levels = (level, "pressure") if medium == "wind" else (level,)
    fields = node.fields(("file",), ("time", *levels, "variables", "anchor"))
    if level in fields and "pressure" in fields:
        fields["pressure"].fail("a wind is at a height or at a pressure; remove one")
    variables = None
    if "variables" in fields:
        names = [item.text() for item in fields["variables"].items()]
        if len(set(names)) != 2 or len(names) != 2:
            fields["variables"].fail("name the x or east component and then the other, as [u, v]")
        variables = names[0], names[1]
    return Request(
        quantities.file(fields["file"], folder),
        medium,
        _time(fields["time"]) if "time" in fields else None,
        quantities.amount(fields[level]) if level in fields else None,
        variables,
        quantities.positive(fields["pressure"]) if "pressure" in fields else None,
    )


def _time(node: Entry) -> datetime:
    """In UTC, with no zone attached."""
    try:
        time = datetime.fromisoformat(re.sub(r"\s*(Z|UTC)$", "+00:00", node.text().strip().upper()))
        return time.astimezone(timezone.utc).replace(tzinfo=None) if time.tzinfo else time
    except (ValueError, OverflowError):
        node.fail(
            f"expected a time, found {shown(node.value)}; write it as 2016-02-01T12:00, in UTC"
        )
