"""Tell which format a mission or a set of areas is in, and read it."""

from __future__ import annotations

from pathlib import Path

from cmdp_planner.errors import MapError
from cmdp_planner.maps.mission.contents import Area, MissionFile
from cmdp_planner.maps.mission.features import Feature, area_of, mission_of
from cmdp_planner.maps.mission.formats import ZIP, is_geojson, is_kml, is_plan, is_waypoint_list
from cmdp_planner.maps.mission.geojson import read_geojson
from cmdp_planner.maps.mission.kml import read_kml, unzipped
from cmdp_planner.maps.mission.qgc_plan import read_plan
from cmdp_planner.maps.mission.waypoint_list import read_waypoint_list
from cmdp_planner.maps.text.decoding import opened, read_text
from cmdp_planner.maps.text.document import Entry, parse_document


def load_mission(path: Path, content: str | Entry | None = None) -> MissionFile:
    """`content` is the file's text, or its parsed JSON, if the caller has that already."""
    found = _read(path, content)
    return found if isinstance(found, MissionFile) else mission_of(found, Entry.at(str(path)))


def load_areas(path: Path, *, inside: bool) -> list[Area]:
    """All the zones of a file. Those that do not say what they are become what `inside` says."""
    found = _read(path)
    areas = found.areas if isinstance(found, MissionFile) else [*map(_only_area, found)]
    if not areas:
        raise MapError(f"{path} has no area; draw a polygon in it")
    return [area._replace(inside=inside) if area.inside is None else area for area in areas]


def load_features(path: Path) -> list[Feature]:
    found = _read(path)
    if isinstance(found, MissionFile):
        raise MapError(f"{path} is a ground station's mission; name it as the site's `mission`")
    return found


def _only_area(feature: Feature) -> Area:
    return area_of(feature) or feature.entry.fail(
        f"this {feature.kind} has no area, so it would keep the vehicle from nothing; "
        "draw a polygon around it, give a point a `radius` in metres, or remove it"
    )


def _read(path: Path, content: str | Entry | None = None) -> MissionFile | list[Feature]:
    if content is None:
        with opened(path) as stream:
            if stream.read(len(ZIP)) == ZIP:
                return read_kml(unzipped(path), path)
        content = read_text(path)
    if isinstance(content, str):
        if is_waypoint_list(content):
            return read_waypoint_list(content, path)
        if is_kml(content):
            return read_kml(content, path)
        if content.lstrip().startswith("{"):
            content = parse_document(content, path)
    if isinstance(content, Entry) and is_plan(content):
        return read_plan(content)
    if isinstance(content, Entry) and is_geojson(content):
        return read_geojson(content)
    raise MapError(
        f"{path} is not a QGroundControl plan, a QGC WPL 110 file, KML or GeoJSON; "
        "save it as one of those"
    )
