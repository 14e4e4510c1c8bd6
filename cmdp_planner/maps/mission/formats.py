"""Tell a mission file from other maps. Every map passes here, so this imports no reader."""

from __future__ import annotations

import re

from cmdp_planner.maps.text.document import Entry

ZIP = b"PK\x03\x04"
LIST_HEADING = re.compile(r"""(?:\s*#.*\n)*\s*"?QGC[\s,;]+WPL[\s,;]+(\w+)""", re.IGNORECASE)
GEOJSON_TYPES = (
    *("FeatureCollection", "Feature", "Point", "LineString", "Polygon"),
    *("MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"),
)

_START = 4096  # characters


def is_waypoint_list(text: str) -> bool:
    return bool(LIST_HEADING.match(text[:_START]))


def is_kml(text: str) -> bool:
    start = text[:_START].lstrip()
    return start.startswith("<") and bool(re.search(r"<(\w+:)?kml[\s>]", start))


def is_plan(root: Entry) -> bool:
    return "fileType" in root and root["fileType"].value == "Plan"


def is_geojson(root: Entry) -> bool:
    return "type" in root and root["type"].value in GEOJSON_TYPES
