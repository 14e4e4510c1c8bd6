"""`gazebo_node` over DDS. `make gazebo` flies it in Gazebo."""

import pytest
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Bool, Float64

from cmdp_planner.nodes.common import qos


def swept_away(probe):
    """A function that sends the odometry of a vehicle that no thrust can hold, a second later."""
    publisher, odometry = probe.publisher(Odometry, "odom"), Odometry()
    odometry.pose.pose.orientation.w, odometry.twist.twist.linear.x = 1.0, 9.0

    def send():
        odometry.header.stamp.sec += 1
        publisher.publish(odometry)

    return send


def test_the_pack_drains_by_thrust_and_an_empty_one_gives_none(domain, probe):
    domain.start("gazebo", {"pack.energy_wh": 1.0, "max_thrust": 100.0})
    readings, thrust = (
        probe.listen(BatteryState, "battery_state"),
        probe.listen(Float64, "thrust/x"),
    )
    probe.wait_until(
        lambda: readings and readings[-1].percentage == 0 and thrust and thrust[-1].data == 0,
        "an empty pack",
        each=swept_away(probe),
    )
    assert min(r.current * r.voltage for r in readings) == pytest.approx(-(30 + 0.2 * 100**1.5))


def test_a_battery_plugin_replaces_the_pack_and_has_its_charger_switched(domain, probe):
    pilot = domain.start("gazebo", {"pack.energy_wh": 1000.0})
    plugin = probe.publisher(BatteryState, "battery_state")
    charge = probe.publisher(Bool, "charge", qos.LATCHED)
    for switch, status in (
        ("start", BatteryState.POWER_SUPPLY_STATUS_DISCHARGING),
        ("stop", BatteryState.POWER_SUPPLY_STATUS_CHARGING),
    ):
        requests = probe.listen(Bool, f"recharge/{switch}")
        reading = BatteryState(power_supply_status=status)
        charge.publish(Bool(data=switch == "start"))
        probe.wait_until(requests.__len__, switch, each=lambda r=reading: plugin.publish(r))

    readings, thrust = (
        probe.listen(BatteryState, "battery_state"),
        probe.listen(Float64, "thrust/x"),
    )
    probe.wait_until(lambda: len(thrust) > 5, "thrust", each=swept_away(probe))
    assert (thrust[-1].data, [r for r in readings if r.location]) == (pytest.approx(-100), [])
    assert pilot.stop() == 0
    probe.wait_until(lambda: thrust[-1].data == 0, "no thrust")


def test_a_bad_parameter_ends_the_pilot_with_one_message(domain):
    pilot = domain.start("gazebo", {"mass": 0})
    assert pilot.wait() == 2
    assert pilot.log == "error: parameter 'mass' must be above 0, not 0\n"
