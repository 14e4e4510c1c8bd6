"""The site's frame: metres east and north of an anchor on Earth."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from cmdp_planner.errors import import_extra
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown
from cmdp_planner.vehicle.motion import Reals

POINT_KEYS = ("x", "y", "lat", "lon")
MAX_RANGE = 1_000_000  # metres from the anchor; there, lengths are up to 0.4% too long

_LARGEST_COORDINATE = 10**8


class Frame:
    """An azimuthal equidistant projection of WGS 84, which has no seam and no pole of its own."""

    def __init__(self, anchor: tuple[float, float] | None) -> None:
        self.anchor = anchor

    def point(self, node: Entry) -> tuple[float, float]:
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
        return self.from_degrees(degrees(node), node)

    def from_degrees(self, position: tuple[float, float], node: Entry) -> tuple[float, float]:
        """The x and y of a latitude and longitude. `node` is for messages."""
        if self.anchor is None:
            node.fail("no place is in degrees; add `anchor: {lat: ..., lon: ...}` to the site")
        lat, lon = position
        x, y = self._projection(lon, lat)
        if not np.hypot(x, y) <= MAX_RANGE:
            node.fail(
                f"this is more than {MAX_RANGE // 1000:,} km from the anchor, at lat "
                f"{self.anchor[0]:g}, lon {self.anchor[1]:g}; check the order and the signs"
            )
        return x + 0.0, y + 0.0

    def to_degrees(self, xy: Reals) -> Reals:
        """Rows of (latitude, longitude)."""
        lon, lat = self._projection(xy[:, 0], xy[:, 1], inverse=True)
        return np.column_stack([lat, lon])

    @cached_property
    def _projection(self) -> Any:
        assert self.anchor is not None
        lat, lon = self.anchor
        return import_extra("pyproj", "sites").Proj(
            proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84"
        )


def degrees(node: Entry) -> tuple[float, float]:
    """The `lat` and `lon` of a mapping that may have other keys too."""
    return quantities.degrees(
        Entry(node.source, node.keys, {k: node.value[k] for k in POINT_KEYS[2:]})
    )


def coordinate(node: Entry) -> float:
    return node.number(minimum=-_LARGEST_COORDINATE, maximum=_LARGEST_COORDINATE)
