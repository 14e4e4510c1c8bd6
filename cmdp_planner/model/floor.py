"""The pixels of an occupancy map, kept because a cell that touches a wall is mostly floor."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MAX_PIXELS = 150_000_000
TOUCH = 1e-6  # of a cell: shapes that share no more than this only touch

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Overlay:
    """How a grid lies on an image whose rows run the same way as its own."""

    scale: float  # pixels per cell
    corner: tuple[float, float] = (0.0, 0.0)  # the grid's origin, in rows and columns of pixels

    def cells_to_cover(self, pixels: tuple[int, ...]) -> tuple[int, int]:
        """The rows and columns that it takes to reach the image's far edges."""
        rows, columns = (
            max(1, math.ceil((count - start) / self._exact_scale - TOUCH))
            for count, start in zip(pixels, self.corner, strict=True)
        )
        return rows, columns

    def touching(self, marked: Mask, cells: tuple[int, ...], *, outside: bool) -> Mask:
        """The cells that overlap a marked pixel. `outside` marks what is beyond the image."""
        touch = TOUCH * min(1.0, self._exact_scale)
        marked = np.pad(marked, 1, constant_values=outside)
        for count, start in zip(cells, self.corner, strict=True):
            edges = start + np.arange(count + 1) * self._exact_scale
            first, last = (
                np.clip(np.floor(end) + 1, 0, len(marked) - 1).astype(np.intp)
                for end in (edges[:-1] + touch, edges[1:] - touch)
            )
            # reduceat covers the pixels up to the next cell's first; a cell may share that one.
            marked = (np.logical_or.reduceat(marked[: last[-1] + 1], first) | marked[last]).T
        return np.ascontiguousarray(marked)

    @property
    def _exact_scale(self) -> float:
        """A resolution may be saved as 0.0500000007."""
        whole = round(self.scale)
        return whole if math.isclose(self.scale, whole, rel_tol=1e-7) else self.scale


@dataclass(frozen=True, eq=False, repr=False)
class Floor:
    bits: NDArray[np.uint8]  # one for each blocked pixel, packed along the rows
    pixels: tuple[int, int]  # rows and columns
    overlay: Overlay

    def is_clear(self, start: tuple[float, float], end: tuple[float, float]) -> bool:
        """Whether the line between two points, as (rows, columns) of cells, is all free."""
        ends = np.array([start, end]) * self.overlay.scale + self.overlay.corner
        steps = 2 + math.ceil(4 * math.dist(ends[0], ends[1]))
        line = np.floor(np.linspace(ends[0], ends[1], steps)).astype(np.intp)
        if (line < 0).any() or (line >= self.pixels).any():
            return False
        rows, columns = line.T
        return not (self.bits[rows, columns // 8] >> (7 - columns % 8) & 1).any()

    def blocked(self) -> Mask:
        return np.unpackbits(self.bits, axis=1, count=self.pixels[1]).view(bool)
