"""How large a table of levels is, and how much work and memory it may take.

Both grow with states x levels x waypoints, where levels are counted in the greatest common divisor
of the consumptions. Work is counted in units of about a nanosecond and never timed, so a map gives
the same strategy on a fast machine and a slow one.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cmdp_planner.errors import LimitError
from cmdp_planner.model import Levels, Model
from cmdp_planner.synthesis.timing.task_kernel import Meter
from cmdp_planner.synthesis.watch_kernel import Watch

_BLOCK = 4096


class Budget(NamedTuple):
    """Counted, never timed, so that the same input gives the same result on any machine."""

    work: int  # in units of about a nanosecond
    values: int  # in all tables together, at 8 bytes each


QUICK = Budget(work=750_000_000, values=1 << 24)
UTMOST = Budget(work=200_000_000_000, values=1 << 27)


class Allowance:
    """One budget, as the tables of one mission use it up.

    Refuses at once where `passes` over every outcome at every likely level would be too much.
    A table has a row per `unit`, the greatest common divisor of the consumptions and `levels`.
    """

    def __init__(
        self,
        budget: Budget,
        model: Model,
        capacity: int,
        *,
        tables: int,
        passes: float,
        watch: Watch,
        refusal: str,
        levels: Iterable[Levels] = (),
    ) -> None:
        self.meter = Meter(watch, budget.work, refusal)
        self.capacity = capacity
        self._values, self._tables = budget.values, tables
        row_work = tables * passes * (len(model.successor) + len(model.consumption))
        if row_work > budget.work or tables * model.num_states > budget.values:
            raise LimitError(refusal)
        self.unit = _common_divisor([model.consumption, *levels], capacity) or max(capacity, 1)
        # Values stop changing once the battery can cross the map, taken as a square, and back.
        costliest = int(model.consumption.max(initial=0, where=model.consumption <= capacity))
        crossing = 2 * math.isqrt(model.num_states) * costliest
        rows = min(capacity, crossing) // self.unit + 1
        self.likely_work, self.rows_per_move = rows * row_work, costliest // self.unit
        if self.likely_work > budget.work or rows * tables * model.num_states > budget.values:
            raise LimitError(refusal)

    def rows(self, width: int) -> int:
        """The most rows that a table may have."""
        return max(1, min(self.capacity // self.unit + 1, self._values // self._tables // width))


def _common_divisor(arrays: Iterable[Levels], most: int) -> int:
    """Of the numbers up to `most`; 0 if all of them are."""
    divisor = 0
    for array in arrays:
        for part in (array[:_BLOCK], array[_BLOCK:]):
            if divisor != 1:
                divisor = math.gcd(divisor, int(np.gcd.reduce(part[part <= most], initial=0)))
    return divisor
