"""Levels that the paper and its tool give."""

import json

import pytest

from cmdp_planner import from_dict, load_map, solve, verify
from test.paths import PAPER

PAPER_LEVELS = json.loads((PAPER / "min_levels.json").read_text())


@pytest.mark.parametrize("heuristic", ["none", "goal-leaning", "auto"])
@pytest.mark.parametrize("name", PAPER_LEVELS)
def test_the_papers_levels_are_reproduced(name, heuristic):
    model = load_map(PAPER / f"{name}.yaml")
    for objective, levels in PAPER_LEVELS[name].items():
        assert solve(model, objective, heuristic=heuristic).to_dict()["min_levels"] == levels


def test_the_running_example_gets_the_papers_rule_selector():
    model = load_map(PAPER / "running_example.yaml")
    rules = solve(model, "buchi", heuristic="goal-leaning", threshold=0.3).to_dict()["rules"]
    assert rules == {
        "s": [[2, "a"], [10, "b"]],
        "r": [[0, "a"]],
        "t": [[0, "a"]],
        "u": [[5, "a"]],
        "v": [[4, "a"]],
    }


def test_a_threshold_saves_the_rare_hope_for_the_lowest_level():
    model = load_map(PAPER / "threshold.yaml")
    rules = [
        solve(model, heuristic="goal-leaning", threshold=threshold).to_dict()["rules"]["s"]
        for threshold in (0, 0.2)
    ]
    assert rules == [[[1, "b"]], [[1, "b"], [2, "a"]]]


@pytest.mark.parametrize("name", ["uuv_10", "uuv_20", "uuv_50", "uuv_heuristics", "manhattan"])
def test_fimdps_levels_are_reproduced_by_verified_strategies(shared_data, name):
    model = load_map(shared_data / "fimdp" / f"{name}.json")
    expected = json.loads((shared_data / "fimdp" / "min_levels.json").read_text())[name]
    for capacity, objectives in expected.items():
        for objective, levels in objectives.items():
            for options in ({"heuristic": "none"}, {"heuristic": "goal-leaning", "threshold": 0.4}):
                strategy = solve(model, objective, capacity=int(capacity), **options)
                assert [strategy.min_level(state) for state in model.names] == levels
                assert verify(strategy) is None


def test_fimdps_suite_is_reproduced_by_verified_strategies(shared_data):
    cases = json.loads((shared_data / "fimdp" / "suite.json").read_text())
    assert len(cases) == 36
    for case in cases:
        model = from_dict(case["map"])
        for objective, levels in case["min_levels"].items():
            strategy = solve(model, objective)
            assert strategy.to_dict()["min_levels"] == levels
            assert verify(strategy) is None
