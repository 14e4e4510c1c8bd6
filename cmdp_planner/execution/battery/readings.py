"""From what a battery driver publishes to a charge fraction, or to the reason why not."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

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
        )


class Reader:
    """Follows one pack on a topic, and reads its charge fraction."""

    def __init__(self, settings: BatterySettings) -> None:
        self._settings = settings
        self.problem = ""  # why the pack's latest message was ignored
        self.advice = ""  # a parameter that is probably wrong, though the readings are usable
        self._pack: tuple[str, str] | None = None
        self._fraction, self._heard = math.inf, -math.inf  # the pack's latest usable reading
        self._zero_is_real = False
        self._scale_confirmed = settings.percentage_scale == 1
        self._has_read_a_percentage = False
        self._shared = ""

    def read(self, now: float, reading: Reading) -> float | None:
        """The fraction of the pack that is left; None for another pack or an unusable message."""
        wanted = self._settings.pack
        pack = (reading.location, reading.frame_id)
        silent = not 0 <= now - self._heard <= self._settings.timeout
        if wanted and wanted not in pack:
            if silent and not self.problem:
                self.problem = (
                    f"battery.pack is {wanted!r}, but the readings have the location "
                    f"{pack[0]!r} and the frame_id {pack[1]!r}"
                )
            return None
        # A new name after a silence is the same pack, unless the topic is known to be shared.
        rival = not wanted and pack != self._pack and (not silent or bool(self._shared))
        found = self._interpret(reading)
        if isinstance(found, str):
            self.problem = self.problem if rival else found
            return None
        if rival:
            self._shared = self.advice = (
                "several packs share the battery topic, so the emptiest counts; "
                "set battery.pack to the location or frame_id of one"
            )
            if found >= self._fraction:
                return None
        self._pack, self._fraction, self._heard, self.problem = pack, found, now, ""
        # All zeros are a driver that is starting, unless it never fills in the voltage anyway.
        self._zero_is_real = reading.voltage == 0
        return found

    def _interpret(self, reading: Reading) -> float | str:
        if not reading.present:
            return "the battery reading has `present` false, which says that there is no pack"
        blank = reading.voltage == 0 and reading.percentage == 0 and not reading.charge > 0
        if blank and not self._zero_is_real:
            return "the battery reading is all zeros"
        source, charge, capacity = self._settings.source, reading.charge, reading.capacity
        self.advice = self._shared
        if source != "percentage":
            if 0 < capacity < math.inf and charge != -1 and _LEAST <= charge / capacity <= _MOST:
                if source == "auto" and charge == 0 and reading.percentage > 0.05:
                    self.advice = (
                        f"the battery's charge is 0 but its percentage is {reading.percentage:g}; "
                        "if the charge is not measured, set battery.source to percentage"
                    )
                return _decimal(charge / capacity)
            if source == "charge":
                return (
                    f"the battery's charge {charge:g} and capacity {capacity:g} are not usable, "
                    "and battery.source is charge"
                )
        flat = self._fraction <= _NEARLY_FLAT or (0 < capacity < math.inf and -1 != charge < 0)
        return self._percentage(reading.percentage, flat=flat)

    def _percentage(self, percentage: float, *, flat: bool) -> float | str:
        scale = self._settings.percentage_scale
        fraction = _decimal(percentage / scale) if math.isfinite(percentage) else math.nan
        if math.isnan(fraction) or fraction == _UNKNOWN:
            return f"the battery's percentage is {percentage:g}, which means unknown"
        if scale == 1 and _MOST < percentage <= 100 * _MOST:
            if flat or self._has_read_a_percentage:
                why = "the pack is flat" if flat else "it has run from 0 to 1 so far"
                return (
                    f"the battery's percentage is {percentage:g}, but {why}; its gauge has failed"
                )
            return (
                f"the battery's percentage is {percentage:g}; "
                "if it runs from 0 to 100, set battery.percentage_scale to 100.0"
            )
        if not _LEAST <= fraction <= _MOST:
            return f"the battery's percentage is {percentage:g}, which is absurd"
        self._has_read_a_percentage |= percentage > 0
        if percentage > _MOST:
            self._scale_confirmed = True
        elif not self._scale_confirmed:
            self.advice = (
                f"the battery's percentage is {percentage:g} of 100; "
                "if it runs from 0 to 1, set battery.percentage_scale to 1.0"
            )
        return fraction


def _decimal(fraction: float) -> float:
    """The short decimal that a float32 stands for, if there is one: 0.29, not 0.28999999."""
    short = round(fraction, 6)
    return float(short if abs(short - fraction) <= abs(fraction) * _FLOAT32 else fraction)
