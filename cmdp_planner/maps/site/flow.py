"""The wind or current at any point of a site."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.vehicle.motion import Reals

MOST_SAMPLES = 1024  # along one line
_BATCH = 1 << 18  # samples


class Flow:
    """The same everywhere. `ForecastFlow` is the kind that varies."""

    resolution = math.inf  # metres between the samples along a line

    def __init__(self, east: float = 0.0, north: float = 0.0) -> None:
        self._vector = np.array([east, north])

    @property
    def varies(self) -> bool:
        return math.isfinite(self.resolution)

    def at(self, points: Reals) -> Reals:
        """[..., (x, y)] in m/s for points [..., (x, y, z)]; NaN on land."""
        return np.broadcast_to(self._vector, (*points.shape[:-1], 2))

    def land(self, z: float) -> list[Any]:  # noqa: ARG002
        """Shapely polygons of where there is no flow at a height."""
        return []

    def is_afloat(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:  # noqa: ARG002
        """Whether each line has a flow all along it, at whatever heights it passes."""
        return np.ones(len(starts), bool)

    def drawing(self, points: Reals) -> dict[str, list[Reals]]:  # noqa: ARG002
        """What else a picture of these points should show, as outlines of a `SitePlan`."""
        return {}

    def along(
        self, starts: Reals, ends: Reals, most: int = MOST_SAMPLES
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
