"""The default heuristic: the best of `optimal`, `time-leaning` and `goal-leaning` that is quick.

It takes the first of these that applies:

- `time-leaning`, on a map that knows its charger.
- `optimal`, if it takes about a tenth of a second; or about a second, and no action consumes over
  8 levels.
- `time-leaning`, if there are at most 250,000 states, and either durations differ or all legs
  together have at most 2 million outcomes.
- `goal-leaning`. Where that is cheap, it tries up to three thresholds and keeps the quickest.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from cmdp_planner.errors import LimitError
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.strategy import NO_LEVEL, Strategy
from cmdp_planner.synthesis.qualitative import Progress
from cmdp_planner.synthesis.timing.budget import QUICK
from cmdp_planner.synthesis.timing.effort import durations_differ
from cmdp_planner.synthesis.timing.legs import leg_task
from cmdp_planner.synthesis.timing.optimal import Optimiser, optimal_strategy
from cmdp_planner.synthesis.timing.task_kernel import Meter
from cmdp_planner.synthesis.timing.thresholds import goal_leaning, infer_thresholds, sample
from cmdp_planner.synthesis.timing.time_leaning import hasten
from cmdp_planner.synthesis.timing.trips_kernel import Trips
from cmdp_planner.synthesis.watch_kernel import Watch

_SLIGHT_WORK = 100_000_000  # too little to be worth saving
_FEW_ROWS = 8  # per move: up to here, a table of levels costs about as much as time-leaning
_MOST_STATES = 250_000  # for anything more than one search
_MOST_EVEN_OUTCOMES = 2_000_000  # in all legs together: a second or two of time-leaning
_MOST_TRIED_OUTCOMES = 8_000_000
_TRIAL_STARTS = 16
_TRIAL_WORK_PER_OUTCOME = 20  # about one more synthesis
_LEAST_TRIAL_WORK = 10_000_000


def auto_strategy(model: Model, mission: Mission, progress: Progress | None = None) -> Strategy:
    """The result's `heuristic` and `threshold` say what was used."""
    if mission.objective == "safety":
        return optimal_strategy(model, mission, progress)
    first, *others = infer_thresholds(model)
    witness = goal_leaning(model, mission, first, progress)
    with suppress(LimitError):
        optimiser = Optimiser(model, mission, QUICK, progress)
        allowance = optimiser.allowance
        if allowance.likely_work <= _SLIGHT_WORK or allowance.rows_per_move <= _FEW_ROWS:
            return optimiser.improve(witness)
    if model.num_states > _MOST_STATES:
        return witness
    outcomes = len(model.successor)
    # Where all actions take the same time, goal-leaning's fewest moves are not far off.
    if outcomes * len(witness.legs) <= _MOST_EVEN_OUTCOMES or durations_differ(model):
        return hasten(witness, progress)
    if outcomes > _MOST_TRIED_OUTCOMES or not others or mission.objective == "positive":
        return witness
    return _best_on_trial(witness, others, progress)


def _best_on_trial(best: Strategy, thresholds: list[float], progress: Progress | None) -> Strategy:
    """Goal-leaning with the threshold of `best`, or with one of the others if that is faster."""
    model, mission = best.model, best.mission
    least = _trial(best, progress)
    if least is None:
        return best
    for threshold in thresholds:
        rival = goal_leaning(model, mission, threshold, progress)
        time = _trial(rival, progress)
        if time is not None and time < least:
            best, least = rival, time
    return best


def _trial(strategy: Strategy, progress: Progress | None) -> float | None:
    """The sum of the exact times from a few states, fully charged; None if that is not cheap."""
    model, mission = strategy.model, strategy.mission
    work = _LEAST_TRIAL_WORK + _TRIAL_WORK_PER_OUTCOME * len(model.successor) * len(strategy.legs)
    meter = Meter(Watch(progress, f"trying the threshold {strategy.threshold}"), work, "")
    total = 0.0
    with suppress(LimitError):
        for waypoint, leg in enumerate(strategy.legs):
            under_way = leg.min_level != NO_LEVEL
            under_way[mission.waypoints[waypoint]] = False
            starts = np.flatnonzero(under_way)
            trips = Trips(leg_task(model, mission, waypoint, leg.min_level), meter)
            values = trips.reload_values(leg)
            for state in starts[sample(len(starts), _TRIAL_STARTS)].tolist():
                total += trips.value_from(state, values)
        return total
    return None
