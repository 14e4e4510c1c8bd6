"""The autopilot's link as a node: messages in, calls to the supervisor, messages out."""

from __future__ import annotations

import math
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64, String
from std_srvs.srv import Trigger

from cmdp_planner.autopilots.authority import SortiePhase
from cmdp_planner.autopilots.notices import with_reason
from cmdp_planner.autopilots.pack import PackReading
from cmdp_planner.autopilots.supervisor import Fix, Supervisor
from cmdp_planner.model import Model
from cmdp_planner.msg import Decision, Status
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.common.job_listener import JobListener
from cmdp_planner.nodes.common.parameters import declare
from cmdp_planner.nodes.mavlink.link import AutopilotLink
from cmdp_planner.settings.mavlink import MavlinkSettings

_PERIOD = 0.05  # seconds
_REPORT_PERIOD = 1.0  # seconds of wall time, as is the next
_FAREWELL = 4.0  # for the autopilot to take over from a node that is ending
_FARTHEST_GOAL = 1e6  # metres
_OURS = (SortiePhase.CLIMBING, SortiePhase.FLYING, SortiePhase.DOCKING, SortiePhase.RETURNING)
_PROMISES = {
    Status.GUARANTEE_MISSION: "the mission is guaranteed",
    Status.GUARANTEE_SAFETY: "only the way home is guaranteed",
}


class MavlinkNode(Node):
    def __init__(self) -> None:
        super().__init__("cmdp_mavlink")
        self._is_running = False  # ROS destroys a half-built node too
        self._settings = settings = declare(self, MavlinkSettings, self._on_settings)
        self._supervisor: Supervisor  # made for the first job
        self._override: str | None = None
        self._guarantee: int | None = None
        self._goals_are_foreign = False  # they belong to a job that this node has refused
        self._time = self._rewound = 0.0

        self._odometry = self.create_publisher(Odometry, "odom", qos.EVENTS)
        self._battery = self.create_publisher(BatteryState, "battery_state", qos.EVENTS)
        self._overrides = self.create_publisher(String, "override", qos.LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", qos.EVENTS)
        wall = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_REPORT_PERIOD, self._report, clock=wall)
        jobs = JobListener(self, settings.map, accept=self._on_job, refuse=self._on_unusable_job)
        if not self._is_running:
            self._set_override(f"no job has come on {jobs.topic}; start the planner, or set `map`")

    def _on_job(self, model: Model, _id: str) -> None:
        self._goals_are_foreign = True
        self._settings.check_anchor(model.anchor)
        if self._is_running:
            self._supervisor.take_job(model)
        else:
            self._start(Supervisor(model, self._settings))
        self._goals_are_foreign = False

    def _on_unusable_job(self, why: str) -> None:
        problem = f"the planner's job cannot be flown: {why}"
        self.get_logger().error(problem)
        if self._is_running:
            self._supervisor.job_problem = problem
        else:
            self._set_override(problem)

    def _start(self, supervisor: Supervisor) -> None:
        self._supervisor = supervisor
        self._link = AutopilotLink(self._settings.connection, supervisor.own)
        self.create_subscription(PoseStamped, "goal_pose", self._on_goal, qos.SENSOR)
        self.create_subscription(Float64, "goal_speed", self._on_speed, qos.LATCHED)
        self.create_subscription(Bool, "charge", self._on_charge, qos.LATCHED)
        self.create_subscription(Status, "status", self._on_status, qos.LATCHED)
        self.create_subscription(Decision, "action", self._on_decision, qos.LATCHED)
        self.create_service(Trigger, "~/take_control", self._on_take_control)
        self.create_service(Trigger, "~/pack_is_full", self._on_pack_is_full)
        self.create_timer(_PERIOD, self._on_timer)
        self.get_logger().info(f"looking for the autopilot on {self._settings.connection}")
        self._set_override(supervisor.override)
        self._is_running = True

    def destroy_node(self) -> None:
        """ArduPilot would hover at its last goal until the pack was empty."""
        if self._is_running:
            supervisor, began, now = self._supervisor, time.monotonic(), self._now()
            while (spent := time.monotonic() - began) < _FAREWELL:
                supervisor.hand_over("mavlink_node has ended")
                is_ours = supervisor.phase in _OURS and supervisor.is_guiding(now + spent)
                if not (is_ours or supervisor.payload.is_busy):
                    break
                self._exchange(now + spent)
                time.sleep(_PERIOD)
            self._overrides.publish(String(data="mavlink_node has ended"))
            self._link.close()
        super().destroy_node()

    def _now(self) -> float:
        """It never goes back, though a simulated clock may."""
        now = float(self.get_clock().now().nanoseconds / 1e9) + self._rewound
        self._rewound += max(self._time - now, 0.0)
        self._time = max(self._time, now)
        return self._time

    def _on_settings(self, settings: MavlinkSettings) -> None:
        self._settings = settings
        if self._is_running:
            self._supervisor.configure(settings)

    def _on_goal(self, message: PoseStamped) -> None:
        frame, p, q = message.header.frame_id, message.pose.position, message.pose.orientation
        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
        if frame.lstrip("/") != self._settings.frame_id.lstrip("/"):
            problem = f"it is in frame {frame!r}, not {self._settings.frame_id!r}"
        elif not (math.hypot(p.x, p.y, p.z) < _FARTHEST_GOAL and math.isfinite(yaw)):
            problem = "it is not a pose"
        elif self._goals_are_foreign:
            problem = "it belongs to a job that cannot be flown"
        else:
            orders = self._supervisor.orders
            orders.goal, orders.yaw, orders.heard = (p.x, p.y, p.z), yaw, self._now()
            return
        self.get_logger().error(f"a goal is ignored: {problem}", throttle_duration_sec=10)

    def _on_speed(self, message: Float64) -> None:
        if 0 < message.data < _FARTHEST_GOAL:
            self._supervisor.orders.speed = message.data

    def _on_charge(self, message: Bool) -> None:
        self._supervisor.orders.charge = message.data

    def _on_decision(self, message: Decision) -> None:
        self._supervisor.orders.awaited = message.waypoint, message.waypoint_name

    def _on_status(self, message: Status) -> None:
        """A reason's figures change all the time, so only a new guarantee is passed on."""
        if message.guarantee != self._guarantee and not self._override:
            self._guarantee = message.guarantee
            promise = _PROMISES.get(message.guarantee, "no guarantee")
            text = with_reason(promise, message.reason)
            is_warning = message.guarantee != Status.GUARANTEE_MISSION
            self._supervisor.announcer.report("planner", text, is_warning=is_warning, log=False)

    def _on_take_control(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.message = self._supervisor.take_control()
        response.success = not response.message
        return response

    def _on_pack_is_full(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.message = self._supervisor.declare_full(self._now())
        response.success = not response.message
        return response

    def _on_timer(self) -> None:
        self._exchange(self._now())

    def _exchange(self, now: float) -> None:
        """The override goes first, so that no reading is acted on without it."""
        supervisor = self._supervisor
        news = [supervisor.receive(now, message) for message in self._link.receive()]
        self._link.send(supervisor.tick(now))
        problem = self._link.problem
        self._set_override(problem or supervisor.override, is_error=bool(problem))
        latest = {type(item): item for item in news}  # of a backlog, only the last is true
        if isinstance(reading := latest.get(PackReading), PackReading):
            self._publish_battery(reading)
        if isinstance(fix := latest.get(Fix), Fix):
            self._publish_odometry(fix)
        for text, is_warning in supervisor.announcer.take_remarks():
            if is_warning:
                self.get_logger().warning(text)
            else:
                self.get_logger().info(text)

    def _set_override(self, text: str, *, is_error: bool = False) -> None:
        if text != self._override:
            self._override = text
            self._overrides.publish(String(data=text))
            if is_error:
                self.get_logger().error(text)

    def _publish_odometry(self, fix: Fix) -> None:
        message = Odometry(child_frame_id="base_link")
        message.header.stamp = self.get_clock().now().to_msg()
        message.header.frame_id = self._settings.frame_id
        p, q = message.pose.pose.position, message.pose.pose.orientation
        v, w = message.twist.twist.linear, message.twist.twist.angular
        p.x, p.y, p.z = fix.position
        q.x, q.y, q.z, q.w = fix.orientation
        v.x, v.y, v.z = fix.velocity
        w.x, w.y, w.z = fix.turn_rates
        self._odometry.publish(message)

    def _publish_battery(self, reading: PackReading) -> None:
        message = BatteryState(
            voltage=reading.voltage,
            temperature=math.nan,
            current=-reading.current,
            charge=reading.fraction * reading.capacity,
            capacity=reading.capacity,
            design_capacity=reading.capacity,
            percentage=reading.fraction,
            power_supply_status=BatteryState.POWER_SUPPLY_STATUS_CHARGING
            if reading.charging
            else BatteryState.POWER_SUPPLY_STATUS_DISCHARGING,
            present=True,
            location=f"id{self._settings.pack.id}",
        )
        message.header.stamp = self.get_clock().now().to_msg()
        self._battery.publish(message)

    def _report(self) -> None:
        problem, values = self._override, {"phase": "awaiting a job"}
        if self._now() == 0:
            problem = "use_sim_time is set and /clock is silent or at 0, so the link is not served"
            self.get_logger().warning(problem, throttle_duration_sec=10, skip_first=True)
        if self._is_running:
            telemetry = self._supervisor.telemetry
            dialect = telemetry.dialect
            values = {
                "autopilot": dialect.name if dialect else "",
                "mode": dialect.mode_name(telemetry.mode) if dialect else "",
                "armed": str(telemetry.armed).lower(),
                "phase": self._supervisor.phase.value,
            }
        status = DiagnosticStatus(
            level=DiagnosticStatus.WARN if problem else DiagnosticStatus.OK,
            name=f"{self.get_fully_qualified_name()[1:]}: autopilot",
            hardware_id=self.get_fully_qualified_name(),
            message=problem or values["phase"],
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)
