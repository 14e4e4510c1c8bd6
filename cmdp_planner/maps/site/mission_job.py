"""The key `mission`: a ground station's mission as a site's places, docks and targets."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from cmdp_planner.maps.mission.commands import QUADROTOR, ROVER, SUBMARINE
from cmdp_planner.maps.mission.contents import Degrees, MissionFile
from cmdp_planner.maps.mission.itinerary import Arrival, Itinerary, Medium, Waypoint, medium_of
from cmdp_planner.maps.mission.loading import load_mission
from cmdp_planner.maps.site.description import DrawnLeg, DrawnRoute, Job, Place
from cmdp_planner.maps.site.frame import Frame, coordinate
from cmdp_planner.maps.site.places import check_count, check_docks, read_places
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.decoding import user_path
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown, suggestion
from cmdp_planner.model.site_plan import Briefing
from cmdp_planner.vehicle import power
from cmdp_planner.vehicle.legs import Conditions

HOME = "home"
ALL_RALLY_POINTS = "rally"

_AT_DOCK = 5.0  # metres, within which a landing is one at that dock
_LEAST_TRAVEL_HEIGHT = 2.0  # metres above home; a drone whose mission stays lower travels at
_USUAL_TRAVEL_HEIGHT = 10.0  # ...this height
_LINES_PER_PACK = 4  # a longer survey line is cut, so that a sortie can end on it
_FLOW_KEYS = ("wind", "current", "flow_error", "gust")
_TYPES = {Medium.AIR: QUADROTOR, Medium.WATER: SUBMARINE, Medium.SURFACE: ROVER}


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
        self._height = coordinate(site["z"]) if "z" in site else None
        self._medium = _medium(file, self._height, conditions)
        switches = "switches" in site["mission"] and site["mission"]["switches"].flag()
        self._itinerary = Itinerary(file, self._medium, self._height, switches)
        self.frame = Frame(anchor or self._itinerary.home)
        self._places: list[Place] = []

    def job(self) -> Job:
        self._add(HOME, self._itinerary.home, 0.0, self._file.entry)
        self._add_docks()
        docks = [*range(len(self._places))]
        waypoints = [*self._with_long_lines_cut()]
        stops = [waypoint for waypoint in waypoints if waypoint.arrival is Arrival.STOP]
        if not stops:
            self._file.entry.fail("the mission has no waypoint; add one")
        check_count(len(docks) + len(stops), self._file.entry)
        self._check_speeds(waypoints)
        highest = max(stops, key=lambda waypoint: waypoint.z)
        travel_z = self._travel_height(highest.z)

        legs: list[DrawnLeg] = []
        for waypoint in waypoints:
            if legs and legs[-1].end not in docks and legs[-1].crossing_z is not None:
                waypoint.entry.fail(
                    "the mission has landed away from a dock before this, and such a stop is not "
                    "planned for; split the mission there, or make that place a dock"
                )
            start = self._places[legs[-1].end if legs else 0].position[2]
            legs.append(self._leg(waypoint, start, travel_z, len(docks)))
        targets = [[leg.end] for leg in legs]
        last = waypoints[-1]
        if last.arrival is Arrival.STOP:  # the pilot brings it home
            legs.append(DrawnLeg(0, None, legs[-1].speed, False, max(last.z, travel_z)))
        pad = None if legs[-1].end in docks else legs[-1].end
        briefing = self._briefing(waypoints, highest.above_sea)
        outward = {Medium.AIR: 1, Medium.WATER: -1, Medium.SURFACE: 0}[self._medium]
        return Job(
            self._places, 0, docks, targets, travel_z, outward, DrawnRoute(legs, pad, briefing)
        )

    def _add(self, name: str, position: Degrees, z: float, entry: Entry, dwell: float = 0.0) -> int:
        point = (*self.frame.from_degrees(position, entry), z)
        self._places.append(Place(name, point, dwell, 1.0, entry))
        return len(self._places) - 1

    def _add_docks(self) -> None:
        """Those of the file, the rally points that `reloads` names, and the site's own places."""
        root, spots = self._root, self._file.spots
        own = read_places(root["site"], self.frame) if "places" in root["site"] else []
        rallies = [spot.name for spot in spots if not spot.is_dock]
        known = [HOME, *(spot.name for spot in spots), *(place.name for place in own)]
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

    def _leg(self, waypoint: Waypoint, start_z: float, travel_z: float, docks: int) -> DrawnLeg:
        speed = waypoint.speed or math.nan
        if waypoint.arrival is Arrival.STOP:
            end = self._add(
                waypoint.name, waypoint.position, waypoint.z, waypoint.entry, waypoint.hold
            )
            return DrawnLeg(end, waypoint.entry, speed, waypoint.is_line)
        xy = self.frame.from_degrees(waypoint.position, waypoint.entry)
        apart = [
            math.dist(xy, dock.position[:2]) if dock.chance == 1 else math.inf
            for dock in self._places[:docks]
        ]
        if min(apart) <= _AT_DOCK:
            end = apart.index(min(apart))
        else:
            end = self._add(waypoint.name, waypoint.position, waypoint.z, waypoint.entry)
        returns = waypoint.arrival is Arrival.RETURN
        return DrawnLeg(
            end, waypoint.entry, speed, False, max(start_z, travel_z) if returns else start_z
        )

    def _with_long_lines_cut(self) -> Iterator[Waypoint]:
        vehicle, payload = self._conditions.vehicle, self._conditions.payload_kg
        start = np.zeros(3)
        for waypoint in self._itinerary.waypoints:
            end = np.array(
                [*self.frame.from_degrees(waypoint.position, waypoint.entry), waypoint.z]
            )
            if waypoint.is_line and waypoint.arrival is Arrival.STOP:
                speed = min(waypoint.speed or self._conditions.cruise()[0], vehicle.top_speed)
                wh = (
                    math.dist(start, end)
                    / speed
                    * float(power(vehicle, speed, 0.0, payload))
                    / 3600
                )
                pieces = math.ceil(_LINES_PER_PACK * wh / vehicle.battery.usable_wh)
                check_count(pieces, waypoint.entry)
                cuts = np.linspace(start, end, max(pieces, 1) + 1)[1:-1]
                in_degrees = self.frame.to_degrees(cuts).tolist()
                for number, (z, (lat, lon)) in enumerate(
                    zip(cuts[:, 2].tolist(), in_degrees, strict=True), 1
                ):
                    name = f"{waypoint.name} ({number}/{pieces})"
                    yield replace(
                        waypoint, name=name, position=(lat, lon), z=z, hold=0, commands=[]
                    )
            yield waypoint
            start = end

    def _travel_height(self, highest: float) -> float:
        """That of the highest waypoint clears whatever the mission was drawn to clear."""
        if self._height is not None:
            return self._height
        if self._medium is Medium.AIR and highest < _LEAST_TRAVEL_HEIGHT:
            return _USUAL_TRAVEL_HEIGHT
        return min(highest, 0.0) if self._medium is Medium.WATER else highest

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

    def _briefing(self, waypoints: list[Waypoint], travels_above_sea: bool) -> Briefing:
        file = self._file
        return Briefing(
            drawn=(),
            commands=[self._itinerary.opening, *(waypoint.commands for waypoint in waypoints)],
            above_sea=[travels_above_sea, *(waypoint.above_sea for waypoint in waypoints)],
            home_altitude=file.home_altitude,
            rally_points=[(*s.position, s.approach) for s in file.spots if not s.is_dock],
            firmware=file.firmware,
            vehicle_type=file.vehicle_type or _TYPES[self._medium],
            is_calm=self._medium is not Medium.SURFACE
            and not any(key in self._root["site"] for key in _FLOW_KEYS),
        )


def _medium(file: MissionFile, height: float | None, conditions: Conditions) -> Medium:
    """The file's, unless it gives no heights and the site does."""
    medium = medium_of(file)
    if medium is not Medium.SURFACE or file.vehicle_type:
        return medium
    if height:
        return Medium.AIR if height > 0 else Medium.WATER
    if height is None and conditions.vehicle.climb is not None:
        file.entry.warn(
            "the mission has no heights, so it is planned at home's level, with no climb or dive; "
            "give it some, or name it as the `mission` of a site that has a `z`"
        )
    return medium
