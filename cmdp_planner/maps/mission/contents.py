"""What a mission file holds, whichever its format."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from cmdp_planner.maps.text.document import Entry

Degrees = tuple[float, float]  # latitude and longitude


class Item(NamedTuple):
    """A MAVLink mission item."""

    number: int  # as the ground station shows it, and as jumps name it
    command: int
    frame: int
    params: tuple[float, ...]  # seven, with NaN for one that is not set
    entry: Entry  # for messages
    survey: int = 0  # which survey or drawn line it is part of, counted from 1
    continues: bool = True  # by itself, to the next item
    name: str = ""

    @property
    def position(self) -> Degrees | None:
        """None where the item leaves it out, which means wherever the vehicle is."""
        lat, lon = self.params[4:6]
        if math.isnan(lat) or math.isnan(lon) or lat == lon == 0:
            return None
        return checked_degrees(lat, lon, self.entry)


class Area(NamedTuple):
    """A polygon, as its outline and then its holes; or a circle, as one point and a radius."""

    inside: bool | None  # whether to stay inside it or outside; None where the file does not say
    rings: list[list[Degrees]]
    entry: Entry
    radius: float = 0.0
    heights: tuple[str, ...] = ()  # where the file gives it a floor or a top, for a message


class LandingSpot(NamedTuple):
    """A rally point, or a dock other than home."""

    name: str
    position: Degrees
    entry: Entry
    is_dock: bool = False
    z: float = 0.0  # of the ground there, above home's
    approach: float = 0.0  # the height at which an autopilot flies to a rally point


@dataclass
class MissionFile:
    entry: Entry
    items: list[Item] = field(default_factory=list)
    home: Degrees | None = None
    home_altitude: float | None = None  # above sea level
    home_entry: Entry | None = None
    home_label: str = ""  # what a drawing calls it
    areas: list[Area] = field(default_factory=list)
    spots: list[LandingSpot] = field(default_factory=list)
    speed: float | None = None  # until an item changes it
    firmware: int = 0  # MAV_AUTOPILOT
    vehicle_type: int = 0  # MAV_TYPE
    is_drawing: bool = False  # KML or GeoJSON, whose items were never meant for an autopilot

    def add_rally_point(self, position: Degrees, approach: float, entry: Entry) -> None:
        name = f"rally{sum(not spot.is_dock for spot in self.spots) + 1}"
        self.spots.append(LandingSpot(name, position, entry, approach=approach))


def checked_degrees(lat: float, lon: float, entry: Entry) -> Degrees:
    if abs(lat) > 90 or abs(lon) > 360:
        entry.fail(
            f"latitude {lat:.10g}, longitude {lon:.10g} is not on Earth; "
            "check their order, and that both are in degrees"
        )
    return lat, lon
