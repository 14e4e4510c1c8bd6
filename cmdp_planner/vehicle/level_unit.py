"""The Wh in one level, for the maps that are in physical units."""

from __future__ import annotations

import itertools
import math
from fractions import Fraction

import numpy as np

from cmdp_planner.model.pack import Pack
from cmdp_planner.vehicle.motion import Reals

_LEAST_CAPACITY = 800
_MOST_CAPACITY = 10**6
_UNITS_PER_MOVE = 20  # so that rounding up adds a few percent at most


def level_unit(pack: Pack, moves_wh: Reals) -> float:
    """A round number, small beside both the pack and a usual move."""
    possible = moves_wh[np.isfinite(moves_wh)]
    fine = np.median(possible) / _UNITS_PER_MOVE if len(possible) else math.inf
    usable = pack.usable_wh
    return float(round_unit(max(min(usable / _LEAST_CAPACITY, fine), usable / _MOST_CAPACITY)))


def round_unit(most: float) -> Fraction:
    """The largest of ... 0.5, 1, 2, 5, 10 ... that is at most `most`."""
    candidates = (
        digit * Fraction(10) ** power
        for power in itertools.count(math.ceil(math.log10(most)), -1)
        for digit in (5, 2, 1)
    )
    return next(unit for unit in candidates if unit <= most * (1 + 1e-9))
