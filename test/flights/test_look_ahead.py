"""The goal is kept ahead on a straight run, and never beyond where the strategy would go."""

import math

import pytest

from cmdp_planner import from_dict
from cmdp_planner.simulation.flight.scene import Scene
from test.flights.scenes import fly, site_map


def goals(*, target=160, pack_wh=70, **adapter):
    """Each (position, goal) along x, on a straight way out and back."""
    document = site_map() | {"targets": [{"x": target, "y": 0}]}
    document["grid"]["size"]["rows"], document["grid"]["origin"][1] = 1, -10
    flight = fly(Scene(from_dict(document), "reach", pack_wh, 0.25), adapter=adapter).run(2)
    seen = []
    while not flight.is_done:
        seen.append((flight.world.position[0], flight.board.tracker.goal.position[0]))
        flight.run(1)
    return seen


def test_the_goal_stays_five_seconds_ahead_but_for_the_target_and_the_dock():
    seen = goals()
    assert all(abs(goal - at) >= 20 or goal in (0, 160) for at, goal in seen)
    assert (min(goal for _, goal in seen), max(goal for _, goal in seen)) == (0, 160)


def test_with_no_look_ahead_it_steers_for_each_cell():
    assert max(abs(goal - at) for at, goal in goals(lookahead=0.0)) <= 24


def test_the_goal_is_never_further_out_than_the_battery_can_come_back_from():
    document = site_map(patrol=True)
    flight = fly(Scene(from_dict(document), "patrol", 70, 0.25), adapter={"lookahead": 60.0}).run(2)
    for _ in range(1500):
        world, (x, y, _) = flight.run(1).world, flight.board.tracker.goal.position
        metres = math.dist(world.position[:2], (x, y)) + math.hypot(x, y)
        assert world.charge - metres / 4 * 220 / 3600 / 70 > 0.245


def test_a_goal_that_lies_ahead_is_drawn_back_when_the_pose_is_lost():
    flight = fly(Scene(from_dict(site_map()), "reach", 70, 0.25), adapter={"lookahead": 60.0}).run(
        4
    )
    far = flight.board.tracker.goal.position
    flight.world.pose_faults.append(lambda _: None)
    near = flight.run(7).board.tracker.goal.position
    assert math.hypot(*near[:2]) == pytest.approx(20, abs=9)
    assert math.hypot(*far[:2]) > 50
