"""A vehicle and a battery that publish their own topics. What they report is taken as the truth."""

from __future__ import annotations

import math
import time
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from cmdp_planner.execution.battery.readings import BatterySettings, Reader, Reading
from cmdp_planner.geometry import Point
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.rig.wiring import converted
from cmdp_planner.settings.adapter import AdapterSettings
from cmdp_planner.simulation.flight.parts import STILL
from cmdp_planner.simulation.flight.scene import Scene


class BenchVehicle:
    """It obeys `goal_pose` by itself. A simulated battery pays what the map says of its motion."""

    def __init__(self, node: Node, adapter: AdapterSettings, scene: Scene) -> None:
        self._adapter, self._scene = adapter, scene
        self._frame = (adapter.pose_frame_id or adapter.frame_id).lstrip("/")
        self.awaited = f"a pose in the frame {self._frame!r} on /odom or /pose"
        self.position = self._last = scene.places[scene.model.initial or 0]
        self.velocity = STILL
        node.create_subscription(Odometry, "odom", self._on_odometry, qos.SENSOR)
        node.create_subscription(PoseStamped, "pose", self._on_pose, qos.SENSOR)

    def fly(self, seconds: float, goal: Point, speed: float, flow: tuple[float, float]) -> float:  # noqa: ARG002
        u, v, w = ((b - a) / seconds for a, b in zip(self._last, self.position, strict=True))
        self.velocity, self._last = (u, v, w), self.position
        if self._scene.site is None:
            return self._scene.power
        # Poses may come less often than steps, so one step can seem very fast.
        body = self._scene.site.body
        airspeed = min(math.hypot(u - flow[0], v - flow[1], w), body.top_speed)
        return body.power(airspeed, min(w, body.vertical_speed))

    def _on_odometry(self, message: Odometry) -> None:
        self._hear(message.header.frame_id, message.pose.pose)

    def _on_pose(self, message: PoseStamped) -> None:
        self._hear(message.header.frame_id, message.pose)

    def _hear(self, frame: str, pose: Any) -> None:
        position = converted(pose.position, self._adapter)
        if frame.lstrip("/") == self._frame and all(map(math.isfinite, position)):
            self.position, self.awaited = position, ""


class BenchBattery:
    """It drains and charges by itself, and is read as the planner reads it."""

    def __init__(self, node: Node, settings: BatterySettings) -> None:
        self.awaited = "a usable reading on /battery_state"
        self.fraction = 1.0
        self._reader = Reader(settings)
        node.create_subscription(BatteryState, "battery_state", self._hear, qos.SENSOR)

    def exchange(self, seconds: float, watts: float, *, on_charger: bool) -> None:
        """The world has no hold on it."""

    def message(self) -> None:
        """Its own driver sends them."""

    def _hear(self, message: BatteryState) -> None:
        if (fraction := self._reader.read(time.monotonic(), Reading.of(message))) is not None:
            self.fraction, self.awaited = fraction, ""
