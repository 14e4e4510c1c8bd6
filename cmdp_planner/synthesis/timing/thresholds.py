"""Goal-leaning with a threshold that nobody has to choose."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.model.rows import entries
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis.qualitative import Progress, synthesize

_SAMPLED_STATES = 64
_RARE = 0.05  # the share of states, such as those at a wall, that a threshold need not suit
_GOLDEN = (math.sqrt(5) - 1) / 2


def goal_leaning(
    model: Model, mission: Mission, threshold: float, progress: Progress | None
) -> Strategy:
    legs = synthesize(model, mission, (threshold,) if threshold else (), progress)
    return Strategy(model, mission, legs, "goal-leaning", threshold)


def infer_thresholds(model: Model) -> list[float]:
    """Thresholds that are worth a try, the most promising first.

    The first is as high as still leaves nearly every state a move to hope for, but at most 0.5,
    which already rules out every outcome but an action's likeliest. The others trust only each
    state's surest move, and the likeliest outcome of nearly every move.
    """
    states = sample(model.num_states, _SAMPLED_STATES)
    owner, actions = entries(model.action_start[states], model.action_start[states + 1])
    source, outcomes = entries(model.outcome_start[actions], model.outcome_start[actions + 1])
    chances = model.probability[outcomes] * (model.successor[outcomes] != states[owner[source]])
    likeliest, surest = np.zeros(len(actions)), np.zeros(len(states))
    np.maximum.at(likeliest, source, chances)
    np.maximum.at(surest, owner, likeliest)
    high = _nearly_all_pass(surest)
    distinct: dict[int, float] = {}
    for threshold in (min(high, 0.5), high, _nearly_all_pass(likeliest)):
        distinct.setdefault(int(((chances > 0) & (chances >= threshold)).sum()), threshold)
    return list(distinct.values())


def sample(count: int, most: int) -> NDArray[np.intp]:
    """At most so many indices below `count`, spread in a way that no grid's rows fall in with."""
    if count <= most:
        return np.arange(count)
    return (np.arange(most) * _GOLDEN % 1 * count).astype(np.intp)


def _nearly_all_pass(chances: NDArray[np.float64]) -> float:
    chances = np.sort(chances[chances > 0])
    return math.floor(100 * chances[int(_RARE * len(chances))]) / 100 if len(chances) else 0.0
