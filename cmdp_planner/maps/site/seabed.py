"""The seabed around a site: how deep it is at a point, along a line, and where it is a shoal."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import import_extra
from cmdp_planner.maps.site.bathymetry import Soundings
from cmdp_planner.vehicle.motion import Reals

_UNKNOWN = -np.inf  # shallower than any depth
_FINEST = 0.01  # metres: a piece of a line this short that is still in doubt is aground
_MOST_CORNERS = 3000  # of the shallows
_BATCH = 1 << 13  # lines
_STRAIGHT = 100.0  # metres, over which a line of the grid is straight in the site's frame


class Seabed:
    """A cell lies between four nodes, and is as shallow as the shallowest of them.

    Args:
        berth: metres to keep from a node that is too shallow, where that is more than a cell.
    """

    def __init__(self, soundings: Soundings, berth: float) -> None:
        self._xs, self._ys, self._axes = soundings.xs, soundings.ys, soundings.axes
        self.spacing = self._spacing()
        nodes = np.where(np.isfinite(soundings.depths), soundings.depths, _UNKNOWN)
        cells = np.minimum(nodes[1:], nodes[:-1])
        cells = np.minimum(cells[:, 1:], cells[:, :-1])
        if berth > self.spacing.min():
            size = 2 * np.minimum(np.ceil(berth / self.spacing[::-1]), cells.shape).astype(int) - 1
            cells = _ndimage().minimum_filter(cells, size, mode="nearest")
        # Each level has the shallowest of 2 x 2 of the one before. The rim is all that is outside.
        self._levels = [np.pad(cells, 1, constant_values=_UNKNOWN)]
        while self._levels[-1].size > 1:
            self._levels.append(_halved(self._levels[-1]))

    def depth(self, xy: Reals) -> Reals:
        """Metres down at points [..., (x, y)]; minus infinity where it is not known."""
        return np.asarray(self._levels[0][self._cell(self._axes.from_site(xy))], float)

    def is_above(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:
        """Whether each line between points (x, y, depth) is above the seabed all along."""
        parts = np.array_split(np.stack([starts, ends]), len(starts) // _BATCH + 1, axis=1)
        return np.concatenate([self._is_above(*part) for part in parts])

    def joins(self, xy: Reals, depth: float) -> bool:
        """Whether water of more than this depth leads from each of the points to the others."""
        basins = _ndimage().label(self._levels[0] > depth)[0]
        return len(set(basins[self._cell(self._axes.from_site(xy))].tolist())) == 1

    def shallows(self, depth: float, places: Reals) -> Any:
        """A shapely geometry of all but the deeper water, with a rim around the window."""
        shapely, xs, ys = import_extra("shapely", "sites"), self._xs, self._ys
        change = np.diff(self._plain_water(depth, places).astype(np.int8), axis=1)
        (rows, first), (_, after) = np.nonzero(change > 0), np.nonzero(change < 0)
        runs = shapely.union_all(shapely.box(xs[first], ys[rows - 1], xs[after], ys[rows]))
        step = _STRAIGHT * float((self._steps() / self.spacing).min())
        water, window = (
            shapely.make_valid(shapely.transform(shape.segmentize(step), self._axes.to_site))
            for shape in (runs.simplify(0), shapely.box(xs[0], ys[0], xs[-1], ys[-1]))
        )
        rim = window.envelope.buffer(self.spacing.max(), join_style="mitre")
        return rim - water.simplify(_FINEST)

    def _plain_water(self, depth: float, places: Reals) -> NDArray[np.bool_]:
        """Routes turn at corners, so ragged shallows grow to whole blocks, and lakes are filled.

        They do not grow near a place, or so far as to part two places.
        """
        water = exact = self._levels[0] > depth
        rows, columns = self._cell(self._axes.from_site(places))
        most_parts = len(places)
        for n, blocks in enumerate(self._levels):
            if _corners(water) <= _MOST_CORNERS:
                break
            near = np.zeros(blocks.shape, bool)
            near[rows >> n, columns >> n] = True
            kept = _ndimage().maximum_filter(near, 3) | (blocks > depth)
            kept = kept[np.ix_(*(np.arange(size) >> n for size in exact.shape))]
            basins = _ndimage().label(exact & kept)[0]
            if len(parts := np.unique(basins[rows, columns])) > most_parts:
                break
            water, most_parts = exact & np.isin(basins, parts), len(parts)
        return water

    def _is_above(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:
        """Halve each line until its pieces are above all the cells around them, or one is not."""
        above, line = np.ones(len(starts), bool), np.arange(len(starts))
        while len(line):
            middles = (starts + ends) / 2
            points = np.stack([starts, middles, ends])
            own = self._axes.from_site(points[..., :2])
            bow = np.abs(own[0] + own[2] - 2 * own[1])  # twice how far it bends on the file's axes
            least = self._shallowest(own.min(axis=0) - bow, own.max(axis=0) + bow)
            doubtful = ~(least > points[..., 2].max(axis=0))
            aground = ~(self._levels[0][self._cell(own)] > points[..., 2]).all(axis=0)
            aground |= doubtful & (np.linalg.norm(ends - starts, axis=1) < _FINEST)
            above[line[aground]] = False
            again = doubtful & above[line]
            starts, ends = (points[half, again].reshape(-1, 3) for half in (np.s_[:2], np.s_[1:]))
            line = np.tile(line[again], 2)
        return above

    def _shallowest(self, low: Reals, high: Reals) -> Reals:
        """No cell in each box is shallower. It is exact for a box of up to 2 x 2 cells."""
        (south, west), (north, east) = self._cell(low), self._cell(high)
        span = np.maximum(np.maximum(north - south, east - west), 1)
        level, least = np.ceil(np.log2(span)).astype(int), np.empty(len(low))
        for n in np.unique(level).tolist():
            at = level == n
            rows, columns = np.stack([south[at], north[at]]), np.stack([west[at], east[at]])
            least[at] = self._levels[n][rows[:, None] >> n, columns >> n].min(axis=(0, 1))
        return least

    def _cell(self, own: Reals) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        return self._ys.searchsorted(own[..., 1]), self._xs.searchsorted(own[..., 0])

    def _steps(self) -> Reals:
        return np.array([np.diff(self._xs).min(), np.diff(self._ys).min()])

    def _spacing(self) -> Reals:
        """The least metres between nodes along each axis, in the middle of the window."""
        middle = np.array([np.median(self._xs), np.median(self._ys)])
        steps = np.diag(self._steps()) / 2
        apart = self._axes.to_site(middle + steps) - self._axes.to_site(middle - steps)
        return np.asarray(np.linalg.norm(apart, axis=1))


def _corners(water: NDArray[np.bool_]) -> int:
    return int(np.count_nonzero(np.diff(np.diff(water, axis=0), axis=1)))


def _halved(cells: Reals) -> Reals:
    even = np.pad(cells, [(0, size % 2) for size in cells.shape], mode="edge")
    rows = np.minimum(even[::2], even[1::2])
    return np.minimum(rows[:, ::2], rows[:, 1::2])


def _ndimage() -> Any:
    return import_extra("scipy.ndimage", "sites")
