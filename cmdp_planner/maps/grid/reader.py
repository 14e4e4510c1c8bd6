"""The keys of a grid map: first the world, then the vehicle, then the mission's places."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from cmdp_planner.maps.forecast.netcdf import VERTICAL
from cmdp_planner.maps.forecast.raster import Outline
from cmdp_planner.maps.grid import vehicle
from cmdp_planner.maps.grid.build import build
from cmdp_planner.maps.grid.in_forecast import forecast_for, layout_over, terrain_in
from cmdp_planner.maps.grid.occupancy import read_occupancy
from cmdp_planner.maps.grid.places import Places
from cmdp_planner.maps.grid.terrain import Terrain
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.model import Indices, Model
from cmdp_planner.model.hindrances import Barrier
from cmdp_planner.model.layout import GridLayout
from cmdp_planner.model.limits import check_size

_TOP_KEYS = ("format", "capacity", "initial", "reloads", "targets")
_WORLD_KEYS = ("size", "cell_size", "origin", "z", "obstacles", "occupancy", "unknown", *VERTICAL)


def read_grid(root: Entry, folder: Path) -> Model:
    """The model of a map that has a `grid`. Its relative paths start in `folder`."""
    if "states" in root:
        root["states"].fail("a map has either `states` or a `grid`; remove one")
    grid = root["grid"]
    for key, node in root.entries().items():
        if key in (*_WORLD_KEYS, "directions", *vehicle.KEYS):
            node.fail("this key belongs to the grid; indent it under `grid`")
    for key in _TOP_KEYS:
        if key in grid:
            grid[key].fail("this key belongs at the top level; move it out of `grid`")
    for key, node in grid.entries().items():
        if key.lower().replace("_", "").startswith(("keepout", "mask")):
            node.fail("list a keepout mask after the map: `occupancy: [floor.yaml, keepout.yaml]`")
    top = root.fields(("grid",), _TOP_KEYS)
    fields = grid.fields((), (*_WORLD_KEYS, "directions", *vehicle.KEYS))
    directions = fields["directions"].whole() if "directions" in fields else 8
    if directions not in (4, 8):
        fields["directions"].fail(f"a grid cannot have {directions} directions; write 4 or 8")

    terrain = _terrain(grid, folder)
    mover = vehicle.read_vehicle(root, min(terrain.layout.cell_size))
    places = Places(terrain)
    initial = top.get("initial")
    start = None if initial is None or initial.is_empty else places.state(initial)
    reloads = places.states(top["reloads"]) if "reloads" in top else np.empty(0, np.int32)
    targets = [
        _waypoint(places, one) for one in (top["targets"].items() if "targets" in top else ())
    ]
    with quantities.placed(grid):
        model = build(
            terrain,
            mover,
            directions,
            reloads=reloads,
            targets=targets,
            initial=start,
            positions=places.positions(),
        )
    if not model.consumption.size:
        assert model.layout is not None
        grid.fail(f"no move can be made from any cell; {_why_no_move(model.layout)}")
    return model


def _waypoint(places: Places, node: Entry) -> Indices:
    states = places.states(node)
    if not states.size:
        node.fail("this target is empty; give a place, or remove it")
    return states


def _terrain(grid: Entry, folder: Path) -> Terrain:
    media = [medium for medium in VERTICAL if medium in grid]
    if len(media) > 1:
        grid[media[1]].fail("a grid has a current or a wind, not both; remove one")
    flow = grid[media[0]] if media else None
    if flow is None:
        terrain = Terrain(_layout(grid, folder, None))
    elif flow.is_list:
        terrain = Terrain(_layout(grid, folder, None), np.array(quantities.vector(flow, 2)))
    else:
        request, anchor, outline = forecast_for(flow, media[0], folder, _height(grid))
        _check_placing(grid, flow, outline)
        layout, whole = _layout(grid, folder, outline), not ("size" in grid or "occupancy" in grid)
        with quantities.placed(flow, str(request.path)):
            terrain = terrain_in(request, anchor, outline, layout, whole=whole)
    layout = terrain.layout
    if "obstacles" in grid:
        layout = layout.closing(Places(terrain).blocked(grid["obstacles"]), Barrier.OBSTACLE)
    if not layout.free.any():
        grid.fail(f"every cell is blocked {_why_blocked(layout)}")
    layout.free.flags.writeable = False
    return replace(terrain, layout=layout, medium=media[0] if media else terrain.medium)


def _why_blocked(layout: GridLayout) -> str:
    """What blocks the cells that are easiest to free."""
    assert layout.barriers is not None
    easiest = min(np.unique(layout.barriers).tolist(), key=lambda bits: (bits & Barrier.WALL, bits))
    cause = f"by {Barrier(easiest).described()}"
    if easiest & Barrier.WALL and layout.floor is not None:
        if layout.floor.blocked().all():
            return f"{cause}; no pixel is free, so check the map's `negate`, `mode` and thresholds"
        return f"{cause}; use a smaller cell_size"
    return cause


def _why_no_move(layout: GridLayout) -> str:
    free, propulsion, flow = layout.free, layout.propulsion, layout.peak_flow(layout.free)
    assert propulsion is not None
    if not ((free[1:] & free[:-1]).any() or (free[:, 1:] & free[:, :-1]).any()):
        return "no two free cells adjoin, so use a smaller cell_size or a larger grid"
    if propulsion.may_stop(flow, propulsion.top_speed):
        return f"the {propulsion.medium} is too strong: it {propulsion.against(flow)}"
    return "there is no room to slip, or the costs are too large; check the moves and cell_size"


def _height(grid: Entry) -> Entry | None:
    """Where the grid gives its z, if it does."""
    if "z" in grid:
        return grid["z"]
    if "origin" in grid and len(quantities.vector(grid["origin"], 2, 3)) == 3:
        return grid["origin"][2]
    return None


def _check_placing(grid: Entry, flow: Entry, forecast: Outline) -> None:
    """A grid with an extent of its own must say where in the forecast it lies."""
    if ("size" in grid or "occupancy" in grid) and not forecast.projected and "anchor" not in flow:
        flow.fail("say where on Earth x 0, y 0 is; add `anchor: {lat: ..., lon: ...}` here")
    for key in ("cell_size", "origin") if forecast.projected else ("cell_size",):
        if "size" in grid and key not in grid:
            grid["size"].fail(f"a part of this forecast needs its `{key}` too; add it, in metres")


def _layout(grid: Entry, folder: Path, forecast: Outline | None) -> GridLayout:
    """The extent is that of the occupancy map, else the given size, else the forecast's."""
    cell_size = quantities.positive(grid["cell_size"]) if "cell_size" in grid else None
    origin = grid.entries().get("origin")
    x, y, *height = (0.0, 0.0) if origin is None else quantities.vector(origin, 2, 3)
    if height and "z" in grid:
        grid["z"].fail("the origin has a z already; remove one of the two")
    if "occupancy" in grid:
        if "size" in grid:
            grid["size"].fail("the occupancy map gives the size; remove this key")
        unknown = grid["unknown"].choice(("blocked", "free")) if "unknown" in grid else ""
        layout = read_occupancy(grid["occupancy"], folder, cell_size, unknown, origin)
    elif "unknown" in grid:
        grid["unknown"].fail("only an `occupancy` map has unknown space; add one, or remove this")
    elif "size" in grid:
        side = cell_size or 1.0
        layout = GridLayout(np.ones(_shape(grid["size"]), bool), (side, side), (x, y, 0.0))
    elif forecast is None:
        grid.fail("the grid has no extent; add `size: {columns: 20, rows: 10}`, or an `occupancy`")
    elif "origin" in grid:
        grid["origin"].fail("the forecast gives the origin; add a `size` to take a part of it")
    else:
        with quantities.placed(grid):
            layout = layout_over(forecast, cell_size)
    given = _height(grid)
    z = quantities.coordinate(given) if given is not None else forecast.z if forecast else 0.0
    return replace(layout, origin=(*layout.origin[:2], z))


def _shape(node: Entry) -> tuple[int, int]:
    if not node.is_mapping:
        node.fail("name the two sides, as in {columns: 20, rows: 10}")
    node.fields(("columns", "rows"))
    rows, columns = node["rows"].whole(minimum=1), node["columns"].whole(minimum=1)
    with quantities.placed(node):
        check_size(rows * columns, 0)
    return rows, columns
