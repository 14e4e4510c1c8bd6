"""Where the vehicle may be, seen from above, and the corners that routes turn at."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import import_extra
from cmdp_planner.model.site_plan import ZoneShape
from cmdp_planner.vehicle.motion import Reals

_ARC_SEGMENTS = 16  # per quarter circle, where a round shape stands for itself
_CHORD = math.cos(math.pi / 4 / _ARC_SEGMENTS)  # how near the centre such a segment passes
_STAND_OFF = 0.05  # metres, so that a leg from corner to corner touches nothing
_FEW_VERTICES = 12
_SMOOTHING = (0.03, 0.005)  # of an outline's size: the detail that routes need not follow


class Zone(NamedTuple):
    """All that is within `reach` of a shape is forbidden."""

    shape: Any  # a shapely polygon, or the centre of a circle
    reach: float

    def area(self) -> Any:
        """A polygon that holds the whole zone."""
        if not self.reach:
            return self.shape
        return self.shape.buffer(self.reach / _CHORD, quad_segs=_ARC_SEGMENTS)


class Corners(NamedTuple):
    xy: Reals
    sides: Reals  # [corner, 2, (x, y)]: toward its two neighbours on the outline


class FreeSpace:
    """Zones reach from the seabed to the sky. With none, shapely is not needed."""

    def __init__(
        self,
        zones: Sequence[Zone],
        drawing: dict[str, list[Reals]],
        shapes: Sequence[ZoneShape] = (),
    ) -> None:
        self.drawing = drawing  # the outlines, by kind, for pictures
        self.shapes = shapes  # as they were given, for a ground station
        self._zones = zones
        if zones:
            self._shapely = import_extra("shapely", "sites")
            self._areas = np.array([zone.area() for zone in zones])
            self._blocked = self._shapely.union_all(self._areas)
            self._shapely.prepare(self._blocked)

    def holds(self, xy: Reals) -> NDArray[np.bool_]:
        if not self._zones:
            return np.ones(len(xy), bool)
        return ~np.asarray(self._shapely.intersects_xy(self._blocked, xy[:, 0], xy[:, 1]))

    def zone_at(self, x: float, y: float) -> int:
        """The first zone that holds a point which is not free."""
        return int(self._shapely.distance(self._areas, self._shapely.Point(x, y)).argmin())

    def is_clear(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:
        """Whether each straight line keeps out of every zone."""
        if not (self._zones and len(starts)):
            return np.ones(len(starts), bool)
        lines = self._shapely.linestrings(np.stack([starts[:, :2], ends[:, :2]], axis=1))
        return ~np.asarray(self._shapely.intersects(self._blocked, lines))

    def corners(self, places: Reals) -> Corners:
        """The vehicle stops at each, so an outline is coarse unless that shuts something in."""
        found = [Corners(np.empty((0, 2)), np.empty((0, 2, 2)))]
        if not self._zones:
            return found[0]
        shapely = self._shapely
        things = shapely.STRtree([*self._areas, *shapely.points(places[:, :2])])
        for zone, area in zip(self._zones, self._areas, strict=True):
            touched = set(things.query(area, "intersects"))
            near = things.geometries[list(touched)]
            meetings = self._meetings(area, near)
            for outline in self._outlines(zone):
                closes = self._meetings(outline, near) > meetings
                if not closes and touched.issuperset(things.query(outline, "intersects")):
                    break
            for part in shapely.get_parts(outline):
                polygon = shapely.geometry.polygon.orient(part)
                found += [_convex(ring) for ring in (polygon.exterior, *polygon.interiors)]
        xy, sides = (np.concatenate(field) for field in zip(*found, strict=True))
        free = self.holds(xy)
        return Corners(xy[free], sides[free])

    def _meetings(self, shape: Any, others: Any) -> int:
        """In how many separate places it meets them, since one more may close a gap."""
        return int(
            self._shapely.get_num_geometries(self._shapely.intersection(shape, others)).sum()
        )

    def _outlines(self, zone: Zone) -> Iterator[Any]:
        """Polygons around a zone, each closer and with more vertices than the last."""
        shape, reach = zone.shape, zone.reach / _CHORD + _STAND_OFF
        if shape.geom_type == "Point":
            for quarter in (2, 4, 8, _ARC_SEGMENTS * 2):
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
