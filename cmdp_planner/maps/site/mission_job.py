"""The key `mission`: a ground station's mission as a site's places, docks and targets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from cmdp_planner.earth import Frame, Reals
from cmdp_planner.maps.mission.altitudes import Medium
from cmdp_planner.maps.mission.contents import Degrees, MissionFile
from cmdp_planner.maps.mission.itinerary import Itinerary
from cmdp_planner.maps.mission.loading import load_mission
from cmdp_planner.maps.mission.waypoints import Arrival, Waypoint, commands_before_lap, mark_work
from cmdp_planner.maps.site.listing import ListedPlace, Listing
from cmdp_planner.maps.site.mission_heights import Heights, check_landing, check_take_off
from cmdp_planner.maps.site.mission_stops import with_long_lines_cut, with_touchdowns
from cmdp_planner.maps.site.places import check_count, check_docks, read_places
from cmdp_planner.maps.site.points import coordinate, in_metres
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.decoding import user_path
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown, suggestion
from cmdp_planner.site.drawn import Briefing, DrawnLeg, DrawnRoute, PayloadCommand
from cmdp_planner.site.zones import Zone
from cmdp_planner.vehicle.legs import Conditions

HOME = "home"
ALL_RALLY_POINTS = "rally"

_AT_DOCK = 5.0  # metres, within which a landing is one at that dock
_FLOW_KEYS = ("wind", "current", "flow_error", "gust")


def named_mission(site: Entry, folder: Path) -> MissionFile | None:
    if "mission" not in site:
        return None
    node = site["mission"]
    named = node.fields(("file",), ("switches", "skip_legs"))["file"] if node.is_mapping else node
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
        switches, skips_legs = (
            key in site["mission"] and site["mission"][key].flag()
            for key in ("switches", "skip_legs")
        )
        self._itinerary = itinerary = Itinerary(file, self._medium, site_z, switches)
        if not any(waypoint.arrival is Arrival.STOP for waypoint in itinerary.waypoints):
            file.entry.fail("the mission has no waypoint; add one")
        # A drawing says which legs are work: its lines are, and the ways between points are not.
        presume = not (skips_legs or file.is_drawing)
        mark_work(itinerary.opening, itinerary.waypoints, presume=presume)
        self.frame = Frame(anchor or itinerary.home)
        self._places: list[ListedPlace] = []
        self._add(HOME, itinerary.home, 0.0, file.home_entry or file.entry)
        self._add_docks()
        self._docks = [*self._places]

    def drawn_places(self) -> list[ListedPlace]:
        """The docks and the file's own waypoints, by which its areas are judged."""
        waypoints = self._itinerary.waypoints
        return [*self._docks, *(self._place(w.name, w.position, w.z, w.entry) for w in waypoints)]

    def listing(self, zones: Sequence[Zone], clearance: float) -> Listing:
        def is_open(start: Reals, end: Reals, spare: float) -> bool:
            line = start[None, :2], end[None, :2]
            return all(zone.allows(*line, clearance + spare) for zone in zones)

        def is_at_dock(waypoint: Waypoint) -> bool:
            return self._dock_at(waypoint) is not None

        drawn, docks = self._itinerary.waypoints, [*range(len(self._docks))]
        is_patrol, opening = drawn[-1].is_in_lap, self._itinerary.opening
        if is_patrol:
            opening = opening + commands_before_lap(drawn)
        waypoints = [*with_touchdowns(drawn, is_at_dock, self._medium)]
        waypoints = with_long_lines_cut(waypoints, self.frame, self._conditions, is_open)
        stops = [waypoint for waypoint in waypoints if waypoint.arrival is Arrival.STOP]
        check_count(len(docks) + len(stops), self._file.entry)
        self._check_speeds(waypoints)
        travel_z = self._heights.travel_z(stops)

        legs = self._legs(waypoints, travel_z)
        visited = [waypoint for waypoint in waypoints if waypoint.is_in_lap or not is_patrol]
        targets = [[leg.end] for leg in legs[-len(visited) :]]
        entries: list[Entry | None] = [waypoint.entry for waypoint in waypoints]
        last = waypoints[-1]
        if last.arrival is Arrival.STOP:  # the pilot brings it home
            legs.append(DrawnLeg(0, legs[-1].speed, False, max(last.z, travel_z)))
            entries.append(None)
        pad = None if legs[-1].end in docks else legs[-1].end
        outward = {Medium.AIR: 1, Medium.WATER: -1, Medium.SURFACE: 0}[self._medium]
        route = DrawnRoute(tuple(legs), pad, self._briefing(opening, visited, stops), is_patrol)
        return Listing(self._places, 0, docks, targets, travel_z, outward, route, entries)

    def _place(
        self, name: str, position: Degrees, z: float, entry: Entry, dwell: float = 0.0
    ) -> ListedPlace:
        return ListedPlace(name, (*in_metres(position, self.frame, entry), z), dwell, 1.0, entry)

    def _add(self, name: str, position: Degrees, z: float, entry: Entry, dwell: float = 0.0) -> int:
        self._places.append(self._place(name, position, z, entry, dwell))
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

    def _legs(self, waypoints: list[Waypoint], travel_z: float) -> list[DrawnLeg]:
        """One to each waypoint, which is added to the places."""
        legs: list[DrawnLeg] = []
        for waypoint in waypoints:
            start = legs[-1].end if legs else 0
            start_z = self._places[start].position[2]
            legs.append(leg := self._leg(waypoint, start_z, travel_z))
            if self._medium is Medium.AIR and start < len(self._docks):
                check_take_off(waypoint, start_z)
            if self._medium is Medium.AIR and leg.crossing_z is not None:
                check_landing(waypoint, leg.crossing_z, self._places[leg.end].position[2])
        return legs

    def _leg(self, waypoint: Waypoint, start_z: float, travel_z: float) -> DrawnLeg:
        speed = waypoint.speed or math.nan
        if waypoint.arrival is Arrival.STOP:
            end = self._add(
                waypoint.name, waypoint.position, waypoint.z, waypoint.entry, waypoint.hold
            )
            is_presumed, is_cut = waypoint.is_presumed, waypoint.is_cut
            return DrawnLeg(end, speed, waypoint.is_line, is_presumed=is_presumed, is_cut=is_cut)
        if (pad := self._dock_at(waypoint)) is None:
            pad = self._add(waypoint.name, waypoint.position, waypoint.z, waypoint.entry)
        returns = waypoint.arrival is Arrival.RETURN
        return DrawnLeg(pad, speed, False, max(start_z, travel_z) if returns else start_z)

    def _dock_at(self, landing: Waypoint) -> int | None:
        xy = in_metres(landing.position, self.frame, landing.entry)
        apart = [
            math.dist(xy, dock.position[:2]) if dock.chance == 1 else math.inf
            for dock in self._docks
        ]
        return apart.index(min(apart)) if min(apart) <= _AT_DOCK else None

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

    def _briefing(
        self, opening: list[PayloadCommand], waypoints: list[Waypoint], stops: list[Waypoint]
    ) -> Briefing:
        """`waypoints` are the site's targets."""
        file, highest = self._file, max(stops, key=lambda waypoint: waypoint.z)
        return Briefing(
            commands=[opening, *(waypoint.commands for waypoint in waypoints)],
            above_sea=[*map(self._heights.is_written_above_sea, (highest, *waypoints))],
            home_altitude=file.home_altitude,
            rally_points=[(*s.position, s.approach) for s in file.spots if not s.is_dock],
            firmware=file.firmware,
            vehicle_type=self._heights.vehicle_type(stops),
            home_label=file.home_label,
            yaws=[waypoint.yaw for waypoint in waypoints],
            touchdowns=[n for n, waypoint in enumerate(waypoints) if waypoint.is_touchdown],
            is_calm=self._medium is not Medium.SURFACE
            and not any(key in self._root["site"] for key in _FLOW_KEYS),
        )
