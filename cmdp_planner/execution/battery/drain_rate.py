"""How fast the pack drains away from a dock, which sets every deadline."""

from __future__ import annotations

import math
from collections import deque

_STEP, _STEPS = 0.0099, 10  # the rate is measured over the last 10 drops of 1% of the pack
_SHORTEST = 0.2  # the fewest seconds over which a rate is measured
# A test rig may empty and fill its pack in moments, so nothing is concluded from a rate unless the
# vehicle has been under way for some seconds, and drains no more than 2% of the pack in each.
_LEAST_TIME_UNDER_WAY, _FASTEST_PLAUSIBLE = 10.0, 0.02


class DrainRate:
    """Fractions of the pack a second, on the move and at rest."""

    def __init__(self) -> None:
        self._marks: deque[tuple[float, float]] = deque(maxlen=_STEPS)  # (time, fraction), falling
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

    def observe(self, now: float, fraction: float, *, travelling: bool) -> None:
        marks = self._marks
        if travelling != self._travelling:
            marks.clear()
            self._travelling = travelling
        while marks and fraction > marks[-1][1] + _STEP:  # that drop was a sag
            marks.pop()
        if not marks or fraction <= marks[-1][1] - _STEP:
            marks.append((now, fraction))
        (then, higher), (latest, lower) = marks[0], marks[-1]
        if len(marks) > 2 and latest - then >= _SHORTEST:
            rate = (higher - lower) / (latest - then)
            self._measured, self.at_rest = (
                (rate, self.at_rest) if travelling else (self._measured, rate)
            )

    def interrupt(self) -> None:
        """The pack is being charged, or cannot be read. The rates so far stand."""
        self._marks.clear()

    def note_time_under_way(self, seconds: float) -> None:
        self._under_way += seconds

    def note_move(self, seconds: float, by_the_map: float) -> None:
        """A move has ended, for which the map allowed this fraction of the pack."""
        if _SHORTEST <= seconds < math.inf and by_the_map:
            self._by_the_map = by_the_map / seconds
