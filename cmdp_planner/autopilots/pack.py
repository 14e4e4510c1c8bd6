"""How full the pack is, from an autopilot that only counts what has left it.

ArduPilot takes any pack for full when it boots, and never sees a charger. PX4 takes one of 4.05 V a
cell for full, and sees no charger once it knows the capacity. So the level starts from the resting
voltage, falls by the counters, and is full again only on evidence.

In flight it falls by the consumed mAh, or by the consumed Wh of the map's pack if that is more. On
a charger it rises by a quarter of what the voltage suggests, to show progress, and that is dropped
on arming. A leap in a reading is believed only once it has lasted 2 s.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cmdp_planner.autopilots.counters import Counts, ReportedCounters, TalliedCounters
from cmdp_planner.autopilots.settings import PackSettings
from cmdp_planner.mavlink_fields import BatteryReport

FULL_CELL = 4.2  # volts

# A typical lithium-polymer cell at rest: volts, and the share of its charge.
_RESTING_VOLTS = (3.3, 3.69, 3.73, 3.8, 3.84, 3.87, 4.02, 4.15, 4.19)
_RESTING_SHARE = (0.0, 0.1, 0.2, 0.4, 0.5, 0.6, 0.8, 0.95, 1.0)
_FULL = 0.95
# Rare counts are left out: taking too many cells reads low, and too few would read full.
_USUAL_CELLS = (1, 2, 3, 4, 6, 8, 12)
_HIGHEST_CELL = 4.27
_STEADY, _RELAXING = 0.01, 0.05  # volts a cell
_FIRST_LOOK = 2.0  # seconds for a voltage that has just been switched on
_SLACK, _LAG, _LEAP = 0.02, 0.05, 0.2  # of the pack
_CREDIT = 0.25  # of the rise that the voltage shows on a charger, which flatters it
_LEAST_VOLTS = 2.0
_OVER_FULL = 1.2  # times the full voltage, which no charger reaches


class PackReading(NamedTuple):
    """NaN is unknown."""

    fraction: float
    voltage: float
    current: float  # amperes, positive on discharge
    capacity: float  # Ah
    charging: bool


@dataclass
class _RestingSpell:
    """One stay with the motors off."""

    began: float
    steady_voltage: float
    steady_since: float
    peak: float  # volts
    share: float = 1.0  # what the voltage said once the load had worn off


class PackGauge:
    def __init__(self, settings: PackSettings, energy_wh: float, *, is_px4: bool = False) -> None:
        self._settings, energy_wh = settings, energy_wh or math.nan
        self._tallies = is_px4 and not settings.trust_percentage
        self.counters = (
            TalliedCounters(energy_wh)
            if self._tallies
            else ReportedCounters(energy_wh, rounds=is_px4)
        )
        self.problem = ""  # why there is no reading
        # Whether the reading rises during a charge. That rise is a guess, and is gone on arming,
        # so a planner that may leave before the pack is full must not see it.
        self.shows_progress = True
        self.wants_reset = False  # of ArduPilot's counter; whoever sends it clears this
        self.autopilot_lags = False  # PX4 still counts what has been put back
        self.full_voltage = settings.full_voltage
        self._level = math.nan
        self._base = math.nan, Counts()  # a level, and the counts then
        self._believed: BatteryReport | None = None  # the latest
        self._odd_since = math.inf
        self._doubted = True
        self._first_look = math.inf
        self._rebooted = False  # since the doubt began
        self._lowest = -math.inf  # the voltage on the latest sortie
        self._rest: _RestingSpell | None = None

    def doubt(self) -> None:
        """The pack may have been changed."""
        self._doubted, self._first_look, self.wants_reset = True, math.inf, False
        self._rest = self._believed = None

    def resize(self, energy_wh: float) -> None:
        """Another map gives the same pack so many Wh. What was used before is not counted again."""
        self.counters.energy_wh = energy_wh or math.nan
        if self._believed and not self._tallies:
            energy = 1 - self._believed.used_wh / self.counters.energy_wh
            self.counters.counts = self.counters.counts._replace(energy=energy)
        self._rebase(self._level)

    def declare_full(self) -> None:
        """On the word of the operator, or of the charger."""
        self._refill(1.0)
        self._doubted = False

    def read(
        self, now: float, report: BatteryReport, capacity_mah: float, *, armed: bool
    ) -> PackReading | None:
        """None while there is nothing to believe. A capacity of 0 or less is unknown."""
        is_odd = self._is_odd(report, capacity_mah)
        self._odd_since = min(self._odd_since, now) if is_odd else math.inf
        if is_odd and now - self._odd_since < _FIRST_LOOK:
            return None
        self._believed, self._odd_since, volts = report, math.inf, report.volts
        restarted = self.counters.update(report, capacity_mah, armed=armed)
        self.problem = self._problem(volts)
        if self.problem:
            self.doubt()
            return None
        credit = 0.0
        if self._settings.trust_percentage:
            self._level = self.counters.counts.charge
        else:
            if not self._settings.full_voltage:
                cells = next(n for n in _USUAL_CELLS if volts <= n * _HIGHEST_CELL)
                self.full_voltage = max(self.full_voltage, cells * FULL_CELL)
            if not self._follow(now, volts, restarted=restarted, armed=armed):
                return None
            credit = self._under_load(volts) if armed else self._at_rest(now, volts)
        capacity = capacity_mah if capacity_mah > 0 else math.nan
        self.autopilot_lags = self._tallies and 1 - report.used_mah / capacity < self._level - _LAG
        amperes, is_charging = report.amperes, credit > _SLACK / 2
        if credit > 0 and not self.shows_progress:
            credit, amperes = 0.0, math.nan  # the sensor does not see the charger's current
        fraction = min(max(self._level + credit, 0.0), 1.0)
        return PackReading(fraction, volts, amperes, capacity / 1000, is_charging)

    def _is_odd(self, report: BatteryReport, capacity_mah: float) -> bool:
        """Whether no pack changes so much between two reports. It is believed only if it lasts."""
        last = self._believed
        if last is None:
            return False
        leaps = (
            report.remaining - last.remaining,
            (report.used_mah - last.used_mah) / capacity_mah if capacity_mah > 0 else 0.0,
            (report.used_wh - last.used_wh) / self.counters.energy_wh,
        )
        highest = max(self.full_voltage / FULL_CELL * _HIGHEST_CELL, last.volts * (1 + _SLACK))
        return report.volts > highest or any(abs(leap) > _LEAP for leap in leaps)

    def _problem(self, volts: float) -> str:
        settings, (charge, energy) = self._settings, self.counters.counts
        if math.isnan(charge) and (settings.trust_percentage or math.isnan(energy)):
            if self._tallies:
                return "PX4 reports no pack; connect it, and set BAT1_N_CELLS"
            return "the autopilot does not know its pack's charge; give it the pack's capacity"
        if settings.trust_percentage:
            return ""
        if not volts >= _LEAST_VOLTS:
            return "the pack is absent, or its voltage is not measured"
        if not settings.full_voltage and volts > _USUAL_CELLS[-1] * _HIGHEST_CELL:
            return f"the cells of a pack at {volts:.1f} V cannot be counted; set pack.full_voltage"
        if settings.full_voltage and volts > _OVER_FULL * settings.full_voltage:
            return (
                f"the pack reads {volts:.1f} V, which is impossible if a full one has "
                f"{settings.full_voltage:g}; check pack.full_voltage and the sensor"
            )
        return ""

    def _follow(self, now: float, voltage: float, *, restarted: bool, armed: bool) -> bool:
        """Bring the level down by the counters. False while a new pack is being looked at."""
        if restarted:  # by a reboot, or by anybody's reset: neither puts anything into the pack
            self._rebase(self._level)
            self._rebooted |= self._doubted
        level, then = self._base
        # The map is in Wh. A full pack's voltage is high, so those go faster than the mAh at first.
        falls = [old - new for old, new in zip(then, self.counters.counts, strict=True)]
        self._level = level - max((fall for fall in falls if not math.isnan(fall)), default=0.0)
        if np.isnan(then).sum() > np.isnan(self.counters.counts).sum():
            self._rebase(self._level)
        if self._doubted:
            self._first_look = min(self._first_look, now)
            if not armed and now - self._first_look < _FIRST_LOOK:
                return False
            counted = float(np.nanmin(self.counters.counts))
            seen = counted if armed else min(counted, self._by_voltage(voltage))
            # Only a full pack is told from the old one, whose voltage has merely recovered.
            is_new = seen >= _FULL and self._rebooted and not armed
            self._rebase(seen if is_new else float(np.fmin(seen, self._level)))
            self._doubted = self._rebooted = False
        return True

    def _under_load(self, voltage: float) -> float:
        self._lowest = voltage if self._rest else min(self._lowest, voltage)
        self._rest, self.wants_reset = None, False
        return 0.0

    def _at_rest(self, now: float, voltage: float) -> float:
        """Look for evidence of a full pack. Until then, the result is a sign of progress."""
        self._rest = rest = self._rest or _RestingSpell(now, voltage, now, voltage)
        cells, seen = self.full_voltage / FULL_CELL, self._by_voltage(voltage)
        if abs(voltage - rest.steady_voltage) > _STEADY * cells:
            rest.steady_voltage, rest.steady_since = voltage, now
        if voltage < rest.peak - _RELAXING * cells:  # the charger let go, or the pack is another
            rest.peak = voltage
            self._rebase(min(self._level, seen))
        rest.peak = max(rest.peak, voltage)
        settled = now - rest.steady_since >= self._settings.settle_time
        risen = voltage > self._lowest + 2 * _STEADY * cells  # a stuck sensor is no evidence
        if seen >= _FULL and settled and risen and self._level < max(_FULL, seen - _SLACK):
            self._refill(seen)
        if now - rest.began <= _FIRST_LOOK:
            rest.share = seen
        return _CREDIT * max(0.0, seen - max(rest.share, self._level))

    def _by_voltage(self, voltage: float) -> float:
        return float(
            np.interp(voltage / self.full_voltage * FULL_CELL, _RESTING_VOLTS, _RESTING_SHARE)
        )

    def _refill(self, level: float) -> None:
        self.counters.refill()
        self._rebase(level)
        self.wants_reset = not self._tallies

    def _rebase(self, level: float) -> None:
        self._level, self._base = level, (level, self.counters.counts)
