"""A move is paid for once, and in doubt the gauge reads low."""

import pytest

from cmdp_planner.decision import Command, Guarantee
from test.execution.bench import Bench, explicit, line, line_with_a_pad, running_example


def drifting():
    """`drift` may leave the vehicle where it is."""
    states = {
        "a": {"drift": (10, {"a": 0.1, "goal": 0.9}), "motor": (30, "dock")},
        "goal": {"stay": (1, "goal")},
        "dock": {"out": (1, "a")},
    }
    return Bench(explicit(states, reloads=["dock", "goal"], targets=["goal"]))


def fine_line():
    return line(60, targets=(40,), cost=1)


STAMPS = {
    "zero": lambda bench, step: 0,
    "constant": lambda bench, step: 42,
    "constant, from our clock": lambda bench, step: 1000 * 10**9,
    "counting": lambda bench, step: step + 1,
    "our clock": lambda bench, step: bench.stamp(),
    "a little behind": lambda bench, step: bench.stamp(0.6),
    "a little ahead": lambda bench, step: bench.stamp(-0.6),
    "a minute behind": lambda bench, step: bench.stamp(60),
    "years ahead": lambda bench, step: bench.stamp(-1e9),
}


@pytest.mark.parametrize("battery_stamp", STAMPS)
@pytest.mark.parametrize("state_stamp", STAMPS)
def test_a_reading_and_then_an_update_give_the_formula_on_any_clock(battery_stamp, state_stamp):
    bench = Bench()
    steps = [("p1", 90), ("p2", 85), ("p3", 85), ("p3", 71), ("p4", 73), ("p3", 29), ("p0", 100)]
    for step, (state, level) in enumerate(steps):
        bench.read(level / 100, stamp=STAMPS[battery_stamp](bench, step))
        assert bench.at(state, stamp=STAMPS[state_stamp](bench, step)).level == level


def test_without_readings_it_counts_down_as_the_paper_does():
    bench = Bench(running_example())
    assert bench.at("s", 0.75).action == "b"
    decisions = [bench.at(state) for state in "uvsr"]
    assert [decision.level for decision in decisions] == [10, 9, 7, 5]
    assert "counted" in decisions[0].reason


def test_a_stale_reading_from_the_move_does_not_charge_it_twice():
    bench = Bench()
    bench.at("p1", 0.9)
    bench.read(0.84)
    bench.wait(20)
    assert bench.at("p2").level == 80


def test_a_stale_reading_below_the_counter_still_counts():
    bench = Bench()
    bench.at("p1", 0.9)
    bench.read(0.7)
    bench.wait(20)
    assert bench.at("p2").level == 70


def test_one_message_in_ten_seconds_is_fresh_enough():
    bench = Bench()
    bench.at("p1", 0.9)
    bench.read(0.87)
    bench.wait(10)
    assert bench.at("p2").level == 87


def test_readings_that_return_after_a_dropout_correct_the_counter():
    bench = Bench()
    bench.at("p1", 0.9)
    assert [bench.at("p2").level, bench.at("p3").level, bench.at("p4", 0.84).level] == [80, 70, 84]


def test_a_reading_that_was_taken_before_the_move_does_not_pay_for_it():
    bench = Bench()
    bench.read(0.9, stamp=bench.stamp())
    bench.wait(1)
    before = bench.stamp(0.1)
    bench.at("p1")
    bench.read(0.9, stamp=before)
    assert bench.at("p2").level == 80


def test_a_driver_that_is_stuck_on_one_message_is_not_fresh():
    bench = Bench()
    bench.read(0.9, stamp=bench.stamp())
    stuck = bench.stamp()
    bench.read(0.9, stamp=stuck)
    bench.at("p1")
    bench.wait(3)
    bench.read(0.9, stamp=stuck)
    assert bench.at("p2").level == 80


def test_a_driver_whose_clock_was_set_back_is_believed_again_after_a_minute():
    bench = Bench()
    bench.read(0.5, stamp=bench.stamp())
    bench.at("p0")
    answers = []
    for _ in range(70):
        bench.now += 1
        answers.append(bench.read(1.0, stamp=bench.stamp(300)))
    commands = [answer and answer.command for answer in answers]
    assert commands.index(Command.ACT) in range(59, 63)


def test_a_repeated_state_that_the_action_cannot_lead_to_costs_nothing():
    bench = Bench()
    bench.at("p1", 0.9)
    assert [bench.at(state).level for state in ("p1", "p1", "p2", "p2")] == [90, 90, 80, 80]


@pytest.mark.parametrize("stamps", ["zero", "constant", "counting", "our clock"])
def test_a_repeated_state_that_the_action_can_lead_to_is_a_move(stamps):
    bench = drifting()
    bench.read(0.9)
    levels = [bench.at("a", stamp=STAMPS[stamps](bench, step)).level for step in range(3)]
    assert levels == [90, 80, 70]


def test_a_resent_update_gets_the_same_answer_and_costs_nothing():
    bench = drifting()
    stamp = bench.stamp()
    first = bench.at("a", 0.9, stamp)
    assert first.action == "drift"
    assert bench.at("a", stamp=stamp) == first
    assert bench.at("a", stamp=bench.stamp()).level == 80


def test_after_two_answers_to_one_update_the_dearer_action_is_charged():
    bench = drifting()
    stamp = bench.stamp()
    assert bench.at("a", 0.39, stamp).action == "motor"
    assert bench.at("a", 0.45, stamp).action == "drift"
    assert bench.at("dock", stamp=bench.stamp()).level == 15


def test_asking_again_after_a_hold_is_no_move():
    bench = drifting()
    assert bench.at("a").command == Command.HOLD
    assert bench.read(0.9).action == "drift"
    assert bench.at("a").level == 90


def test_a_move_into_an_unknown_state_is_charged_once():
    bench = Bench()
    bench.at("p1", 0.9)
    assert [bench.at("nowhere").level, bench.at("p2").level] == [80, 80]


def test_a_move_that_nobody_ordered_is_charged_if_there_is_no_fresh_reading():
    bench = Bench()
    assert bench.at("p0", 0.5).command == Command.RECHARGE
    bench.wait(20)
    decision = bench.at("p1")
    assert decision.level == 40
    assert "waiting in 'p0' led to 'p1'" in decision.reason


def test_noise_at_the_missions_level_changes_the_decision_once():
    bench = Bench(line_with_a_pad())
    decisions = [bench.at("p3", percentage) for percentage in [0.155, 0.145] * 10]
    assert [decision.level for decision in decisions] == [15, 14] * 10
    assert [decision.action for decision in decisions] == ["right"] + ["land"] * 19
    assert decisions[2].guarantee == Guarantee.SAFETY
    assert "may be noise" in decisions[2].reason
    assert bench.at("p3", 0.18).guarantee == Guarantee.MISSION


def test_a_rise_of_more_than_the_noise_is_acted_on_however_coarse_the_units():
    bench = Bench(running_example())
    assert [bench.at("s", percentage).action for percentage in (0.45, 0.5)] == ["a", "b"]


def test_noise_across_one_coarse_unit_changes_the_action_once():
    bench = Bench(running_example())
    actions = [bench.at("s", percentage).action for percentage in [0.505, 0.495] * 5]
    assert actions == ["b"] + ["a"] * 9


def test_noise_at_a_full_dock_does_not_take_back_the_departure():
    bench = Bench()
    commands = [bench.at("p0", percentage).command for percentage in [1.0, 0.99] * 5 + [0.9]]
    assert commands == [Command.ACT] * 10 + [Command.RECHARGE]


def test_a_brief_sag_recovers():
    bench = Bench()
    bench.at("p1", 0.9)
    assert bench.at("p2", 0.1).guarantee == Guarantee.NONE
    bench.wait(5, 0.1)
    recovered = bench.at("p1", 0.82)
    assert (recovered.level, recovered.guarantee) == (82, Guarantee.MISSION)


def test_a_drop_that_lasts_is_no_sag():
    bench = Bench()
    bench.at("p3", 0.9)
    bench.wait(40, 0.4)
    decision = bench.at("p2", 0.85)
    assert decision.level == 40
    assert "too high to believe" in decision.reason


def test_a_drop_that_the_moves_explain_is_no_sag():
    bench = Bench()
    for state, percentage in [("p1", 0.9), ("p2", 0.8), ("p3", 0.7), ("p4", 0.6)]:
        bench.at(state, percentage)
    assert bench.at("p3", 0.9).level == 50


def test_small_rises_do_not_add_up_to_a_large_one():
    bench = Bench()
    levels = [bench.at("p1", percentage).level for percentage in (0.4, 0.48, 0.56, 0.64)]
    assert levels == [40, 48, 48, 48]


def test_a_gauge_that_restarts_at_full_is_not_believed_while_it_runs_down():
    bench = Bench(fine_line())
    bench.at("p1", 0.85)
    for step in range(1, 35):
        assert bench.at(f"p{1 + step}", 1.01 - step / 100).level == 85 - step


def test_a_gauge_that_restarts_at_full_after_a_dropout_is_not_believed():
    bench = Bench()
    bench.at("p0", 1.0)
    assert [bench.at("p1").level, bench.at("p2").level, bench.at("p3", 1.0).level] == [90, 80, 70]


def test_a_gauge_that_was_doubted_on_the_way_is_believed_at_a_dock_with_a_warning():
    bench = Bench()
    bench.at("p2", 0.25)
    assert bench.at("p1", 1.0).level == 15
    assert "check that the pack is as full as it reads" in bench.at("p0", 0.9).reason
    assert "check that the pack" in bench.notices()
    assert "check that the pack" in bench.read(1.0).reason
    assert bench.at("p1", 0.9).reason == ""


def test_a_charge_that_shows_before_the_dock_is_reported_raises_no_doubt():
    bench = Bench()
    bench.at("p1", 0.15)
    assert bench.at("p0", 1.0).reason == ""


def test_one_wild_reading_is_forgotten():
    bench = Bench()
    bench.at("p1", 0.8)
    bench.read(1.0)
    assert bench.at("p2", 0.76).level == 76


def test_a_battery_swap_is_believed_once_the_gauge_is_reset():
    bench = Bench()
    bench.at("p1", 0.3)
    assert "reset_gauge" in bench.at("p1", 1.0).reason
    bench.executive.reset_gauge(bench.now)
    assert bench.at("p1").level == 100
    assert bench.at("p2", 0.93).level == 93


def test_a_reset_before_the_new_pack_is_heard_believes_it_too():
    bench = Bench()
    bench.at("p1", 0.3)
    bench.executive.reset_gauge(bench.now)
    assert bench.at("p1", 1.0).level == 100


def test_a_reset_with_a_silent_battery_holds():
    bench = Bench()
    bench.at("p1", 0.9)
    bench.wait(20)
    bench.executive.reset_gauge(bench.now)
    assert bench.at("p1").command == Command.HOLD


def test_drain_beyond_the_map_names_the_action():
    bench = Bench()
    bench.at("p1", 0.9)
    assert bench.at("p2", 0.8).reason == ""
    assert (
        "action 'right' of 'p2' drained 17 levels, more than the map's 10"
        in bench.at("p3", 0.63).reason
    )
    assert "action 'right' of 'p2'" in bench.notices()


def test_small_overruns_are_reported_once_they_add_up():
    bench = Bench(fine_line())
    reasons = [bench.at(f"p{1 + step}", 1 - 0.015 * step).reason for step in range(7)]
    assert ["more than the map" in reason for reason in reasons] == [False] * 5 + [True] * 2


def test_the_noise_of_two_sorties_does_not_add_up_to_an_overrun():
    bench = Bench()
    bench.at("p1", 0.5)
    bench.at("p0", 0.385)
    bench.read(1.0)
    assert bench.at("p1", 0.885).reason == ""


@pytest.mark.parametrize(
    ("is_noisy", "reading", "level"), [(True, 0.785, 80), (True, 0.77, 77), (False, 0.785, 78)]
)
def test_measured_noise_takes_nothing_from_what_the_map_promised(is_noisy, reading, level):
    bench = Bench()
    for percentage in [0.9, 0.89] * 4 if is_noisy else []:
        bench.read(percentage)
    bench.at("p1", 0.9)
    assert bench.at("p2", reading).level == level


def test_a_rewound_clock_makes_no_reading_fresh_and_the_next_sets_the_level():
    bench = Bench()
    bench.at("p3", 0.5)
    bench.read(0.48)
    bench.now = 5.0
    assert bench.at("p2").level == 40
    assert "the clock went back" in bench.notices()
    assert bench.at("p1", 0.9).level == 90
