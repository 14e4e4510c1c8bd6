"""How full the pack is, from an autopilot that only counts what has left it.

ArduPilot takes any pack for full when it boots, and never sees a charger. So the level starts from
the resting voltage, falls by the counters, and is full again only on evidence.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cmdp_planner.autopilots.protocol import Message
from cmdp_planner.autopilots.settings import PackSettings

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
_SLACK = 0.02  # of the pack
_CREDIT = 0.25  # of the rise that the voltage shows on a charger, which flatters it
_UNUSED_CELL = 0xFFFF


class PackReading(NamedTuple):
    """NaN is unknown."""

    fraction: float
    voltage: float
    current: float  # amperes, positive on discharge
    capacity: float  # Ah
    charging: bool


class _Counters(NamedTuple):
    """Each falls by 1 over a whole pack, or is NaN."""

    charge: float
    energy: float


@dataclass
class _RestingSpell:
    """One stay with the motors off."""

    began: float
    steady_voltage: float
    steady_since: float
    peak: float  # volts
    share: float = 1.0  # what the voltage said once the load had worn off


class PackGauge:
    def __init__(self, settings: PackSettings, energy_wh: float) -> None:
        self._settings = settings
        self._energy_wh = energy_wh or math.nan
        self.problem = ""  # why there is no reading
        self.wants_reset = False  # of the autopilot's counter; whoever sends it clears this
        self.full_voltage = settings.full_voltage
        self._level = math.nan
        self._base = math.nan, _Counters(math.nan, math.nan)  # a level, and the counters then
        self._counters = _Counters(math.nan, math.nan)
        self._consumed = 0
        self._doubted = True
        self._first_look = math.inf
        self._rebooted = False  # since the doubt began
        self._lowest = -math.inf  # the voltage on the latest sortie
        self._rest: _RestingSpell | None = None

    def doubt(self) -> None:
        """The pack may have been changed."""
        self._doubted, self._first_look, self.wants_reset = True, math.inf, False
        self._rest = None

    def declare_full(self) -> None:
        """On the word of the operator, or of the charger."""
        self._rebase(1.0)
        self._doubted, self.wants_reset = False, True

    def read(
        self, now: float, status: Message, capacity_mah: float, *, armed: bool, estimates: bool
    ) -> PackReading | None:
        """`estimates` says that the autopilot's percentage already allows for the voltage."""
        cells = (*status.voltages, *status.voltages_ext)
        voltage = sum(mv for mv in cells if mv != _UNUSED_CELL) / 1000
        trusted = estimates or self._settings.trust_percentage
        restarted = self._count(status, capacity_mah, rounds=estimates)
        self.problem = self._problem(voltage, trusted=trusted)
        if self.problem:
            self.doubt()
            return None
        credit = 0.0
        if trusted:
            self._level, self.wants_reset = self._counters.charge, False
        else:
            if not self._settings.full_voltage:
                count = next((n for n in _USUAL_CELLS if voltage <= n * _HIGHEST_CELL), math.inf)
                self.full_voltage = max(self.full_voltage, count * FULL_CELL)
            if not self._follow(now, voltage, restarted=restarted, armed=armed):
                return None
            credit = self._at_rest(now, voltage) if not armed else self._under_load(voltage)
        current = math.nan if status.current_battery == -1 else status.current_battery / 100
        capacity = capacity_mah / 1000 if capacity_mah > 0 else math.nan
        fraction = min(max(self._level + credit, 0.0), 1.0)
        return PackReading(fraction, voltage, current, capacity, charging=credit > _SLACK / 2)

    def _problem(self, voltage: float, *, trusted: bool) -> str:
        if math.isnan(self._counters.charge) and (trusted or math.isnan(self._counters.energy)):
            return "the autopilot does not know its pack's charge; give it the pack's capacity"
        if trusted:
            return ""
        if voltage < 2:
            return f"the pack reads {voltage:.1f} V, so it is absent or its voltage is not measured"
        if not self._settings.full_voltage and voltage > _USUAL_CELLS[-1] * _HIGHEST_CELL:
            return (
                f"the cells of a pack at {voltage:.1f} V cannot be counted; set pack.full_voltage"
            )
        return ""

    def _count(self, status: Message, capacity_mah: float, *, rounds: bool) -> bool:
        """Update the counters, and say whether they have started again."""
        before, percent, consumed = (
            self._counters,
            status.battery_remaining,
            status.current_consumed,
        )
        charge = math.nan
        if 0 <= percent <= 100:
            # The consumed charge tells where within the whole percent the truth lies.
            charge = least = (percent - 0.5 * (rounds and percent < 100)) / 100
            if capacity_mah > 0 and consumed >= 0:
                exact = 1 - consumed / capacity_mah
                followed = before.charge - (consumed - self._consumed) / capacity_mah
                agrees = least - 1e-3 <= exact <= least + 0.011
                charge = exact if agrees else min(max(least, followed), least + 0.01)
        used_wh = status.energy_consumed / 36 if status.energy_consumed >= 0 else math.nan
        self._counters = counters = _Counters(charge, 1 - used_wh / self._energy_wh)
        fell, self._consumed = consumed < self._consumed - 5, consumed
        return fell or any(new > old + _SLACK for new, old in zip(counters, before, strict=True))

    def _follow(self, now: float, voltage: float, *, restarted: bool, armed: bool) -> bool:
        """Bring the level down by the counters. False while a new pack is being looked at."""
        if restarted:  # by a reboot, or by anybody's reset: neither puts anything into the pack
            self._rebase(self._level)
            self._rebooted |= self._doubted
        level, then = self._base
        # The map is in Wh. A full pack's voltage is high, so those go faster than the mAh at first.
        falls = [old - new for old, new in zip(then, self._counters, strict=True)]
        self._level = level - max((fall for fall in falls if not math.isnan(fall)), default=0.0)
        if np.isnan(then).sum() > np.isnan(self._counters).sum():
            self._rebase(self._level)
        if self._doubted:
            self._first_look = min(self._first_look, now)
            if not armed and now - self._first_look < _FIRST_LOOK:
                return False
            counted = float(np.nanmin(self._counters))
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
        if (
            voltage < rest.peak - _RELAXING * cells
        ):  # the charger has let go, or the pack is another
            rest.peak = voltage
            self._rebase(min(self._level, seen))
        rest.peak = max(rest.peak, voltage)
        settled = now - rest.steady_since >= self._settings.settle_time
        risen = voltage > self._lowest + 2 * _STEADY * cells  # a stuck sensor is no evidence
        if seen >= _FULL and settled and risen and self._level < max(_FULL, seen - _SLACK):
            self._rebase(seen)
            self.wants_reset = True
        if now - rest.began <= _FIRST_LOOK:
            rest.share = seen
        return _CREDIT * max(0.0, seen - max(rest.share, self._level))

    def _by_voltage(self, voltage: float) -> float:
        return float(
            np.interp(voltage / self.full_voltage * FULL_CELL, _RESTING_VOLTS, _RESTING_SHARE)
        )

    def _rebase(self, level: float) -> None:
        self._level, self._base = level, (level, self._counters)
