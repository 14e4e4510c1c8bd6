"""Probabilities as people round them.

A sum short of 1 may be a forgotten outcome, which the guarantee would then not cover. So a gap is
closed in silence only where rounding to the digits that were written explains it.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.maps.text.document import Entry

_EXACT = 1e-6 - 1e-12  # a model takes such a sum as it is, so a converted map reads back unchanged
_NEAR = 0.01 + 1e-12
_MOST_ROUNDING = 0.05


def normalised(
    start: NDArray[np.int64], probability: NDArray[np.float64], at: Callable[[int], Entry]
) -> NDArray[np.float64]:
    """Scale each action's probabilities to sum to 1. `at` locates an action's outcomes."""
    if len(start) == 1:
        return probability
    with np.errstate(over="ignore"):
        total = np.add.reduceat(probability, start[:-1])
    inexact = np.abs(total - 1) > _EXACT
    is_rounding = cache(_is_rounding)
    doubtful = []
    for action in np.flatnonzero(inexact).tolist():
        chances = tuple(p for p in probability[start[action] : start[action + 1]].tolist() if p)
        if is_rounding(chances):
            continue
        if len(chances) < 2 or abs(total[action] - 1) > _NEAR:
            at(action).fail(f"the probabilities sum to {total[action]:.9g}; {_advice(chances)}")
        doubtful.append(action)
    if doubtful:
        others = f", like those of {len(doubtful) - 1:,} more actions" if doubtful[1:] else ""
        at(doubtful[0]).warn(
            f"the probabilities sum to {total[doubtful[0]]:.9g}, so they were scaled to 1{others}; "
            "check that no outcome is missing"
        )
    return np.asarray(probability / np.repeat(np.where(inexact, total, 1), np.diff(start)))


def _is_rounding(chances: tuple[float, ...]) -> bool:
    digits = next((d for d in range(2, 9) if all(round(p, d) == p for p in chances)), 9)
    return abs(sum(chances) - 1) < min(len(chances) * 0.5 * 10**-digits, _MOST_ROUNDING) - 1e-12


def _advice(chances: tuple[float, ...]) -> str:
    if abs(sum(chances) - 100) <= 1:
        return "make them sum to 1, writing 0.25 for 25%"
    if sum(chances) < 1:
        return f"make them sum to 1, or add the outcome that has the other {1 - sum(chances):.9g}"
    return "make them sum to 1"
