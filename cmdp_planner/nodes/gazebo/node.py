"""The autopilot and the pack of the vehicle in config/gazebo/world.sdf."""

from __future__ import annotations

import math
from dataclasses import asdict

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64

from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.common.parameters import declare
from cmdp_planner.settings.gazebo import GazeboSettings
from cmdp_planner.simulation.thruster_controller import ThrusterController
from cmdp_planner.simulation.thruster_pack import VOLTS, ThrusterPack

_OWN_PACK = "cmdp_gazebo"  # the `location` of our own readings


class GazeboNode(Node):
    def __init__(self) -> None:
        super().__init__("cmdp_gazebo")
        self._thrusters: list[Publisher[Float64]] = []  # ROS destroys a half-built node too
        settings = declare(self, GazeboSettings)
        self._pilot = ThrusterController(settings.mass, settings.max_thrust)
        self._pack = ThrusterPack(**asdict(settings.pack)) if settings.pack.energy_wh else None
        self._thrust = [0.0, 0.0, 0.0]  # the command in force
        self._charge = False
        self._battery = self.create_publisher(BatteryState, "battery_state", qos.EVENTS)
        self._thrusters = [
            self.create_publisher(Float64, f"thrust/{axis}", qos.EVENTS) for axis in "xyz"
        ]
        self._start = self.create_publisher(Bool, "recharge/start", qos.EVENTS)
        self._stop = self.create_publisher(Bool, "recharge/stop", qos.EVENTS)
        self.create_subscription(Float64, "goal_speed", self._on_speed, qos.LATCHED)
        self.create_subscription(PoseStamped, "goal_pose", self._on_goal, qos.EVENTS)
        self.create_subscription(Bool, "charge", self._on_charge, qos.LATCHED)
        self.create_subscription(Odometry, "odom", self._on_odometry, qos.SENSOR)
        self.create_subscription(BatteryState, "battery_state", self._on_battery, qos.SENSOR)

    def destroy_node(self) -> None:
        """A Gazebo thruster keeps its last command for ever."""
        for thruster in self._thrusters:
            thruster.publish(Float64(data=0.0))
        for thruster in self._thrusters:  # DDS drops what is still on its way from a closed node
            thruster.wait_for_all_acked(Duration(seconds=1))
        super().destroy_node()

    def _on_speed(self, message: Float64) -> None:
        if 0 < message.data < math.inf:
            self._pilot.speed = message.data
        else:
            self.get_logger().error(f"ignoring the speed {message.data}", throttle_duration_sec=10)

    def _on_goal(self, message: PoseStamped) -> None:
        p = message.pose.position
        goal = np.array([p.x, p.y, p.z])
        if np.isfinite(goal).all():
            self._pilot.goal = goal
        else:
            self.get_logger().error(f"ignoring the goal {goal}", throttle_duration_sec=10)

    def _on_charge(self, message: Bool) -> None:
        self._charge = message.data

    def _on_odometry(self, message: Odometry) -> None:
        p, q = message.pose.pose.position, message.pose.pose.orientation
        v, stamp = message.twist.twist.linear, message.header.stamp
        now = stamp.sec + stamp.nanosec / 1e9
        wanted = self._pilot.thrust(now, (p.x, p.y, p.z), (q.x, q.y, q.z, q.w), (v.x, v.y, v.z))
        if self._pack:
            self._pack.advance(now, self._thrust, charging=self._charge)
            self._battery.publish(_reading(self._pack, stamp))
        is_empty = self._pack is not None and self._pack.charge == 0
        self._thrust = [0.0, 0.0, 0.0] if is_empty else wanted.tolist()
        for thruster, newtons in zip(self._thrusters, self._thrust, strict=True):
            thruster.publish(Float64(data=newtons))

    def _on_battery(self, message: BatteryState) -> None:
        """The plugin's status shows its switch, so a request that is lost is made again."""
        if message.location == _OWN_PACK:
            return
        if self._pack:
            self.get_logger().warning("the world has a battery of its own, so `pack` is not used")
            self._pack = None
        switched_on = message.power_supply_status == BatteryState.POWER_SUPPLY_STATUS_CHARGING
        if switched_on != self._charge:
            (self._start if self._charge else self._stop).publish(Bool(data=True))


def _reading(pack: ThrusterPack, stamp: Time) -> BatteryState:
    amp_hours = pack.energy_wh / VOLTS
    if pack.watts < 0:
        status = BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
    elif pack.watts > 0:
        status = BatteryState.POWER_SUPPLY_STATUS_CHARGING
    else:
        status = BatteryState.POWER_SUPPLY_STATUS_NOT_CHARGING
    reading = BatteryState(
        voltage=VOLTS,
        current=pack.watts / VOLTS,
        charge=pack.charge * amp_hours,
        capacity=amp_hours,
        design_capacity=amp_hours,
        percentage=pack.charge,
        power_supply_status=status,
        present=True,
        location=_OWN_PACK,
    )
    reading.header.stamp = stamp
    return reading
