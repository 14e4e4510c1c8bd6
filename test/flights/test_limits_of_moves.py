"""How long a move may stall, how often it is tried, and when the vehicle is let go."""

import pytest

from cmdp_planner.execution.findings import Cause
from cmdp_planner.execution.verdicts import Fault
from cmdp_planner.guidance.pilot import Phase
from test.flights.scenes import fly, leg, site
from test.flights.test_open_space import causes, out_to, scene


def walled(flight, x):
    flight.world.walls[:] = [((x + 10, 0, 0), 10)]
    return flight.run(300, until=lambda: flight.world.has_hit_a_wall)


def bans(flight):
    return flight.executive.situation.verdicts.blocked_ways


def next_try(flight):
    stamp = flight.executive.where.stamp
    return flight.run(200, until=lambda: flight.executive.where.stamp != stamp)


def tries_until_banned(flight):
    return next(count for count in range(1, 50) if bans(next_try(flight)))


def test_a_stall_ends_a_long_move_after_a_third_of_the_default_timeout():
    flight = walled(fly(leg(400, capacity=10_000)), 100)
    began = flight.now
    assert next_try(flight).now - began == pytest.approx(20, abs=2)


@pytest.mark.parametrize(("wh", "tries"), [(1000, 3), (22, 2)])
def test_a_way_is_tried_three_times_or_until_a_twentieth_of_the_pack_is_wasted(wh, tries):
    assert tries_until_banned(walled(fly(scene(300, wh, step=600)), 100)) == tries


def test_quick_tries_go_on_for_twenty_seconds():
    flight = walled(fly(scene(300, 1000, step=600), adapter={"default_timeout": 6}), 10)
    began = flight.now
    assert tries_until_banned(flight) > 3
    assert flight.now - began == pytest.approx(20, abs=5)


@pytest.mark.parametrize(
    ("make", "gain"),
    [(lambda: scene(300, 1000, step=600), 5), (lambda: leg(40, capacity=10_000), 0.9)],
    ids=["site", "short leg"],
)
def test_a_try_that_gets_further_starts_the_count_again(make, gain):
    flight = walled(fly(make()), 10)
    for count in range(1, 6):
        next_try(flight).world.walls[:] = [((20 + count * gain, 0, 0), 10)]
        assert not bans(flight)


@pytest.mark.parametrize(("x", "fault"), [(100, Fault.NO_PASSAGE), (180, Fault.NO_ENTRY)])
def test_a_vehicle_that_is_stopped_near_its_aim_is_stopped_by_the_aim(x, fault):
    flight = walled(fly(leg(200, capacity=10_000)), x)
    tries_until_banned(flight)
    assert [ban.fault for ban in bans(flight)] == [fault]


def test_a_ban_holds_for_two_minutes():
    flight = walled(fly(leg(200, capacity=10_000)), 100)
    tries_until_banned(flight)
    verdicts = flight.executive.situation.verdicts
    assert not flight.run(115).executive.situation.verdicts.conditions.to_retest
    assert flight.run(10, until=lambda: verdicts.conditions.to_retest)
    assert verdicts.conditions.to_retest


@pytest.mark.parametrize(
    ("make", "stretch"),
    [(lambda: leg(300), 1.25), (lambda: scene(wh=25), 1.6)],
    ids=["leg", "site"],
)
def test_a_way_home_has_a_chance_for_as_long_as_its_bound_may_be_too_high(make, stretch):
    flight = out_to(fly(make()), 200)
    flight.world.steered_by_hand, situation = flight.world.position, flight.executive.situation
    flight.board.override("the pilot has the vehicle")
    left = []
    for at_best in (False, True):
        flight.run(600, until=lambda best=at_best: not situation.may_reach_a_dock(at_best=best))
        left.append(situation.balance + situation.reserve)
    assert left[0] / left[1] == pytest.approx(stretch, abs=0.08)


@pytest.mark.parametrize(
    ("make", "x", "aims"), [(site, 60, 4), (lambda: leg(200, capacity=10_000), 100, 2)]
)
def test_a_vehicle_is_let_go_after_so_many_aims_have_failed(make, x, aims):
    flight, tried = out_to(fly(make(), adapter={"lookahead": 0}), x), set()
    flight.world.steered_by_hand = flight.world.position
    while Cause.TRAPPED not in causes(flight) and len(tried) <= aims:
        tried.add(flight.executive.where.move.aim)
        next_try(flight)
    assert (len(tried), Cause.TRAPPED in causes(flight)) == (aims, True)
    situation = flight.executive.situation
    assert situation.slack(situation.plans.ordered) > 3 * situation.reaction_margin


def test_an_adapter_that_is_alone_tries_a_step_three_times_and_again_after_a_pause():
    flight = out_to(fly(leg(400, capacity=10_000)), 380)
    flight.run(100, until=lambda: flight.world.position[0] < 300).kill_planner()
    flight.run(20, until=lambda: flight.board.tracker.phase == Phase.HOMING)
    walled(flight, 100)
    seconds = []
    for phase in (Phase.RELEASED, Phase.HOMING):
        began = flight.now
        flight.run(200, until=lambda phase=phase: flight.board.tracker.phase == phase)
        seconds.append(flight.now - began)
    assert seconds == pytest.approx([60, 30], abs=5)
