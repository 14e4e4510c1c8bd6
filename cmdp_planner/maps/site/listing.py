"""A site's places and mission as they are being read, each with its entry in the file."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from cmdp_planner.geometry import Point
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.site.drawn import DrawnRoute


class ListedPlace(NamedTuple):
    """A `Place`, and where it was written."""

    name: str
    position: Point
    dwell: float
    chance: float
    entry: Entry
    stand_off: float = 0.0


class Listing(NamedTuple):
    """The fields are those of `Site`."""

    places: list[ListedPlace]
    initial: int | None
    docks: list[int]
    targets: list[list[int]]
    travel_z: float
    outward: int
    drawn: DrawnRoute | None = None
    leg_entries: Sequence[Entry | None] = ()  # None for a way home that the file does not have
