"""The key `stand_off`: a place that is a structure is worked from a distance, and never crossed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmdp_planner.maps.site.listing import ListedPlace
from cmdp_planner.roadmap.areas import CHORD
from cmdp_planner.site import Site
from cmdp_planner.site.zones import Zone

_SIDES = 32  # from which the work may be done
_ROOM, _ROOM_SHARE = 1.0, 0.03  # metres or of the distance: how far outside its zone the work is
_LEAST_RADIUS = 0.01  # metres


def standing_off(site: Site, listed: Sequence[ListedPlace]) -> Site:
    """Each structure becomes a zone, after the site's own, and its place moves to the zone's edge.

    That is on the free side which is nearest the first dock, so that it does not depend on the
    order of the targets or on the wind, and a place that is done stays done.
    """
    structures = {index: place for index, place in enumerate(listed) if place.stand_off}
    if not structures:
        return site
    # The clearance is kept from every zone, so it is part of the stand-off and not added to it.
    radii = [max(place.stand_off - site.clearance, _LEAST_RADIUS) for place in structures.values()]
    zones = [
        Zone((site.positions[[index], :2],), radius, is_structure=True)
        for index, radius in zip(structures, radii, strict=True)
    ]
    site = replace(site, zones=(*site.zones, *zones))
    centres, dock = site.positions[[*structures]], site.positions[site.docks[0]]
    east, north, _ = (dock - centres).T
    turns = np.array(sorted(range(1 - _SIDES // 2, 1 + _SIDES // 2), key=abs)) * math.tau / _SIDES
    bearings = np.arctan2(north, east)[:, None] + turns
    reach = (np.array(radii) + site.clearance) / CHORD
    distance = (reach + np.minimum(_ROOM, _ROOM_SHARE * reach))[:, None, None]
    points = centres[:, None] + distance * np.stack(
        [np.cos(bearings), np.sin(bearings), 0 * bearings], -1
    )
    flat = points.round(3).reshape(-1, 3)
    free = site.is_free(flat, flat).reshape(len(centres), _SIDES)
    places = [*site.places]
    for row, (index, place) in enumerate(structures.items()):
        if not free[row].any():
            place.entry.fail(
                f"no point {place.stand_off:g} m from this place is free of zones, land and other "
                "structures; change its `stand_off`"
            )
        x, y, z = flat[row * _SIDES + free[row].argmax()].tolist()
        places[index] = places[index]._replace(position=(x, y, z))
    return replace(site, places=tuple(places))
