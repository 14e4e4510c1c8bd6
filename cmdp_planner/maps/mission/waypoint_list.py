"""Read the `QGC WPL 110` text file of Mission Planner, MAVProxy and MAVSDK."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from cmdp_planner.maps.mission.commands import FRAMES_ABOVE_SEA, Command
from cmdp_planner.maps.mission.contents import Area, Degrees, Item, MissionFile
from cmdp_planner.maps.mission.formats import LIST_HEADING
from cmdp_planner.maps.text.document import Entry

_WITH_HOME, _WITHOUT_HOME = "110", "120"
_FIELDS = 12
_VERTICES = (Command.NAV_FENCE_POLYGON_VERTEX_INCLUSION, Command.NAV_FENCE_POLYGON_VERTEX_EXCLUSION)
_CIRCLES = (Command.NAV_FENCE_CIRCLE_INCLUSION, Command.NAV_FENCE_CIRCLE_EXCLUSION)


def read_waypoint_list(text: str, path: Path) -> MissionFile:
    heading = LIST_HEADING.match(text)
    assert heading is not None
    file = MissionFile(Entry.at(str(path)))
    if heading[1] not in (_WITH_HOME, _WITHOUT_HOME):
        file.entry.fail(f"version {heading[1]} of this format is unknown; save it as QGC WPL 110")
    lines = islice(enumerate(text.split("\n"), 1), heading[0].count("\n") + 1, None)
    bare = ((number, line.partition("#")[0].strip(" \t\xa0,;")) for number, line in lines)
    rows = {f"{path}, line {number}": _fields(row) for number, row in bare if row}
    # With no decimal point anywhere, the commas in a latitude can be nothing else.
    if not any("." in field for fields in rows.values() for field in fields):
        rows = {place: [f.replace(",", ".") for f in fields] for place, fields in rows.items()}
    items = [_item(fields, place) for place, fields in rows.items()]
    if heading[1] == _WITH_HOME and items and _take_home(file, items[0]):
        del items[0]
    _sort_out(file, iter(items))
    return file


def _take_home(file: MissionFile, first: Item) -> bool:
    """Whether the first row is only the home, as ArduPilot has it. Other tools leave that out."""
    if first.number != 0 or first.command not in (0, Command.NAV_WAYPOINT, Command.DO_SET_HOME):
        return False
    file.home, file.home_entry, altitude = first.position, first.entry, first.params[6]
    if first.frame not in FRAMES_ABOVE_SEA:
        return not altitude or file.home is None or first.command == Command.DO_SET_HOME
    if file.home is not None and not math.isnan(altitude):
        file.home_altitude = altitude
    return True


def _sort_out(file: MissionFile, items: Iterator[Item]) -> None:
    """Fences and rally points are saved as items too."""
    for item in items:
        if item.command in _VERTICES:
            count = item.params[0]
            ring = [item, *islice(items, int(count) - 1)] if count >= 1 else []
            if len(ring) != count or any(other.command != item.command for other in ring):
                item.entry.fail(
                    f"this fence should have {count:g} vertices in a row; save it again"
                )
            inside = item.command == _VERTICES[0]
            file.areas.append(Area(inside, [[*map(_position, ring)]], item.entry))
        elif item.command in _CIRCLES:
            if not item.params[0] > 0:
                item.entry.fail("this circle has no radius; give it one in the first parameter")
            inside = item.command == _CIRCLES[0]
            file.areas.append(Area(inside, [[_position(item)]], item.entry, item.params[0]))
        elif item.command == Command.NAV_RALLY_POINT:
            height = item.params[6] if item.params[6] > 0 else 0.0
            if item.frame in FRAMES_ABOVE_SEA:
                height -= file.home_altitude or 0.0
            file.add_rally_point(_position(item), height, item.entry)
        elif item.command != Command.NAV_FENCE_RETURN_POINT:
            file.items.append(item)


def _position(item: Item) -> Degrees:
    return item.position or item.entry.fail("this point has no latitude and longitude; add them")


def _item(row: list[str], place: str) -> Item:
    fields = [Entry.at(place, field) for field in row]
    if len(fields) != _FIELDS:
        Entry.at(place).fail(
            f"an item has {_FIELDS} fields, and this has {len(fields)}; they are the index, "
            "current, frame, command, four parameters, latitude, longitude, altitude, autocontinue"
        )
    number, _, frame, command, continues = (field.whole() for field in (*fields[:4], fields[11]))
    params = tuple(math.nan if f.value.lower() == "nan" else f.number() for f in fields[4:11])
    return Item(number, command, frame, params, Entry.at(place), continues=bool(continues))


def _fields(row: str) -> list[str]:
    """Parted by tabs or spaces, or by the commas or semicolons of a spreadsheet."""
    fields = [field.strip('"') for field in re.split(r"\s*;\s*|\s+", row)]
    by_commas = [field.strip().strip('"') for field in row.split(",")]
    if len(fields) == _FIELDS and not fields[0].endswith(","):
        return fields
    return by_commas if len(by_commas) == _FIELDS or len(fields) == 1 else fields
