"""The fuel gauge: the level from battery readings, or by the paper's counter without them.

A move lasts from `depart` to `arrive`. It is paid for once: by a fresh reading that came in
between, or else by its consumption.

The level is floor(capacity * (fraction - reserve) / (full - reserve)), kept within 0 and the
capacity. When in doubt, the gauge reads low.
"""

from __future__ import annotations

import math

from cmdp_planner.execution.battery.charge_filter import ChargeFilter
from cmdp_planner.execution.battery.charger_signs import ChargerSigns
from cmdp_planner.execution.battery.complaints import Complaint, Flaw
from cmdp_planner.execution.battery.drain_rate import DrainRate
from cmdp_planner.execution.battery.readings import BatterySettings, Reader, Reading
from cmdp_planner.execution.battery.rise_filter import RiseFilter
from cmdp_planner.execution.battery.scatter import Scatter
from cmdp_planner.execution.battery.timestamps import ReadingClock

_FLOAT32_ERROR = 2.0**-22  # of a quotient of two, with room to spare


class FuelGauge:
    def __init__(self, units: int, settings: BatterySettings) -> None:
        self.units = units  # the level of a full pack, even when plans are made for less
        self._settings = settings
        self.scale = max(units, 1) / (settings.full - settings.reserve)  # units in a whole pack
        self.reserve = settings.reserve * self.scale
        self.noise = settings.noise * self.scale
        self._reader, self._clock, self._rises = (
            Reader(settings),
            ReadingClock(),
            RiseFilter(settings),
        )
        self.scatter, self.rate = Scatter(settings.noise), DrainRate()
        self.charge_filter = ChargeFilter(settings, self.scatter, self.rate)
        self.signs = ChargerSigns()
        self.count: int | None = None  # below 0 in the reserve; a move changes it only at its end
        self.ready = False  # whether any reading has been understood
        self.fraction = math.nan  # the latest believed reading
        self._read_level = 0  # its level
        self.taken = -math.inf  # and its time
        self.heard = -math.inf  # when any message last came
        self.period = 0.0  # seconds between the last two messages
        self._refused: tuple[float, float] | None = None  # the latest reading, if not believed
        self._doubted = False  # whether a decision has been taken despite such a reading
        self._warning: Complaint | None = None
        self.may_charge = True
        self._counted = False  # whether a consumption has been taken off since that reading
        self._began = -math.inf
        self._underway: int | None = None  # the cost of the move, during one
        self._heard_underway = False
        self._departure = math.nan  # the fraction when the move began, if it was measured
        self._overrun = 0.0
        self.raw = math.nan  # the latest reading as it came, believed or not
        self.frozen = False  # whether `raw` is stuck, so that repeats of it are no readings
        self._uncounted = 0.0  # the part of a unit that has been spent with no reading
        self._is_tracked = False  # whether the adapter follows the move under way
        self._old_pack: float | None = None  # its reading, until a swap that was announced shows

    @property
    def level(self) -> int | None:
        """The best estimate of the level, even during a move. None while there is none."""
        return None if self.count is None or not self.ready else max(self.balance, 0)

    @property
    def balance(self) -> int:
        """The level, but below 0 in the reserve."""
        count = self.count or 0
        if not self._heard_underway:
            return count
        return min(count, self._read_count(at_least=count - (self._underway or 0)))

    @property
    def reading(self) -> float:
        """The reading that gives the level, in units but not rounded; NaN if it is counted."""
        return math.nan if self._counted else self.fraction * self.scale

    @property
    def problem(self) -> Complaint | None:
        """Why the latest reading was not used; None if it was."""
        if self._reader.problem or self._refused is None:
            return self._reader.problem
        return Complaint(Flaw.TOO_HIGH, (self._refused[0],))

    @property
    def is_doubted(self) -> bool:
        """Whether the battery is thought to read too high."""
        charges = self.charge_filter
        has_jumped = charges.jumped_reading is not None
        return has_jumped or charges.was_doubted_before_restart or self._refused is not None

    @property
    def advice(self) -> Complaint | None:
        """What someone should check, though the latest reading was used."""
        return self._warning or self._reader.advice

    @property
    def ceiling(self) -> float | None:
        """The most that the pack is believed to hold, as a fraction. A rise is measured from it."""
        if self.count is None:
            return None
        if self.frozen or self._rises.doubting or self._rises.settled == math.inf:
            return self.fraction_of(self.count)
        return min(self._rises.settled, math.inf if math.isnan(self.fraction) else self.fraction)

    def is_measured(self, now: float) -> bool:
        """Whether the level is that of a fresh reading."""
        return not self._counted and now - self.taken <= self._settings.timeout

    def observe(self, now: float, reading: Reading, *, travelling: bool = False) -> bool:
        """Returns whether this is the first reading of a pack for which `reset` came too early."""
        self._read(now, reading)
        if self.may_charge or self.frozen:
            self.rate.interrupt()
        elif self.taken > -math.inf:
            has_fallen = self.rate.observe(self.taken, self.fraction, travelling=travelling)
            if has_fallen and travelling:
                self.signs.note_drain()
        # Without the adapter, a move may be over long before its state update comes.
        spent = 0.0 if self._is_tracked else (self._underway or 0) / self.scale
        self.charge_filter.measure_bias(self.taken, self.fraction, spent, at_dock=self.may_charge)
        if self._old_pack is None:
            return False
        jump, self._old_pack = abs(self.raw - self._old_pack), self.raw
        return jump > max(self._settings.max_rise, self.scatter.fraction)

    def _read(self, now: float, reading: Reading) -> None:
        self.period, self.heard = min(max(now - self.heard, 0.0), self._settings.timeout), now
        fraction = self._reader.read(now, reading)
        if fraction is None:
            return
        self.signs.observe(reading, at_dock=self.may_charge)
        if self.frozen and fraction == self.raw:
            return
        self.ready, self.raw, self.frozen = True, fraction, False
        self.scatter.observe(fraction, charging=self.may_charge)
        taken = self._clock.taken(now, reading.stamp, fraction)
        if taken < self.taken and fraction >= self.fraction:
            return  # it came late, after a newer reading
        if self.may_charge or self.count is None or self._is_credible(fraction, self.count):
            self._believe(now, fraction, taken)
        else:
            self._refused = (fraction, taken)

    def depart(self, now: float, cost: int, *, full: bool = False, tracked: bool = False) -> None:
        """A move begins. `full` says that the pack is, and `tracked` that there is an adapter."""
        measured, self._is_tracked = self.is_measured(now), tracked
        self.charge_filter.depart(now, full=full, measured=measured)
        self._departure = self.fraction if measured else math.nan
        self._began, self._underway, self._heard_underway = now, cost, False
        self.may_charge, self._old_pack = False, None

    def arrive(self, now: float, cost: int | None, *, dock: int | None) -> float:
        """A move of this cost has ended; None if the vehicle turns out not to have moved.

        Returns the measured drain in units if it shows that the map's figures are too low, else 0.
        """
        drain = self._pay(now, cost)
        self.may_charge = at_dock = dock is not None
        self.charge_filter.dock = dock
        if at_dock:
            self._overrun = 0.0  # the errors of readings cancel only within one sortie
        if at_dock and self._refused is not None:
            self._believe(now, *self._refused)  # the reading may come before the state update
            if self._doubted and self.fraction == self.raw:
                self._warning = Complaint(Flaw.TAKEN_ON_TRUST)
        elif not at_dock:
            self.charge_filter.end()
            self._warning = None
        self._doubted = self._refused is not None
        return drain

    def sees_the_move(self, now: float) -> bool:
        """Whether a fresh reading has come since the move under way began."""
        return self._heard_underway and self._is_current(now)

    def spend(self, units: float) -> None:
        """Count a drain that no reading has shown."""
        whole, self._uncounted = divmod(self._uncounted + units, 1)
        if self.count is not None and whole:
            self.count, self._counted = self.count - int(whole), True

    def freeze(self, hidden: float) -> None:
        """Count the level from here on. The stuck reading has already hidden so many units."""
        self.count = self._read_level - math.ceil(hidden)
        self.frozen = self._counted = True
        self._heard_underway, self._departure, self.taken = False, math.nan, -math.inf

    def thaw(self) -> None:
        """Take the stuck reading for a new one, which rises from the level that was counted."""
        self._read_level = self.balance
        self.frozen, self.fraction = False, self.fraction_of(self._read_level)

    def reset(self, now: float, *, has_shown: bool = False) -> None:
        """The pack was swapped: drop all that is known of the old one.

        If no jump has shown the new one yet, the next is taken for it, until the vehicle sets off.
        """
        self._old_pack = None if has_shown or self.is_doubted else self.raw
        fraction, taken = self._refused or (self.raw, self.taken)
        self.charge_filter.trust_the_gauge()
        self.rate.interrupt()
        self.frozen = False
        self.count, self._began, self._departure = None, -math.inf, math.nan
        self._heard_underway, self._refused, self.taken = False, None, -math.inf
        if now - taken <= self._settings.timeout:
            self._believe(now, fraction, taken)
        self._rises.forget()
        self._doubted, self._warning = False, None
        self._reader, self._clock = Reader(self._settings), ReadingClock()

    def rewind(self) -> None:
        """A simulation has gone back in time, and its battery with it."""
        self.taken = self.heard = self._began = -math.inf
        self._refused, self._departure = None, math.nan
        self._rises.forget()
        self._clock = ReadingClock()

    def restore(self, count: int, ceiling: float, *, at_dock: bool) -> None:
        """Go on from a saved level. It is not used until the battery has been heard from."""
        self.count, self._counted, self.may_charge = count, True, at_dock
        self._rises.settle(ceiling)
        self._rises.spend(0.0)

    def _pay(self, now: float, cost: int | None) -> float:
        heard, departure = self._heard_underway, self._departure
        self._underway, self._heard_underway, self._departure = None, False, math.nan
        if self.count is None:
            return 0.0
        if cost is not None:
            self._rises.spend(cost / self.scale)
        if heard and self._is_current(now):
            self._counted = False
            if cost is None:
                self.count = self._read_level
                return 0.0
            self.count = self._read_count(at_least=self.count - cost)
            return self._drain_if_too_high(departure - self.fraction, cost)
        if cost:
            self.count, self._counted = self.count - cost, True
        if heard:
            self.count = min(self.count, self._read_level)
        return 0.0

    def _read_count(self, *, at_least: int) -> int:
        """The reading's level, unless only its noise puts it below what the map has promised."""
        read = self._read_level
        return at_least if read < at_least <= read + self.scatter.doubt * self.scale else read

    def _is_credible(self, fraction: float, count: int) -> bool:
        counted = self.fraction_of(count) if self._counted else self.fraction
        if self._heard_underway:
            counted = min(counted, self.fraction)
        return self._rises.believes(fraction, counted, (self._underway or 0) / self.scale)

    def _believe(self, now: float, fraction: float, taken: float) -> None:
        if self.may_charge:
            if not self.charge_filter.has_begun:
                before = fraction if self.ceiling is None else self.ceiling
                self.charge_filter.begin(max(self.taken, now - 1.0), before, fraction)
            fraction = self.charge_filter.believe(now, fraction)
            self._rises.forget()
        self._rises.record(now, fraction)
        self.fraction, self.taken, self._refused = fraction, taken, None
        self._read_level = count = self.count_of(fraction)
        if self.count is None:
            self.count, self._counted = count, False
        if self._underway is not None:
            self._heard_underway = True
        elif self._is_current(now):
            self.count, self._counted = count, False
        else:
            self.count = min(self.count, count)

    def _is_current(self, now: float) -> bool:
        return self.taken >= self._began and now - self.taken <= self._settings.timeout

    def _drain_if_too_high(self, drop: float, cost: int) -> float:
        """The drain, if it is clearly over the cost. Small overruns add up until they show."""
        if math.isnan(drop):
            return 0.0
        drain = drop * self.scale
        if drain <= cost + self.noise:
            self._rises.settle(self.fraction)
        self._overrun = max(0.0, self._overrun + drain - cost)
        if self._overrun <= self.noise + self.scale * _FLOAT32_ERROR:
            return 0.0
        self._overrun = 0.0
        return drain

    def count_of(self, fraction: float) -> int:
        if fraction >= self._settings.full:
            return self.units
        error = min(abs(fraction) * self.scale * _FLOAT32_ERROR, 0.5) + 1e-9
        return min(math.floor((fraction - self._settings.reserve) * self.scale + error), self.units)

    def fraction_of(self, count: int) -> float:
        return count / self.scale + self._settings.reserve
