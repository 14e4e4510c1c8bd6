"""The slow work that the executive asks for. It touches nothing but the immutable plan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from cmdp_planner.errors import CmdpError
from cmdp_planner.execution.plan import Plan, listed
from cmdp_planner.mission import Mission
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis import solve_mission
from cmdp_planner.synthesis.diagnosis import explain
from cmdp_planner.synthesis.qualitative import Progress

_HALF, _NEARLY_FULL = 0.5, 0.75  # of the capacity


class Verdict(NamedTuple):
    plan: Plan | None  # None: keep the one in force
    reason: str


class Job:
    """The host calls `run`, in any thread, and then hands the job to `Executive.finish`."""

    def __init__(self, purpose: str, work: Callable[[Progress], Verdict]) -> None:
        self.purpose = purpose
        self.status = "starting"
        self.verdict = Verdict(None, "planning failed")
        self._work = work
        self._cancelled = ""

    def cancel(self, reason: str) -> None:
        self._cancelled = reason

    def run(self) -> None:
        try:
            self._report("solving")
            self.verdict = self._work(self._report)
        except CmdpError as error:
            self.verdict = Verdict(None, str(error))
        except MemoryError:
            self.verdict = Verdict(None, "there is not enough memory to plan this")

    def settle(self) -> Verdict:
        """The verdict that stands: a cancelled job has no plan, even if it ran to its end."""
        if self._cancelled:
            self.verdict = Verdict(None, self._cancelled)
        return self.verdict

    def _report(self, status: str) -> None:
        self.status = status
        if self._cancelled:
            raise CmdpError(self._cancelled)


class Outlook(NamedTuple):
    """Where the next decision may be taken, and the least level that it will have."""

    states: list[int]  # empty while the vehicle's place is unknown
    level: int

    def obstacle(self, strategy: Strategy, waypoint: int = 0) -> int | None:
        """One of the states from which the strategy cannot promise its mission."""
        for state in self.states:
            needed = strategy.min_level(strategy.model.names[state], waypoint)
            if needed is None or needed > self.level:
                return state
        return None


class Stall(NamedTuple):
    dock: int
    level: int
    gained: bool  # whether the dock has charged at all
    waypoint: int


@dataclass(frozen=True)
class Replanner:
    heuristic: str = "auto"
    threshold: float | None = None

    def new_mission(
        self, plan: Plan, arguments: dict[str, Any], outlook: Outlook, progress: Progress
    ) -> Verdict:
        model = plan.strategy.model
        mission = Mission.of(model, capacity=plan.mission.capacity, **arguments)
        strategy = self._solve(plan, mission, progress)
        if not outlook.states:
            easiest = int(strategy.legs[0].min_level.argmin())
            outlook = Outlook([easiest], mission.capacity)
        obstacle = outlook.obstacle(strategy)
        if obstacle is not None:
            return Verdict(None, explain(strategy, obstacle, outlook.level, 0, progress))
        new = Plan.around(strategy, progress)
        regained = np.setdiff1d(mission.reloads, plan.mission.reloads)
        also = f"; it relies on reloading at {listed(model, regained)} again" * bool(len(regained))
        return Verdict(new, f"the mission is now: {new.describe()}{also}")

    def for_capacity(self, plan: Plan, capacity: int, progress: Progress) -> Verdict:
        strategy = self._solve(plan, replace(plan.mission, capacity=capacity), progress)
        return Verdict(Plan.around(strategy, progress), f"replanned for capacity {capacity}")

    def after_stall(self, plan: Plan, stall: Stall, progress: Progress) -> Verdict:
        """Blame the pack or the dock, the likelier first, and take a plan that keeps the mission.

        A dock that has given nothing is only trusted if the pack is nearly full anyway.
        """
        mission, name = plan.mission, plan.strategy.model.names[stall.dock]
        worn = replace(mission, capacity=stall.level), f"replanned for capacity {stall.level}"
        others = mission.reloads[mission.reloads != stall.dock]
        dead = replace(mission, reloads=others), f"replanned without the reload state {name!r}"
        options = [dead]
        if stall.gained or stall.level >= _NEARLY_FULL * mission.capacity:
            likelier = stall.gained and stall.level >= _HALF * mission.capacity
            options.insert(0 if likelier else 1, worn)
        here, what = Outlook([stall.dock], stall.level), f"the charge at {name!r} stalled"
        tried = []
        for changed, remedy in options:
            tried.append(self._solve(plan, changed, progress))
            if here.obstacle(tried[-1], stall.waypoint) is None:
                return Verdict(Plan.around(tried[-1], progress), f"{what}; {remedy}")
        if not stall.gained:
            retreat = Plan.around(tried[0], progress)
            if retreat.way_home(stall.dock, stall.level) is not None:
                return Verdict(retreat, f"{what}; {dead[1]}, which keeps safety only")
        why = explain(tried[0], stall.dock, stall.level, stall.waypoint, progress)
        which = "without this dock" if options[0] is dead else "with this pack"
        return Verdict(None, f"no replan keeps the mission, so the vehicle stays; {which}: {why}")

    def _solve(self, plan: Plan, mission: Mission, progress: Progress) -> Strategy:
        return solve_mission(plan.strategy.model, mission, self.heuristic, self.threshold, progress)


def diagnose(plan: Plan, state: int, waypoint: int, progress: Progress) -> Verdict:
    """Why the mission is impossible from a state, and the capacity that would do."""
    return Verdict(None, explain(plan.strategy, state, None, waypoint, progress))
