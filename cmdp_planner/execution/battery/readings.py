"""From what a battery driver publishes to a charge fraction, or to the reason why not.

A message is ignored if `present` is false, or if its value is NaN, -1%, all zeros at start-up, or
outside -5% to 125%.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

from cmdp_planner.execution.battery.complaints import Complaint, Flaw
from cmdp_planner.link import nanoseconds

_LEAST, _MOST = -0.05, 1.25  # Gazebo's charge passes 0, and a fresh TurtleBot3 pack reads 117%
_NEARLY_FLAT = 0.05
_UNKNOWN = -0.01  # MAVLink's -1%
_FLOAT32 = 2.0**-24


@dataclass(frozen=True, kw_only=True)
class BatterySettings:
    """The node's `battery.*` parameters, which give the meanings and the defaults."""

    full: float
    reserve: float
    percentage_scale: float
    timeout: float
    source: str
    pack: str
    noise: float
    max_rise: float
    sag_time: float
    stall_timeout: float
    docking: float
    charge_time: float
    top_up: float


class Supply(IntEnum):
    """`power_supply_status`, with the values of `sensor_msgs/BatteryState`."""

    UNKNOWN = 0
    CHARGING = 1
    DISCHARGING = 2
    NOT_CHARGING = 3
    FULL = 4


class Reading(NamedTuple):
    """The fields of a `sensor_msgs/BatteryState` that count."""

    percentage: float = math.nan
    charge: float = math.nan
    capacity: float = math.nan
    voltage: float = math.nan
    present: bool = True
    stamp: int = 0  # nanoseconds
    location: str = ""
    frame_id: str = ""
    current: float = math.nan
    status: int = Supply.UNKNOWN

    @classmethod
    def of(cls, message: Any) -> Reading:
        """From anything with the fields of a BatteryState."""
        header = message.header
        return cls(
            message.percentage,
            message.charge,
            message.capacity,
            message.voltage,
            message.present,
            nanoseconds(header.stamp) if hasattr(header, "stamp") else 0,
            message.location,
            header.frame_id,
            message.current,
            message.power_supply_status,
        )


class Reader:
    """Follows one pack on a topic, and reads its charge fraction."""

    def __init__(self, settings: BatterySettings) -> None:
        self._settings = settings
        self.problem: Complaint | None = None  # why the pack's latest message was ignored
        self.advice: Complaint | None = None  # the readings are usable, but a parameter looks wrong
        self._pack: tuple[str, str] | None = None
        self._fraction, self._heard = math.inf, -math.inf  # the pack's latest usable reading
        self._zero_is_real = False
        self._scale_confirmed = settings.percentage_scale == 1
        self._has_read_a_percentage = False
        self._several_packs: Complaint | None = None

    def read(self, now: float, reading: Reading) -> float | None:
        """The fraction of the pack that is left; None for another pack or an unusable message."""
        wanted = self._settings.pack
        pack = (reading.location, reading.frame_id)
        silent = not 0 <= now - self._heard <= self._settings.timeout
        if wanted and wanted not in pack:
            if silent and not self.problem:
                self.problem = Complaint(Flaw.OTHER_PACK, (wanted, *pack))
            return None
        # After a silence, a new name is taken for the same pack, unless several are known.
        is_other_pack = (
            not wanted and pack != self._pack and (not silent or bool(self._several_packs))
        )
        found = self._interpret(reading)
        if isinstance(found, Complaint):
            self.problem = self.problem if is_other_pack else found
            return None
        if is_other_pack:
            self._several_packs = self.advice = Complaint(Flaw.SEVERAL_PACKS)
            if found >= self._fraction:
                return None
        self._pack, self._fraction, self._heard, self.problem = pack, found, now, None
        # All zeros are a driver that is starting, unless it never fills in the voltage anyway.
        self._zero_is_real = reading.voltage == 0
        return found

    def _interpret(self, reading: Reading) -> float | Complaint:
        if not reading.present:
            return Complaint(Flaw.NOT_PRESENT)
        blank = reading.voltage == 0 and reading.percentage == 0 and not reading.charge > 0
        if blank and not self._zero_is_real:
            return Complaint(Flaw.ALL_ZEROS)
        source, charge, capacity = self._settings.source, reading.charge, reading.capacity
        self.advice = self._several_packs
        if source != "percentage":
            if 0 < capacity < math.inf and charge != -1 and _LEAST <= charge / capacity <= _MOST:
                if source == "auto" and charge == 0 and reading.percentage > 0.05:
                    self.advice = Complaint(Flaw.CHARGE_IS_ZERO, (reading.percentage,))
                return _decimal(charge / capacity)
            if source == "charge":
                return Complaint(Flaw.NO_CHARGE, (charge, capacity))
        flat = self._fraction <= _NEARLY_FLAT or (0 < capacity < math.inf and -1 != charge < 0)
        return self._percentage(reading.percentage, flat=flat)

    def _percentage(self, percentage: float, *, flat: bool) -> float | Complaint:
        scale = self._settings.percentage_scale
        fraction = _decimal(percentage / scale) if math.isfinite(percentage) else math.nan
        if math.isnan(fraction) or fraction == _UNKNOWN:
            return Complaint(Flaw.UNKNOWN, (percentage,))
        if scale == 1 and _MOST < percentage <= 100 * _MOST:
            flaw = Flaw.SCALE_CHANGED if self._has_read_a_percentage else Flaw.SCALE_MAY_BE_100
            return Complaint(Flaw.HIGH_WHEN_FLAT if flat else flaw, (percentage,))
        if not _LEAST <= fraction <= _MOST:
            return Complaint(Flaw.ABSURD, (percentage,))
        self._has_read_a_percentage |= percentage > 0
        if percentage > _MOST:
            self._scale_confirmed = True
        elif not self._scale_confirmed:
            self.advice = Complaint(Flaw.SCALE_MAY_BE_1, (percentage,))
        return fraction


def _decimal(fraction: float) -> float:
    """The short decimal that a float32 stands for, if there is one: 0.29, not 0.28999999."""
    short = round(fraction, 6)
    return float(short if abs(short - fraction) <= abs(fraction) * _FLOAT32 else fraction)
