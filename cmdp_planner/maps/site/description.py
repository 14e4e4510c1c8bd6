"""A site as its file describes it, in metres."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from cmdp_planner.maps.site.flow import Flow
from cmdp_planner.maps.site.free_space import FreeSpace
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.model.site_plan import Briefing
from cmdp_planner.vehicle.legs import Conditions

Point = tuple[float, float, float]


class Place(NamedTuple):
    name: str
    position: Point
    dwell: float  # seconds of work
    chance: float  # that a dock takes the vehicle
    entry: Entry  # for messages


class DrawnLeg(NamedTuple):
    """The way to a place from the one before it."""

    end: int
    entry: Entry | None  # for messages; None for a way home that the file does not have
    speed: float  # horizontal; NaN where the planner chooses
    is_line: bool  # the way is the work, so a sortie that resumes here goes back to its start
    crossing_z: float | None = None  # for a landing, the height at which it flies to the dock


class DrawnRoute(NamedTuple):
    """A mission from a ground station, which is flown as drawn, and left only for a dock."""

    legs: list[DrawnLeg]  # from the initial place; the last one lands
    pad: int | None  # where it lands, if that is no dock
    briefing: Briefing


@dataclass(frozen=True)
class Job:
    """The places and the mission. Its states are indices into `places`, and stay so."""

    places: list[Place]
    initial: int | None
    docks: list[int]
    targets: list[list[int]]
    travel_z: float
    outward: int  # away from the surface: 1 in air, -1 in water, 0 where the site does not tell
    drawn: DrawnRoute | None

    @property
    def reloads(self) -> list[int]:
        """A flight may end on the landing pad too, so the model counts it as a dock."""
        pad = None if self.drawn is None else self.drawn.pad
        return self.docks if pad is None else sorted([*self.docks, pad])


@dataclass(frozen=True)
class Site(Job):
    """A job with its vehicle and its surroundings."""

    step: float | None  # metres between the states along a leg, where the file says
    conditions: Conditions
    flow: Flow
    space: FreeSpace
    anchor: tuple[float, float] | None
