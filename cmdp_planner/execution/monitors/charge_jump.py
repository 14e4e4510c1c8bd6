"""At a dock, the reading is higher than the charger can have made the pack."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.monitors.monitor import Finding, Monitor

_SPURT = 3.0  # times its measured rate, at which a charger may rise
_OVER_DRAIN = 10.0  # times the drain, at which one may that has not been measured
_BUNCHING = 2.0  # seconds by which readings may be delayed
_TAPER = 0.7  # of its measured rate, which a charger is counted on for
_SLOW_CHARGER = 0.4  # of the drain, which one is counted on for that has not been measured
_UNKNOWN_RATE = 1 / 3600  # of the pack a second, where not even the drain has been measured
_LIFTING = 10.0  # seconds from the first rise, within which the charger has lifted the reading
_SETTLING = 3.0  # seconds off the charger, after which a reading is true again


@dataclass(slots=True)
class _Charge:
    believed: float
    raw: float
    time: float
    hidden: float  # the rise still to come that the charger adds to the reading alone
    peak: float = -math.inf  # of the readings
    best: float = -math.inf  # the highest that has been believed
    jumped: bool = False
    first_rise: tuple[float, float] | None = None  # (time, fraction)


class ChargeJump(Monitor):
    """Leaves a jump out of the level, and has the rest of the charge counted by the clock.

    A gauge that restarts at 100% jumps. One that goes by voltage reads high while the charger is
    on, which shows as a drop on leaving, and is allowed for at the next charge. A counted charge
    promises nothing. That clears when a charge is seen to the end, or on `reset_gauge`.
    """

    def reset(self) -> None:
        self.situation.gauge.at_dock_filter = self._believe
        self._charge: _Charge | None = None
        self._rates: dict[int | None, float] = {}  # of each dock, a fraction a second
        self._bias = 0.0  # by which the charger lifts the reading
        self._left: tuple[float, float] | None = None  # when, and with what fraction

    def on_clock_set(self) -> None:
        self._charge = self._left = None

    def on_new_pack(self) -> None:
        self._charge = self._left = None

    def on_departure(self) -> None:
        situation, charge = self.situation, self._charge
        self._charge = self._left = None
        if charge is None:
            return
        if charge.jumped or (charge.first_rise is not None and situation.is_full()):
            situation.verdicts.charge_was_counted = charge.jumped
        if self._has_a_yardstick() and situation.gauge.is_measured(situation.now):
            self._left = situation.now, charge.believed

    def check(self) -> Finding | None:
        situation, charge = self.situation, self._charge
        self._measure_bias()
        if charge is not None and not situation.gauge.may_charge:
            self._charge = charge = None
        jumped, verdicts = charge is not None and charge.jumped, situation.verdicts
        verdicts.gauge_is_doubted = (
            jumped or verdicts.gauge_was_doubted or situation.gauge.reads_too_high
        )
        if charge is not None and jumped:
            return Finding(
                f"the battery reads {charge.raw:.0%}, more than the charger can have given, so the "
                "charge is counted; after a battery swap, call reset_gauge",
                ceiling=Guarantee.NONE,
            )
        if situation.verdicts.charge_was_counted:
            return Finding("the last charge was counted, and not seen", ceiling=Guarantee.NONE)
        return None

    def _believe(self, now: float, raw: float) -> float:
        situation, charge = self.situation, self._charge
        if charge is None:
            charge = self._charge = self._begin(now, raw)
        rise, seconds, noise = raw - charge.raw, now - charge.time, situation.gauge.scatter.fraction
        charge.raw, charge.time, charge.peak = raw, now, max(charge.peak, raw)
        if not (charge.jumped or self._has_a_yardstick()):
            charge.believed = raw
        elif abs(rise) > max(charge.hidden + self._most_in(seconds), noise):
            # One wild reading, up or down, leaves the level as it was before.
            charge.jumped = raw > charge.best + max(self._most_in(seconds), noise)
            charge.believed, charge.hidden = charge.best if charge.jumped else raw, 0.0
        elif self._is_at_its_top(charge):
            charge.believed = min(charge.believed + seconds * self._sure_rate(), raw)
        else:
            hidden = min(max(rise, 0.0), charge.hidden)
            charge.believed = min(charge.believed + rise - hidden, raw)
            charge.hidden -= hidden
        charge.best = max(charge.best, charge.believed)
        if charge.first_rise is not None and now - charge.first_rise[0] > _LIFTING:
            charge.hidden = 0.0
        if 0 < rise <= 2 * situation.battery.noise:
            self._measure_rate(charge)
        return charge.believed

    def _begin(self, now: float, raw: float) -> _Charge:
        situation = self.situation
        before, since = situation.gauge.ceiling, max(situation.gauge.taken, now - 1.0)
        doubted, situation.verdicts.gauge_was_doubted = situation.verdicts.gauge_was_doubted, False
        if doubted and situation.battery.charge_time:
            least = min(raw, situation.battery.reserve)
            return _Charge(least, raw, since, 0.0, best=least, jumped=True)
        before = raw if before is None else before
        return _Charge(before, before, since, self._bias, best=before)

    def _is_at_its_top(self, charge: _Charge) -> bool:
        """Whether the reading can show no more of the charge, though the pack is not full."""
        noise = self.situation.gauge.scatter.fraction
        is_high = charge.raw >= max(self.situation.battery.full, charge.peak - noise / 2)
        return is_high and charge.believed < charge.raw and (charge.jumped or self._bias > 0)

    def _measure_rate(self, charge: _Charge) -> None:
        if charge.first_rise is None:
            charge.first_rise = charge.time, charge.believed
        then, lower = charge.first_rise
        gained, seconds = charge.believed - lower, charge.time - then
        scatter = self.situation.gauge.scatter
        noise = scatter.fraction if seconds < _BUNCHING else scatter.seen
        is_clear = seconds > 0 and gained > 2 * noise
        if is_clear and not self._is_at_its_top(charge):
            self._rates[self.situation.where.state] = gained / seconds

    def _measure_bias(self) -> None:
        situation, gauge = self.situation, self.situation.gauge
        if self._left is None or gauge.taken < self._left[0] + _SETTLING:
            return
        (then, believed), self._left = self._left, None
        seconds = gauge.taken - then
        if seconds <= situation.battery.timeout and not gauge.may_charge:
            move = situation.where.move
            flown = max(2 * seconds * situation.rate.per_second, 0.0)
            if situation.tracking is None and move is not None:
                flown = max(flown, move.cost / gauge.scale)
            missing = believed - flown - gauge.fraction
            if abs(missing) > gauge.scatter.fraction:
                self._bias = min(max(self._bias + missing, 0.0), 0.5)

    def _has_a_yardstick(self) -> bool:
        situation = self.situation
        known = bool(self._rates) or situation.rate.is_lifelike
        return bool(situation.battery.charge_time) and known

    def _most_in(self, seconds: float) -> float:
        situation = self.situation
        unmeasured = max(1 / situation.battery.charge_time, _OVER_DRAIN * situation.rate.per_second)
        measured = self._rates.get(situation.where.state)
        rate = unmeasured if measured is None else _SPURT * measured
        return situation.battery.max_rise + rate * (seconds + _BUNCHING)

    def _sure_rate(self) -> float:
        situation = self.situation
        measured = self._rates.get(situation.where.state)
        if measured is not None:
            return _TAPER * measured
        return _SLOW_CHARGER * situation.rate.per_second or _TAPER * min(
            self._rates.values(), default=_UNKNOWN_RATE
        )
