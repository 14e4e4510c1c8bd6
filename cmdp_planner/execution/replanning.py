"""The slow work that the executive asks for. It touches nothing but immutable plans."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from cmdp_planner.errors import CmdpError
from cmdp_planner.execution.detours import Detours, detours_round, with_detours
from cmdp_planner.execution.plan import Plan
from cmdp_planner.execution.reordering import (
    carried_over,
    first_not_done,
    plan_without_done,
    reordered,
    without_done,
)
from cmdp_planner.execution.verdicts import Ban, Fault, PlanConditions, blocks_of
from cmdp_planner.execution.work import with_dearer_work
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.site.pathfinder import Pathfinder, pathfinder_of
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis import solve_mission
from cmdp_planner.synthesis.any_order import Outset, left_out_text
from cmdp_planner.synthesis.diagnosis import explain
from cmdp_planner.synthesis.qualitative import Progress
from cmdp_planner.wording import Wording, joined

# The drains for which an attempt is planned, as shares of the way from the expected drain to its
# bound. The most cautious plan that is possible is the likeliest to be flown to its end.
_CAUTION = (2 / 3, 1 / 3, 0.0)


class Plans(NamedTuple):
    """One mission, planned as ordered, as the verdicts allow, and with optimism."""

    ordered: Plan  # on the map as it is written
    conditions: PlanConditions
    in_force: Plan  # under those conditions; every promise rests on this one
    optimistic_strategies: tuple[Strategy, ...] = ()  # followed only as far as `in_force` allows
    detours: Detours = MappingProxyType({})  # by which `in_force` takes actions across blocks

    def going_on(self, done: frozenset[int], waypoint: int) -> tuple[Plans, int]:
        """With the waypoint to await: in a given order `waypoint`, and else the first not done."""
        if self.in_force.mission.order is None:
            return self, waypoint
        plan = plan_without_done(self.in_force, done)
        optimistic = tuple(without_done(each, done) for each in self.optimistic_strategies)
        plans = self._replace(in_force=plan, optimistic_strategies=optimistic)
        return plans, first_not_done(plan.strategy, done)


class Answer(NamedTuple):
    plans: Plans | None  # None: keep those that there are
    reason: str


class Job:
    """The host calls `run`, in any thread, and then hands the job to `Executive.finish`."""

    def __init__(self, purpose: str, work: Callable[[Progress], Answer]) -> None:
        self.purpose = purpose
        self.status = "starting"
        self.answer = Answer(None, "planning failed")
        self._work = work
        self._cancelled = ""

    def cancel(self, reason: str) -> None:
        self._cancelled = reason

    def run(self) -> None:
        try:
            self._report("solving")
            self.answer = self._work(self._report)
        except CmdpError as error:
            self.answer = Answer(None, str(error))
        except MemoryError:
            self.answer = Answer(None, "there is not enough memory to plan this")

    def settle(self) -> Answer:
        """The answer that stands: a cancelled job has no plans, even if it ran to its end."""
        if self._cancelled:
            self.answer = Answer(None, self._cancelled)
        return self.answer

    def _report(self, status: str) -> None:
        self.status = status
        if self._cancelled:
            raise CmdpError(self._cancelled)


class Outlook(NamedTuple):
    """Where the next decision may be taken, and the least level that it will have."""

    states: Sequence[int]  # empty while the vehicle's place is unknown
    level: int

    def obstacle(self, strategy: Strategy) -> int | None:
        """One of the states from which the strategy cannot promise its mission."""
        for state in self.states:
            needed = strategy.min_level(strategy.model.names[state])
            if needed is None or needed > self.level:
                return state
        return None


def obstacle_to(plans: Plans, outlooks: Sequence[Outlook], *, attempt: bool) -> int | None:
    """None if some outlook lets the mission be promised, or be attempted in safety."""
    plan = plans.in_force
    for states, level in outlooks if attempt else ():
        needs = [plan.safety_level(state) for state in states]
        is_safe = all(needed is not None and needed <= level for needed in needs)
        if is_safe and any(
            Outlook(states, level).obstacle(s) is None for s in plans.optimistic_strategies
        ):
            return None
    obstacles = [outlook.obstacle(plan.strategy) for outlook in outlooks]
    return None if None in obstacles else obstacles[0]


@dataclass(frozen=True)
class Replanner:
    heuristic: str = "auto"
    threshold: float | None = None
    attempt: bool = False

    def start(self, plan: Plan, progress: Progress | None = None) -> Plans:
        """Before any verdict."""
        unconditional = PlanConditions(plan.mission.capacity)
        return self._under(Plans(plan, unconditional, plan), unconditional, Outset(), progress)

    def for_conditions(
        self, old: Plans, conditions: PlanConditions, outset: Outset, progress: Progress | None
    ) -> Answer:
        new = self._under(old, conditions, outset, progress)
        words = Wording(old.ordered.strategy.model, old.ordered.mission.capacity)
        was, changes = old.conditions, []
        if conditions.capacity != was.capacity:
            changes.append(f"for {words.capacity(conditions.capacity)}")
        if conditions.work_scale != was.work_scale:
            changes.append("for the drain of the work")
        for word, bans in (
            ("without", conditions.banned - was.banned),
            ("again with", was.banned - conditions.banned),
            ("to try again", conditions.to_retest - was.to_retest),
        ):
            changes += sorted(f"{word} {ban.subject(words)}" for ban in bans)
        text = f"replanned {' and '.join(changes)}" if changes else ""
        if lost := new.in_force.postponed - old.in_force.postponed:
            text = joined(text, left_out_text(new.in_force.strategy, lost))
        return Answer(new, text)

    def new_mission(
        self,
        old: Plans,
        conditions: PlanConditions,
        arguments: dict[str, Any],
        outlooks: Sequence[Outlook],
        outset: Outset,
        words: Wording,
        progress: Progress,
    ) -> Answer:
        model = old.ordered.strategy.model
        mission = Mission.of(model, capacity=old.ordered.mission.capacity, **arguments)
        done = carried_over(old.ordered.mission, outset.done, mission)
        outset = outset._replace(done=done, flown=None)
        ordered = Plan.around(self._solve(model, mission, progress, outset), progress)
        new = self._under(
            Plans(ordered, PlanConditions(mission.capacity), ordered), conditions, outset, progress
        )
        strategy = new.in_force.strategy
        if not outlooks[0].states:
            easiest = (
                new.optimistic_strategies[-1]
                if self.attempt and new.optimistic_strategies
                else strategy
            ).legs[0]
            outlooks = [Outlook([int(easiest.min_level.argmin())], conditions.capacity)]
        obstacle = obstacle_to(new, outlooks, attempt=self.attempt)
        if obstacle is not None:
            why = explain(strategy, obstacle, outlooks[0].level, 0, progress, words)
            bans = sorted(ban.describe(words) for ban in conditions.banned)
            return Answer(None, f"{why} Also, {' and '.join(bans)}." if bans else why)
        text = f"the mission is now: {new.in_force.describe(words)}"
        regained = np.setdiff1d(strategy.mission.reloads, old.in_force.mission.reloads)
        if len(regained):
            text += f"; it relies on charging at {words.places(regained)} again"
        return Answer(new, text)

    def _under(
        self, old: Plans, conditions: PlanConditions, outset: Outset, progress: Progress | None
    ) -> Plans:
        ordered = old.ordered
        capacity, banned, to_retest, optimistic_capacity, work_scale = conditions
        model, mission = ordered.strategy.model, replace(ordered.mission, capacity=capacity)
        finder, blocks, detours = pathfinder_of(model), blocks_of(banned), old.detours
        if blocks != blocks_of(old.conditions.banned):
            detours = detours_round(finder, blocks) if finder and blocks else {}
        if conditions.binds_as(old.conditions):
            in_force = old.in_force
        elif mission.order is None and conditions.binds_as(
            PlanConditions(ordered.mission.capacity)
        ):
            in_force = ordered
        else:
            as_measured = with_dearer_work(model, work_scale)
            barred = _without(as_measured, mission, banned, finder, detours)
            in_force = self._in_force(*barred, outset, progress)
        mission = replace(
            in_force.mission, reloads=mission.reloads, capacity=optimistic_capacity or capacity
        )
        models = [model] if to_retest or optimistic_capacity else []
        if self.attempt and (expected := model.expected_consumption) is not None:
            drains = [expected + np.ceil(c * (model.consumption - expected)) for c in _CAUTION]
            models += [with_dearer_work(_draining(model, drain), work_scale) for drain in drains]
        optimistic = tuple(
            self._solve(*_without(each, mission, banned - to_retest, finder, {}), progress)
            for each in models
        )
        return Plans(ordered, conditions, in_force, optimistic, detours)

    def _in_force(
        self, model: Model, mission: Mission, outset: Outset, progress: Progress | None
    ) -> Plan:
        def solve(mission: Mission, outset: Outset) -> Strategy:
            return self._solve(model, mission, progress, outset)

        if mission.order is None:
            return Plan.around(solve(mission, outset), progress, may_stay=True)
        strategy, postponed = reordered(mission, outset, solve)
        return replace(Plan.around(strategy, progress, may_stay=True), postponed=postponed)

    def _solve(
        self,
        model: Model,
        mission: Mission,
        progress: Progress | None,
        outset: Outset | None = None,
    ) -> Strategy:
        return solve_mission(model, mission, self.heuristic, self.threshold, progress, outset)


def diagnose(
    plan: Plan, state: int, waypoint: int, progress: Progress, words: Wording | None = None
) -> Answer:
    """Why the mission is impossible from a state, and the capacity that would do."""
    return Answer(None, explain(plan.strategy, state, None, waypoint, progress, words))


def _without(
    model: Model,
    mission: Mission,
    bans: frozenset[Ban],
    finder: Pathfinder | None,
    detours: Detours,
) -> tuple[Model, Mission]:
    """A blocked action costs more than any level, so that every action keeps its index."""
    if finder is not None and (blocks := blocks_of(bans)):
        model = with_detours(model, finder, blocks, detours, mission.capacity + 1)
    unusable = [ban.state for ban in bans if ban.fault in (Fault.NO_CHARGE, Fault.NO_ENTRY)]
    mission = replace(mission, reloads=mission.reloads[~np.isin(mission.reloads, unusable)])
    blocked = [action for ban in bans for action in ban.actions_barred(model)]
    if not blocked:
        return model, mission
    consumption = model.consumption.copy()
    consumption[blocked] = np.maximum(consumption[blocked], mission.capacity + 1)
    return model.replace(consumption=consumption), mission


def _draining(model: Model, consumption: Any) -> Model:
    return model.replace(consumption=consumption, expected_consumption=None)
