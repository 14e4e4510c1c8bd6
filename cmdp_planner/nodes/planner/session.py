"""A configured planner: messages in, calls to the executive, messages out."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Collection
from contextlib import ExitStack
from typing import Any

from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState

from cmdp_planner import msg
from cmdp_planner.decision import Decision
from cmdp_planner.execution.battery.readings import Reading, nanoseconds
from cmdp_planner.execution.progress.file import ProgressFile
from cmdp_planner.execution.replanning import Job, Verdict
from cmdp_planner.nodes.common import qos
from cmdp_planner.nodes.planner.background import Background
from cmdp_planner.nodes.planner.diagnostics import Diagnostics
from cmdp_planner.nodes.planner.listener import Listener, Received
from cmdp_planner.nodes.planner.markers import Markers
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup

_TICK = 1.0  # seconds
# Deep queues: every update of a burst gets its decision, from the reading that was sent with it.
_UPDATES = QoSProfile(depth=10_000, reliability=ReliabilityPolicy.RELIABLE)
_READINGS = QoSProfile(depth=10_000, reliability=ReliabilityPolicy.BEST_EFFORT)
_BURST = 32  # decisions in a row, after which the readers may catch up
_PATIENT, _BRIEF = Duration(seconds=0.1), Duration(seconds=0.002)


class Session:
    """The topics exist only once the mission is planned, so a client that matches is heard.

    Messages come on the listener's thread and all else on the executor's, under one lock.
    """

    def __init__(
        self, node: Node, settings: PlannerSettings, given: Collection[str], markers: Markers | None
    ) -> None:
        self._node, self._markers = node, markers
        self._lock = threading.Lock()
        self._active = False
        self._diagnostics = Diagnostics(node, settings)
        setup = PlannerSetup(settings, given)
        self._file = None
        if settings.progress_file:
            self._file = ProgressFile(settings.progress_file, setup.model, setup.mission)
        resume = None if self._file is None else self._file.read()
        self._executive = setup.executive(resume, self._submit, self._diagnostics.planning)
        self._executive.pause()
        self._decisions: Publisher[Any]
        self._patience = _PATIENT
        self._header: Any = None  # of the last state update
        self._simulated = bool(node.get_parameter("use_sim_time").value)
        self._clock_is_heard = False
        self._epoch = time.time() - time.monotonic()
        self._show_plan()
        with ExitStack() as cleanup:
            if self._file is not None:
                self._file.open(self._executive.checkpoint())
                cleanup.callback(self._file.close)
            self._connect(cleanup)
            self._diagnostics.ready(self._executive, resumed=resume is not None)
            self._cleanup = cleanup.pop_all()

    def activate(self) -> None:
        with self._lock:
            self._active = True
            self._deliver(self._executive.resume(self._now()))

    def deactivate(self) -> None:
        with self._lock:
            self._active = False
            self._executive.pause()
            # Only a new publisher forgets the decision that it keeps for late joiners.
            self._node.destroy_publisher(self._decisions)
            self._decisions = self._node.create_publisher(msg.Decision, "action", qos.LATCHED)

    def reset_gauge(self) -> int | None:
        """Returns the level, if the new pack has been heard."""
        with self._lock:
            self._deliver(self._executive.reset_gauge(self._now()))
            self._save()
            return self._executive.gauge.level

    async def set_mission(self, **arguments: Any) -> Verdict:
        with self._lock:
            job = self._executive.set_mission(self._now(), **arguments)
        await self._background.end_of(job)
        return job.settle()

    def close(self) -> None:
        self._cleanup.close()

    def _connect(self, cleanup: ExitStack) -> None:
        node, later = self._node, cleanup.callback
        self._background = Background(node, self._on_finished)
        later(self._background.close)
        self._decisions = node.create_publisher(msg.Decision, "action", qos.LATCHED)
        later(lambda: node.destroy_publisher(self._decisions))
        listener = Listener(node, self._on_messages)
        later(listener.close)
        state = listener.subscribe(msg.StateUpdate, "state", _UPDATES)
        battery = listener.subscribe(BatteryState, "battery_state", _READINGS)
        self._diagnostics.open(battery, state)
        later(self._diagnostics.close)
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # diagnostics go on in a paused simulation
        later(node.destroy_timer, node.create_timer(_TICK, self._on_tick, clock=steady))
        listener.start()

    def _now(self) -> float:
        """Outside simulation, a clock that is never set: setting one must not stall a charge."""
        if not self._simulated:
            return self._epoch + time.monotonic()
        now: float = self._node.get_clock().now().nanoseconds / 1e9
        if now and not self._clock_is_heard:
            self._clock_is_heard = True
            self._executive.clock_started(now)
        return now

    def _on_messages(self, updates: deque[Received], readings: deque[Received]) -> None:
        with self._lock:
            now, executive = self._now(), self._executive
            for number, update in enumerate(updates, 1):
                while readings and not readings[0].follows(update):
                    reading = Reading.of(readings.popleft().message)
                    executive.on_battery(now, reading, update_follows=True)
                self._header = update.message.header
                stamp = nanoseconds(self._header.stamp)
                self._deliver(executive.on_state(now, update.message.state, stamp))
                self._diagnostics.state_heard = now
                if number % _BURST == 0:
                    self._let_readers_catch_up()
            for received in readings:
                self._deliver(executive.on_battery(now, Reading.of(received.message)))

    def _let_readers_catch_up(self) -> None:
        """The publisher keeps one decision, so it cannot resend what a flooded reader drops.

        A reader that is frozen or dead never acknowledges, and gets the long wait only once.
        """
        caught_up = self._decisions.wait_for_all_acked(self._patience)
        self._patience = _PATIENT if caught_up else _BRIEF

    def _on_tick(self) -> None:
        with self._lock:
            self._simulated = bool(self._node.get_parameter("use_sim_time").value)
            now = self._now()
            self._deliver(self._executive.on_tick(now))
            self._save()
            trouble = "" if self._file is None else self._file.problem
            health = self._diagnostics.examine(now, self._executive, trouble, active=self._active)
        self._diagnostics.publish(health)

    def _submit(self, job: Job) -> None:
        self._background.start(job)

    def _on_finished(self, job: Job) -> None:
        with self._lock:
            self._deliver(self._executive.finish(self._now(), job))
            self._save()
            self._show_plan()

    def _deliver(self, decision: Decision | None) -> None:
        if decision is not None:
            if self._file is not None and self._file.is_milestone(self._executive.checkpoint()):
                self._save()  # first, so that a kill cannot take back what the vehicle was told
            if self._active:
                message = _message(self._header, decision)
                self._decisions.publish(message)
                if self._markers is not None:
                    self._markers.show_decision(message)
                self._diagnostics.decided(decision)
            self._save()
        for notice in self._executive.take_notices():
            self._node.get_logger().warning(notice)

    def _save(self) -> None:
        if self._file is not None:
            self._file.save(self._executive.checkpoint())

    def _show_plan(self) -> None:
        if self._markers is not None:
            self._markers.show_strategy(self._executive.plan.strategy, self._executive.waypoint)


def _message(header: Any, decision: Decision) -> Any:
    return msg.Decision(
        header=header,
        state=decision.state,
        action=decision.action,
        level=decision.level,
        required_level=decision.required_level,
        reason=decision.reason,
        command=int(decision.command),
        guarantee=int(decision.guarantee),
        waypoint=decision.waypoint,
        waypoint_name=decision.waypoint_name,
        expected_time=decision.expected_time,
    )
