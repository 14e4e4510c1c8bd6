"""What a mission from a ground station adds to a site: the route as drawn, and its commands."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class DrawnLeg(NamedTuple):
    """The way to a place from the one before it."""

    end: int
    speed: float  # horizontal; NaN where the planner chooses
    is_line: bool  # the way is the work, so a sortie that resumes here goes back to its start
    crossing_z: float | None = None  # for a landing, the height at which it flies to the dock
    is_presumed: bool = False  # a line only because the file does not say; it may go round a zone
    is_cut: bool = False  # it ends part of the way along a long line, where nothing was drawn


class PayloadCommand(NamedTuple):
    """A MAVLink mission item that does not steer, such as a camera's."""

    command: int
    frame: int
    params: Sequence[float | None]


class Briefing(NamedTuple):
    """What the mission says beyond its places, so that it can be flown and written again."""

    commands: Sequence[Sequence[PayloadCommand]]  # at the start, and then at each waypoint
    above_sea: Sequence[bool]  # whether altitudes count from there: the travel height's, and so on
    home_altitude: float | None
    rally_points: Sequence[Sequence[float]]  # latitude, longitude and height
    firmware: int  # MAV_AUTOPILOT
    vehicle_type: int  # MAV_TYPE
    is_calm: bool = False  # its site allows for no flow at all
    home_label: str = ""  # what a drawing calls the place that is named home
    yaws: Sequence[float | None] = ()  # per waypoint, in degrees, for a plan that is written
    touchdowns: Sequence[int] = ()  # the waypoints at which it lands, and goes on with no charge


class DrawnRoute(NamedTuple):
    """It is flown as drawn, and left only for a dock."""

    legs: Sequence[DrawnLeg]  # from the initial place; the last one lands
    pad: int | None  # where it lands, if that is no dock
    briefing: Briefing
    is_patrol: bool = False  # the last of the site's targets leads on to the first
