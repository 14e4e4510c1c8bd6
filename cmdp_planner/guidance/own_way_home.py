"""A way home that the adapter works out itself, when it has none from the planner for its map."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.guidance.planner_watch import Step
from cmdp_planner.model import Model


def cheapest_way_home(model: Model, start: int) -> deque[Step]:
    """From `start` itself to the dock that takes least energy; empty if none can be reached.

    It takes each action to end at its aim, and knows nothing of the planner's mission or bans.
    The search spreads a ring of states at a time, and stops at the cost of the nearest dock.
    """
    cost = np.full(model.num_states, math.inf)
    arrives_by = np.full(model.num_states, -1)
    cost[start] = 0
    ring = np.array([start])
    while len(ring):
        origins, actions = _actions_of(model, ring)
        aims, total = _aims(model, actions), cost[origins] + model.consumption[actions]
        better = np.flatnonzero(total < cost[aims])
        better = better[np.argsort(total[better], kind="stable")]
        ring, cheapest = np.unique(aims[better], return_index=True)
        cost[ring], arrives_by[ring] = total[better[cheapest]], actions[better[cheapest]]
        ring = ring[cost[ring] < cost[model.reloads].min(initial=math.inf)]
    steps: deque[Step] = deque()
    if np.isfinite(cost[model.reloads]).any():
        state = int(model.reloads[cost[model.reloads].argmin()])
        while state != start:
            action = arrives_by[state]
            speed = math.nan if model.speed is None else float(model.speed[action])
            steps.appendleft(Step(state, speed))
            state = int(model.action_start.searchsorted(np.int32(action), side="right")) - 1
        steps.appendleft(Step(start, math.nan))
    return steps


def _actions_of(model: Model, states: NDArray[np.intp]) -> tuple[NDArray[np.intp], ...]:
    """Each action of these states, beside its state."""
    first = model.action_start[states]
    counts = model.action_start[states + 1] - first
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return np.repeat(states, counts), np.repeat(first, counts) + within


def _aims(model: Model, actions: NDArray[np.intp]) -> NDArray[np.intp]:
    if model.aim is not None:
        return model.aim[actions].astype(np.intp)
    likeliest, end = model.outcome_start[actions], model.outcome_start[actions + 1]
    outcome = likeliest + 1
    while (left := outcome < end).any():
        left[left] = model.probability[outcome[left]] > model.probability[likeliest[left]]
        likeliest, outcome = np.where(left, outcome, likeliest), outcome + 1
    return model.successor[likeliest].astype(np.intp)
