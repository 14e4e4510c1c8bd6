"""From what a user writes to a mission's states."""

import pytest

from cmdp_planner import MissionError, StrategyError, expected_times, from_dict, solve
from cmdp_planner.mission import Mission
from test.small_maps import small_map

GRID = from_dict(
    {"capacity": 9, "grid": {"size": {"rows": 3, "columns": 3}, "obstacles": ["r1c1"]}}
)


def resolved(model, **arguments):
    return Mission.of(model, "sequence", **arguments).arguments(model)


@pytest.mark.parametrize("text", ["r1c2..r0c1", "r0c1 | r0c2|r1c2", "r0c1|r0c2..r1c2"])
def test_a_text_is_the_same_states_as_a_waypoint_and_in_a_list_to_avoid(text):
    found = resolved(GRID, targets=[text], avoid=[text])
    assert found["targets"] == [found["avoid"]] == [["r0c1", "r0c2", "r1c2"]]


@pytest.mark.parametrize("text", ["r0c0..r0c3", "r1c1..r1c1", "r0c0..", "r0c0|"])
def test_a_range_outside_the_grid_or_with_no_free_cell_is_refused(text):
    with pytest.raises(MissionError, match="cells are named r0c0 to r2c2"):
        resolved(GRID, targets=[text])


def test_a_states_own_name_comes_before_any_other_reading():
    model = small_map(1, {"a": {}, "b": {}, "a|b": {}, " a": {}})
    found = resolved(model, targets=["a|b", " a", "b| a", "a "])
    assert found["targets"] == [["a|b"], [" a"], ["b", " a"], ["a"]]


def test_waypoints_in_a_set_are_refused_as_their_order_would_be_chance():
    with pytest.raises(MissionError, match="a set has no order"):
        solve(GRID, "patrol", targets={"r0c0", "r2c2"})
    assert solve(GRID, targets={"r0c0", "r2c2"}).to_dict()["targets"] == ["r0c0", "r2c2"]


def test_a_path_for_a_model_or_an_index_for_a_name_is_explained():
    with pytest.raises(MissionError, match="make one with load_map"):
        solve("map.yaml")
    with pytest.raises(MissionError, match="by its name"):
        solve(GRID, targets=[1])


@pytest.mark.parametrize("waypoint", ["r0c0", 0.5, -1, 2])
def test_an_awaited_waypoint_is_an_index(waypoint):
    strategy = solve(GRID, "patrol", targets=["r0c0", "r2c2"])
    for ask in (strategy.select, expected_times(strategy).at):
        with pytest.raises(StrategyError, match="an index from 0 to 1"):
            ask("r0c0", 9, waypoint)
