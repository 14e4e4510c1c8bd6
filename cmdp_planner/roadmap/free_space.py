"""Where the vehicle may be, for thousands of lines at once, and the corners that routes turn at.

The polygons here hold the site's zones with a little to spare, so `Site.is_free` allows every line
that they do.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.earth import Reals
from cmdp_planner.roadmap.areas import ARC_SEGMENTS, CHORD, Area, forbidden_areas, shapely
from cmdp_planner.roadmap.blocked_cells import BlockedCells
from cmdp_planner.roadmap.sources import Sources
from cmdp_planner.site import Site

_STAND_OFF = 0.05  # metres, so that a leg from corner to corner touches nothing
_MANY_LINES = 50_000
_FEW_VERTICES = 12
_SMOOTHING = (0.03, 0.005)  # of an outline's size: the detail that routes need not follow


class Corners(NamedTuple):
    xy: Reals
    sides: Reals  # [corner, 2, (x, y)]: toward its two neighbours on the outline


class FreeSpace:
    """With nothing in the way, shapely is not needed."""

    def __init__(self, site: Site) -> None:
        self.site = site
        self._areas = forbidden_areas(site)
        if self._areas:
            self._polygons = np.array([area.polygon() for area in self._areas])
            self._blocked = shapely().union_all(self._polygons)
            shapely().prepare(self._blocked)

    def check_places(self, sources: Sources) -> None:
        """Refuse the first place that is not free."""
        site = self.site
        for place in np.flatnonzero(~self.holds(site.positions)).tolist():
            point = shapely().Point(site.positions[place, :2])
            zone = self._areas[shapely().distance(self._polygons, point).argmin()].zone
            problem = "is on land at the travel depth, or outside the forecast"
            if zone is not None:
                side = "outside" if site.zones[zone].is_fence else "inside"
                problem = f"is {side} {sources.zones[zone]}"
                if site.clearance:
                    problem += f", or within the clearance of {site.clearance:g} m"
            sources.places[place].fail(f"this place {problem}; move one of the two")

    def holds(self, xy: Reals) -> NDArray[np.bool_]:
        """Whether each point is free at the travel height."""
        if not self._areas:
            return np.ones(len(xy), bool)
        return ~np.asarray(shapely().intersects_xy(self._blocked, xy[:, 0], xy[:, 1]))

    def is_open(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:
        """Whether each line is free. The polygons have the land at the travel height only."""
        if not (self._areas and len(starts)):
            return np.ones(len(starts), bool)
        lines = shapely().linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1))
        clear = ~np.asarray(shapely().intersects(self._blocked, lines))
        level = (starts[:, 2] == self.site.travel_z) & (ends[:, 2] == self.site.travel_z)
        if len(unsure := np.flatnonzero(clear & ~level)):
            clear[unsure] = self.site.is_off_the_ground(starts[unsure], ends[unsure])
        return clear

    def open_among(self, points: Reals, lines: NDArray[np.intp]) -> NDArray[np.intp]:
        """Those lines that are free, each a pair of indices into the points. It takes millions."""
        has_many = bool(self._areas) and len(lines) > _MANY_LINES
        cells = BlockedCells(self._blocked, points[:, :2]) if has_many else None
        found = []
        for some in np.array_split(lines, len(lines) // _MANY_LINES + 1):
            unsure = some[~cells.surely_block(*points[some.T, :2])] if cells else some
            found.append(unsure[self.is_open(*points[unsure.T])])
        return np.concatenate(found)

    def corners(self, places: Reals) -> Corners:
        """The vehicle stops at each, so an outline is coarse unless that shuts something in."""
        found = [Corners(np.empty((0, 2)), np.empty((0, 2, 2)))]
        if not self._areas:
            return found[0]
        things = shapely().STRtree([*self._polygons, *shapely().points(places[:, :2])])
        for area, whole in zip(self._areas, self._polygons, strict=True):
            touched = set(things.query(whole, "intersects"))
            near = things.geometries[list(touched)]
            meetings = self._meetings(whole, near)
            for outline in self._outlines(area):
                closes = self._meetings(outline, near) > meetings
                if not closes and touched.issuperset(things.query(outline, "intersects")):
                    break
            for part in shapely().get_parts(outline):
                polygon = shapely().geometry.polygon.orient(part)
                found += [_convex(ring) for ring in (polygon.exterior, *polygon.interiors)]
        xy, sides = (np.concatenate(field) for field in zip(*found, strict=True))
        free = self.holds(xy)
        return Corners(xy[free], sides[free])

    def _meetings(self, shape: Any, others: Any) -> int:
        """In how many separate places it meets them, since one more may close a gap."""
        return int(shapely().get_num_geometries(shapely().intersection(shape, others)).sum())

    def _outlines(self, area: Area) -> Iterator[Any]:
        """Polygons around an area, each closer and with more vertices than the last."""
        shape, reach = area.shape, area.reach / CHORD + _STAND_OFF
        if shape.geom_type == "Point":
            for quarter in (2, 4, 8, ARC_SEGMENTS * 2):
                yield shape.buffer(reach / math.cos(math.pi / 4 / quarter), quad_segs=quarter)
            return
        rings = (shape.exterior, *shape.interiors)
        if max(len(ring.coords) for ring in rings) > _FEW_VERTICES:
            size = min(ring.length for ring in rings) / math.pi
            for detail in (share * size for share in _SMOOTHING):
                yield shape.simplify(detail).buffer(
                    reach + detail, join_style="mitre", mitre_limit=2
                )
        # A bevel stays outside the circle about its vertex, as long as the limit is 1 or more.
        for limit in (2, 1.05):
            yield shape.buffer(reach, join_style="mitre", mitre_limit=limit)


def _convex(ring: Any) -> Corners:
    """The vertices that stick out, of a ring that has its zone on the left."""
    xy = np.asarray(ring.coords)[:-1]
    back, ahead = np.roll(xy, 1, axis=0) - xy, np.roll(xy, -1, axis=0) - xy
    sticks_out = ahead[:, 0] * back[:, 1] - ahead[:, 1] * back[:, 0] > 0
    return Corners(xy[sticks_out], np.stack([back, ahead], axis=1)[sticks_out])
