"""The keys `obstacles`, `fence` and `clearance`. Shapes are typed in, or read from a file."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cmdp_planner.earth import Frame, Reals
from cmdp_planner.errors import LimitError
from cmdp_planner.maps.mission.contents import Area
from cmdp_planner.maps.mission.loading import load_areas
from cmdp_planner.maps.site.listing import ListedPlace, Listing
from cmdp_planner.maps.site.points import MAX_RANGE, POINT_KEYS, in_metres, read_point
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown
from cmdp_planner.roadmap.areas import shape_of, shapely, zone_areas
from cmdp_planner.site.zones import Zone

MAX_OBSTACLES = 1000
MAX_VERTICES = 10_000  # of one polygon
MISSION_CLEARANCE = 10.0  # metres, since an autopilot acts on a fence that is only grazed

_ARC_SIDES = 8  # per quarter of a circle that joins other fences; an autopilot stores few vertices


class ListedZone(NamedTuple):
    zone: Zone
    source: str | Entry  # its name in the site, or its place in a file of areas

    def __str__(self) -> str:
        if isinstance(self.source, str):
            return self.source
        return f"the {'fence' if self.zone.is_fence else 'zone'} in {self.source.where()}"


def read_zones(
    site: Entry,
    folder: Path,
    frame: Frame | None,
    places: Sequence[ListedPlace],
    areas: Sequence[Area],
) -> list[ListedZone]:
    """`areas` are those of the site's mission."""
    _check_count(sum(key == "obstacles" for key, *_ in _listed(site)), site)
    zones = []
    for key, node, label in _listed(site):
        if isinstance(node.value, str) or "file" in node:
            named = node.fields(("file",))["file"] if node.is_mapping else node
            read = load_areas(quantities.file(named, folder), inside=key == "fence")
            zones += _of_one_file(read, frame, places)
        else:
            zones.append(ListedZone(_typed(node, frame, is_fence=key == "fence"), label))
    zones += _of_one_file(areas, frame, places)
    _check_count(sum(not listed.zone.is_fence for listed in zones), site)
    return zones


def given_clearance(site: Entry) -> float:
    return site["clearance"].number(minimum=0, maximum=MAX_RANGE) if "clearance" in site else 0.0


def read_clearance(site: Entry, listing: Listing, zones: Sequence[Zone]) -> float:
    """By default none; but for a mission, as much as leaves open what was drawn."""
    if "clearance" in site or listing.drawn is None or not zones:
        return given_clearance(site)
    xy = np.array([place.position[:2] for place in listing.places])
    order = [listing.initial or 0, *(leg.end for leg in listing.drawn.legs)]
    drawn = [*shapely().points(xy), *shapely().linestrings(xy[[*pairwise(order)], :])]
    forbidden = shapely().union_all([area.polygon() for area in zone_areas(zones, 0.0, xy)])
    gaps = shapely().distance(forbidden, drawn)
    if not gaps[: len(xy)].all():
        return 0.0
    return min(MISSION_CLEARANCE, 0.9 * float(gaps[gaps > 0].min()))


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


def _typed(node: Entry, frame: Frame | None, *, is_fence: bool) -> Zone:
    if not node.is_mapping or len(node.fields((), ("polygon", "circle"))) != 1:
        node.fail(
            f"expected one shape, found {shown(node.value)}; "
            "write `polygon: [{x: ..., y: ...}, ...]` or `circle: {x: ..., y: ..., radius: ...}`"
        )
    if "circle" in node:
        radius = node["circle"].fields(("radius",), POINT_KEYS)["radius"]
        quantities.positive(radius)
        centre = np.array([read_point(node["circle"], frame)])
        return Zone((centre,), radius.number(maximum=MAX_RANGE), is_fence)
    vertices = node["polygon"].items()
    _check_size(len(vertices), node)
    points = [read_point(vertex, frame) for vertex in vertices]
    for vertex in vertices:
        vertex.fields((), POINT_KEYS)
    return replace(_polygon([points], node["polygon"]), is_fence=is_fence)


def _of_one_file(
    areas: Sequence[Area], frame: Frame | None, places: Sequence[ListedPlace]
) -> list[ListedZone]:
    """Autopilots differ on whether the vehicle must be inside every fence, or inside any one.

    The first reading is safe on them all, so it is taken unless it would shut out a place.
    """
    zones = [_of_area(area, frame, places) for area in areas]
    _point_out_heights(areas, zones)
    xy = np.array([place.position[:2] for place in places])
    fences = [listed for listed in zones if listed.zone.is_fence]
    narrow = next((listed for listed in fences if not listed.zone.contains(xy).all()), None)
    if len(fences) < 2 or narrow is None:
        return zones
    assert isinstance(narrow.source, Entry)
    left_out = places[int(narrow.zone.contains(xy).argmin())].name
    narrow.source.warn(
        f"this fence does not hold {left_out!r}, so the vehicle is kept inside any one of the "
        "file's fences. ArduPilot does that only with bit 1 of FENCE_OPTIONS, and recent PX4 "
        "releases never do; `convert` writes them as one fence, which suits both"
    )
    union = _union([listed.zone for listed in fences], xy[0])
    name = f"the fences that are joined around {places[0].name!r}"
    return [ListedZone(union, name), *(listed for listed in zones if not listed.zone.is_fence)]


def _union(fences: Sequence[Zone], start: Reals) -> Zone:
    """The part in which the vehicle starts, since it can reach no other."""
    shapes = [
        shape_of(zone).buffer(zone.radius, quad_segs=_ARC_SIDES) if zone.radius else shape_of(zone)
        for zone in fences
    ]
    parts = shapely().get_parts(shapely().union_all(shapes))
    part = parts[shapely().distance(parts, shapely().Point(start)).argmin()]
    rings = (part.exterior, *part.interiors)
    return Zone(tuple(np.array(ring.coords[:-1]) for ring in rings), is_fence=True)


def _point_out_heights(areas: Sequence[Area], zones: Sequence[ListedZone]) -> None:
    """Once for a file's fences, and once for its obstacles."""
    limited: dict[bool, Area] = {}
    for area, (zone, _) in zip(areas, zones, strict=True):
        if area.heights:
            limited.setdefault(zone.is_fence, area)
    for is_fence, area in limited.items():
        effect = (
            "this fence does not limit the height; check the places and the site's `z` against it"
            if is_fence
            else "this zone is avoided at every height"
        )
        area.entry.warn(f"heights are not read from {' or '.join(area.heights)}, so {effect}")


def _of_area(area: Area, frame: Frame | None, places: Sequence[ListedPlace]) -> ListedZone:
    _check_size(sum(map(len, area.rings)), area.entry)
    if area.radius > MAX_RANGE:
        area.entry.fail(f"this circle's radius is over {MAX_RANGE:,} m; write it in metres")
    rings = [[in_metres(point, frame, area.entry) for point in ring] for ring in area.rings]
    zone = (
        Zone((np.array(rings[0][:1]),), area.radius) if area.radius else _polygon(rings, area.entry)
    )
    is_fence = _is_fence(area, zone, places) if area.inside is None else area.inside
    return ListedZone(replace(zone, is_fence=is_fence), area.entry)


def _is_fence(area: Area, zone: Zone, places: Sequence[ListedPlace]) -> bool:
    """For an area that does not say what it is."""
    within = zone.contains(np.array([place.position[:2] for place in places])).tolist()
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


def _polygon(rings: list[list[tuple[float, float]]], node: Entry) -> Zone:
    if (fewest := min(len(set(ring)) for ring in rings)) < 3:
        node.fail(f"a polygon needs 3 different points, not {fewest}; add some")
    zone = Zone(tuple(np.array(ring[:-1] if ring[0] == ring[-1] else ring) for ring in rings))
    if not shape_of(zone).is_valid:
        node.fail("this outline crosses itself, or has no area; list the points in order around it")
    return zone
