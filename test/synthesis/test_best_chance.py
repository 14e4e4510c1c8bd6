import numpy as np
import pytest
from scipy.optimize import linprog

from cmdp_planner import solve
from cmdp_planner.synthesis import best_chance as module
from cmdp_planner.synthesis.best_chance import best_chance
from cmdp_planner.synthesis.timing.budget import Budget
from test.random_maps import random_mission, random_model
from test.synthesis.timing.reference import grid, small_map


@pytest.fixture(params=[True, False], ids=["exact", "approximate"])
def exact(request, monkeypatch):
    if not request.param:
        monkeypatch.setattr(module, "_BUDGET", Budget(0, 0))
    return request.param


def chances(strategy, actions_of):
    """The highest chance of safety from each unsafe pair, by a linear program."""
    model, mission = strategy.model, strategy.mission
    safety = [strategy.safety_level(name) for name in model.names]
    unsafe = [
        (state, level)
        for state, needed in enumerate(safety)
        for level in range(mission.capacity + 1 if needed is None else needed)
    ]
    place = {pair: index for index, pair in enumerate(unsafe)}
    rows, at_once = [np.zeros(len(unsafe))], [0]
    for state, level in unsafe:
        for action in actions_of(state, level):
            left = mission.capacity if state in mission.reloads else level
            left -= model.consumption[action]
            successors, probabilities = model.outcomes(action)
            if left < 0 or set(successors) & set(mission.avoid):
                continue
            rows.append(np.zeros(len(unsafe)))
            at_once.append(0)
            rows[-1][place[state, level]] = -1
            for successor, probability in zip(successors, probabilities, strict=True):
                if (successor, left) in place:
                    rows[-1][place[successor, left]] += probability
                else:
                    at_once[-1] -= probability
    if not unsafe:
        return {}
    return dict(zip(unsafe, linprog(np.ones(len(unsafe)), rows, at_once).x, strict=True))


def with_a_way(model, actions_of):
    """The states from which some run of these actions leads to a reload."""
    found = set(model.reloads.tolist())
    for _ in range(model.num_states):
        found |= {
            state
            for state in range(model.num_states)
            if any(found & set(model.outcomes(action)[0]) for action in actions_of(state))
        }
    return found


def played(model, state, level, **mission):
    chosen = best_chance(solve(model, "safety", **mission))
    action = chosen.action_at(model.state_index(state), level)
    return None if action is None else model.action_name(action)


def test_chances_agree_with_brute_force(exact):
    in_between = 0
    for seed in range(250):
        model = random_model(seed)
        strategy = solve(model, heuristic="none", **random_mission(model, "reach", seed))
        chosen = best_chance(strategy)
        best = chances(strategy, lambda state, _, model=model: model.actions(state))
        found = chances(strategy, lambda *pair, chosen=chosen: {chosen.action_at(*pair)} - {None})
        in_between += any(1e-9 < chance < 1 for chance in best.values())
        if exact:
            assert chosen.exact
            assert found == pytest.approx(best, abs=1e-7), seed
        else:
            assert [p > 1e-9 for p in found.values()] == [p > 1e-9 for p in best.values()], seed
    assert in_between > 40


def test_without_a_chance_every_state_heads_for_a_reload_if_it_has_a_way():
    for seed in range(300):
        model = random_model(seed)
        chosen = best_chance(solve(model, "safety"))
        followed = with_a_way(model, lambda s, chosen=chosen: {chosen.action_at(s, -1)} - {None})
        assert followed == with_a_way(model, model.actions), seed


def test_more_charge_buys_a_better_chance(exact):
    states = {
        "s": {
            "long_shot": (1, {"dock": 0.1, "wreck": 0.9}),
            "fair_shot": (2, {"dock": 0.7, "wreck": 0.3}),
            "sure": (5, "dock"),
        },
        "dock": {"stay": (1, "dock")},
        "wreck": {},
    }
    model = small_map(states, capacity=9, reloads=["dock"])
    assert [played(model, "s", level) for level in (0, 1, 2, 4, 5, 99)] == (
        ["fair_shot", "long_shot", "fair_shot", "fair_shot", "sure", "sure"]
    )
    assert played(model, "wreck", 9) is None


def test_a_free_gamble_is_repeated_only_while_it_helps(exact):
    states = {
        "s": {"drift": (0, {"t": 0.5, "wreck": 0.5}), "go": (1, {"dock": 0.6, "wreck": 0.4})},
        "t": {"back": (0, "s"), "go": (1, {"dock": 0.9, "wreck": 0.1})},
        "dock": {"stay": (1, "dock")},
        "wreck": {},
    }
    model = small_map(states, capacity=3, reloads=["dock"])
    assert [played(model, state, 1) for state in "st"] == ["go", "go"]


def test_an_unusable_reload_serves_as_a_stepping_stone(exact):
    states = {
        "s": {"far": (4, "dock"), "near": (1, "raft")},
        "raft": {"try": (3, {"dock": 0.8, "wreck": 0.2})},
        "dock": {"stay": (1, "dock")},
        "wreck": {},
    }
    model = small_map(states, capacity=4, reloads=["dock", "raft"])
    assert played(model, "s", 1) == "near"
    assert played(model, "raft", 0) == "try"
    assert played(model, "s", 1, unavailable_reloads=["raft"]) == "far"


def test_without_a_usable_reload_it_heads_for_any_available_one(exact):
    states = {"s": {"away": (1, "wreck"), "home": (9, "raft")}, "raft": {}, "wreck": {}}
    model = small_map(states, capacity=4, reloads=["raft"])
    assert played(model, "s", 2) == "home"
    assert played(model, "s", 2, unavailable_reloads=["raft"]) is None


def test_avoided_states_are_left_and_entered_only_as_a_last_resort(exact):
    states = {
        "s": {"through": (1, "edge"), "round": (8, "dock")},
        "cut_off": {"sink": (1, "wreck"), "through": (1, "edge")},
        "heart": {"stay": (0, "heart"), "out": (1, "edge")},
        "edge": {"in": (0, "heart"), "out": (1, "dock")},
        "dock": {"stay": (1, "dock")},
        "wreck": {},
    }
    model = small_map(states, capacity=9, reloads=["dock"])
    found = [played(model, s, 3, avoid=["heart", "edge"]) for s in list(states)[:4]]
    assert found == ["round", "through", "out", "out"]
    assert played(model, "edge", 3, avoid=["heart", "edge"], unavailable_reloads=["dock"]) == "out"


def test_a_huge_capacity_is_no_obstacle():
    states = {
        "s": {"shot": (10**14 + 1, {"dock": 0.7, "wreck": 0.3}), "sure": (3 * 10**14, "dock")},
        "dock": {"stay": (1, "dock")},
        "wreck": {},
    }
    model = small_map(states, capacity=10**15, reloads=["dock"])
    assert not best_chance(solve(model, "safety")).exact
    assert played(model, "s", 2 * 10**14) == "shot"


def test_on_a_grid_the_approximation_is_close_to_the_best(monkeypatch):
    strategy = solve(grid(6, capacity=20, reloads=["r1c1"]), "safety")
    best = best_chance(strategy)
    monkeypatch.setattr(module, "_BUDGET", Budget(0, 0))
    rough = best_chance(strategy)
    totals = [
        sum(chances(strategy, lambda *pair, chosen=chosen: [chosen.action_at(*pair)]).values())
        for chosen in (best, rough)
    ]
    assert 0.9 * totals[0] < totals[1] <= totals[0] + 1e-6
