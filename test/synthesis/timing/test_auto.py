import itertools
import time

import numpy as np
import pytest

from benchmarks.speed_maps import two_speeds
from cmdp_planner import expected_times, load_map, solve, verify
from cmdp_planner.synthesis.timing import auto
from cmdp_planner.synthesis.timing.budget import Budget
from cmdp_planner.synthesis.timing.thresholds import infer_thresholds
from test.brute_force import assert_exact
from test.random_maps import random_mission
from test.synthesis.timing.reference import grid, lively_model, small_map


@pytest.fixture
def no_budget(monkeypatch):
    monkeypatch.setattr(auto, "QUICK", Budget(0, 0))
    monkeypatch.setattr(auto, "_MOST_EVEN_OUTCOMES", -1)
    monkeypatch.setattr(auto, "durations_differ", lambda _: False)


def test_a_small_map_gets_the_optimum():
    strategy = solve(grid(8, capacity=20, reloads=["r3c3"], targets=["r7c7"]))
    assert (strategy.heuristic, strategy.threshold) == ("optimal", None)


def test_a_small_map_in_physical_units_gets_the_optimum():
    assert solve(two_speeds(20, 60)).heuristic == "optimal"


def test_a_large_map_in_physical_units_gets_the_rules_of_time_leaning():
    model = two_speeds(45, 120, slip=(0.1, 0))
    strategy = solve(model, "sequence")
    assert (strategy.heuristic, strategy.threshold) == ("time-leaning", None)
    named = solve(model, "sequence", heuristic=strategy.heuristic, threshold=strategy.threshold)
    for ours, theirs in zip(strategy.legs, named.legs, strict=True):
        assert all(map(np.array_equal, ours, theirs))


def test_past_the_limit_on_outcomes_only_unequal_durations_are_worth_time_leaning(monkeypatch):
    monkeypatch.setattr(auto, "QUICK", Budget(0, 0))
    monkeypatch.setattr(auto, "_MOST_EVEN_OUTCOMES", 100)
    assert solve(two_speeds(8, 30)).heuristic == "time-leaning"
    plain = grid(8, capacity=20, reloads=["r3c3"], targets=["r7c7"])
    assert solve(plain).heuristic == "goal-leaning"


def test_a_map_of_too_many_states_gets_one_search(monkeypatch):
    monkeypatch.setattr(auto, "_MOST_STATES", 2000)
    assert solve(two_speeds(45, 120)).heuristic == "goal-leaning"


def test_past_the_budget_the_heuristic_that_is_named_gives_the_same_rules(no_budget):
    for seed in range(120):
        model = lively_model(seed)
        objective = ("positive", "reach", "buchi", "sequence", "patrol")[seed % 5]
        mission = random_mission(model, objective, seed)
        strategy = solve(model, **mission)
        assert strategy.heuristic == "goal-leaning"
        named = solve(model, heuristic="goal-leaning", threshold=strategy.threshold, **mission)
        assert strategy.to_dict() == named.to_dict()
        assert_exact(strategy)


def test_running_out_of_budget_on_the_way_still_gives_a_strategy(monkeypatch):
    model = grid(8, capacity=20, reloads=["r3c3"], targets=["r7c7"])
    drifting = model.replace(consumption=model.consumption - 1)
    monkeypatch.setattr(auto, "QUICK", Budget(200_000, 10**6))
    assert solve(model).heuristic == "optimal"
    strategy = solve(drifting)
    assert strategy.heuristic == "time-leaning"
    assert verify(strategy) is None


@pytest.mark.parametrize(("duration", "threshold", "action"), [(9, 0.5, "try"), (1, 1.0, "sure")])
def test_the_faster_threshold_wins_its_trial(no_budget, duration, threshold, action):
    states = {
        "s": {"try": (1, {"goal": 0.6, "s": 0.4}), "sure": (2, "goal", duration)},
        "goal": {"stay": (0, "goal")},
    }
    strategy = solve(small_map(states, capacity=2, reloads=["s"], targets=["goal"]))
    assert (strategy.threshold, strategy.select("s", 0)) == (threshold, action)


def test_the_inferred_threshold_gives_the_papers_best(shared_data):
    model = load_map(shared_data / "fimdp" / "uuv_heuristics.json")
    strategy = solve(model, heuristic="goal-leaning", threshold=infer_thresholds(model)[0])
    assert expected_times(strategy).at("r4c2", 30) == pytest.approx(15)


def test_where_no_move_is_likely_the_threshold_is_lower():
    gust = {"a": 0.4, "b": 0.3, "c": 0.3}
    states = {state: {"wait": (1, state), "go": (1, gust)} for state in "sbc"} | {"a": {}}
    assert infer_thresholds(small_map(states, capacity=2)) == [0.4]


def test_progress_is_reported_and_can_cancel_the_optimum(monkeypatch):
    def cancel(status):
        if "fastest strategy" in status:
            raise KeyboardInterrupt

    model = grid(60, capacity=200, reloads=["r30c30"], targets=["r59c59"])
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    with pytest.raises(KeyboardInterrupt):
        solve(model, progress=cancel)


def test_the_work_on_a_patrols_waypoints_grows_with_their_number_and_not_its_square(monkeypatch):
    calls, intersect = itertools.count(), np.intersect1d
    monkeypatch.setattr(np, "intersect1d", lambda *sets: (next(calls), intersect(*sets))[1])
    model = grid(3, capacity=9, reloads=["r1c1"])
    assert solve(model, "patrol", targets=["r0c0", "r2c2"] * 50).heuristic == "optimal"
    assert 0 < next(calls) <= 100
