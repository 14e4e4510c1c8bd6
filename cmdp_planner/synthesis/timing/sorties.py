"""The quickest strategy for a map that knows its charger: by the time that the flight really takes.

That is each action's cost at the expected drain, each charge for as long as it lasts, and the way
to a dock after the last waypoint. The legs are solved from the last one back, each by `Sorties`.

For `buchi` and `patrol` it looks 12 waypoints past the lap. `optimal` looks at every level. The
other heuristics look at up to 400, or as few as 32 on a large site, and plan as if 15% of the moves
took their bound.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import LimitError
from cmdp_planner.mission import RECURRING, Mission
from cmdp_planner.model import Indices, Levels, Model
from cmdp_planner.strategy import NO_LEVEL, Leg, Strategy
from cmdp_planner.synthesis.qualitative import Progress
from cmdp_planner.synthesis.timing.budget import UTMOST
from cmdp_planner.synthesis.timing.legs import departing_states
from cmdp_planner.synthesis.timing.overlay import overlay
from cmdp_planner.synthesis.timing.sorties_kernel import Sorties
from cmdp_planner.synthesis.timing.thresholds import goal_leaning, infer_thresholds
from cmdp_planner.synthesis.watch_kernel import Watch

Reals = NDArray[np.float64]

_USUAL_WORK = 300_000_000  # legs, times actions, times the levels that are looked at
_FEWEST_LEVELS, _MOST_LEVELS = 32, 400
_LOOK_AHEAD = 12  # legs past the end of a lap, for a mission that never ends
# The very quickest plan uses each pack to the last, so a few percent more drain cost it a sortie.
_RISK = 0.15


class _Actions(NamedTuple):
    origin: Indices
    aim: Indices
    chance: Reals  # to get there, and not to stay
    drain: Levels  # expected
    bound: Levels
    cost: Reals


class _Outlook(NamedTuple):
    leaves_early: bool  # a dock may be left before the pack is full
    risk: float  # the chance with which each move is taken to drain its bound
    setback: float  # what a dock's refusal is taken to lose, where no way on from it is known


def plans_by_sorties(model: Model, mission: Mission) -> bool:
    """Whether the map has a charger, and every move drains and either arrives or stays put."""
    if model.charger is None or mission.objective in ("safety", "positive"):
        return False
    leaving = np.add.reduceat(_leaves_its_state(model), model.outcome_start[:-1], dtype=int)
    return bool(len(leaving) and leaving.max() <= 1 and model.consumption.all())


def quickest_sorties(
    model: Model, mission: Mission, progress: Progress | None = None, *, optimal: bool = False
) -> Strategy:
    """If `optimal`, it looks at every level and counts on the expected drain exactly.

    Otherwise it looks at some hundreds of levels, or fewer on a large map, and allows for bad luck.
    """
    witness = goal_leaning(model, mission, infer_thresholds(model)[0], progress)
    waypoints, docks, count = mission.waypoints, mission.reloads, len(mission.waypoints)
    is_recurring = mission.objective in RECURRING
    passes = count + _LOOK_AHEAD if is_recurring else count
    levels = _levels(model, mission.capacity, passes + 1, optimal=optimal)
    to_full = model.seconds_to_charge(levels, mission.capacity)
    actions, watch = _actions(model), Watch(progress, "finding the quickest way home")
    most_goals = max(map(len, (docks, *waypoints)))
    setback = to_full[0] + _longest_sortie(actions, mission.capacity)
    leaves_early = model.charger is not None and model.charger.leaves_early
    outlook = _Outlook(leaves_early, 0.0 if optimal else _RISK, setback)
    sorties = Sorties(model.graph, actions, docks, levels, to_full, most_goals, outlook, watch)

    # A vehicle that goes on for ever has to put back all that it has used.
    at_a_dock = np.tile(to_full if is_recurring else 0 * to_full, (len(docks), 1))
    sorties.solve(_safety_levels(witness.legs[0]), docks, at_a_dock, np.zeros_like(docks))
    legs, departing = list(witness.legs), departing_states(mission)
    departures = np.empty((count, len(docks)), np.int64)
    for number in reversed(range(passes)):
        waypoint = number % count
        watch.stage = f"finding the quickest sorties, leg {waypoint + 1} of {count}"
        goals, safe = waypoints[waypoint], witness.legs[waypoint]
        is_left = np.isin(goals, departing).astype(np.int32)
        afterwards = sorties.times(goals, 1 - is_left | (number == passes - 1))
        rules, leave_at = sorties.solve(safe.min_level, goals, _from_zero(afterwards), is_left)
        if number < count:
            legs[waypoint], departures[waypoint] = overlay(safe, *rules), leave_at
    departures.setflags(write=False)
    heuristic = "optimal" if optimal else "time-leaning"
    early = tuple(departures) if leaves_early else None
    return Strategy(model, mission, tuple(legs), heuristic, departures=early)


def _levels(model: Model, capacity: int, passes: int, *, optimal: bool) -> Levels:
    """Evenly spaced, and ending at the capacity."""
    work = passes * len(model.consumption)
    wanted = min(max(_USUAL_WORK // work, _FEWEST_LEVELS), _MOST_LEVELS)
    if optimal:
        wanted = capacity + 1
        if wanted * work > UTMOST.work or wanted * model.num_states > UTMOST.values:
            raise LimitError(
                f"the heuristic 'optimal' is past its limits for {model.num_states:,} states "
                f"at a capacity of {capacity:,}; use 'auto'"
            )
    spacing = capacity // wanted + 1
    return np.arange(capacity % spacing, capacity + 1, spacing, dtype=np.int64)


def _origins(model: Model) -> Indices:
    return np.arange(model.num_states, dtype=np.int32).repeat(np.diff(model.action_start))


def _leaves_its_state(model: Model) -> NDArray[np.bool_]:
    """Per outcome."""
    return np.asarray(model.successor != _origins(model).repeat(np.diff(model.outcome_start)))


def _actions(model: Model) -> _Actions:
    origin, outcomes = _origins(model), np.diff(model.outcome_start)
    aim, chance = origin.copy(), np.ones(len(origin))
    leaves = _leaves_its_state(model)
    action = np.arange(len(origin)).repeat(outcomes)[leaves]
    aim[action] = model.successor[leaves]
    # However near 1 its chance is, a move that may stay must be allowed for.
    unsure = np.minimum(model.probability[leaves], np.nextafter(1, 0))
    chance[action] = np.where(outcomes[action] > 1, unsure, 1)
    cost = np.ascontiguousarray(model.cost)
    return _Actions(origin, aim, chance, model.usual_consumption, model.consumption, cost)


def _longest_sortie(actions: _Actions, capacity: int) -> float:
    """About what a whole pack lasts, with the cost of leaving a dock."""
    per_level = np.median(actions.cost / np.maximum(actions.drain, 1))
    return float(capacity * per_level + actions.cost.max())


def _safety_levels(leg: Leg) -> Levels:
    has_rules = leg.rule_start[1:] > leg.rule_start[:-1]
    levels = np.full(len(has_rules), NO_LEVEL)
    levels[has_rules] = leg.border[leg.rule_start[:-1][has_rules]]
    return levels


def _from_zero(times: Reals) -> Reals:
    """Less their least, and finite throughout: levels that are too low are barred by the bounds."""
    known = times[np.isfinite(times)]
    if not len(known):
        return np.zeros_like(times)
    return np.asarray(np.minimum(times, known.max()) - known.min())
