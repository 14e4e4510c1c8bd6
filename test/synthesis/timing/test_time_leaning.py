import itertools
import time

import numpy as np
import pytest

from benchmarks.shapes import drifting
from benchmarks.speed_maps import dense, two_speeds
from cmdp_planner import MissionError, expected_times, load_strategy, save_strategy, solve, verify
from cmdp_planner.strategy_file import check_form
from cmdp_planner.synthesis.timing import effort, time_leaning
from cmdp_planner.synthesis.timing.budget import Budget
from test.brute_force import assert_exact
from test.random_maps import random_mission, random_model
from test.synthesis.timing.reference import lively_model, small_map

OBJECTIVES = ("positive", "reach", "buchi", "sequence", "patrol")


@pytest.fixture(params=["exact", "sampled"])
def reload_times(request, monkeypatch):
    if request.param == "sampled":
        monkeypatch.setattr(time_leaning, "_LEAST_EXACT_WORK", 0)
        monkeypatch.setattr(time_leaning, "_EXACT_WORK_PER_OUTCOME", 0)


def hasty(model, *objective, **mission):
    return solve(model, *objective, heuristic="time-leaning", **mission)


def over_the_least(strategy, every=1):
    """Per state and level where the least expected time is finite and not 0."""
    model, mission = strategy.model, strategy.mission
    best = solve(model, heuristic="optimal", **mission.arguments(model))
    pairs = list(itertools.product(range(model.num_states), range(mission.capacity, -1, -every)))
    ours, least = (
        np.array([times.at_index(*pair) for pair in pairs])
        for times in map(expected_times, (strategy, best))
    )
    assert (np.isfinite(ours) == np.isfinite(least)).all()
    compared = np.isfinite(least) & (least > 0)
    return ours[compared] / least[compared]


@pytest.mark.parametrize("instant", [0, 0.5, 1])
def test_levels_and_guarantee_are_those_of_brute_force(reload_times, instant):
    for seed in range(150):
        model = lively_model(seed, instant=instant)
        strategy = hasty(model, **random_mission(model, OBJECTIVES[seed % 5], seed))
        check_form(strategy)
        assert_exact(strategy)


def test_larger_random_maps_verify_and_are_nearly_always_near_the_least(reload_times):
    ratios = []
    for seed in range(200):
        model = random_model(seed, max_states=50, max_capacity=40)
        strategy = hasty(model, **random_mission(model, OBJECTIVES[seed % 5], seed))
        assert verify(strategy) is None
        ratios += over_the_least(strategy, every=5).tolist()
    assert len(ratios) > 2000
    assert np.quantile(ratios, 0.99) <= 1.05


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    "model",
    [
        two_speeds(18, 60, seed=1),
        two_speeds(18, 70, current=(0.2, -0.1), walls=4, slip=(0, 0, 0), seed=2),
        two_speeds(18, 70, slip=(0.2, 0), seed=1),
        two_speeds(18, 65, slip=(0, 0.15), seed=4),
        dense(30, 3000, refusal=0.2, seed=1),
    ],
    ids=["still", "three speeds", "slow slips", "fast slips", "docks refuse"],
)
def test_a_choice_of_speeds_is_within_a_twentieth_of_the_least(model, objective):
    ordered = objective in ("sequence", "patrol")
    strategy = hasty(
        model, objective, targets=None if ordered else [model.names[model.targets[-1][0]]]
    )
    assert strategy.heuristic == "time-leaning"
    assert verify(strategy) is None
    ratios = over_the_least(strategy, every=23)
    assert len(ratios) > 1000
    assert ratios.mean() <= 1.02
    assert np.quantile(ratios, 0.99) <= 1.05


def test_a_map_beyond_optimal_gets_few_rules_that_still_use_the_fast_move(monkeypatch):
    model = two_speeds(25, 300, docks=2, current=(0.1, 0))
    careful = hasty(model, "sequence")
    monkeypatch.setattr(effort, "_MOST_STEPS", 0)
    assert hasty(model, "sequence").to_dict() == careful.to_dict()  # `optimal` could still be run
    monkeypatch.setattr(effort, "UTMOST", Budget(0, 0))
    rough = hasty(model, "sequence")
    assert verify(rough) is None
    assert len(rough.legs[0].border) < len(careful.legs[0].border) / 2
    leaning = solve(model, "sequence", heuristic="goal-leaning")
    assert over_the_least(rough, 99).mean() < 1.2 < 1.5 < over_the_least(leaning, 99).mean()


def test_rough_climbs_keep_the_guarantee(monkeypatch):
    monkeypatch.setattr(effort, "_MOST_STEPS", 0)
    monkeypatch.setattr(effort, "UTMOST", Budget(0, 0))
    for seed in range(150):
        model = lively_model(seed)
        assert_exact(hasty(model, **random_mission(model, OBJECTIVES[seed % 5], seed)))


def test_a_leg_arrives_with_the_charge_that_makes_the_next_one_quick():
    states = {
        "start": {"slow": (1, "first", 12), "fast": (5, "first", 10)},
        "first": {"slow": (1, "last", 100), "fast": (5, "last", 10)},
        "last": {"stay": (0, "last")},
    }
    strategy = hasty(small_map(states, capacity=10, targets=["first", "last"]), "sequence")
    assert [strategy.select("start", level) for level in (2, 6, 10)] == ["slow", "slow", "fast"]


def test_a_free_cycle_that_the_lowest_level_needs_is_timed_too():
    states = {
        "a": {"crawl": (0, {"goal": 0.9, "b": 0.1}, 100), "drift": (0, {"goal": 0.5, "b": 0.5})},
        "b": {"back": (0, "a")},
        "goal": {"stay": (0, "goal")},
    }
    assert hasty(small_map(states, capacity=1, targets=["goal"])).select("a", 0) == "drift"


def test_free_cycles_all_over_a_map_take_little_work(monkeypatch):
    monkeypatch.setattr(time_leaning, "WORK", 100_000_000)
    strategy = hasty(drifting(60))
    assert verify(strategy) is None
    assert np.quantile(over_the_least(strategy, every=30), 0.75) <= 1.05


def test_a_success_too_rare_to_be_sampled_is_still_found(reload_times):
    rare = {"goal": 1e-7, "dock": 1 - 1e-7}
    states = {"dock": {"slow": (1, rare, 9), "fast": (1, rare, 1)}, "goal": {"stay": (0, "goal")}}
    model = small_map(states, capacity=1, reloads=["dock"], targets=["goal"])
    assert hasty(model).select("dock", 0) == "fast"


def test_the_size_of_the_unit_changes_nothing():
    model = two_speeds(15, 50, slip=(0.1, 0))
    scale = 2**30  # every level then falls in the same slot of the queue
    scaled = model.replace(capacity=model.capacity * scale, consumption=model.consumption * scale)
    (plain,), (large,) = hasty(model).legs, hasty(scaled).legs
    assert np.array_equal(plain.action, large.action)
    assert np.array_equal(plain.border * scale, large.border)


def test_work_that_runs_out_at_any_point_leaves_a_sound_strategy(monkeypatch):
    model, used = two_speeds(12, 45, slip=(0.2, 0), seed=1), set()
    for work in [0, *np.geomspace(1e5, 1e7, 15).astype(int).tolist()]:
        monkeypatch.setattr(time_leaning, "WORK", work)
        strategy = hasty(model, "sequence")
        assert strategy.min_level("r1c1") == 0
        assert verify(strategy) is None
        used.add(strategy.heuristic)
    assert used == {"goal-leaning", "time-leaning"}


def test_it_is_saved_and_loaded_under_its_name(tmp_path):
    model = two_speeds(8, 30)
    strategy = hasty(model, "patrol")
    save_strategy(strategy, tmp_path / "saved")
    loaded = load_strategy(tmp_path / "saved", model)
    assert (loaded.heuristic, loaded.threshold) == ("time-leaning", None)
    assert loaded.to_dict() == strategy.to_dict()
    assert not any(array.flags.writeable for array in strategy.legs[0])


def test_safety_has_no_time_to_shorten():
    assert hasty(two_speeds(8, 30), "safety").heuristic == "none"


def test_a_threshold_is_refused():
    with pytest.raises(MissionError, match="'time-leaning' takes none"):
        hasty(two_speeds(8, 30), threshold=0.5)


def test_progress_is_reported_and_can_cancel(monkeypatch):
    def cancel(status):
        if "quick strategy" in status:
            raise KeyboardInterrupt

    model = two_speeds(60, 800)
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)
    with pytest.raises(KeyboardInterrupt):
        hasty(model, "sequence", progress=cancel)
