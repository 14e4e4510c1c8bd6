"""The key `mission`: a ground station's mission as a site's places, docks and targets."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from cmdp_planner.earth import Frame
from cmdp_planner.maps.mission.contents import Degrees, MissionFile
from cmdp_planner.maps.mission.itinerary import (
    Arrival,
    Itinerary,
    Medium,
    Waypoint,
)
from cmdp_planner.maps.mission.loading import load_mission
from cmdp_planner.maps.site.listing import ListedPlace, Listing
from cmdp_planner.maps.site.mission_heights import Heights, check_landing, check_take_off
from cmdp_planner.maps.site.places import check_count, check_docks, read_places
from cmdp_planner.maps.site.points import coordinate, in_metres
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.decoding import user_path
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown, suggestion
from cmdp_planner.site.drawn import Briefing, DrawnLeg, DrawnRoute
from cmdp_planner.vehicle import power
from cmdp_planner.vehicle.legs import Conditions

HOME = "home"
ALL_RALLY_POINTS = "rally"

_AT_DOCK = 5.0  # metres, within which a landing is one at that dock
_LINES_PER_PACK = 4  # a longer survey line is cut, so that a sortie can end on it
_FLOW_KEYS = ("wind", "current", "flow_error", "gust")


def named_mission(site: Entry, folder: Path) -> MissionFile | None:
    if "mission" not in site:
        return None
    node = site["mission"]
    named = node.fields(("file",), ("switches",))["file"] if node.is_mapping else node
    quantities.file(named, folder)
    return load_mission(folder / user_path(named.text()))  # as it was typed, for messages


class MissionJob:
    """Home is the first place and the start. Docks follow, and then the waypoints in order."""

    def __init__(
        self, root: Entry, file: MissionFile, conditions: Conditions, anchor: Degrees | None
    ) -> None:
        self._root, self._file, self._conditions = root, file, conditions
        site = root["site"]
        for key in ("initial", "targets"):
            if key in root:
                root[key].fail("the mission file gives the start and the targets; remove this key")
        site_z = coordinate(site["z"]) if "z" in site else None
        self._heights = Heights(file, site_z, conditions.vehicle)
        self._medium = self._heights.medium
        switches = "switches" in site["mission"] and site["mission"]["switches"].flag()
        self._itinerary = Itinerary(file, self._medium, site_z, switches)
        self.frame = Frame(anchor or self._itinerary.home)
        self._places: list[ListedPlace] = []

    def listing(self) -> Listing:
        self._add(HOME, self._itinerary.home, 0.0, self._file.home_entry or self._file.entry)
        self._add_docks()
        docks = [*range(len(self._places))]
        waypoints = [*self._with_long_lines_cut()]
        stops = [waypoint for waypoint in waypoints if waypoint.arrival is Arrival.STOP]
        if not stops:
            self._file.entry.fail("the mission has no waypoint; add one")
        check_count(len(docks) + len(stops), self._file.entry)
        self._check_speeds(waypoints)
        travel_z = self._heights.travel_z(stops)

        legs = self._legs(waypoints, travel_z, len(docks))
        targets = [[leg.end] for leg in legs]
        entries: list[Entry | None] = [waypoint.entry for waypoint in waypoints]
        last = waypoints[-1]
        if last.arrival is Arrival.STOP:  # the pilot brings it home
            legs.append(DrawnLeg(0, legs[-1].speed, False, max(last.z, travel_z)))
            entries.append(None)
        pad = None if legs[-1].end in docks else legs[-1].end
        briefing = self._briefing(waypoints, stops)
        outward = {Medium.AIR: 1, Medium.WATER: -1, Medium.SURFACE: 0}[self._medium]
        drawn = DrawnRoute(tuple(legs), pad, briefing)
        return Listing(self._places, 0, docks, targets, travel_z, outward, drawn, entries)

    def _add(self, name: str, position: Degrees, z: float, entry: Entry, dwell: float = 0.0) -> int:
        point = (*in_metres(position, self.frame, entry), z)
        self._places.append(ListedPlace(name, point, dwell, 1.0, entry))
        return len(self._places) - 1

    def _add_docks(self) -> None:
        """Those of the file, the rally points that `reloads` names, and the site's own places."""
        root, spots = self._root, self._file.spots
        own = read_places(root["site"], self.frame) if "places" in root["site"] else []
        rallies = [spot.name for spot in spots if not spot.is_dock]
        known = [HOME, *(spot.name for spot in spots), *(place.name for place in own)]
        known += [self._file.home_label] if self._file.home_label else []
        named: set[str] = set()
        for node in root["reloads"].items() if "reloads" in root else ():
            if node.text() == ALL_RALLY_POINTS and rallies:
                named.update(rallies)
            elif node.text() in known:
                named.add(node.text())
            else:
                advice = suggestion(node.text(), known) or f"the mission has {', '.join(known[:9])}"
                node.fail(f"there is no place {shown(node.text())} to be a dock; {advice}")
        for spot in spots:
            if spot.is_dock or spot.name in named:
                self._add(spot.name, spot.position, spot.z, spot.entry)
        for place in own:
            if place.name not in named:
                place.entry.fail(
                    "beside a mission, a place can only be another dock; add it to `reloads`"
                )
            if any(place.name == other.name for other in self._places):
                place.entry.fail("the mission has a place of this name; choose another")
            self._places.append(place)
        check_docks(root, self._places, [*range(len(self._places))])

    def _legs(self, waypoints: list[Waypoint], travel_z: float, docks: int) -> list[DrawnLeg]:
        """One to each waypoint, which is added to the places. The first `docks` of those charge."""
        legs: list[DrawnLeg] = []
        for waypoint in waypoints:
            start = legs[-1].end if legs else 0
            if start >= docks and legs[-1].crossing_z is not None:
                waypoint.entry.fail(
                    "the mission has landed away from a dock before this, and such a stop is not "
                    "planned for; split the mission there, or make that place a dock"
                )
            start_z = self._places[start].position[2]
            legs.append(leg := self._leg(waypoint, start_z, travel_z, docks))
            if self._medium is Medium.AIR and start < docks:
                check_take_off(waypoint, start_z)
            if self._medium is Medium.AIR and leg.crossing_z is not None:
                check_landing(waypoint, leg.crossing_z, self._places[leg.end].position[2])
        return legs

    def _leg(self, waypoint: Waypoint, start_z: float, travel_z: float, docks: int) -> DrawnLeg:
        speed = waypoint.speed or math.nan
        if waypoint.arrival is Arrival.STOP:
            end = self._add(
                waypoint.name, waypoint.position, waypoint.z, waypoint.entry, waypoint.hold
            )
            return DrawnLeg(end, speed, waypoint.is_line)
        xy = in_metres(waypoint.position, self.frame, waypoint.entry)
        apart = [
            math.dist(xy, dock.position[:2]) if dock.chance == 1 else math.inf
            for dock in self._places[:docks]
        ]
        if min(apart) <= _AT_DOCK:
            end = apart.index(min(apart))
        else:
            end = self._add(waypoint.name, waypoint.position, waypoint.z, waypoint.entry)
        returns = waypoint.arrival is Arrival.RETURN
        return DrawnLeg(end, speed, False, max(start_z, travel_z) if returns else start_z)

    def _with_long_lines_cut(self) -> Iterator[Waypoint]:
        start = np.zeros(3)
        for waypoint in self._itinerary.waypoints:
            xy = in_metres(waypoint.position, self.frame, waypoint.entry)
            end = np.array([*xy, waypoint.z])
            if waypoint.is_line and waypoint.arrival is Arrival.STOP:
                pieces = self._pieces(waypoint, math.dist(start, end))
                cuts = np.linspace(start, end, pieces + 1)[1:-1]
                for index, (lat, lon) in enumerate(self.frame.locate(cuts).tolist()):
                    name, z = f"{waypoint.name} ({index + 1}/{pieces})", float(cuts[index, 2])
                    yield replace(
                        waypoint, name=name, position=(lat, lon), z=z, hold=0, commands=[]
                    )
            yield waypoint
            start = end

    def _pieces(self, line_end: Waypoint, metres: float) -> int:
        """How many a survey line is flown in."""
        vehicle = self._conditions.vehicle
        speed = min(line_end.speed or self._conditions.cruise()[0], vehicle.top_speed)
        watts = float(power(vehicle, speed, 0.0, self._conditions.payload_kg))
        packs = metres / speed * watts / 3600 / vehicle.battery.usable_wh
        pieces = max(math.ceil(_LINES_PER_PACK * packs), 1)
        check_count(pieces, line_end.entry)
        return pieces

    def _check_speeds(self, waypoints: list[Waypoint]) -> None:
        top = self._conditions.vehicle.top_speed
        fastest = max(waypoints, key=lambda waypoint: waypoint.speed or 0)
        if fastest.speed is not None and fastest.speed > top:
            fastest.entry.warn(
                f"the mission flies here at {fastest.speed:g} m/s, and the vehicle's `power` ends "
                f"at {top:g} m/s, so it is planned at that; slow the mission down, or add a row"
            )
        if all(waypoint.speed is None for waypoint in waypoints):
            self._file.entry.warn(
                "the mission sets no speed, so it is planned at that of the longest range, about "
                f"{self._conditions.cruise()[0]:.2g} m/s; set one, or fly what `convert` writes"
            )

    def _briefing(self, waypoints: list[Waypoint], stops: list[Waypoint]) -> Briefing:
        file, highest = self._file, max(stops, key=lambda waypoint: waypoint.z)
        return Briefing(
            commands=[self._itinerary.opening, *(waypoint.commands for waypoint in waypoints)],
            above_sea=[*map(self._heights.is_written_above_sea, (highest, *waypoints))],
            home_altitude=file.home_altitude,
            rally_points=[(*s.position, s.approach) for s in file.spots if not s.is_dock],
            firmware=file.firmware,
            vehicle_type=self._heights.vehicle_type(stops),
            home_label=file.home_label,
            is_calm=self._medium is not Medium.SURFACE
            and not any(key in self._root["site"] for key in _FLOW_KEYS),
        )
