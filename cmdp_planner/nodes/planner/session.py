"""A configured planner: messages in, calls to the executive, messages out."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from operator import attrgetter
from typing import Any

from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from cmdp_planner import msg
from cmdp_planner.decision import Decision
from cmdp_planner.execution.battery.readings import Reading
from cmdp_planner.execution.progress.file import ProgressFile
from cmdp_planner.execution.replanning import Answer, Job
from cmdp_planner.execution.situation import Order
from cmdp_planner.link import Bans, Interruption, JobGate, Tracking, nanoseconds
from cmdp_planner.maps.packing import pack_map
from cmdp_planner.nodes.common import link_messages, qos
from cmdp_planner.nodes.planner.background import Background
from cmdp_planner.nodes.planner.diagnostics import Diagnostics
from cmdp_planner.nodes.planner.listener import Listener, Received
from cmdp_planner.nodes.planner.markers import Markers
from cmdp_planner.nodes.planner.status import STATUS_PERIOD, StatusPublisher
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.site.pathfinder import pathfinder_of

_TICK = 1.0  # seconds, between diagnostics
# Deep queues: every update of a burst gets its decision, from the reading that was sent with it.
_UPDATES = QoSProfile(depth=10_000, reliability=ReliabilityPolicy.RELIABLE)
_READINGS = QoSProfile(depth=10_000, reliability=ReliabilityPolicy.BEST_EFFORT)
_LONGEST_TEXT = 300
_WARNING_PERIOD = 10.0  # seconds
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
        self._frame_id = settings.frame_id
        setup = PlannerSetup(settings, given)
        self._file = None
        if settings.progress_file:
            self._file = ProgressFile(
                settings.progress_file, setup.model, setup.mission, setup.settings.battery
            )
        resume = None if self._file is None else self._file.read()
        with ThreadPoolExecutor(1, "packing") as thread:  # so that it does not delay the start
            packing = thread.submit(pack_map, setup.model)
            self._executive = setup.executive(resume, self._submit, self._diagnostics.planning)
        self._packed_map = packing.result()
        self._gate: JobGate[Received] = JobGate(self._packed_map.id)
        self._executive.deactivate()
        self._decisions: Publisher[Any]
        self._blank = msg.Decision()  # the next one's message, made while nobody waits for it
        self._patience = _PATIENT
        self._sent_bans: Bans | None = None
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
            self._deliver(self._executive.activate(self._now()))

    def deactivate(self) -> None:
        with self._lock:
            self._active = False
            self._executive.deactivate()
            self._status.publish()
            # Only a new publisher forgets the decision that it keeps for late joiners.
            self._node.destroy_publisher(self._decisions)
            self._decisions = self._node.create_publisher(msg.Decision, "action", qos.LATCHED)

    def reset_gauge(self) -> str | None:
        """Returns the charge in words, if the new pack has been heard."""
        with self._lock:
            self._deliver(self._executive.reset_gauge(self._now()))
            self._save()
            level = self._executive.gauge.level
            return None if level is None else self._executive.situation.words.charge(level)

    def reset_monitors(self) -> None:
        with self._lock:
            self._deliver(self._executive.reset_monitors(self._now()))
            self._save()

    def order(self, order: Order) -> bool:
        """Returns whether it takes effect now, and not only when the move under way has ended."""
        with self._lock:
            executive = self._executive
            decision = executive.on_order(self._now(), order)
            self._save()  # first, so that a kill cannot take back what the operator was told
            self._deliver(decision)
            self._publish_route()
            return executive.where.move is None or executive.situation.tracking is not None

    @property
    def standing_order(self) -> Order:
        return self._executive.situation.order

    async def set_mission(self, **arguments: Any) -> Answer:
        with self._lock:
            job = self._executive.set_mission(self._now(), **arguments)
        await self._background.end_of(job)
        return job.settle()

    def wait_until_idle(self) -> None:
        """Returns once the listener has answered the messages that it is working on."""
        with self._lock:
            pass

    def close(self) -> None:
        self._cleanup.close()

    def _connect(self, cleanup: ExitStack) -> None:
        node, later = self._node, cleanup.callback
        self._background = Background(node, self._on_finished)
        later(self._background.close)
        jobs = node.create_publisher(msg.Job, "job", qos.LATCHED)
        later(node.destroy_publisher, jobs)
        stamp = node.get_clock().now().nanoseconds
        jobs.publish(link_messages.job(self._packed_map, self._frame_id, stamp))
        self._decisions = node.create_publisher(msg.Decision, "action", qos.LATCHED)
        later(lambda: node.destroy_publisher(self._decisions))
        self._status = StatusPublisher(node, self._executive)
        later(self._status.close)
        self._routes = node.create_publisher(msg.Route, "route", qos.EVENTS)
        later(node.destroy_publisher, self._routes)
        self._courses = node.create_publisher(msg.Course, "course", qos.LATCHED)
        later(node.destroy_publisher, self._courses)
        self._bans = node.create_publisher(msg.Bans, "bans", qos.LATCHED)
        later(node.destroy_publisher, self._bans)
        self._publish_bans()
        override = node.create_subscription(String, "override", self._on_override, qos.LATCHED)
        later(node.destroy_subscription, override)
        listener = Listener(node, self._on_messages)
        later(listener.close)
        # Before `state`, so that an adapter that has found that topic does not take us for another.
        self._tags = listener.subscribe(msg.JobTag, "job_tag", qos.DECISIONS)
        listener.subscribe(msg.Interruption, "interruption", qos.EVENTS)
        listener.subscribe(msg.Tracking, "tracking", qos.SENSOR)
        state = listener.subscribe(msg.StateUpdate, "state", _UPDATES)
        battery = listener.subscribe(BatteryState, "battery_state", _READINGS)
        self._diagnostics.open(battery, state)
        later(self._diagnostics.close)
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # diagnostics go on in a paused simulation
        later(node.destroy_timer, node.create_timer(_TICK, self._on_tick, clock=steady))
        later(node.destroy_timer, node.create_timer(STATUS_PERIOD, self._on_beat, clock=steady))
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

    def _on_messages(
        self,
        tags: deque[Received],
        interruptions: deque[Received],
        trackings: deque[Received],
        updates: deque[Received],
        readings: deque[Received],
    ) -> None:
        if interruptions:
            updates = deque(sorted([*interruptions, *updates], key=attrgetter("sent")))
        with self._lock:
            now, executive = self._now(), self._executive
            self._take_tags(tags)
            for number, update in enumerate(self._admitted(updates), 1):
                while readings and not readings[0].follows(update):
                    reading = Reading.of(readings.popleft().message)
                    executive.on_battery(now, reading, update_follows=True)
                self._answer(now, update.message)
                if number % _BURST == 0:
                    self._let_readers_catch_up()
            for received in readings:
                self._deliver(executive.on_battery(now, Reading.of(received.message)))
            # An adapter on another job gets no route, so it comes home by the last one of its own.
            if trackings and (self._gate.adapter_has_this_job or not self._is_tagged()):
                self._deliver(executive.on_tracking(now, Tracking.of(trackings[-1].message)))
                self._publish_route()

    def _take_tags(self, tags: deque[Received]) -> None:
        for tag in tags:
            self._gate.on_tag(nanoseconds(tag.message.header.stamp), tag.message.job)
        if tags and not self._gate.adapter_has_this_job:
            self._node.get_logger().warning(
                "the adapter has another map, and gets no decision until it has taken this one",
                throttle_duration_sec=_WARNING_PERIOD,
            )

    def _admitted(self, updates: Iterable[Received]) -> list[Received]:
        stamped = ((nanoseconds(update.message.header.stamp), update) for update in updates)
        return self._gate.admit(time.monotonic(), stamped, tagged=self._is_tagged())

    def _is_tagged(self) -> bool:
        """The adapter makes this topic before its others, so it is discovered before them."""
        return bool(self._tags.get_publisher_count())

    def _answer(self, now: float, update: Any) -> None:
        interruption = Interruption.of(update) if isinstance(update, msg.Interruption) else None
        if interruption is not None:  # an adapter that sends no tags knows no courses either
            where = self._executive.where
            where.pathfinder = pathfinder_of(where.model) if self._is_tagged() else None
        self._header, stamp = update.header, nanoseconds(update.header.stamp)
        self._deliver(self._executive.on_state(now, update.state, stamp, interruption))
        self._diagnostics.state_heard = now

    def _on_override(self, message: String) -> None:
        with self._lock:
            self._deliver(self._executive.on_override(self._now(), message.data[:_LONGEST_TEXT]))
            self._publish_route()

    def _on_beat(self) -> None:
        with self._lock:
            for update in self._admitted(()):
                self._answer(self._now(), update.message)
            self._deliver(self._executive.on_tick(self._now()))
            self._save()
            self._status.publish()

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
            if self._file is not None and self._file.is_milestone(self._executive.situation):
                self._save()  # first, so that a kill cannot take back what the vehicle was told
            if self._active:
                # These first, so that the adapter's first goal is the right one.
                if (course := self._executive.course()) is not None:
                    self._courses.publish(link_messages.course(course, self._frame_id))
                self._publish_route()
                message = self._blank
                _fill(message, self._header, decision)
                self._decisions.publish(message)
                self._blank = msg.Decision()
                if self._markers is not None:
                    self._markers.show_decision(message)
                self._diagnostics.decided(decision, self._executive)
            self._save()
        self._publish_bans()
        self._status.publish_if_due()
        for notice in self._executive.take_notices():
            self._node.get_logger().warning(notice)

    def _publish_route(self) -> None:
        if (route := self._executive.route()) is not None:
            self._routes.publish(link_messages.route(route, self._frame_id))

    def _publish_bans(self) -> None:
        if (bans := self._executive.bans()) is not self._sent_bans:
            self._sent_bans = bans
            self._bans.publish(link_messages.bans(bans, self._frame_id))

    def _save(self) -> None:
        if self._file is not None:
            self._file.save(self._executive.checkpoint())

    def _show_plan(self) -> None:
        if self._markers is not None:
            self._markers.show_strategy(
                self._executive.plan.strategy, self._executive.situation.waypoint
            )


def _fill(message: Any, header: Any, decision: Decision) -> None:
    message.header = header
    message.state = decision.state
    message.action = decision.action
    message.level = decision.level
    message.required_level = decision.required_level
    message.reason = decision.reason
    message.command = int(decision.command)
    message.guarantee = int(decision.guarantee)
    message.waypoint = decision.waypoint
    message.waypoint_name = decision.waypoint_name
    message.expected_time = decision.expected_time
