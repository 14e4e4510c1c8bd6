"""Missions, and what is promised when they cannot be had."""

import math

import pytest

from cmdp_planner.decision import Command, Guarantee
from test.execution.bench import Bench, explicit, line, line_with_a_pad, running_example


def fly(bench, start, steps):
    """The decisions along a line, with a dock that charges at once."""
    place, decisions = int(start[1:]), []
    for _ in range(steps):
        decision = bench.at(f"p{place}")
        if decision.command == Command.RECHARGE:
            decision = bench.read(1.0)
        decisions.append(decision)
        if decision.command != Command.ACT:
            break
        place += 1 if decision.action == "right" else -1
    return decisions


def test_holds_before_any_reading_and_acts_when_one_comes():
    bench = Bench()
    held = bench.at("p1", stamp=5)
    assert (held.command, held.guarantee, held.action) == (Command.HOLD, Guarantee.NONE, "")
    assert (held.level, held.required_level) == (-1, 10)
    assert "no usable battery reading" in held.reason
    assert bench.wait(100) == []
    acted = bench.read(0.9)
    assert (acted.command, acted.stamp, acted.reason) == (Command.ACT, 5, "")


@pytest.mark.parametrize("name", ["", "P1", "p1 ", "x" * 100_000])
def test_holds_in_an_unknown_state_until_the_next_update(name):
    bench = Bench()
    held = bench.at(name, 0.9)
    assert (held.command, held.state, held.required_level) == (Command.HOLD, name, -1)
    assert "the map has no state" in held.reason
    assert len(held.reason) < 200
    assert bench.wait(5, 0.9) == []
    assert bench.at("p1").command == Command.ACT


@pytest.mark.parametrize(
    ("percentage", "action", "guarantee", "reason"),
    [
        (0.15, "right", Guarantee.MISSION, ""),
        (0.14, "land", Guarantee.SAFETY, "the mission needs level 15; heading for a reload state"),
        (0.05, "land", Guarantee.SAFETY, "the mission needs level 15; heading for a reload state"),
        (0.04, "land", Guarantee.NONE, "safety needs level 5; taking the best chance left"),
        (0.0, "land", Guarantee.NONE, "safety needs level 5; taking the best chance left"),
    ],
)
def test_degrades_to_safety_and_then_still_retreats(percentage, action, guarantee, reason):
    decision = Bench(line_with_a_pad()).at("p3", percentage)
    assert (decision.action, decision.guarantee) == (action, guarantee)
    assert (decision.reason, decision.required_level) == (reason, 15)


def test_returns_to_the_mission_after_a_recharge():
    bench = Bench()
    bench.read(0.15)
    decisions = fly(bench, "p2", 20)
    assert [decision.guarantee for decision in decisions[:3]] == [0, 0, 2]
    assert "".join(decision.state[1] for decision in decisions) == "21012343210"
    assert decisions[-1].command == Command.DONE


def gamble(**battery):
    states = {
        "a": {"sure": (30, "dock"), "likely": (20, {"dock": 0.8, "far": 0.2}), "poor": (5, "far")},
        "b": {"on": (10, "a")},
        "far": {"back": (90, "dock")},
        "dock": {"out": (1, "b")},
    }
    return Bench(explicit(states, reloads=["dock"], targets=["dock"]), **battery)


def test_below_safety_takes_the_best_chance():
    decision = gamble().at("a", 0.25)
    assert (decision.action, decision.guarantee) == ("likely", Guarantee.NONE)


def test_below_safety_spends_the_reserve_before_it_gambles():
    decision = gamble(reserve=0.1).at("a", 0.1 + 0.9 * 0.25)
    assert (decision.level, decision.action, decision.guarantee) == (25, "sure", Guarantee.NONE)


def restart(bench):
    checkpoint, bench.executive = bench.executive.checkpoint(), gamble(reserve=0.1).executive
    bench.executive.restore(checkpoint)


MEANWHILE = {
    "nothing": lambda bench: None,
    "a gauge reset": lambda bench: bench.executive.reset_gauge(bench.now),
    "a new mission": lambda bench: bench.executive.set_mission(bench.now, objective="buchi"),
    "a restart": restart,
}


@pytest.mark.parametrize("meanwhile", MEANWHILE)
def test_noise_as_large_as_the_reserve_does_not_make_a_safe_vehicle_gamble(meanwhile):
    bench = gamble(reserve=0.1, full=1.0)
    true = 41 * 0.009
    assert bench.at("b", true + 0.1).guarantee == Guarantee.MISSION
    MEANWHILE[meanwhile](bench)
    assert bench.at("a", true - 10 * 0.009 - 0.1).action == "sure"


def test_a_dead_end_holds():
    states = {"a": {"on": (1, "dock")}, "pit": {}, "dock": {"out": (1, "a")}}
    decision = Bench(explicit(states, reloads=["dock"], targets=["a"])).at("pit", 0.9)
    assert (decision.command, decision.guarantee) == (Command.HOLD, Guarantee.NONE)
    assert "dead end" in decision.reason


def test_a_dock_that_cannot_be_left_safely_is_not_left():
    states = {"trap": {"out": (1, "pit")}, "pit": {}, "dock": {"stay": (1, "dock")}}
    bench = Bench(explicit(states, reloads=["dock", "trap"], targets=["dock"]))
    assert bench.at("trap", 0.5).guarantee == Guarantee.NONE
    assert bench.read(1.0).command == Command.HOLD


def test_an_unforeseen_outcome_is_reported_and_planning_goes_on():
    bench = Bench()
    bench.at("p1", 0.9)
    decision = bench.at("p5")
    assert (decision.action, decision.level, decision.guarantee) == ("left", 80, Guarantee.MISSION)
    assert "action 'right' of 'p1' led to 'p5', which the map does not foresee" in decision.reason
    assert "does not foresee" in bench.notices()


def test_an_impossible_mission_stays_at_the_dock_and_names_the_capacity_that_would_do():
    bench = Bench(line(targets=(6,)))
    decision = bench.at("p0", 1.0)
    assert (decision.command, decision.guarantee) == (Command.HOLD, Guarantee.SAFETY)
    assert decision.required_level == -1
    assert "A capacity of 120 would do" in decision.reason
    assert "A capacity of 120 would do" in bench.notices()


def dock_with(**ways):
    states = {"dock": {"out": (1, "near"), **ways}, "near": {"back": (1, "dock")}, "far": {}}
    return Bench(explicit(states, reloads=["dock"], targets=["far"]))


def test_an_impossible_mission_plays_the_cheapest_action_that_stays_at_the_dock():
    bench = dock_with(circle=(9, "dock"), moor=(3, "dock"))
    decision = bench.at("dock", 1.0)
    assert (decision.command, decision.action) == (Command.ACT, "moor")
    assert (decision.guarantee, decision.required_level) == (Guarantee.SAFETY, -1)
    assert "No capacity would do" in decision.reason
    assert bench.at("dock").command == Command.RECHARGE
    assert bench.read(1.0).action == "moor"


@pytest.mark.parametrize("way", [(101, "dock"), (1, {"dock": 0.99, "near": 0.01})])
def test_an_action_that_is_too_dear_or_may_leave_is_no_way_to_stay(way):
    assert dock_with(moor=way).at("dock", 1.0).command == Command.HOLD


def test_a_diagnosis_that_is_made_in_the_background_follows_the_hold():
    jobs = []
    bench = Bench(line(targets=(6,)), submit=jobs.append)
    assert "would do" not in bench.at("p0", 1.0).reason
    (job,) = jobs
    job.run()
    assert "A capacity of 120 would do" in bench.executive.finish(bench.now, job).reason


def test_after_the_target_it_goes_home_although_idling_is_free():
    states = {
        "goal": {"idle": (0, "goal"), "back": (10, "dock")},
        "dock": {"out": (10, "goal")},
    }
    bench = Bench(explicit(states, reloads=["dock"], targets=["goal"]))
    homing = bench.at("goal", 0.5)
    assert (homing.action, homing.guarantee, homing.waypoint) == ("back", Guarantee.MISSION, -1)
    done = bench.at("dock")
    assert (done.command, done.guarantee, done.action) == (Command.DONE, Guarantee.MISSION, "")
    assert bench.wait(1000, 0.4) == []


def test_an_accomplished_mission_promises_nothing_to_a_vehicle_that_cannot_get_home():
    assert Bench().at("p4", 0.39).guarantee == Guarantee.NONE


def test_buchi_is_never_done():
    bench = Bench(running_example(), "buchi")
    decisions = [bench.at("t", 1.0) for _ in range(3)]
    assert {(decision.command, decision.guarantee) for decision in decisions} == {(1, 2)}


def test_safety_is_its_own_mission_and_awaits_nothing():
    bench = Bench(running_example(), "safety")
    decision = bench.at("t", 1.0)
    assert (decision.command, decision.guarantee) == (Command.ACT, Guarantee.MISSION)
    assert (decision.waypoint, decision.waypoint_name) == (-1, "")
    assert math.isnan(decision.expected_time)


def test_positive_promises_only_safety_until_the_target_is_reached():
    bench = Bench(running_example(), "positive")
    hoping = bench.at("s", 1.0)
    assert (hoping.action, hoping.guarantee) == ("b", Guarantee.SAFETY)
    assert "a chance, not a promise" in hoping.reason
    assert bench.at("t").command == Command.DONE


def test_a_sequence_visits_its_waypoints_in_order_once():
    bench = Bench(line(), "sequence", mission={"targets": ["p3", "p1", "p1", "p2|p5"]})
    bench.read(1.0)
    decisions = fly(bench, "p0", 20)
    assert "".join(decision.state[1] for decision in decisions) == "012321210"
    assert [decision.waypoint for decision in decisions] == [0, 0, 0, 1, 1, 3, -1, -1, -1]
    assert decisions[5].waypoint_name == "p2|p5"
    assert [decision.expected_time for decision in decisions[:7]] == [6, 5, 4, 3, 2, 1, 0]
    assert (decisions[-1].command, bench.executive.visits) == (Command.DONE, 4)


def test_a_patrol_goes_round_and_recharges():
    bench = Bench(line(targets=(2, 4)), "patrol")
    bench.read(1.0)
    decisions = fly(bench, "p0", 81)
    assert {(decision.command, decision.guarantee) for decision in decisions} == {(1, 2)}
    assert bench.executive.visits >= 20


def test_an_avoided_state_is_left_but_never_chosen():
    states = {
        "dock": {"short": (1, "reef"), "long": (5, "goal")},
        "reef": {"on": (1, "goal")},
        "goal": {"back": (5, "dock")},
    }
    bench = Bench(explicit(states, reloads=["dock"], targets=["goal"]), mission={"avoid": ["reef"]})
    assert bench.at("dock", 1.0).action == "long"
    strayed = bench.at("reef")
    assert (strayed.action, strayed.guarantee) == ("on", Guarantee.NONE)


def test_the_expected_time_is_that_of_the_paper():
    assert Bench(running_example()).at("s", 0.1).expected_time == pytest.approx(20 / 3)


def test_a_paused_executive_keeps_count_and_answers_when_it_resumes():
    bench = Bench()
    bench.at("p1", 0.9)
    bench.executive.deactivate()
    assert bench.at("p2", stamp=9).command == Command.HOLD
    assert bench.wait(3) == []
    decision = bench.executive.activate(bench.now)
    assert (decision.command, decision.stamp, decision.level) == (Command.ACT, 9, 80)
