"""How fast the pack drains away from a dock, which sets every deadline."""

from __future__ import annotations

import math
from collections import deque

_STEP, _STEPS = 0.0099, 10  # of the pack; the rate is that of the last so many steps
_SHORTEST = 0.2  # seconds over which a rate is taken
# A test rig may empty and fill its pack in moments. Nothing is concluded from its timing.
_REAL_TIME, _REAL_RATE = 10.0, 0.02  # at least so many seconds under way, and at most this a second


class DrainRate:
    """Fractions of the pack a second, on the move and at rest."""

    def __init__(self) -> None:
        self._marks: deque[tuple[float, float]] = deque(maxlen=_STEPS)  # (time, fraction), falling
        self._travelling = True  # when those were taken
        self._measured = 0.0
        self.at_rest: float | None = None  # None until a wait has been long enough to show it
        self._counted = 0.0
        self._under_way = 0.0

    @property
    def per_second(self) -> float:
        """On the move: as measured, or else by the map; 0 until either is known."""
        return self._measured or self._counted or self.at_rest or 0.0

    @property
    def while_waiting(self) -> float:
        return self.per_second if self.at_rest is None else self.at_rest

    @property
    def is_plausible(self) -> bool:
        """Whether the vehicle has been seen to move and to drain at the pace of a real one."""
        return self._under_way >= _REAL_TIME and 0 < self.per_second <= _REAL_RATE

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
            self._counted = by_the_map / seconds
