"""A simulated vehicle on the planner's topics: `action` in, `state` and `battery_state` out."""

from __future__ import annotations

from rclpy.node import Node
from rclpy.time import Time

from cmdp_planner.msg import Decision, StateUpdate
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.common.battery_publisher import BatteryPublisher
from cmdp_planner.nodes.common.parameters import declare
from cmdp_planner.settings.simulator import SimulatorSettings, make_vehicle

STRANDED = 1  # the exit status

_TICK = 0.01  # seconds
_RESEND = 2.0  # seconds without an answer


class SimulatorNode(Node):
    def __init__(self) -> None:
        super().__init__("cmdp_simulator")
        settings = declare(self, SimulatorSettings, self._on_settings, self._check_settings)
        self._vehicle = make_vehicle(settings)
        self._battery = BatteryPublisher(self, self._vehicle.battery)
        self._states = self.create_publisher(StateUpdate, "state", qos.EVENTS)
        self._decisions = self.create_subscription(Decision, "action", self._obey, qos.LATCHED)
        self._now = 0.0  # seconds since the start; unlike the clock, it is never wound back
        self._clock_was = self.get_clock().now()
        self._update = StateUpdate()
        self._resend_at: float | None = None
        self._listeners = 0
        self._warned = False
        self._arrive()
        self.create_timer(_TICK, self._tick)
        self.get_logger().info(f"starting in {self._vehicle.state_name}, seed {settings.seed}")

    def _check_settings(self, settings: SimulatorSettings) -> None:
        settings.fault.check(self._vehicle.model)

    def _on_settings(self, settings: SimulatorSettings) -> None:
        self._vehicle.battery.faults = settings.fault

    def _tick(self) -> None:
        clock = self.get_clock().now()
        if self._clock_was.nanoseconds:  # simulated time is 0 until its first message
            self._now += max((clock - self._clock_was).nanoseconds, 0) / 1e9
        self._clock_was = clock
        arrived = self._vehicle.advance(self._now)
        self._battery.publish(self._now, clock.to_msg())  # before the update that it informs
        if self._vehicle.stranded:
            self.get_logger().error(f"the battery ran out after {self._vehicle.state_name}")
            raise SystemExit(STRANDED)
        if arrived:
            self._arrive()
        self._send_update()

    def _arrive(self) -> None:
        """The stamp tells this decision point from all others, so it is never the last one."""
        last = Time.from_msg(self._update.header.stamp).nanoseconds
        stamp = Time(nanoseconds=max(self.get_clock().now().nanoseconds, last + 1))
        self._update = StateUpdate(state=self._vehicle.state_name)
        self._update.header.stamp = stamp.to_msg()
        self._resend_at = self._now

    def _send_update(self) -> None:
        """Send it until it is answered, and again if a new planner may have come up."""
        before, self._listeners = self._listeners, self._states.get_subscription_count()
        if not (self._listeners and self._decisions.get_publisher_count()):
            if self._now > 10 and not self._warned:
                self._warned = True
                self.get_logger().warning(f"no planner listens to {self._states.topic_name}")
            self._listeners = 0
            return
        due = self._resend_at is not None and self._now >= self._resend_at
        if not self._vehicle.moving and (due or self._listeners > before):
            self._states.publish(self._update)
            self._resend_at = self._now + _RESEND

    def _obey(self, decision: Decision) -> None:
        if decision.header.stamp == self._update.header.stamp:
            self._resend_at = None
            self._vehicle.obey(self._now, decision.command, decision.action)
