"""Read the features of a GeoJSON file."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Literal

from cmdp_planner.maps.mission.features import Feature, Vertex
from cmdp_planner.maps.mission.formats import GEOJSON_TYPES
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown

_KINDS: dict[str, Literal["point", "line", "polygon"]] = {
    "Point": "point",
    "LineString": "line",
    "Polygon": "polygon",
}
_DEGREES = re.compile(r"CRS:?84h?$|EPSG:.*\b(4326|4979|4258|4269)$", re.IGNORECASE)


def read_geojson(root: Entry) -> list[Feature]:
    if "crs" in root and "properties" in root["crs"] and "name" in root["crs"]["properties"]:
        name = root["crs"]["properties"]["name"]
        if not _DEGREES.search(name.text()):
            name.fail(
                "the coordinates are not WGS 84 degrees; convert the file, as with "
                "`ogr2ogr -t_srs EPSG:4326 OUT.geojson IN.geojson`"
            )
    return [*_features(root, {})]


def _features(node: Entry, properties: dict[str, Entry]) -> Iterator[Feature]:
    kind = _need(node, "type").choice(GEOJSON_TYPES)
    if kind == "Feature":
        given = node["properties"].entries() if "properties" in node else {}
        properties = {key.lower(): value for key, value in given.items() if not value.is_empty}
        if _need(node, "geometry").is_empty:
            node.fail("this feature has no geometry; draw it, or remove it")
        yield from _features(node["geometry"], properties)
    elif kind.endswith("Collection"):
        for part in _need(node, "features" if kind[0] == "F" else "geometries").items():
            yield from _features(part, properties)
    else:
        if "layer" in node:  # the floor and top of a zone in EUROCAE's ED-318
            properties = properties | {"layer": node["layer"]}
        shape, coordinates = _KINDS[kind.removeprefix("Multi")], _need(node, "coordinates")
        for part in _list(coordinates) if kind.startswith("Multi") else [coordinates]:
            rings = _list(part) if shape == "polygon" else [part]
            points = [[ring] if shape == "point" else _list(ring) for ring in rings]
            vertices = [[*map(_vertex, ring)] for ring in points]
            yield Feature(shape, vertices, properties, node, above_sea=True)


def _vertex(node: Entry) -> Vertex:
    lon, lat, *rest = node.numbers(2, 3, 4)
    if abs(lat) > 90 or abs(lon) > 360:
        node.fail(
            f"[{lon:.10g}, {lat:.10g}] is not on Earth; GeoJSON has the longitude first, and both "
            "in WGS 84 degrees"
        )
    return Vertex((lat, lon), rest[0] if rest else math.nan)


def _list(node: Entry) -> list[Entry]:
    if not node.is_list or not node.value:
        node.fail(f"expected a list of coordinates, found {shown(node.value or None)}")
    return node.items()


def _need(node: Entry, key: str) -> Entry:
    if key not in node:
        node.fail(f"the key {key!r} is missing, so this is not GeoJSON; export it again")
    return node[key]
