"""The MuJoCo vehicle as a node: goals in; odometry, battery and the clock out."""

from __future__ import annotations

import math
import time

from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage
from std_msgs.msg import Bool, Float64

from cmdp_planner.errors import CmdpError
from cmdp_planner.maps import load_map
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.common.battery_publisher import BatteryPublisher
from cmdp_planner.nodes.common.lockstep import Lockstep
from cmdp_planner.nodes.common.parameters import declare
from cmdp_planner.settings.physics import PhysicsSettings
from cmdp_planner.simulation.battery import SimulatedBattery
from cmdp_planner.simulation.physics.vehicle import PhysicsVehicle

STRANDED = 1  # the exit status

_WATCH_PERIOD = 0.25  # seconds of wall time, as are the next two
_PATIENCE = 3.0  # before the log names what the vehicle waits for
_LOG_PERIOD = 10.0
_FARTHEST_GOAL = 1e9  # metres


class PhysicsNode(Node):
    """A step is taken once it is due by the wall clock and every peer has seen the last one.

    Until its first order to move or to charge, the vehicle is moored: it draws nothing, and time
    passes no faster than real time. So a slow start-up costs no charge.
    """

    def __init__(self) -> None:
        super().__init__("cmdp_physics")
        self._settings = settings = declare(self, PhysicsSettings, self._on_settings)
        self._model = load_map(settings.map)
        settings.fault.check(self._model)
        battery = SimulatedBattery(settings.imitate, settings.fault, seed=settings.seed)
        battery.fraction = min(settings.charge, battery.fraction)
        sheet, world = settings.sheet(self._model), settings.world(self._model)
        self._vehicle = PhysicsVehicle(sheet, world, battery)
        self._time = 0.0
        self._moored = True
        self._goal_problem = ""
        self._due = True
        self._stepped = time.monotonic()

        self._clock_out = self.create_publisher(ClockMessage, "/clock", qos.EVENTS)
        self._odometry_out = self.create_publisher(Odometry, "odom", qos.EVENTS)
        self._battery_out = BatteryPublisher(self, battery)
        self._odometry = Odometry(child_frame_id="base_link")
        self._odometry.header.frame_id = settings.frame_id
        self.create_subscription(PoseStamped, "goal_pose", self._on_goal, qos.SENSOR)
        self.create_subscription(Float64, "goal_speed", self._on_speed, qos.LATCHED)
        self.create_subscription(Bool, "charge", self._on_charge, qos.LATCHED)

        wall = Clock(clock_type=ClockType.STEADY_TIME)
        period = self._vehicle.sheet.period / min(settings.speedup, 1.0)
        self._pace = self.create_timer(period, self._on_due, clock=wall)
        self.create_timer(_WATCH_PERIOD, self._watch, clock=wall)
        self._lockstep = Lockstep(self, settings.peers, self._step_if_ready)
        self._lockstep.call()

    def _on_settings(self, settings: PhysicsSettings) -> None:
        try:
            settings.fault.check(self._model)
        except CmdpError as error:
            self.get_logger().error(str(error))
        self._vehicle.battery.faults = settings.fault

    def _on_goal(self, message: PoseStamped) -> None:
        frame, p = message.header.frame_id, message.pose.position
        vehicle, goal = self._vehicle, (p.x, p.y, p.z)
        if frame.lstrip("/") != self._settings.frame_id.lstrip("/"):
            problem = f"it is in frame {frame!r}, not {self._settings.frame_id!r}"
        elif not math.hypot(*goal) < _FARTHEST_GOAL:
            problem = "it is not a position"
        else:
            problem, vehicle.goal = "", goal
            if math.dist(goal, vehicle.position) > vehicle.sheet.dock_radius:
                self._cast_off()
        if problem and problem != self._goal_problem:
            self.get_logger().error(f"a goal is ignored: {problem}")
        self._goal_problem = problem

    def _on_speed(self, message: Float64) -> None:
        given = 0 < message.data < math.inf
        self._vehicle.speed = message.data if given else self._vehicle.sheet.cruise_speed

    def _on_charge(self, message: Bool) -> None:
        self._vehicle.wants_charge = message.data
        if message.data:
            self._cast_off()

    def _cast_off(self) -> None:
        if self._moored:
            self._moored = False
            period = self._vehicle.sheet.period / self._settings.speedup
            self._pace.timer_period_ns = math.ceil(period * 1e9)
            self._pace.reset()
            self.get_logger().info("the vehicle is launched")

    def _on_due(self) -> None:
        self._pace.cancel()
        self._due = True
        self._step_if_ready()

    def _step_if_ready(self) -> None:
        if not self._due or self._lockstep.awaited:
            return
        self._due, self._stepped = False, time.monotonic()
        self._pace.reset()
        vehicle = self._vehicle
        self._time += vehicle.sheet.period
        if not self._moored:
            vehicle.step()
        self._publish()
        if vehicle.stranded:
            x, y, _ = vehicle.position
            self.get_logger().error(
                f"stranded: the battery is empty at ({x:.0f}, {y:.0f}) after {self._time:.0f} s"
            )
            raise SystemExit(STRANDED)
        self._lockstep.call()

    def _publish(self) -> None:
        """The battery goes before the pose, which may end a move and so call for a decision."""
        seconds, nanoseconds = divmod(round(self._time * 1e9), 10**9)
        stamp = Time(sec=seconds, nanosec=nanoseconds)
        self._clock_out.publish(ClockMessage(clock=stamp))
        self._battery_out.publish(self._time, stamp)
        # The body never turns, so its frame, which the twist is in, is parallel to the map's.
        p, v = self._odometry.pose.pose.position, self._odometry.twist.twist.linear
        p.x, p.y, p.z = self._vehicle.position
        v.x, v.y, v.z = self._vehicle.velocity
        self._odometry.header.stamp = stamp
        self._odometry_out.publish(self._odometry)

    def _watch(self) -> None:
        self._lockstep.remind()
        now = time.monotonic()
        if self._due and self._lockstep.awaited and now - self._stepped > _PATIENCE:
            self.get_logger().warning(
                f"time stands still until {' and '.join(self._lockstep.awaited)} can answer; "
                "the parameter 'peers' names the nodes to wait for",
                throttle_duration_sec=_LOG_PERIOD,
            )
