"""What an item's altitude means, which depends on the vehicle and on its firmware."""

from __future__ import annotations

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from cmdp_planner.maps.mission import commands
from cmdp_planner.maps.mission.commands import Command
from cmdp_planner.maps.mission.contents import Item, MissionFile
from cmdp_planner.maps.mission.refusals import check_frame

_HIGHEST = 20_000  # metres from home, up or down
_AFLOAT = 1.0  # metres above the surface that a submarine's waypoint may be, for a rough home


class Medium(Enum):
    AIR = auto()
    WATER = auto()  # under its surface
    SURFACE = auto()  # of land or water, where altitudes mean nothing


class Altitude(NamedTuple):
    z: float  # above home
    above_sea: bool = False  # whether the file counts it from there


def medium_of(file: MissionFile) -> Medium:
    if file.vehicle_type in (commands.ROVER, commands.BOAT):
        return Medium.SURFACE
    if file.vehicle_type:
        return Medium.WATER if file.vehicle_type == commands.SUBMARINE else Medium.AIR
    if any(item.command == Command.NAV_TAKEOFF for item in file.items):
        return Medium.AIR
    heights = [_above_home(file, i) for i in file.items if i.command in commands.WAYPOINTS]
    if any(height > 0 for height in heights):
        return Medium.AIR
    return Medium.WATER if any(height < 0 for height in heights) else Medium.SURFACE


class Altitudes:
    """Reads the altitudes of one file.

    Args:
        height: that of a waypoint which gives none, if the site says.
        warn_once: takes the item, a topic and the problem.
    """

    def __init__(
        self,
        file: MissionFile,
        medium: Medium,
        height: float | None,
        warn_once: Callable[[Item, str, str], None],
    ) -> None:
        self._file, self._medium, self._height, self._warn_once = file, medium, height, warn_once
        # Mapping tools fill in a third coordinate of 0 where nobody gave one.
        self._is_flat = file.is_drawing and not any(abs(i.params[6]) > 0 for i in file.items)

    def of(self, item: Item, before: Altitude | None) -> Altitude:
        """`before` is the vehicle's, unless it is on the ground."""
        check_frame(item, has_altitude=self._medium is not Medium.SURFACE)
        if self._medium is Medium.SURFACE:
            return Altitude(0.0)
        altitude = item.params[6]
        if (math.isnan(altitude) or self._is_flat) and self._height is not None:
            return Altitude(self._height)
        if math.isnan(altitude) or (altitude == 0 and self._medium is Medium.AIR):
            if before is None:
                item.entry.fail(
                    "this has no altitude to fly at; give it one, or name the file as the "
                    "`mission` of a site that has a `z`"
                )
            if self._keeps_height(item):
                return before
        above_sea = item.frame in commands.FRAMES_ABOVE_SEA
        if above_sea and self._file.home_altitude is None:
            self._warn_once(
                item,
                "sea",
                "this altitude is above sea level and the file does not give home's, so home is "
                "taken to be at 0 m; if it is not, save the mission with its home",
            )
        z = _above_home(self._file, item)
        self._check(item, z)
        return Altitude(z, above_sea)

    def _keeps_height(self, item: Item) -> bool:
        """For an altitude that is 0, or not set."""
        file, is_zero = self._file, item.params[6] == 0
        if file.is_drawing:
            self._warn_once(item, "zero", "this has no height, so it takes the one before it")
        elif is_zero and file.firmware == commands.PX4:
            self._warn_once(item, "zero", "PX4 flies down to this altitude of 0; check it")
            return False
        elif is_zero and file.firmware != commands.ARDUPILOT:
            self._warn_once(
                item,
                "zero",
                "this altitude of 0 is read as ArduPilot does, which keeps its height; PX4 would "
                "fly down to 0, so give it an altitude, or fly what `convert` writes",
            )
        return True

    def _check(self, item: Item, z: float) -> None:
        if abs(z) > _HIGHEST:
            item.entry.fail(f"this is {z:,.0f} m from home's level; write the altitude in metres")
        if self._file.vehicle_type == commands.SUBMARINE and z > _AFLOAT:
            item.entry.fail(
                f"this is {z:.4g} m above the surface, and the plan is for a submarine; "
                "write a depth as a negative altitude"
            )
        # A height above the ground that is read as one above sea level looks like a dive.
        is_dive = self._medium is Medium.WATER and (self._file.vehicle_type or item.params[6] < 0)
        if z < 0 and not is_dive and item.command != Command.NAV_LAND:
            self._warn_once(item, "low", f"this is {-z:.4g} m below home; check its altitude frame")


def _above_home(file: MissionFile, item: Item) -> float:
    above_sea = item.frame in commands.FRAMES_ABOVE_SEA
    return item.params[6] - ((file.home_altitude or 0.0) if above_sea else 0.0)
