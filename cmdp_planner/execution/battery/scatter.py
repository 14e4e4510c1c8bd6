"""The noise of the battery readings, as it is measured in flight."""

from __future__ import annotations

import math
from collections import deque

_KEPT, _OUTLIERS = 24, 2  # reversals that are kept, and the largest of them that are ignored
_SPREAD = 1.4  # the whole range of the noise, as a multiple of the largest reversal that is left


class Scatter:
    """A charge goes one way at a time, so readings that turn back and forth show their noise."""

    def __init__(self, stated: float) -> None:
        self.seen = 0.0
        self.resolution = math.inf  # the smallest step between two readings
        self.fraction = self._stated = stated  # the noise that is seen or stated, whichever is more
        self._reversals: deque[float] = deque(maxlen=_KEPT)
        self._last, self._step, self._charging = math.nan, 0.0, False

    @property
    def doubt(self) -> float:
        """By how much two readings of one charge are known to differ; 0 for a clean gauge."""
        return min(2 * self.seen, self.fraction)

    def observe(self, fraction: float, *, charging: bool) -> None:
        step = fraction - self._last if charging == self._charging else math.nan
        self._last, self._charging = fraction, charging
        if step and abs(step) < self.resolution:
            self.resolution = abs(step)
        if step * self._step < 0:
            self._reversals.append(min(abs(step), abs(self._step)))
            if len(self._reversals) > _OUTLIERS:
                self.seen = _SPREAD * sorted(self._reversals)[-1 - _OUTLIERS]
                self.fraction = max(self._stated, self.seen)
        self._step = step or self._step
