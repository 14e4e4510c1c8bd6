"""The key `seabed`: a window of a bathymetry file, as the site's ground.

The seabed between four nodes is taken to be as shallow as the shallowest of them, and routes keep
the site's own clearance sideways from every node that is too shallow. Only a window is read, of at
most 40 million nodes. It reaches past the places by half their extent, or by up to four times their
extent if that is needed to join them. A file in latitude and longitude needs a site with an anchor.
Projected axes are placed by the file's `grid_mapping`, or become the frame of a site with no
anchor.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from cmdp_planner.earth import Cells, Frame
from cmdp_planner.errors import LimitError, MapError, import_extra
from cmdp_planner.maps.site.bathymetry import Bathymetry, Reading, open_bathymetry
from cmdp_planner.maps.site.listing import ListedPlace
from cmdp_planner.maps.site.points import MAX_RANGE
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.roadmap.areas import joins
from cmdp_planner.site.ground import UNKNOWN, Ground, Heights
from cmdp_planner.vehicle.motion import Reals

_MARGINS = (0.5, 1.5, 4.0)  # of the places' extent, on each side of them: routes stay within it
_MARGIN_CELLS = 3


def read_seabed(
    site: Entry, folder: Path, frame: Frame | None, places: Sequence[ListedPlace], travel_z: float
) -> Ground:
    """Refuses a place with too little water."""
    node = site["seabed"]
    fields = node.fields(("file",), ("clearance", *Reading._fields)) if node.is_mapping else {}
    if node.is_list or node.is_empty:
        node.fail("name a bathymetry file, as `seabed: depths.nc` or {file: ..., clearance: ...}")
    if travel_z > 0:
        site.entries().get("z", node).fail(f"z is up; write -{travel_z:g} for that depth")
    path = quantities.file(fields.get("file", node), folder)
    clearance = quantities.amount(fields.get("clearance"))
    berth = site["clearance"].number(minimum=0, maximum=MAX_RANGE) if "clearance" in site else 0
    reading = Reading(
        fields["variable"].text() if "variable" in fields else None,
        fields["positive"].choice(("up", "down")) if "positive" in fields else None,
        fields["units"].choice(("m", "ft", "fathoms")) if "units" in fields else None,
    )
    xy = np.array([place.position[:2] for place in places])
    with quantities.placed(node, str(path)), open_bathymetry(path, reading, frame) as file:
        seabed = _around(file, xy, berth, clearance, travel_z)
    for place, height in zip(places, seabed.height(xy).tolist(), strict=True):
        _check_place(place, -height, clearance, travel_z)
    # A vehicle that needs water cannot pass over land, however high a place may lie.
    is_wet = seabed.heights + clearance < 0
    return replace(seabed, heights=np.where(is_wet, seabed.heights, UNKNOWN))


def _around(file: Bathymetry, xy: Reals, berth: float, clearance: float, z: float) -> Ground:
    """The smallest window in which water at this height joins the places, or the largest."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    margins = (share * float(np.hypot(*(high - low))) + berth for share in _MARGINS)
    windows = (
        _ground(*file.read(low - m, high + m, _MARGIN_CELLS), berth, clearance) for m in margins
    )
    seabed = next(windows)
    with suppress(LimitError, MapError, StopIteration):
        while (seabed.height(xy) + clearance < z).all() and not joins(seabed, z, xy):
            seabed = next(windows)
    return seabed


def _ground(cells: Cells, depths: Heights, berth: float, clearance: float) -> Ground:
    """A cell lies between four nodes, and is as high as the highest of them.

    Args:
        berth: metres to keep from a node that is too high, where that is more than a cell.
    """
    nodes = np.where(np.isfinite(depths), -depths, UNKNOWN)
    heights = np.maximum(nodes[1:], nodes[:-1])
    heights = np.maximum(heights[:, 1:], heights[:, :-1])
    if berth > cells.spacing.min():
        size = 2 * np.minimum(np.ceil(berth / cells.spacing[::-1]), heights.shape).astype(int) - 1
        heights = import_extra("scipy.ndimage", "sites").maximum_filter(
            heights, size, mode="nearest"
        )
    return Ground(cells, heights, clearance)


def _check_place(place: ListedPlace, depth: float, clearance: float, travel_z: float) -> None:
    own = -place.position[2]
    if depth > max(own, -travel_z) + clearance:
        return
    if not np.isfinite(depth):
        place.entry.fail(
            "the seabed file has no depth here: this is on land, in a gap or outside it; "
            "move the place, or use a file that covers it"
        )
    if depth <= 0:
        place.entry.fail(
            f"this is on land or beside it: the seabed file rises to {abs(depth):.1f} m above the "
            "sea here; move the place, or use a finer file"
        )
    found = f"the seabed rises to a depth of {depth:.1f} m here"
    kept = f" with a clearance of {clearance:g} m" if clearance else ""
    if depth <= own + clearance:
        place.entry.fail(
            f"{found}, and this place is {own + 0:g} m down{kept}; raise it, move it, or use a "
            "finer file"
        )
    place.entry.fail(
        f"{found}, and routes leave this place {-travel_z + 0:g} m down{kept}; "
        "raise the site's `z`, or move the place"
    )
