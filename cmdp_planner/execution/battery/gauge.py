"""The fuel gauge: the level from battery readings, or by the paper's counter without them.

A move lasts from `depart` to `arrive`. It is paid for once: by a fresh reading that came in
between, or else by its consumption.
"""

from __future__ import annotations

import math

from cmdp_planner.execution.battery.readings import BatterySettings, Reader, Reading
from cmdp_planner.execution.battery.rise_filter import RiseFilter
from cmdp_planner.execution.battery.timestamps import ReadingClock

_FLOAT32_ERROR = 2.0**-22  # of a quotient of two, with room to spare
_TAKEN_ON_TRUST = (
    "the battery read too high on the way here, and is believed at a reload state; "
    "check that the pack is as full as it reads"
)


class FuelGauge:
    def __init__(self, units: int, settings: BatterySettings) -> None:
        self.units = units  # the level of a full pack; a replan for less never changes it
        self._settings = settings
        self._scale = max(units, 1) / (settings.full - settings.reserve)  # units in a whole pack
        self.reserve = settings.reserve * self._scale
        self.noise = settings.noise * self._scale
        self._reader, self._dater, self._guard = (
            Reader(settings),
            ReadingClock(),
            RiseFilter(settings),
        )
        self.count: int | None = None  # the level; below 0 in the reserve. Fixed during a move
        self.ready = False  # whether any reading has been understood
        self.fraction = math.nan  # the latest believed reading
        self.taken = -math.inf  # and its time
        self.heard = -math.inf  # when any message last came
        self._refused: tuple[float, float] | None = None  # the latest reading, if not believed
        self._doubted = False  # whether a decision has been taken despite such a reading
        self._warning = ""
        self._may_charge = True
        self._counted = False  # whether a consumption has been taken off since that reading
        self._began = -math.inf
        self._underway: int | None = None  # the cost of the move, during one
        self._heard_underway = False
        self._departure = math.nan  # the fraction when the move began, if it was measured
        self._overrun = 0.0

    @property
    def level(self) -> int | None:
        """The best estimate, during a move too; None while there is none."""
        if self.count is None or not self.ready:
            return None
        count = self.count
        if self._heard_underway:
            count = min(count, self._count_of(self.fraction))
        return max(count, 0)

    @property
    def reading(self) -> float:
        """The reading that gives the level, in units but not rounded; NaN if it is counted."""
        return math.nan if self._counted else self.fraction * self._scale

    @property
    def problem(self) -> str:
        """Why the latest reading was not used; empty if it was."""
        if self._reader.problem or self._refused is None:
            return self._reader.problem
        return (
            f"the battery reads {self._refused[0]:.0%} away from a reload state, which is too "
            "high to believe; after a battery swap, call reset_gauge"
        )

    @property
    def advice(self) -> str:
        return self._warning or self._reader.advice

    @property
    def ceiling(self) -> float | None:
        """The fraction from which a rise is measured, for the progress file."""
        if self.count is None:
            return None
        if self._guard.doubting or self._guard.settled == math.inf:
            return self._fraction_of(self.count)
        return min(self._guard.settled, self.fraction if self.taken > -math.inf else math.inf)

    def is_measured(self, now: float) -> bool:
        """Whether the level is that of a fresh reading."""
        return not self._counted and now - self.taken <= self._settings.timeout

    def observe(self, now: float, reading: Reading) -> None:
        self.heard = now
        fraction = self._reader.read(now, reading)
        if fraction is None:
            return
        self.ready = True
        taken = self._dater.taken(now, reading.stamp, fraction)
        if taken < self.taken and fraction >= self.fraction:
            return  # overtaken by a newer one
        if self._may_charge or self.count is None or self._is_credible(fraction, self.count):
            self._believe(now, fraction, taken)
        else:
            self._refused = (fraction, taken)

    def depart(self, now: float, cost: int) -> None:
        """A move begins."""
        self._departure = self.fraction if self.is_measured(now) else math.nan
        self._began, self._underway, self._heard_underway = now, cost, False
        self._may_charge = False

    def arrive(self, now: float, cost: int | None, *, at_dock: bool) -> float:
        """A move of this cost has ended; None if the vehicle turns out not to have moved.

        Returns the measured drain in units if it shows that the map is too hopeful, else 0.
        """
        self._may_charge = at_dock
        if at_dock and self._refused is not None:
            if self._doubted:
                self._warning = _TAKEN_ON_TRUST
            self._believe(now, *self._refused)  # the reading may come before the state update
        elif not at_dock:
            self._warning = ""
        self._doubted = self._refused is not None
        heard, departure = self._heard_underway, self._departure
        self._underway, self._heard_underway, self._departure = None, False, math.nan
        if self.count is None:
            return 0.0
        if cost is not None:
            self._guard.spend(cost / self._scale)
        if heard and self._is_current(now):
            self.count, self._counted = self._count_of(self.fraction), False
            return 0.0 if cost is None else self._compare(departure - self.fraction, cost)
        if cost:
            self.count, self._counted = self.count - cost, True
        if heard:
            self.count = min(self.count, self._count_of(self.fraction))
        return 0.0

    def reset(self, now: float) -> None:
        """The pack was swapped: drop all that is known of the old one."""
        fraction, taken = self._refused or (self.fraction, self.taken)
        self.count, self._began, self._departure = None, -math.inf, math.nan
        self._heard_underway, self._refused, self.taken = False, None, -math.inf
        if now - taken <= self._settings.timeout:
            self._believe(now, fraction, taken)
        self._guard.forget()
        self._doubted, self._warning = False, ""
        self._reader, self._dater = Reader(self._settings), ReadingClock()

    def rewind(self) -> None:
        """A simulation has gone back in time, and its battery with it."""
        self.taken = self.heard = self._began = -math.inf
        self._refused, self._departure = None, math.nan
        self._guard.forget()
        self._dater = ReadingClock()

    def restore(self, count: int, ceiling: float, *, at_dock: bool) -> None:
        """Go on from a saved level. It is not used until the battery has been heard from."""
        self.count, self._counted, self._may_charge = count, True, at_dock
        self._guard.settle(ceiling)
        self._guard.spend(0.0)

    def _is_credible(self, fraction: float, count: int) -> bool:
        counted = self._fraction_of(count) if self._counted else self.fraction
        if self._heard_underway:
            counted = min(counted, self.fraction)
        return self._guard.believes(fraction, counted, (self._underway or 0) / self._scale)

    def _believe(self, now: float, fraction: float, taken: float) -> None:
        if self._may_charge:
            self._guard.forget()
        self._guard.record(now, fraction)
        self.fraction, self.taken, self._refused = fraction, taken, None
        count = self._count_of(fraction)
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

    def _compare(self, drop: float, cost: int) -> float:
        """Overruns add up from move to move, so that small ones show through the noise."""
        if math.isnan(drop):
            return 0.0
        drain = drop * self._scale
        if drain <= cost + self.noise:
            self._guard.settle(self.fraction)
        self._overrun = max(0.0, self._overrun + drain - cost)
        if self._overrun <= self.noise + self._scale * _FLOAT32_ERROR:
            return 0.0
        self._overrun = 0.0
        return drain

    def _count_of(self, fraction: float) -> int:
        if fraction >= self._settings.full:
            return self.units
        error = min(abs(fraction) * self._scale * _FLOAT32_ERROR, 0.5) + 1e-9
        return min(
            math.floor((fraction - self._settings.reserve) * self._scale + error), self.units
        )

    def _fraction_of(self, count: int) -> float:
        return count / self._scale + self._settings.reserve
