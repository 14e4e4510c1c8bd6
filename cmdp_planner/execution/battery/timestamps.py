"""When a battery reading was taken.

Drivers stamp with zero, with a constant, or by a clock of their own, so a reading is dated by
its arrival. Only a driver whose stamps have agreed with our clock can show that one is late.
"""

from __future__ import annotations

import math

_AGREEMENT = 1.0  # seconds between a stamp and its arrival
_ANOTHER_CLOCK = 3600.0  # seconds: no message is this late, so its stamp is from elsewhere
_CLOCK_STEP = 60.0  # seconds: if every stamp is late for this long, the driver's clock was set
_ROUNDING = 1e-6


class ReadingClock:
    def __init__(self) -> None:
        self._least_lag = math.inf  # finite once a stamp has agreed with our clock
        self._stamps_advance = False  # whether a later stamp has agreed too
        self._late_since = math.inf
        self._stamp, self._fraction = 0, math.nan

    def taken(self, now: float, stamp: int, fraction: float) -> float:
        """The time of a reading on our clock, never later than `now`."""
        lag = now - stamp / 1e9
        if not stamp or lag > _ANOTHER_CLOCK:
            return now
        if stamp == self._stamp:
            # With a new value, the stamp is just a constant. With the old one, the driver is stuck.
            self._stamps_advance = self._stamps_advance and fraction == self._fraction
            if not self._stamps_advance:
                return now
        elif abs(lag) <= _AGREEMENT:
            self._stamps_advance = self._least_lag < math.inf
            self._least_lag, self._late_since = min(self._least_lag, lag), math.inf
        else:
            self._late_since = min(self._late_since, now)
            if now - self._late_since > _CLOCK_STEP:
                self._least_lag, self._stamps_advance = math.inf, False
        self._stamp, self._fraction = stamp, fraction
        lateness = lag - max(self._least_lag, 0.0)
        return now - lateness if lateness > _ROUNDING else now
