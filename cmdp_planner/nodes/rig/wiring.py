"""The vehicle's side of the topics: what is sensed goes out, and what the nodes say comes in."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import Log
from rclpy.impl.logging_severity import LoggingSeverity
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64, String

from cmdp_planner import msg
from cmdp_planner.decision import Guarantee, Status
from cmdp_planner.execution.battery.readings import BatterySettings
from cmdp_planner.geometry import Point
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.link import nanoseconds
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.common.battery_publisher import battery_state
from cmdp_planner.settings.adapter import AdapterSettings
from cmdp_planner.simulation.flight.signals import Published, Sensed
from cmdp_planner.simulation.publishers import BatteryMessage
from cmdp_planner.simulation.replay import decision_of


def converted(vector: Any, adapter: AdapterSettings) -> Point:
    """Between the map's axes and the vehicle's, in either direction."""
    x, y, z = map(float, vector if isinstance(vector, tuple) else (vector.x, vector.y, vector.z))
    return (x, y, z) if adapter.convention == "enu" else (y, x, -z)


class Wiring:
    """Messages come in only while the node is spun.

    Attributes:
        status, decision: the latest messages of the planner that is running.
        clocks: the time by each node's own clock, when it last reported.
    """

    def __init__(self, node: Node, adapter: AdapterSettings, battery: BatterySettings) -> None:
        self._adapter, self._gauge = adapter, battery
        self.status: Any = None
        self.decision: Any = None
        self.clocks: dict[str, float] = {}
        self._goal: Point | None = None  # if one has come since the last step
        self._speed, self._charge = adapter.default_speed, False
        self._warnings: list[str] = []
        self._problem = ""

        self._clock = node.create_publisher(Clock, "/clock", qos.EVENTS)
        self._odometry = node.create_publisher(Odometry, "odom", qos.SENSOR)
        self._battery = node.create_publisher(BatteryState, "battery_state", qos.SENSOR)
        self._override = node.create_publisher(String, "override", qos.LATCHED)
        node.create_subscription(msg.Status, "status", self._on_status, qos.DECISIONS)
        node.create_subscription(msg.Decision, "action", self._on_decision, qos.DECISIONS)
        node.create_subscription(PoseStamped, "goal_pose", self._on_goal, qos.SENSOR)
        node.create_subscription(Float64, "goal_speed", self._on_speed, qos.LATCHED)
        node.create_subscription(Bool, "charge", self._on_charge, qos.LATCHED)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_health, qos.EVENTS)
        node.create_subscription(Log, "/rosout", self._on_log, qos.EVENTS)

    @property
    def has_a_goal(self) -> bool:
        return self._goal is not None

    def send_clock(self, now: float) -> None:
        self._clock.publish(Clock(clock=_stamp(now)))

    def send_override(self, why: str) -> None:
        self._override.publish(String(data=why))

    def send(self, now: float, sensed: Sensed) -> None:
        """The battery goes before the pose, which may end a move and so call for a decision."""
        for message in sensed.battery:
            self._battery.publish(battery_state(self._in_the_users_dialect(message), _stamp(now)))
        if sensed.position is None:
            return
        adapter, odometry = self._adapter, Odometry(child_frame_id="base_link")
        odometry.header.stamp = _stamp(now)
        odometry.header.frame_id = adapter.pose_frame_id or adapter.frame_id
        # The body never turns, so its frame, which the twist is in, is parallel to the map's.
        p, v = odometry.pose.pose.position, odometry.twist.twist.linear
        p.x, p.y, p.z = converted(tuple(sensed.position), adapter)
        v.x, v.y, v.z = converted(tuple(sensed.velocity or (0, 0, 0)), adapter)
        self._odometry.publish(odometry)

    def take(self) -> Published:
        """All that has been published since the last call. A dead planner promises nothing."""
        heard, status = self.status, Status(Guarantee.NONE)
        if heard is not None:
            status = Status(Guarantee(heard.guarantee), heard.level, heard.margin, heard.reason)
        published = Published(
            None if self._goal is None else Goal(self._goal, 0.0, self._speed),
            self._charge,
            status,
            None if self.decision is None else decision_of(self.decision),
            self._warnings,
            self._problem,
        )
        self._goal, self._warnings, self._problem = None, [], ""
        return published

    def forget(self, name: str) -> None:
        """What the planner or the adapter said before it died."""
        self.clocks[name] = -math.inf
        if name == "planner":
            self.status = self.decision = None

    def _in_the_users_dialect(self, message: BatteryMessage) -> BatteryMessage:
        """The planner's parameters may be those for a real driver, so send what they expect."""
        gauge = self._gauge
        if gauge.source == "charge" and math.isnan(message.capacity):
            message = replace(message, charge=message.percentage, capacity=1.0)
        percentage = message.percentage * gauge.percentage_scale
        return replace(message, percentage=percentage, location=message.location or gauge.pack)

    def _on_status(self, message: Any) -> None:
        self.status, self.clocks["planner"] = message, nanoseconds(message.header.stamp) / 1e9

    def _on_decision(self, message: Any) -> None:
        self.decision = message

    def _on_goal(self, message: PoseStamped) -> None:
        self._goal = converted(message.pose.position, self._adapter)

    def _on_speed(self, message: Float64) -> None:
        self._speed = message.data

    def _on_charge(self, message: Bool) -> None:
        self._charge = message.data

    def _on_health(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.hardware_id == "/cmdp_adapter":
                self.clocks["adapter"] = nanoseconds(message.header.stamp) / 1e9
                if status.level != DiagnosticStatus.OK:
                    self._problem = status.message

    def _on_log(self, message: Log) -> None:
        if message.name == "cmdp_planner" and message.level >= LoggingSeverity.WARN:
            self._warnings.append(message.msg)


def _stamp(now: float) -> Time:
    seconds, rest = divmod(round(now * 1e9), 10**9)
    return Time(sec=seconds, nanosec=rest)
