"""Whether a vehicle is getting nearer to its goal, and whether it has stopped short of it."""

from __future__ import annotations

import math

from cmdp_planner.geometry import Point, distance

_LEAST_GAIN = 0.02  # of the way
_CRAWL = 0.1  # of the speed that the limit allows for, which is headway still
_WINDOW = 1 / 3  # of a move's time limit


class Headway:
    """Times a move out only once it has stalled, so that a slow vehicle finishes any leg.

    Args:
        limit: the seconds that the move should take at most.
        longest_stall: after this long with no headway it is over, whatever the limit.
        grace: the seconds that it may take to get going, as from a dock.
    """

    def __init__(
        self,
        now: float,
        way: float,
        radius: float,
        limit: float,
        longest_stall: float,
        grace: float,
    ) -> None:
        self._way = self._nearest = way
        self._limit, self._longest_stall, self._grace = limit, longest_stall, grace
        self._window = min(_WINDOW * limit, longest_stall / 3)
        crawl = _CRAWL * way / limit * self._window if limit else math.inf
        self._step = min(_LEAST_GAIN * way, radius / 2, crawl)
        self._radius = radius
        self._has_gained = False
        self.restart(now)

    def restart(self, now: float) -> None:
        self._began = self._gained = self._seen = now

    def observe(self, now: float, left: float) -> None:
        self._seen = now
        if left < self._nearest - self._step:
            self._nearest, self._gained, self._has_gained = left, now, True
        elif not self._has_gained:  # it may first have to brake, and turn round
            self._nearest = max(self._nearest, left)

    @property
    def idle(self) -> float:
        """Seconds without headway, up to the latest pose."""
        return self._seen - self._gained

    def is_stalled(self, now: float) -> bool:
        setting_off = self._nearest > self._way - self._radius and now - self._began < self._grace
        return self.idle >= self._window and not setting_off

    def has_timed_out(self, now: float) -> bool:
        overdue = now - self._began >= self._limit or self.idle >= self._longest_stall
        return overdue and self.is_stalled(now)


class Shortfall:
    """Notices a vehicle that stands still outside its goal's radius, or has rolled off its goal."""

    def __init__(self, now: float, radius: float, patience: float) -> None:
        self._radius, self._patience = radius, patience
        self._resting_at: Point | None = None
        self._since = now
        self._nearest = math.inf

    def needs_reminder(self, now: float, position: Point, left: float) -> bool:
        """True once for each `patience` that it lasts."""
        self._nearest = min(self._nearest, left)
        play = self._radius / 4
        if self._resting_at is None or distance(self._resting_at, position) > play:
            self._resting_at, self._since = position, now
        if now - self._since < self._patience or left <= min(self._radius, self._nearest + play):
            return False
        self._since = now
        return True
