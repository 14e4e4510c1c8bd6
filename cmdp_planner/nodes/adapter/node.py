"""The vehicle adapter: messages in, calls to the tracker, messages out.

If nothing publishes `route`, as under another planner, interruptions go out on `state` instead.
They then name the last state that was really reached, or a cell that is no dock or target.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import PoseStamped
from rclpy.clock import Clock
from rclpy.clock_type import ClockType
from rclpy.event_handler import PublisherEventCallbacks, QoSPublisherMatchedInfo
from rclpy.node import Node
from std_msgs.msg import Bool, Float64

from cmdp_planner import msg
from cmdp_planner.errors import CmdpError
from cmdp_planner.geometry import Point
from cmdp_planner.guidance.dispatcher import Berth
from cmdp_planner.guidance.motion_signs import Motion
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.guidance.problems import Problem, Trouble
from cmdp_planner.guidance.sparse_fixes import Placement
from cmdp_planner.guidance.tracker import TRACKING_PERIOD, Tracker
from cmdp_planner.guidance.updates import Update
from cmdp_planner.link import Bans, Cause, Course, Route, nanoseconds
from cmdp_planner.model import Model
from cmdp_planner.nodes.adapter.health import Health
from cmdp_planner.nodes.adapter.poses import PoseListener
from cmdp_planner.nodes.common import link_messages, qos
from cmdp_planner.nodes.common.job_listener import JobListener
from cmdp_planner.nodes.common.parameters import declare
from cmdp_planner.settings.adapter import AdapterSettings

if TYPE_CHECKING:
    from cmdp_planner.nodes.adapter.nav2 import Nav2Actions

_REPORT_PERIOD = 1.0  # seconds of wall time, as are the next two
_LEAST_SILENCE = 0.5  # a simulated clock may outrun a planner that is alive
_DISCOVERY = 1.0  # within which all the topics of one node are found
_WARNINGS = {Cause.STRAYED: "strayed", Cause.TIMED_OUT: "timed out"}


class AdapterNode(Node):
    """Until it has a map, its own or the planner's, it only says that it waits for one."""

    _nav2: Nav2Actions | None = None  # ROS destroys a node whose __init__ has failed, too
    _tracker: Tracker  # once it has a map

    def __init__(self) -> None:
        super().__init__("cmdp_adapter")
        self._settings = settings = declare(self, AdapterSettings)
        self._has_a_map = False
        self._first_job_problem: Problem | None = None
        self._goal: Goal | None = None
        self._charging = False
        self._wall = Clock(clock_type=ClockType.STEADY_TIME)
        self._epoch = time.time() - time.monotonic()
        self._simulated = bool(self.get_parameter("use_sim_time").value)
        self._clock_was_heard = False
        self._heard_since = math.inf  # when `interruption` was first seen to have a listener
        self._tracked = self._routed = -math.inf  # when last: by our clock, and by the wall's
        self._started = self._wall.now()

        # First, so that a planner that hears an update knows that a tag comes with it.
        self._tags = self.create_publisher(msg.JobTag, "job_tag", qos.DECISIONS)
        self._interruptions = self.create_publisher(msg.Interruption, "interruption", qos.EVENTS)
        self._trackings = self.create_publisher(msg.Tracking, "tracking", qos.EVENTS)
        self._updates = self.create_publisher(
            msg.StateUpdate,
            "state",
            qos.EVENTS,
            event_callbacks=PublisherEventCallbacks(matched=self._on_state_listener),
        )
        self._goals = self.create_publisher(
            PoseStamped,
            "goal_pose",
            qos.EVENTS,
            event_callbacks=PublisherEventCallbacks(matched=self._on_goal_listener),
        )
        self._speed = self.create_publisher(Float64, "goal_speed", qos.LATCHED)
        self._charge = self.create_publisher(Bool, "charge", qos.LATCHED)
        self._charge.publish(Bool(data=False))
        self._health = Health(self)
        self.create_timer(_REPORT_PERIOD, self._report, clock=self._wall)
        self._jobs = JobListener(self, settings.map, accept=self._on_job, refuse=self._on_bad_job)

    def _on_job(self, model: Model, job: str) -> None:
        if not self._has_a_map:
            self._start_tracking(model, job)
            return
        berths = self._settings.nav2.berths(model)
        self._tracker.take_job(model, job)
        if self._nav2 is not None:
            self._nav2.dispatcher.berths = berths
        self.get_logger().info("the planner has published another map, and the adapter flies by it")

    def _on_bad_job(self, why: str) -> None:
        if self._has_a_map:
            self._tracker.refuse_job(why)
        else:
            self._first_job_problem = Problem(Trouble.UNUSABLE_JOB, why)

    def _start_tracking(self, model: Model, job: str) -> None:
        settings = self._settings
        self._tracker = Tracker(model, settings.tracker, job)
        if settings.nav2.actions:
            self._nav2 = self._connect_to_nav2(settings.nav2.berths(model))
        self._has_a_map = True
        # Volatile: the decision that the topic keeps for late joiners answers an earlier run.
        self._routes = self.create_subscription(msg.Route, "route", self._on_route, qos.EVENTS)
        self.create_subscription(msg.Bans, "bans", self._on_bans, qos.LATCHED)
        self.create_subscription(msg.Course, "course", self._on_course, qos.LATCHED)
        self.create_subscription(msg.Decision, "action", self._on_decision, qos.EVENTS)
        clock = self.get_clock() if self._simulated else self._wall
        self._poses = PoseListener(
            self, settings, clock, now=self._now, accept=self._on_pose, reject=self._on_bad_pose
        )
        if settings.goal_rate:
            self.create_timer(1 / settings.goal_rate, self._send_goal, clock=clock)
        self.create_timer(TRACKING_PERIOD, self._watch, clock=clock)
        used = self._tracker.settings
        self.get_logger().info(
            f"listening on {self._poses.names}; moves end within {used.arrival_radius:g} m, "
            f"and charging begins within {used.dock_radius:g} m"
        )

    def destroy_node(self) -> None:
        if self._nav2 is not None:
            self._nav2.cancel()
        super().destroy_node()

    def _connect_to_nav2(self, berths: list[Berth]) -> Nav2Actions | None:
        try:
            from cmdp_planner.nodes.adapter.nav2 import Nav2Actions
        except ImportError as error:
            if berths:
                raise CmdpError(f"nav2.docks needs nav2_msgs: {error}") from error
            self.get_logger().warning(f"{error}, so goals go to goal_pose, which reports no abort")
            return None
        return Nav2Actions(self, self._tracker, self._settings.nav2, berths, self._as_pose)

    def _now(self) -> float:
        """Outside simulation, a clock that is never set: setting one must not stop a vehicle."""
        if not self._simulated:
            return self._epoch + time.monotonic()
        now = float(self.get_clock().now().nanoseconds / 1e9)
        self._clock_was_heard |= now > 0
        return now

    def _on_pose(self, placement: Placement, motion: Motion | None) -> None:
        position, yaw = self._converted(*placement)
        if self._nav2 is not None:
            position = self._nav2.dispatcher.shown(position)
        if (update := self._tracker.observe(self._now(), position, yaw, motion)) is not None:
            self._send_update(update)
        self._after_pose()

    def _on_bad_pose(self, problem: Problem) -> None:
        self._tracker.reject(self._now(), problem)
        self._after_pose()

    def _after_pose(self) -> None:
        self._health.note(self._tracker.problems)
        if not 0 <= self._now() - self._tracked < TRACKING_PERIOD:
            self._watch()
        self._send_changes()

    def _on_route(self, message: Any) -> None:
        self._routed = time.monotonic()
        self._tracker.follow(self._now(), Route.of(message))
        self._send_changes()

    def _on_course(self, message: Any) -> None:
        self._tracker.take_course(self._now(), Course.of(message))
        self._send_changes()

    def _on_bans(self, message: Any) -> None:
        self._tracker.take_bans(Bans.of(message))

    def _watch(self) -> None:
        now = self._tracked = self._now()
        if self._simulated and time.monotonic() - self._routed < _LEAST_SILENCE:
            self._tracker.excuse_planner(now)
        self._tracker.tick(now)
        if (tracking := self._tracker.tracking()) is not None:
            self._trackings.publish(link_messages.tracking(tracking, self._settings.frame_id))
        self._send_changes()

    def _on_decision(self, decision: Any) -> None:
        stamp = nanoseconds(decision.header.stamp)
        self._tracker.obey(self._now(), stamp, decision.state, decision.command, decision.action)
        self._send_changes()

    def _on_state_listener(self, matched: QoSPublisherMatchedInfo) -> None:
        if matched.total_count_change > 0 and self._has_a_map:
            self._tracker.ask_again()

    def _on_goal_listener(self, matched: QoSPublisherMatchedInfo) -> None:
        """A controller that starts late, or again, has missed a goal that was sent once."""
        if matched.total_count_change > 0:
            self._send_goal()

    def _converted(self, position: Point, yaw: float) -> tuple[Point, float]:
        """Between ENU and the vehicle's axes, in either direction."""
        if self._settings.convention == "enu":
            return position, yaw
        x, y, z = position
        return (y, x, -z), math.pi / 2 - yaw

    def _send_update(self, update: Update) -> None:
        """A planner that knows no interruptions is told the last state that was really reached."""
        (state, stamp, interruption, repeat), frame = update, self._settings.frame_id
        if interruption is not None and self._planner_is_foreign(repeat=repeat):
            state, interruption = self._tracker.restate(), None
        self._tags.publish(link_messages.job_tag(self._tracker.job, stamp, frame))
        if interruption is None:
            self._updates.publish(link_messages.state_update(state, stamp, frame))
        else:
            self._interruptions.publish(
                link_messages.interruption(state, stamp, frame, interruption)
            )
        if update.interruption and not repeat and update.interruption.cause in _WARNINGS:
            what = _WARNINGS[update.interruption.cause]
            self.get_logger().warning(f"the vehicle {what} {self._tracker.whereabouts}")
        self._tracked = -math.inf

    def _planner_is_foreign(self, *, repeat: bool) -> bool:
        """A listener to interruptions may be a recorder, so it must also answer one."""
        if self._routed > -math.inf or self._routes.get_publisher_count():
            return False
        if not self._interruptions.get_subscription_count():
            self._heard_since = math.inf
            return True
        self._heard_since = min(self._heard_since, time.monotonic())
        return repeat and time.monotonic() - self._heard_since > _DISCOVERY

    def _send_changes(self) -> None:
        """A controller should have the charger off and the speed set before it gets the goal."""
        if self._tracker.charging != self._charging:
            self._charging = self._tracker.charging
            self._charge.publish(Bool(data=self._charging))
        goal = self._tracker.goal
        if goal is not self._goal:
            self._goal = goal
            if goal is not None:
                self._speed.publish(Float64(data=goal.speed))
                self._send_goal()
        if self._nav2 is not None:
            self._nav2.step(self._now())
            self._health.note(self._nav2_problems())

    def _uses_the_topic(self) -> bool:
        return self._nav2 is None or not self._nav2.is_in_use

    def _send_goal(self) -> None:
        if self._goal is not None and self._uses_the_topic():
            self._goals.publish(self._as_pose(self._goal))

    def _as_pose(self, goal: Goal) -> PoseStamped:
        position, yaw = self._converted(goal.position, goal.yaw)
        message = PoseStamped()
        message.header.stamp = self.get_clock().now().to_msg()
        message.header.frame_id = self._settings.frame_id
        p, q = message.pose.position, message.pose.orientation
        p.x, p.y, p.z = position
        q.z, q.w = math.sin(yaw / 2), math.cos(yaw / 2)
        return message

    def _report(self) -> None:
        update = self._tracker.update if self._has_a_map else None
        values = {
            "state": update.state if update else "",
            "phase": self._tracker.phase.value if self._has_a_map else "awaiting a job",
            "charge": str(self._charging).lower(),
        }
        waiting = "waiting for a pose" if self._has_a_map else "waiting for the planner's job"
        self._health.report(self._problems(), "tracking" if update else waiting, values)

    def _problems(self) -> Sequence[Problem]:
        waited = (self._wall.now() - self._started).nanoseconds / 1e9
        is_overdue, now = waited > self._settings.pose_timeout, self._now()
        if self._simulated and not self._clock_was_heard and is_overdue:
            text = "use_sim_time is set and /clock is silent or at 0, so no goal is streamed"
            return [Problem(Trouble.NO_CLOCK, text)]
        if self._has_a_map:
            return self._flight_problems(now)
        if self._first_job_problem is not None:
            return [self._first_job_problem]
        text = f"no job has come on {self._jobs.topic}; start the planner, or set `map`"
        return [Problem(Trouble.NO_JOB, text)] if is_overdue else []

    def _flight_problems(self, now: float) -> Sequence[Problem]:
        if self._tracker.is_pose_silent(now):
            silence, *others = self._tracker.problems
            return [silence._replace(text=f"{silence.text} on {self._poses.names}"), *others]
        if problems := self._tracker.problems:
            return problems
        if not self._uses_the_topic():
            return self._nav2_problems()
        if self._goal is not None and not self._goals.get_subscription_count():
            text = f"nothing subscribes to {self._goals.topic_name}"
            return [Problem(Trouble.NO_CONTROLLER, text)]
        return []

    def _nav2_problems(self) -> Sequence[Problem]:
        if self._nav2 is None or not self._nav2.dispatcher.problem:
            return []
        return [Problem(Trouble.NAV2_FAILED, self._nav2.dispatcher.problem)]
