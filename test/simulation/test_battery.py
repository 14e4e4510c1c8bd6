import math

import pytest

from cmdp_planner.simulation.battery import Faults, SimulatedBattery
from cmdp_planner.simulation.publishers import DISCHARGING, PUBLISHERS, UNKNOWN

NAN = math.nan


@pytest.mark.parametrize(
    ("imitate", "expected"),
    [
        ("standard", {"percentage": 0.456, "charge": 4.56, "capacity": 10, "current": -2}),
        ("gazebo", {"percentage": 45.6, "charge": 4.56, "capacity": 10, "current": 2}),
        ("gazebo-legacy", {"percentage": 0.456, "charge": 4.9956, "capacity": 10}),
        ("mavros", {"percentage": 0.45, "charge": NAN, "capacity": NAN}),
        ("ardupilot", {"percentage": 0.45, "charge": 4.5, "capacity": NAN}),
        ("turtlebot3", {"percentage": 45.6, "charge": 0, "capacity": 0}),
        ("create3", {"percentage": 0.456, "charge": 4.56, "power_supply_status": UNKNOWN}),
        ("clearpath", {"percentage": 0.456, "charge": 4.56, "capacity": 10}),
    ],
)
def test_each_driver_reports_a_drain_in_its_own_way(imitate, expected):
    battery = SimulatedBattery(imitate, fraction=0.5)
    battery.drain(0.044)
    message = battery.messages(0)[0]
    actual = {name: getattr(message, name) for name in expected}
    assert actual == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(("imitate", "percentage"), [("gazebo", 90), ("turtlebot3", 117)])
def test_charging_stops_where_the_real_one_does(imitate, percentage):
    battery = SimulatedBattery(imitate, fraction=0.5)
    battery.charge(5, "dock")
    assert battery.messages(0)[0].percentage == pytest.approx(percentage)


def test_without_gazebos_fix_the_charge_freezes_nearly_full_as_the_thrusters_stop():
    battery, charges = SimulatedBattery("gazebo-legacy"), []
    for second, drain in enumerate((0.9, 0.3)):
        battery.drain(drain)
        (message,) = battery.messages(second)
        charges.append(message.charge / message.capacity)
    assert (message.percentage, charges) == (0, pytest.approx([0.891, 0.891]))


def test_autopilots_send_two_packs_on_one_topic():
    mavros = SimulatedBattery("mavros", fraction=0.2)
    mavros.charge(0.1, "dock")
    packs = [(m.location, m.percentage, m.power_supply_status) for m in mavros.messages(0)]
    assert packs == [("id0", 0.3, DISCHARGING), ("id1", 0.97, DISCHARGING)]
    assert [m.header.frame_id for m in SimulatedBattery("ardupilot").messages(0)] == ["0", "1"]


def test_create3_speaks_once_in_ten_seconds():
    battery = SimulatedBattery("create3")
    assert [second for second in range(35) if battery.messages(second)] == [0, 10, 20, 30]


@pytest.mark.parametrize("imitate", PUBLISHERS)
def test_outage_is_silence_or_the_drivers_own_sign(imitate):
    battery = SimulatedBattery(imitate, Faults(outage=(15, 30)), fraction=0.8)
    battery.messages(0)
    battery.drain(0.3)
    during = [(m.percentage, m.present) for m in battery.messages(20)[:1]]
    assert during == {"mavros": [(-0.01, True)], "ardupilot": [(0.8, False)]}.get(imitate, [])
    assert battery.messages(30)[0].voltage == pytest.approx(11.4)


def test_dropout_and_noise_are_as_large_as_asked_and_follow_the_seed():
    def readings(seed):
        battery = SimulatedBattery(faults=Faults(dropout=0.25, noise=0.02), fraction=0.5, seed=seed)
        return [m.percentage for second in range(2000) for m in battery.messages(second)]

    assert len(readings(1)) == pytest.approx(1500, abs=80)
    assert (min(readings(1)), max(readings(1))) == pytest.approx((0.48, 0.52), abs=5e-4)
    assert readings(1) == readings(1) != readings(2)


def test_extra_drain_and_a_dead_dock_change_the_true_charge():
    battery = SimulatedBattery(faults=Faults(extra_drain=0.5, dead_docks=("dead",)))
    battery.drain(0.4)
    battery.charge(0.1, "dead")
    assert battery.fraction == pytest.approx(0.4)
    battery.charge(0.1, "live")
    assert battery.fraction == pytest.approx(0.5)
