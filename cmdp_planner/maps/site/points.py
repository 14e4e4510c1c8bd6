"""A point in a site's file, in metres or in degrees."""

from __future__ import annotations

import math

from cmdp_planner.earth import Degrees, Frame
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown

POINT_KEYS = ("x", "y", "lat", "lon")
MAX_RANGE = 1_000_000  # metres from the anchor; there, lengths are up to 0.4% too long

_LARGEST_COORDINATE = 10**8


def read_point(node: Entry, frame: Frame | None) -> tuple[float, float]:
    """The x and y of a mapping that has those, or `lat` and `lon`."""
    if not node.is_mapping:
        node.fail(
            f"expected a point, found {shown(node.value)}; "
            "write {x: ..., y: ...} in metres, or {lat: ..., lon: ...} in degrees"
        )
    given = tuple(key for key in POINT_KEYS if key in node)
    if given == ("x", "y"):
        return coordinate(node["x"]), coordinate(node["y"])
    if given != ("lat", "lon"):
        has = f"this has {' and '.join(given)}" if given else "this has no position"
        node.fail(f"{has}; give either x and y in metres, or lat and lon in degrees")
    return in_metres(degrees(node), frame, node)


def in_metres(position: Degrees, frame: Frame | None, node: Entry) -> tuple[float, float]:
    """The x and y of a latitude and longitude. `node` is for messages."""
    if frame is None:
        node.fail("no place is in degrees; add `anchor: {lat: ..., lon: ...}` to the site")
    x, y = frame.to_metres(*position)
    if not math.hypot(x, y) <= MAX_RANGE:
        node.fail(
            f"this is more than {MAX_RANGE // 1000:,} km from the anchor, at lat "
            f"{frame.anchor[0]:g}, lon {frame.anchor[1]:g}; check the order and the signs"
        )
    return x + 0.0, y + 0.0


def degrees(node: Entry) -> Degrees:
    """The `lat` and `lon` of a mapping that may have other keys too."""
    return quantities.degrees(
        Entry(node.source, node.keys, {k: node.value[k] for k in POINT_KEYS[2:]})
    )


def coordinate(node: Entry) -> float:
    return node.number(minimum=-_LARGEST_COORDINATE, maximum=_LARGEST_COORDINATE)
