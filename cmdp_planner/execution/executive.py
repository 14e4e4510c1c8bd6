"""The executive: battery readings and state updates in, decisions and a status out.

After every event it runs the monitors, and the gravest response sets the mode (`modes.py`). Every
state update gets a decision. While the last one was not ACT the vehicle is waiting, so any event
may bring another, unprompted. During a move only the status changes, and the route, by which the
adapter can be told to end the move. `now` is in seconds on any clock.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from cmdp_planner.decision import UNKNOWN, Command, Decision, Guarantee, Status
from cmdp_planner.execution.action_selector import ActionSelector
from cmdp_planner.execution.battery.complaints import Complaint
from cmdp_planner.execution.battery.readings import BatterySettings, Reading
from cmdp_planner.execution.bookkeeping import Bookkeeper
from cmdp_planner.execution.current_state import Way
from cmdp_planner.execution.findings import Finding, Response
from cmdp_planner.execution.modes import Mode, mode_of
from cmdp_planner.execution.monitors import MONITORS
from cmdp_planner.execution.monitors.lost_vehicle import ADAPTER_TIMEOUT
from cmdp_planner.execution.monitors.monitor import Monitor
from cmdp_planner.execution.notices import Notices
from cmdp_planner.execution.outlook import margin_waiting, promise_under_way
from cmdp_planner.execution.plan import Choice, Plan
from cmdp_planner.execution.plan_keeper import PlanKeeper
from cmdp_planner.execution.progress.checkpoint import Checkpoint
from cmdp_planner.execution.progress.resuming import checkpoint_of, resume_from
from cmdp_planner.execution.replanning import Job, Replanner
from cmdp_planner.execution.routing import Router
from cmdp_planner.execution.situation import Order, Situation
from cmdp_planner.execution.watch import Watch
from cmdp_planner.geometry import is_position
from cmdp_planner.link import Bans, Course, Instruction, Interruption, Route, Tracking
from cmdp_planner.mission import Mission, holds
from cmdp_planner.wording import joined


class DecisionKey(NamedTuple):
    """A vehicle that waits is sent a new decision only if one of these has changed."""

    command: Command
    guarantee: Guarantee
    mission: Mission
    waits_for: tuple[Hashable, ...]


class Executive:
    """Not thread-safe: only `Job.run` may be called from another thread.

    Args:
        plan: for the mission as it is ordered, and a whole pack.
        submit: takes a job to run in the background. Without it, jobs run inside the calls.
    """

    def __init__(
        self,
        plan: Plan,
        battery: BatterySettings,
        *,
        replanner: Replanner | None = None,
        submit: Callable[[Job], None] | None = None,
        state_timeout: float = 60.0,
        monitors: Sequence[type[Monitor]] = MONITORS,
    ) -> None:
        self._replanner = replanner = replanner or Replanner()
        self.situation = situation = Situation(replanner.start(plan), battery, state_timeout)
        self.gauge, self.where = situation.gauge, situation.where
        self.decision: Decision | None = None  # the one in force
        self.mode = Mode.OFF_MAP  # in which it was taken
        self._notices = Notices()
        self._watch = Watch(situation, monitors)
        self._books = Bookkeeper(situation, self._watch)
        self._selector = ActionSelector(situation)
        self._router = Router(situation, self._selector)
        self._keeper = PlanKeeper(situation, replanner, submit, self._on_plans, self._notices.add)
        self._news: list[str] = []  # for the reason of the next decision
        self._choice = Choice(None, Guarantee.NONE)  # behind the decision in force
        self._key: DecisionKey | None = None

    @property
    def plan(self) -> Plan:
        return self.situation.plan

    @property
    def findings(self) -> list[Finding]:
        """Those that stand, the gravest first."""
        return self._watch.findings

    @property
    def job(self) -> Job | None:
        return self._keeper.job

    @property
    def visits(self) -> int:
        return self.situation.visits

    def take_notices(self) -> list[str]:
        """The warnings since the last call."""
        return self._notices.take()

    # Events. Each returns the decision to publish, if it brings one.

    def on_battery(
        self, now: float, reading: Reading, *, update_follows: bool = False
    ) -> Decision | None:
        """With `update_follows`, the decision is left to the state update that has come too."""
        self._advance(now)
        self._books.read(reading)
        if complaint := self.gauge.problem or self.gauge.advice:
            self._complain(complaint)
        return None if update_follows else self._follow_up()

    def on_state(
        self, now: float, state: str, stamp: int = 0, interruption: Interruption | None = None
    ) -> Decision:
        self._advance(now)
        situation, visits = self.situation, self.visits
        if now - situation.tracked_at > ADAPTER_TIMEOUT and interruption is None:
            situation.tracking = self.where.position = None  # another client has taken over
        elif situation.tracking is not None:
            situation.tracking = situation.tracking._replace(lost=False, stalled=False)
        if interruption is not None and is_position(interruption.position):
            self.where.see(now, interruption.position)
            if stamp and stamp == self.where.stamp and not interruption.at_state:
                state = self.where.name or state  # a repeat, whose answer may have named another
        transition, surprises = self._books.arrive(state, stamp, interruption)
        if transition is not None:
            self._selector.has_kept_safe &= transition.foreseen
        if self.visits > visits:
            self._selector.trial.restart()
        if complaint := self.gauge.advice:
            self._complain(complaint)
        for surprise, text in surprises.items():
            self._news.append(text)
            self._notices.add_now_and_then(now, surprise, text)
        self._run_monitors()
        return self._decide(unprompted=False)

    def on_tracking(self, now: float, tracking: Tracking) -> Decision | None:
        """Answer each with `route`."""
        self._advance(now)
        situation, where = self.situation, self.where
        situation.tracked_at = situation.now
        if tracking.stamp == where.stamp or situation.tracking is None:
            situation.tracking = tracking
        if tracking.stamp == where.stamp and is_position(tracking.position):
            where.see(now, tracking.position)
            if situation.override:
                where.note_take_over()
            if where.move is not None and where.move.start is None:
                where.move.start = where.place(where.move.origin)
        return self._follow_up()

    def on_tick(self, now: float) -> Decision | None:
        self._advance(now)
        return self._follow_up()

    def on_override(self, now: float, why: str) -> Decision | None:
        """Someone else has the vehicle; with an empty text, no longer."""
        self.situation.override = why
        return self.on_tick(now)

    def on_order(self, now: float, order: Order) -> Decision | None:
        self.situation.order = order
        return self.on_tick(now)

    def set_mission(self, now: float, **arguments: Any) -> Job:
        """Ask for the mission `Mission.of(model, **arguments)`. The job has the answer.

        Without `submit` it is in on return, and `on_tick` gives any new decision.
        """
        self._advance(now)
        return self._keeper.new_mission(arguments)

    def finish(self, now: float, job: Job) -> Decision | None:
        """Take back a job that has run."""
        self._keeper.conclude(job)
        return self.on_tick(now)

    def reset_gauge(self, now: float) -> Decision | None:
        """The battery was swapped: believe what it reads, and expect it to fill."""
        self._advance(now)
        self._books.swap_pack()
        self._selector.forget()
        return self._follow_up()

    def reset_monitors(self, now: float) -> Decision | None:
        """Drop every verdict, since the operator has mended its cause."""
        self.situation.verdicts.reset()
        self.situation.override = ""
        self._books.forget_findings()
        self._selector.trial.restart()
        return self.on_tick(now)

    def deactivate(self) -> None:
        """Keep count, but hold: the decisions are not being delivered."""
        self.situation.active = False

    def activate(self, now: float) -> Decision | None:
        self.situation.active, self._key = True, None
        return self.on_tick(now)

    def clock_started(self, now: float) -> None:
        """A simulated clock has been heard for the first time, so the times before mean nothing."""
        self._books.set_clock(now)

    # What holds between events.

    def status(self) -> Status:
        situation, state = self.situation, self.where.state
        level = UNKNOWN if self.gauge.level is None else self.gauge.level
        if not situation.active or self.decision is None:
            why = "no state update has come" if situation.active else "inactive"
            return Status(Guarantee.NONE, level, 0, why)
        promise, margin, why = self._choice.guarantee, 0, self._choice.reason
        if state is not None and level != UNKNOWN:
            if self.where.move is None:
                margin = margin_waiting(situation)
            else:
                promise, margin, lapse = promise_under_way(situation)
                why = lapse or why
                level = max(
                    math.floor(situation.balance * situation.verdicts.drain_factor + 1e-6), 0
                )
        return Status(self._capped(promise), level, margin, self._explained(why))

    def route(self) -> Route | None:
        """For the adapter; None if there is none, or the planner is not to be relied on."""
        if self.situation.tracking is None or not self.situation.active:
            return None
        return self._router.route(self._instruction(), homing=self.mode == Mode.HOMING)

    def course(self) -> Course | None:
        """For the adapter, before the decision that it belongs to."""
        return self._router.course()

    def bans(self) -> Bans:
        """For the adapter. It is a new object when they have changed."""
        return self._router.bans()

    def checkpoint(self) -> Checkpoint:
        return checkpoint_of(self.situation)

    def restore(self, checkpoint: Checkpoint) -> None:
        """Go on from a saved point of this plan's mission. It replans inside the call."""
        resume_from(checkpoint, self.situation, self._replanner)
        self._selector.has_kept_safe = checkpoint.level is not None  # it kept to safe actions

    def _advance(self, now: float) -> None:
        if self._books.advance(now):
            self._notices.add("the clock went back; the next battery reading sets the charge")

    def _complain(self, complaint: Complaint) -> None:
        text = complaint.describe(self.situation.words)
        self._notices.add_now_and_then(self.situation.now, complaint.flaw, text)

    def _run_monitors(self) -> None:
        for found in self._watch.check(self._keeper.follow_verdicts):
            if self.decision is not None:
                text = found.describe(self.situation.words)
                self._notices.add_now_and_then(self.situation.now, found.identity, text)

    def _follow_up(self) -> Decision | None:
        self._run_monitors()
        last, before = self.decision, self._key
        if last is None or last.command == Command.ACT or not self.situation.active:
            return None
        decision = self._decide(unprompted=True)
        return None if self._key == before else decision

    def _decide(self, *, unprompted: bool) -> Decision:
        situation, gauge = self.situation, self.gauge
        self.mode = mode_of(situation, self._watch.response, docked=situation.at_dock)
        command, choice = self._selector.select(self.mode)
        if choice.way is not None:
            self._take_way(choice.way, choice.reason)
        state = self.where.state
        if situation.stay is not None:
            situation.stay.filled = situation.has_charged_enough()
        plan, waypoint, drain = situation.plan, situation.waypoint, situation.verdicts.drain_factor
        required = None if state is None else plan.required_level(state, waypoint)
        guarantee, time, diagnosis = self._capped(choice.guarantee), math.nan, ""
        has_given_up = self._selector.trial.has_given_up and guarantee != Guarantee.MISSION
        if has_given_up or state is None:
            self._notices.add_now_and_then(situation.now, self.mode, choice.reason)
        if state is not None and guarantee == Guarantee.MISSION:
            is_leaving = situation.at_dock and command == Command.ACT
            level = situation.level_on_leaving(state) if is_leaving else situation.level
            time = plan.expected_time(state, level, waypoint)
        elif state is not None and required is None and not situation.accomplished:
            avoided = holds(plan.mission.avoid, state)
            diagnosis = "this is a state to avoid" if avoided else self._keeper.diagnosis(state)
        self._choice = (
            choice._replace(reason=joined(choice.reason, diagnosis)) if diagnosis else choice
        )
        reason = self._explained(self._choice.reason, self._news)
        self._news.clear()
        level = (
            UNKNOWN if gauge.level is None else min(gauge.level, situation.verdicts.usable_capacity)
        )
        if command == Command.ACT:
            self._books.depart(choice, unprompted=unprompted)
        waits_for = [f.identity for f in self.findings if f.response != Response.REPORT]
        if command == Command.HOLD:
            waits_for += diagnosis, situation.order
        self._key = DecisionKey(
            command, guarantee, situation.plans.ordered.mission, tuple(waits_for)
        )
        awaited = waypoint < len(plan.waypoint_names)
        self.decision = Decision(
            self.where.stamp,
            self.where.name or "",
            command,
            guarantee,
            "" if choice.action is None else situation.model.action_name(choice.action),
            level,
            UNKNOWN if required is None else math.ceil(required * drain - 1e-9),
            reason,
            plan.mission.target_index(waypoint) if awaited else UNKNOWN,
            plan.waypoint_names[waypoint] if awaited else "",
            time,
        )
        return self.decision

    def _take_way(self, way: Way, reason: str) -> None:
        if way.origin is not None:
            self.where.join(way.origin)
        if way.course is not None and way.course.leaves is not None:
            self._notices.add_now_and_then(self.situation.now, way.course.leaves, reason)

    def _capped(self, promise: Guarantee) -> Guarantee:
        situation = self.situation
        is_unsettled = situation.is_replanning and not situation.accomplished
        if is_unsettled or situation.plan.puts_off_targets(situation.waypoint):
            promise = min(promise, Guarantee.SAFETY)
        return min(promise, self._watch.ceiling)

    def _explained(self, reason: str, news: Sequence[str] = ()) -> str:
        gauge, clauses = self.gauge, [self._watch.text, *news, reason]
        if self.situation.accomplished or self.plan.puts_off_targets(self.situation.waypoint):
            clauses.append(self.plan.shortfall)
        if not (gauge.is_measured(self.situation.now) or gauge.level is None or gauge.frozen):
            clauses.append("the charge is counted, with no fresh reading")
        if complaint := gauge.problem or gauge.advice:
            clauses.append(complaint.describe(self.situation.words))
        return joined(*clauses)

    def _instruction(self) -> Instruction:
        situation, response = self.situation, self._watch.response
        if response == Response.YIELD:
            return Instruction.END_MOVE if situation.should_cancel_launch else Instruction.SUSPEND
        if situation.is_lost and response != Response.LET_GO:
            return Instruction.COME_HOME if response == Response.GO_HOME else Instruction.GO_ON
        if self.where.move is None:
            return Instruction.LET_GO if response == Response.LET_GO else Instruction.GO_ON
        is_outdated = (
            any(found.ends_move for found in self.findings)
            or mode_of(situation, response, docked=False) != self.mode
            or (self.where.move.provisional and not situation.is_replanning)
            or self.where.move.was_taken_aside
            or self._key is None
            or self._key.mission is not situation.plans.ordered.mission
        )
        return Instruction.END_MOVE if is_outdated else Instruction.GO_ON

    def _on_plans(self, why: str, new_mission: bool) -> None:
        if why:
            self._news.append(why)
        self._selector.forget()
        conditions = self.situation.plans.conditions
        if new_mission or conditions.to_retest or conditions.optimistic_capacity:
            self._selector.trial.restart()
        if new_mission:
            self._books.begin_mission()
        elif self.plan.mission.order is not None:  # it may stand on what now comes first
            self._books.note_place(visiting=True)
