"""The searches give what the paper's full sweeps give, written here from its definitions."""

import math

import numpy as np
import pytest

from cmdp_planner import solve
from cmdp_planner.strategy import NO_LEVEL
from cmdp_planner.synthesis.survival_kernel import Survival
from cmdp_planner.synthesis.watch_kernel import Watch
from test.random_maps import random_model

NO_STATES = np.empty(0, np.int32)


def finite(levels):
    return [math.inf if level in (None, NO_LEVEL) else level for level in levels]


def test_non_reloading_reachability_is_the_fixed_point_of_the_action_values():
    for seed in range(200):
        model = random_model(seed, free=0, max_states=15)
        levels = [0 if state in model.reloads else math.inf for state in range(model.num_states)]
        for _ in levels:
            for state in range(model.num_states):
                for action in model.actions(state):
                    worst = max(levels[to] for to in model.outcomes(action)[0])
                    levels[state] = min(levels[state], model.consumption[action] + worst)
        search = Survival(model.graph, 10**6, NO_STATES, NO_STATES, None, Watch())
        search.add_goals(model.reloads, np.zeros(model.num_states, np.int64))
        assert finite(search.levels()) == levels, seed


def swept_borders(model, safety, targets, threshold):
    """Each border that a sweep of all states finds, with its goal-leaning action."""

    def hopes(state, levels, least_chance):
        for action in model.actions(state):
            outcomes = dict(zip(*model.outcomes(action), strict=True))
            for hoped, chance in outcomes.items():
                value = max([levels[hoped], *(safety[to] for to in outcomes if to != hoped)])
                if chance >= least_chance:
                    yield model.consumption[action] + value, -chance, action

    states = range(model.num_states)
    levels = [safety[state] if state in targets else math.inf for state in states]
    for least_chance in (threshold, 0):
        old = None
        while old != levels:
            old = list(levels)
            for state in set(states) - targets:
                value, _, action = min(hopes(state, old, least_chance), default=(math.inf, 0, 0))
                level = 0 if state in model.reloads else value
                if value <= model.capacity and level < old[state]:
                    levels[state] = level
                    yield state, level, action


@pytest.mark.parametrize("threshold", [0, 0.3, 0.6])
def test_goal_leaning_plays_the_papers_action_at_each_of_the_papers_borders(threshold):
    compared = 0
    for seed in range(600):
        model = random_model(seed, free=0, max_states=15, max_capacity=20)
        strategy = solve(model, "positive", heuristic="goal-leaning", threshold=threshold)
        safety = finite(map(strategy.safety_level, model.names))
        targets = set(strategy.mission.waypoints[0].tolist())
        for state, border, action in swept_borders(model, safety, targets, threshold):
            assert strategy.legs[0].action_at(state, border) == action, seed
            compared += 1
    assert compared > 300
