"""A site as its file describes it, in metres."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from cmdp_planner.maps.site.flow import Flow
from cmdp_planner.maps.site.free_space import FreeSpace
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.vehicle.legs import Conditions

Point = tuple[float, float, float]


class Place(NamedTuple):
    name: str
    position: Point
    dwell: float  # seconds of work
    chance: float  # that a dock takes the vehicle
    entry: Entry  # for messages


@dataclass(frozen=True)
class Site:
    """The mission's states are indices into `places`, and stay so in the model."""

    places: list[Place]
    initial: int | None
    docks: list[int]
    targets: list[list[int]]
    travel_z: float
    outward: int  # away from the surface: 1 in air, -1 in water, 0 where the site does not tell
    step: float | None  # metres between the states along a leg, where the file says
    conditions: Conditions
    flow: Flow
    space: FreeSpace
    anchor: tuple[float, float] | None
