"""The least capacity, and the words for a mission that is impossible."""

from dataclasses import replace

import pytest

from cmdp_planner import least_capacity, load_map, solve
from cmdp_planner.mission import OBJECTIVES, Mission
from cmdp_planner.synthesis.diagnosis import explain
from test.brute_force import min_levels
from test.paths import PAPER
from test.random_maps import random_mission, random_model
from test.small_maps import small_map


def test_the_running_example_needs_the_known_capacities():
    model = load_map(PAPER / "running_example.yaml")
    found = {o: least_capacity(model, o) for o in ("safety", "positive", "reach", "buchi")}
    assert found == {"safety": 3, "positive": 10, "reach": 11, "buchi": 11}


def test_the_papers_scenario_needs_21(shared_data):
    assert least_capacity(load_map(shared_data / "fimdp" / "uuv_heuristics.json")) == 21


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_least_capacity_suffices_and_one_less_does_not(objective):
    for seed in range(60):
        model = random_model(seed, max_states=5)
        arguments = random_mission(model, objective, seed)
        mission, least = Mission.of(model, **arguments), least_capacity(model, **arguments)
        too_small = 25 if least is None else least - 1
        if too_small >= 0:
            assert min_levels(model, replace(mission, capacity=too_small))[0] is None, seed
        if least is not None:
            assert min_levels(model, replace(mission, capacity=least))[0] is not None, seed


def test_without_a_start_the_capacity_serves_every_state_that_can_be_served():
    states = {"t": {"stay": (0, "t")}, "near": {"go": (2, "t")}, "far": {"go": (7, "t")}, "end": {}}
    model = small_map(1, states, targets=["t"])
    assert (least_capacity(model), least_capacity(model, start="near")) == (7, 2)


def test_an_impossible_mission_names_the_capacity_and_the_unusable_reloads():
    model = load_map(PAPER / "unusable_reloads.yaml")
    assert explain(solve(model, targets=["x"]), model.initial) == (
        "The mission is impossible from 't' with capacity 10. No capacity would do. "
        "Targets that cannot be left safely: 'x'. "
        "Reload states that cannot be left safely: 'v', 'w', 'x'. "
        "Reload states from which the mission is impossible: 'u'."
    )


@pytest.mark.parametrize("objective", ["sequence", "patrol"])
def test_an_impossible_tour_names_the_first_waypoint_that_cannot_be_had(objective):
    spokes = {"near": 1, "middle": 4, "far": 6}
    states = {name: {"back": (cost, "dock")} for name, cost in spokes.items()}
    states["dock"] = {name: (cost, name) for name, cost in spokes.items()}
    model = small_map(5, states, reloads=["dock"], initial="dock")
    strategy = solve(model, objective, targets=["near", "near", "middle", "far"])
    for awaited in (0, 1):
        text = explain(strategy, model.initial, waypoint=awaited)
        assert "A capacity of 12 would do" in text
        assert "first that cannot be had is waypoint 3 of 4, 'middle'." in text


def test_a_level_that_is_too_low_is_told_from_a_capacity_that_is():
    model = load_map(PAPER / "running_example.yaml")
    text = explain(solve(model), model.state_index("u"), level=3)
    assert text == "From 'u' the mission needs level 5, and the vehicle has level 3."


def test_a_target_without_an_action_is_named_as_the_cause():
    model = small_map(9, {"s": {"go": (1, "t")}, "t": {}}, targets=["t"])
    text = explain(solve(model), 0)
    assert "the vehicle can run out or reach a dead end." in text
    assert "Targets that need an action" in text
    assert "cannot be left safely" not in text


def test_the_battery_is_not_alone_blamed_where_a_state_to_avoid_is_in_the_way():
    model = small_map(9, {"s": {"go": (1, "t")}, "t": {"stay": (0, "t")}})
    assert "or enter a state to avoid" in explain(solve(model, "safety", avoid=["t"]), 0)
