"""The ground under a site, such as a seabed: how high it is at a point, and along a line."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.earth import Cells, Reals

UNKNOWN = np.inf  # higher than any vehicle

Heights = NDArray[np.floating[Any]]

_FINEST = 0.01  # metres: a piece of a line this short that is still in doubt is aground
_BATCH = 1 << 13  # lines


@dataclass(frozen=True, eq=False)
class Ground:
    cells: Cells
    heights: Heights  # [row, column]: the highest z in each cell, or UNKNOWN
    clearance: float = 0.0  # metres to stay above it

    def height(self, xy: Reals) -> Reals:
        """At points [..., (x, y)]."""
        return np.asarray(self.pyramid[0][self.cells.at(xy)], float)

    def is_below(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:
        """Whether the ground is more than the clearance below each line, all along it."""
        lowered = np.stack([starts, ends]) - (0, 0, self.clearance)
        parts = np.array_split(lowered, len(starts) // _BATCH + 1, axis=1)
        return np.concatenate([self._is_below(*part) for part in parts])

    @cached_property
    def pyramid(self) -> list[Heights]:
        """The heights inside a rim of unknown ground; then the highest of each 2 x 2, and so on."""
        levels = [np.pad(self.heights, 1, constant_values=UNKNOWN)]
        while levels[-1].size > 1:
            even = np.pad(levels[-1], [(0, size % 2) for size in levels[-1].shape], mode="edge")
            rows = np.maximum(even[::2], even[1::2])
            levels.append(np.maximum(rows[:, ::2], rows[:, 1::2]))
        return levels

    def _is_below(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:
        """Halve each line until its pieces are above all the cells around them, or one is not."""
        clear, line = np.ones(len(starts), bool), np.arange(len(starts))
        while len(line):
            points = np.stack([starts, (starts + ends) / 2, ends])
            own, z = self.cells.from_site(points[..., :2]), points[..., 2]
            bow = np.abs(own[0] + own[2] - 2 * own[1])  # twice how far it bends on the file's axes
            highest = self._highest(own.min(axis=0) - bow, own.max(axis=0) + bow)
            doubtful = ~(highest < z.min(axis=0))
            aground = ~(self.pyramid[0][self.cells.index(own)] < z).all(axis=0)
            aground |= doubtful & (np.linalg.norm(ends - starts, axis=1) < _FINEST)
            clear[line[aground]] = False
            again = doubtful & clear[line]
            starts, ends = (points[half, again].reshape(-1, 3) for half in (np.s_[:2], np.s_[1:]))
            line = np.tile(line[again], 2)
        return clear

    def _highest(self, low: Reals, high: Reals) -> Reals:
        """No cell in each box is higher. It is exact for a box of up to 2 x 2 cells."""
        (south, west), (north, east) = self.cells.index(low), self.cells.index(high)
        span = np.maximum(np.maximum(north - south, east - west), 1)
        level, highest = np.ceil(np.log2(span)).astype(int), np.empty(len(low))
        for n in np.unique(level).tolist():
            at = level == n
            rows, columns = np.stack([south[at], north[at]]), np.stack([west[at], east[at]])
            highest[at] = self.pyramid[n][rows[:, None] >> n, columns >> n].max(axis=(0, 1))
        return highest
