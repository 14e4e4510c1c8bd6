"""The keys `obstacles`, `fence` and `clearance`, and a forecast's land, as forbidden zones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cmdp_planner.errors import LimitError, import_extra
from cmdp_planner.maps.grid import quantities
from cmdp_planner.maps.site.description import Place
from cmdp_planner.maps.site.frame import MAX_RANGE, POINT_KEYS, Frame
from cmdp_planner.maps.site.free_space import FreeSpace, Zone
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown
from cmdp_planner.vehicle.motion import Reals

MAX_OBSTACLES = 1000
MAX_VERTICES = 10_000  # of one polygon

_ROUND = 64  # segments per quarter of a round fence


def read_space(
    site: Entry, frame: Frame, places: Sequence[Place], land: Sequence[Any]
) -> FreeSpace:
    """Refuses a place that is not free. `land` holds shapely polygons."""
    fields = site.entries()
    clearance = (
        fields["clearance"].number(minimum=0, maximum=MAX_RANGE) if "clearance" in site else 0
    )
    obstacles = fields["obstacles"].items() if "obstacles" in fields else []
    if len(obstacles) > MAX_OBSTACLES:
        fields["obstacles"].fail(
            f"there are {len(obstacles):,} obstacles and the limit is {MAX_OBSTACLES:,}; "
            "merge some",
            LimitError,
        )
    shapes = [_shape(node, frame) for node in obstacles]
    zones = [Zone(shape, radius + clearance) for shape, radius in shapes]
    drawing = {"obstacle": [ring for shape in shapes for ring in _rings(Zone(*shape).area())]}
    near = f", or within the clearance of {clearance:g} m" if clearance else ""
    problems = [f"is inside obstacles[{index}]{near}" for index in range(len(zones))]
    if "fence" in fields and not fields["fence"].is_empty:
        shape, radius = _shape(fields["fence"], frame)
        inside = shape.buffer(radius, quad_segs=_ROUND) if radius else shape
        around = _shapely().MultiPoint([place.position[:2] for place in places]).union(inside)
        zones.append(Zone(around.envelope.buffer(inside.length).envelope - inside, clearance))
        drawing["fence"] = [*_rings(inside)]
        problems.append(f"is outside the fence{near}")
    zones += [Zone(polygon, 0.0) for polygon in land]
    drawing["land"] = [ring for polygon in land for ring in _rings(polygon)]
    problems += ["is on land at the travel depth, or outside the forecast"] * len(land)

    space = FreeSpace(zones, {kind: rings for kind, rings in drawing.items() if rings})
    free = space.holds(np.array([place.position[:2] for place in places]))
    for place in (place for place, is_free in zip(places, free, strict=True) if not is_free):
        problem = problems[space.zone_at(*place.position[:2])]
        place.entry.fail(f"this place {problem}; move one of the two")
    return space


def _shape(node: Entry, frame: Frame) -> tuple[Any, float]:
    """A polygon and 0, or a circle's centre and its radius."""
    if not node.is_mapping or len(node.fields((), ("polygon", "circle"))) != 1:
        node.fail(
            f"expected one shape, found {shown(node.value)}; "
            "write `polygon: [{x: ..., y: ...}, ...]` or `circle: {x: ..., y: ..., radius: ...}`"
        )
    if "circle" in node:
        radius = node["circle"].fields(("radius",), POINT_KEYS)["radius"]
        quantities.positive(radius)
        return _shapely().Point(frame.point(node["circle"])), radius.number(maximum=MAX_RANGE)
    vertices = node["polygon"].items()
    if len(vertices) > MAX_VERTICES:
        node.fail(f"this has more than {MAX_VERTICES:,} vertices; simplify it", LimitError)
    points = [frame.point(vertex) for vertex in vertices]
    for vertex in vertices:
        vertex.fields((), POINT_KEYS)
    if len(set(points)) < 3:
        node["polygon"].fail(
            f"a polygon needs 3 different points, not {len(set(points))}; add some"
        )
    polygon = _shapely().Polygon(points)
    if not polygon.is_valid:
        node["polygon"].fail(
            "this outline crosses itself, or has no area; list the points in order around it"
        )
    return polygon, 0.0


def _rings(polygon: Any) -> Iterator[Reals]:
    """Anticlockwise around the area, and clockwise around its holes."""
    oriented = _shapely().geometry.polygon.orient(polygon)
    return (np.asarray(ring.coords) for ring in (oriented.exterior, *oriented.interiors))


def _shapely() -> Any:
    return import_extra("shapely", "sites")
