"""The verifier accepts right strategies and catches tampered ones."""

import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from cmdp_planner import LimitError, StrategyError, load_map, solve, verify
from cmdp_planner.mission import OBJECTIVES
from cmdp_planner.strategy import NO_LEVEL, Leg
from test.brute_force import Product
from test.paths import PAPER
from test.random_maps import random_mission, random_model
from test.small_maps import small_map


def with_rules(strategy, rules=(), min_levels=(), leg=0):
    """The strategy with some states' rules and minimal levels replaced."""
    model, old = strategy.model, strategy.legs[leg]
    table = [
        [(old.border[r], old.action[r]) for r in range(*run)] for run in pairwise(old.rule_start)
    ]
    for name, listed in dict(rules).items():
        state = model.state_index(name)
        table[state] = [(border, model.find_action(state, action)) for border, action in listed]
    levels = old.min_level.copy()
    for name, level in dict(min_levels).items():
        levels[model.state_index(name)] = NO_LEVEL if level is None else level
    flat = np.array([rule for listed in table for rule in listed], np.int64).reshape(-1, 2)
    start = np.cumsum([0, *map(len, table)]).astype(np.int32)
    new = Leg(levels, start, flat[:, 0].copy(), flat[:, 1].astype(np.int32))
    return replace(strategy, legs=(*strategy.legs[:leg], new, *strategy.legs[leg + 1 :]))


def tamper(strategy, rng):
    model, capacity = strategy.model, strategy.mission.capacity
    state, leg = rng.randrange(model.num_states), rng.randrange(len(strategy.legs))
    name, actions = model.names[state], [model.action_name(a) for a in model.actions(state)]
    if not actions or rng.random() < 0.3:
        return with_rules(strategy, min_levels={name: rng.randint(0, capacity)}, leg=leg)
    lowest = strategy.safety_level(name)
    if lowest is None or rng.random() < 0.2:
        lowest = rng.randint(0, capacity)
    borders = sorted({lowest, *(rng.randint(lowest, capacity) for _ in range(2))})
    return with_rules(strategy, {name: [(b, rng.choice(actions)) for b in borders]}, leg=leg)


def keeps_promise(strategy):
    product = Product(strategy.model, strategy.mission)
    safe, winning = product.under(strategy)
    for node in product.nodes:
        state, level, awaited = node
        if strategy.leg(state, awaited).action_at(state, level) is not None and node not in safe:
            return False
        claimed = awaited < len(strategy.legs) and level >= strategy.legs[awaited].min_level[state]
        if claimed and node not in winning:
            return False
    return True


def assert_is_a_run_of(strategy, counterexample):
    model, mission, awaited = strategy.model, strategy.mission, counterexample.waypoint
    for step, following in pairwise(counterexample.run):
        assert step.action == strategy.select(step.state, step.level, awaited)
        awaited = strategy.advance(step.state, awaited)
        state = model.state_index(step.state)
        action = model.find_action(state, step.action)
        assert model.state_index(following.state) in model.outcomes(action)[0]
        level = mission.capacity if mission.is_reload(state) else step.level
        assert following.level == level - model.consumption[action]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_verdicts_on_tampered_strategies_equal_brute_force(objective):
    verdicts = []
    for seed in range(200):
        model, rng = random_model(seed, max_states=6, max_capacity=8), random.Random(seed)
        strategy = solve(model, heuristic="none", **random_mission(model, objective, seed))
        assert verify(strategy) is None, seed
        for _ in range(2):
            strategy = tamper(strategy, rng)
            counterexample = verify(strategy)
            assert (counterexample is None) == keeps_promise(strategy), seed
            if counterexample:
                assert_is_a_run_of(strategy, counterexample)
            verdicts.append(counterexample is None)
    assert 40 < sum(verdicts) < 360


@pytest.fixture
def running():
    return solve(load_map(PAPER / "running_example.yaml"), "buchi", heuristic="none")


def test_a_lowered_border_is_shown_to_strand_the_vehicle(running):
    found = verify(with_rules(running, {"s": [(2, "a"), (9, "b")]}))
    assert str(found) == (
        "In this run the level falls below every rule:\n"
        "  's' at level 9: plays 'b'\n"
        "  'u' at level 4"
    )


def test_a_safe_strategy_that_never_tries_is_shown_to_circle(running):
    found = verify(with_rules(running, {"s": [(2, "a")]}))
    assert "can no longer succeed" in found.problem
    assert {step.state for step in found.run} == {"s", "r"}


def test_an_action_of_another_state_is_refused(running):
    leg = running.legs[0]
    with pytest.raises(StrategyError, match="an action that its state does not have"):
        verify(replace(running, legs=(leg._replace(action=leg.action[::-1].copy()),)))


def spiral(capacity):
    states = {"s": {"go": (0, "t"), "circle": (1, "s")}, "t": {"stay": (0, "t")}}
    return solve(small_map(capacity, states, targets=["t"]), heuristic="none")


def test_the_largest_capacity_is_verified():
    assert verify(spiral(10**15)) is None


def test_rules_that_circle_down_every_level_are_verified_or_refused_but_never_assumed():
    rules = {"s": [(0, "go"), (1, "circle")]}
    assert verify(with_rules(spiral(1000), rules)) is None
    with pytest.raises(LimitError, match="not known to be right"):
        verify(with_rules(spiral(10**15), rules))
