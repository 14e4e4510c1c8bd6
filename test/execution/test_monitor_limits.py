"""Each limit of the battery's monitors, from both sides. A level is a percent of the pack."""

import math

import pytest

from cmdp_planner import from_dict
from cmdp_planner.decision import Command, Guarantee
from cmdp_planner.execution.battery.readings import Supply
from cmdp_planner.execution.findings import Cause
from cmdp_planner.execution.outlook import account_of, margin_at
from cmdp_planner.execution.situation import Order
from cmdp_planner.execution.verdicts import Ban, Fault
from cmdp_planner.link import Tracking
from test.execution.bench import Bench, line

FLYING, HOVERING, ASLEEP = ({"current": current} for current in (-14.0, -12.0, -0.5))


def verdicts(bench):
    return bench.executive.situation.verdicts


def stand(bench, seconds, percentage, **fields):
    """The same reading every ten seconds."""
    for _ in range(seconds // 10):
        bench.now += 10
        bench.read(percentage, **fields)
    return bench


# FailedDock


def docked_at(percentage, model=None, **battery):
    bench = Bench(model, **battery)
    bench.at("p0", percentage)
    return bench


def test_a_dock_that_gave_nothing_is_tried_again_after_six_time_outs():
    bench = stand(docked_at(0.5, stall_timeout=20.0), 130, 0.5)
    assert verdicts(bench).is_in_force(Ban(Fault.NO_CHARGE, 0))
    assert not verdicts(stand(bench, 20, 0.5)).is_in_force(Ban(Fault.NO_CHARGE, 0))


def test_a_charger_that_only_says_that_it_charges_is_given_eight_time_outs():
    bench = stand(docked_at(0.5, stall_timeout=20.0), 150, 0.5, status=Supply.CHARGING)
    assert bench.causes() == []
    assert stand(bench, 20, 0.5, status=Supply.CHARGING).causes() == [Cause.STALLED_STAYING]


def test_a_worn_pack_is_not_kept_waiting_by_a_trickle():
    bench = stand(docked_at(0.5), 10, 0.6, current=10.0)
    assert stand(bench, 320, 0.85, current=0.2).executive.decision.command == Command.ACT


def test_a_charge_that_falls_is_not_excused_by_what_the_message_says():
    bench = stand(docked_at(0.5), 20, 0.47, status=Supply.CHARGING, current=2.0)
    assert bench.causes() == [Cause.CHARGE_FALLING]


@pytest.mark.parametrize(("step", "stalls"), [(0.01, False), (0.015, True)])
def test_a_whole_percent_may_take_half_as_long_again_as_the_last(step, stalls):
    bench = stand(stand(docked_at(0.5), 270, 0.5), 400, 0.5 + step)
    assert bool(bench.causes()) == stalls
    assert stand(bench, 50, 0.5 + step).causes()


@pytest.mark.parametrize(
    ("first", "last", "blames_the_pack"),
    [(0.3, 0.52, True), (0.3, 0.48, False)],
)
def test_a_charge_that_rose_to_half_is_blamed_on_the_pack_first(first, last, blames_the_pack):
    bench = stand(docked_at(first, line(docks=(0, 2), targets=(3,))), 320, last)
    assert bool(verdicts(bench).failed_docks) != blames_the_pack


@pytest.mark.parametrize(("stands_at", "leaves"), [(0.76, True), (0.74, False)])
def test_a_charge_that_stood_below_three_quarters_is_never_blamed_on_the_pack(stands_at, leaves):
    bench = stand(docked_at(stands_at, line(targets=(2,))), 320, stands_at)
    assert (bench.executive.decision.command == Command.ACT) == leaves


def filled():
    """It has flown its mission, and the dock has filled the pack."""
    bench = Bench(line(targets=(1,)), full=0.95, charge_time=0.0)
    bench.at("p1", 0.5)
    for percent in range(49, 44, -1):
        stand(bench, 10, percent / 100, **FLYING)
    assert bench.at("p0", 0.44).command == Command.DONE
    return stand(bench, 30, 1.0)


@pytest.mark.parametrize(
    ("sinks_to", "draws", "falls"),
    [(0.86, ASLEEP, False), (0.86, {}, False), (0.82, ASLEEP, True), (0.92, HOVERING, True)],
)
def test_a_full_pack_may_sink_until_its_top_up_unless_the_vehicle_hovers(sinks_to, draws, falls):
    assert stand(filled(), 30, sinks_to, **draws).causes() == [Cause.CHARGE_FALLING] * falls


def test_a_dock_that_was_never_seen_to_charge_is_allowed_no_top_up():
    bench = Bench(line(targets=(0,)), full=0.95)
    bench.at("p0", 0.99)
    assert stand(stand(bench, 30, 0.99), 30, 0.92).causes() == [Cause.CHARGE_FALLING]


def test_no_promise_stands_beside_a_negative_margin_when_a_banned_dock_charges_again():
    jobs = []
    bench = Bench(line(targets=(0,)), submit=jobs.append)
    bench.at("p0", 0.5)
    stand(bench, 30, 0.45)
    jobs[0].run()
    bench.executive.finish(bench.now, jobs[0])
    status = stand(bench, 30, 0.5).executive.status()
    assert (status.guarantee, status.margin) == (Guarantee.MISSION, 50)


# FrozenGauge


def is_frozen_after(moves, cost, **battery):
    bench = Bench(line(12, targets=(11,), cost=cost, capacity=1000), **battery)
    for at in range(1, moves + 2):
        bench.at(f"p{at}", 0.8)
    return bench.executive.gauge.frozen


def test_a_reading_that_stands_is_frozen_after_three_moves_and_three_percent():
    assert (is_frozen_after(2, 50), is_frozen_after(3, 50)) == (False, True)
    assert [is_frozen_after(moves, 7, noise=0.0) for moves in (4, 5)] == [False, True]


@pytest.mark.parametrize(
    ("step", "flying", "waiting", "is_frozen"),
    [
        (0.005, {}, {}, True),
        (0.01, {}, {}, False),
        (0.01, FLYING, ASLEEP, False),
        (0.01, FLYING, HOVERING, True),
    ],
)
def test_whole_percents_may_stand_during_a_wait_unless_the_current_shows_a_hover(
    step, flying, waiting, is_frozen
):
    bench = Bench()
    bench.at("p1", 0.9)
    for count in range(1, 9):
        stand(bench, 10, 0.9 - count * step, **flying)
    bench.executive.on_override(bench.now, "the pilot has the vehicle")
    bench.at("p2")
    assert stand(bench, 150, 0.9 - 8 * step, **waiting).executive.gauge.frozen == is_frozen


def test_a_wait_that_hid_a_frozen_gauge_is_paid_for_once_moves_show_it():
    bench = Bench(line(12, targets=(11,), cost=2))
    bench.at("p1", 0.9)
    for percent in range(89, 81, -1):
        stand(bench, 10, percent / 100)
    bench.executive.on_override(bench.now, "the pilot has the vehicle")
    bench.at("p2")
    stand(bench, 300, 0.82).executive.on_override(bench.now, "")
    levels = [bench.at(f"p{at}", 0.82).level for at in (3, 4, 5)]
    assert bench.executive.gauge.frozen
    assert levels[-1] == pytest.approx(82 - 30 - 3 * 2, abs=1)


# HighDrain


def factors_after(*drains, cost=5, known=1.0, left=0.99, **battery):
    """After each of some moves. `drains` and `cost` are in percent of the pack."""
    end = len(drains) + 1
    model = line(end + 1, docks=(end,), targets=(end,), cost=10 * cost, capacity=1000)
    bench, factors = Bench(model, **battery), []
    verdicts(bench).learn(drain=known)
    bench.at("p1", left)
    for at, drain in enumerate(drains, 2):
        left -= drain / 100
        bench.at(f"p{at}", left)
        factors.append(verdicts(bench).drain_factor)
    return factors


def test_a_drain_is_forgotten_only_after_three_tenths_of_a_pack():
    assert factors_after(*[4] * 6, known=1.2) == [1.2] * 5 + [1.0]


def test_the_slack_of_moves_long_past_hides_no_higher_drain():
    assert factors_after(*[2] * 6, *[6] * 6)[-1] > 1


def test_three_moves_are_compared_however_long_they_are():
    assert factors_after(36, 36, cost=31)[-1] > 1


def test_an_excess_of_one_percent_is_no_higher_drain_even_without_noise():
    for left in (0.99, 0.68, 0.56, 0.29):  # each is rounded in its own way
        assert factors_after(5.5, 5.5, left=left, noise=0.0) == [1, 1]
    assert factors_after(5.7, 5.7, noise=0.0)[-1] > 1


def test_a_small_change_of_the_drain_is_not_worth_a_new_plan():
    assert factors_after(*[5.7] * 7, known=1.2)[-1] == 1.2
    assert factors_after(*[5.4] * 7, known=1.2)[-1] < 1.15


def test_a_drain_that_grounds_the_vehicle_is_retested_after_half_an_hour():
    bench = Bench()
    verdicts(bench).learn(drain=1.5)
    bench.at("p0", 1.0)
    assert Cause.GROUNDED_BY_DRAIN in stand(bench, 1790, 1.0).causes()
    assert not verdicts(bench).is_retesting_drain
    assert verdicts(stand(bench, 20, 1.0)).is_retesting_drain


# With the adapter


def tracked(level, *, work=30, way=20, start="dock", **battery):
    """It has just set off from `start`. There is 100 s of work, 100 s and 100 m from the dock."""

    def state(x, **actions):
        moves = {
            name: {"to": to, "consumption": 10 * cost, "duration": 100}
            for name, (to, cost) in actions.items()
        }
        return {"position": [x, 0], "actions": moves}

    states = {
        "dock": state(0, out=("there", way)),
        "there": state(100, work=("done", work), back=("dock", way)),
        "done": state(100, leave=("there", 0)),
    }
    top = {"capacity": 1000, "reloads": ["dock"], "targets": ["done"]}
    bench = Bench(from_dict(top | {"states": states}), **battery)
    bench.origin = 0 if start == "dock" else 100
    bench.executive.on_tracking(bench.now, Tracking(0, (bench.origin, 0.0, 0.0)))
    assert bench.at(start, level).command == Command.ACT
    bench.executive.on_tracking(bench.now, Tracking(0, (bench.origin, 0.0, 0.0)))
    return bench


def go_on(bench, seconds, per_second, speed=0.0):
    """Returns the second at which the move was to end, if it was."""
    first = bench.executive.gauge.fraction
    for second in range(1, seconds + 1):
        bench.now += 0.99
        bench.executive.on_tracking(
            bench.now, Tracking(0, (bench.origin + speed * second, 0.0, 0.0))
        )
        bench.read(first - per_second * second)
        if any(finding.ends_move for finding in bench.executive.findings):
            return second
    return None


def test_a_move_is_judged_by_its_drain_once_a_quarter_is_done():
    early, later = tracked(1.0), tracked(1.0)
    go_on(early, 24, 0.004, speed=1)
    go_on(later, 26, 0.004, speed=1)
    ratios = [account_of(bench.executive.situation).drain_ratio for bench in (early, later)]
    assert ratios == pytest.approx([1, 1.8], abs=0.01)


def test_a_dear_move_turns_back_with_three_tenths_more_than_the_way_needs_and_time_to_react():
    bench = tracked(1.0, work=10, way=40)
    second = go_on(bench, 100, 0.008, speed=1)
    # 100 - 0.8 t = 1.3 * 0.4 t + (3 + 1) * 0.8 + 1
    assert (second, bench.causes()) == (73, [Cause.MOVE_TOO_DEAR])


def test_a_vehicle_turns_back_for_a_dock_that_it_reaches_only_with_luck():
    def may_reach(level):
        bench = Bench()
        bench.at("p4", level)
        bench.executive.where.move = None
        return bench.executive.situation.may_reach_a_dock(at_best=True)

    assert (may_reach(0.33), may_reach(0.31)) == (True, False)


def test_work_that_cannot_be_finished_ends_as_soon_as_a_sag_is_ruled_out():
    assert go_on(tracked(0.75, start="there"), 100, 0.005) == pytest.approx(25 + 30, abs=1)


def test_work_that_is_held_up_past_its_time_ends_at_the_last_moment():
    bench = tracked(0.8, start="there")
    second = go_on(bench, 300, 0.0029)
    # 80 - 0.29 t = 20 + (3 + 1) * 0.29 + 1
    assert (second, bench.causes()) == (200, [Cause.WORK_TOO_DEAR])


def test_one_step_of_the_gauge_does_not_break_off_work_that_has_nothing_to_spare():
    bench = tracked(0.21, work=1, start="there")
    assert go_on(bench, 101, 0.0198 / 101) is None


def test_half_of_the_reserve_is_staked_on_a_way_home_that_is_no_dearer():
    """The work takes 39 for 30, and the way home may take 26 for 20. The reserve is 10."""
    half = {"start": "there", "full": 0.55, "reserve": 0.05}
    assert go_on(tracked(0.05 + 0.60 / 2, noise=0.0, **half), 99, 0.0039 / 2) is not None
    assert go_on(tracked(0.05 + 0.61 / 2, noise=0.0, **half), 99, 0.0039 / 2) is None


def test_work_that_is_dearer_by_less_than_the_noise_teaches_nothing():
    bench = tracked(0.99, work=5, start="there")
    go_on(bench, 100, 0.069 / 100)
    bench.at("done")
    assert verdicts(bench).work_factor == 1


def test_work_is_planned_for_with_a_twentieth_more_than_was_measured():
    bench = tracked(0.99, start="there")
    assert go_on(bench, 100, 0.00449) is None
    bench.at("done")
    assert (verdicts(bench).work_factor, verdicts(bench).drain_factor) == (1.58, 1)


@pytest.mark.parametrize(("work", "is_pooled"), [(3, True), (5, False)])
def test_work_that_is_too_short_to_measure_alone_counts_with_the_moves(work, is_pooled):
    bench = tracked(1.0, work=work, way=5)
    go_on(bench, 10, 0.0065, speed=10)
    bench.at("there")
    bench.origin = 100
    go_on(bench, 10, (work + 1.5) / 1000)
    bench.at("done")
    assert (verdicts(bench).drain_factor > 1) == is_pooled


def test_a_blocked_way_is_tried_again_only_with_enough_for_a_hold_up():
    def tries_again(level):
        bench = Bench(line(docks=(0, 3), targets=(3,)))
        situation = bench.executive.situation
        verdicts(bench).ban(0.0, Ban(Fault.NO_PASSAGE, 2, 1), 0.0)
        situation.rate.note_move(100, 0.2)  # 6 in 30 s
        return bench.at("p1", level).action == "right"

    # There and back, the way home, the hold-up, and the time to react.
    assert [tries_again(level) for level in (0.4, 0.41)] == [False, True]


@pytest.mark.parametrize(("metres", "is_called_off"), [(4, True), (6, False)])
def test_a_launch_can_be_called_off_within_a_twentieth_of_the_first_move(metres, is_called_off):
    bench = tracked(1.0)
    go_on(bench, metres, 0.001, speed=1)
    bench.executive.on_order(bench.now, Order.PAUSE)
    assert bench.executive.situation.should_cancel_launch == is_called_off


def test_a_margin_fits_its_message_however_hopeless_the_way_is():
    assert margin_at(tracked(1.0).executive.situation, [0], -math.inf) >= -(2**63)
