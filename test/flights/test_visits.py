"""A visit is a real arrival."""

import math

import pytest

from cmdp_planner import from_dict
from cmdp_planner.decision import Command
from cmdp_planner.simulation.flight.scene import Scene
from test.flights.scenes import HOME, TARGET, fly, is_home, leg, leg_map, said, site


@pytest.mark.parametrize("speed_factor", [1.0, 0.2])
def test_a_healthy_vehicle_finishes_a_long_leg_that_has_no_duration(speed_factor):
    flight = fly(leg(110, timed=False, capacity=9000), adapter={"default_speed": 1.0})
    flight.world.speed_factor = speed_factor
    flight.run(2000, until=lambda: flight.judge.visits)
    assert flight.world.position[0] > 106.9
    assert "blocked" not in said(flight)
    assert is_home(flight.run(2000, until=lambda: flight.is_done).run(2))


def test_a_vehicle_that_is_held_past_the_middle_of_a_leg_visits_nothing_and_turns_back():
    flight = fly(leg(1000, capacity=2500), adapter={"arrival_radius": 5.0})
    flight.world.walls.append(((562, 0, 0), 10))
    flight.run(2000, until=lambda: flight.world.has_hit_a_wall and flight.world.is_charging)
    assert (flight.judge.visits, flight.is_done, is_home(flight)) == (0, False, True)
    assert "the way from 'dock' to 'far' is blocked" in said(flight)
    assert flight.judge.lowest > 0.1


@pytest.mark.parametrize("poses", [1, 4])
@pytest.mark.parametrize("wild", [(155, 94, 10), TARGET, HOME])
def test_a_jump_of_the_pose_visits_nothing_and_asks_for_no_charge(wild, poses):
    flight = fly(site())
    flight.run(100, until=lambda: flight.world.position[0] > 70)
    flight.world.pose_faults.append(lambda _: wild)
    flight.run(poses)
    assert (flight.judge.visits, flight.board.tracker.charging) == (0, False)
    flight.world.pose_faults.clear()
    flight.run(300, until=lambda: flight.is_done)
    assert (flight.judge.visits, flight.judge.breaches) == (1, set())


def test_a_wild_first_pose_visits_nothing():
    flight = fly(site())
    flight.world.pose_faults.append(lambda _: TARGET)
    flight.run(1).world.pose_faults.clear()
    assert flight.run(10).judge.visits == 0


def test_a_jump_that_lasts_is_believed():
    flight = fly(site()).run(10)
    flight.world.position = (100, -20, 10)
    flight.run(300, until=lambda: flight.is_done)
    assert (flight.is_done, flight.judge.breaches) == (True, set())


@pytest.mark.parametrize(
    ("scene", "start"), [(site, (153, 93, 10)), (lambda: leg(400), (230, 0, 0))]
)
def test_a_start_or_a_stray_near_a_target_must_still_go_to_it(scene, start):
    flight = fly(scene())
    flight.world.position = start
    assert flight.run(3).judge.visits == 0
    flight.run(100, until=lambda: flight.judge.visits)
    assert (flight.judge.visits, flight.judge.breaches) == (1, set())


def test_a_dock_stays_where_it_was_typed():
    flight = fly(site(docks=[(6, 5)]))
    flight.world.charge = 0.5
    flight.run(30)
    assert (flight.world.position, flight.world.is_charging) == ((6, 5, 10), True)
    flight.run(600, until=lambda: flight.is_done).run(3)
    assert math.dist(flight.world.position, (6, 5, 10)) < 0.01
    assert is_home(flight)


def test_a_vehicle_that_is_slow_to_leave_its_dock_is_not_called_back():
    flight = fly(site())
    flight.world.speed_factor = 0
    flight.run(40)
    assert (flight.executive.decision.command, flight.board.tracker.charging) == (
        Command.ACT,
        False,
    )
    flight.world.speed_factor = 1
    assert flight.run(300, until=lambda: flight.is_done).is_done
    assert "blocked" not in said(flight)


@pytest.mark.parametrize("metres", [5000, 10000])
def test_a_slow_vehicle_on_a_leg_of_hours_is_not_taken_for_blocked(metres):
    document = leg_map(metres, capacity=3 * metres)
    for state in document["states"].values():
        for action in state["actions"].values():
            action |= {"duration": 2 * metres, "speed": 0.5}
    flight = fly(Scene(from_dict(document), "reach", 1e5, 0.1)).run(600)
    assert (flight.world.position[0] > 290, flight.said) == (True, [])


def test_an_adapter_that_restarts_during_work_at_a_place_does_not_skip_the_work():
    document = leg_map(40)
    far = document["states"]["far"]
    document["states"]["dock"]["actions"]["out"]["to"] = "before"
    work = {"work": {"consumption": 200, "duration": 45, "to": "far"}}
    document["states"]["before"] = {"position": far["position"], "actions": work}
    flight = fly(Scene(from_dict(document), "reach", 18, 0.1)).run(16)
    flight.board.tracker = flight.new_tracker()
    assert (flight.run(40).judge.visits, flight.run(10).judge.visits) == (0, 1)
