"""The executive: battery readings and state updates in, decisions out.

Every state update gets a decision. While the last one was not ACT the vehicle is waiting, so a
reading, a tick or a new plan may bring another, unprompted. `now` is in seconds on any clock.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from cmdp_planner.decision import UNKNOWN, Command, Decision, Guarantee
from cmdp_planner.execution.action_selector import ActionSelector, joined, while_charging
from cmdp_planner.execution.battery.charging import Charge
from cmdp_planner.execution.battery.gauge import FuelGauge
from cmdp_planner.execution.battery.readings import BatterySettings, Reading
from cmdp_planner.execution.current_state import CurrentState, Transition
from cmdp_planner.execution.notices import Notices
from cmdp_planner.execution.plan import Choice, Plan
from cmdp_planner.execution.progress.checkpoint import Checkpoint
from cmdp_planner.execution.replanning import Job, Outlook, Replanner, Stall, Verdict, diagnose
from cmdp_planner.mission import holds

_REWIND = 1.0  # seconds; a shorter step back is jitter
_MISSION, _STALL, _NEW_PACK, _DIAGNOSIS = "a new mission", "a stall", "a new pack", "a diagnosis"


class Executive:
    """Not thread-safe: only `Job.run` may be called from another thread.

    Args:
        units: the level of a full pack; by default the plan's capacity.
        submit: takes a job to run in the background. Without it, jobs run inside the calls.
    """

    def __init__(
        self,
        plan: Plan,
        battery: BatterySettings,
        *,
        units: int | None = None,
        replanner: Replanner | None = None,
        submit: Callable[[Job], None] | None = None,
    ) -> None:
        self.plan = plan
        self.gauge = FuelGauge(plan.mission.capacity if units is None else units, battery)
        self.where = CurrentState(plan.strategy.model)
        self.waypoint = 0  # the awaited one
        self.visits = 0
        self.decision: Decision | None = None  # the one in force
        self.job: Job | None = None
        self._model, self._battery = plan.strategy.model, battery
        self._replanner, self._submit = replanner or Replanner(), submit
        self._pilot, self._notices = ActionSelector(self.gauge), Notices()
        self._now = -math.inf
        self._paused = self._at_dock = self._new_pack = False
        self._charge: Charge | None = None
        self._news: list[str] = []  # for the reason of the next decision
        self._diagnosis: str | None = None  # of this plan; "" while it is being made
        self._waiting: tuple[object, ...] = ()  # a change in this is worth an unprompted decision

    @property
    def accomplished(self) -> bool:
        return self.plan.is_accomplished(self.waypoint)

    def take_notices(self) -> list[str]:
        """The warnings since the last call."""
        return self._notices.take()

    def on_battery(
        self, now: float, reading: Reading, *, update_follows: bool = False
    ) -> Decision | None:
        """With `update_follows`, the decision is left to the state update that has come too."""
        now = self._advance(now)
        self.gauge.observe(now, reading)
        if trouble := self.gauge.problem or self.gauge.advice:
            self._notices.add_now_and_then(now, trouble)
        return None if update_follows else self._follow_up(now)

    def on_state(self, now: float, state: str, stamp: int = 0) -> Decision:
        now = self._advance(now)
        first = self.where.name is None or self.where.state is None
        move = self.where.update(now, state, stamp)
        self._arrive(now, move, visiting=first or move is not None)
        return self._decide(now, unprompted=False)

    def on_tick(self, now: float) -> Decision | None:
        return self._follow_up(self._advance(now))

    def set_mission(self, now: float, **arguments: Any) -> Job:
        """Ask for the mission `Mission.of(model, **arguments)`. The job's verdict is the answer.

        Without `submit` the verdict is in on return, and `on_tick` gives any new decision.
        """
        self._advance(now)
        work = partial(self._replanner.new_mission, self.plan, arguments, self._outlook())
        return self._start(Job(_MISSION, work))

    def finish(self, now: float, job: Job) -> Decision | None:
        """Take back a job that has run."""
        self._conclude(job)
        return self.on_tick(now)

    def reset_gauge(self, now: float) -> Decision | None:
        """The battery was swapped: believe what it reads, and expect it to fill."""
        self.gauge.reset(self._advance(now))
        self._pilot.forget()
        self._charge, self._new_pack = None, True
        return self.on_tick(now)

    def pause(self) -> None:
        """Keep count, but hold: the decisions are not being delivered."""
        self._paused = True

    def resume(self, now: float) -> Decision | None:
        """Returns the decision for a vehicle that is waiting."""
        self._paused, self._waiting, self._charge = False, (), None
        return self.on_tick(now)

    def clock_started(self, now: float) -> None:
        """The times so far were those of a simulated clock that had not been heard."""
        if self._charge is not None:
            self._charge.restart(now)

    def checkpoint(self) -> Checkpoint:
        where, gauge = self.where, self.gauge
        return Checkpoint(
            self.plan.mission, self.waypoint, where.state, where.actions, gauge.count, gauge.ceiling
        )

    def restore(self, checkpoint: Checkpoint) -> None:
        """Go on from a saved point of this plan's mission."""
        self.waypoint, state = checkpoint.waypoint, checkpoint.state
        if state is not None:
            self.where.name, self.where.state = self._model.names[state], state
            self.where.actions = checkpoint.actions
        if checkpoint.level is not None and checkpoint.ceiling is not None:
            docked = state is not None and not checkpoint.actions and state in self._model.reloads
            self.gauge.restore(checkpoint.level, checkpoint.ceiling, at_dock=docked)
            self._pilot.resume()
        if checkpoint.actions:
            self.gauge.depart(-math.inf, self.where.cost())

    def _advance(self, now: float) -> float:
        if now < self._now - _REWIND:
            self._notices.add("the clock went back; the next battery reading sets the level")
            self.gauge.rewind()
            self._now, self._charge = now, None
        elif now > self._now:
            self._now = now
        return self._now

    def _arrive(self, now: float, move: Transition | None, *, visiting: bool) -> None:
        state, gauge = self.where.state, self.gauge
        cost = None if move is None or (move.doubtful and gauge.is_measured(now)) else move.cost
        # An unavailable dock may charge all the same.
        at_any_dock = state is not None and holds(self._model.reloads, state)
        drain = gauge.arrive(now, cost, at_dock=at_any_dock)
        self._at_dock = at_any_dock and state is not None and self.plan.mission.is_reload(state)
        if state is not None:
            self.waypoint, visits = self.plan.visit(self.waypoint, state)
            self.visits += visits * visiting
        if gauge.advice:
            self._notices.add_now_and_then(now, gauge.advice)
        if move is None:
            return
        self._pilot.moved(foreseen=move.foreseen)
        self._charge = None
        for surprise in self.where.surprises(move, drain):
            self._news.append(surprise)
            self._notices.add_now_and_then(now, surprise)

    def _follow_up(self, now: float) -> Decision | None:
        if self._new_pack and self.job is None:
            self._new_pack = False
            if self.plan.mission.capacity < self.gauge.units:
                work = partial(self._replanner.for_capacity, self.plan, self.gauge.units)
                self._start(Job(_NEW_PACK, work))
        last, before = self.decision, self._waiting
        if last is None or last.command == Command.ACT or self._paused:
            return None
        decision = self._decide(now, unprompted=True)
        return None if self._waiting == before else decision

    def _decide(self, now: float, *, unprompted: bool) -> Decision:
        command, choice = self._choose(now)
        plan, gauge, state, waypoint = self.plan, self.gauge, self.where.state, self.waypoint
        level = UNKNOWN if gauge.level is None else min(gauge.level, plan.mission.capacity)
        required = None if state is None else plan.required_level(state, waypoint)
        reason, time, action = choice.reason, math.nan, ""
        if state is not None and choice.guarantee == Guarantee.MISSION:
            ahead = plan.mission.capacity if self._at_dock else level
            time = plan.expected_time(state, ahead, waypoint)
        elif state is not None and required is None and not self.accomplished:
            reason = joined(reason, self._diagnose(state))
        if level != UNKNOWN and not gauge.is_measured(now):
            reason = joined(reason, "the level is counted, with no fresh reading")
        if (trouble := gauge.problem or gauge.advice) or self._news:
            reason = joined(*self._news, reason, trouble)
            self._news.clear()
        if choice.action is not None:
            action = self._model.action_name(choice.action)
            self.where.play(choice.action, unprompted=unprompted)
            gauge.depart(now, self.where.cost())
        charge = self._charge and (self._charge.stalled, self._charge.outcome)
        why = self._diagnosis if command == Command.HOLD else None
        self._waiting = (command, choice.guarantee, plan, charge, why)
        awaited = waypoint < len(plan.waypoint_names)
        self.decision = Decision(
            self.where.stamp,
            self.where.name or "",
            command,
            choice.guarantee,
            action,
            level,
            UNKNOWN if required is None else required,
            reason,
            waypoint if awaited else UNKNOWN,
            plan.waypoint_names[waypoint] if awaited else "",
            time,
        )
        return self.decision

    def _choose(self, now: float) -> tuple[Command, Choice]:
        state, level, plan = self.where.state, self.gauge.level, self.plan
        if state is None:
            name = self.where.name or ""
            why = f"the map has no state {name[:100]!r}"
            self._notices.add_now_and_then(now, why)
            return Command.HOLD, Choice(None, Guarantee.NONE, why)
        if level is None or self._paused:
            why = "inactive" if self._paused else "no usable battery reading has come"
            return Command.HOLD, Choice(None, Guarantee.NONE, why)
        level = min(level, plan.mission.capacity)
        if not self._at_dock:
            self._charge = None
            return self._pilot.under_way(plan, state, level, self.waypoint)
        command, choice = self._pilot.at_dock(plan, state, level, self.waypoint)
        if command != Command.RECHARGE:
            self._charge = None
            return command, choice
        charge = self._charge = self._charge or Charge(now, self._battery)
        measured = self.gauge.is_measured(now)
        charge.watch(now, self.gauge.fraction if measured else None)
        busy = self.job is not None and self.job.purpose != _DIAGNOSIS
        if charge.stalled and charge.outcome is None and not busy:
            charge.outcome = ""
            self._notices.add(f"the charge at {self.where.name!r} has stalled at level {level}")
            stall = Stall(state, level, charge.gained, self.waypoint)
            self._start(Job(_STALL, partial(self._replanner.after_stall, plan, stall)))
            return self._choose(now)
        silent = now - self.gauge.taken > self._battery.timeout
        return command, while_charging(choice, charge, measured=not silent)

    def _diagnose(self, state: int) -> str:
        if holds(self.plan.mission.avoid, state):
            return "this is a state to avoid"
        if self._diagnosis is None and self.job is None:
            self._diagnosis = ""
            self._start(Job(_DIAGNOSIS, partial(diagnose, self.plan, state, self.waypoint)))
        return self._diagnosis or ""

    def _outlook(self) -> Outlook:
        count, level, capacity = self.gauge.count, self.gauge.level, self.plan.mission.capacity
        if count is not None and level is not None:
            capacity = max(0, min(capacity, level, count - self.where.cost()))
        return Outlook(self.where.destinations(), capacity)

    def _start(self, job: Job) -> Job:
        if self.job is not None:
            self.job.cancel(f"planning for {job.purpose} took its place")
            self._new_pack = self._new_pack or self.job.purpose == _NEW_PACK
            self._diagnosis = self._diagnosis or None
            if self._charge is not None and self.job.purpose == _STALL:
                self._charge.outcome = None
        self.job = job
        if self._submit is None:
            job.run()
            self._conclude(job)
        else:
            self._submit(job)
        return job

    def _conclude(self, job: Job) -> None:
        plan, reason = job.settle()
        if job is not self.job:
            return
        self.job, charge = None, self._charge
        if job.purpose == _DIAGNOSIS:
            self._diagnosis = reason
        elif job.purpose == _STALL:
            if charge is None or charge.outcome != "":
                return  # the charge went on, or the vehicle left
            charge.outcome = reason
        elif job.purpose == _MISSION and plan is not None:
            obstacle = self._outlook().obstacle(plan.strategy)
            if obstacle is not None:
                name = self._model.names[obstacle]
                plan, reason = job.verdict = Verdict(
                    None,
                    f"the vehicle has gone on, and the mission is not guaranteed from {name!r}",
                )
        if job.purpose != _MISSION:
            self._notices.add(reason)
        if plan is not None:
            self._adopt(plan, 0 if job.purpose == _MISSION else self.waypoint)
            self._news.append(reason)

    def _adopt(self, plan: Plan, waypoint: int) -> None:
        self.plan, self.waypoint, self._diagnosis, self._charge = plan, waypoint, None, None
        self._pilot.forget()
        state = self.where.state
        self._at_dock = state is not None and plan.mission.is_reload(state)
        if state is not None and not self.where.actions:
            self.waypoint, visits = plan.visit(waypoint, state)
            self.visits += visits
