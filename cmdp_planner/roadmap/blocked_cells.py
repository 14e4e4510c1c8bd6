"""A quick way to rule out most of millions of lines, before shapely looks at the rest."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.earth import Reals
from cmdp_planner.roadmap.areas import shapely

_CELLS = 400  # a side
_STRIDE = 2.5  # cells between the points at which a line is looked at
_MARGIN = 0.75  # cells: more than from a cell's centre to its corner


class BlockedCells:
    """The cells that lie wholly inside a shape, on a lattice that covers some points."""

    def __init__(self, shape: Any, xy: Reals) -> None:
        self._size = max(float(np.ptp(xy, axis=0).max()), 1.0) / (_CELLS - 2)
        self._origin = xy.min(axis=0) - self._size
        core = shape.buffer(-_MARGIN * self._size)
        shapely().prepare(core)
        x, y = self._origin[:, None] + (np.arange(_CELLS) + 0.5) * self._size
        self._is_blocked = np.asarray(shapely().contains_xy(core, x[:, None], y))

    def surely_block(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:
        """Per line between two of the points. One that only clips the shape may be missed."""
        x, y = ((starts - self._origin) / self._size).T
        east, north = ((ends - starts) / self._size).T
        strides = np.ceil(np.hypot(east, north) / _STRIDE).clip(min=1)
        east, north = east / strides, north / strides
        blocked, rows = np.zeros(len(starts), bool), np.arange(len(starts))
        for stride in range(1, int(strides.max())):
            rows = rows[strides[rows] > stride]
            column = (x[rows] + stride * east[rows]).astype(np.intp)
            hit = self._is_blocked[column, (y[rows] + stride * north[rows]).astype(np.intp)]
            blocked[rows[hit]], rows = True, rows[~hit]
        return blocked
