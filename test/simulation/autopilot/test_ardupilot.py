"""The imitation does what ArduPilot was seen to do, when it is handled without care."""

import math

import pytest

from cmdp_planner.autopilots.protocol import Address, command, mav
from test.autopilots.bench import firmware, wire


class Handled:
    def __init__(self, kind="copter", **options):
        self.autopilot = firmware(kind, **options)
        self.airframe = self.autopilot.airframe
        self.heard = []
        self.run(6)

    def run(self, seconds, goal=None):
        for _ in range(round(seconds / self.airframe.sheet.period)):
            if goal:
                self.goal(*goal)
            self.heard += wire(self.autopilot.step())

    def command(self, name, *values):
        (message,) = wire([command(Address(1, 1), getattr(mav, f"MAV_CMD_{name}"), *values)], 9, 9)
        self.autopilot.receive(message)
        self.run(self.airframe.sheet.period)
        return [m.result for m in self.heard if m.get_type() == "COMMAND_ACK"][-1] == 0

    def goal(self, east, up=10):
        build = mav.MAVLink_set_position_target_local_ned_message
        self.autopilot.receive(build(0, 1, 1, 1, 0x9F8, 0, east, -up, *[0] * 8))

    def armed(self):
        self.command("DO_SET_MODE", 1, 4)
        assert self.command("COMPONENT_ARM_DISARM", 1)
        return self

    def aloft(self):
        assert self.armed().command("NAV_TAKEOFF", 0, 0, 0, 0, 0, 0, 10)
        self.run(10)
        assert self.airframe.position[2] == pytest.approx(10, abs=0.5)
        return self

    @property
    def speed(self):
        return math.hypot(*self.airframe.velocity)


def test_nothing_but_the_heartbeat_comes_unasked_and_a_reboot_forgets_the_asking():
    vehicle = Handled()
    vehicle.command("SET_MESSAGE_INTERVAL", mav.MAVLINK_MSG_ID_BATTERY_STATUS, 1e5)
    assert {m.get_type() for m in vehicle.heard} == {"HEARTBEAT", "COMMAND_ACK", "BATTERY_STATUS"}
    vehicle.autopilot.swap_pack(0.5)
    vehicle.heard.clear()
    vehicle.run(10)
    assert ({m.get_type() for m in vehicle.heard}, vehicle.autopilot.percent) == (
        {"HEARTBEAT"},
        100,
    )


def test_it_does_not_arm_without_a_position():
    assert not Handled(boot_time=42).command("COMPONENT_ARM_DISARM", 1)


def test_under_setpoints_a_take_off_is_accepted_and_the_copter_stays_down_and_disarms():
    vehicle = Handled().armed()
    assert vehicle.command("NAV_TAKEOFF", 0, 0, 0, 0, 0, 0, 10)
    vehicle.run(10, goal=(50,))
    assert (vehicle.airframe.position, vehicle.autopilot.armed) == ((0, 0, 0), False)


def test_a_speed_holds_only_after_the_first_setpoint_and_until_the_mode_changes():
    vehicle = Handled().aloft()
    vehicle.command("DO_CHANGE_SPEED", 1, 4)
    vehicle.run(8, goal=(900,))
    assert vehicle.speed == pytest.approx(10, abs=0.1)
    vehicle.command("DO_CHANGE_SPEED", 1, 4)
    vehicle.run(8, goal=(900,))
    assert vehicle.speed == pytest.approx(4, abs=0.1)
    vehicle.autopilot.select("BRAKE")
    vehicle.run(8, goal=(900,))
    assert vehicle.speed < 0.1
    vehicle.autopilot.select("GUIDED")
    vehicle.run(8, goal=(900,))
    assert vehicle.speed == pytest.approx(10, abs=0.1)


def test_a_submarine_under_a_stream_gets_nowhere():
    vehicle = Handled("sub").armed()
    vehicle.run(40, goal=(30, 0))
    assert vehicle.airframe.position[0] < 1.5
    vehicle.run(40)
    assert vehicle.airframe.position[0] > 29


@pytest.mark.parametrize(("ahead", "recorded"), [(600, 64), (40, 64), (25, 73), ("cells", 127)])
def test_it_brakes_for_every_goal_as_recorded(ahead, recorded):
    """600 m at 10 m/s. The cells are 20 m, and each ends within a fifth of that."""
    vehicle = Handled().aloft()
    began = vehicle.autopilot.time
    while (x := vehicle.airframe.position[0]) < 596:
        goal = 20 * ((x + 4) // 20 + 1) if ahead == "cells" else min(x + ahead, 600)
        vehicle.run(0.2, goal=(goal,))
    assert vehicle.autopilot.time - began == pytest.approx(recorded, rel=0.15)


def test_the_battery_failsafe_fires_at_a_third_and_forbids_arming_until_a_reset():
    vehicle = Handled(charge=0.4).aloft()
    while not vehicle.autopilot.failsafe:
        vehicle.run(1)
    assert vehicle.airframe.charge_left == pytest.approx(0.31, abs=0.03)
    assert vehicle.autopilot.mode == "GUIDED"
    vehicle.command("DO_SET_MODE", 1, 9)
    vehicle.run(26)
    assert (vehicle.autopilot.armed, vehicle.command("COMPONENT_ARM_DISARM", 1)) == (False, False)
    assert vehicle.command("BATTERY_RESET", 1, 100)
    vehicle.armed()
