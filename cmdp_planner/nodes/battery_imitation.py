"""The battery's parameters and publisher, which the simulator and the physics node share."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from cmdp_planner.nodes.parameters import ParameterError, parameter
from cmdp_planner.simulation.battery import Battery, Faults
from cmdp_planner.simulation.publishers import PUBLISHERS, BatteryMessage

if TYPE_CHECKING:
    from builtin_interfaces.msg import Time
    from rclpy.node import Node

_FIELDS = [field.name for field in fields(BatteryMessage) if field.name != "header"]


def imitate_parameter() -> str:
    return parameter(
        "standard",
        "The driver whose `battery_state` messages to imitate, with its rate and QoS.",
        choices=tuple(PUBLISHERS),
    )


@dataclass(frozen=True, kw_only=True)
class FaultParameters(Faults):
    dropout: float = parameter(
        0.0, "The chance that a battery message is lost.", minimum=0, maximum=1, live=True
    )
    outage: tuple[float, ...] = parameter(
        (),
        "`[from, until]`, in seconds since the start: the battery cannot be measured.",
        minimum=0,
        live=True,
    )
    noise: float = parameter(
        0.0,
        "Each reading is off by up to this fraction of the pack, either way.",
        minimum=0,
        maximum=1,
        live=True,
    )
    extra_drain: float = parameter(
        0.0, "0.2 drains the pack 20% faster than it should.", minimum=0, live=True
    )
    dead_docks: tuple[str, ...] = parameter((), "Reload states that give no charge.", live=True)

    def __post_init__(self) -> None:
        if self.outage and (len(self.outage) != 2 or self.outage[0] > self.outage[1]):
            raise ParameterError(
                f"parameter 'fault.outage' takes [from, until] in seconds, not {list(self.outage)}"
            )


class BatteryPublisher:
    """Publishes `battery_state` as the battery's driver would."""

    def __init__(self, node: Node, battery: Battery) -> None:
        from sensor_msgs.msg import BatteryState

        from cmdp_planner.nodes import qos

        profile = qos.EVENTS if battery.publisher.reliable else qos.SENSOR
        self.publisher = node.create_publisher(BatteryState, "battery_state", profile)
        self._message = BatteryState(temperature=math.nan)
        self._battery = battery

    def publish(self, now: float, stamp: Time) -> None:
        """Send what is due, `now` seconds after the start."""
        for imitated in self._battery.messages(now):
            for name in _FIELDS:
                setattr(self._message, name, getattr(imitated, name))
            self._message.header.stamp = stamp
            self._message.header.frame_id = imitated.header.frame_id
            self.publisher.publish(self._message)
