"""Write each sortie of a route as a QGroundControl plan.

A drone's waypoints keep the altitude frames of the ground station's file. Other heights are written
above the dock, and a submarine's depths below the surface. No plan is written if the heights above
home are not known, unless the file counts from sea level throughout. Several fences become one,
since ArduPilot by default and recent PX4 releases keep the vehicle inside every one.
"""

from __future__ import annotations

import json
import warnings
from typing import Any

from cmdp_planner.errors import MapWarning, MissionError
from cmdp_planner.export.route import Route, RoutePoint, Sortie, Zone
from cmdp_planner.export.sortie_items import Payload, SortieItems
from cmdp_planner.maps.mission import commands
from cmdp_planner.maps.mission.equipment import Equipment
from cmdp_planner.site.drawn import Briefing

_USUAL_SPEED = 5.0  # for the ground station's estimate of a sortie that only climbs and descends
FIRMWARES = {"ardupilot": commands.ARDUPILOT, "px4": commands.PX4}


def plan_texts(route: Route, firmware: int | None = None) -> list[str]:
    """`firmware` is a MAV_AUTOPILOT, in place of the mission file's."""
    if not route.starts_docked:
        raise MissionError("a plan starts at a dock; name one with --start")
    briefing = _briefing(route)
    _warn_of_commands(briefing, firmware, is_split=len(route.sorties) > 1)
    briefing = briefing._replace(firmware=firmware or briefing.firmware)
    payload = Payload(Equipment(briefing.commands))
    texts = []
    for number, sortie in enumerate(route.sorties):
        items = SortieItems(briefing, sortie, payload)
        items.fly(closes=number == len(route.sorties) - 1)
        texts.append(json.dumps(_plan(briefing, sortie, items, route.zones), indent=2) + "\n")
    return texts


def _warn_of_commands(briefing: Briefing, firmware: int | None, *, is_split: bool) -> None:
    kinds = sorted({order.command for at_one in briefing.commands for order in at_one})
    if is_split and (outputs := Equipment(briefing.commands).unfollowed):
        warnings.warn(
            f"the mission does not show how to switch off {' or '.join(outputs)}, so a sortie "
            "that turns home leaves that as it is, and the next does not set it again; if it is "
            "a load, set it to off before the take-off and at the end",
            MapWarning,
            stacklevel=2,
        )
    if kinds and firmware and briefing.firmware not in (commands.ANY_FIRMWARE, firmware):
        warnings.warn(
            "the mission was drawn for another firmware, and its commands are not translated; "
            f"check that this one takes {', '.join(map(commands.name_of, kinds))}",
            MapWarning,
            stacklevel=2,
        )


def _briefing(route: Route) -> Briefing:
    """A site of typed places has none, and gets one with no commands."""
    if route.briefing is None:
        points = [point for sortie in route.sorties for point in sortie.points]
        count = 2 + max((n for point in points for n in point.visits), default=0)
        kind = _vehicle_type(points)
        return Briefing([()] * count, [False] * count, None, (), commands.ANY_FIRMWARE, kind)
    if not route.follows_briefing:
        raise MissionError(
            "a mission's commands belong to its own waypoints, in their order; "
            "leave out --targets and --objective, or write .geojson or .kml"
        )
    if route.briefing.vehicle_type == commands.UNKNOWN_VEHICLE:
        raise MissionError(
            "the mission does not say how high above home it flies, so a plan might fly into the "
            "ground; give its home and its waypoints their heights, or name a mission that has "
            "none in a site with a `z`"
        )
    return route.briefing


def _vehicle_type(points: list[RoutePoint]) -> int:
    """A drone leaves its dock upward, and so does a submarine whose dock is on the seabed."""
    rise = next((point.z - points[0].z for point in points if point.z != points[0].z), 0.0)
    highest = max(point.z for point in points)
    if rise < 0 or (points[0].z < 0 and highest <= 0):
        return commands.SUBMARINE
    return commands.QUADROTOR if rise else commands.ROVER


def _plan(
    briefing: Briefing, sortie: Sortie, items: SortieItems, zones: list[Zone]
) -> dict[str, Any]:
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
            "plannedHomePosition": [*home.position, (briefing.home_altitude or 0.0) + items.home_z],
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
            "points": [
                [lat, lon, height - items.home_z] for lat, lon, height in briefing.rally_points
            ],
        },
    }
