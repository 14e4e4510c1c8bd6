"""What the planner tells people: its log, and `/diagnostics`."""

from __future__ import annotations

import math
import time
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from rclpy.subscription import Subscription

from cmdp_planner.decision import UNKNOWN, Command, Decision, Guarantee
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.situation import Order
from cmdp_planner.nodes.common import qos
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.wording import waypoint_number

_OK, _WARN, _ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
_DISCOVERY = 3.0  # seconds for publishers to be found, before the log names a topic
_REMINDER = 30.0  # seconds between two log lines on one complaint
_PLANNING = 5.0  # and on the progress of synthesis


class _Diagnostic(NamedTuple):
    level: bytes
    message: str
    values: dict[str, object]
    logged: bool = False  # whether no other log line tells of it


class Diagnostics:
    def __init__(self, node: Node, settings: PlannerSettings) -> None:
        self._node, self._settings, self._log = node, settings, node.get_logger()
        self.state_heard = -math.inf
        self._started = self._planning_logged = time.monotonic()
        self._complained: dict[str, float] = {}
        self._clock_was_heard = False
        self._course: tuple[object, ...] = ()

    def planning(self, status: str) -> None:
        if time.monotonic() - self._planning_logged > _PLANNING:
            self._planning_logged = time.monotonic()
            self._log.info(f"planning: {status}")

    def open(self, battery: Subscription[Any], state: Subscription[Any]) -> None:
        self._battery, self._state = battery, state
        self._publisher = self._node.create_publisher(DiagnosticArray, "/diagnostics", qos.EVENTS)

    def close(self) -> None:
        self._node.destroy_publisher(self._publisher)

    def ready(self, executive: Executive, *, resumed: bool) -> None:
        plan, took = executive.plan, time.monotonic() - self._started
        self._started = time.monotonic()
        self._log.info(
            f"ready in {took:.2f} s: {plan.describe(executive.situation.plan_words)}, "
            f"on {plan.strategy.model.num_states:,} states, heuristic {plan.strategy.heuristic}"
        )
        if resumed:
            situation = executive.situation
            point = waypoint_number(situation.waypoint, len(plan.strategy.legs))
            point = "accomplished" if situation.accomplished else point
            if situation.order != Order.FLY:
                point += f", under the order {situation.order.value} until resume is called"
            self._log.info(
                f"resumed from {self._settings.progress_file} ({point}); "
                "delete that file to start afresh"
            )

    def decided(self, decision: Decision, executive: Executive) -> None:
        """Log a change of course, and none of the routine moves in between."""
        course = (decision.command, decision.guarantee, decision.waypoint)
        if course == self._course:
            return
        self._course = course
        words, state = executive.situation.words, executive.where.state
        place = repr(decision.state[:100]) if state is None else words.place(state)
        text = f"{decision.command.name} at {place}"
        if decision.level != UNKNOWN:
            text += f" with {words.charge(decision.level)}"
        text += f", guarantee {decision.guarantee.name}"
        if decision.waypoint_name:
            number = waypoint_number(
                executive.situation.waypoint, len(executive.plan.waypoint_names)
            )
            text += f", awaiting {decision.waypoint_name} ({number})"
        if decision.reason:
            text += f": {decision.reason}"
        if decision.guarantee == Guarantee.MISSION:
            self._log.info(text)
        else:
            self._log.warning(text)

    def examine(
        self, now: float, executive: Executive, file_problem: str, *, active: bool
    ) -> dict[str, _Diagnostic]:
        statuses = {
            "battery": self._battery_status(now, executive),
            "state": self._state_status(now, executive),
            "mission": _mission_status(executive, active=active),
        }
        self._clock_was_heard |= now > 0  # a world that has been reset stands at 0
        if not self._clock_was_heard:
            statuses["clock"] = _Diagnostic(
                _ERROR, "use_sim_time is set but /clock is silent", {}, True
            )
        if self._settings.progress_file:
            level = _ERROR if file_problem else _OK
            statuses["progress file"] = _Diagnostic(level, file_problem or "saved", {}, True)
        return statuses

    def publish(self, statuses: dict[str, _Diagnostic]) -> None:
        array, node = DiagnosticArray(), self._node.get_fully_qualified_name()
        array.header.stamp = self._node.get_clock().now().to_msg()
        array.status = [
            DiagnosticStatus(
                level=status.level,
                name=f"{node[1:]}: {name}",
                message=status.message,
                hardware_id=node,
                values=[KeyValue(key=key, value=str(at)) for key, at in status.values.items()],
            )
            for name, status in statuses.items()
        ]
        self._publisher.publish(array)
        for name, status in statuses.items():
            self._complain(name, status)

    def _complain(self, name: str, status: _Diagnostic) -> None:
        now = time.monotonic()
        if status.level == _OK or not status.logged:
            self._complained.pop(name, None)
        elif now > max(
            self._started + _DISCOVERY, self._complained.get(name, -math.inf) + _REMINDER
        ):
            self._complained[name] = now
            self._log.warning(status.message)

    def _battery_status(self, now: float, executive: Executive) -> _Diagnostic:
        gauge, timeout = executive.gauge, self._settings.battery.timeout
        values: dict[str, object] = {
            "age": f"{now - gauge.taken:.1f}",
            "fraction": f"{gauge.fraction:.3f}",
            "level": UNKNOWN if gauge.level is None else gauge.level,
        }
        severity = _ERROR if gauge.level is None else _WARN
        if now - gauge.heard > timeout:
            return _Diagnostic(
                severity, self._silence(self._battery, now - gauge.heard), values, True
            )
        if complaint := gauge.problem or gauge.advice:
            return _Diagnostic(severity, complaint.describe(executive.situation.words), values)
        if now - gauge.taken > timeout:
            late = f"the readings on {self._battery.topic_name} are stale by their stamps"
            return _Diagnostic(severity, late, values, True)
        return _Diagnostic(_OK, "fresh", values)

    def _state_status(self, now: float, executive: Executive) -> _Diagnostic:
        where = executive.where
        age = math.inf if self.state_heard == -math.inf else max(now - self.state_heard, 0)
        values: dict[str, object] = {"age": f"{age:.1f}", "state": where.name or ""}
        durations = executive.plan.strategy.model.duration
        patience = max([self._settings.state_timeout, *(3 * durations[a] for a in where.actions)])
        overdue = where.actions and age > patience and executive.situation.tracking is None
        if age == math.inf or overdue:
            return _Diagnostic(_WARN, self._silence(self._state, age), values, True)
        if where.state is None:
            return _Diagnostic(_ERROR, "the state is not on the map", values)
        return _Diagnostic(_OK, "moving" if where.move else "waiting", values)

    def _silence(self, subscription: Subscription[Any], age: float) -> str:
        topic = subscription.topic_name
        if subscription.get_publisher_count():
            cause = "its publisher sends nothing"
        elif self._node.count_publishers(topic):
            cause = "its publisher has another type or an incompatible QoS"
        else:
            cause = "it has no publisher; check the name and the namespace"
        since = "is silent" if age == math.inf else f"has been silent for {age:.0f} s"
        return f"{topic} {since}: {cause}"


def _mission_status(executive: Executive, *, active: bool) -> _Diagnostic:
    decision, job = executive.decision, executive.job
    values: dict[str, object] = {"mission": executive.plan.describe(executive.situation.plan_words)}
    if job is not None:
        values["planning"] = f"{job.purpose}: {job.status}"
    if decision is None or not active:
        values |= {"guarantee": Guarantee.NONE.name, "margin": "unknown"}
        return _Diagnostic(_WARN, "no decision yet" if active else "inactive", values)
    status = executive.status()
    known = UNKNOWN not in (status.level, decision.required_level)
    values |= {
        "command": decision.command.name,
        "guarantee": status.guarantee.name,
        "margin": status.margin if known else "unknown",
        "waypoint": decision.waypoint_name,
        "mode": executive.mode.name,
        "drain": f"{executive.situation.verdicts.drain_factor:.2f}",
        "work_drain": f"{executive.situation.verdicts.work_factor:.2f}",
    }
    level = (_ERROR, _WARN, _WARN if executive.findings else _OK)[status.guarantee]
    routine = "charging" if decision.command == Command.RECHARGE else "guaranteed"
    return _Diagnostic(level, status.reason or routine, values)
