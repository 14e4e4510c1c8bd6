"""A sortie as the mission items that make ArduPilot and PX4 fly it as it was planned."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from cmdp_planner.errors import MapWarning
from cmdp_planner.export.route import SAME_SPEED, RoutePoint, Sortie
from cmdp_planner.maps.mission import commands
from cmdp_planner.maps.mission.camera import Camera
from cmdp_planner.maps.mission.commands import Command
from cmdp_planner.site.drawn import Briefing, PayloadCommand

# ArduPilot keeps altitudes in whole centimetres, and takes 0 to mean "as before".
_LEAST_ALTITUDE = 0.02
_LOW_TAKE_OFF = 2.0  # metres


@dataclass
class Payload:
    """What one sortie leaves to the next."""

    camera: Camera = field(default_factory=Camera)
    postponed: list[PayloadCommand] = field(default_factory=list)  # due on the way to a waypoint


class SortieItems:
    """`fly` fills `listed`, in the form of a QGroundControl plan."""

    def __init__(self, briefing: Briefing, sortie: Sortie, payload: Payload) -> None:
        self._briefing, self._points, self._payload = briefing, sortie.points, payload
        self.listed: list[dict[str, Any]] = []
        self._speed: float | None = None
        self._is_grounded = briefing.vehicle_type in (commands.ROVER, commands.BOAT)
        self._dives = briefing.vehicle_type == commands.SUBMARINE
        self._flies = not (self._is_grounded or self._dives)
        # ArduSub counts depths from the surface, wherever the vehicle starts.
        self.home_z = 0.0 if self._dives else sortie.points[0].z

    def fly(self, *, opens: bool, closes: bool) -> None:
        """`opens` and `closes` say whether this is the mission's first sortie, and its last."""
        points, camera = self._points, self._payload.camera
        working = [index for index, point in enumerate(points) if point.visits]
        if opens:
            self._obey(self._briefing.commands[0], on_the_way_to=points[min(1, len(points) - 1)])
        else:
            self._write(camera.settings())
        for index, point in enumerate(points):
            if working and index == working[0] and not opens:
                self._write(camera.starts())
                self._obey(self._payload.postponed, on_the_way_to=point)
                self._payload.postponed = []
            if index == 1 and self._flies:
                self._take_off(point)
            if index == len(points) - 1:
                self._land(point)
            elif self._own_hold(point) or not self._is_there(index):
                self._set_speed(point.speed)
                self._move(Command.NAV_WAYPOINT, point, self._own_hold(point))
            orders = self._orders_at(point)
            breaks_off = bool(working) and index == working[-1] and not closes
            if breaks_off:
                orders, self._payload.postponed = _split_at_distance(orders)
            self._obey(orders, on_the_way_to=points[min(index + 1, len(points) - 1)])
            if breaks_off:
                self._write(camera.stops())

    def _is_there(self, index: int) -> bool:
        """Whether the start or the take-off has brought the vehicle to this point."""
        above_dock = self._points[index].position == self._points[0].position
        return index == 0 or (index == 1 and self._flies and above_dock)

    def _take_off(self, first: RoutePoint) -> None:
        dock = self._points[0]
        self._move(Command.NAV_TAKEOFF, replace(first, position=dock.position))
        if first.z - dock.z < _LOW_TAKE_OFF:
            warnings.warn(
                f"the take-off from {dock.name!r} climbs only {first.z - dock.z:.2g} m; "
                "raise it, or the site's `z`",
                MapWarning,
                stacklevel=2,
            )

    def _land(self, dock: RoutePoint) -> None:
        """NAV_LAND goes level to the dock and then straight down, or in water up to the surface."""
        self._set_speed(dock.speed)
        lands = self._flies or (self._dives and dock.z >= 0)
        slants = self._dives and dock.speed is not None and dock.z != self._points[-2].z
        if slants or not lands or self._own_hold(dock):
            self._move(Command.NAV_WAYPOINT, dock, self._own_hold(dock))
        if lands:
            self._move(Command.NAV_LAND, dock)

    def _orders_at(self, point: RoutePoint) -> list[PayloadCommand]:
        return [order for n in point.visits for order in self._briefing.commands[n + 1]]

    def _own_hold(self, point: RoutePoint) -> float:
        """Less the delays that are kept as commands."""
        orders = self._orders_at(point)
        delays = sum(max(o.params[0] or 0, 0) for o in orders if o.command in commands.DELAYS)
        return max(round(point.hold - delays, 3), 0.0)

    def _set_speed(self, speed: float | None) -> None:
        if speed is not None and not math.isclose(speed, self._speed or 0, rel_tol=SAME_SPEED):
            self._speed = speed
            over_ground = (1, float(f"{speed:.3g}"), -1, 0, 0, 0, 0)
            self._add(Command.DO_CHANGE_SPEED, commands.NO_FRAME, over_ground)

    def _move(self, command: Command, point: RoutePoint, hold: float = 0.0) -> None:
        """Each waypoint keeps its altitude's frame, and the rest take the highest one's."""
        briefing = self._briefing
        above_sea = briefing.above_sea[point.visits[0] + 1 if point.visits else 0]
        if above_sea and command != Command.NAV_LAND:
            frame, altitude = commands.ABOVE_SEA, point.z + (briefing.home_altitude or 0.0)
        else:
            frame, altitude = commands.ABOVE_HOME, point.z - self.home_z
        altitude = round(altitude, 3)
        if (
            abs(altitude) < _LEAST_ALTITUDE
            and command != Command.NAV_LAND
            and not self._is_grounded
        ):
            altitude = _LEAST_ALTITUDE if self._flies else -_LEAST_ALTITUDE
        self._add(command, frame, (hold, 0, 0, None, *point.position, altitude))
        # QGroundControl shows these. Its modes are 1 above home and 2 above sea level.
        mode = 1 + (frame == commands.ABOVE_SEA)
        self.listed[-1] |= {"Altitude": altitude, "AltitudeMode": mode, "AMSLAltAboveTerrain": None}

    def _obey(self, orders: Sequence[PayloadCommand], on_the_way_to: RoutePoint) -> None:
        if any(order.command in commands.CONDITIONS for order in orders):
            self._set_speed(on_the_way_to.speed)  # or else it would wait behind the condition
        for order in orders:
            self._payload.camera.obey(order)
            self._add(*order)

    def _write(self, orders: Iterable[PayloadCommand]) -> None:
        for order in orders:
            self._add(*order)

    def _add(self, command: int, frame: int, params: Sequence[float | None]) -> None:
        self.listed.append(
            {
                "type": "SimpleItem",
                "doJumpId": len(self.listed) + 1,
                "command": int(command),
                "frame": frame,
                "params": [*params],
                "autoContinue": True,
            }
        )


def _split_at_distance(
    orders: list[PayloadCommand],
) -> tuple[list[PayloadCommand], list[PayloadCommand]]:
    """Those for this waypoint, and those that wait until the next one is near."""
    kinds = [order.command for order in orders]
    if Command.CONDITION_DISTANCE not in kinds:
        return orders, []
    first = kinds.index(Command.CONDITION_DISTANCE)
    delays = [order for order in orders[first:] if order.command in commands.DELAYS]
    return orders[:first] + delays, [order for order in orders[first:] if order not in delays]
