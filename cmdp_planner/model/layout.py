"""Where the states of a grid map lie, and what they are called."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.model.floor import Floor
from cmdp_planner.model.hindrances import Barrier, Propulsion
from cmdp_planner.model.names import Names

_CELL_NAME = re.compile(r"r(0|[1-9][0-9]{0,8})c(0|[1-9][0-9]{0,8})")
_CELL_RANGE = re.compile(r"r([0-9]{1,9})c([0-9]{1,9})(?:\s*\.\.\s*r([0-9]{1,9})c([0-9]{1,9}))?")


def cell_range(text: str) -> tuple[slice, slice] | None:
    """The rows and columns of `r3c4..r5c8`, both ends included, or of one cell."""
    match = _CELL_RANGE.fullmatch(text.strip().lower())
    if match is None:
        return None
    rows, columns = (sorted((int(match[n]), int(match[n + 2] or match[n]))) for n in (1, 2))
    return slice(rows[0], rows[1] + 1), slice(columns[0], columns[1] + 1)


@dataclass(frozen=True, eq=False, repr=False)
class GridLayout(Names):
    """The free cells of a grid are its states, in row-major order, named `r<row>c<column>`.

    Columns run along the grid's x axis and rows along its y axis, so with no yaw row 0 is the
    southern edge. `origin` is the outer corner of cell r0c0, as in a ROS occupancy grid.
    """

    free: NDArray[np.bool_]  # [row, column]
    cell_size: tuple[float, float] = (1.0, 1.0)  # metres along x and y
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)  # metres, ENU; z is that of every cell
    yaw: float = 0.0  # radians, anticlockwise about the origin
    flow: NDArray[np.float32] | None = None  # [row, column, (x, y)] in the map's frame
    barriers: NDArray[np.uint8] | None = None  # [row, column]: the `Barrier`s that block each cell
    floor: Floor | None = None
    propulsion: Propulsion | None = None

    def closing(self, cells: NDArray[np.bool_], barrier: Barrier) -> GridLayout:
        """The same grid, with these cells blocked too."""
        barriers = cells * np.uint8(barrier)
        if self.barriers is not None:
            barriers |= self.barriers
        return replace(self, free=self.free & ~cells, barriers=barriers)

    def barriers_in(self, cells: tuple[slice, slice] | NDArray[np.bool_]) -> Barrier:
        """All that is known to block any of these cells."""
        if self.barriers is None:
            return Barrier(0)
        return Barrier(int(np.bitwise_or.reduce(self.barriers[cells], axis=None)))

    def peak_flow(self, cells: NDArray[np.bool_]) -> float:
        """The speed of the fastest flow in these cells."""
        if self.flow is None:
            return 0.0
        return float(np.hypot(self.flow[..., 0], self.flow[..., 1]).max(initial=0, where=cells))

    @cached_property
    def cells(self) -> NDArray[np.int32]:
        """Each state's cell, as `row * columns + column`."""
        return np.flatnonzero(self.free).astype(np.int32)

    @cached_property
    def states(self) -> NDArray[np.int32]:
        """Each cell's state, by [row, column]; -1 for an obstacle."""
        states = np.full(self.free.shape, -1, dtype=np.int32)
        states[self.free] = np.arange(len(self), dtype=np.int32)
        return states

    def __len__(self) -> int:
        return len(self.cells)

    def _name(self, index: int) -> str:
        row, column = divmod(int(self.cells[index]), self.free.shape[1])
        return f"r{row}c{column}"

    def find(self, name: str) -> int | None:
        match = _CELL_NAME.fullmatch(name)
        return self.state_in(int(match[1]), int(match[2])) if match else None

    def hint(self, name: str) -> str:  # noqa: ARG002 (a range says more than a guess)
        rows, columns = self.free.shape
        return f"cells are named r0c0 to r{rows - 1}c{columns - 1}, and an obstacle is no state"

    def encloses(self, window: tuple[slice, slice]) -> bool:
        """Whether a `cell_range` lies inside the grid."""
        return all(side.stop <= size for side, size in zip(window, self.free.shape, strict=True))

    def state_in(self, row: int, column: int) -> int | None:
        """The state of a cell; None for an obstacle or a cell outside the grid."""
        rows, columns = self.free.shape
        if 0 <= row < rows and 0 <= column < columns and self.free[row, column]:
            return int(self.states[row, column])
        return None

    def cell_at(self, x: float, y: float) -> tuple[int, int]:
        """The (row, column) that holds a finite point, which may lie outside the grid."""
        row, column = self.to_grid(x, y)
        return math.floor(row), math.floor(column)

    def to_grid(self, x: float, y: float) -> tuple[float, float]:
        """A point in metres as (rows, columns) from the origin."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        east, north = x - self.origin[0], y - self.origin[1]
        return (
            (cos * north - sin * east) / self.cell_size[1],
            (cos * east + sin * north) / self.cell_size[0],
        )

    def to_frame(
        self, rows: NDArray[np.float64], columns: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The inverse of `to_grid`, for many points."""
        along, across = columns * self.cell_size[0], rows * self.cell_size[1]
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return (
            self.origin[0] + cos * along - sin * across,
            self.origin[1] + sin * along + cos * across,
        )

    def centres(self) -> NDArray[np.float64]:
        """The position of every state."""
        rows, columns = np.divmod(self.cells, self.free.shape[1])
        centres = np.empty((len(self), 3))
        centres[:, 0], centres[:, 1] = self.to_frame(rows + 0.5, columns + 0.5)
        centres[:, 2] = self.origin[2]
        return centres
