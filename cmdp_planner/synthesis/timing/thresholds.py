"""Thresholds for goal-leaning, inferred from a model's probabilities."""

from __future__ import annotations

import math

import numpy as np

from cmdp_planner.model import Model

_SAMPLED_STATES = 256
_RARE = 0.05  # the share of states, such as those at a wall, that a threshold need not suit


def infer_thresholds(model: Model) -> list[float]:
    """Thresholds that are worth a try, the most promising first.

    The first is as high as still leaves nearly every state a move to hope for, but at most 0.5,
    which already rules out every outcome but an action's likeliest. The others trust only each
    state's surest move, the likeliest outcome of nearly every move, and every outcome.
    """
    states = np.random.default_rng(0).integers(model.num_states, size=_SAMPLED_STATES)
    owner, actions = spread(model.action_start, states)
    source, outcomes = spread(model.outcome_start, actions)
    moves = model.successor[outcomes] != states[owner[source]]
    likeliest, surest = np.zeros(len(actions)), np.zeros(len(states))
    np.maximum.at(likeliest, source, model.probability[outcomes] * moves)
    np.maximum.at(surest, owner, likeliest)

    def nearly_all_pass(chances: np.ndarray) -> float:
        chances = np.sort(chances[chances > 0])
        return math.floor(100 * chances[int(_RARE * len(chances))]) / 100 if len(chances) else 0.0

    high = nearly_all_pass(surest)
    return list(dict.fromkeys([min(high, 0.5), high, nearly_all_pass(likeliest), 0.0]))


def spread(start: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The entries of some compressed rows: for each, its place in `rows` and its own index."""
    counts = start[rows + 1] - start[rows]
    place = np.repeat(np.arange(len(rows)), counts)
    return place, np.arange(len(place)) + (start[rows] - (np.cumsum(counts) - counts))[place]
