"""Levels and strategies on random maps, against the definitions."""

import pytest

from cmdp_planner.mission import OBJECTIVES
from cmdp_planner.synthesis import solve
from test.brute_force import assert_exact
from test.random_maps import random_mission, random_model

HEURISTICS = [("none", None), ("goal-leaning", None), ("goal-leaning", 0.4), ("goal-leaning", 1)]


def check(objective, seeds, **shape):
    for seed in seeds:
        model = random_model(seed, **shape)
        heuristic, threshold = HEURISTICS[seed % len(HEURISTICS)]
        arguments = random_mission(model, objective, seed)
        try:
            assert_exact(solve(model, heuristic=heuristic, threshold=threshold, **arguments))
        except AssertionError as error:
            raise AssertionError(f"seed {seed}") from error


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_exact_without_free_actions(objective):
    check(objective, range(200), free=0)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_exact_with_free_cycles(objective):
    check(objective, range(1000, 1400))


@pytest.mark.parametrize("objective", ["safety", "reach", "buchi"])
def test_exact_on_longer_maps(objective):
    check(objective, range(2000, 2100), max_states=30, max_capacity=8)


def test_random_maps_include_the_awkward_cases():
    models = [random_model(seed) for seed in range(1000, 1400)]
    assert any(model.capacity == 0 for model in models)
    assert any(not model.targets for model in models)
    assert any(not len(model.reloads) for model in models)
    assert any(not model.actions(0) for model in models)
