"""Read QGroundControl's .plan file."""

from __future__ import annotations

import math

from cmdp_planner.maps.mission.commands import BOAT, FIXED_WING, ROVER, SUBMARINE
from cmdp_planner.maps.mission.contents import Area, Degrees, Item, MissionFile, checked_degrees
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown

_SURVEYS = ("survey", "CorridorScan")
_TRANSECTS = "TransectStyleComplexItem"


def read_plan(root: Entry) -> MissionFile:
    if "version" in root and root["version"].number() != 1:
        root["version"].fail("this version of the plan format is unknown; only 1 is read")
    mission = _need(root, "mission")
    file, home = MissionFile(root), _need(mission, "plannedHomePosition")
    # A home that was never set is saved as nulls, or as zeros.
    if not all(math.isnan(_parameter(each)) for each in home.items()[:2]) and any(_point(home)):
        file.home, file.home_altitude, file.home_entry = _point(home), _third(home), home
    file.firmware, file.vehicle_type = (
        mission[key].whole() if key in mission else 0 for key in ("firmwareType", "vehicleType")
    )
    if file.vehicle_type == FIXED_WING:
        mission["vehicleType"].fail(
            "this plan is for a fixed-wing aircraft, and the planner needs a vehicle that can "
            "stop; if yours can, choose its type in the ground station and save again"
        )
    # For other vehicles, QGroundControl saves an aircraft's speeds unless it is told otherwise.
    if "hoverSpeed" in mission and file.vehicle_type not in (ROVER, BOAT, SUBMARINE):
        file.speed = mission["hoverSpeed"].number(minimum=0) or None
    for index, node in enumerate(_need(mission, "items").items(), 1):
        is_complex = "type" in node and node["type"].value == "ComplexItem"
        for simple in _inside(node) if is_complex else [node]:
            after = file.items[-1].number if file.items else 0
            file.items.append(_item(simple, after + 1, survey=index * is_complex))
    if "geoFence" in root:
        file.areas = _areas(root["geoFence"])
    if "rallyPoints" in root:
        for point in _listed(root["rallyPoints"], "points"):
            file.add_rally_point(_point(point), _third(point) or 0.0, point)
    return file


def _inside(node: Entry) -> list[Entry]:
    """The items that the ground station made of a pattern, which it saves only for some."""
    kind = _need(node, "complexItemType").text()
    items = _listed(node[_TRANSECTS], "Items") if _TRANSECTS in node else []
    if kind not in _SURVEYS or not items:
        node.fail(
            f"the file does not hold the waypoints of this {shown(kind)} pattern, so its energy is "
            "unknown; upload the mission, download it again as plain waypoints, and save that"
        )
    return items


def _item(node: Entry, number: int, survey: int) -> Item:
    if "type" in node:
        node["type"].choice(["SimpleItem"])
    params = _need(node, "params").items()
    if len(params) == 4 and "coordinate" in node:  # as older versions wrote it
        params += node["coordinate"].items()
    if len(params) != 7:
        node["params"].fail(f"an item has 7 parameters, not {len(params)}; save the plan again")
    return Item(
        number=node["doJumpId"].whole() if "doJumpId" in node else number,
        command=_need(node, "command").whole(),
        frame=_need(node, "frame").whole(),
        params=tuple(map(_parameter, params)),
        entry=node,
        survey=survey,
        continues="autoContinue" not in node or node["autoContinue"].flag(),
    )


def _areas(fence: Entry) -> list[Area]:
    def inside(node: Entry) -> bool:
        return _need(node, "inclusion").flag()

    areas = [
        Area(inside(node), [[*map(_point, _need(node, "polygon").items())]], node)
        for node in _listed(fence, "polygons")
    ]
    for node in _listed(fence, "circles"):
        circle = _need(node, "circle")
        centre, radius = _point(_need(circle, "center")), _need(circle, "radius").number(above=0)
        areas.append(Area(inside(node), [[centre]], node, radius))
    if outline := _listed(fence, "polygon"):  # version 1 has one fence
        areas.append(Area(True, [[*map(_point, outline)]], fence["polygon"]))
    return areas


def _need(node: Entry, key: str) -> Entry:
    if key not in node:
        node.fail(f"the key {key!r} is missing; save the plan again from the ground station")
    return node[key]


def _listed(node: Entry, key: str) -> list[Entry]:
    return node[key].items() if key in node.entries() else []


def _point(node: Entry) -> Degrees:
    if not node.is_list or len(node.value) not in (2, 3):
        node.fail(f"expected [latitude, longitude], found {shown(node.value)}")
    return checked_degrees(node[0].number(), node[1].number(), node)


def _third(point: Entry) -> float | None:
    altitude = _parameter(point[2]) if len(point.value) == 3 else math.nan
    return None if math.isnan(altitude) else altitude


def _parameter(node: Entry) -> float:
    return math.nan if node.is_empty or node.value == "NaN" else node.number()
