"""Setpoints and speeds."""

import math

import pytest

from cmdp_planner.autopilots.protocol import mav
from test.autopilots.bench import FIRMWARES, SortieBench

SETPOINT = "SET_POSITION_TARGET_LOCAL_NED"


@pytest.mark.parametrize("kind", FIRMWARES)
def test_the_vehicle_holds_each_speed_and_heading_and_does_not_overshoot(kind):
    bench = SortieBench(kind).set_off()
    for share in (1, 0.5):
        bench.speed *= share
        bench.run(5)
        assert math.hypot(*bench.airframe.velocity) == pytest.approx(bench.speed, rel=0.03)
    assert bench.autopilot.yaw == pytest.approx(math.pi / 2)  # east
    bench.fly_to(bench.second)
    for _ in range(50):
        bench.step()
        assert bench.airframe.position[1] < bench.second[1] + 1


@pytest.mark.parametrize(("kind", "options"), [("sub", 0), ("copter", 64)])
def test_an_autopilot_that_restarts_its_trajectory_gets_each_goal_once(kind, options):
    bench = SortieBench(kind)
    bench.autopilot.parameters["GUID_OPTIONS"] = float(options)
    bench.set_off().sent.clear()
    bench.fly_to(bench.second)
    assert bench.of_type(SETPOINT) == []


def test_a_lost_setpoint_is_sent_again():
    bench = SortieBench("sub").set_off()
    bench.goal, bench.loss = bench.away, 1
    bench.step()
    bench.loss = 0
    assert bench.fly_to(bench.away) < 30


def test_a_speed_that_the_wind_forbids_is_reported():
    bench = SortieBench("copter", flow=(0, -5))
    bench.speed = 12.0
    bench.set_off().run(10)
    assert bench.airframe.velocity[1] == pytest.approx(5.3, abs=0.1)
    assert bench.noticed("cannot hold 12 m/s")


def test_an_acknowledgement_that_is_meant_for_mavros_is_not_ours():
    bench = SortieBench("copter")
    step = bench.autopilot.step

    def readdressed():
        for message in (messages := step()):
            if (
                message.get_type() == "COMMAND_ACK"
                and message.command == mav.MAV_CMD_DO_CHANGE_SPEED
            ):
                message.target_component = 191
        return messages

    bench.autopilot.step = readdressed
    bench.set_off()
    assert [c.confirmation for c in bench.commands("DO_CHANGE_SPEED")][:5] == [0, 1, 2, 3, 4]
    assert bench.noticed("the autopilot did not answer the speed")
