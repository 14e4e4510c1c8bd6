"""How real drivers fill in `sensor_msgs/BatteryState`, departures from the standard included."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

UNKNOWN, CHARGING, DISCHARGING, NOT_CHARGING, FULL = range(5)  # BatteryState.POWER_SUPPLY_STATUS_*

_AMP_HOURS = 10.0
_SECOND_PACK = 0.97  # a payload's pack, which the vehicle's moves do not drain


class Header(NamedTuple):
    frame_id: str = ""


@dataclass(slots=True)
class BatteryMessage:
    """The fields of a BatteryState that some imitated driver sets."""

    percentage: float
    voltage: float
    current: float = math.nan
    charge: float = math.nan
    capacity: float = math.nan
    design_capacity: float = math.nan
    power_supply_status: int = UNKNOWN
    present: bool = True
    location: str = ""
    header: Header = field(default_factory=Header)


class Measurement(NamedTuple):
    fraction: float
    charging: bool
    used: float  # the fraction drained since the start, less what was charged

    def standard(self) -> BatteryMessage:
        return BatteryMessage(
            percentage=self.fraction,
            voltage=10.5 + 1.8 * self.fraction,
            current=2.0 if self.charging else -2.0,
            charge=self.fraction * _AMP_HOURS,
            capacity=_AMP_HOURS,
            design_capacity=_AMP_HOURS,
            power_supply_status=CHARGING if self.charging else DISCHARGING,
        )


class Publisher(NamedTuple):
    """One driver. The first of its messages is about the pack that moves the vehicle."""

    messages: Callable[[Measurement], list[BatteryMessage]]
    reliable: bool
    period: float  # seconds
    charge_limit: float = 1.0  # where charging stops
    # What it sends, given its last good message, while it cannot measure; by default nothing.
    unmeasured: Callable[[BatteryMessage], BatteryMessage] | None = None


def _gazebo(measured: Measurement) -> list[BatteryMessage]:
    message = measured.standard()
    message.percentage *= 100
    message.current *= -1
    message.design_capacity = math.nan
    return [message]


def _gazebo_legacy(measured: Measurement) -> list[BatteryMessage]:
    """Without `fix_issue_225`, the percentage counts each step's current 100 times.

    The thrusters and the charger go by it, so it is the truth. `charge` hardly moves, and freezes
    once the percentage has run out.
    """
    initial, percentage = measured.fraction + measured.used, max(measured.fraction, 0.0)
    charge = (initial - (initial - percentage) / 100) * _AMP_HOURS
    return [replace(_gazebo(measured)[0], percentage=percentage, charge=charge)]


def _whole_percent(measured: Measurement) -> list[BatteryMessage]:
    """An autopilot's two packs."""
    percent = math.floor(min(max(measured.fraction, 0), 1) * 100 + 1e-6)
    packs = (measured._replace(fraction=percent / 100), Measurement(_SECOND_PACK, False, 0))
    return [replace(pack.standard(), capacity=math.nan) for pack in packs]


def _mavros(measured: Measurement) -> list[BatteryMessage]:
    return [
        replace(
            message,
            charge=math.nan,
            design_capacity=math.nan,
            power_supply_status=DISCHARGING,
            location=f"id{pack}",
        )
        for pack, message in enumerate(_whole_percent(measured))
    ]


def _ardupilot(measured: Measurement) -> list[BatteryMessage]:
    packs = enumerate(_whole_percent(measured))
    return [replace(message, header=Header(str(pack))) for pack, message in packs]


def _turtlebot3(measured: Measurement) -> list[BatteryMessage]:
    voltage = measured.standard().voltage
    percentage = round(100 * max(measured.fraction, 0), 2)
    return [BatteryMessage(percentage, voltage, 0.0, 0.0, 0.0, design_capacity=1.8)]


def _create3(measured: Measurement) -> list[BatteryMessage]:
    return [replace(measured.standard(), power_supply_status=UNKNOWN)]


def _clearpath(measured: Measurement) -> list[BatteryMessage]:
    return [measured._replace(fraction=min(max(measured.fraction, 0), 1)).standard()]


PUBLISHERS = {
    "standard": Publisher(lambda measured: [measured.standard()], True, 0.02),
    "gazebo": Publisher(_gazebo, True, 0.02, charge_limit=0.9),
    "gazebo-legacy": Publisher(_gazebo_legacy, True, 0.02, charge_limit=0.9),
    "mavros": Publisher(_mavros, False, 0.5, unmeasured=lambda m: replace(m, percentage=-0.01)),
    "ardupilot": Publisher(_ardupilot, False, 1.0, unmeasured=lambda m: replace(m, present=False)),
    "turtlebot3": Publisher(_turtlebot3, True, 0.05, charge_limit=1.17),
    "create3": Publisher(_create3, True, 10.0),
    "clearpath": Publisher(_clearpath, False, 0.1),
}
