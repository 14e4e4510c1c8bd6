"""The stops and legs of a mission from a ground station.

Waypoints are joined only as they were drawn. Each has a way home to its nearest docks, and a way
out from them for a sortie that resumes there. Those ways meet only at a dock, so they give no short
cut. The way out to a survey line leads to its start, so that no part of it is missed.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cmdp_planner.geometry import Point
from cmdp_planner.roadmap.free_space import FreeSpace
from cmdp_planner.roadmap.routes import NEAR_DOCKS, ways_round
from cmdp_planner.roadmap.sources import Source, Sources
from cmdp_planner.roadmap.stops import SAME_POINT, OneWay, Roadmap, add_gate
from cmdp_planner.site.drawn import DrawnLeg
from cmdp_planner.vehicle.motion import Reals

_OVERHEAD = 0.5  # metres from a dock


class _Access(NamedTuple):
    """Between a dock and a waypoint."""

    dock: int
    corners: list[Point]  # from the dock's gate to the waypoint's


def drawn_roadmap(space: FreeSpace, sources: Sources) -> Roadmap:
    return _Builder(space, sources).roadmap


class _Builder:
    def __init__(self, space: FreeSpace, sources: Sources) -> None:
        site, self._space, self._sources = space.site, space, sources
        assert site.drawn is not None
        self._site, self._places = site, site.places
        self.roadmap = roadmap = Roadmap()
        self._shared: dict[Hashable, int] = {}
        self._joined: set[tuple[int, int]] = set()
        for place in site.places:
            roadmap.add(place.name, place.position)
        roadmap.gates = [*range(len(site.places))]
        self._arrivals = [self._add_arrival(index) for index in range(len(site.places))]
        self._exits = {dock: self._add_dock(dock) for dock in site.docks}
        if (pad := site.drawn.pad) is not None:  # a dock with no action would be a dead end
            roadmap.add(f"on {site.places[pad].name}", site.places[pad].position, joined_to=pad)
        self._access = self._find_access()
        for dock in site.docks:
            self._join_docks(dock)
        roadmap.drawn = [site.initial or 0]
        for leg, source in zip(site.drawn.legs, sources.legs, strict=True):
            start = roadmap.drawn[-1]
            if start not in site.docks:
                self._add_ways_home(start, leg)
            first = self._add_drawn(start, leg, source)
            if leg.crossing_z is None:
                self._add_ways_out(start, leg, first)
        if site.drawn.is_patrol:
            self._join([site.targets[-1][0], self._arrivals[site.targets[0][0]]], is_drawn=True)
        level = {stop for stop, point in enumerate(roadmap.points) if self._is_on_routes(point)}
        docking = {stop for leg in roadmap.legs for stop in leg}
        roadmap.on_routes = sorted(level - docking | {roadmap.gates[dock] for dock in site.docks})

    def _add_arrival(self, place: int) -> int:
        """Where legs end: the place itself, unless there is a hold to wait out first."""
        name, position, dwell, *_ = self._places[place]
        if not dwell:
            return place
        arrival = self.roadmap.add(f"reaching {name}", position)
        self.roadmap.work.append((arrival, place))
        self.roadmap.homeward[place] = arrival
        return arrival

    def _add_dock(self, dock: int) -> int:
        """Its gate, and the stop at the same point from which ways lead out."""
        roadmap = self.roadmap
        gate = roadmap.gates[dock] = add_gate(roadmap, self._space, dock)
        if gate == dock:
            return dock
        leaving = roadmap.add(f"leaving {self._places[dock].name}", roadmap.points[gate])
        roadmap.homeward[leaving] = gate
        self._join([dock, leaving])
        self._join([leaving, gate])
        return leaving

    def _is_on_routes(self, point: Point) -> bool:
        return point[2] >= self._site.travel_z - SAME_POINT

    def _over(self, place: int) -> Point:
        """Where it meets the routes. A waypoint below the travel height is left straight up."""
        if place in self._site.docks:
            return self.roadmap.points[self.roadmap.gates[place]]
        x, y, z = self._places[place].position
        return x, y, max(z, self._site.travel_z)

    def _find_access(self) -> list[list[_Access]]:
        """Per place: its nearest few docks and its nearest sure one, where there is a way."""
        site = self._site
        over = np.array([self._over(place) for place in range(len(self._places))])
        pairs = []
        for place, point in enumerate(over):
            docks = [dock for dock in site.docks if dock != place]
            docks.sort(key=lambda dock: math.dist(point, over[dock]))
            sure = [dock for dock in docks if self._places[dock].chance == 1]
            pairs += [(dock, place) for dock in dict.fromkeys(docks[:NEAR_DOCKS] + sure[:1])]
        docks_over, places_over = over[np.array(pairs).T]
        access: list[list[_Access]] = [[] for _ in self._places]
        for (dock, place), way in zip(
            pairs, ways_round(self._space, docks_over, places_over), strict=True
        ):
            if way is not None:
                access[place].append(_Access(dock, _points(way)))
        return access

    def _join_docks(self, dock: int) -> None:
        for other, corners in self._access[dock]:
            for start, end, way in ((other, dock, corners), (dock, other, corners[::-1])):
                stops = [*self._corners(end, way), self.roadmap.gates[end]]
                self._join([self._exits[start], stops[0]])
                self._join(stops, leads_home=True)

    def _add_ways_home(self, place: int, onward: DrawnLeg) -> None:
        """From the last waypoint before a landing, they are flown as the drawn way is."""
        for dock, corners in self._access[place]:
            gate = self.roadmap.gates[dock]
            if onward.crossing_z is None:
                stops = [*self._up_from(place), *self._corners(dock, corners[::-1]), gate]
                self._join(stops, leads_home=True)
            elif dock != onward.end:
                way = self._own_stops(place, [self._over(place), *corners[::-1]], dock)
                self._join([place, *way, gate], onward.speed, is_final=True)

    def _add_ways_out(self, start: int, leg: DrawnLeg, first: int) -> None:
        """`first` is the leg's first stop after its start."""
        roadmap, entry = self.roadmap, start if leg.is_line else leg.end
        name, position = self._places[entry][:2]
        access = [
            way
            for way in self._access[entry]
            if way.dock != start and not self._skips(way.dock, leg)
        ]
        if not access:
            return
        stops = [first if leg.is_line else self._arrivals[leg.end]]
        if leg.is_line:
            stops.insert(0, roadmap.add(f"back at {name}", position))
            roadmap.homeward[stops[0]] = self._arrivals[entry]
            self._join(stops, leg.speed, is_drawn=True)
        if not self._is_on_routes(position):
            stops.insert(0, roadmap.add(f"down to {name}", self._over(entry)))
            self._join(stops[:2])
            if above := self._shared.get(("above", entry)):
                roadmap.homeward[stops[0]] = above
        for dock, corners in access:
            self._join([self._exits[dock], *self._corners(dock, corners, outward=True), stops[0]])

    def _skips(self, dock: int, leg: DrawnLeg) -> bool:
        """Whether a sortie from this dock would visit the waypoint without going anywhere."""
        here, (_, there, dwell, *_) = self._places[dock].position, self._places[leg.end]
        axes = 3 if dwell else 2
        return not leg.is_line and math.dist(here[:axes], there[:axes]) <= _OVERHEAD

    def _add_drawn(self, start: int, leg: DrawnLeg, source: Source | None) -> int:
        """Returns the first stop after the start."""
        lands = leg.crossing_z is not None
        via = self._drawn_corners(start, leg, source)
        stops = [start, *self._own_stops(start, via, leg.end), self._arrivals[leg.end]]
        self._join(stops, leg.speed, is_drawn=True, is_final=lands)
        self.roadmap.drawn += stops[1:] if stops[-1] == leg.end else [*stops[1:], leg.end]
        return stops[1]

    def _drawn_corners(self, start: int, leg: DrawnLeg, source: Source | None) -> list[Point]:
        """The points between a leg's ends: for a landing, and around whatever is in the way."""
        here, there = self._places[start], self._places[leg.end]
        via: list[Point] = []
        if leg.crossing_z is not None:
            via = [(*place.position[:2], leg.crossing_z) for place in (here, there)]
        points = np.array([here.position, *via, there.position])
        if self._space.is_open(points[:-1], points[1:]).all():
            return via
        blocked = f"the way here from {here.name!r} crosses a zone, the fence or land"
        blamed = source or self._sources.places[leg.end]
        if leg.is_line and not leg.is_presumed:
            blamed.fail(f"{blocked}, and a survey line cannot go round; move one of the two")
        ends = [self._over(start), self._over(leg.end)]
        [way] = ways_round(self._space, np.array(ends[:1]), np.array(ends[1:]))
        if way is None:
            blamed.fail(f"{blocked}, and there is no way round; move one of the two")
        if source is not None:
            source.warn(f"{blocked}, so the plan goes round; fly what `convert` writes")
        return [ends[0], *_points(way), ends[1]]

    def _up_from(self, place: int) -> list[int]:
        arrival = self._arrivals[place]
        if self._is_on_routes(self._places[place].position):
            return [arrival]
        name = f"above {self._places[place].name}"
        return [arrival, self._stop(("above", place), name, self._over(place))]

    def _corners(self, dock: int, points: Iterable[Point], *, outward: bool = False) -> list[int]:
        """The ways to one dock share their corners, and so do the ways from it."""
        stops = []
        for point in points:
            stops.append(self._stop((dock, point, outward), f"corner {len(self._shared)}", point))
            if outward:
                [self.roadmap.homeward[stops[-1]]] = self._corners(dock, [point])
        return stops

    def _own_stops(self, start: int, points: Sequence[Point], end: int) -> list[int]:
        """Stops that no other way shares, less those at which the vehicle is already."""
        stops: list[int] = []
        last = self._places[start].position
        for point in points:
            if min(math.dist(point, at) for at in (last, self._places[end].position)) > SAME_POINT:
                name = f"on the way to {self._places[end].name} ({len(stops) + 1})"
                stops.append(self.roadmap.add(name, point))
                last = point
        return stops

    def _stop(self, key: Hashable, name: str, point: Point) -> int:
        if key not in self._shared:
            self._shared[key] = self.roadmap.add(name, point)
        return self._shared[key]

    def _join(self, stops: Sequence[int], speed: float = math.nan, **kind: bool) -> None:
        for pair in pairwise(stops):
            if pair not in self._joined:
                self._joined.add(pair)
                self.roadmap.one_way.append(OneWay(*pair, speed, **kind))


def _points(rows: Reals) -> list[Point]:
    return [(x, y, z) for x, y, z in rows.tolist()]
