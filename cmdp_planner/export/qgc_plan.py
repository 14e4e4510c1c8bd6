"""Write each sortie of a route as a QGroundControl plan."""

from __future__ import annotations

import json
import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from cmdp_planner.errors import MapWarning, MissionError
from cmdp_planner.export.route import Route, RoutePoint, Sortie, Zone
from cmdp_planner.maps.mission import commands
from cmdp_planner.maps.mission.camera import Camera
from cmdp_planner.maps.mission.commands import Command
from cmdp_planner.model.site_plan import Briefing, PayloadCommand

_USUAL_SPEED = 5.0  # for the ground station's estimate of a sortie that only climbs and descends
_SAME_SPEED = 0.01  # as a share
_ON_THE_GROUND = 0.001  # metres, written for a height of 0, which means "as before" to ArduPilot


def plan_texts(route: Route) -> list[str]:
    if not route.starts_docked:
        raise MissionError("a plan starts at a dock; name one with --start")
    briefing = _briefing(route)
    camera = Camera()
    texts = []
    for number, sortie in enumerate(route.sorties):
        items = _Items(briefing, sortie, camera)
        items.fly(opens=number == 0, closes=number == len(route.sorties) - 1)
        texts.append(json.dumps(_plan(briefing, sortie, items, route.zones), indent=2) + "\n")
    orders = [order for at_one in briefing.commands for order in at_one]
    if len(texts) > 1 and any(order.command in commands.SWITCHES for order in orders):
        warnings.warn(
            "servo and relay commands stay at their waypoints, so what they switch on stays on "
            "when a sortie turns home, and is off when the next one starts; check each plan",
            MapWarning,
            stacklevel=2,
        )
    return texts


def _briefing(route: Route) -> Briefing:
    """A site of typed places has none, and gets one with no commands."""
    if route.briefing is not None:
        if route.follows_briefing:
            return route.briefing
        raise MissionError(
            "a mission's commands belong to its own waypoints, in their order; "
            "leave out --targets and --objective, or write .geojson or .kml"
        )
    rises = [
        point.z - sortie.points[0].z for sortie in route.sorties for point in sortie.points[1:2]
    ]
    rise = next((rise for rise in rises if rise), 0.0)
    kind = commands.QUADROTOR if rise > 0 else commands.SUBMARINE if rise else commands.ROVER
    count = 2 + max((n for s in route.sorties for p in s.points for n in p.visits), default=0)
    return Briefing((), [()] * count, [False] * count, None, (), 0, kind)


class _Items:
    """One sortie. `camera` carries the payload's state from each to the next."""

    def __init__(self, briefing: Briefing, sortie: Sortie, camera: Camera) -> None:
        self._briefing, self._points, self._camera = briefing, sortie.points, camera
        self.listed: list[dict[str, Any]] = []
        self._speed: float | None = None
        self._is_grounded = briefing.vehicle_type in (commands.ROVER, commands.BOAT)
        self._flies = not self._is_grounded and briefing.vehicle_type != commands.SUBMARINE

    def fly(self, *, opens: bool, closes: bool) -> None:
        points, camera = self._points, self._camera
        working = [index for index, point in enumerate(points) if point.visits]
        if opens:
            self._obey(self._briefing.commands[0])
        else:
            self._write(camera.settings())
        for index, point in enumerate(points):
            if working and index == working[0] and not opens:
                self._write(camera.starts())
            if index == len(points) - 1:
                self._land(point)
            elif index:
                self._go_to(point, takes_off=index == 1 and self._flies)
            for waypoint in point.visits:
                self._obey(self._briefing.commands[waypoint + 1])
            if working and index == working[-1] and not closes:
                self._write(camera.stops())

    def _go_to(self, point: RoutePoint, *, takes_off: bool) -> None:
        if takes_off:
            start = self._points[0]
            self._move(Command.NAV_TAKEOFF, replace(point, position=start.position))
            if point.position == start.position and not self._own_hold(point):
                return
        self._set_speed(point.speed)
        self._move(Command.NAV_WAYPOINT, point, self._own_hold(point))

    def _land(self, dock: RoutePoint) -> None:
        """NAV_LAND goes level to the dock and then straight down, or up in water."""
        self._set_speed(dock.speed)
        if self._is_grounded or (dock.speed is not None and dock.z != self._points[-2].z):
            self._move(Command.NAV_WAYPOINT, dock)
        if not self._is_grounded:
            self._move(Command.NAV_LAND, dock)

    def _own_hold(self, point: RoutePoint) -> float:
        """Less the delays that are kept as commands."""
        orders = (order for n in point.visits for order in self._briefing.commands[n + 1])
        delays = sum(max(o.params[0] or 0, 0) for o in orders if o.command in commands.DELAYS)
        return max(round(point.hold - delays, 3), 0.0)

    def _set_speed(self, speed: float | None) -> None:
        if speed is not None and not math.isclose(speed, self._speed or 0, rel_tol=_SAME_SPEED):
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
            frame, altitude = commands.ABOVE_HOME, point.z - self._points[0].z
        altitude = round(altitude, 3)
        if self._flies and command != Command.NAV_LAND:
            altitude = altitude or _ON_THE_GROUND
        self._add(command, frame, (hold, 0, 0, None, *point.position, altitude))
        # QGroundControl shows these. Its modes are 1 above home and 2 above sea level.
        mode = 1 + (frame == commands.ABOVE_SEA)
        self.listed[-1] |= {"Altitude": altitude, "AltitudeMode": mode, "AMSLAltAboveTerrain": None}

    def _obey(self, orders: Iterable[PayloadCommand]) -> None:
        for order in orders:
            self._camera.obey(order)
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


def _plan(briefing: Briefing, sortie: Sortie, items: _Items, zones: list[Zone]) -> dict[str, Any]:
    home = sortie.points[0]
    speed = next((float(f"{p.speed:.3g}") for p in sortie.points if p.speed), _USUAL_SPEED)
    return {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "cmdp_planner",
        "mission": {
            "version": 2,
            "firmwareType": briefing.firmware,
            "vehicleType": briefing.vehicle_type,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": 0,  # each item has its own
            "plannedHomePosition": [*home.position, (briefing.home_altitude or 0.0) + home.z],
            "items": items.listed,
        },
        "geoFence": {
            "version": 2,
            "polygons": [
                {"version": 1, "inclusion": zone.is_fence, "polygon": zone.points}
                for zone in zones
                if not zone.radius
            ],
            "circles": [
                {
                    "version": 1,
                    "inclusion": zone.is_fence,
                    "circle": {"center": zone.points[0], "radius": zone.radius},
                }
                for zone in zones
                if zone.radius
            ],
        },
        "rallyPoints": {
            "version": 2,
            "points": [[lat, lon, height - home.z] for lat, lon, height in briefing.rally_points],
        },
    }
