import math
from dataclasses import replace

import numpy as np
import pytest

from cmdp_planner import (
    LimitError,
    MissionError,
    StrategyError,
    expected_times,
    load_map,
    solve,
)
from test.paths import PAPER
from test.random_maps import random_mission
from test.synthesis.timing.reference import assert_times, lively_model, small_map, times_under


def times(model, heuristic, threshold=None, **mission):
    return expected_times(solve(model, heuristic=heuristic, threshold=threshold, **mission))


def mean_when_full(model, heuristic, threshold=None):
    table = times(model, heuristic, threshold)
    found = np.array([table.at(state, model.capacity) for state in model.names])
    return found[found < math.inf].mean()


@pytest.mark.parametrize("objective", ["positive", "reach", "buchi", "sequence", "patrol"])
def test_a_heuristics_times_agree_with_brute_force(objective):
    for seed in range(100, 160):
        model = lively_model(seed, instant=seed % 2 * 0.5)
        strategy = solve(model, heuristic="none", **random_mission(model, objective, seed))
        assert_times(expected_times(strategy), times_under(strategy))


@pytest.mark.parametrize(
    ("name", "level", "leaning", "with_threshold", "least"),
    [
        ("goal_leaning", 2, 2, 2, 2),
        ("threshold", 1, 20, 3.8, 3.8),
        ("threshold", 2, 20, 2, 2),
        ("heuristic_limit", 2, 8 / 3, 8 / 3, 2),
        ("running_example", 2, 20 / 3, 20 / 3, 20 / 3),
    ],
)
def test_the_papers_examples_take_the_known_steps(name, level, leaning, with_threshold, least):
    model = load_map(PAPER / f"{name}.yaml")
    choices = [("goal-leaning",), ("goal-leaning", 0.2), ("optimal",), ("auto",)]
    found = [times(model, *choice).at("s", level) for choice in choices]
    assert found == pytest.approx([leaning, with_threshold, least, least], rel=1e-9)


@pytest.mark.parametrize(
    ("choice", "from_start", "mean", "tolerance"),
    [
        (("goal-leaning",), 51.2, 28.3, 0.05),  # ties move the heuristics by a few percent
        (("goal-leaning", 0.3), 19.3, 12.4, 0.05),
        (("goal-leaning", 0.5), 15, 8.62, 0.001),
        (("optimal",), 15, 8.320833, 1e-6),
        (("auto",), 15, 8.320833, 1e-6),
    ],
)
def test_the_papers_scenario_takes_the_known_steps(
    shared_data, choice, from_start, mean, tolerance
):
    model = load_map(shared_data / "fimdp" / "uuv_heuristics.json")
    assert times(model, *choice).at("r4c2", 30) == pytest.approx(from_start, rel=tolerance)
    assert mean_when_full(model, *choice) == pytest.approx(mean, rel=tolerance)


def test_manhattan_takes_the_known_steps(shared_data):
    streets = load_map(shared_data / "fimdp" / "manhattan.json")
    for capacity, leaning, least in ((40, 6.31, 6.192957), (95, 7.44, 7.409359)):
        model = streets.replace(capacity=capacity)
        for threshold in (0, 0.2):
            assert mean_when_full(model, "goal-leaning", threshold) == pytest.approx(leaning, 0.03)
        assert mean_when_full(model, "optimal") == pytest.approx(least, rel=1e-6)


def test_a_huge_time_keeps_its_precision():
    steps = 60  # every one of them must succeed in one trip
    states = {f"s{i}": {"on": (1, {f"s{i + 1}": 0.1, "s0": 0.9})} for i in range(steps)}
    states[f"s{steps}"] = {"stay": (0, f"s{steps}")}
    model = small_map(states, capacity=steps, reloads=["s0"], targets=[f"s{steps}"])
    exact = sum(10**power for power in range(1, steps + 1))
    assert times(model, "none").at("s0", 0) == pytest.approx(exact, rel=1e-12)


def test_probabilities_that_nearly_sum_to_one_do_not_leak_time():
    states = {"s": {"try": (1, {"goal": 1e-6, "s": 1 - 1e-6})}, "goal": {"stay": (0, "goal")}}
    model = small_map(states, capacity=1, reloads=["s"], targets=["goal"])
    model = model.replace(probability=model.probability * (1 - 9e-7))
    for heuristic in ("none", "optimal"):
        assert times(model, heuristic).at("s", 0) == pytest.approx(1e6, rel=1e-9)


@pytest.mark.parametrize("action", ["wait", "over", "lap", "beyond"])
def test_rules_that_never_arrive_take_for_ever(action):
    states = {
        "s": {
            "on": (2, "goal"),
            "wait": (0, "s"),
            "over": (0, "twin"),
            "lap": (1, "dock"),
            "beyond": (9, "goal"),
        },
        "twin": {"over": (0, "s")},
        "dock": {"out": (2, "s")},
        "goal": {"stay": (0, "goal")},
    }
    strategy = solve(small_map(states, capacity=4, reloads=["dock"], targets=["goal"]))
    leg = strategy.legs[0]
    actions = leg.action.copy()
    actions[: leg.rule_start[1]] = strategy.model.find_action(0, action)
    tampered = expected_times(replace(strategy, legs=(leg._replace(action=actions),)))
    assert expected_times(strategy).at("dock", 4) == 2
    assert [tampered.at(state, 4) for state in states] == [math.inf] * 3 + [0]


def test_a_border_between_multiples_of_the_consumptions_is_kept():
    states = {"s": {"slow": (10, "t", 5), "quick": (20, "t")}, "t": {"stay": (0, "t")}}
    strategy = solve(small_map(states, capacity=40, targets=["t"]))
    leg = strategy.legs[0]
    moved = replace(
        strategy, legs=(leg._replace(border=np.where(leg.border == 20, 25, leg.border)),)
    )
    assert [expected_times(moved).at("s", level) for level in (9, 24, 25)] == [math.inf, 5, 1]


def test_the_times_that_optimal_found_are_not_found_again():
    strategy = solve(load_map(PAPER / "threshold.yaml"), heuristic="optimal")
    assert expected_times(strategy) is expected_times(strategy)


def test_any_level_has_an_answer_and_a_wrong_state_or_waypoint_has_none():
    table = times(load_map(PAPER / "threshold.yaml"), "optimal")
    levels = (-1, math.nan, 0, 1.9, 10**30, math.inf)
    assert [table.at("s", x) for x in levels] == pytest.approx([math.inf] * 3 + [3.8, 2, 2])
    assert table.at("s", 2, waypoint=1) == 0
    with pytest.raises(MissionError, match="no state 'nowhere'"):
        table.at("nowhere", 2)
    with pytest.raises(StrategyError, match="no state of index -1"):
        table.at_index(-1, 2)
    with pytest.raises(StrategyError, match="from 0 to 1, not 2"):
        table.at("s", 2, waypoint=2)


def test_too_many_levels_are_refused():
    states = {"s": {"a": (10**12 + 1, "s"), "b": (10**12, "s")}}
    model = small_map(states, capacity=10**15, reloads=["s"], targets=["s"])
    with pytest.raises(LimitError, match="would take too long"):
        times(model, "none", objective="buchi")
