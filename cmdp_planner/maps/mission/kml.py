"""Read the features of a KML file, or of a KMZ, which is one in a ZIP archive."""

from __future__ import annotations

import math
import re
import xml.etree.ElementTree as ET
import zipfile
import zlib
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Literal

from cmdp_planner.errors import LimitError, MapError
from cmdp_planner.maps.mission.contents import checked_degrees
from cmdp_planner.maps.mission.features import Feature, Vertex
from cmdp_planner.maps.text.decoding import MAX_TEXT_BYTES, opened
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import MAX_DEPTH, shown

_KINDS: dict[str, Literal["point", "line", "polygon"]] = {
    "Point": "point",
    "LineString": "line",
    "Polygon": "polygon",
}
_MODES = ("clampToGround", "relativeToGround", "absolute", "clampToSeaFloor", "relativeToSeaFloor")
_DJI = (
    "is a DJI mission, whose heights, speeds and actions are not read; "
    "draw it in QGroundControl, or as a path in KML"
)
_UNREAD = {
    "Track": "this is a recorded track; save it as a path",
    "Model": "this is a 3D model; draw a polygon around it",
    "NetworkLink": "this only links to another file; save that one, with its contents",
}


def unzipped(path: Path) -> bytes:
    """The KML in a KMZ."""
    try:
        with opened(path) as stream, zipfile.ZipFile(stream) as archive:
            files = [file for file in archive.infolist() if file.filename.lower().endswith(".kml")]
            if any(name.endswith(".wpml") for name in archive.namelist()):
                raise MapError(f"{path} {_DJI}")
            if len(files) != 1:
                raise MapError(
                    f"{path} is a ZIP archive with {len(files)} KML files; unpack it, and name "
                    "the map or mission in it"
                )
            if files[0].file_size > MAX_TEXT_BYTES:
                raise LimitError(f"{path}: its KML has over {MAX_TEXT_BYTES:,} bytes; split it")
            return archive.read(files[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise MapError(
            f"{path}: this archive cannot be unpacked ({error}); save it again"
        ) from None


def read_kml(content: str | bytes, path: Path) -> list[Feature]:
    try:
        root = ET.fromstring(content.lstrip())
    except (ET.ParseError, ValueError, LookupError) as error:
        raise MapError(f"{path}: not valid XML: {error}; save it again") from None
    for element in root.iter():
        namespace, _, element.tag = element.tag.rpartition("}")
        if "dji.com" in namespace or "/wpmz/" in namespace:
            raise MapError(f"{path} {_DJI}")
    if _is_picture_of_plan(root):
        raise MapError(
            f"{path} is QGroundControl's picture of a plan, without its holds, speeds, loops, "
            "commands and fences; save the plan itself, and name that .plan file"
        )
    numbers = count(1)
    features: list[Feature] = []
    hidden = []
    for placemark, folder in _placemarks(root, "", path, MAX_DEPTH):
        name = (placemark.findtext("name") or "").strip()
        place = f"{path}, placemark {next(numbers)}" + (f" ({shown(name)})" if name else "")
        features += _features(placemark, name, folder, place)
        if (placemark.findtext("visibility") or "").strip() in ("0", "false"):
            hidden.append(place)
    if hidden:
        Entry.at(hidden[0]).warn("hidden placemarks, such as this, count too; remove any to omit")
    flown = (f for f in features if f.kind != "polygon" and not f.above_sea)
    if raised := next((f for f in flown if any(v.altitude > 0 for v in f.parts[0])), None):
        raised.entry.warn(
            "heights above the ground are taken as heights above home; "
            "if the ground is not level, save them as absolute"
        )
    return features


def _is_picture_of_plan(root: ET.Element) -> bool:
    """A ground station that is built on QGroundControl puts its own name first."""
    return (root.findtext("Document/name") or "").strip().endswith(" Plan KML") or (
        root.find("Document/Folder[name='Items']") is not None
        and root.find("Document/Placemark[name='Flight Path']") is not None
    )


def _placemarks(
    parent: ET.Element, folder: str, path: Path, depth: int
) -> Iterator[tuple[ET.Element, str]]:
    if not depth:
        raise LimitError(f"{path}: folders are nested deeper than {MAX_DEPTH}; flatten them")
    for child in parent:
        if child.tag in ("Placemark", "NetworkLink"):
            yield child, folder
        elif child.tag in ("Folder", "Document"):
            name = child.findtext("name") if child.tag == "Folder" else None
            yield from _placemarks(child, name or folder, path, depth - 1)


def _features(placemark: ET.Element, name: str, folder: str, place: str) -> Iterator[Feature]:
    entry = Entry.at(place)
    values = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    values |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    if name:
        values["name"] = name
    properties = {k.lower(): Entry.at(place, v.strip()) for k, v in values.items() if v}
    in_polygons = {ring for polygon in placemark.iter("Polygon") for ring in polygon.iter()}
    for element in placemark.iter():
        if element.tag in _UNREAD:
            entry.fail(_UNREAD[element.tag])
        kind = _KINDS.get(element.tag)
        if element.tag == "LinearRing" and element not in in_polygons:
            kind = "polygon"
        if kind is None:
            continue
        # Google Earth once wrote "clampedToGround".
        word = (element.findtext("altitudeMode") or "").strip().replace("clamped", "clamp")
        mode = Entry.at(place, word or _MODES[0]).choice(_MODES)
        if kind != "polygon" and mode == "relativeToSeaFloor":
            entry.fail("heights above the sea floor are not read; save them as absolute")
        rings = sorted(element, key=lambda child: child.tag != "outerBoundaryIs")
        texts = [each.text or "" for child in rings for each in child.iter("coordinates")]
        offset = Entry.at(place, (element.findtext("altitudeOffset") or "0").strip()).number()
        base = math.nan if mode.startswith("clamp") else offset
        parts = [_vertices(text, base, entry) for text in texts or [""]]
        yield Feature(kind, parts, properties, entry, mode == "absolute", folder)


def _vertices(text: str, base: float, entry: Entry) -> list[Vertex]:
    """`base` is added to each altitude. It is NaN for a shape that lies on the ground."""
    vertices = []
    for word in re.sub(r"\s*,\s*", ",", text).split() or [""]:
        fields = word.split(",")
        if len(fields) not in (2, 3):
            entry.fail(f"expected longitude,latitude,altitude, found {shown(word)}")
        lon, lat, *rest = (Entry(entry.source, (), field).number() for field in fields)
        altitude = base + rest[0] if rest else base or math.nan
        vertices.append(Vertex(checked_degrees(lat, lon, entry), altitude))
    return vertices
