"""Which state a position belongs to, at a cost that does not grow with the map."""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import MapError
from cmdp_planner.geometry import FARTHEST, SAME_PLACE, Point
from cmdp_planner.model import Model
from cmdp_planner.model.layout import GridLayout
from cmdp_planner.site import site_of

_WALLSIDE = 1.0  # metres from a free cell, within which a blocked one is taken for floor
_SPACING_SAMPLES = 33
_BLOCK = 1 << 18  # outcomes measured at a time
_LEVEL_RATIO = 4
_HASH = np.array([73_856_093, 19_349_663, 83_492_791], np.int64)


class Locator:
    """A grid's state is the cell that holds the position; any other map's is the nearest one.

    A map is flat unless every state has a height and some differ. On a flat map, height is left
    out of every distance.
    """

    def __init__(self, model: Model) -> None:
        self._layout = model.layout
        self._positions = _checked_positions(model)
        placed = np.flatnonzero(~np.isnan(self._positions[:, :2]).any(axis=1))
        self.flat = not np.ptp(self._positions[placed, 2]) > SAME_PLACE
        if self._layout is not None:
            self.spacing = float(min(self._layout.cell_size))
            return
        self._points = self._positions * [1, 1, 0 if self.flat else 1]
        self._points[:, 2] = np.nan_to_num(self._points[:, 2])
        self.spacing = _typical_spacing(self._points[placed])
        # Every point of every move is within half its length of a state.
        self._reach = (_longest_move(model, self._points) + self.spacing) / 2
        # Of states that share a position, the first here stands for all. Taking the vehicle for
        # docked, or for done with a target, when it is not would be the dangerous mistake.
        matters = np.isin(placed, _goals(model)), np.isin(placed, model.reloads)
        ranked = placed[np.lexsort((*matters, placed != model.initial))]
        distinct = ranked[np.sort(np.unique(self._points[ranked], axis=0, return_index=True)[1])]
        self._anywhere = None if site_of(model) is None else distinct
        self._levels = [_Buckets(self._points, distinct, self.spacing, self.flat)]
        while (size := self._levels[-1].size) < self._reach:
            size = min(size * _LEVEL_RATIO, self._reach)
            self._levels.append(_Buckets(self._points, distinct, size, self.flat))

    def position(self, state: int) -> Point | None:
        """As the map gives it, so its height may be NaN. None for a state with no position."""
        x, y, z = self._positions[state].tolist()
        return None if math.isnan(x) or math.isnan(y) else (x, y, z)

    def project(self, position: Point) -> Point:
        """The point from which distances are measured."""
        return (position[0], position[1], 0.0) if self.flat else position

    def locate(self, point: Point, last: int | None = None) -> int | None:
        """The state of a projected point; None in an obstacle or off the map. A site has no edge.

        `last` is the state of the pose before, which tells the two sides of a thin wall apart.
        """
        if self._layout is not None:
            state = self._layout.state_in(*self._layout.cell_at(point[0], point[1]))
            return self._beside_a_wall(self._layout, point, last) if state is None else state
        for level in self._levels:
            near = level.around(point)
            if near.size:
                distances = np.linalg.norm(self._points[near] - point, axis=1)
                if distances.min() <= min(level.size, self._reach):
                    return int(near[distances.argmin()])
        if self._anywhere is None:
            return None
        distances = np.linalg.norm(self._points[self._anywhere] - point, axis=1)
        return int(self._anywhere[distances.argmin()])

    def _beside_a_wall(self, layout: GridLayout, point: Point, last: int | None) -> int | None:
        """A wall blocks every cell that it touches, and robots dock and pass in those cells."""
        (rows, columns), (width, height) = layout.free.shape, layout.cell_size
        up, along = layout.to_grid(point[0], point[1])
        if not (0 <= up < rows and 0 <= along < columns):
            return None
        before = None if last is None else divmod(int(layout.cells[last]), columns)
        found = []
        for row, column in itertools.product(*(range(int(n) - 1, int(n) + 2) for n in (up, along))):
            if (state := layout.state_in(row, column)) is None:
                continue
            away = math.dist(point[:2], self._positions[state, :2])  # a dock may be in this cell
            gap = math.hypot(
                max(row - up, up - row - 1, 0) * height,
                max(column - along, along - column - 1, 0) * width,
            )
            if min(away, gap) <= _WALLSIDE:
                across = before is not None and math.dist(before, (row, column)) >= 2
                found.append((across, away, state))
        return min(found)[-1] if found else None


class _Buckets:
    """A hash table of states by cube. A point's cube and its neighbours hold all within `size`."""

    def __init__(
        self, points: NDArray[np.float64], states: NDArray[np.intp], size: float, flat: bool
    ) -> None:
        self.size = size
        self._slots = 2 * len(states) + 1
        steps = (-1, 0, 1)
        self._steps = np.array(list(itertools.product(steps, steps, (0,) if flat else steps)))
        slots = self._slot(np.floor(points[states] / size))
        self._states = states[np.argsort(slots, kind="stable")]
        self._start = np.append(0, np.bincount(slots, minlength=self._slots).cumsum())

    def around(self, point: Point) -> NDArray[np.intp]:
        slots = self._slot(np.floor(np.divide(point, self.size)) + self._steps)
        runs = zip(self._start[slots].tolist(), self._start[slots + 1].tolist(), strict=True)
        return np.concatenate([self._states[start:stop] for start, stop in runs])

    def _slot(self, cubes: NDArray[np.float64]) -> NDArray[np.int64]:
        mixed: NDArray[np.int64] = np.bitwise_xor.reduce(cubes.astype(np.int64) * _HASH, axis=1)
        return mixed % self._slots


def _goals(model: Model) -> NDArray[np.intp]:
    """The map's targets, and the places with work, which a later mission may make targets."""
    site = site_of(model)
    worked = [] if site is None else [n for n, place in enumerate(site.places) if place.dwell]
    return np.concatenate([model.all_targets, worked]).astype(np.intp)


def _checked_positions(model: Model) -> NDArray[np.float64]:
    """Only a dead end may lack a position: no safe action leads there."""
    positions = model.positions
    advice = "give every state a `position: [x, y, z]` in metres"
    if positions is None or np.isnan(positions[:, :2]).any(axis=1).all():
        raise MapError(f"the map has no positions, so no vehicle can be placed on it; {advice}")
    missing = np.isnan(positions[:, :2]).any(axis=1) & (np.diff(model.action_start) > 0)
    for wrong, problem in (
        (missing, "has no position"),
        ((np.abs(positions) > FARTHEST).any(axis=1), f"is more than {FARTHEST:g} m away"),
    ):
        if wrong.any():
            raise MapError(f"state {model.names[int(wrong.argmax())]!r} {problem}; {advice}")
    return positions


def _typical_spacing(points: NDArray[np.float64]) -> float:
    """The median distance to the nearest other place, over an even sample; 1 m if there is none."""
    gaps = []
    for point in points[:: max(1, len(points) // _SPACING_SAMPLES)]:
        distances = np.linalg.norm(points - point, axis=1)
        gaps.append(distances[distances > SAME_PLACE].min(initial=math.inf))
    spacing = float(np.median(gaps))
    return spacing if math.isfinite(spacing) else 1.0


def _longest_move(model: Model, points: NDArray[np.float64]) -> float:
    first = model.outcome_start[model.action_start]
    longest = 0.0
    for start in range(0, len(model.successor), _BLOCK):
        ends = model.successor[start : start + _BLOCK]
        origins = np.searchsorted(first, np.arange(start, start + len(ends)), side="right") - 1
        lengths = np.linalg.norm(points[ends] - points[origins], axis=1)
        longest = max(longest, float(np.nan_to_num(lengths).max()))
    return longest
