"""`solve`: its arguments, and the maps that are hard in one particular way."""

import numpy as np
import pytest

from benchmarks import shapes
from cmdp_planner import LimitError, MissionError, Model, load_map, solve, verify
from test.paths import PAPER
from test.random_maps import random_model
from test.small_maps import small_map


@pytest.fixture(scope="module")
def running():
    return load_map(PAPER / "running_example.yaml")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objective": "büchi"}, "no objective 'büchi'; choose from safety"),
        ({"heuristic": "fast"}, "no heuristic 'fast'"),
        ({"threshold": 1.5}, "probability from 0 to 1"),
        ({"threshold": float("nan")}, "probability from 0 to 1"),
        ({"threshold": "0.3"}, "probability from 0 to 1"),
        ({"threshold": 0.3, "heuristic": "none"}, "belongs to goal-leaning"),
        ({"capacity": -1}, "whole number"),
        ({"capacity": 2.5}, "whole number"),
        ({"capacity": True}, "whole number"),
        ({"targets": ["tt"]}, "no state 'tt'; did you mean 't'"),
        ({"targets": [3]}, "by its name, which is text, not by 3"),
        ({"avoid": ["nowhere"]}, "no state 'nowhere'"),
        ({"unavailable_reloads": ["s"]}, "'s' is not a reload state"),
        ({"objective": "patrol", "targets": []}, "at least one waypoint"),
    ],
)
def test_a_bad_argument_is_named(running, arguments, message):
    with pytest.raises(MissionError, match=message):
        solve(running, **arguments)


def test_a_capacity_past_the_limit_is_refused(running):
    with pytest.raises(LimitError, match="1,000,000,000,000,000"):
        solve(running, capacity=10**15 + 1)


def test_the_largest_numbers_do_not_overflow():
    most = 10**15
    chain = {f"s{i}": {"on": (most, f"s{i + 1}")} for i in range(10_000)}
    model = small_map(most, chain | {"s10000": {"stay": (most, "s10000")}}, reloads=["s10000"])
    strategy = solve(model, "buchi", targets=["s10000"])
    assert [strategy.min_level(f"s{i}") for i in (0, 9998, 9999)] == [None, None, most]


def test_a_threshold_with_the_default_heuristic_chooses_goal_leaning(running):
    strategy = solve(running, threshold=0.3)
    assert (strategy.heuristic, strategy.threshold) == ("goal-leaning", 0.3)


@pytest.mark.parametrize("objective", ["reach", "buchi"])
def test_a_million_times_the_units_gives_the_same_rules(objective):
    for seed in range(100):
        model = random_model(seed)
        scaled = model.replace(
            capacity=model.capacity * 10**6, consumption=model.consumption * 10**6
        )
        plain, large = (solve(m, objective).legs[0] for m in (model, scaled))
        assert np.array_equal(plain.border * 10**6, large.border)
        assert np.array_equal(plain.action, large.action)


@pytest.mark.parametrize("heuristic", ["none", "goal-leaning", "auto"])
def test_a_vehicle_that_may_wait_for_free_still_goes(heuristic):
    states = {"s": {"wait": (0, "s"), "go": (3, "t")}, "t": {"wait": (0, "t")}}
    strategy = solve(small_map(5, states, targets=["t"]), heuristic=heuristic)
    assert strategy.to_dict()["rules"]["s"] == [[0, "wait"], [3, "go"]]
    assert (strategy.safety_level("s"), strategy.min_level("s")) == (0, 3)


def test_tries_that_cost_something_cannot_be_repeated_for_ever_at_any_capacity():
    states = {"s": {"wait": (0, "s"), "try": (1, {"s": 0.5, "t": 0.5})}, "t": {"wait": (0, "t")}}
    model = small_map(10**15, states, targets=["t"])
    assert [solve(model, o).min_level("s") for o in ("positive", "reach", "buchi")] == [
        1,
        None,
        None,
    ]


def test_a_sequence_arrives_at_a_waypoint_with_enough_for_the_next():
    states = {
        "s": {"direct": (1, "a"), "detour": (1, "dock")},
        "dock": {"on": (1, "a"), "stay": (1, "dock")},
        "a": {"rest": (0, "a"), "on": (8, "b")},
        "b": {"rest": (0, "b")},
    }
    strategy = solve(small_map(10, states, reloads=["dock"]), "sequence", targets=["a", "b"])
    assert [strategy.select("s", level) for level in (8, 9)] == ["detour", "direct"]


def test_an_action_with_very_many_outcomes_needs_the_worst_of_them():
    count = 300_000  # scanning the outcomes once for each of them would take minutes
    model = Model(
        capacity=count + 1,
        action_start=np.arange(count + 2),
        outcome_start=[*range(count + 1), 2 * count],
        successor=[0, *range(count - 1), *range(count)],
        probability=[*[1.0] * count, *[1 / count] * count],
        consumption=np.ones(count + 1, int),
        reloads=[0],
        targets=[0],
    )
    assert solve(model, "buchi", heuristic="goal-leaning").min_level(str(count)) == count


@pytest.mark.parametrize(
    ("make", "safe", "winning"),
    [(shapes.falling_reloads, 1, 1), (shapes.trapped_reloads, 301, 1), (shapes.corridor, 300, 300)],
)
def test_unkind_shapes_have_the_levels_that_they_were_built_for(make, safe, winning):
    strategy = solve(make(300), "buchi", heuristic="none")
    names = strategy.model.names
    assert sum(strategy.safety_level(name) is not None for name in names) == safe
    assert sum(strategy.min_level(name) is not None for name in names) == winning
    assert verify(strategy) is None


def test_progress_can_cancel_long_work():
    class EnoughError(Exception):
        pass

    def cancel(status):
        raise EnoughError(status)

    with pytest.raises(EnoughError, match="finding the ways"):
        solve(
            shapes.corridor(200_000),
            "patrol",
            targets=["0"] * 1000,
            heuristic="none",
            progress=cancel,
        )
