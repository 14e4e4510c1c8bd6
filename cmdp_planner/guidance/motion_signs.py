"""Signs that a pose which repeats bit for bit is frozen, and not that of a vehicle at rest."""

from __future__ import annotations

import math
import statistics
from collections import deque
from itertools import pairwise
from typing import NamedTuple

from cmdp_planner.geometry import Point

_LEAST_JITTER = 0.001  # metres to the side; less is rounding, or a simulated body that settles
_STEPS, _LEAST_ZIGZAGS = 20, 4  # the latest steps, and how often a jitter changes sides in them
_LEAST_CHANGE = 0.03  # of the current
_SCATTERS = 4.0  # times the usual step between two readings of the current, which noise may span
_READINGS = 15  # from which that step is taken
_SLOWEST_READINGS = 5.0  # seconds; a current that is the same for longer has been read again
_SMOOTHING = 1.0  # seconds, of the current


class Motion(NamedTuple):
    """What is known beside a pose. Each is NaN where it is not."""

    speed: float = math.nan  # m/s. Publishers disagree on the twist's frame, but not on its length.
    current: float = math.nan  # amperes, of either sign


class Jitter:
    """Whether the latest poses have zigzagged, as measured ones do, with never a repeat.

    Only steps to the side count: an exact pose that comes at uneven times varies along its track.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._step = 0.0, 0.0
        self._sides: deque[int] = deque(maxlen=_STEPS)  # 1 left, -1 right, 0 no jitter

    @property
    def is_seen(self) -> bool:
        return sum(one * other < 0 for one, other in pairwise(self._sides)) >= _LEAST_ZIGZAGS

    def note_step(self, step: Point) -> None:
        (east, north), self._step = self._step, step[:2]
        aside = (east * step[1] - north * step[0]) / (math.hypot(east, north) or 1.0)
        is_jitter = _LEAST_JITTER <= abs(aside) < self._tolerance
        self._sides.append(int(math.copysign(1, aside)) if is_jitter else 0)

    def forget(self) -> None:
        self._sides.clear()


class Current:
    """The size of the battery's current, smoothed. NaN while it is not measured."""

    def __init__(self) -> None:
        self.level = self._last = math.nan
        self._time = self._read_at = -math.inf
        self._steps = deque([0.0] * _READINGS, maxlen=_READINGS)

    @property
    def noise(self) -> float:
        """The most by which `level` may change while the motors do the same."""
        return max(_LEAST_CHANGE * self.level, _SCATTERS * statistics.median(self._steps))

    def note(self, now: float, amperes: float) -> None:
        amperes = abs(amperes)
        if not 0 < amperes < math.inf:  # some drivers leave it at 0
            self.level = self._last = math.nan
        elif math.isnan(self.level):
            self.level = self._last = amperes
        else:
            self.level += (amperes - self.level) * min((now - self._time) / _SMOOTHING, 1.0)
            # A reading comes with each pose until the next, and its repeats say nothing of noise.
            if amperes != self._last or now - self._read_at > _SLOWEST_READINGS:
                self._steps.append(abs(amperes - self._last))
                self._last, self._read_at = amperes, now
        self._time = now
