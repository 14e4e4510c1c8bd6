"""What every kind of log is read into: the few columns that calibration uses, in SI units."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import CmdpError

Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]


class LogError(CmdpError, ValueError):
    """A log cannot be used. The message is the reason, without the log's name."""


class Series(NamedTuple):
    """Samples in the order of time. NaN is a value that the log marks as invalid, or lacks."""

    time: Reals  # seconds
    values: Reals  # a row for each time

    @classmethod
    def of(cls, time: NDArray[np.generic], *columns: NDArray[np.generic]) -> Series:
        """Sort the samples, and keep the last of those that share a time."""
        seconds = np.asarray(time, float)
        order = np.argsort(seconds, kind="stable")[: np.count_nonzero(~np.isnan(seconds))]
        order = order[np.diff(seconds[order], append=np.inf) > 0]
        values = np.column_stack([column[order] for column in columns]).astype(float, copy=False)
        values[np.isinf(values)] = np.nan
        return cls(seconds[order], values)

    def held_at(self, time: Reals) -> Reals:
        """The latest value of the first column at each time; before the first sample, that."""
        latest = np.searchsorted(self.time, time, side="right") - 1
        return np.take(self.values[:, 0], np.maximum(latest, 0))

    def between(self, start: float, end: float) -> Series:
        """The samples of a span, and one more on each side."""
        first, last = np.searchsorted(self.time, (start, end))
        part = slice(max(first - 1, 0), last + 1)
        return Series(self.time[part], self.values[part])

    def means(self, edges: Reals) -> Reals:
        """The exact mean between each two edges, of straight lines through the samples."""
        time = np.union1d(self.time, edges)
        values = np.column_stack([np.interp(time, self.time, column) for column in self.values.T])
        areas = (values[1:] + values[:-1]) / 2 * np.diff(time)[:, None]
        totals = np.vstack([np.zeros(values.shape[1]), np.cumsum(areas, axis=0)])
        return np.diff(totals[np.searchsorted(time, edges)], axis=0) / np.diff(edges)[:, None]

    def column(self, index: int) -> Series:
        """The valid samples of one column."""
        valid = ~np.isnan(self.values[:, index])
        return Series(self.time[valid], self.values[valid, index : index + 1])


class Rows:
    """Collects a series at 8 bytes a value, so that no object of a message outlives it."""

    def __init__(self, columns: int) -> None:
        self._width = columns + 1
        self._numbers = array("d")

    def __len__(self) -> int:
        return len(self._numbers) // self._width

    def add(self, time: float, *values: float) -> None:
        self._numbers.append(time)
        self._numbers.extend(values)

    def table(self) -> Reals:
        """The rows as they came, each with its time first."""
        return np.frombuffer(self._numbers, float).reshape(-1, self._width)

    def series(self) -> Series:
        return Series.of(*self.table().T)


@dataclass
class Log:
    # Volts, amperes (discharge is positive) and the charge from 0 to 1. The main pack is first.
    packs: list[Series]
    velocity: Series  # over ground: east, north and up
    # 1 or 0, each until the next sample. None where the log does not say.
    armed: Series | None = None
    airborne: Series | None = None
    payload_kg: Series | None = None
    flow: Series | None = None  # the wind or current, toward east and north
    cut_short: bool = False  # the file ends in the middle of a record
    notes: list[str] = field(default_factory=list)


def states(rows: Rows) -> Series | None:
    return rows.series() if len(rows) else None
