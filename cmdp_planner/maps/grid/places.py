"""Places on a grid: a cell, a range of cells, a point or a box in metres, or a point on Earth.

As an obstacle, a box is every cell that it overlaps. Otherwise it is the free cells whose centres
it holds. A vehicle is sent to the point that was typed for a dock or a target, but consumptions are
from centre to centre. A dock may stand on the floor of a cell that a wall blocks: it keeps its
position, and its state is the nearest free neighbour in plain sight.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import LimitError
from cmdp_planner.maps.grid.terrain import Terrain, reach
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import shown
from cmdp_planner.model import Indices
from cmdp_planner.model.floor import TOUCH
from cmdp_planner.model.hindrances import IN_PIXELS
from cmdp_planner.model.layout import cell_range

MAX_COVERED = 100_000_000  # a short file must not ask for long work

_FORMS = (
    "write a cell as r3c4 (row, column), a range of cells as r3c4..r5c8, "
    "or a point in metres as {x: 40, y: 30}"
)

_Span = tuple[float, float]


class _Area(NamedTuple):
    window: tuple[slice, slice]  # rows and columns, inside the grid
    within: NDArray[np.bool_] | bool = True  # which cells of the window


class Places:
    def __init__(self, terrain: Terrain) -> None:
        self._layout = terrain.layout
        self._locate = terrain.locate
        self._covered = 0
        self._point_read: tuple[float, float] | None = None
        self._points: dict[int, tuple[float, float]] = {}  # the first that was typed in each cell

    def positions(self) -> NDArray[np.float64] | None:
        """Of every state, with docks and targets at the points that were typed for them.

        None if those are all the centres of their cells.
        """
        layout, states = self._layout, list(self._points)
        rows, columns = np.divmod(layout.cells[states], layout.free.shape[1])
        typed = np.array(list(self._points.values())).reshape(-1, 2)
        centres = np.column_stack(layout.to_frame(rows + 0.5, columns + 0.5))
        moved = np.linalg.norm(typed - centres, axis=1) > TOUCH * min(layout.cell_size)
        if not moved.any():
            return None
        positions = layout.centres()
        positions[np.array(states)[moved], :2] = typed[moved]
        return positions

    def blocked(self, node: Entry) -> NDArray[np.bool_]:
        """Every cell that any of the listed places overlaps."""
        blocked = np.zeros_like(self._layout.free)
        for item in node.items():
            window, within = self._area(item, overlap=True)
            blocked[window] |= within
        return blocked

    def states(self, node: Entry) -> Indices:
        """The free cells of a place, or of a list of them. A box has those whose centre it has."""
        return np.concatenate([np.empty(0, np.int32), *map(self._pinned, node.items())])

    def state(self, node: Entry) -> int:
        states = self._states(node)
        if len(states) > 1:
            node.fail(f"this is {len(states):,} cells; give one")
        return int(states[0])

    def _pinned(self, node: Entry) -> Indices:
        states, point = self._states(node), self._point_read
        if point is not None:
            first = self._points.setdefault(int(states[0]), point)
            if math.dist(first, point) > TOUCH * min(self._layout.cell_size):
                node.warn(
                    f"this shares the cell {self._layout[int(states[0])]} with the place at "
                    f"x {first[0]:.10g}, y {first[1]:.10g}, and the vehicle is sent there for "
                    "both; use a smaller cell_size to tell them apart"
                )
        return states

    def _states(self, node: Entry) -> Indices:
        self._point_read = None
        window, within = self._area(node, overlap=False)
        states: Indices = self._layout.states[window][self._layout.free[window] & within]
        if not states.size and self._point_read is not None:
            states = self._beside_a_wall(self._point_read, window)
        if not states.size:
            row, column = ((side.start + side.stop - 1) // 2 for side in window)
            rows, columns = np.nonzero(self._layout.free)
            nearest = int(np.hypot(rows - row, columns - column).argmin())
            x, y, _ = self._layout.centres()[nearest]
            barriers = self._layout.barriers_in(window)
            node.fail(
                f"there is no free cell here, at r{row}c{column}; the nearest is "
                f"{self._layout[nearest]}, at {{x: {x:.10g}, y: {y:.10g}}}"
                + f". This place is blocked by {barriers.described()}"
                * bool(barriers)
            )
        return states

    def _beside_a_wall(self, point: tuple[float, float], cell: tuple[slice, slice]) -> Indices:
        """The nearest free cell in plain sight of a point on the floor, if one adjoins its own."""
        layout, found = self._layout, []
        if layout.floor is not None and layout.barriers_in(cell) in IN_PIXELS:
            row, column = layout.cell_at(*point)
            for r, c in itertools.product(range(row - 1, row + 2), range(column - 1, column + 2)):
                x, y = map(float, layout.to_frame(np.array(r + 0.5), np.array(c + 0.5)))
                in_sight = layout.floor.is_clear(layout.to_grid(*point), (r + 0.5, c + 0.5))
                if (state := layout.state_in(r, c)) is not None and in_sight:
                    # Rounded, so that a tie falls the same way on every machine.
                    found.append((round(math.dist(point, (x, y)), 6), state))
        return np.array([state for _, state in sorted(found)[:1]], np.int32)

    def _area(self, node: Entry, *, overlap: bool) -> _Area:
        area = self._read(node, overlap=overlap)
        self._covered += self._layout.free[area.window].size
        if self._covered > MAX_COVERED:
            node.fail(
                f"the places so far cover more than {MAX_COVERED:,} cells, repeats included; "
                "remove those that overlap",
                LimitError,
            )
        return area

    def _read(self, node: Entry, *, overlap: bool) -> _Area:
        if "lat" in node or "lon" in node:
            degrees = quantities.degrees(node)
            if self._locate is None:
                node.fail("latitude and longitude need a forecast that has them; give x and y")
            return self._point(node, *self._locate(*degrees))
        if node.is_mapping:
            fields = node.fields(("x", "y"))
            x, y = fields["x"], fields["y"]
            if x.is_list or y.is_list:
                return self._box(node, _span(x), _span(y), overlap=overlap)
            return self._point(node, quantities.coordinate(x), quantities.coordinate(y))
        window = None if node.is_list else cell_range(str(node.value))
        if window is None:
            node.fail(f"expected a place, found {shown(node.value)}; {_FORMS}")
        if not self._layout.encloses(window):
            node.fail(f"{shown(node.value)} is not inside the grid; {self._extent()}")
        return _Area(window)

    def _point(self, node: Entry, x: float, y: float) -> _Area:
        row, column = self._layout.cell_at(x, y)
        rows, columns = self._layout.free.shape
        if not (0 <= row < rows and 0 <= column < columns):
            node.fail(f"x {x:.10g}, y {y:.10g} is outside the grid; {self._extent()}")
        self._point_read = x, y
        return _Area((slice(row, row + 1), slice(column, column + 1)))

    def _box(self, node: Entry, x: _Span, y: _Span, *, overlap: bool) -> _Area:
        """Two rectangles overlap if they do along the sides of both: the window, then `within`."""
        layout = self._layout
        corners = np.array([layout.to_grid(east, north) for east in x for north in y])
        first = np.floor(corners.min(axis=0) + TOUCH)
        stop = np.maximum(np.ceil(corners.max(axis=0) - TOUCH), first + 1)
        (top, left), (bottom, right) = np.clip([first, stop], 0, layout.free.shape).astype(int)
        if top == bottom or left == right:
            node.fail(f"this box is outside the grid; {self._extent()}")
        window = slice(int(top), int(bottom)), slice(int(left), int(right))
        if overlap and layout.yaw == 0:
            return _Area(window)
        rows, columns = np.ogrid[window]
        centres = layout.to_frame(rows + 0.5, columns + 0.5)
        slack = reach(layout) if overlap else (TOUCH * layout.cell_size[0],) * 2
        inside = [
            (low - extra <= centre) & (centre <= high + extra)
            for (low, high), centre, extra in zip((x, y), centres, slack, strict=True)
        ]
        within = inside[0] & inside[1]
        if not within.any():
            problem = "is outside the grid" if overlap else "holds the centre of no cell"
            node.fail(f"this box {problem}; {self._extent()}")
        return _Area(window, within)

    def _extent(self) -> str:
        rows, columns = self._layout.free.shape
        x, y = self._layout.to_frame(np.array([[0.0], [rows]]), np.array([0.0, columns]))
        digits = max(0, 2 - math.floor(math.log10(min(self._layout.cell_size))))
        west, east, south, north = (
            f"{round(end, digits) + 0:.10g}" for end in (x.min(), x.max(), y.min(), y.max())
        )
        return (
            f"its cells are r0c0 to r{rows - 1}c{columns - 1}, "
            f"from x {west} to {east} m and y {south} to {north} m"
        )


def _span(node: Entry) -> _Span:
    low, high = sorted(quantities.vector(node, 2))
    return low, high
