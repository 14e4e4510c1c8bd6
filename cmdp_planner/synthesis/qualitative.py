"""Minimal levels and a witness strategy for every objective, from two searches.

`Survival` gives a lower bound on the levels, and `Positive` the levels from which a goal stays
possible without ever falling below that bound. Where the two agree everywhere, the rules of
`Positive` always have a chance of progress and never lose it, so they succeed with probability 1.
Where they differ, some reload has no such chance: as in the paper, it is given up, which raises
the bound, and the search is repeated.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from cmdp_planner.mission import RECURRING, Mission
from cmdp_planner.model import Indices, Levels, Model
from cmdp_planner.strategy import NO_LEVEL, Leg
from cmdp_planner.synthesis.free_cycles_kernel import FreeCycles
from cmdp_planner.synthesis.positive_kernel import Positive
from cmdp_planner.synthesis.survival_kernel import Survival
from cmdp_planner.synthesis.traps_kernel import Traps
from cmdp_planner.synthesis.watch_kernel import Watch

Progress = Callable[[str], None]
Thresholds = tuple[float, ...] | None


def synthesize(
    model: Model, mission: Mission, thresholds: Thresholds = None, progress: Progress | None = None
) -> tuple[Leg, ...]:
    """One leg per waypoint. `thresholds` is None, or those that goal-leaning tries before 0."""
    synthesis = _Synthesis(model, mission, thresholds, progress)
    if mission.objective in RECURRING:
        return synthesis.patrol()
    if mission.objective == "safety":
        return (synthesis.stay_safe(),)
    if mission.objective == "positive":
        return (synthesis.hope(),)
    return synthesis.sequence()


class _Synthesis:
    def __init__(
        self, model: Model, mission: Mission, thresholds: Thresholds, progress: Progress | None
    ) -> None:
        self.graph = model.graph
        self.mission = mission
        self.thresholds = thresholds
        self.watch = Watch(progress, "finding the safe levels")
        self.cycles: FreeCycles | None = None
        if self.graph.has_free_actions:
            cycles = FreeCycles(self.graph, mission.avoid, self.watch)
            self.cycles = cycles if cycles.exist else None
        self.safety: Levels = self._survival_in_pools(()).levels()

    def stay_safe(self) -> Leg:
        no_goals = self.mission.reloads[:0]
        return Leg(self.safety, *self._positive(no_goals, self.safety).selector(self.safety, False))

    def hope(self) -> Leg:
        return self._leg(self._positive(self.mission.waypoints[0], self.safety))

    def sequence(self) -> tuple[Leg, ...]:
        """From the last leg back: each must arrive with what the next needs. `reach` has one."""
        legs: list[Leg] = []
        afterwards = self.safety
        for goals in reversed(self.mission.waypoints):
            survival = None
            positive = self._positive(goals, afterwards)
            while not positive.complete:
                if survival is None:
                    survival = self._survival()
                    survival.add_goals(goals, afterwards)
                positive = self._positive(goals, self._give_up_reloads(survival, positive, goals))
            legs.append(self._leg(positive))
            afterwards = positive.levels
        return tuple(reversed(legs))

    def patrol(self) -> tuple[Leg, ...]:
        """One bound serves all legs: a lap can start anywhere. `buchi` has one waypoint."""
        waypoints = self.mission.waypoints
        legs: dict[int, Leg] = {}
        survival, levels, awaited = None, self.safety, 0
        while len(legs) < len(waypoints):
            positive = self._positive(waypoints[awaited], levels)
            if positive.complete:
                legs[awaited] = self._leg(positive)
                awaited = (awaited + 1) % len(waypoints)
            else:
                legs.clear()
                survival = survival or self._survival_in_pools(waypoints)
                levels = self._give_up_reloads(survival, positive, waypoints[awaited])
        return tuple([legs[awaited] for awaited in range(len(waypoints))])

    def _survival(self) -> Survival:
        mission = self.mission
        return Survival(
            self.graph, mission.capacity, mission.reloads, mission.avoid, self.cycles, self.watch
        )

    def _survival_in_pools(self, waypoints: tuple[Indices, ...]) -> Survival:
        """A search in which a vehicle may also stay for ever in a pool that has all waypoints."""
        survival = self._survival()
        if self.cycles is not None:
            pool = self.cycles.pool_of
            enough = pool >= 0
            for states in waypoints:
                enough &= np.isin(pool, pool[states])
            goals = np.flatnonzero(enough).astype(np.int32)
            survival.add_goals(goals, np.zeros(len(pool), np.int64))
        return survival

    def _positive(self, goals: Indices, survival: Levels) -> Positive:
        mission = self.mission
        self.watch.stage = "finding the ways to the targets"
        return Positive(
            self.graph,
            mission.capacity,
            mission.reloads,
            goals,
            survival,
            self.thresholds,
            self.watch,
        )

    def _give_up_reloads(self, survival: Survival, positive: Positive, goals: Indices) -> Levels:
        reloads = self.mission.reloads
        lost = reloads[positive.levels[reloads] == NO_LEVEL]
        self.watch.stage = f"giving up {len(lost):,} of {len(reloads):,} reloads"
        survival.drop(lost, Traps(self.graph, self.mission.capacity, reloads, goals))
        return survival.levels()

    def _leg(self, positive: Positive) -> Leg:
        recurring = self.mission.objective in RECURRING
        return Leg(positive.levels, *positive.selector(self.safety, recurring))
