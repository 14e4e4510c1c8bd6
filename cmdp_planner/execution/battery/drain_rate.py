"""How fast the pack drains away from a dock, which sets every deadline."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

_STEP, _STEPS = 0.0099, 10  # the rate is measured over the last 10 drops of 1% of the pack
_SHORTEST = 0.2  # the fewest seconds over which a rate is measured
# A test rig may empty and fill its pack in moments, so nothing is concluded from a rate unless the
# vehicle has been under way for some seconds, and drains no more than 2% of the pack in each.
_LEAST_TIME_UNDER_WAY, _FASTEST_PLAUSIBLE = 10.0, 0.02


class _Mark(NamedTuple):
    time: float
    fraction: float
    rates_before: tuple[float, float | None]  # to go back to, if this drop proves to be a sag


class DrainRate:
    """Fractions of the pack a second, on the move and at rest."""

    def __init__(self) -> None:
        self._marks: deque[_Mark] = deque(maxlen=_STEPS)  # falling
        self._travelling = True  # whether the vehicle was, at those marks
        self._measured = 0.0
        self.at_rest: float | None = None  # None until a wait has been long enough to show it
        self._by_the_map = 0.0
        self._under_way = 0.0

    @property
    def per_second(self) -> float:
        """On the move: as measured, or else by the map; 0 until either is known."""
        return self._measured or self._by_the_map or self.at_rest or 0.0

    @property
    def while_waiting(self) -> float:
        return self.per_second if self.at_rest is None else self.at_rest

    @property
    def is_plausible(self) -> bool:
        """Whether the vehicle has been seen to move and to drain at the pace of a real one."""
        has_moved = self._under_way >= _LEAST_TIME_UNDER_WAY
        return has_moved and 0 < self.per_second <= _FASTEST_PLAUSIBLE

    def observe(self, now: float, fraction: float, *, travelling: bool) -> bool:
        """Returns whether the charge has fallen by another step."""
        marks = self._marks
        if travelling != self._travelling:
            marks.clear()
            self._travelling = travelling
        while marks and fraction > marks[-1].fraction + _STEP:  # that drop was a sag
            self._measured, self.at_rest = marks.pop().rates_before
        if marks and fraction > marks[-1].fraction - _STEP:
            return False
        marks.append(_Mark(now, fraction, (self._measured, self.at_rest)))
        if len(marks) > 2 and (seconds := now - marks[0].time) >= _SHORTEST:
            rate = (marks[0].fraction - fraction) / seconds
            if travelling:
                self._measured = rate
            else:
                self.at_rest = rate
        return len(marks) > 1

    def interrupt(self) -> None:
        """The pack is being charged, or cannot be read. The rates so far stand."""
        self._marks.clear()

    def note_time_under_way(self, seconds: float) -> None:
        self._under_way += seconds

    def note_move(self, seconds: float, by_the_map: float) -> None:
        """A move has ended, for which the map allowed this fraction of the pack."""
        if _SHORTEST <= seconds < math.inf and by_the_map:
            self._by_the_map = by_the_map / seconds
