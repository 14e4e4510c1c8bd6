"""Keeps the plans in step with the mission and the verdicts, by jobs that run one at a time."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from cmdp_planner.execution.outlook import outlooks, outset_of
from cmdp_planner.execution.reordering import carried_over
from cmdp_planner.execution.replanning import Answer, Job, Plans, Replanner, diagnose, obstacle_to
from cmdp_planner.execution.situation import Situation
from cmdp_planner.execution.verdicts import Fault, PlanConditions

_MISSION, _VERDICT, _DIAGNOSIS = "a new mission", "a verdict", "a diagnosis"


class PlanKeeper:
    """Not thread-safe: only `Job.run` may be called from another thread.

    Args:
        submit: takes a job to run in the background. Without it, jobs run inside the calls.
        on_plans: is told why there are new plans, and whether their mission is new.
        on_notice: gets what else the operator should hear.
    """

    def __init__(
        self,
        situation: Situation,
        replanner: Replanner,
        submit: Callable[[Job], None] | None,
        on_plans: Callable[[str, bool], None],
        on_notice: Callable[[str], None],
    ) -> None:
        self._situation, self._replanner, self._submit = situation, replanner, submit
        self._on_plans, self._on_notice = on_plans, on_notice
        self.job: Job | None = None
        # What the last job for a verdict planned for, so that one which fails is not repeated.
        self._asked: PlanConditions | None = None
        self._diagnosis: str | None = None  # of the plan in force, once it is made

    def follow_verdicts(self) -> bool:
        """Start a job if the plans are behind. Returns whether they have caught up at once."""
        situation, wanted = self._situation, self._situation.verdicts.conditions
        if wanted == situation.plans.conditions or wanted == self._asked:
            return False
        if self.job is not None and self.job.purpose == _MISSION:
            return False
        work = partial(self._replanner.for_conditions, situation.plans, wanted)
        self._start(_VERDICT, partial(work, outset_of(situation)))
        self._asked = None if wanted == situation.plans.conditions else wanted
        return self._asked is None

    def new_mission(self, arguments: dict[str, Any]) -> Job:
        """A request says which docks are unavailable, so it lifts every ban on a dock."""
        situation = self._situation
        known = situation.verdicts.conditions
        kept = frozenset(ban for ban in known.banned if ban.fault != Fault.NO_CHARGE)
        conditions = known._replace(
            banned=kept, to_retest=known.to_retest & kept, optimistic_capacity=0
        )
        work, outset = self._replanner.new_mission, outset_of(situation)
        if situation.accomplished:  # the next mission starts afresh
            outset = outset._replace(done=frozenset())
        return self._start(
            _MISSION,
            partial(
                work,
                situation.plans,
                conditions,
                arguments,
                outlooks(situation),
                outset,
                situation.plan_words,
            ),
        )

    def diagnosis(self, state: int) -> str:
        """Why the mission is impossible; empty until that has been worked out."""
        situation = self._situation
        if self._diagnosis is None and self.job is None:
            self._start(
                _DIAGNOSIS,
                partial(
                    diagnose, situation.plan, state, situation.waypoint, words=situation.plan_words
                ),
            )
        return self._diagnosis or ""

    def conclude(self, job: Job) -> None:
        """Take back a job that has run."""
        situation, (plans, reason) = self._situation, job.settle()
        if job is not self.job:
            return
        self.job = None
        if job.purpose == _DIAGNOSIS:
            self._diagnosis = reason
        elif job.purpose == _VERDICT and plans is not None:
            self._asked = None
            if plans.conditions != situation.verdicts.conditions and not situation.is_replanning:
                return  # the verdict has been taken back
        elif job.purpose == _MISSION and plans is not None:
            obstacle = obstacle_to(plans, outlooks(situation), attempt=self._replanner.attempt)
            if obstacle is not None:
                place = situation.words.place(obstacle)
                why = f"the vehicle has gone on, and the mission is not guaranteed from {place}"
                plans, reason = job.answer = Answer(None, why)
        if job.purpose != _MISSION and reason:
            self._on_notice(reason)
        if plans is None:
            return
        if job.purpose == _MISSION:
            for ban in situation.verdicts.failed_docks:
                situation.verdicts.lift(ban)
        self._put_in_force(plans, is_new_mission=job.purpose == _MISSION)
        self._on_plans(reason, job.purpose == _MISSION)

    def _put_in_force(self, plans: Plans, *, is_new_mission: bool) -> None:
        """The vehicle may have visited more targets while these were made."""
        situation, new = self._situation, plans.in_force.mission
        waypoint, old = situation.waypoint, situation.plan.mission
        done = old.done_before(waypoint)
        if is_new_mission:
            waypoint = 0
            done = new.done if situation.accomplished else new.done | carried_over(old, done, new)
        situation.plans, situation.waypoint = plans.going_on(done, waypoint)
        self._diagnosis = None

    def _start(self, purpose: str, work: Callable[..., Answer]) -> Job:
        if self.job is not None:
            self.job.cancel(f"planning for {purpose} took its place")
        job, self._asked = Job(purpose, work), None
        self.job = job
        if self._submit is None:
            job.run()
            self.conclude(job)
        else:
            self._submit(job)
        return job
