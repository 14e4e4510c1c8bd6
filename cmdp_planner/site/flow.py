"""The wind or current at any point of a site."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.earth import Cells, Reals
from cmdp_planner.site.ground import UNKNOWN, Ground

SAME_LEVEL = 1e-3  # metres

_MOST_SAMPLES = 1024  # along one line
_BATCH = 1 << 18  # samples
_SAMPLES_PER_CELL = 3


class Flow(ABC):
    varies: ClassVar[bool] = False

    @abstractmethod
    def at(self, points: Reals) -> Reals:
        """[..., (east, north)] in m/s for points [..., (x, y, z)]; NaN where it is not known."""

    def covers(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:  # noqa: ARG002
        """Whether it is known all along each line, at whatever heights that passes."""
        return np.ones(len(starts), bool)

    def gaps(self, z: float) -> Ground | None:  # noqa: ARG002
        """Where it is not known at a height, as ground that nothing can pass over."""
        return None

    def along(
        self, starts: Reals, ends: Reals, most: int = _MOST_SAMPLES
    ) -> Iterator[tuple[NDArray[np.intp], Reals]]:
        """Batches of lines, as their indices and their flow by [line, sample, (x, y)]."""
        wanted = np.clip(self._samples(ends - starts), 1, most)
        counts = 2 ** np.ceil(np.log2(wanted)).astype(int)
        for count in np.unique(counts).tolist():
            shares = ((np.arange(count) + 0.5) / count)[:, None]
            lines = np.flatnonzero(counts == count)
            for batch in np.array_split(lines, math.ceil(len(lines) * count / _BATCH)):
                start, end = starts[batch, None], ends[batch, None]
                yield batch, self.at(start + (end - start) * shares)

    def _samples(self, steps: Reals) -> Reals:
        return np.ones(len(steps))


@dataclass(frozen=True)
class SteadyFlow(Flow):
    """The same everywhere."""

    east: float = 0.0
    north: float = 0.0

    def at(self, points: Reals) -> Reals:
        return np.broadcast_to((self.east, self.north), (*points.shape[:-1], 2))


@dataclass(frozen=True, eq=False)
class FlowField(Flow):
    """A window of a forecast: each cell's own value, and linear between levels."""

    cells: Cells
    levels: Reals  # metres from the surface, ascending
    upward: int  # 1 where the levels are heights, and -1 where they are depths
    vectors: Reals  # [level, row, column, (east, north)]; NaN on land

    varies = True

    def at(self, points: Reals) -> Reals:
        row, column = self.cells.at(points[..., :2])
        level = self._level(points[..., 2])
        near, far = np.floor(level).astype(int), np.ceil(level).astype(int)
        share, vectors = (level - near)[..., None], self._with_rim
        return np.asarray(
            vectors[near, row, column] * (1 - share) + vectors[far, row, column] * share
        )

    def covers(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:
        """The part of a line that is between two levels must keep out of the gaps of both."""
        flipped = (self.upward * (ends - starts)[:, 2] < 0)[:, None]
        near, far = np.where(flipped, ends, starts), np.where(flipped, starts, ends)
        least, most = self.upward * near[:, 2], self.upward * far[:, 2]
        covered, bounds = np.ones(len(starts), bool), [-1e9, *self.levels, 1e9]
        for gaps, before, after in zip(self._gaps, bounds, bounds[2:], strict=False):
            uses_level = (most > before + SAME_LEVEL) & (least < after - SAME_LEVEL)
            rows = np.flatnonzero(covered & uses_level)
            span, step = np.maximum(most - least, 1e-9)[rows, None], (far - near)[rows]
            first, last = (
                near[rows] + step * np.clip((bound - least[rows, None]) / span, 0, 1)
                for bound in (before, after)
            )
            covered[rows] = gaps.is_below(first, last)
        return covered

    def gaps(self, z: float) -> Ground:
        level = float(self._level(np.array(z)))
        near, far = (self._gaps[n].heights for n in (math.floor(level), math.ceil(level)))
        return Ground(self.cells, np.maximum(near, far))

    def _level(self, z: Reals) -> Reals:
        """As an index into `levels`, with a fraction between two."""
        return np.asarray(np.interp(self.upward * z, self.levels, range(len(self.levels))).round(4))

    @cached_property
    def _with_rim(self) -> Reals:
        return np.pad(self.vectors, ((0, 0), (1, 1), (1, 1), (0, 0)), constant_values=np.nan)

    @cached_property
    def _gaps(self) -> list[Ground]:
        known = np.isfinite(self.vectors.sum(axis=-1))
        return [Ground(self.cells, np.where(level, -np.inf, UNKNOWN)) for level in known]

    def _samples(self, steps: Reals) -> Reals:
        across = np.hypot(steps[:, 0], steps[:, 1]) / self.cells.spacing.min()
        through = np.abs(steps[:, 2]) / np.diff(self.levels).min(initial=np.inf)
        return np.asarray(
            np.maximum(_SAMPLES_PER_CELL * across, (_SAMPLES_PER_CELL * through).clip(max=32))
        )
