"""Asking a strategy for levels, actions and waypoints."""

import json

import pytest

from cmdp_planner import MissionError, StrategyError, load_map, solve
from test.paths import PAPER


@pytest.fixture(scope="module")
def model():
    return load_map(PAPER / "running_example.yaml")


def test_the_highest_border_at_or_below_the_level_selects(model):
    strategy = solve(model, "buchi", heuristic="none")
    assert [strategy.select("s", level) for level in (2, 9, 10, 20)] == ["a", "a", "b", "b"]


@pytest.mark.parametrize(("state", "level", "least"), [("s", 1, 2), ("r", -1, 0)])
def test_there_is_no_action_below_the_safety_level(model, state, level, least):
    with pytest.raises(StrategyError, match=f"it takes at least {least}"):
        solve(model).select(state, level)


def test_a_level_that_is_not_a_number_selects_nothing(model):
    with pytest.raises(StrategyError):
        solve(model).select("s", float("nan"))


def test_an_unknown_state_or_waypoint_is_refused(model):
    with pytest.raises(MissionError, match="no state 'q'"):
        solve(model).min_level("q")
    with pytest.raises(StrategyError, match="from 0 to 1, not 2"):
        solve(model, "patrol", targets=["r", "u"]).select("s", 10, 2)


def test_standing_on_a_waypoint_visits_it_and_its_repeats(model):
    targets = ["s", "s|r", "t"]
    sequence = solve(model, "sequence", targets=targets)
    assert [sequence.advance(*at) for at in [("r", 0), ("s", 0), ("t", 2), ("s", 3)]] == [
        0,
        2,
        3,
        3,
    ]
    assert solve(model, "patrol", targets=targets).advance("t", 2) == 0


def test_the_listing_of_a_sequence_gives_what_select_does_on_each_leg(model):
    strategy = solve(model, "sequence", targets=["s", "r", "t"])
    listing = json.loads(json.dumps(strategy.to_dict()))
    assert listing["rules"] == listing["legs"][0]["rules"]
    for waypoint, leg in enumerate(listing["legs"]):
        for state, rules in leg["rules"].items():
            assert [strategy.select(state, b, waypoint) for b, _ in rules] == [a for _, a in rules]
