"""The measurements in MAVLink's messages, in SI units.

This is the one place that knows how each field says "unknown". Such a value, and one that no
vehicle can have, comes out as NaN or None. Read no measurement from a message in any other way.
"""

from __future__ import annotations

import math
import struct
from typing import Any, NamedTuple

Message = Any  # one of pymavlink's generated classes
Vector = tuple[float, float, float]

_UNUSED_CELL = 0xFFFF  # the standard has 0 in `voltages_ext`, but ArduPilot leaves this there too
# The standard's -1, PX4's -1 A in hundredths, and the ends of the field, where a sensor saturates.
_UNKNOWN_CURRENTS = (-1, -100, 0x7FFF, -0x7FFF, -0x8000)
_FASTEST = 150.0  # m/s
_FASTEST_TURN = 100.0  # rad/s
_FARTHEST = 1e6  # metres from the origin
_HIGHEST = 2e4  # metres above or below the sea, or home
_INT32 = 6  # MAV_PARAM_TYPE
_ON_GROUND = {1: True, 2: False, 3: False, 4: False}  # by MAV_LANDED_STATE
# These bits are the same in ArduPilot's EKF_STATUS_REPORT and PX4's ESTIMATOR_STATUS.
_VELOCITY, _RELATIVE, _ABSOLUTE, _STANDING_STILL, _RELATIVE_ONCE_ARMED = 2, 8, 16, 128, 256


class BatteryReport(NamedTuple):
    volts: float
    amperes: float  # positive on discharge
    remaining: float  # the share of the pack, as the autopilot believes
    used_mah: float = math.nan
    used_wh: float = math.nan


class Origin(NamedTuple):
    """Of the autopilot's local frame: degrees, and metres above the sea."""

    latitude: float
    longitude: float
    altitude: float


class Estimate(NamedTuple):
    """What the autopilot's estimator vouches for, in the horizontal."""

    velocity: bool = False
    relative_position: bool = False  # from where it started, as by a Doppler log
    absolute_position: bool = False


def battery(message: Message) -> BatteryReport:
    """From a BATTERY_STATUS or a SYS_STATUS."""
    detailed = message.get_type() == "BATTERY_STATUS"
    cells = [*message.voltages, *message.voltages_ext] if detailed else [message.voltage_battery]
    volts = sum(millivolts for millivolts in cells if millivolts != _UNUSED_CELL) / 1000
    current = message.current_battery
    report = BatteryReport(
        volts or math.nan,
        math.nan if current in _UNKNOWN_CURRENTS else current / 100,
        _within(message.battery_remaining, 0, 100) / 100,
    )
    if not detailed:
        return report
    return report._replace(
        used_mah=_within(message.current_consumed, 0, 0x7FFFFFFE),
        used_wh=_within(message.energy_consumed, 0, 0x7FFFFFFE) / 36,
    )


def position(message: Message) -> Vector | None:
    """North, east and down of the origin, from a LOCAL_POSITION_NED."""
    return _at_most((message.x, message.y, message.z), _FARTHEST)


def velocity(message: Message) -> Vector | None:
    """North, east and down, from a LOCAL_POSITION_NED or a GLOBAL_POSITION_INT."""
    unit = 0.01 if message.get_type() == "GLOBAL_POSITION_INT" else 1.0
    return _at_most((message.vx * unit, message.vy * unit, message.vz * unit), _FASTEST)


def height_above_home(message: Message) -> float:
    """From a GLOBAL_POSITION_INT."""
    return _within(message.relative_alt / 1000, -_HIGHEST, _HIGHEST)


def attitude(message: Message) -> Vector | None:
    """Roll, pitch and yaw, from an ATTITUDE."""
    return _at_most((message.roll, message.pitch, message.yaw), 2 * math.tau)


def turn_rates(message: Message) -> Vector | None:
    """From an ATTITUDE."""
    return _at_most((message.rollspeed, message.pitchspeed, message.yawspeed), _FASTEST_TURN)


def origin(message: Message) -> Origin | None:
    """From a GPS_GLOBAL_ORIGIN, in which an origin that is not set is 0, 0."""
    found = Origin(message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1000)
    on_earth = abs(found.latitude) < 90 and abs(found.longitude) <= 180
    return found if on_earth and any(found[:2]) and abs(found.altitude) <= _HIGHEST else None


def on_ground(message: Message) -> bool | None:
    """From an EXTENDED_SYS_STATE."""
    return _ON_GROUND.get(message.landed_state)


def estimate(message: Message, *, armed: bool) -> Estimate:
    """From an EKF_STATUS_REPORT or an ESTIMATOR_STATUS."""
    flags = message.flags
    if armed:
        relative = flags & _RELATIVE and not flags & _STANDING_STILL
    else:
        relative = flags & (_RELATIVE | _RELATIVE_ONCE_ARMED)
    return Estimate(bool(flags & _VELOCITY), bool(relative), bool(flags & _ABSOLUTE))


def parameter(message: Message, *, integers_are_bits: bool) -> float | None:
    """From a PARAM_VALUE. PX4 sends an integer's bits as they are, where ArduPilot converts it."""
    value: float = message.param_value
    if integers_are_bits and message.param_type == _INT32:
        (value,) = struct.unpack("<i", struct.pack("<f", value))
    return value if math.isfinite(value) else None


def _within(value: float, least: float, most: float) -> float:
    return value if least <= value <= most else math.nan


def _at_most(vector: Vector, length: float) -> Vector | None:
    return vector if math.hypot(*vector) <= length else None
