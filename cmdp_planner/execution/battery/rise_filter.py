"""Which rises of the battery reading to believe, away from a dock.

The charge can only fall there, but a reading also sags under load and then recovers. So a drop
counts as *settled* only once it has lasted `sag_time`, or a move explains it. A reading may be
above the settled fraction by `max_rise`, and no more.
"""

from __future__ import annotations

import math
from collections import deque

from cmdp_planner.execution.battery.readings import BatterySettings

_READS_FULL = 0.995
_ROUNDING = 1e-6


class RiseFilter:
    def __init__(self, settings: BatterySettings) -> None:
        self._settings = settings
        self._peaks: deque[tuple[float, float]] = deque()  # (time, fraction), fractions falling
        self.forget()

    def forget(self) -> None:
        """Believe the next reading, whatever it is."""
        self.settled = math.inf
        self._peaks.clear()
        self._has_moved = False
        self._excess = 0.0  # by how much the first of the refused readings was too high
        self._refused = 0.0  # the latest refused reading, less the cost of the moves since

    @property
    def doubting(self) -> bool:
        return self._excess > 0

    def believes(self, fraction: float, counted: float, underway: float) -> bool:
        """Judge a reading, given what is left by the counter and the cost of the move under way."""
        rise, highest = self._settings.max_rise + _ROUNDING, self.settled
        # The count stands still during a move, so a reading that is too high may fall below it.
        has_dropped = not self.doubting or self._refused - fraction >= self._excess / 2
        if fraction <= counted - (0 if has_dropped else underway) or highest == math.inf:
            wrong = False
        elif self.doubting and self._refused - underway - fraction < self._excess / 2:
            # A gauge that restarted at 100% goes on falling, and stays too high by as much.
            wrong = True
        else:
            restarted = self._has_moved and fraction >= _READS_FULL
            wrong = fraction > (min(counted, highest) if restarted else highest) + rise
        self._excess = (self._excess or fraction - counted) if wrong else 0.0
        self._refused = fraction
        return not wrong

    def record(self, now: float, fraction: float) -> None:
        """Note a reading that was believed."""
        peaks = self._peaks
        if peaks:  # the last reading has stood until now, however long ago it came
            peaks[-1] = (now, peaks[-1][1])
        while peaks and peaks[-1][1] <= fraction:
            peaks.pop()
        peaks.append((now, fraction))
        while peaks[0][0] < now - self._settings.sag_time:
            peaks.popleft()
        self.settled = min(self.settled, peaks[0][1])

    def settle(self, fraction: float) -> None:
        """Note that a drop to `fraction` is no sag."""
        self.settled = min(self.settled, fraction)
        self._peaks.clear()
        self._peaks.append((math.inf, fraction))  # a drop from here may be one

    def spend(self, fraction: float) -> None:
        """Note a move that has ended, with the map's cost for it."""
        self._has_moved = True
        self._refused -= fraction
