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
from cmdp_planner.maps.mission.commands import Command
from cmdp_planner.maps.mission.equipment import Equipment
from cmdp_planner.site.drawn import Briefing, PayloadCommand

# ArduPilot keeps altitudes in whole centimetres, and takes 0 to mean "as before".
_LEAST_ALTITUDE = 0.02
_LOW_TAKE_OFF = 2.0  # metres


@dataclass
class Payload:
    """What one sortie leaves to the next."""

    as_drawn: Equipment  # had the vehicle never left the route
    left_at: RoutePoint | None = None  # the last waypoint so far
    postponed: list[PayloadCommand] = field(default_factory=list)  # due on the way to a waypoint


class SortieItems:
    """`fly` fills `listed`, in the form of a QGroundControl plan."""

    def __init__(self, briefing: Briefing, sortie: Sortie, payload: Payload) -> None:
        self._briefing, self._points, self._payload = briefing, sortie.points, payload
        self.listed: list[dict[str, Any]] = []
        self._as_written = Equipment(briefing.commands)
        self._speed: float | None = None
        self._is_grounded = briefing.vehicle_type in (commands.ROVER, commands.BOAT)
        self._dives = briefing.vehicle_type == commands.SUBMARINE
        self._flies = not (self._is_grounded or self._dives)
        # ArduSub counts depths from the surface, wherever the vehicle starts.
        self.home_z = 0.0 if self._dives else sortie.points[0].z

    def fly(self, *, closes: bool) -> None:
        """`closes` says whether this is the mission's last sortie."""
        points, payload = self._points, self._payload
        working = [index for index, point in enumerate(points) if point.visits]
        if not working:  # from one dock to another, with nothing switched on
            for index in range(len(points)):
                self._go_to(index)
            return
        resumes_at = self._resumption(working[0])
        if payload.left_at is None:
            self._obey(self._briefing.commands[0], on_the_way_to=points[min(1, len(points) - 1)])
        else:
            self._write(payload.as_drawn.camera.settings())
        for index, point in enumerate(points):
            if index == working[0]:
                self._obey(payload.postponed, on_the_way_to=point)
                payload.postponed = []
            self._go_to(index)
            if index == resumes_at and index < len(points) - 1:
                self._write(payload.as_drawn.starts())
            orders, onward = self._orders_at(point), points[min(index + 1, len(points) - 1)]
            if index != working[-1]:
                self._obey(orders, onward)
            elif closes:
                self._close(orders, onward)
            else:
                self._break_off(orders, onward)
        payload.left_at = points[working[-1]]

    def _resumption(self, first_waypoint: int) -> int | None:
        """Where to switch on again: back where the work stopped, or else at the next waypoint."""
        if (left := self._payload.left_at) is None:
            return None
        before = enumerate(self._points[:first_waypoint])
        back = (n for n, point in before if (point.position, point.z) == (left.position, left.z))
        return max(back, default=first_waypoint)

    def _break_off(self, orders: list[PayloadCommand], onward: RoutePoint) -> None:
        """What these would start for the next leg is left to the sortie that flies it."""
        payload = self._payload
        orders, payload.postponed = _split_at_distance(orders)
        after = Equipment(self._briefing.commands, orders)
        now = len(orders)
        while now and after.is_started_by(orders[now - 1]):
            now -= 1
        self._obey(orders[:now], onward)
        for order in orders[now:]:
            payload.as_drawn.obey(order)
        self._write(self._as_written.stops())

    def _close(self, orders: list[PayloadCommand], onward: RoutePoint) -> None:
        """A load that the mission's last command switches on may be a hook, so is given time."""
        self._obey(orders, onward)
        loads = self._as_written.loads
        if not (orders and loads.switches_on(orders[-1])):
            self._write(loads.stops())

    def _go_to(self, index: int) -> None:
        points, point = self._points, self._points[index]
        before = points[max(index - 1, 0)]
        takes_off = self._flies and (index == 1 or (index > 1 and self._touches_down(before)))
        if takes_off:
            self._take_off(before, point)
        is_there = index == 0 or (takes_off and point.position == before.position)
        if index == len(points) - 1:
            self._land(point)
        elif self._touches_down(point):
            self._move(Command.NAV_LAND, point)
        elif self._own_hold(point) or not is_there:
            self._set_speed(point.speed)
            self._move(Command.NAV_WAYPOINT, point, self._own_hold(point))

    def _touches_down(self, point: RoutePoint) -> bool:
        return any(waypoint in self._briefing.touchdowns for waypoint in point.visits)

    def _take_off(self, ground: RoutePoint, first: RoutePoint) -> None:
        above = replace(first, position=ground.position)
        self._move(Command.NAV_TAKEOFF, above)
        self._speed = None
        # Some Copter releases ignore a speed item that directly follows the take-off.
        is_held_there = first.position == ground.position and self._own_hold(first)
        if self._briefing.firmware != commands.PX4 and not is_held_there:
            self._move(Command.NAV_WAYPOINT, above)
        if first.z - ground.z < _LOW_TAKE_OFF:
            warnings.warn(
                f"the take-off from {ground.name!r} climbs only {first.z - ground.z:.2g} m; "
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
        self._write(self._as_written.loads.stops())
        if lands:
            self._move(Command.NAV_LAND, dock)

    def _orders_at(self, point: RoutePoint) -> list[PayloadCommand]:
        return [order for n in point.visits for order in self._briefing.commands[n + 1]]

    def _own_hold(self, point: RoutePoint) -> float:
        """Less the time of the delays and grippers, which are kept as commands."""
        orders = self._orders_at(point)
        delays = sum(max(o.params[0] or 0, 0) for o in orders if o.command in commands.DELAYS)
        grips = sum(commands.GRIPPER_SECONDS for o in orders if o.command == Command.DO_GRIPPER)
        return max(round(point.hold - delays - grips, 3), 0.0)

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
        has_yaw = command == Command.NAV_WAYPOINT and point.visits and briefing.yaws
        yaw = briefing.yaws[point.visits[-1]] if has_yaw else None
        self._add(command, frame, (hold, 0, 0, yaw, *point.position, altitude))
        # QGroundControl shows these. Its modes are 1 above home and 2 above sea level.
        mode = 1 + (frame == commands.ABOVE_SEA)
        self.listed[-1] |= {"Altitude": altitude, "AltitudeMode": mode, "AMSLAltAboveTerrain": None}

    def _obey(self, orders: Sequence[PayloadCommand], on_the_way_to: RoutePoint) -> None:
        if any(order.command in commands.CONDITIONS for order in orders):
            self._set_speed(on_the_way_to.speed)  # or else it would wait behind the condition
        for order in orders:
            self._payload.as_drawn.obey(order)
        self._write(orders)

    def _write(self, orders: Iterable[PayloadCommand]) -> None:
        for order in orders:
            self._as_written.obey(order)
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
