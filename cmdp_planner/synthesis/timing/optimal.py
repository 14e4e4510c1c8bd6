"""The strategy of least expected time, among those with the same guarantee and minimal levels."""

from __future__ import annotations

from dataclasses import replace

from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.strategy import Leg, Strategy
from cmdp_planner.synthesis.qualitative import Progress, synthesize
from cmdp_planner.synthesis.timing.budget import UTMOST, Allowance, Budget
from cmdp_planner.synthesis.timing.expected import ExpectedTimes, TabledCosts, TimedStrategy
from cmdp_planner.synthesis.timing.iteration import iterate
from cmdp_planner.synthesis.timing.legs import Table, departing_states, leg_solver
from cmdp_planner.synthesis.timing.thresholds import goal_leaning, infer_thresholds
from cmdp_planner.synthesis.watch_kernel import Watch

_PASSES = 3  # there are a few more sweeps than this, but they skip the states that have settled


def optimal_strategy(model: Model, mission: Mission, progress: Progress | None = None) -> Strategy:
    """`safety` has no time to shorten, so its strategy is that of the heuristic `none`."""
    if mission.objective == "safety":
        return Strategy(model, mission, synthesize(model, mission, None, progress), "none")
    optimiser = Optimiser(model, mission, UTMOST, progress)
    return optimiser.improve(goal_leaning(model, mission, infer_thresholds(model)[0], progress))


class Optimiser:
    """Raises `LimitError` past its budget: when it is made, where that can be foreseen."""

    def __init__(
        self, model: Model, mission: Mission, budget: Budget, progress: Progress | None
    ) -> None:
        self.sweeps = 0
        self._progress = progress
        self._watch = Watch(progress)
        self.allowance = Allowance(
            budget,
            model,
            mission.capacity,
            tables=len(mission.waypoints),
            passes=_PASSES,
            watch=self._watch,
            refusal=f"the heuristic 'optimal' is past its limits for {model.num_states:,} states "
            f"at a capacity of {mission.capacity:,}; use 'auto', or larger units or cells",
        )

    def improve(self, witness: Strategy) -> Strategy:
        """The witness gives the winning region, the rules outside it, and a start inside it."""
        model, mission, starts = witness.model, witness.mission, witness.legs
        if mission.objective == "positive":
            # Every strategy's expected time is infinite except where the target can be made sure.
            surely = replace(mission, objective="reach")
            starts = goal_leaning(model, surely, witness.threshold or 0, self._progress).legs
        shortest = float(model.cost.min()) if len(model.cost) else 0.0
        legs: list[Leg] = []
        tables: list[Table] = []
        departing = departing_states(mission)
        for waypoint, start in reversed(list(enumerate(starts))):
            self._watch.stage = "finding the fastest strategy" + (
                f", leg {waypoint + 1} of {len(starts)}" if len(starts) > 1 else ""
            )
            sweep, trips = leg_solver(
                model, mission, waypoint, start.min_level, tables, departing, self.allowance
            )
            leg, sweeps = iterate(sweep, trips, start, witness.legs[waypoint], shortest)
            self.sweeps += sweeps
            legs.append(leg)
            tables.append(sweep.values())
        costs = TabledCosts(model, mission, self.allowance.unit, tables[::-1], departing)
        times = ExpectedTimes(model, mission, costs)
        return TimedStrategy(model, mission, tuple(legs[::-1]), "optimal").timed(times)
