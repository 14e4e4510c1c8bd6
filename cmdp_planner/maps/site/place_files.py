"""The key `places`: typed in, or read from CSV, GPX, KML or GeoJSON, or a list of those."""

from __future__ import annotations

import xml.etree.ElementTree as ET
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cmdp_planner.errors import MapError
from cmdp_planner.maps.mission.contents import Area
from cmdp_planner.maps.mission.features import HEIGHT_KEYS, Feature, area_of, role_of_place
from cmdp_planner.maps.mission.loading import load_features
from cmdp_planner.maps.site.place_table import read_table
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.decoding import read_text, user_path
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown

_TABLES = (".csv", ".tsv", ".txt")
_NUMBERS = ("dwell", "stand_off", "chance")  # the keys of a place that a point's properties give
_LEAST_EXTENT = 2.0  # metres: places that lie closer than this in x and y are in degrees


@dataclass
class WrittenPlaces:
    """Each place as a mapping with the keys that a site's file has for one."""

    entries: dict[str, Entry] = field(default_factory=dict)
    filed: list[str] = field(default_factory=list)  # those that come from a file of places
    docks: list[str] = field(default_factory=list)  # those that such a file calls docks, home first
    areas: list[Area] = field(default_factory=list)  # the zones that it has beside its places

    def add(self, name: str, entry: Entry) -> None:
        if name in self.entries:
            entry.fail(f"{name!r} is also the name at {self.entries[name].where()}; rename one")
        self.entries[Entry(entry.source, entry.keys, name).text()] = entry


def written_places(site: Entry, folder: Path) -> WrittenPlaces:
    places, node = WrittenPlaces(), site["places"]
    for part in node.items() if node.is_list else [node]:
        if part.is_mapping:
            for name, entry in part.entries().items():
                places.add(name, entry)
        elif not (part.is_list or part.is_empty):
            quantities.file(part, folder)
            _add_file(places, folder / user_path(part.text()))  # as it was typed, for messages
        elif part is not node:
            part.fail(f"expected a file or places by name, found {shown(part.value)}; write one")
    if not places.entries:
        node.fail(
            f"expected places by name, found {shown(node.value or None)}; "
            "write each as `pad: {x: 0, y: 0}` or `pad: {lat: 47.4, lon: 8.5}`"
        )
    return places


def _add_file(places: WrittenPlaces, path: Path) -> None:
    if path.suffix.lower() in _TABLES:
        rows = read_table(read_text(path), path)
        _check_metres(rows, path)
    elif path.suffix.lower() == ".gpx":
        rows = [*_gpx_points(read_text(path), path)]
    else:
        rows = [*_drawn_points(load_features(path), places.areas)]
    if not rows:
        raise MapError(f"{path} has no places; add a row or a point for each")
    if unread := next((row for row in rows if "elevation" in row and "z" not in row), None):
        unread.warn(
            "altitudes such as this may count from sea level, so they are not read; give the site "
            "a `z`, or each place a `z` in metres above the docks' ground"
        )
    for row in rows:
        name, kind, _ = (row.value.pop(key, "") for key in ("name", "type", "elevation"))
        name = name or f"place {len(places.entries) + 1}"
        places.add(name, row)
        places.filed.append(name)
        if role := role_of_place(name, kind, row):
            places.docks.insert(0 if role == "home" else len(places.docks), name)


def _check_metres(rows: list[Entry], path: Path) -> None:
    """A GIS calls its longitudes X and its latitudes Y."""
    xy = np.array(
        [[row["x"].number(), row["y"].number()] for row in rows if "x" in row and "y" in row]
    )
    if len(xy) > 1 and np.ptp(xy, axis=0).max() < _LEAST_EXTENT and (abs(xy) <= (180, 90)).all():
        raise MapError(
            f"{path}: x and y are metres, but these look like degrees; "
            "if they are, call the columns `lon` and `lat`"
        )


def _gpx_points(text: str, path: Path) -> Iterator[Entry]:
    """Its waypoints, and the other points of its routes. A track is only a recording."""
    try:
        root = ET.fromstring(text.lstrip())
    except (ET.ParseError, ValueError, LookupError) as error:
        raise MapError(f"{path}: not valid XML: {error}; save it again") from None
    waypoints, routed = root.findall("{*}wpt"), root.findall("{*}rte/{*}rtept")
    marked = {(point.get("lat"), point.get("lon")) for point in waypoints}
    others = {(point.get("lat"), point.get("lon")): point for point in routed}
    points = [*waypoints, *(point for at, point in others.items() if at not in marked)]
    if root.find("{*}trk") is not None:
        Entry.at(str(path)).warn("its tracks are not read; mark each place as a waypoint")
    for number, point in enumerate(points, 1):
        tags = {"name": "name", "type": "type", "elevation": "ele"}
        fields = {key: (point.findtext(f"{{*}}{tag}") or "").strip() for key, tag in tags.items()}
        fields |= {key: point.get(key, "").strip() for key in ("lat", "lon")}
        yield Entry.at(f"{path}, point {number}", {k: text for k, text in fields.items() if text})


def _drawn_points(features: list[Feature], areas: list[Area]) -> Iterator[Entry]:
    """The points of KML or GeoJSON. Their zones are added to `areas`."""
    for feature in features:
        if (area := area_of(feature)) is not None:
            areas.append(area)
        elif feature.kind != "point":
            feature.entry.warn("a line is no place, so it is not read; to fly it, name a `mission`")
        else:
            [[((lat, lon), altitude)]] = feature.parts
            fields = {
                "name": feature.name,
                "type": feature.role,
                "lat": repr(lat),
                "lon": repr(lon),
            }
            if feature.is_doubtful_dock:
                feature.entry.warn(
                    "by its name this is taken for a dock that charges; "
                    "give it the `role` dock or waypoint"
                )
            if abs(altitude) > 0:
                fields["elevation" if feature.above_sea else "z"] = repr(altitude)
            elif any(key in feature.properties for key in HEIGHT_KEYS):
                fields["elevation"] = "in a property"
            for key in ("z", *_NUMBERS):
                if key in feature.properties and not feature.properties[key].is_empty:
                    fields[key] = repr(feature.properties[key].number())
            yield Entry(feature.entry.source, feature.entry.keys, fields)
