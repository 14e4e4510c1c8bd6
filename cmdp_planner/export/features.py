"""Write a route as GeoJSON or KML: its docks, a line for each sortie, and the zones."""

from __future__ import annotations

import json
import xml.etree.ElementTree as ET
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from cmdp_planner.export.route import FIXED_ROUTE_NOTE, Route, RoutePoint

_KML = "http://www.opengis.net/kml/2.2"
_SORTIE_COLOURS = ("ff5a1bc2", "ffe08f2a", "ff0d73d9", "ff327d2e", "ffc44b6a")  # alpha, B, G, R
_ZONE_COLOURS = {"obstacle": "552020d0", "fence": "00000000"}


class _Feature(NamedTuple):
    kind: str  # the same word in both formats
    coordinates: list[list[float]]  # longitude, latitude, and perhaps altitude
    properties: dict[str, Any]


def geojson_text(route: Route) -> str:
    """A feature a line."""
    lines = []
    for kind, coordinates, properties in _features(route):
        nested = {"Point": coordinates[0], "LineString": coordinates, "Polygon": [coordinates]}
        geometry = {"type": kind, "coordinates": nested[kind]}
        feature = {"type": "Feature", "properties": properties, "geometry": geometry}
        lines.append(json.dumps(feature, ensure_ascii=False))
    head = f'{{"type": "FeatureCollection", "description": {json.dumps(FIXED_ROUTE_NOTE)}'
    return head + ', "features": [\n' + ",\n".join(lines) + "\n]}\n"


def kml_text(route: Route, name: str) -> str:
    root = ET.Element("kml", xmlns=_KML)
    document = ET.SubElement(root, "Document")
    _text(document, "name", name)
    _text(document, "description", FIXED_ROUTE_NOTE)
    mode = "relativeToGround" if _sea_level(route) is None else "absolute"
    sorties = 0
    for kind, coordinates, properties in _features(route):
        placemark = ET.SubElement(document, "Placemark")
        _text(placemark, "name", properties.pop("name"))
        if kind == "LineString":
            line = ET.SubElement(ET.SubElement(placemark, "Style"), "LineStyle")
            _text(line, "color", _SORTIE_COLOURS[sorties % len(_SORTIE_COLOURS)])
            _text(line, "width", 3)
            sorties += 1
        elif kind == "Polygon":
            fill = ET.SubElement(ET.SubElement(placemark, "Style"), "PolyStyle")
            _text(fill, "color", _ZONE_COLOURS[properties["role"]])
        data = ET.SubElement(placemark, "ExtendedData")
        for key, value in properties.items():
            words = value if isinstance(value, list) else [value]
            _text(ET.SubElement(data, "Data", name=key), "value", " ".join(map(str, words)))
        geometry = ET.SubElement(placemark, kind)
        if len(coordinates[0]) == 3:
            _text(geometry, "altitudeMode", mode)
        if kind == "Polygon":
            geometry = ET.SubElement(ET.SubElement(geometry, "outerBoundaryIs"), "LinearRing")
        _text(geometry, "coordinates", " ".join(",".join(map(str, c)) for c in coordinates))
    ET.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ET.tostring(root, "unicode")}\n'


def _features(route: Route) -> Iterator[_Feature]:
    """With the properties by which a mission file is read, so that the route can be read back."""
    ground = _sea_level(route) or 0.0

    def coordinates(point: RoutePoint) -> list[float]:
        return [*point.position[::-1], round(ground + point.z, 3)]

    home = [sortie.points[0] for sortie in route.sorties[:1] if route.starts_docked]
    docks = {point.name: point for point in [*home, *(s.points[-1] for s in route.sorties)]}
    for number, (name, dock) in enumerate(docks.items()):
        role = "dock" if number or not home else "home"
        yield _Feature("Point", [coordinates(dock)], {"name": name, "role": role})
    for number, (points, expected, bound) in enumerate(route.sorties, 1):
        if len(points) < 2:  # it never leaves the dock, and a line needs two points
            continue
        properties = {
            "name": f"sortie {number}",
            "role": "route",
            "expected_wh": round(expected, 2),
            "bound_wh": round(bound, 2),
            "speed": [float(f"{point.speed or 0:.3g}") for point in points[1:]],
            "hold": [point.hold for point in points],
        }
        yield _Feature("LineString", [*map(coordinates, points)], properties)
    for number, zone in enumerate(route.zones, 1):
        role = "fence" if zone.is_fence else "obstacle"
        ring, named = (
            [[lon, lat] for lat, lon in zone.points],
            {"name": f"{role} {number}", "role": role},
        )
        if zone.radius:
            yield _Feature("Point", ring, named | {"radius": zone.radius})
        else:
            yield _Feature("Polygon", _anticlockwise([*ring, ring[0]]), named)


def _anticlockwise(ring: list[list[float]]) -> list[list[float]]:
    twice_the_area = sum((a[0] - b[0]) * (a[1] + b[1]) for a, b in pairwise(ring))
    return ring if twice_the_area > 0 else ring[::-1]


def _sea_level(route: Route) -> float | None:
    """Home's altitude, where it is known."""
    return None if route.briefing is None else route.briefing.home_altitude


def _text(parent: ET.Element, tag: str, value: object) -> None:
    ET.SubElement(parent, tag).text = "".join(c if c.isprintable() else " " for c in str(value))
