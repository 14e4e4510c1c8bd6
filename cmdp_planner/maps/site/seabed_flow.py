"""The key `seabed`: a site's flow, with land wherever a bathymetry file is too shallow."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import LimitError, import_extra
from cmdp_planner.maps.site.bathymetry import Bathymetry, Reading, open_bathymetry
from cmdp_planner.maps.site.description import Place
from cmdp_planner.maps.site.flow import MOST_SAMPLES, Flow
from cmdp_planner.maps.site.frame import MAX_RANGE, Frame
from cmdp_planner.maps.site.seabed import Seabed
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.model.relief import Relief
from cmdp_planner.vehicle.motion import Reals

_MARGINS = (0.5, 1.5, 4.0)  # of the places' extent, on each side of them: routes stay within it
_DRAWN_MARGIN = 0.3
_MARGIN_CELLS = 3


def over_seabed(
    site: Entry, folder: Path, frame: Frame, places: Sequence[Place], travel_z: float, flow: Flow
) -> Flow:
    """The flow as it is, if the site has no `seabed`. Refuses a place with too little water."""
    if "seabed" not in site:
        return flow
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
        seabed = _around(file, xy, berth, clearance - travel_z)
    for place, depth in zip(places, seabed.depth(xy).tolist(), strict=True):
        _check_place(place, depth, clearance, travel_z)
    return SeabedFlow(flow, seabed, clearance, xy)


def _around(file: Bathymetry, xy: Reals, berth: float, depth: float) -> Seabed:
    """The smallest window in which water of this depth joins the places, or else the largest."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    margins = (share * float(np.hypot(*(high - low))) + berth for share in _MARGINS)
    windows = (Seabed(file.read(low - m, high + m, _MARGIN_CELLS), berth) for m in margins)
    seabed = next(windows)
    with suppress(LimitError, StopIteration):
        while (seabed.depth(xy) > depth).all() and not seabed.joins(xy, depth):
            seabed = next(windows)
    return seabed


class SeabedFlow(Flow):
    """Another flow, which ends `clearance` metres above the seabed."""

    def __init__(self, flow: Flow, seabed: Seabed, clearance: float, places: Reals) -> None:
        self._flow, self._seabed, self._clearance, self._places = flow, seabed, clearance, places
        self.resolution = min(flow.resolution, float(seabed.spacing.min()))

    def at(self, points: Reals) -> Reals:
        wet = self._seabed.depth(points[..., :2]) > self._needed(points[..., 2])
        return np.where(wet[..., None], self._flow.at(points), np.nan)

    def land(self, z: float) -> list[Any]:
        shapely = import_extra("shapely", "sites")
        shallows = self._seabed.shallows(float(self._needed(z)), self._places)
        return list(shapely.get_parts(shapely.union_all([shallows, *self._flow.land(z)])))

    def drawing(self, points: Reals) -> dict[str, list[Reals]]:
        low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
        margin = max(_DRAWN_MARGIN * float((high - low).max()), 1.0)
        return Relief.sampled(low - margin, high + margin, self._seabed.depth).as_outlines()

    def is_afloat(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:
        return self._is_above(starts, ends) & self._flow.is_afloat(starts, ends)

    def along(
        self, starts: Reals, ends: Reals, most: int = MOST_SAMPLES
    ) -> Iterator[tuple[NDArray[np.intp], Reals]]:
        """Samples could miss the seabed, so a slant that touches it has no flow at all."""
        aground = starts[:, 2] != ends[:, 2]
        aground[aground] = ~self._is_above(starts[aground], ends[aground])
        for batch, flow in self._flow.along(starts, ends, most):
            yield batch, np.where(aground[batch, None, None], np.nan, flow)

    def _is_above(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:
        lowered = (np.column_stack([p[:, :2], self._needed(p[:, 2])]) for p in (starts, ends))
        return self._seabed.is_above(*lowered)

    def _needed(self, z: Reals | float) -> Reals:
        """The depth of water that a vehicle at this height must have more than."""
        return np.asarray(np.maximum(-z, 0) + self._clearance)


def _check_place(place: Place, depth: float, clearance: float, travel_z: float) -> None:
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
