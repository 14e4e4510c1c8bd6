"""The stops that a site adds to a mission's own: around a touchdown, and along a long leg."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cmdp_planner.earth import Frame, Reals
from cmdp_planner.maps.mission.altitudes import Medium
from cmdp_planner.maps.mission.commands import DELAYS, Command
from cmdp_planner.maps.mission.waypoints import Arrival, Waypoint
from cmdp_planner.maps.site.mission_heights import check_landing, check_take_off
from cmdp_planner.maps.site.places import check_count
from cmdp_planner.maps.site.points import in_metres
from cmdp_planner.site.drawn import PayloadCommand
from cmdp_planner.vehicle import power
from cmdp_planner.vehicle.legs import Conditions

IsOpen = Callable[[Reals, Reals, float], bool]  # a line, with so many metres to spare

_LINES_PER_PACK = 4  # a longer line is cut
_CLEAR_OF_ZONES = 20.0  # metres


def with_touchdowns(
    waypoints: Sequence[Waypoint], is_at_dock: Callable[[Waypoint], bool], medium: Medium
) -> Iterator[Waypoint]:
    """A landing away from a dock that does not end the mission is two stops: above it, and on it.

    The vehicle does not charge there.
    """
    is_first = True
    for index, waypoint in enumerate(waypoints):
        following = next(iter(waypoints[index + 1 :]), None)
        ends_mission = following is None and not waypoint.is_in_lap
        if waypoint.arrival is Arrival.STOP or ends_mission or is_at_dock(waypoint):
            yield waypoint
            continue
        if math.isinf(waypoint.hold):
            waypoint.entry.fail(
                "after this landing, which is at no dock, the mission waits for a time of day; "
                "give that wait in seconds"
            )
        last, stop = waypoints[index - 1], replace(waypoint, arrival=Arrival.STOP)
        if medium is Medium.AIR:
            check_landing(waypoint, last.z, waypoint.z)
            if following is not None:
                check_take_off(following, waypoint.z)
            if is_first:
                is_first = False
                waypoint.entry.warn(
                    "this landing is at no dock, so the vehicle goes on with no charge. Fly it as "
                    "a plan, since mavlink_node lands only at docks; ArduPilot goes on only with "
                    "bit 2 of MIS_OPTIONS"
                )
        if last.z != waypoint.z and last.position != waypoint.position:
            name, above_sea = f"over {waypoint.name}", last.above_sea
            yield replace(stop, name=name, z=last.z, above_sea=above_sea, hold=0, commands=[])
        if last.z != waypoint.z:
            stop.is_line = stop.is_presumed = False
        yield replace(stop, is_touchdown=medium is Medium.AIR)


def with_long_lines_cut(
    waypoints: Sequence[Waypoint], frame: Frame, conditions: Conditions, is_open: IsOpen
) -> list[Waypoint]:
    """So that a sortie can end part of the way along one."""
    points = np.array([(*in_metres(w.position, frame, w.entry), w.z) for w in waypoints])
    found = [waypoints[0]]
    for waypoint, (start, end) in zip(waypoints[1:], pairwise(points), strict=True):
        cuts = _cuts(waypoint, start, end, conditions, is_open)
        legs_start = found.pop()
        stops = [replace(legs_start, commands=[])]
        for index, (lat, lon) in enumerate(frame.locate(cuts).tolist()):
            name, z = f"{waypoint.name} ({index + 1}/{len(cuts) + 1})", float(cuts[index, 2])
            cut = replace(waypoint, name=name, position=(lat, lon), z=z, hold=0, commands=[])
            stops.append(replace(cut, is_in_lap=legs_start.is_in_lap, is_cut=True))
        _share_out(legs_start.commands, stops, [math.dist(cut[:2], end[:2]) for cut in cuts])
        found += [*stops, waypoint]
    return found


def _cuts(
    leg: Waypoint, start: Reals, end: Reals, conditions: Conditions, is_open: IsOpen
) -> Reals:
    """A line that goes round a zone is cut only well clear of it."""
    if not leg.is_line or leg.arrival is not Arrival.STOP:
        return np.empty((0, 3))
    vehicle = conditions.vehicle
    speed = min(leg.speed or conditions.cruise()[0], vehicle.top_speed)
    watts = float(power(vehicle, speed, 0.0, conditions.payload_kg))
    packs = math.dist(start, end) / speed * watts / 3600 / vehicle.battery.usable_wh
    pieces = max(math.ceil(_LINES_PER_PACK * packs), 1)
    check_count(pieces, leg.entry)
    cuts: Reals = np.linspace(start, end, pieces + 1)[1:-1]
    if leg.is_presumed and not is_open(start, end, 0.0):
        cuts = cuts[np.array([is_open(cut, cut, _CLEAR_OF_ZONES) for cut in cuts], bool)]
    return cuts


def _share_out(
    orders: Sequence[PayloadCommand], stops: Sequence[Waypoint], metres_left: Sequence[float]
) -> None:
    """A command that waits for a distance from the leg's end goes to the piece where that falls.

    `stops` are the leg's start and its cuts, and `metres_left` is from each cut to the end.
    """
    piece = 0
    for order in orders:
        if order.command == Command.CONDITION_DISTANCE:
            distance = order.params[0] or 0.0
            piece = max(piece, sum(left > distance for left in metres_left))
            params = (distance - [*metres_left, 0.0][piece], *order.params[1:])
            stops[piece].commands.append(order._replace(params=params))
        else:  # a delay is part of the hold at the start
            stops[0 if order.command in DELAYS else piece].commands.append(order)
