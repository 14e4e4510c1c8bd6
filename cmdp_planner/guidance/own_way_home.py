"""A way home that the adapter works out itself, when it has none from the planner for its map."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.guidance.navigator import Navigator
from cmdp_planner.guidance.planner_watch import Step
from cmdp_planner.model import Indices, Model


def own_way_home(navigator: Navigator) -> deque[Step]:
    """From the pose, and round the planner's last bans; empty if there is no such way.

    A dock that gives no charge is better than none. `Homing` goes round the blocks of a site.
    """
    model, bans, finder = navigator.model, navigator.bans, navigator.pathfinder
    starts = {navigator.pose.located: 0.0}
    closed = _found(model, bans.states)
    if finder is not None:
        here = finder.with_height(navigator.pose.reported)
        courses = finder.courses(here, finder.states_near(here), bans.blocks)
        starts = {state: course.cost for state, course in courses.items() if state not in closed}
    passages = (_found(model, passage) for passage in bans.passages)
    barred = [
        action
        for ends in passages
        if len(ends) == 2
        for action in model.actions(ends[0])
        if model.aim_of(action) == ends[1]
    ]
    working = np.setdiff1d(model.reloads, _found(model, bans.docks))
    way = _cheapest(model, starts, working, closed, barred)
    return way or _cheapest(model, starts, model.reloads, closed, barred)


def _found(model: Model, names: Iterable[str]) -> list[int]:
    return [state for name in names if (state := model.names.find(name)) is not None]


def _cheapest(
    model: Model, starts: dict[int, float], docks: Indices, closed: list[int], barred: list[int]
) -> deque[Step]:
    """From one of `starts`, at its price, to the dock that takes least energy.

    It takes each action to end at its aim. The search spreads a ring of states at a time, and stops
    at the cost of the nearest dock.
    """
    cost = np.full(model.num_states, math.inf)
    arrives_by = np.full(model.num_states, -1)
    is_open = np.ones(model.num_states, bool)
    is_open[closed] = False
    ring = np.array(list(starts), np.intp)
    cost[ring] = list(starts.values())
    while len(ring):
        origins, actions = _actions_of(model, ring)
        aims, total = _aims(model, actions), cost[origins] + model.consumption[actions]
        better = np.flatnonzero((total < cost[aims]) & is_open[aims] & ~np.isin(actions, barred))
        better = better[np.argsort(total[better], kind="stable")]
        ring, cheapest = np.unique(aims[better], return_index=True)
        cost[ring], arrives_by[ring] = total[better[cheapest]], actions[better[cheapest]]
        ring = ring[cost[ring] < cost[docks].min(initial=math.inf)]
    steps: deque[Step] = deque()
    if np.isfinite(cost[docks]).any():
        state = int(docks[cost[docks].argmin()])
        while (action := arrives_by[state]) >= 0:
            speed = math.nan if model.speed is None else float(model.speed[action])
            steps.appendleft(Step(state, speed))
            state = int(model.action_start.searchsorted(np.int32(action), side="right")) - 1
        steps.appendleft(Step(state, math.nan))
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
