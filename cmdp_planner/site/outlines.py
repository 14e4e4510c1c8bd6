"""Points just off a site's zones: the corners that a course turns at, and the nearest way out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from enum import Enum

import numpy as np

from cmdp_planner.earth import Reals
from cmdp_planner.geometry import SAME_PLACE, Point
from cmdp_planner.site.description import Site
from cmdp_planner.site.zones import Zone

_SHARPEST = math.pi / 2  # a sharper vertex gets two corners
_RAYS = 48
_RAY_METRES = 0.5 * 1.1 ** np.arange(100)  # to 6 km
_BATCH = 480  # points
_SAMPLES = 64  # along a line


class Trespass(Enum):
    """Where a vehicle may not be. Each value completes "the vehicle is"."""

    ZONE = "inside a zone"
    FENCE = "outside the fence"
    CLEARANCE = "within the clearance of a zone or the fence"
    GROUND = "too near the ground, or where the flow is not known"


def trespass_at(site: Site, point: Point) -> Trespass | None:
    if site.is_free(point, point)[0]:
        return None
    row = np.array([point])
    for zone in site.zones:
        if zone.contains(row[:, :2])[0] != zone.is_fence:
            return Trespass.FENCE if zone.is_fence else Trespass.ZONE
    return Trespass.CLEARANCE if site.is_off_the_ground(row, row)[0] else Trespass.GROUND


def zone_corners(site: Site, room: float) -> Reals:
    """East and north, so far beyond the clearance. Some may lie in another zone."""
    found = [corner for zone in site.zones for corner in _corners(zone, site.clearance + room)]
    return np.array(found).reshape(-1, 2)


def way_out(
    site: Site, point: Point, level: float, room: float, in_sight_of: Reals | None = None
) -> Point | None:
    """The nearest point abreast that is free at the height `level`, with room to spare.

    Once the line to it is out of the zones it enters none, nor any ground that it was clear of.
    With `in_sight_of`, it has a free line to one of those points, and so is in no closed pocket.
    """
    here, start = np.array(point[:2]), np.array([point])
    turns = np.arange(_RAYS) * math.tau / _RAYS
    rays = _RAY_METRES[:, None, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    reach = site.clearance + room + SAME_PLACE
    beside = [_beside(zone, here, reach) for zone in site.zones]
    xy = np.concatenate([here + rays.reshape(-1, 2), *beside, site.positions[:, :2]])
    xy = xy[np.linalg.norm(xy - here, axis=1).argsort(kind="stable")]
    roomy = replace(site, clearance=site.clearance + room)
    is_afloat = site.is_off_the_ground(start, start)[0]
    for batch in np.array_split(xy, len(xy) // _BATCH):
        ends = np.column_stack([batch, np.full(len(batch), level)])
        ends = ends[roomy.is_free(ends, ends)]
        # The ground has no outline to measure the room from, so look that much further on.
        outward = ends - (*here, level)
        beyond = ends + room * outward / np.linalg.norm(outward, axis=1, keepdims=True).clip(1e-9)
        ends = ends[site.is_off_the_ground(ends, beyond)]
        ends[:, 2] = point[2]
        if is_afloat:
            ends = ends[site.is_off_the_ground(np.broadcast_to(start, ends.shape), ends)]
        for x, y, z in ends.tolist():
            is_joined = in_sight_of is None or site.is_free((x, y, level), in_sight_of).any()
            if is_joined and _stays_out(site, here, np.array([x, y])):
                return x, y, z
    return None


def _stays_out(site: Site, start: Reals, end: Reals) -> bool:
    """Whether a line that has come out of the zones, which may overlap, enters none again."""
    points = np.linspace(start, end, _SAMPLES)
    is_out = np.ones(_SAMPLES, bool)
    for zone in site.zones:
        is_out &= zone.contains(points) == zone.is_fence
    first = points[[is_out.argmax()]]
    return all(zone.allows(first, end[None], 0)[0] for zone in site.zones)


def _corners(zone: Zone, reach: float) -> Iterator[tuple[float, float]]:
    if zone.radius:
        arcs = [] if zone.is_fence else [(complex(*zone.rings[0][0]), 1 + 0j, math.tau, 8)]
    else:
        arcs = []
        for outline in zone.outlines():  # with what is forbidden on its left
            ring = (outline[:-1, 0] + 1j * outline[:-1, 1])[:: -1 if zone.is_fence else 1]
            ring = ring[np.abs(ring - np.roll(ring, 1)) > SAME_PLACE]
            into, onward = ring - np.roll(ring, 1), np.roll(ring, -1) - ring
            arcs += [
                (vertex, -1j * side / abs(side), bend, math.ceil(bend / _SHARPEST - 1e-6))
                for vertex, side, bend in zip(ring, into, np.angle(onward / into), strict=True)
                if bend > 0
            ]
    for centre, normal, bend, count in arcs:
        for number in range(count):
            out = (zone.radius + reach) / math.cos(bend / count / 2)
            corner = centre + out * normal * np.exp(1j * (number + 0.5) * bend / count)
            yield corner.real, corner.imag


def _beside(zone: Zone, here: Reals, reach: float) -> Reals:
    """For each side of the zone, the points at that distance from it that are nearest to `here`."""
    if zone.radius:
        centre = zone.rings[0]
        away = (here - centre) / np.linalg.norm(here - centre).clip(1e-9)
        return np.asarray(centre + away * (zone.radius + (-reach if zone.is_fence else reach)))
    starts = np.concatenate(zone.rings)
    along = np.concatenate([np.roll(ring, -1, axis=0) for ring in zone.rings]) - starts
    length = np.linalg.norm(along, axis=1, keepdims=True).clip(1e-9)
    along = along / length
    abreast = ((here - starts) * along).sum(axis=1, keepdims=True)
    margin = np.minimum(reach, length / 2)  # or, inside a fence, the next side would be too near
    feet = [starts + along * abreast.clip(least, length - least) for least in (0, margin)]
    normal = along[:, ::-1] * (reach, -reach)
    return np.concatenate([foot + side * normal for foot in feet for side in (1, -1)])
