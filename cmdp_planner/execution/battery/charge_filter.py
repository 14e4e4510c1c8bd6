"""How much of a rise at a dock to believe.

Two faults make a reading higher than the pack. A gauge that restarts jumps to 100%: the jump is
left out, and the rest of the charge is counted by the clock. A gauge that goes by voltage reads
high while the charger is on: that bias shows as a drop on leaving, and is left out of the next
charge. Charges and rates here are fractions of the pack.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from cmdp_planner.execution.battery.drain_rate import DrainRate
from cmdp_planner.execution.battery.readings import BatterySettings
from cmdp_planner.execution.battery.scatter import Scatter

# The fastest rise that is believed, as a multiple of the charger's measured rate or of the drain.
_FASTEST_BY_CHARGER, _FASTEST_BY_DRAIN = 3.0, 10.0
# The rise that is counted on when it cannot be seen, likewise. A charger slows down near the top.
_SLOWEST_BY_CHARGER, _SLOWEST_BY_DRAIN = 0.7, 0.4
_UNKNOWN_RATE = 1 / 3600  # a second, where not even the drain has been measured
_READING_DELAY = 2.0  # seconds by which a reading may come late
_BIAS_APPEARS = 10.0  # seconds from the first rise, within which all of the bias has appeared
_BIAS_FADES = 3.0  # seconds off the charger, after which a reading is true again
_MOST_BIAS = 0.5


@dataclass(slots=True)
class _Charge:
    """The one in progress."""

    believed: float
    raw: float
    time: float
    bias_to_come: float
    highest_believed: float
    highest_raw: float = -math.inf
    jumped: bool = False
    first_rise: tuple[float, float] | None = None  # (time, fraction)


class ChargeFilter:
    def __init__(self, settings: BatterySettings, scatter: Scatter, drain: DrainRate) -> None:
        self._settings, self._scatter, self._drain = settings, scatter, drain
        self.dock: int | None = None  # each has a rate of its own
        self.reset()

    def reset(self) -> None:
        """Forget all that has been learnt of the chargers and the gauge."""
        self._rates: dict[int | None, float] = {}
        self._bias = 0.0
        self.trust_the_gauge()

    def trust_the_gauge(self) -> None:
        self.last_charge_was_counted = False
        self.was_doubted_before_restart = False  # so by how much it reads too high is not known
        self.interrupt()

    def interrupt(self) -> None:
        """Drop the charge in progress, and any time that has been kept."""
        self._charge: _Charge | None = None
        self._departure: tuple[float, float] | None = None  # (time, fraction believed)

    @property
    def has_begun(self) -> bool:
        return self._charge is not None

    @property
    def jumped_reading(self) -> float | None:
        """The latest reading, if the gauge has jumped during the charge in progress."""
        charge = self._charge
        return charge.raw if charge is not None and charge.jumped else None

    @property
    def has_doubts(self) -> bool:
        """Whether the gauge has jumped, and no whole charge has been seen since."""
        jumped = self.last_charge_was_counted or self.was_doubted_before_restart
        return jumped or self.jumped_reading is not None

    def begin(self, time: float, before: float, raw: float) -> None:
        """A charge begins from the fraction `before`. `raw` is its first reading."""
        doubted, self.was_doubted_before_restart = self.was_doubted_before_restart, False
        if doubted and self._settings.charge_time:
            least = min(raw, self._settings.reserve)
            self._charge = _Charge(least, raw, time, 0.0, least, jumped=True)
        else:
            self._charge = _Charge(before, before, time, self._bias, before)

    def believe(self, now: float, raw: float) -> float:
        """The fraction to believe, for a reading of a charge that has begun."""
        charge, noise = self._charge, self._scatter.fraction
        assert charge is not None
        rise, seconds = raw - charge.raw, now - charge.time
        charge.raw, charge.time, charge.highest_raw = raw, now, max(charge.highest_raw, raw)
        if not (charge.jumped or self._can_bound_charge_rate()):
            charge.believed = raw
        elif abs(rise) > max(charge.bias_to_come + self._largest_rise(seconds), noise):
            # One wild reading, up or down, leaves the level as it was before.
            charge.jumped = raw > charge.highest_believed + max(self._largest_rise(seconds), noise)
            charge.believed = charge.highest_believed if charge.jumped else raw
            charge.bias_to_come = 0.0
        elif self._is_saturated(charge):
            charge.believed = min(charge.believed + seconds * self._slowest_rate(), raw)
        else:
            bias = min(max(rise, 0.0), charge.bias_to_come)
            charge.believed = min(charge.believed + rise - bias, raw)
            charge.bias_to_come -= bias
        charge.highest_believed = max(charge.highest_believed, charge.believed)
        if charge.first_rise is not None and now - charge.first_rise[0] > _BIAS_APPEARS:
            charge.bias_to_come = 0.0
        if 0 < rise <= 2 * self._settings.noise:
            self._measure_rate(charge)
        return charge.believed

    def end(self) -> None:
        """The vehicle turns out not to be at a dock."""
        self._charge = None

    def depart(self, now: float, *, full: bool, measured: bool) -> None:
        charge = self._charge
        self.interrupt()
        if charge is None:
            return
        if charge.jumped or (charge.first_rise is not None and full):
            self.last_charge_was_counted = charge.jumped
        if measured and self._can_bound_charge_rate():
            self._departure = now, charge.believed

    def measure_bias(self, taken: float, fraction: float, spent: float, *, at_dock: bool) -> None:
        """Take a reading after a departure, since which the vehicle may have used `spent`."""
        if self._departure is None or taken < self._departure[0] + _BIAS_FADES:
            return
        (then, believed), self._departure = self._departure, None
        seconds = taken - then
        if seconds <= self._settings.timeout and not at_dock:
            missing = believed - max(2 * seconds * self._drain.per_second, spent) - fraction
            if abs(missing) > self._scatter.fraction:
                self._bias = min(max(self._bias + missing, 0.0), _MOST_BIAS)

    def _is_saturated(self, charge: _Charge) -> bool:
        """Whether the reading can show no more of the charge, though the pack is not full."""
        top = max(self._settings.full, charge.highest_raw - self._scatter.fraction / 2)
        is_too_high = charge.believed < charge.raw and (charge.jumped or self._bias > 0)
        return charge.raw >= top and is_too_high

    def _measure_rate(self, charge: _Charge) -> None:
        if charge.first_rise is None:
            charge.first_rise = charge.time, charge.believed
        then, lower = charge.first_rise
        gained, seconds = charge.believed - lower, charge.time - then
        noise = self._scatter.fraction if seconds < _READING_DELAY else self._scatter.seen
        if seconds > 0 and gained > 2 * noise and not self._is_saturated(charge):
            self._rates[self.dock] = gained / seconds

    def _can_bound_charge_rate(self) -> bool:
        return bool(self._settings.charge_time) and (bool(self._rates) or self._drain.is_plausible)

    def _largest_rise(self, seconds: float) -> float:
        if (measured := self._rates.get(self.dock)) is not None:
            rate = _FASTEST_BY_CHARGER * measured
        else:
            rate = max(1 / self._settings.charge_time, _FASTEST_BY_DRAIN * self._drain.per_second)
        return self._settings.max_rise + rate * (seconds + _READING_DELAY)

    def _slowest_rate(self) -> float:
        if (measured := self._rates.get(self.dock)) is not None:
            return _SLOWEST_BY_CHARGER * measured
        if self._drain.per_second:
            return _SLOWEST_BY_DRAIN * self._drain.per_second
        return _SLOWEST_BY_CHARGER * min(self._rates.values(), default=_UNKNOWN_RATE)
