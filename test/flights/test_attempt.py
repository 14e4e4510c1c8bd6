"""A mission that cannot be promised is tried, with a way back at all times."""

import numpy as np
import pytest

from cmdp_planner import from_dict
from cmdp_planner.decision import Command
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.replanning import Replanner
from cmdp_planner.simulation.flight.scene import Scene
from test.execution.bench import Bench
from test.flights.scenes import MISSION, NONE, SAFETY, fly, said


def corridor(capacity=920):
    """Ten moves out. Each may take 50 units, and is expected to take 40, which it does."""
    actions = {"consumption": 50, "duration": 10, "speed": 4}
    states = {
        f"p{at}": {
            "position": [40 * at, 0],
            "actions": {
                f"to p{to}": actions | {"to": f"p{to}"} for to in (at - 1, at + 1) if 0 <= to <= 10
            },
        }
        for at in range(11)
    }
    top = {"capacity": capacity, "initial": "p0", "reloads": ["p0"], "targets": ["p10"]}
    model = from_dict(top | {"states": states}).replace(expected_consumption=np.full(20, 40))
    return Scene(model, "reach", capacity / 4 * 220 / 3600 / 0.85, 0.1)


def test_without_attempt_the_vehicle_stays():
    flight = fly(corridor()).run(100)
    assert (flight.executive.decision.command, flight.world.position) == (Command.HOLD, (0, 0, 0))


def test_an_attempt_reads_safety_and_then_mission_as_soon_as_the_level_allows():
    flight = fly(corridor(), attempt=True).run(10)
    assert (flight.promises[-1], "attempting" in flight.board.status().reason) == (SAFETY, True)
    flight.run(200, until=lambda: flight.promises[-1] == MISSION)
    assert 100 < flight.world.position[0] < 390
    assert flight.run(400, until=lambda: flight.is_done).is_done
    assert NONE not in flight.promises[1:]


def test_an_attempt_turns_back_in_time_and_is_given_up_after_three_sorties():
    flight = fly(corridor(), attempt=True)
    flight.world.drain_factor, sorties = 1.24, 0
    while flight.run(900, until=lambda: flight.world.position[0] > 100).world.position[0] > 100:
        sorties += 1
        flight.run(900, until=lambda: flight.world.is_charging)
    assert (sorties, flight.judge.visits, flight.judge.lowest > 0.1) == (3, 0, True)
    assert "the attempt is given up" in flight.board.status().reason
    assert "the attempt is given up" in said(flight)
    assert NONE not in flight.promises[1:]


@pytest.mark.parametrize("capacity", [700, 790])
def test_a_mission_that_the_expected_drain_rules_out_is_not_attempted(capacity):
    assert fly(corridor(capacity), attempt=True).run(100).world.position == (0, 0, 0)


@pytest.mark.parametrize("attempt", [False, True])
def test_a_new_mission_that_can_only_be_attempted_is_accepted_with_attempt(attempt):
    flight = fly(corridor(), attempt=attempt)
    job = flight.executive.set_mission(flight.now, objective="sequence", targets=["p1", "p10"])
    flight.run(2)
    assert (job.answer.plans is not None) == attempt


def test_an_attempt_does_not_spend_on_speed_what_the_way_home_needs():
    paces = {
        "": {"consumption": 50, "expected": 40, "duration": 10, "speed": 4},
        " fast": {"consumption": 56, "expected": 46, "duration": 5, "speed": 8},
    }
    states = {
        f"p{at}": {
            "actions": {
                f"to p{to}{name}": pace | {"to": f"p{to}"}
                for to in (at - 1, at + 1)
                for name, pace in paces.items()
                if 0 <= to <= 10
            }
        }
        for at in range(11)
    }
    model = from_dict({"capacity": 915, "reloads": ["p0"], "targets": ["p10"], "states": states})
    bench = Bench(model)
    bench.executive = Executive(
        bench.executive.plan, bench.battery, replanner=Replanner(attempt=True)
    )
    played = [bench.at(f"p{at}", (915 - 40 * at) / 915).action for at in range(10)]
    assert played == [f"to p{to}" for to in range(1, 11)]
