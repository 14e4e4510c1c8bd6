"""How long a dock takes to refill a pack."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmdp_planner.errors import MapError
from cmdp_planner.model.pack import Pack

Reals = NDArray[np.float64]


class Charger(NamedTuple):
    """What happens at a dock, beyond a charge to full at the pack's steady `charge_power`."""

    curve: tuple[tuple[float, float], ...] = ()  # (share of the pack, watts), linear between rows
    swap_seconds: float | None = None  # the pack is exchanged for a full one, and not charged
    leaves_early: bool = False  # `charge: needed`

    def seconds(self, pack: Pack, start: ArrayLike, end: ArrayLike) -> Reals:
        """From one share of the whole pack up to another; 0 if the dock's power is unknown."""
        low, high = np.asarray(start, float), np.maximum(start, end, dtype=float)
        if self.swap_seconds is not None:
            return np.where(high > low, self.swap_seconds, 0.0)
        if self.curve:
            hours_per_wh = self._integral(high) - self._integral(low)
        else:
            hours_per_wh = (high - low) / (pack.charge_power or math.inf)
        return np.asarray(3600 * pack.energy_wh * hours_per_wh)

    def mean_power(self, pack: Pack) -> float:
        """The steady watts that would take as long as the curve, from the reserve to full."""
        low, high = self._integral(np.array([pack.reserve, pack.full])).tolist()
        return float((pack.full - pack.reserve) / (high - low))

    def peak_power(self, pack: Pack) -> float:
        """The fastest that energy is put back; infinite where more of it takes no longer."""
        if self.swap_seconds is not None:
            return math.inf
        return max((watts for _, watts in self.curve), default=pack.charge_power or math.inf)

    def _integral(self, share: Reals) -> Reals:
        """Of 1 / watts, from the curve's first row. The watts are constant past its ends."""
        (first, first_watts), (last, last_watts) = self.curve[0], self.curve[-1]
        total = np.minimum(share - first, 0) / first_watts
        total += np.maximum(share - last, 0) / last_watts
        for (low, watts), (high, next_watts) in pairwise(self.curve):
            part, slope = np.clip(share, low, high) - low, (next_watts - watts) / (high - low)
            total += np.log1p(slope * part / watts) / slope if slope else part / watts
        return np.asarray(total)


def checked_charger(charger: Any, pack: Pack | None) -> Charger:
    try:
        rows, swap, leaves_early = Charger(*charger)
        curve = tuple((float(share), float(watts)) for share, watts in rows)
        swap = None if swap is None else float(swap)
    except (TypeError, ValueError):
        pass
    else:
        shares = [share for share, _ in curve]
        amounts = [*(watts for _, watts in curve), 1.0 if swap is None else swap]
        ascends = shares == sorted({share for share in shares if 0 <= share <= 1})
        if pack is not None and ascends and all(0 < amount < math.inf for amount in amounts):
            checked = Charger(curve, swap, bool(leaves_early))
            if leaves_early and checked.peak_power(pack) == math.inf:
                raise MapError("to leave a dock early, a map needs a charge_power, and no swap")
            return checked
    raise MapError(
        "charger needs a pack, and takes (curve, swap_seconds, leaves_early), with rows of watts "
        f"above 0 by ascending share from 0 to 1, and seconds above 0 or None; not {charger!r}"
    )
