"""The keys `places`, `initial`, `reloads` and `targets` of a site."""

from __future__ import annotations

import math
import unicodedata
from pathlib import Path

import numpy as np

from cmdp_planner.earth import Frame
from cmdp_planner.errors import LimitError
from cmdp_planner.maps.site.listing import ListedPlace, Listing
from cmdp_planner.maps.site.place_files import WrittenPlaces, written_places
from cmdp_planner.maps.site.points import MAX_RANGE, POINT_KEYS, coordinate, read_point
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown, suggestion

MAX_PLACES = 1000

# A place may have these, and the site a default for its targets. The most: seconds, and metres.
TARGET_KEYS = {"dwell": 10**7, "stand_off": 10**4}

_PLACE_KEYS = (*POINT_KEYS, "z", *TARGET_KEYS, "chance")


def read_listing(root: Entry, written: WrittenPlaces, frame: Frame | None) -> Listing:
    node = root["site"]
    places = _listed(node, written, frame)
    if len(places) == 1:
        node["places"].fail("with one place there is nowhere to go; add another")
    initial, docks, targets = _mission(root, places, written)
    for index in {index for target in targets for index in target}.difference(docks):
        own = places[index].entry
        dwell, stand_off = (_amount(own if key in own else node, key) for key in TARGET_KEYS)
        places[index] = places[index]._replace(dwell=dwell, stand_off=stand_off)
    for index in docks:  # a table gives no height for a pad on the ground
        if places[index].name in written.filed and "z" not in places[index].entry:
            places[index] = places[index]._replace(position=(*places[index].position[:2], 0.0))
    travel_z = coordinate(node["z"]) if "z" in node else _usual_height(places, initial, docks)
    outward = 1 if "wind" in node else -1 if "current" in node else int(np.sign(travel_z))
    return Listing(places, initial, docks, targets, travel_z, outward)


def check_count(places: int, node: Entry) -> None:
    if places > MAX_PLACES:
        node.fail(
            f"there are {places:,} places and the limit is {MAX_PLACES:,}; split the site",
            LimitError,
        )


def read_places(site: Entry, frame: Frame | None) -> list[ListedPlace]:
    """Those beside a mission, which are typed in."""
    if not site["places"].is_mapping:
        site["places"].fail(
            "beside a mission, write each other dock as `roof: {lat: ..., lon: ...}`"
        )
    return _listed(site, written_places(site, Path()), frame)


def _listed(site: Entry, written: WrittenPlaces, frame: Frame | None) -> list[ListedPlace]:
    check_count(len(written.entries), site["places"])
    places: list[ListedPlace] = []
    for name, entry in written.entries.items():
        fields = entry.fields((), _PLACE_KEYS) if entry.is_mapping else {}
        x, y = read_point(entry, frame)
        if frame is not None and name in written.filed and math.hypot(x, y) > MAX_RANGE:
            entry.fail(
                f"x and y count from the site's anchor, and this is over {MAX_RANGE // 1000:,} km "
                "from it; for a national grid or UTM, give `lat` and `lon`"
            )
        height = fields.get("z", site.entries().get("z"))
        position = (x, y, 0.0 if height is None else coordinate(height))
        if places and math.dist(position, places[0].position) > 2 * MAX_RANGE:
            entry.fail(
                f"this is over {2 * MAX_RANGE // 1000:,} km from {places[0].name!r}; check it"
            )
        dwell, stand_off = (_amount(entry, key) for key in TARGET_KEYS)
        chance = fields["chance"].number() if "chance" in fields else 1.0
        if not 1e-9 <= chance <= 1:
            fields["chance"].fail("this is a probability; write a number above 0 and up to 1")
        places.append(ListedPlace(name, position, dwell, chance, entry, stand_off))
    return places


def _amount(node: Entry, key: str) -> float:
    return node[key].number(minimum=0, maximum=TARGET_KEYS[key]) if key in node else 0.0


def _mission(
    root: Entry, places: list[ListedPlace], written: WrittenPlaces
) -> tuple[int | None, list[int], list[list[int]]]:
    """The initial place, the docks and the waypoints.

    With a file of places, the keys that are left out follow from it: the docks are those that it
    calls so, the vehicle starts at the first, and every other place is a target.
    """
    indices = {place.name: index for index, place in enumerate(places)}
    composed = {unicodedata.normalize("NFC", name): index for name, index in indices.items()}

    def index(node: Entry) -> int:
        if node.is_mapping:
            node.fail("a site's mission names places; list this one under site.places, and name it")
        name = node.text()
        found = indices.get(name, composed.get(unicodedata.normalize("NFC", name)))
        if found is None:
            advice = suggestion(name, indices) or "list it under site.places"
            node.fail(f"unknown place {shown(name)}; {advice}")
        return found

    def listed(node: Entry | None) -> list[Entry]:
        named = node is not None and isinstance(node.value, str) and node.value in indices
        return [] if node is None else [node] if named else node.items()

    top = root.entries()
    starts, docks = ([*map(index, listed(top.get(key)))] for key in ("initial", "reloads"))
    if len(starts) > 1:
        top["initial"].fail("the mission starts at one place; name just that")
    targets = []
    for waypoint in listed(top.get("targets")):
        targets.append([*map(index, listed(waypoint))])
        if not targets[-1]:
            waypoint.fail("this target is empty; name a place, or remove it")
    if written.filed:
        docks = docks or [indices[name] for name in written.docks]
        starts = starts or docks[:1]
        if "targets" not in top:
            targets = [[n] for n in range(len(places)) if n not in {*docks, *starts}]
    check_docks(root, places, docks)
    return next(iter(starts), None), sorted(set(docks)), targets


def check_docks(root: Entry, places: list[ListedPlace], docks: list[int]) -> None:
    if not docks:
        root.fail("the site has no dock, so every flight would run out; name one in `reloads`")
    for index, place in enumerate(places):
        if place.chance < 1 and index not in docks:
            place.entry["chance"].fail("only a dock can refuse; add this place to `reloads`")
        if place.dwell and index in docks:
            place.entry["dwell"].fail(
                "at a dock the vehicle charges; for work there, add a second place with this dwell"
            )
        if place.stand_off and index in docks:
            place.entry["stand_off"].fail("the vehicle must reach a dock; remove this key")
    if all(places[dock].chance < 1 for dock in docks):
        root.entries().get("reloads", root).warn(
            "every dock may refuse the vehicle, so no flight is safe; add one with no `chance`"
        )


def _usual_height(places: list[ListedPlace], initial: int | None, docks: list[int]) -> float:
    """Of the places that the vehicle only visits, the one nearest the surface sets it."""
    visited = [place for n, place in enumerate(places) if n != initial and n not in docks]
    return min((place.position[2] for place in visited or places), key=abs)
