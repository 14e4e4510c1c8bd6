"""The simulated vehicle and battery behave as real ones would."""

import math

import pytest

from cmdp_planner.simulation.flight.parts import Driver, Pack
from cmdp_planner.simulation.flight.scene import Weather
from cmdp_planner.simulation.publishers import (
    CHARGING,
    DISCHARGING,
    FULL,
    UNKNOWN,
    BatteryMessage,
)
from test.simulation.flight.scripted import MAST, PAD, Scripted, scene


def test_a_vehicle_that_is_turned_about_runs_on_for_its_braking_distance():
    flight = Scripted(scene()).steer(MAST).run(20)
    assert flight.sensed.velocity == pytest.approx((10, 0, 0))
    turned_at = flight.world.position[0]
    farthest = max(truth.position[0] for _, truth in flight.steer(PAD).run(20).moments)
    assert farthest - turned_at == pytest.approx(10**2 / (2 * 4), abs=1)


@pytest.mark.parametrize(("wind", "speed", "watts"), [(0, 10, 300), (4, 10, 236), (-5, 7, 344)])
def test_the_drain_is_that_of_the_speed_through_the_true_wind(wind, speed, watts):
    flight = Scripted(scene(weather=Weather((wind, 0)))).steer(MAST).run(20)
    before = flight.world.charge
    assert (before - flight.run(1).world.charge) * 30 * 3600 == pytest.approx(watts)
    assert flight.sensed.velocity[0] == pytest.approx(speed)


def test_a_wind_past_the_top_speed_carries_the_vehicle_off():
    assert Scripted(scene(weather=Weather((-15, 0)))).steer(MAST).run(20).world.position[0] < -40


def test_a_wall_stops_the_velocity_and_a_frozen_pose_does_not():
    blocked, frozen = (Scripted(scene()).steer(MAST).run(5) for _ in range(2))
    blocked.world.walls.append(((100, 0, 0), 10))
    frozen.world.pose_faults.append(lambda _: (90, 0, 20))
    assert blocked.run(20).sensed.position == pytest.approx(frozen.run(20).sensed.position)
    assert (blocked.sensed.velocity[0], frozen.sensed.velocity[0]) == pytest.approx((0, 10))


def test_a_dock_that_may_refuse_does_so_by_its_chance():
    flight, accepted = Scripted(scene(dock_chances={PAD: 0.5})), 0
    for _ in range(30):
        flight.world.charge = 1.0
        accepted += flight.fly_to((10, 0, 20)).steer(PAD).run(12).world.dock_here() is not None
    assert 8 <= accepted <= 22


@pytest.mark.parametrize(
    ("driver", "amperes", "statuses"),
    [
        (Driver.TRUTHFUL, [-200 / 15, 40, 0], [DISCHARGING, CHARGING, FULL]),
        (Driver.ALWAYS_DISCHARGING, [-200 / 15, 40, 0], [DISCHARGING] * 3),
        (Driver.REVERSED_CURRENT, [200 / 15, -40, 0], [DISCHARGING, CHARGING, CHARGING]),
        (Driver.NO_STATUS, [-200 / 15, 40, 0], [UNKNOWN] * 3),
        (Driver.ZERO_CURRENT, [0] * 3, [UNKNOWN] * 3),
        (Driver.UNMEASURED, [math.nan] * 3, [UNKNOWN] * 3),
    ],
)
def test_each_driver_reports_a_hover_a_charge_and_a_full_pack_its_own_way(
    driver, amperes, statuses
):
    flight = Scripted(scene(), battery=Pack(30, driver))
    messages = [
        flight.publish(charge=charge).run(seconds).sensed.battery[0]
        for charge, seconds in ((False, 60), (True, 5), (True, 60))
    ]
    assert [each.current for each in messages] == pytest.approx(amperes, nan_ok=True, abs=1e-6)
    assert [each.power_supply_status for each in messages] == statuses


def test_a_user_supplies_the_vehicle_and_the_battery():
    class Cart:
        position, velocity = PAD, (0, 0, 0)

        def fly(self, _seconds, goal, _speed, _flow):
            self.position = goal
            return 50.0

    class Cell:
        fraction = 1.0

        def exchange(self, seconds, watts, **_):
            self.fraction += watts * seconds / 1000

        def message(self):
            return BatteryMessage(self.fraction, 3.7)

    flight = Scripted(scene(), vehicle=Cart(), battery=Cell()).steer(MAST).run(2)
    assert (flight.sensed.position, flight.sensed.battery[0].voltage) == (MAST, 3.7)
    assert flight.judge.lowest == pytest.approx(0.85)
