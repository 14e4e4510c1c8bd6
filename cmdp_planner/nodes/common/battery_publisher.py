"""`battery_state` from a simulated pack."""

from __future__ import annotations

import math
from dataclasses import fields

from builtin_interfaces.msg import Time
from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from cmdp_planner.nodes.common import qos
from cmdp_planner.simulation.battery import SimulatedBattery
from cmdp_planner.simulation.publishers import BatteryMessage

_FIELDS = [field.name for field in fields(BatteryMessage) if field.name != "header"]


class BatteryPublisher:
    """Publishes `battery_state` as the battery's driver would."""

    def __init__(self, node: Node, battery: SimulatedBattery) -> None:
        profile = qos.EVENTS if battery.publisher.reliable else qos.SENSOR
        self.publisher = node.create_publisher(BatteryState, "battery_state", profile)
        self._battery = battery

    def publish(self, now: float, stamp: Time) -> None:
        """Send what is due, `now` seconds after the start."""
        for imitated in self._battery.messages(now):
            self.publisher.publish(battery_state(imitated, stamp))


def battery_state(imitated: BatteryMessage, stamp: Time) -> BatteryState:
    message = BatteryState(temperature=math.nan)
    for name in _FIELDS:  # an int in a field for a float would abort the process
        setattr(message, name, type(getattr(message, name))(getattr(imitated, name)))
    message.header.stamp, message.header.frame_id = stamp, imitated.header.frame_id
    return message
