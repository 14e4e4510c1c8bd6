"""The nodes and edges of a GeoJSON file, as nav2_route's loader finds them."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from cmdp_planner.geometry import FARTHEST
from cmdp_planner.maps.route_graph.annotations import Annotations, Extra
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown

_MAP_FRAME = "map"
_LINES = ("LineString", "MultiLineString")
_LARGEST_ID = 2**32 - 1
_LEVEL = 0.1  # metres of height between nodes, within which they are on one floor
_LEAST_LONGEST_EDGE = 0.05  # metres; in degrees that is 5 km


class Node(NamedTuple):
    id: int
    xy: tuple[float, float]
    extra: Extra  # on each arrival
    entry: Entry  # for messages


class Edge(NamedTuple):
    start: int  # this and the next are indices into the nodes
    end: int
    length: float
    speed_limit: float
    least_seconds: float
    extra_seconds: float
    extra_wh: float


class Graph(NamedTuple):
    """Both lists are sorted, so the order of the file's features changes nothing."""

    nodes: list[Node]
    edges: list[Edge]


def is_route_graph(root: Entry) -> bool:
    """Whether a document is GeoJSON in which some feature names the nodes that it joins."""
    if "features" not in root or not root["features"].is_list:
        return False
    properties = (f.get("properties") for f in root.value["features"] if isinstance(f, dict))
    return any(isinstance(keys, dict) and "startid" in keys for keys in properties)


def read_graph(root: Entry, annotations: Annotations) -> Graph:
    points, lines = _features(root)
    nodes = sorted((_node(point, annotations) for point in points), key=lambda node: node.id)
    for first, second in pairwise(nodes):
        if first.id == second.id:
            second.entry.fail(f"two nodes have the id {first.id}; give this one another")
    _check_frames(points)
    _check_level(points)
    indices = {node.id: index for index, node in enumerate(nodes)}
    edges = _distinct([_edge(line, nodes, indices, annotations) for line in lines])
    if not edges:
        root.fail("no edge joins two nodes; add a line with a `startid` and another `endid`")
    if (longest := max(edge.length for edge in edges)) < _LEAST_LONGEST_EDGE:
        root.fail(
            f"the longest edge is {longest:.2g} m, so the coordinates may be degrees; "
            "a route graph has metres in the map's frame, whatever its `crs` says"
        )
    annotations.warn()
    return Graph(nodes, edges)


def _features(root: Entry) -> tuple[list[Entry], list[Entry]]:
    """The points and the lines. Nav2 passes over any other shape."""
    if "features" not in root or not root["features"].is_list:
        root.fail("this has no list of `features`; name the GeoJSON file of Nav2's route server")
    points, lines = [], []
    for feature in root["features"].items():
        geometry = feature.entries().get("geometry")
        shape = geometry.value.get("type") if geometry and geometry.is_mapping else None
        if shape == "Point":
            points.append(feature)
        elif shape in _LINES:
            lines.append(feature)
        elif "properties" in feature and "startid" in feature["properties"]:
            feature.fail(
                "Nav2 would drop this edge, since its `geometry` is no line; "
                'give it {"type": "LineString"}, or remove it'
            )
    return points, lines


def _node(feature: Entry, annotations: Annotations) -> Node:
    identifier = _id(feature, "id")
    if "coordinates" not in feature["geometry"]:
        feature["geometry"].fail("this node has no `coordinates`; add [x, y] in metres")
    extra = annotations.extra(feature["properties"], is_edge=False)
    return Node(identifier, _xy(feature["geometry"]["coordinates"]), extra, feature)


def _edge(
    feature: Entry, nodes: list[Node], indices: dict[int, int], annotations: Annotations
) -> Edge:
    def index(key: str) -> int:
        if (wanted := _id(feature, key)) not in indices:
            feature["properties"][key].fail(f"no Point has the id {wanted}; name one that exists")
        return indices[wanted]

    start, end, properties = index("startid"), index("endid"), feature["properties"]
    straight = math.dist(nodes[start].xy, nodes[end].xy)
    length = max(straight, _bent_length(feature["geometry"]))
    extra = annotations.extra(properties, is_edge=True).plus(nodes[end].extra)
    return Edge(start, end, length, *annotations.limits(properties), *extra)


def _id(feature: Entry, key: str) -> int:
    if "properties" not in feature or key not in feature["properties"]:
        shape = feature["geometry"]["type"].value
        feature.fail(f"this {shape} has no `{key}` among its `properties`; add it")
    return feature["properties"][key].whole(maximum=_LARGEST_ID)


def _xy(position: Entry) -> tuple[float, float]:
    x, y, *_ = position.numbers(2, 3, 4)
    if max(abs(x), abs(y)) > FARTHEST:
        position.fail(f"this is more than {FARTHEST:g} m away; write metres in the map's frame")
    return x, y


def _bent_length(geometry: Entry) -> float:
    """The length of a line that is drawn with bends, and 0 for any other.

    Nav2's route server reads no line, but the bends may go round what the robot must go round.
    """
    if "coordinates" not in geometry:
        return 0.0
    drawn = geometry["coordinates"]
    parts = [drawn] if geometry["type"].value == "LineString" else drawn.items()
    lines = [part.items() for part in parts]
    if sum(map(len, lines)) <= 2:
        return 0.0
    return sum(math.dist(*ends) for line in lines for ends in pairwise(map(_xy, line)))


def _distinct(edges: list[Edge]) -> list[Edge]:
    """Less the loops. A goal cannot choose among parallel edges, so the worst of each counts."""
    kept: dict[tuple[int, int], Edge] = {}
    for edge in edges:
        twin = kept.get((edge.start, edge.end), edge)
        slowest = min(edge.speed_limit, twin.speed_limit)
        kept[edge.start, edge.end] = Edge._make(map(max, edge, twin))._replace(speed_limit=slowest)
    return sorted(edge for edge in kept.values() if edge.start != edge.end)


def _check_frames(points: list[Entry]) -> None:
    """Nav2 looks other frames up in tf, which a file does not hold."""
    frames: dict[str, Entry] = {}
    for point in points:
        given = point["properties"].entries().get("frame")
        name = _MAP_FRAME if given is None or given.is_empty else given.text().lstrip("/")
        frames.setdefault(name, given or point)
    if other := next((name for name in frames if name != _MAP_FRAME), None):
        if len(frames) > 1:
            frames[other].fail(
                f"the nodes are in the frames {', '.join(map(shown, frames))}, and only tf can "
                "relate those; give all coordinates in one frame"
            )
        frames[other].warn(
            f"the graph is in the frame {shown(other)}; make that the adapter's frame_id"
        )


def _check_level(points: list[Entry]) -> None:
    positions = (point["geometry"]["coordinates"] for point in points)
    heights = [position[2] for position in positions if len(position.value) > 2]
    for height in heights:
        if abs(height.number() - heights[0].number()) > _LEVEL:
            height.fail(
                "the nodes have different heights, and what the climb takes is unknown; remove "
                "the heights, and name each ramp or lift under `extras` (docs/nav2.md)"
            )
