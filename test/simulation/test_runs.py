from itertools import pairwise
from statistics import fmean

import pytest

from cmdp_planner import load_map, solve
from cmdp_planner.maps import from_dict
from cmdp_planner.mission import OBJECTIVES
from cmdp_planner.simulation.runs import sample_runs
from test.paths import PAPER
from test.random_maps import random_mission, random_model

RING = from_dict(
    {
        "capacity": 5,
        "reloads": ["a"],
        "states": {
            name: {"actions": {"on": {"consumption": 1, "to": following, "duration": 10}}}
            for name, following in pairwise("abca")
        },
    }
)


@pytest.mark.parametrize(
    ("objective", "targets", "route"),
    [
        ("reach", ["c"], "abc"),
        ("reach", ["a"], "a"),
        ("positive", ["b"], "ab"),
        ("buchi", ["a"], "abcabca"),
        ("buchi", ["b", "c"], "abc"),
        ("sequence", ["c", "b"], "abcab"),
        ("patrol", ["c", "b"], "abcabcab"),
        ("patrol", ["b", "b"], "abcab"),
    ],
)
def test_run_ends_at_the_last_waypoint_of_the_last_lap(objective, targets, route):
    (run,) = sample_runs(solve(RING, objective, targets=targets), 0, laps=2)
    assert ("".join(RING.names[state] for state in run.states), run.end) == (route, "accomplished")


def test_run_counts_levels_times_and_only_real_recharges():
    (run,) = sample_runs(solve(RING, "safety"), 0, max_steps=5)
    assert run.levels == [5, 4, 3, 2, 4, 3]
    assert (run.times[-1], run.recharges, run.end) == (50, 1, "cut")


def test_run_below_the_safety_level_is_stranded():
    (run,) = sample_runs(solve(RING, "safety"), 1, level=1)
    assert (run.steps, run.end) == (0, "stranded")


def test_outcomes_come_as_often_as_the_map_says():
    toss = {"consumption": 1, "to": {"s": 0.8, "t": 0.2}}
    states = {"s": {"actions": {"toss": toss}}, "t": {"actions": {"toss": toss}}}
    model = from_dict({"capacity": 1, "reloads": ["s", "t"], "targets": ["t"], "states": states})
    runs = sample_runs(solve(model), 0, count=2000)
    assert fmean(run.steps for run in runs) == pytest.approx(5, rel=0.06)


def test_run_depends_on_the_seed_and_not_on_the_count():
    model = load_map(PAPER / "running_example.yaml")
    strategy, start = solve(model), model.state_index("s")
    few, many, other = (
        list(sample_runs(strategy, start, count=count, seed=seed))
        for count, seed in ((10, 1), (20, 1), (10, 2))
    )
    assert few == many[:10] != other


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_runs_from_the_minimal_level_keep_the_promise(objective):
    flown = 0
    for seed in range(150):
        model = random_model(seed)
        strategy = solve(model, **random_mission(model, objective, seed))
        if (level := strategy.min_level("s0")) is None:
            continue
        sure = objective not in ("safety", "positive")
        for run in sample_runs(strategy, 0, count=2, level=level, max_steps=10**5 if sure else 50):
            flown += 1
            assert min(run.levels) >= 0
            assert run.end == "accomplished" if sure else run.end != "stranded"
    assert flown > 20
