"""What a mission's heights say: whether it flies, dives or drives, and how high it travels."""

from __future__ import annotations

from collections.abc import Sequence

from cmdp_planner.maps.mission.altitudes import Medium, medium_of
from cmdp_planner.maps.mission.commands import QUADROTOR, ROVER, SUBMARINE, UNKNOWN_VEHICLE, Command
from cmdp_planner.maps.mission.contents import MissionFile
from cmdp_planner.maps.mission.itinerary import USUAL_HEIGHT
from cmdp_planner.maps.mission.waypoints import Waypoint
from cmdp_planner.vehicle.profile import VehicleProfile

_LEAST_TRAVEL_HEIGHT = 2.0  # metres above home, for a drone
_HIGH_TAKE_OFF = 150.0  # metres; a higher one is likely to be an altitude above sea level
_TYPES = {Medium.AIR: QUADROTOR, Medium.WATER: SUBMARINE, Medium.SURFACE: ROVER}


class Heights:
    """`site_z` is the site's `z`, if it has one."""

    def __init__(self, file: MissionFile, site_z: float | None, vehicle: VehicleProfile) -> None:
        self._file, self._site_z, self._climbs = file, site_z, vehicle.climb is not None
        self.medium = self._settled(medium_of(file))
        if self._are_missing:
            file.entry.warn(
                "the mission has no heights, so it is planned at home's level, with no climb or "
                "dive; give it some, or name it as the `mission` of a site that has a `z`"
            )

    def _settled(self, medium: Medium) -> Medium:
        """Where the file leaves the medium open, the site's `z` tells."""
        file = self._file
        if file.vehicle_type or any(item.command == Command.NAV_TAKEOFF for item in file.items):
            return medium
        if medium is Medium.SURFACE and self._site_z:
            return Medium.AIR if self._site_z > 0 else Medium.WATER
        if medium is Medium.AIR and not self._climbs:  # a rover's file often has altitudes too
            if self._site_z == 0:
                return Medium.SURFACE
            if self._site_z is None:
                file.entry.warn(
                    "the mission has heights, so it is planned as a flight; for a rover or a "
                    "boat, name it as the `mission` of a site that has `z: 0`"
                )
        return medium

    @property
    def _are_missing(self) -> bool:
        """The vehicle climbs, the mission is level, and nothing says that it should be."""
        is_told = bool(self._file.vehicle_type) or self._site_z is not None
        return self.medium is Medium.SURFACE and self._climbs and not is_told

    def travel_z(self, stops: Sequence[Waypoint]) -> float:
        """That of the highest waypoint clears whatever the mission was drawn to clear."""
        highest = max(waypoint.z for waypoint in stops)
        if self._site_z is not None:
            return self._site_z
        if self.medium is Medium.AIR and highest < _LEAST_TRAVEL_HEIGHT:
            return USUAL_HEIGHT
        return min(highest, 0.0) if self.medium is Medium.WATER else highest

    def is_written_above_sea(self, waypoint: Waypoint) -> bool:
        """ArduSub may skip such an item, and a drawing's heights need not count from there."""
        return waypoint.above_sea and self.medium is Medium.AIR and not self._file.is_drawing

    def vehicle_type(self, stops: Sequence[Waypoint]) -> int:
        """For a plan. It is unknown where the heights are too unsure to give to an autopilot."""
        if self._are_missing or self._need_home_altitude(stops):
            return UNKNOWN_VEHICLE
        return self._file.vehicle_type or _TYPES[self.medium]

    def _need_home_altitude(self, stops: Sequence[Waypoint]) -> bool:
        """Without it, a plan is sound only if it can repeat the file's own altitudes."""
        if self.medium is not Medium.AIR or self._file.home_altitude is not None:
            return False
        adds_none = self.travel_z(stops) == max(waypoint.z for waypoint in stops)
        repeats = adds_none and all(map(self.is_written_above_sea, stops))
        return not repeats and any(waypoint.above_sea for waypoint in stops)


def check_take_off(first: Waypoint, ground: float) -> None:
    rise = first.z - ground
    if rise < 0:
        first.entry.fail(
            f"the take-off would end {-rise:.4g} m below its dock; raise it, or check its "
            "altitude frame and home's altitude"
        )
    if rise > _HIGH_TAKE_OFF:
        first.entry.warn(
            f"the take-off climbs {rise:.4g} m; if that is an altitude above sea level, "
            "check its frame and home's altitude"
        )


def check_landing(landing: Waypoint, crossing_z: float, ground: float) -> None:
    """An autopilot flies level to a landing, and never climbs to one."""
    if crossing_z < ground:
        landing.entry.fail(
            f"the vehicle comes to this landing {ground - crossing_z:.4g} m below the ground "
            "there; add a higher waypoint before it, or give the landing its altitude"
        )
