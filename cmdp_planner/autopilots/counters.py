"""What has left the pack, as two counters that each fall by 1 over a whole pack."""

from __future__ import annotations

import math
from typing import NamedTuple

from cmdp_planner.mavlink_fields import BatteryReport

_RESTART_MAH = 5.0  # a count that falls by more has started again
_RESTART_SHARE = 0.02


class Counts(NamedTuple):
    """NaN is unknown."""

    charge: float = math.nan
    energy: float = math.nan


class ReportedCounters:
    """The autopilot's own percentage and Wh. `rounds` is for one that does not round down."""

    follows_voltage = False

    def __init__(self, energy_wh: float, *, rounds: bool) -> None:
        self.counts = Counts()
        self.energy_wh, self._rounds = energy_wh, rounds
        self._used_mah = 0.0

    def update(self, report: BatteryReport, capacity_mah: float, *, armed: bool) -> bool:  # noqa: ARG002
        """The result says whether the counters have started again."""
        before, used = self.counts, report.used_mah
        rounding = 0.005 if self._rounds and report.remaining < 1 else 0.0
        charge = least = report.remaining - rounding
        if capacity_mah > 0 and not math.isnan(used + least):
            # The mAh tell where within the whole percent the truth lies.
            exact = 1 - used / capacity_mah
            followed = before.charge - (used - self._used_mah) / capacity_mah
            agrees = least - 1e-3 <= exact <= least + 0.011
            charge = exact if agrees else min(max(least, followed), least + 0.01)
        self.counts = Counts(charge, 1 - report.used_wh / self.energy_wh)
        fell, self._used_mah = used < self._used_mah - _RESTART_MAH, used
        pairs = zip(self.counts, before, strict=True)
        return fell or any(new > old + _RESTART_SHARE for new, old in pairs)

    def refill(self) -> None:
        """Only the autopilot can reset its counters."""


class TalliedCounters:
    """Sums of PX4's mAh, whose percentage is no count: it is a line through the voltage.

    That percentage gives only the start, and the fall where there is nothing to count.
    """

    def __init__(self, energy_wh: float) -> None:
        self.counts = Counts()
        self.follows_voltage = False
        self.energy_wh = energy_wh
        self._used_mah = self._lowest = math.nan

    def update(self, report: BatteryReport, capacity_mah: float, *, armed: bool) -> bool:
        """The result says whether the counters have started again."""
        if math.isnan(report.remaining + report.volts):
            self.counts = Counts()
            return False
        drawn = 0.0 if math.isnan(report.used_mah) else report.used_mah - self._used_mah
        restarted = drawn < -_RESTART_MAH or math.isnan(self.counts.charge)
        if restarted:
            self.counts, self._lowest = Counts(report.remaining, report.remaining), report.remaining
        if restarted or math.isnan(drawn):
            drawn = 0.0
        self._used_mah = report.used_mah
        has_sensor = report.used_mah > 0 or not math.isnan(report.amperes + report.used_mah)
        self.follows_voltage = not (has_sensor and (capacity_mah > 0 or self.energy_wh > 0))
        charge, energy = self.counts
        if capacity_mah > 0:
            charge -= drawn / capacity_mah
        if self.energy_wh > 0:
            energy -= drawn / 1000 * report.volts / self.energy_wh
        lowest = min(self._lowest, report.remaining) if armed else report.remaining
        if armed and self.follows_voltage:
            charge -= self._lowest - lowest
        self.counts, self._lowest = Counts(charge, energy), lowest
        return restarted

    def refill(self) -> None:
        self.counts = Counts(1.0, 1.0)
