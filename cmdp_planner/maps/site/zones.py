"""A site's obstacles, fences and land, widened by its `clearance`, as forbidden zones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from cmdp_planner.errors import import_extra
from cmdp_planner.maps.site.description import Job
from cmdp_planner.maps.site.frame import MAX_RANGE
from cmdp_planner.maps.site.free_space import FreeSpace, Zone
from cmdp_planner.maps.site.outlines import Outline
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.model.site_plan import ZoneShape
from cmdp_planner.vehicle.motion import Reals

MISSION_CLEARANCE = 10.0  # metres, since an autopilot acts on a fence that is only grazed

_ROUND = 64  # segments per quarter of a round fence


def free_space(
    site: Entry, job: Job, outlines: Sequence[Outline], land: Sequence[Any]
) -> FreeSpace:
    """Refuses a place that is not free. `land` holds shapely polygons."""
    places = job.places
    xy = np.array([place.position[:2] for place in places])
    obstacles = [outline for outline in outlines if not outline.is_fence]
    fences = [outline for outline in outlines if outline.is_fence]
    insides = [f.shape.buffer(f.radius, quad_segs=_ROUND) if f.radius else f.shape for f in fences]
    zones = [Zone(obstacle.shape, obstacle.radius) for obstacle in obstacles]
    drawing = {
        "obstacle": [ring for zone in zones for ring in _rings(zone.area())],
        "fence": [ring for inside in insides for ring in _rings(inside)],
        "land": [ring for polygon in land for ring in _rings(polygon)],
    }
    sources = [*obstacles]  # of each zone
    for fence, inside in zip(fences, insides, strict=True):
        around = _shapely().MultiPoint(xy).union(inside).envelope.buffer(inside.length).envelope
        for part in _shapely().get_parts(around - inside):
            zones.append(Zone(part, 0.0))
            sources.append(fence)
    if "clearance" in site:
        clearance = site["clearance"].number(minimum=0, maximum=MAX_RANGE)
    else:
        clearance = _mission_clearance(job, zones)
    space = FreeSpace(
        [
            *(Zone(shape, reach + clearance) for shape, reach in zones),
            *(Zone(p, 0.0) for p in land),
        ],
        {kind: rings for kind, rings in drawing.items() if rings},
        [shape for outline in outlines for shape in _shapes(outline, xy)],
    )
    for place in (place for place, free in zip(places, space.holds(xy), strict=True) if not free):
        problem = "is on land at the travel depth, or outside the forecast"
        if (index := space.zone_at(*place.position[:2])) < len(zones):
            outline = sources[index]
            problem = f"is {'outside' if outline.is_fence else 'inside'} {outline.label}"
            problem += f", or within the clearance of {clearance:g} m" * bool(clearance)
        place.entry.fail(f"this place {problem}; move one of the two")
    return space


def _mission_clearance(job: Job, zones: Sequence[Zone]) -> float:
    """As much as leaves open what was drawn. A site of typed places has none unless it says."""
    if job.drawn is None or not zones:
        return 0.0
    shapely = _shapely()
    xy = [place.position[:2] for place in job.places]
    order = [job.initial or 0, *(leg.end for leg in job.drawn.legs)]
    drawn = [
        *shapely.points(xy),
        *shapely.linestrings([(xy[a], xy[b]) for a, b in pairwise(order)]),
    ]
    gaps = shapely.distance(shapely.union_all([zone.area() for zone in zones]), drawn)
    if not gaps[: len(xy)].all():
        return 0.0
    return min(MISSION_CLEARANCE, 0.9 * float(gaps[gaps > 0].min()))


def _shapes(outline: Outline, places: Reals) -> Iterator[ZoneShape]:
    """Without holes, as autopilots take them.

    A hole in a fence is an obstacle. One in an obstacle is a fence if the places are in it.
    """
    if outline.radius:
        yield ZoneShape(outline.is_fence, [outline.shape.coords[0]], outline.radius)
        return
    for hole in () if outline.is_fence else outline.shape.interiors:
        if _shapely().Polygon(hole).contains(_shapely().Point(places[0])):
            yield ZoneShape(True, hole.coords[:-1], 0.0)
            return
    yield ZoneShape(outline.is_fence, outline.shape.exterior.coords[:-1], 0.0)
    for hole in outline.shape.interiors if outline.is_fence else ():
        yield ZoneShape(False, hole.coords[:-1], 0.0)


def _rings(polygon: Any) -> Iterator[Reals]:
    """Anticlockwise around the area, and clockwise around its holes."""
    oriented = _shapely().geometry.polygon.orient(polygon)
    return (np.asarray(ring.coords) for ring in (oriented.exterior, *oriented.interiors))


def _shapely() -> Any:
    return import_extra("shapely", "sites")
