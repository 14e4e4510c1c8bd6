"""Tell which format a mission or a set of areas is in, and read it."""

from __future__ import annotations

from pathlib import Path

from cmdp_planner.errors import MapError
from cmdp_planner.maps.mission.contents import Area, MissionFile
from cmdp_planner.maps.mission.features import Feature, area_of, mission_of
from cmdp_planner.maps.mission.geojson import is_geojson, read_geojson
from cmdp_planner.maps.mission.kml import ZIP, is_kml, read_kml, unzipped
from cmdp_planner.maps.mission.qgc_plan import is_plan, read_plan
from cmdp_planner.maps.mission.waypoint_list import is_waypoint_list, read_waypoint_list
from cmdp_planner.maps.text.decoding import opened, read_text
from cmdp_planner.maps.text.document import Entry, parse_document


def is_mission_text(text: str) -> bool:
    """For the formats that are neither YAML nor JSON."""
    return is_waypoint_list(text) or is_kml(text)


def is_mission_document(root: Entry) -> bool:
    return is_plan(root) or is_geojson(root)


def load_mission(path: Path) -> MissionFile:
    found = _read(path)
    return found if isinstance(found, MissionFile) else mission_of(found, Entry.at(str(path)))


def load_areas(path: Path, *, inside: bool) -> list[Area]:
    """All the zones of a file. Those that do not say what they are become what `inside` says."""
    found = _read(path)
    areas = found.areas if isinstance(found, MissionFile) else [*map(_only_area, found)]
    if not areas:
        raise MapError(f"{path} has no area; draw a polygon in it")
    return [area._replace(inside=inside) if area.inside is None else area for area in areas]


def _only_area(feature: Feature) -> Area:
    return area_of(feature) or feature.entry.fail(
        f"this {feature.kind} has no area, so it would keep the vehicle from nothing; "
        "draw a polygon around it, give a point a `radius` in metres, or remove it"
    )


def _read(path: Path) -> MissionFile | list[Feature]:
    with opened(path) as stream:
        if stream.read(len(ZIP)) == ZIP:
            return read_kml(unzipped(path), path)
    text = read_text(path)
    if is_waypoint_list(text):
        return read_waypoint_list(text, path)
    if is_kml(text):
        return read_kml(text, path)
    if text.lstrip().startswith("{"):
        root = parse_document(text, path)
        if is_plan(root):
            return read_plan(root)
        if is_geojson(root):
            return read_geojson(root)
    raise MapError(
        f"{path} is not a QGroundControl plan, a QGC WPL 110 file, KML or GeoJSON; "
        "save it as one of those"
    )
