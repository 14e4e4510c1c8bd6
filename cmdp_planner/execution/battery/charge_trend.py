"""Whether the charge rises, stands or falls during one stay at a dock."""

from __future__ import annotations

import math
from collections import deque

from cmdp_planner.execution.battery.scatter import Scatter

_FIRST_SIGN = 0.55  # of the noise: just over one step of a gauge of whole percents
_NEARLY_EMPTY = 2.5  # times the noise: a fall of that much is needed to be sure of one
_LEAST_RISE = 0.002  # of the pack; noise alone beats the highest reading by this only a few times


class ChargeTrend:
    """`top` is the charge down to which a charger may let the pack sink, which is no loss."""

    def __init__(self, now: float, top: float, scatter: Scatter) -> None:
        self.top, self._scatter = top, scatter
        self._first = math.nan
        self._before_a_gap = math.inf
        self.restart(now)

    def restart(self, now: float) -> None:
        self.began = self._last_rise = now
        self._taken = math.nan
        self._recent: deque[float] = deque(maxlen=3)
        self._highest = self._peak = self.steady = -math.inf
        self._trough = math.inf
        self.is_sinking = False  # the first sign of a fall, too small to blame the dock for
        self.is_falling = False

    def interrupt(self, now: float) -> None:
        """Begin a gap. A fall during it is not held against the dock, but a gain is a rise."""
        before = self.steady if self._recent else self._before_a_gap
        self.restart(now)
        self._before_a_gap = before

    @property
    def has_gained(self) -> bool:
        return self._highest - self._first > self._scatter.fraction

    @property
    def loss(self) -> float:
        return min(self._peak, self.top) - self.steady

    def flat_for(self, now: float) -> float:
        return now - self._last_rise

    def has_dipped(self) -> bool:
        """Whether the charge has fallen by more than the noise that has been measured."""
        return self.loss > max(self._scatter.seen, _LEAST_RISE)

    def may_empty_unnoticed(self, *, in_reserve: bool) -> bool:
        """Whether the pack could empty before a fall is large enough to be sure of."""
        sinking = in_reserve or self.steady < self._peak
        return sinking and self.steady < _NEARLY_EMPTY * self._scatter.fraction

    def observe(self, taken: float, fraction: float) -> bool:
        """Returns whether the charge has risen. A reading that is given twice counts once."""
        if (taken, fraction) == (self._taken, self._recent[-1] if self._recent else None):
            return False
        first, self._taken = not self._recent, taken
        self._first = fraction if math.isnan(self._first) else self._first
        self._recent.extend([fraction] * (3 if first else 1))
        self.steady = sorted(self._recent)[1]  # one wild reading is no fall
        self._peak, self._trough = max(self._peak, self.steady), min(self._trough, self.steady)
        if self.is_falling:
            rose = self.steady > self._trough + self._scatter.fraction
        else:
            rose = fraction >= self._highest + _LEAST_RISE
        if rose:
            self._highest, self._last_rise = (
                fraction,
                self._last_rise if first else max(taken, self._last_rise),
            )
            if self.is_falling:
                self._peak, self.is_falling = self.steady, False
        elif not self.is_falling and self.loss > self._scatter.fraction:
            self.is_falling, self._trough = True, self.steady
        sinks = self.loss > max(self._scatter.seen, _FIRST_SIGN * self._scatter.fraction)
        self.is_sinking = sinks or (self.is_sinking and not rose)
        if first:
            rose, self._before_a_gap = (
                fraction > self._before_a_gap + self._scatter.fraction,
                math.inf,
            )
        return rose
