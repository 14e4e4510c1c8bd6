"""Watching one stay at a dock, to notice a charge that has stalled."""

from __future__ import annotations

import math

from cmdp_planner.execution.battery.readings import BatterySettings

_LEAST_RISE = 0.002  # of the pack; noise sets a new record this large only a few times


class Charge:
    def __init__(self, now: float, settings: BatterySettings) -> None:
        self._settings = settings
        self._first = self._latest = math.nan
        self._best = -math.inf
        self._since = now
        self.stalled = False
        self.outcome: str | None = None  # of this stall's replan: "" while it runs, None before

    @property
    def gained(self) -> bool:
        return self._latest - self._first > self._settings.noise

    def restart(self, now: float) -> None:
        self._since, self.stalled, self.outcome = now, False, None

    def watch(self, now: float, fraction: float | None) -> None:
        """`fraction` is None without a fresh reading. A silent battery shows no stall."""
        if fraction is None:
            return
        if math.isnan(self._first):
            self._first = fraction
        self._latest = fraction
        if fraction >= self._best + _LEAST_RISE:
            self._best = fraction
            self.restart(now)
        self.stalled = now - self._since >= self._settings.stall_timeout
