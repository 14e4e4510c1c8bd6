"""Each way in which a field says "unknown", and readings that cannot be true."""

import math

import pytest

from cmdp_planner import mavlink_fields as fields
from cmdp_planner.autopilots.protocol import mav

NAN, UNUSED = math.nan, 0xFFFF
SOUND = fields.BatteryReport(22.5, 12.0, 0.4, 3000, 50)


def battery_status(**changes):
    message = mav.MAVLink_battery_status_message(
        0, 0, 0, 0, [3750] * 6 + [UNUSED] * 4, 1200, 3000, 1800, 40
    )
    vars(message).update(changes)
    return message


@pytest.mark.parametrize(
    ("sent", "read"),
    [
        ({}, {}),
        ({"voltages_ext": [UNUSED] * 4}, {}),
        ({"voltages": [3750] * 10, "voltages_ext": [3750, 3750, 0, UNUSED]}, {"volts": 45}),
        ({"voltages": [65534, 10066] + [UNUSED] * 8}, {"volts": 75.6}),
        ({"voltages": [UNUSED] * 10}, {"volts": NAN}),
        *(({"current_battery": n}, {"amperes": NAN}) for n in (-1, -100, 32767, -32768)),
        ({"current_battery": -250}, {"amperes": -2.5}),
        *(({"battery_remaining": n}, {"remaining": NAN}) for n in (-1, -100, 101, 127)),
        ({"current_consumed": -1, "energy_consumed": -1}, {"used_mah": NAN, "used_wh": NAN}),
    ],
)
def test_a_battery_status(sent, read):
    expected = pytest.approx(SOUND._replace(**read), nan_ok=True)
    assert fields.battery(battery_status(**sent)) == expected


def test_a_system_status_with_no_battery():
    message = mav.MAVLink_sys_status_message(0, 0, 0, 0, UNUSED, -1, -1, *[0] * 6)
    assert all(map(math.isnan, fields.battery(message)))


@pytest.mark.parametrize("bad", [NAN, math.inf, 3e38])
def test_a_motion_that_cannot_be(bad):
    local = mav.MAVLink_local_position_ned_message(0, 1, bad, 3, 4, 5, bad)
    attitude = mav.MAVLink_attitude_message(0, 0, bad, 0, bad, 0, 0)
    assert {fields.position(local), fields.velocity(local)} == {None}
    assert {fields.attitude(attitude), fields.turn_rates(attitude)} == {None}


def test_a_global_position_whose_fields_are_saturated():
    message = mav.MAVLink_global_position_int_message(0, 1, 1, 0, 2**31 - 1, 32767, 0, 0, 0)
    assert (fields.velocity(message), math.isnan(fields.height_above_home(message))) == (None, True)


@pytest.mark.parametrize(
    "sent", [(0, 0, 0), (2**31 - 1, 1, 0), (1, 2**31 - 1, 0), (1, 1, -(2**31))]
)
def test_an_origin_that_is_not_set(sent):
    assert fields.origin(mav.MAVLink_gps_global_origin_message(*sent)) is None


def test_only_a_landed_state_that_is_defined_counts():
    states = [mav.MAVLink_extended_sys_state_message(0, state) for state in range(6)]
    assert [*map(fields.on_ground, states)] == [None, True, False, False, False, None]
