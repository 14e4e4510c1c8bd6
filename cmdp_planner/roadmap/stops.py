"""The stops of a site, and the straight legs between them.

A stop is where the vehicle comes to rest: a place, the point above a dock, a corner. Every place
has a gate, the stop at which it meets the routes. It is its own gate, or has a short way to it.

A dock is always entered vertically, from 10 m above if it stands higher than a drone travels. The
last move to a dock that may refuse starts 5 to 20 m from it, and may end there again. It pays for
trying and for coming back, and the model takes each try as a new draw.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cmdp_planner.errors import MapError
from cmdp_planner.geometry import Point
from cmdp_planner.roadmap.free_space import FreeSpace
from cmdp_planner.roadmap.routes import routes_between
from cmdp_planner.site import Place, Site

SAME_POINT = 1e-3  # metres

_APPROACH = 10.0  # metres from a dock, where a vehicle that is refused goes back to
_LEAST_APPROACH = 5.0


class OneWay(NamedTuple):
    """A leg of a mission from a ground station, or of a way between one and a dock."""

    start: int
    end: int
    speed: float = math.nan  # horizontal, where the mission sets it
    is_drawn: bool = False
    leads_home: bool = False
    is_final: bool = False  # on the drawn way to a landing, which has no turn for a dock


@dataclass
class Roadmap:
    """The site's places are the first stops."""

    names: list[str] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    legs: list[tuple[int, int]] = field(default_factory=list)  # each can be flown both ways
    work: list[tuple[int, int]] = field(default_factory=list)  # (arrival, the place once done)
    gates: list[int] = field(default_factory=list)  # per place
    on_routes: list[int] = field(default_factory=list)  # gates, corners and bends
    # Only a mission has these.
    one_way: list[OneWay] = field(default_factory=list)
    homeward: dict[int, int] = field(default_factory=dict)  # a stop's twin on the ways home
    drawn: list[int] = field(default_factory=list)  # the stops of the mission as it was drawn

    def add(self, name: str, point: Point, joined_to: int | None = None) -> int:
        self.names.append(name)
        self.points.append(point)
        if joined_to is not None:
            self.legs.append((joined_to, len(self.names) - 1))
        return len(self.names) - 1


def roadmap_of(space: FreeSpace) -> Roadmap:
    site, roadmap = space.site, Roadmap()
    for place in site.places:
        roadmap.add(place.name, place.position)
    roadmap.gates = [add_gate(roadmap, space, index) for index in range(len(site.places))]
    turns, legs = routes_between(space, np.array([roadmap.points[gate] for gate in roadmap.gates]))
    roadmap.on_routes = roadmap.gates + [
        roadmap.add(f"corner {number}", (x, y, z))
        for number, (x, y, z) in enumerate(turns.tolist(), 1)
    ]
    roadmap.legs += [(roadmap.on_routes[a], roadmap.on_routes[b]) for a, b in legs.tolist()]
    return roadmap


def add_gate(roadmap: Roadmap, space: FreeSpace, index: int) -> int:
    """Add the stops from a place out to its gate."""
    place, stop = space.site.places[index], index
    x, y, z = place.position
    if place.dwell:
        stop = roadmap.add(f"reaching {place.name}", place.position)
        roadmap.work.append((stop, index))
    rise = _gate_height(space.site, index) - z
    if place.chance < 1 and abs(rise) < _LEAST_APPROACH:
        return roadmap.add(f"near {place.name}", (*_beside(space, place, z + rise), z + rise), stop)
    if place.chance < 1 and abs(rise) > 2 * _APPROACH:
        stop = roadmap.add(f"near {place.name}", (x, y, z + math.copysign(_APPROACH, rise)), stop)
    if abs(rise) > SAME_POINT:
        stop = roadmap.add(
            f"{'above' if rise > 0 else 'below'} {place.name}", (x, y, z + rise), stop
        )
    return stop


def _gate_height(site: Site, index: int) -> float:
    """Nothing moves sideways nearer the surface than the travel height, or slants into a dock."""
    z = site.places[index].position[2]
    beyond = (z - site.travel_z) * site.outward
    if index not in site.docks:
        return z if beyond >= 0 else site.travel_z
    return z + _APPROACH if site.outward > 0 and beyond > SAME_POINT else site.travel_z


def _beside(space: FreeSpace, dock: Place, z: float) -> tuple[float, float]:
    """A free point near a dock, on the side where the other places are if possible."""
    here = np.array(dock.position[:2])
    east, north = space.site.positions[:, :2].mean(axis=0) - here
    turns = np.array(sorted(range(-15, 17), key=abs)) * math.pi / 16 + math.atan2(north, east)
    points = here + _APPROACH * np.column_stack([np.cos(turns), np.sin(turns)])
    ends = np.column_stack([points, np.full(len(points), z)])
    clear = space.is_open(np.broadcast_to(dock.position, ends.shape), ends)
    if not clear.any():
        raise MapError(
            f"the dock {dock.name!r} may refuse, and has no free point {_APPROACH:g} m away to go "
            "back to; move it, or lower the clearance"
        )
    x, y = points[clear.argmax()].tolist()
    return x, y
