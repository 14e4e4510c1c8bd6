"""The shapes of a site's `obstacles` and `fence`, typed in or read from a file of areas."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from cmdp_planner.errors import LimitError, import_extra
from cmdp_planner.maps.mission.contents import Area
from cmdp_planner.maps.mission.loading import load_areas
from cmdp_planner.maps.site.description import Place
from cmdp_planner.maps.site.frame import MAX_RANGE, POINT_KEYS, Frame
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown

MAX_OBSTACLES = 1000
MAX_VERTICES = 10_000  # of one polygon


class Outline(NamedTuple):
    shape: Any  # a shapely polygon, or the centre of a circle
    radius: float
    is_fence: bool
    source: str | Entry  # its name in the site, or its place in a file of areas

    @property
    def label(self) -> str:
        if isinstance(self.source, str):
            return self.source
        return f"the {'fence' if self.is_fence else 'zone'} in {self.source.where()}"


def read_outlines(
    site: Entry, folder: Path, frame: Frame, places: Sequence[Place], areas: Sequence[Area]
) -> list[Outline]:
    """`areas` are those of the site's mission."""
    _check_count(sum(key == "obstacles" for key, *_ in _listed(site)), site)
    outlines = []
    for key, node, label in _listed(site):
        if isinstance(node.value, str) or "file" in node:
            named = node.fields(("file",))["file"] if node.is_mapping else node
            read = load_areas(quantities.file(named, folder), inside=key == "fence")
            outlines += [_of_area(area, frame, places) for area in read]
        else:
            outlines.append(Outline(*_shape(node, frame), key == "fence", label))
    outlines += [_of_area(area, frame, places) for area in areas]
    _check_count(sum(not outline.is_fence for outline in outlines), site)
    return outlines


def _check_count(obstacles: int, site: Entry) -> None:
    if obstacles > MAX_OBSTACLES:
        site.entries().get("obstacles", site).fail(
            f"there are {obstacles:,} obstacles and the limit is {MAX_OBSTACLES:,}; merge some",
            LimitError,
        )


def _listed(site: Entry) -> Iterator[tuple[str, Entry, str]]:
    for index, node in enumerate(site["obstacles"].items() if "obstacles" in site else ()):
        yield "obstacles", node, f"obstacles[{index}]"
    if "fence" in site and not site["fence"].is_empty:
        yield "fence", site["fence"], "the fence"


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
    _check_size(len(vertices), node)
    points = [frame.point(vertex) for vertex in vertices]
    for vertex in vertices:
        vertex.fields((), POINT_KEYS)
    return _polygon([points], node["polygon"]), 0.0


def _of_area(area: Area, frame: Frame, places: Sequence[Place]) -> Outline:
    _check_size(sum(map(len, area.rings)), area.entry)
    if area.radius > MAX_RANGE:
        area.entry.fail(f"this circle's radius is over {MAX_RANGE:,} m; write it in metres")
    rings = [[frame.from_degrees(point, area.entry) for point in ring] for ring in area.rings]
    shape = _shapely().Point(rings[0][0]) if area.radius else _polygon(rings, area.entry)
    is_fence = _is_fence(area, shape, places) if area.inside is None else area.inside
    return Outline(shape, area.radius, is_fence, area.entry)


def _is_fence(area: Area, shape: Any, places: Sequence[Place]) -> bool:
    """For an area that does not say what it is."""
    points = _shapely().points([place.position[:2] for place in places])
    within = (_shapely().distance(shape, points) <= area.radius).tolist()
    if any(within) and not all(within):
        held, other = (places[within.index(side)].name for side in (True, False))
        area.entry.fail(
            f"this area holds {held!r} and not {other!r}, so it is neither a fence nor an "
            "obstacle; remove it, or redraw it"
        )
    held, kind = ("every", "a fence") if all(within) else ("no", "an obstacle")
    area.entry.warn(
        f"this area holds {held} place, so it is taken for {kind}; "
        "put 'fence' or 'no-fly' in its name to say which it is"
    )
    return all(within)


def _check_size(vertices: int, node: Entry) -> None:
    if vertices > MAX_VERTICES:
        node.fail(f"this has more than {MAX_VERTICES:,} vertices; simplify it", LimitError)


def _polygon(rings: list[list[tuple[float, float]]], node: Entry) -> Any:
    if (fewest := min(len(set(ring)) for ring in rings)) < 3:
        node.fail(f"a polygon needs 3 different points, not {fewest}; add some")
    polygon = _shapely().Polygon(rings[0], rings[1:])
    if not polygon.is_valid:
        node.fail("this outline crosses itself, or has no area; list the points in order around it")
    return polygon


def _shapely() -> Any:
    return import_extra("shapely", "sites")
