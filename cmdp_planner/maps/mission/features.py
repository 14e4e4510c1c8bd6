"""The points, lines and areas of KML and GeoJSON, and the mission that they make.

A polygon with no role is a fence if it holds every place, and an obstacle if it holds none. A line
is never a fence, and may list a speed for each leg and a hold for each point. A route that is saved
both as points and as a line is flown once.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from cmdp_planner.maps.mission.commands import ABOVE_HOME, ABOVE_SEA, NO_FRAME, Command
from cmdp_planner.maps.mission.contents import (
    Area,
    Degrees,
    Item,
    LandingSpot,
    MissionFile,
)
from cmdp_planner.maps.text.document import Entry

_ROLES = {  # the first that a label matches
    "obstacle": r"obstacle|no.?fly|no.?go|nfz|keep.?out|exclu|restricted|forbidden",
    "fence": r"fence|inclu|keep.?in|boundary",
    "home": r"^(home|launch|take.?off)( point| position)?$",
    "dock": r"^(dock|pad|charger)(?![a-z])",
    "rally": r"^rally",
}
_PLAIN_DOCK = r"(dock|pad|charger)s?[\W_]*(\d+|[a-z])?"  # a name that can mean nothing else
HEIGHT_KEYS = ("altitude", "alt", "height", "elevation", "ele", "depth", "z")
# In the key of an area's property: `ceiling`, `upperLimit`, `max_alt`, `LOWER_VAL` and the like.
_HEIGHT_LIMIT = re.compile(
    r"ceiling|floor|upper|lower|height|altitude|elevation|depth|vertical|^layer$"
    r"|(?<![a-z])(min|max)?(alt|ele|top|bottom|agl|amsl|z)(min|max)?(?![a-z])"
)
_AT_DOCK = 1e-7  # degrees: about a centimetre


class Vertex(NamedTuple):
    position: Degrees
    altitude: float  # NaN for none


class Feature(NamedTuple):
    kind: Literal["point", "line", "polygon"]
    parts: list[list[Vertex]]  # one, or a polygon's rings
    properties: Mapping[str, Entry]  # by lower-case key
    entry: Entry
    above_sea: bool  # else its altitudes count from home's ground
    folder: str = ""

    @property
    def name(self) -> str:
        return self._text("name").strip()

    @property
    def role(self) -> str:
        """What its `role`, its name or its folder calls it; "" for an ordinary waypoint or line."""
        if self._text("role"):
            return self.properties["role"].choice([*_ROLES, "waypoint", "route"])
        if self.kind == "polygon" or "radius" in self.properties:
            roles = ["obstacle", "fence"]
        else:
            roles = ["obstacle", "home", "dock", "rally"] if self.kind == "point" else ["obstacle"]
        return next((r for text in self.labels for r in roles if re.search(_ROLES[r], text)), "")

    @property
    def is_doubtful_dock(self) -> bool:
        """Whether only a label that may mean something else, such as "Dock crane", makes it one."""
        is_plain = not self.labels or any(re.fullmatch(_PLAIN_DOCK, text) for text in self.labels)
        return self.role == "dock" and not is_plain

    @property
    def labels(self) -> list[str]:
        """The words from which its role is guessed; none if it has a `role`."""
        texts = (self.name, self._text("type"), self.folder)
        return [] if self._text("role") else [text.lower() for text in texts]

    def amounts(self, key: str, count: int) -> list[float]:
        """A property that is one number for all, or a list of `count`; zeros if it is absent."""
        node = self.properties.get(key)
        if node is None or node.is_empty:
            return [0.0] * count
        if isinstance(node.value, str):
            nodes = [Entry(node.source, node.keys, word) for word in node.value.split()]
        else:
            nodes = node.items()
        if len(nodes) not in (1, count):
            node.fail(f"`{key}` takes one number, or {count} of them; this has {len(nodes)}")
        return [each.number(minimum=0) for each in nodes] * (count if len(nodes) == 1 else 1)

    def _text(self, key: str) -> str:
        node = self.properties.get(key)
        return node.value if node is not None and isinstance(node.value, str) else ""


def role_of_place(name: str, kind: str, entry: Entry) -> str:
    """The role, "home" or "dock", that its name or its type gives it; "" for any other place."""
    name, kind = name.lower(), kind.lower()
    if kind in ("waypoint", "target", "route"):
        return ""
    if re.search(_ROLES["obstacle"], kind):
        entry.fail(
            f"a place is flown to, and this one's type is {kind!r}; list it under `obstacles`, or "
            "give it another type"
        )
    found = (r for text in (name, kind) for r in ("home", "dock") if re.search(_ROLES[r], text))
    role = next(found, "")
    is_plain = re.search(_ROLES["dock"], kind) or (re.fullmatch(_PLAIN_DOCK, name) and not kind)
    if role == "dock" and not is_plain:
        entry.warn(
            "by its name this is taken for a dock that charges; give it the `type` dock or target"
        )
    return role


def area_of(feature: Feature) -> Area | None:
    """A polygon, or a point with a `radius`. None for any other feature."""
    rings = [[vertex.position for vertex in part] for part in feature.parts]
    radius = feature.amounts("radius", 1)[0] if feature.kind == "point" else 0.0
    inside = {"fence": True, "obstacle": False}.get(feature.role)
    if feature.kind == "polygon" or (radius and feature.role not in ("home", "dock", "waypoint")):
        heights = [f"`{key}`" for key in feature.properties if _HEIGHT_LIMIT.search(key)]
        if any(abs(vertex.altitude) > 0 for part in feature.parts for vertex in part):
            heights.append("the third coordinate")
        return Area(inside, rings, feature.entry, radius, tuple(heights))
    if inside is not None:
        feature.entry.fail(
            f"this {feature.kind} is called a zone, and has no area; "
            "draw a polygon around it, or give a point a `radius` in metres"
        )
    return None


def mission_of(features: Sequence[Feature], entry: Entry) -> MissionFile:
    """Points and lines are flown in the order of the file."""
    file, flown, docks = MissionFile(entry, is_drawing=True), [], []
    for feature in features:
        if (area := area_of(feature)) is not None:
            file.areas.append(area)
        elif feature.kind == "point" and feature.role in ("home", "dock", "rally"):
            docks.append(feature)
        else:
            flown.append(feature)
    flown = _without_labels(flown)
    _point_out_doubts(flown, docks)
    _add_docks(file, docks)
    chargers, number = [dock for dock in docks if dock.role != "rally"], 1
    for survey, feature in enumerate(flown, 1):
        for item in _items(feature, survey, chargers):
            file.items.append(item._replace(number=number))
            number += item.command != Command.DO_CHANGE_SPEED
    return file


def _without_labels(flown: list[Feature]) -> list[Feature]:
    """Many tools save a route twice: as a line, and as a point for each of its vertices."""
    points = [feature for feature in flown if feature.kind == "point"]
    marked = {point.parts[0][0].position for point in points}
    lines = ({v.position for v in line.parts[0]} for line in flown if line.kind == "line")
    # The line may also begin and end on the ground, where there is no point.
    repeated = {at for line in lines if len(line & marked) >= max(len(line) - 2, 2) for at in line}
    labels = [point for point in points if point.parts[0][0].position in repeated]
    for label in labels:
        if key := next((key for key in ("hold", "speed") if any(label.amounts(key, 1))), None):
            label.entry.fail(
                f"the route is saved both as points and as a line, and this point has a `{key}`; "
                "remove the line, or the points"
            )
    if labels:
        labels[0].entry.warn(
            f"this and {len(labels) - 1} more points only mark the vertices of a line, so the "
            "route is flown once, as that line"
        )
    return [f for f in flown if f.kind != "point" or f.parts[0][0].position not in repeated]


def _point_out_doubts(flown: list[Feature], docks: list[Feature]) -> None:
    """Each kind of likely misreading once, at the first feature that has it."""
    doubts: dict[str, Feature] = {}
    for dock in docks:
        if dock.is_doubtful_dock:
            doubts.setdefault(
                "by its name this is taken for a dock that charges; "
                "give it the `role` dock or waypoint, or a name such as 'Dock 2'",
                dock,
            )
    on_lines = {v.position for line in flown if line.kind == "line" for v in line.parts[0]}
    for feature in flown:
        vertices = feature.parts[0]
        if feature.kind == "line" and any(re.search(_ROLES["fence"], t) for t in feature.labels):
            doubts.setdefault(
                "this line is flown, and is no fence; draw a fence as a polygon, "
                "or give the line the `role` route",
                feature,
            )
        if feature.kind == "point" and vertices[0].position in on_lines:
            doubts.setdefault(
                "this point is also on a line, and both are flown; remove one if it is a label",
                feature,
            )
        key = next((key for key in HEIGHT_KEYS if key in feature.properties), None)
        if key and not any(abs(vertex.altitude) > 0 for vertex in vertices):
            doubts.setdefault(
                f"the property `{key}` is not read; give heights as the third coordinate, "
                "or as the site's `z`",
                feature,
            )
    for doubt, feature in doubts.items():
        feature.entry.warn(doubt)


def _add_docks(file: MissionFile, features: list[Feature]) -> None:
    homes = [feature for feature in features if feature.role == "home"]
    if len(homes) > 1:
        homes[1].entry.fail("the file has a home already; call this one a dock")
    home = next(iter([*homes, *(f for f in features if f.role == "dock")]), None)
    if home is not None:
        file.home, altitude = home.parts[0][0]
        file.home_entry, file.home_label = home.entry, home.name
        if home.above_sea and not math.isnan(altitude):
            file.home_altitude = altitude
    for feature in features:
        position, altitude = feature.parts[0][0]
        z = altitude - (file.home_altitude or 0.0) * feature.above_sea
        z = 0.0 if math.isnan(z) else z
        if feature.role == "rally":
            file.add_rally_point(position, z, feature.entry)
        elif feature is not home:
            name = feature.name or f"dock{len(file.spots) + 1}"
            file.spots.append(LandingSpot(name, position, feature.entry, is_dock=True, z=z))


def _items(feature: Feature, survey: int, docks: list[Feature]) -> Iterator[Item]:
    """A line that starts on a dock leaves it, and one that comes down on a dock lands there."""
    vertices, frame = feature.parts[0], ABOVE_SEA if feature.above_sea else ABOVE_HOME
    is_line = feature.kind == "line"
    holds = feature.amounts("hold", len(vertices))
    speeds = [0.0] * is_line + feature.amounts("speed", len(vertices) - is_line)
    if is_line and len(vertices) < 2:
        feature.entry.fail("this line has fewer than two points; draw it again")
    for index, (vertex, hold, speed) in enumerate(zip(vertices, holds, speeds, strict=True)):
        if speed:
            change = (1.0, speed, -1.0, 0.0, 0.0, 0.0, 0.0)
            yield Item(0, Command.DO_CHANGE_SPEED, NO_FRAME, change, feature.entry)
        params = (hold, 0.0, 0.0, math.nan, *vertex.position, vertex.altitude)
        item = Item(0, Command.NAV_WAYPOINT, frame, params, feature.entry)
        if not is_line:
            yield item._replace(name=feature.name)
        elif not any(_is_on(vertex, dock.parts[0][0]) for dock in docks):
            yield item._replace(survey=survey)
        elif index:
            yield item._replace(command=Command.NAV_LAND)


def _is_on(vertex: Vertex, dock: Vertex) -> bool:
    ground = 0.0 if math.isnan(dock.altitude) else dock.altitude
    return math.dist(vertex.position, dock.position) < _AT_DOCK and (
        abs(vertex.altitude - ground) < 0.01
    )
