import math
import pickle
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from cmdp_planner import (
    LimitError,
    Model,
    expected_times,
    load_map,
    load_strategy,
    save_strategy,
    solve,
    verify,
)
from cmdp_planner.synthesis.timing import optimal
from cmdp_planner.synthesis.timing.budget import Budget
from test.brute_force import assert_exact
from test.paths import PAPER, ROOT
from test.random_maps import random_mission
from test.synthesis.timing.reference import assert_times, grid, least_times, lively_model, small_map


def fastest(model, objective="reach", **mission):
    return solve(model, objective, heuristic="optimal", **mission)


def recomputed_times(strategy):
    """Those of the rules themselves, and not the ones that synthesis left with the strategy."""
    return expected_times(replace(strategy))


@pytest.mark.parametrize("objective", ["positive", "reach", "buchi", "sequence", "patrol"])
@pytest.mark.parametrize("instant", [0, 0.7], ids=["timed", "mostly_instant"])
def test_times_and_guarantee_agree_with_brute_force(objective, instant):
    takes_time = 0
    for seed in range(60):
        model = lively_model(seed, instant=instant)
        strategy = fastest(model, **random_mission(model, objective, seed))
        assert strategy.heuristic == "optimal"
        assert_exact(strategy)
        assert verify(strategy) is None
        least = least_times(model, strategy.mission)
        assert_times(expected_times(strategy), least)
        assert_times(recomputed_times(strategy), least)
        takes_time += any(0 < time < math.inf for time in least.values())
    assert takes_time >= 5


def test_probabilities_and_durations_of_any_size_never_cost_the_guarantee():
    solved = 0
    for seed in range(400):
        model, rng = lively_model(seed), np.random.default_rng(seed)
        weights = 10.0 ** rng.choice([0, 0, -8, -17, -40], len(model.successor))
        totals = np.add.reduceat(np.append(weights, 0), model.outcome_start[:-1])
        model = model.replace(
            probability=weights / np.repeat(totals, np.diff(model.outcome_start)),
            duration=rng.choice([0, 1e-20, 1, 1, 1e20], len(model.consumption)),
        )
        mission = random_mission(model, ("reach", "buchi", "sequence", "patrol")[seed % 4], seed)
        assert verify(solve(model, **mission)) is None
        try:
            strategy = fastest(model, **mission)
        except LimitError:
            continue
        solved += 1
        assert verify(strategy) is None
    assert solved > 390


def test_a_free_cycle_of_no_duration_is_not_taken_for_a_shortcut():
    states = {
        "a": {"over": (0, "b", 0), "on": (1, "goal", 5)},
        "b": {"over": (0, "a", 0), "on": (1, "goal", 3)},
        "goal": {"stay": (0, "goal")},
    }
    strategy = fastest(small_map(states, capacity=2, targets=["goal"]))
    assert [strategy.select(state, 2) for state in "ab"] == ["over", "on"]
    assert expected_times(strategy).at("a", 1) == 3


def test_a_trip_of_no_duration_back_to_the_dock_is_not_repeated_for_ever():
    states = {
        "dock": {"lap": (1, "buoy", 0), "on": (2, "goal", 5)},
        "buoy": {"back": (1, "dock", 0)},
        "goal": {"stay": (0, "goal")},
    }
    strategy = fastest(small_map(states, capacity=2, reloads=["dock"], targets=["goal"]))
    assert strategy.to_dict()["rules"]["dock"] == [[0, "on"]]


@pytest.mark.parametrize("chance", [1e-3, 1e-7, 1e-11])
def test_the_better_of_two_long_shots_is_found(chance):
    states = {
        "dock": {
            "quick": (1, {"goal": chance, "dock": 1 - chance}, 1),
            "likely": (1, {"goal": 2 * chance, "dock": 1 - 2 * chance}, 3),
        },
        "goal": {"stay": (0, "goal")},
    }
    strategy = fastest(small_map(states, capacity=1, reloads=["dock"], targets=["goal"]))
    assert strategy.select("dock", 0) == "quick"
    assert expected_times(strategy).at("dock", 0) == pytest.approx(1 / chance, rel=1e-12)


def test_a_start_whose_time_overflows_is_still_improved():
    length = 400  # goal-leaning prefers the shortcut, which works once in 2^1600 tries
    states = {"dock": {"shortcut": (1, "x0"), "detour": (1, "y0")}, "goal": {"stay": (0, "goal")}}
    states |= {f"x{i}": {"on": (0, {f"x{i + 1}": 0.5, "dock": 0.5})} for i in range(4 * length)}
    states |= {f"y{i}": {"on": (0, f"y{i + 1}")} for i in range(5 * length)}
    states |= {end: {"on": (0, "goal")} for end in (f"x{4 * length}", f"y{5 * length}")}
    model = small_map(states, capacity=1, reloads=["dock"], targets=["goal"])
    assert solve(model, heuristic="goal-leaning", threshold=0.5).select("dock", 0) == "shortcut"
    assert expected_times(fastest(model)).at("dock", 0) == 5 * length + 2


def test_a_least_time_that_overflows_is_refused_and_auto_goes_without():
    states = {
        "dock": {"try": (1, {"on": 1e-200, "dock": 1})},
        "on": {"try": (0, {"goal": 1e-200, "dock": 1})},
        "goal": {"stay": (0, "goal")},
    }
    model = small_map(states, capacity=1, reloads=["dock"], targets=["goal"])
    with pytest.raises(LimitError, match="probabilities are too small"):
        fastest(model)
    assert solve(model).heuristic == "goal-leaning"


def test_a_sequence_takes_a_slow_first_leg_for_a_quick_second():
    states = {
        "start": {"dash": (3, "first", 1), "glide": (1, "first", 2)},
        "first": {"dash": (2, "last", 1), "glide": (1, "last", 9)},
        "last": {"stay": (0, "last")},
    }
    strategy = fastest(small_map(states, capacity=9), "sequence", targets=["first", "last"])
    times = expected_times(strategy)
    assert [strategy.select("start", level) for level in (4, 5)] == ["glide", "dash"]
    assert [times.at("start", level) for level in range(1, 6)] == [math.inf, 11, 3, 3, 2]


def test_on_a_recurring_target_the_time_to_the_next_visit_is_least():
    states = {
        "goal": {"long": (1, "goal", 7), "short": (1, "buoy", 1)},
        "buoy": {"on": (1, "goal")},
    }
    strategy = fastest(small_map(states, capacity=2, reloads=["goal"], targets=["goal"]), "buchi")
    assert strategy.select("goal", 0) == "short"
    assert expected_times(strategy).at("goal", 0) == 2


def test_safety_has_no_time_to_shorten_and_says_so():
    strategy = fastest(load_map(PAPER / "running_example.yaml"), "safety")
    assert strategy.heuristic == "none"
    assert_exact(strategy)


def test_an_action_that_ties_at_every_level_gets_the_only_border():
    states = {
        "s": {"first": (1, "t"), "costly": (2, "goal", 2), "always": (1, "u")},
        "t": {"slow": (0, "goal", 4), "medium": (1, "goal", 2)},
        "u": {"slow": (0, "goal", 4), "quick": (1, "goal", 1)},
        "goal": {"stay": (0, "goal")},
    }
    strategy = fastest(small_map(states, capacity=9, targets=["goal"]))
    assert strategy.to_dict()["rules"]["s"] == [[1, "always"]]


def test_no_strategy_as_fast_has_fewer_borders():
    model = grid(7, capacity=16, reloads=["r1c1", "r4c5"], targets=["r6c6"])
    strategy = fastest(model)
    times, leg = expected_times(strategy), strategy.legs[0]

    def is_best(state, action, level):
        left = level - model.consumption[action]
        after = sum(
            p * times.at_index(t, left) for t, p in zip(*model.outcomes(action), strict=True)
        )
        return model.duration[action] + after <= times.at_index(state, level) * (1 + 1e-14)

    for state in set(range(model.num_states)) - {*model.reloads, *model.targets[0]}:
        runs, lasting = 0, set()
        for level in range(min(leg.min_level[state], 17), 17):
            best = {action for action in model.actions(state) if is_best(state, action, level)}
            runs += not lasting & best
            lasting = lasting & best or best
        assert leg.min_level[state] == leg.safety_level(state)
        assert leg.rule_start[state + 1] - leg.rule_start[state] == runs


def test_larger_units_change_neither_the_rules_nor_the_work():
    model = grid(8, capacity=20, reloads=["r1c1", "r5c5"], targets=["r7c7"])
    scaled = model.replace(capacity=20 * 10**6 + 999, consumption=model.consumption * 10**6)
    results = []
    for each in (model, scaled):
        witness = solve(each, heuristic="goal-leaning")
        optimiser = optimal.Optimiser(each, witness.mission, optimal.UTMOST, None)
        results.append((optimiser.improve(witness).legs[0], optimiser.allowance.meter.spent))
    (small, small_work), (large, large_work) = results
    assert np.array_equal(small.border * 10**6, large.border)
    assert np.array_equal(small.action, large.action)
    assert small_work == large_work


def test_levels_at_which_nothing_changes_any_more_cost_nothing():
    model = grid(6, capacity=10**15, reloads=["r1c1"], targets=["r5c4"])
    assert expected_times(fastest(model)).at("r0c0", 10**15) == 5


def test_a_thousand_docks_in_a_row_need_few_sweeps():
    count = 1000
    here = np.arange(count)
    ahead, back = np.minimum(here + 1, count - 1), np.maximum(here - 1, 0)
    model = Model(
        capacity=1,
        action_start=np.arange(0, 2 * count + 1, 2),
        outcome_start=np.arange(0, 4 * count + 1, 2),
        successor=np.column_stack([ahead, back, ahead, here]).ravel(),
        probability=np.tile([0.6, 0.4, 0.5, 0.5], count),
        consumption=np.ones(2 * count, int),
        reloads=here,
        targets=[count - 1],
    )
    witness = solve(model, heuristic="goal-leaning")
    optimiser = optimal.Optimiser(model, witness.mission, optimal.UTMOST, None)
    assert expected_times(optimiser.improve(witness)).at("1", 0) == pytest.approx(2 * (count - 2))
    assert optimiser.sweeps <= 3


def test_a_table_past_the_limit_is_refused_before_any_synthesis(monkeypatch):
    states = {"s": {"a": (10**12 + 1, "s"), "b": (10**12, "s")}}
    monkeypatch.setattr(optimal, "goal_leaning", None)
    with pytest.raises(LimitError, match="'optimal' is past its limits.*use 'auto'"):
        fastest(small_map(states, capacity=10**15, reloads=["s"], targets=["s"]))


@pytest.mark.parametrize("budget", [Budget(10**4, 10**6), Budget(10**9, 100)])
def test_values_that_go_on_changing_stop_at_either_limit(monkeypatch, budget):
    states = {
        "s": {"try": (1, {"goal": 0.001, "s": 0.999}), "sure": (1, "goal", 10**6)},
        "goal": {"stay": (0, "goal")},
    }
    model = small_map(states, capacity=10**9, targets=["goal"])
    assert expected_times(fastest(model)).at("s", 10**9) == pytest.approx(1000, rel=1e-9)
    monkeypatch.setattr(optimal, "UTMOST", budget)
    with pytest.raises(LimitError, match="past its limits"):
        fastest(model)


def test_the_result_is_an_ordinary_counter_strategy(tmp_path):
    model = grid(6, capacity=14, reloads=["r1c1", "r4c4"])
    strategy = fastest(model, "patrol", targets=["r0c5", "r5c0"])
    save_strategy(strategy, tmp_path / "strategy")
    for copy in (load_strategy(tmp_path / "strategy", model), pickle.loads(pickle.dumps(strategy))):
        assert copy.to_dict() == strategy.to_dict()
        assert expected_times(copy).at("r1c1", 14) == pytest.approx(
            expected_times(strategy).at("r1c1", 14), rel=1e-9
        )
    for leg in strategy.to_dict()["legs"]:
        assert len(leg["rules"]["r1c1"]) == 1
        assert all(a[1] != b[1] for rules in leg["rules"].values() for a, b in pairwise(rules))


def test_the_manuals_example_holds():
    page = (ROOT / "docs" / "synthesis.md").read_text()
    (example,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert "assert" in example
    exec(example, {})
