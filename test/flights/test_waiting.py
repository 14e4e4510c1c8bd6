"""The vehicle never waits itself empty."""

import math
from dataclasses import replace

import pytest

from cmdp_planner.decision import Command
from cmdp_planner.execution import findings
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.situation import Order
from cmdp_planner.link import Cause, Interruption, Tracking
from test.execution.bench import Bench, line
from test.flights.scenes import HOME, MISSION, NONE, SAFETY, fly, is_home, leg, said, site

SCENES = pytest.mark.parametrize(
    "scene", [lambda: site(patrol=True), lambda: leg(400)], ids=["grid", "leg"]
)


def order(flight, what):
    flight.tell(lambda executive, now: executive.on_order(now, what))
    return flight


@SCENES
@pytest.mark.parametrize("after", [30, 90])
@pytest.mark.parametrize("how", ["killed", "deactivated"])
def test_the_adapter_comes_home_alone_and_hands_back(scene, after, how):
    flight = fly(scene()).run(after)
    flight.kill_planner() if how == "killed" else flight.executive.deactivate()
    assert flight.run(1).promises[-1] == NONE
    assert is_home(flight.run(400))
    assert flight.judge.lowest > flight.scene.reserve
    flight.restart_planner() if how == "killed" else flight.tell(Executive.activate)
    assert flight.run(900).judge.visits
    assert not flight.judge.breaches


def test_a_planner_that_is_back_in_time_takes_over_on_the_way_home():
    flight = fly(site()).run(35)
    flight.kill_planner()
    flight.run(20).restart_planner()
    flight.run(100, until=lambda: flight.judge.visits or flight.world.is_charging)
    assert (flight.judge.visits, flight.world.is_charging) == (1, False)


def test_an_adapter_that_cannot_get_home_alone_stops_its_goals():
    flight = fly(site()).run(35)
    flight.kill_planner()
    flight.world.speed_factor = 0
    assert flight.run(90).board.tracker.goal is None
    assert "failsafe" in flight.board.tracker.problem


def blocked_on_the_way_home(radius=10.0):
    flight = fly(site())
    flight.run(300, until=lambda: flight.judge.visits).run(8)
    ahead = flight.executive.route().home[1]
    flight.world.walls.append((flight.scene.places[flight.scene.model.state_index(ahead)], radius))
    return flight.run(100, until=lambda: flight.world.has_hit_a_wall), ahead


@pytest.mark.parametrize("radius", [6.0, 10.0, 14.0])
def test_a_cell_that_cannot_be_entered_is_named_and_flown_round(radius):
    flight, cell = blocked_on_the_way_home(radius)
    assert is_home(flight.run(150))
    assert f"'{cell}' is blocked" in said(flight)
    assert flight.judge.lowest > 0.8


def test_a_mission_that_avoids_the_blocked_cell_is_accepted_while_the_move_is_retried():
    flight, cell = blocked_on_the_way_home(14.0)
    job = flight.run(5).executive.set_mission(flight.now, objective="buchi", avoid=[cell])
    assert flight.run(2).executive.plan.mission.avoid.size
    assert job.answer.plans is not None


def test_a_clients_move_that_costs_and_gets_nowhere_is_planned_around_but_polling_is_not():
    bench = Bench(line(docks=(0, 6), targets=(0,), cost=5))
    assert {bench.at("p2", 0.9).action for _ in range(9)} == {"left"}
    decisions = [bench.at("p2", percentage) for percentage in (0.85, 0.8, 0.75)]
    assert [decision.action for decision in decisions] == ["left", "left", "right"]
    assert "the way from 'p2' to 'p1' is blocked" in decisions[-1].reason


def test_a_blocked_way_is_tried_again_later_and_the_mission_is_completed():
    flight = fly(leg(200))
    flight.world.walls.append(((100, 0, 0), 10))
    flight.run(20).run(400, until=lambda: flight.world.is_charging)
    assert flight.run(10).board.status().guarantee == SAFETY
    flight.world.walls.clear()
    assert flight.run(900, until=lambda: flight.is_done).is_done
    assert "blocked" not in flight.board.status().reason


def test_a_way_that_stays_blocked_is_tried_ever_more_rarely_and_loses_nothing():
    flight = fly(leg(200))
    flight.world.walls.append(((100, 0, 0), 10))
    tries = []
    while flight.world.time < 6000:
        flight.world.has_hit_a_wall = False
        flight.run(6000 - flight.world.time, until=lambda: flight.world.has_hit_a_wall)
        tries.append(flight.world.time)
        flight.run(400, until=lambda: flight.world.is_charging)
    assert 4 <= len(tries) <= 8
    assert flight.judge.lowest > 0.4


def test_a_goal_that_is_sent_once_is_sent_again_to_a_robot_that_rolls_off_its_contacts():
    flight = fly(site())
    flight.world.charge = 0.3
    goal = flight.run(60).board.tracker.goal
    assert flight.run(60).board.tracker.goal is goal
    flight.world.position, flight.world.speed_factor = (0.8, 0, 10), 0
    again = flight.run(8).board.tracker.goal
    assert (again is goal, again.position) == (False, HOME)


@SCENES
def test_a_pause_lasts_as_long_as_the_way_home_allows(scene):
    flight = order(fly(scene()).run(30), Order.PAUSE).run(3)
    here = flight.world.position
    assert (flight.run(60).world.position, flight.promises[-1]) == (here, SAFETY)
    assert is_home(flight.run(2000))
    assert flight.scene.reserve < flight.judge.lowest < flight.scene.reserve + 0.06
    assert NONE not in flight.promises[1:]
    assert (flight.executive.decision.command, flight.judge.visits) == (Command.HOLD, 0)
    assert order(flight, Order.FLY).run(200).judge.visits


@SCENES
def test_a_pause_with_a_silent_battery_ends_by_the_measured_drain(scene):
    flight = order(fly(scene()).run(40), Order.PAUSE)
    flight.world.gauge_faults.append(lambda _: None)
    assert is_home(flight.run(2000))
    assert flight.judge.lowest > flight.scene.reserve - 0.02


def test_a_resumed_vehicle_goes_on_from_the_middle_of_its_leg():
    flight = order(fly(leg(400)).run(50), Order.PAUSE).run(20)
    order(flight, Order.FLY).run(55)
    assert (flight.judge.visits, flight.promises[-1]) == (1, MISSION)


@SCENES
def test_return_home_turns_at_once_stays_survives_a_restart_and_is_resumed(scene):
    flight = order(fly(scene()).run(30), Order.RETURN_HOME)
    assert is_home(flight.run(40))
    flight.kill_planner()
    flight.restart_planner()
    assert (is_home(flight.run(600)), flight.judge.visits, flight.promises[-1]) == (True, 0, SAFETY)
    assert order(flight, Order.FLY).run(200).judge.visits


def test_return_home_takes_the_nearest_usable_dock_and_keeps_out_of_avoided_states():
    flight = fly(site(docks=[(0, 0), (160, 0), (200, 100)]))
    avoid = [f"r{row}c{column}" for row in (3,) for column in (8, 9, 10)]
    flight.executive.set_mission(flight.now, avoid=avoid, unavailable_reloads=["r6c11"])
    flight.run(300, until=lambda: flight.judge.visits)
    order(flight, Order.RETURN_HOME)
    nearest = math.inf
    while not flight.run(1).world.is_charging:
        x, y, _ = flight.world.position
        nearest = min(nearest, max(abs(x - 160) - 20, abs(y - 40)))
    assert flight.run(2).world.position == (160, 0, 10)
    assert nearest >= 7.9  # a diagonal may graze a corner, from within the arrival radius


def test_a_client_gets_no_decision_during_its_move_and_is_paused_at_its_end():
    bench = Bench()
    bench.at("p1", 0.9)
    assert bench.executive.on_order(bench.now, Order.PAUSE) is None
    assert bench.at("p2", 0.8)[2:4] == (Command.HOLD, SAFETY)
    (home,) = [d for percent in range(79, 15, -1) for d in bench.wait(1, percent / 100)]
    assert (home.action, home.guarantee) == ("left", SAFETY)
    assert 20 <= home.level < 27


@pytest.mark.parametrize("saved", [True, False])
def test_with_a_silent_battery_after_a_restart_it_comes_home(saved):
    flight = fly(site(patrol=True)).run(100)
    flight.kill_planner()
    flight.world.gauge_faults.append(lambda _: None)
    flight.restart_planner(resume=saved)
    (finding,) = flight.run(20).executive.findings
    cause = findings.Cause.HOME_ON_SAVED_LEVEL if saved else findings.Cause.HOME_WITHOUT_LEVEL
    assert finding.cause == cause
    assert flight.run(80).world.is_charging
    assert set(flight.promises[101:]) <= {NONE, SAFETY}


def test_a_vehicle_that_has_never_moved_is_not_launched_without_a_battery_reading():
    flight = fly(site())
    flight.world.position = (60, 60, 10)
    flight.world.gauge_faults.append(lambda _: None)
    assert flight.run(200).world.position == (60, 60, 10)


def test_a_pilot_who_has_the_vehicle_ends_the_promise_and_blocks_nothing():
    flight = fly(site()).run(20)
    flight.world.steered_by_hand = flight.world.position
    flight.tell(lambda executive, now: executive.on_override(now, "in BRAKE"))
    assert flight.run(60).board.status()[::3] == (NONE, "in BRAKE")
    flight.world.steered_by_hand = None
    flight.tell(lambda executive, now: executive.on_override(now, ""))
    assert flight.run(200, until=lambda: flight.is_done).is_done
    assert "blocked" not in said(flight)


def test_a_vehicle_that_obeys_no_goal_is_left_to_its_failsafe():
    flight = fly(site(), has_failsafe=True).run(20)
    flight.world.steered_by_hand = flight.world.position
    assert flight.run(600).world.has_landed
    assert flight.judge.lowest > 0.8


def test_an_adapter_that_dies_ends_the_promise():
    flight = fly(site()).run(20)
    flight.board.kill_adapter()
    status = flight.run(7).board.status()
    assert (status.guarantee, status.reason) == (NONE, "the adapter has fallen silent")


@pytest.mark.parametrize("seconds", [12, 30])
def test_a_vehicle_that_is_held_on_its_only_way_home_is_not_sent_away_from_it(seconds):
    flight = fly(leg(400, capacity=1100)).run(155)
    held_at, flight.world.speed_factor = flight.world.position[0], 0
    flight.run(seconds).world.speed_factor = 1
    assert flight.run(20).world.position[0] < held_at - 70
    assert is_home(flight.run(60))


def test_an_adapter_that_is_held_up_on_its_way_home_tries_again():
    flight = fly(site()).run(35)
    flight.kill_planner()
    flight.run(12).world.speed_factor = 0
    flight.run(60, until=lambda: flight.board.tracker.goal is None).world.speed_factor = 1
    assert is_home(flight.run(120))


def test_a_clients_pause_with_a_silent_battery_ends_by_the_measured_drain():
    bench = Bench()
    bench.at("p1", 0.9)
    for percent in range(89, 79, -1):
        bench.wait(1, percent / 100)
    bench.executive.on_order(bench.now, Order.PAUSE)
    assert bench.at("p2").command == Command.HOLD
    assert [(d.action, 20 <= d.level < 30) for d in bench.wait(100)] == [("left", True)]


def test_a_small_hotel_load_on_a_gauge_of_whole_percents_is_no_frozen_gauge():
    flight = fly(replace(site(patrol=True), idle_power=8.0))
    flight.world.gauge_faults.append(lambda charge: int(100 * charge) / 100)
    here = order(flight.run(120), Order.PAUSE).run(3).world.position
    assert (flight.run(2000).world.position, flight.said) == (here, [])


def test_a_vehicle_that_the_pilot_has_on_its_pad_goes_on_charging():
    flight = fly(site())
    flight.world.charge = 0.8
    flight.run(5).tell(lambda executive, now: executive.on_override(now, "in LOITER"))
    assert (is_home(flight.run(200)), flight.executive.decision.command) == (True, Command.HOLD)


@pytest.mark.parametrize("x", [math.nan, math.inf, 1e300])
def test_a_position_that_is_none_is_passed_over(x):
    flight = fly(leg(400)).run(20)
    executive, stamp = flight.executive, flight.executive.where.stamp
    executive.on_tracking(flight.now, Tracking(stamp, (x, 0.0, 0.0), lookahead=x))
    assert (executive.status().guarantee, executive.route().home[-1]) == (MISSION, "dock")
    odd = Interruption(Cause.STRAYED, (x, 0.0, 0.0))
    assert executive.on_state(flight.now, "dock", stamp + 1, odd).command == Command.ACT
    assert abs(executive.status().margin) <= 1000


@pytest.mark.parametrize("meanwhile", ["the pack runs down", "a pause"])
def test_a_launch_that_the_autopilot_holds_up_is_called_off(meanwhile):
    flight = fly(site())
    flight.world.speed_factor = 0
    flight.run(3).tell(lambda executive, now: executive.on_override(now, "arming is refused"))
    assert not flight.run(60).board.tracker.charging
    order(flight, Order.PAUSE).run(3) if meanwhile == "a pause" else flight.run(200)
    assert (flight.board.tracker.charging, flight.judge.lowest > 0.89) == (True, True)
    assert "blocked" not in said(flight)


def test_no_mission_is_promised_on_a_way_that_is_known_to_be_blocked():
    flight = fly(leg(400, capacity=2000)).run(120)
    flight.world.walls.append(((200, 0, 0), 10))
    flight.run(200, until=lambda: "is blocked" in flight.board.status().reason)
    assert flight.board.status().guarantee == NONE
    assert MISSION not in flight.run(60).promises[-60:]
