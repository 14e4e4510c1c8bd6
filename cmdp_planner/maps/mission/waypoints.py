"""A mission's waypoints, which of the legs between them are work, and which make up a patrol."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise

from cmdp_planner.maps.mission.commands import SETTINGS, SWITCHES, Command
from cmdp_planner.maps.mission.contents import Degrees
from cmdp_planner.maps.mission.equipment import Equipment
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.site.drawn import PayloadCommand


class Arrival(Enum):
    STOP = auto()
    LAND = auto()  # level to the point above it, and then down
    RETURN = auto()  # likewise, but at the travel height


@dataclass
class Waypoint:
    name: str
    position: Degrees
    z: float  # above home
    entry: Entry
    speed: float | None  # on the way here, where the mission sets it
    above_sea: bool = False  # how the file gave its altitude
    survey: int = 0  # as an item's
    arrival: Arrival = Arrival.STOP
    hold: float = 0.0  # infinite for a wait on the ground until a time of day
    yaw: float | None = None
    commands: list[PayloadCommand] = field(default_factory=list)  # obeyed on arriving
    is_take_off: bool = False
    is_touchdown: bool = False  # on the ground away from a dock, from where the mission goes on
    is_in_lap: bool = False  # of a patrol
    is_line: bool = False  # the way here is the work, as in a survey
    is_presumed: bool = False  # to be a line, because nothing says otherwise
    is_cut: bool = False  # added part of the way along a long line

    def is_at(self, other: Waypoint) -> bool:
        return (self.position, self.z) == (other.position, other.z)


def mark_work(
    opening: Sequence[PayloadCommand], waypoints: Sequence[Waypoint], *, presume: bool
) -> None:
    """A leg is work if it is part of a survey, or a camera or a load runs along it.

    With `presume`, so is every leg between two waypoints of a mission that does not tell.
    """
    equipment = Equipment([opening, *(waypoint.commands for waypoint in waypoints)], opening)
    for last, waypoint in pairwise(waypoints):
        runs = 0 < waypoint.survey == last.survey
        for order in last.commands:
            # What follows this waits until the leg is nearly over.
            runs |= order.command == Command.CONDITION_DISTANCE and equipment.is_running
            equipment.obey(order)
        waypoint.is_line = last.arrival is Arrival.STOP and (runs or equipment.is_running)
    tells = any(waypoint.is_line for waypoint in waypoints) and not equipment.unfollowed
    if not presume or (tells and not waypoints[-1].is_in_lap):
        return
    for last, waypoint in pairwise(waypoints):
        is_between = last.arrival is Arrival.STOP and not last.is_take_off
        if is_between and not (waypoint.is_line or waypoint.is_at(last)):
            waypoint.is_line = waypoint.is_presumed = True


def commands_before_lap(waypoints: Sequence[Waypoint]) -> list[PayloadCommand]:
    """A patrol's targets are its lap. Refuse work before that, and name what may be passed by."""
    lap = [waypoint for waypoint in waypoints if waypoint.is_in_lap]
    before = waypoints[: -len(lap)]
    for waypoint in before:
        orders = {order.command for order in waypoint.commands}
        has_work = waypoint.hold or orders - SETTINGS or waypoint.arrival is not Arrival.STOP
        if orders & SWITCHES or (has_work and not waypoint.is_take_off):
            waypoint.entry.fail(
                "this comes before an endless loop, and a patrol has no work that is done only "
                "once; move its hold, landing or commands into the loop, or give DO_JUMP a count"
            )
    if passed := [w for w in before if not w.is_take_off and not any(map(w.is_at, lap))]:
        passed[0].entry.warn(
            f"the patrol is the endless loop alone, so the vehicle may fly straight to that, and "
            f"not by {', '.join(repr(waypoint.name) for waypoint in passed)}"
        )
    return [order for waypoint in before for order in waypoint.commands]
