"""How closely time-leaning looks at a map: finely, unless the map is too large for that.

With over 16 million outcomes, or over 8 million states x moves in range, it makes only two rough
climbs. They can miss the least time by a third on average.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from cmdp_planner.errors import LimitError
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.synthesis.timing.budget import UTMOST
from cmdp_planner.synthesis.timing.optimal import Optimiser

_MOST_OUTCOMES = 16_000_000  # in all legs together
_MOST_STEPS = 8_000_000  # a choice of speeds gives a state about one for each move in its range
_GAP_IN_MOVES = 0.3  # less than a change of speed gains on one move
_GAP_IN_TRIPS = 0.01


class Effort(NamedTuple):
    gap: float  # the time that a fine climb may overlook; see `Stairs`
    first_coarseness: float
    coarseness: float
    margin: float  # the share that is added to the reloads' times
    climbs: int  # the most for one leg


def choose_effort(model: Model, mission: Mission) -> Effort:
    """Rough climbs take a few steps a state, whatever the range, and may miss the least by far."""
    actions, legs = max(len(model.consumption), 1), len(mission.waypoints)
    cost = float(model.consumption.sum(dtype=float)) / actions
    moves_in_range = mission.capacity / cost if cost else math.inf
    mean_duration = float(model.cost.sum()) / actions
    gap = mean_duration * min(_GAP_IN_MOVES, _GAP_IN_TRIPS * moves_in_range)
    steps = legs * model.num_states * min(moves_in_range, 2 * math.isqrt(model.num_states))
    if model.pack is not None and model.pack.stop_seconds:
        steps = 0  # a drawn mission has no such choice, and a rough climb costs it whole sorties
    large = steps > _MOST_STEPS or legs * len(model.successor) > _MOST_OUTCOMES
    if large and durations_differ(model) and not _suits_optimal(model, mission):
        return Effort(gap, first_coarseness=16, coarseness=16, margin=0.2, climbs=2)
    return Effort(gap, first_coarseness=8, coarseness=1, margin=0.025, climbs=12)


def durations_differ(model: Model) -> bool:
    return bool(model.cost.min(initial=math.inf) < model.cost.max(initial=0))


def _suits_optimal(model: Model, mission: Mission) -> bool:
    try:
        Optimiser(model, mission, UTMOST, None)
    except LimitError:
        return False
    return True
