"""Where to draw each state: in a cell of a raster where the states form one, or else at a point.

States with no positions become cells if their names differ in two numbers, as `r3c4` does.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.model import Model

Points = NDArray[np.float64]

_INTEGER = re.compile(r"(-?[0-9]{1,9})")
_LEAST_LATTICE = 16  # fewer states read better by name
_LEAST_FILL = 0.25


@dataclass(frozen=True, eq=False)
class Raster:
    """Equal cells, placed as in a ROS occupancy grid."""

    states: NDArray[np.int32]  # [row, column]; -1 where there is none
    origin: tuple[float, float]
    cell_size: tuple[float, float]
    yaw: float = 0.0

    def paint(self, values: NDArray[Any], side: int) -> tuple[NDArray[Any], int]:
        """Per-state values, none negative, as an image of at most `side` pixels a side.

        Returns the cells per pixel too. A pixel shows the greatest value of its cells, and so
        never flatters; it is -1 where half of them or more have no state.
        """
        free = self.states >= 0
        image = np.where(free, values[self.states], -1)
        block = math.ceil(max(image.shape) / side)
        if block == 1:
            return image, 1
        share = free.astype(np.float32)
        for axis, length in enumerate(free.shape):
            starts = np.arange(0, length, block)
            cells = np.expand_dims(np.diff(starts, append=length), 1 - axis)
            image = np.maximum.reduceat(image, starts, axis)
            share = np.add.reduceat(share, starts, axis) / cells
        return np.where(share > 0.5, image, -1), block

    def corners(self) -> Points:
        height, width = np.multiply(self.states.shape, self.cell_size[::-1])
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        box = np.array([[0, 0], [width, 0], [width, height], [0, height]], float)
        return np.asarray(box @ [[cos, sin], [-sin, cos]] + self.origin)

    def sample(self, count: int) -> tuple[NDArray[np.int32], float]:
        """About `count` evenly spread states, and the distance between neighbouring ones."""
        stride = max(1, round(math.sqrt(self.states.size / count)))
        stride = max(stride, math.ceil(max(self.states.shape) / (3 * math.sqrt(count))))
        row, column = (min(stride, length) // 2 for length in self.states.shape)
        states = self.states[row::stride, column::stride]
        return states[states >= 0], stride * min(self.cell_size)


@dataclass(frozen=True, eq=False)
class Placement:
    xy: Points  # per state; NaN where it has no place
    raster: Raster | None
    axes: tuple[str, str] | None = None  # their names; None for metres
    view: Points | None = None  # the corners of the part to show; None for the whole

    def shows(self, xy: Points) -> NDArray[np.bool_]:
        low, high = self.bounds()
        return np.asarray(((low <= xy) & (xy <= high)).all(-1))

    def bounds(self) -> tuple[Points, Points]:
        """The lower left and upper right corners, with a margin around loose points."""
        if self.view is not None:
            return self.view[0], self.view[1]
        if self.raster is not None:
            corners = self.raster.corners()
            return corners.min(0), corners.max(0)
        low, high = np.nanmin(self.xy, 0), np.nanmax(self.xy, 0)
        margin = 0.1 * (high - low).max() or 1.0
        return low - margin, high + margin


def place(model: Model) -> Placement | None:
    """By position, or else by the coordinates in the states' names. None if neither will do."""
    return by_position(model) or _by_name(model)


def by_position(model: Model) -> Placement | None:
    """Seen from above. None unless at least half of the states have a position."""
    if model.positions is None:
        return None
    xy = model.positions[:, :2]
    if (layout := model.layout) is not None:
        return Placement(xy, Raster(layout.states, layout.origin[:2], layout.cell_size, layout.yaw))
    if model.pack is not None and np.isfinite(xy).all():  # a site or a route graph is no lattice
        return Placement(xy, None)
    placed = np.asarray(np.isfinite(xy).all(1))
    if placed.all():
        return Placement(xy, _lattice(xy))
    return Placement(np.where(placed[:, None], xy, np.nan), None) if placed.mean() >= 0.5 else None


def thinned(states: NDArray[Any], count: int) -> NDArray[Any]:
    """At most `count` of them, in order. A fixed stride would draw stripes on a grid."""
    if len(states) <= count:
        return states
    return states[np.sort(np.random.default_rng(0).choice(len(states), count, replace=False))]


def _by_name(model: Model) -> Placement | None:
    """Names that differ in just two numbers, such as "r3c4" or PRISM's "x=4,y=3"."""
    words = _INTEGER.split(model.names[0])[::2]
    if len(words) < 3:
        return None
    pattern = re.compile(_INTEGER.pattern.join(map(re.escape, words)))
    numbers = np.empty((model.num_states, len(words) - 1))
    for state, name in enumerate(model.names):
        if (match := pattern.fullmatch(name)) is None:
            return None
        numbers[state] = match.groups()
    varying = np.flatnonzero(np.ptp(numbers, axis=0))
    if len(varying) != 2:
        return None
    x, y = (re.sub(r"^[\W_]+|[\W_]+$", "", words[index]) for index in varying)
    if (x, y) in (("r", "c"), ("row", "col"), ("row", "column")):
        varying, x, y = varying[::-1], "column", "row"
    xy = numbers[:, varying]
    raster = _lattice(xy)
    return None if raster is None else Placement(xy, raster, (x, y))


def _lattice(xy: Points) -> Raster | None:
    """The raster that has these points as the centres of distinct cells, if they fill enough."""
    low, span = xy.min(0), np.ptp(xy, axis=0)
    if len(xy) < _LEAST_LATTICE or not span.all():
        return None
    gaps = [np.diff(np.unique(xy[:, axis])) for axis in (0, 1)]
    size = np.array([gap.min() for gap in gaps])
    if (size < span / len(xy)).any() or (span / size + 1).prod() * _LEAST_FILL > len(xy):
        return None
    steps = (xy - low) / size
    column, row = np.rint(steps).astype(np.int64).T
    states = np.full((row.max() + 1, column.max() + 1), -1, np.int32)
    states[row, column] = np.arange(len(xy))
    if np.abs(steps - np.rint(steps)).max() > 0.01 or (states >= 0).sum() < len(xy):
        return None
    (x, y), (width, height) = (low - size / 2).tolist(), size.tolist()
    return Raster(states, (x, y), (width, height))
