"""All that closes the way at a site's travel height, as shapely polygons."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.earth import Reals
from cmdp_planner.errors import import_extra
from cmdp_planner.site import Site
from cmdp_planner.site.ground import Ground
from cmdp_planner.site.zones import Zone

ARC_SEGMENTS = 16  # per quarter circle, where a round shape stands for itself
CHORD = math.cos(math.pi / 4 / ARC_SEGMENTS)  # how near the centre such a segment passes

_ROUND = 64  # segments per quarter of a round fence
_MOST_CORNERS = 3000  # of a shore
_STRAIGHT = 100.0  # metres, over which a side of a cell is straight in the site's frame
_FINEST = 0.01  # metres


class Area(NamedTuple):
    """All that is within `reach` of a shape is forbidden."""

    shape: Any  # a shapely polygon, or the centre of a circle
    reach: float
    zone: int | None  # the index of the site's zone that it stands for; None for land

    def polygon(self) -> Any:
        """One that holds the whole area."""
        if not self.reach:
            return self.shape
        # Round a vertex, shapely may make a segment half as long again as was asked for.
        segments = ARC_SEGMENTS if self.shape.geom_type == "Point" else ARC_SEGMENTS * 3 // 2
        return self.shape.buffer(self.reach / CHORD, quad_segs=segments)


def shapely() -> Any:
    return import_extra("shapely", "sites")


def forbidden_areas(site: Site) -> list[Area]:
    xy = site.positions[:, :2]
    shores = [land_at(site.travel_z, ground, xy) for ground in site.grounds_at(site.travel_z)]
    land = shapely().get_parts(shapely().union_all(shores)) if shores else ()
    return [*zone_areas(site.zones, site.clearance, xy), *(Area(part, 0.0, None) for part in land)]


def zone_areas(zones: Sequence[Zone], clearance: float, places: Reals) -> Iterator[Area]:
    """The obstacles, and then what lies outside each fence, out to well beyond the places."""
    for index, zone in sorted(enumerate(zones), key=lambda numbered: numbered[1].is_fence):
        shape = shape_of(zone)
        if not zone.is_fence:
            yield Area(shape, zone.radius + clearance, index)
            continue
        inside = shape.buffer(zone.radius, quad_segs=_ROUND) if zone.radius else shape
        around = shapely().MultiPoint(places).union(inside).envelope.buffer(inside.length).envelope
        yield from (Area(part, clearance, index) for part in shapely().get_parts(around - inside))


def shape_of(zone: Zone) -> Any:
    """A polygon, or the centre of a circle."""
    outline, *holes = zone.rings
    return shapely().Point(outline[0]) if zone.radius else shapely().Polygon(outline, holes)


def land_at(z: float, ground: Ground, places: Reals) -> Any:
    """Where the ground is too high or not known, with a rim around all that is known."""
    cells, shapes = ground.cells, shapely()
    change = np.diff(_plain_water(ground, z - ground.clearance, places).astype(np.int8), axis=1)
    (rows, first), (_, after) = np.nonzero(change > 0), np.nonzero(change < 0)
    runs = shapes.box(cells.xs[first], cells.ys[rows - 1], cells.xs[after], cells.ys[rows])
    longest = max(_STRAIGHT, cells.spacing.min()) * float((cells.steps / cells.spacing).min())
    outline = shapes.union_all(runs).simplify(0).segmentize(longest)
    water = shapes.make_valid(shapes.transform(outline, cells.to_site))
    window = shapes.box(*cells.box[0], *cells.box[1])
    rim = window.buffer(cells.spacing.max(), join_style="mitre")
    return rim - (water & window).simplify(_FINEST)


def joins(ground: Ground, z: float, places: Reals) -> bool:
    """Whether a way at this height leads from each of the places to the others."""
    basins = _ndimage().label(ground.pyramid[0] < z - ground.clearance)[0]
    return len(set(basins[ground.cells.at(places)].tolist())) == 1


def _plain_water(ground: Ground, below: float, places: Reals) -> NDArray[np.bool_]:
    """Routes turn at corners, so a ragged shore grows to whole blocks, and lakes are filled.

    It does not grow near a place, or so far as to part two places.
    """
    water = exact = ground.pyramid[0] < below
    rows, columns = ground.cells.at(places)
    most_parts = len(places)
    for n, blocks in enumerate(ground.pyramid):
        if np.count_nonzero(np.diff(np.diff(water, axis=0), axis=1)) <= _MOST_CORNERS:
            break
        near = np.zeros(blocks.shape, bool)
        near[rows >> n, columns >> n] = True
        kept = _ndimage().maximum_filter(near, 3) | (blocks < below)
        kept = kept[np.ix_(*(np.arange(size) >> n for size in exact.shape))]
        basins = _ndimage().label(exact & kept)[0]
        if len(parts := np.unique(basins[rows, columns])) > most_parts:
            break
        water, most_parts = exact & np.isin(basins, parts), len(parts)
    return water


def _ndimage() -> Any:
    return import_extra("scipy.ndimage", "sites")
