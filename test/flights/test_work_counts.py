"""Work counts only when it has been done for its whole time at its place."""

import math
from functools import cache

import pytest

from cmdp_planner import from_dict
from cmdp_planner.decision import Command
from cmdp_planner.link import Cause
from cmdp_planner.simulation.flight.scene import Body, Scene, SiteTruth, Stop
from test.flights.scenes import MISSION, fly, is_home

MAST, DWELL = (300.0, 0.0, 20.0), 60
ASIDE = (300.0, 40.0, 20.0)


@cache
def mast(pack_wh=40, dwell=DWELL):
    """A pad, and a mast with work 300 m east of it."""
    battery = {"energy_wh": pack_wh, "reserve": 0.1, "full": 0.95, "charge_power": 600}
    vehicle = {"battery": battery, "power": {0: 200, 10: 260}, "acceleration": 4}
    places = {"pad": {"x": 0, "y": 0}, "mast": {"x": 300, "y": 0, "dwell": dwell}}
    top = {"format": "cmdp-map/1", "initial": "pad", "reloads": ["pad"], "targets": ["mast"]}
    model = from_dict(top | {"site": {"vehicle": vehicle, "z": 20, "places": places}})
    truth = SiteTruth(Body(lambda speed: 200 + 6 * speed, 10, 4, 3), [[Stop(MAST, dwell)]], 20)
    powers = {"power": 260, "idle_power": 200, "charge_power": 600}
    return Scene(model, "reach", pack_wh, 0.1, 0.95, speed=10, site=truth, **powers)


def at_work(scene=None, seconds=6):
    flight = fly(scene or mast())
    return flight.run(200, until=lambda: math.dist(flight.world.position, MAST) < 1).run(seconds)


def seconds_at_the_mast(flight):
    """Until it was counted."""
    flight.run(1500, until=lambda: flight.judge.visits)
    assert flight.judge.visits == 1
    return sum(math.dist(moment.truth.position, MAST) <= 3 for moment in flight.moments)


def steer_aside(flight, seconds):
    flight.world.steered_by_hand = ASIDE
    flight.run(seconds)
    flight.world.steered_by_hand = None


def take_over(flight, seconds):
    flight.board.override("the pilot has the vehicle")
    steer_aside(flight, seconds)
    flight.board.override("")


def push(flight, _seconds):
    flight.world.position = (300.0, 20.0, 20.0)


def deactivate(flight, seconds):
    flight.board.set_active(active=False)
    flight.run(seconds).board.set_active(active=True)


def kill_planner(flight, seconds):
    flight.kill_planner()
    flight.run(seconds).restart_planner()


def restart_adapter(flight, _seconds):
    flight.board.restart_adapter()


def restart_both(flight, _seconds):
    flight.kill_planner()
    flight.board.restart_adapter()
    flight.restart_planner()


def stray_with_no_pose(flight, seconds):
    flight.world.pose_faults.append(lambda _: None)
    steer_aside(flight, seconds)
    flight.run(10).world.pose_faults.clear()


@pytest.mark.parametrize("seconds", [3, 14, 130])
@pytest.mark.parametrize(
    "interrupt", [steer_aside, take_over, deactivate, kill_planner, stray_with_no_pose]
)
def test_work_that_is_interrupted_is_done_for_its_whole_time(interrupt, seconds):
    flight = at_work()
    interrupt(flight, seconds)
    assert seconds_at_the_mast(flight) >= DWELL
    assert not flight.judge.breaches


@pytest.mark.parametrize("interrupt", [push, restart_adapter, restart_both])
def test_nor_does_a_push_or_a_restart_finish_it(interrupt):
    flight = at_work()
    interrupt(flight, 0)
    assert seconds_at_the_mast(flight) >= DWELL
    assert not flight.judge.breaches


def test_undisturbed_work_takes_its_time_and_no_longer():
    flight = at_work()
    assert DWELL <= seconds_at_the_mast(flight) <= DWELL + 3
    assert set(flight.promises[5:]) == {MISSION}


def test_a_short_absence_only_prolongs_the_work():
    flight = at_work(seconds=40)
    flight.world.position = (300.0, 6.0, 20.0)
    assert DWELL <= seconds_at_the_mast(flight) <= DWELL + 4


def test_poses_that_were_not_believed_show_no_work():
    flight = at_work()
    for _ in range(5):
        flight.world.pose_faults.append(lambda _: (math.nan,) * 3)
        flight.run(3).world.pose_faults.clear()
        flight.run(2)
    assert DWELL + 15 <= seconds_at_the_mast(flight) <= DWELL + 25


def test_work_that_the_charge_cannot_pay_for_again_waits_for_a_recharge():
    flight = at_work(mast(pack_wh=11.5), seconds=45)
    take_over(flight, 12)
    flight.run(300, until=lambda: flight.world.is_charging)
    assert (flight.judge.visits, is_home(flight)) == (0, True)
    assert seconds_at_the_mast(flight) >= 45 + DWELL
    assert is_home(flight.run(300, until=lambda: flight.is_done).run(2))
    assert flight.judge.lowest > 0.1


def test_work_that_never_begins_times_out_and_visits_nothing():
    flight = at_work()
    tracker, now = flight.board.tracker, flight.now
    update = tracker.observe(now + 6, (300.0, 4.0, 20.0))
    assert update.interruption.cause == Cause.STRAYED
    tracker.obey(now + 6, update.stamp, update.state, Command.ACT, "work at mast")
    updates = [tracker.observe(now + late, (300.0, 4.0, 20.0)) for late in range(7, 67)]
    assert updates[:-1] == [None] * 59
    assert (updates[-1].state, updates[-1].interruption.cause) == (update.state, Cause.TIMED_OUT)


def test_to_be_carried_past_a_place_with_work_is_no_visit():
    flight = fly(mast()).run(8)
    flight.board.override("the pilot has the vehicle")
    for point in (0.0, 250.0, 20.0), MAST, (380.0, 0.0, 20.0):
        flight.world.steered_by_hand = point
        flight.run(100, until=lambda at=point: math.dist(flight.world.position, at) < 0.5).run(2)
    assert flight.judge.visits == 0
    flight.world.steered_by_hand = None
    flight.board.override("")
    assert seconds_at_the_mast(flight) >= DWELL
