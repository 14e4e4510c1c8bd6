"""The autopilot's parameters, read over MAVLink and compared with a map whose reserve is 25%."""

import pytest

from test.autopilots.bench import SortieBench

SOUND = {
    "copter": {"BATT_LOW_VOLT": 10.0, "BATT_FS_LOW_ACT": 2.0},
    "sub": {"BATT_FS_CRT_ACT": 3.0},
    "px4": {"COM_LOW_BAT_ACT": 3, "COM_OBL_RC_ACT": 3},
}


def warnings(kind, changes):
    bench = SortieBench(kind)
    given = bench.autopilot.parameters | SOUND[kind] | changes
    bench.autopilot.parameters = {name: value for name, value in given.items() if value is not None}
    bench.goal = bench.away
    bench.until(lambda: bench.autopilot.armed)
    routine = ("no heart", "connected", "waiting", "on the", "reading", "taking the pack", "arming")
    return [notice for notice in bench.notices if not notice.startswith(routine)]


@pytest.mark.parametrize("kind", SOUND)
def test_sound_parameters_draw_no_warning(kind):
    assert warnings(kind, {}) == []


@pytest.mark.parametrize(
    ("kind", "changes", "words"),
    [
        ("copter", {"BATT_LOW_VOLT": 10.5}, "BATT_LOW_VOLT fires at about 35% of the pack"),
        ("copter", {"BATT_CRT_MAH": 1770.0}, "BATT_CRT_MAH fires at about 40%"),
        ("copter", {"BATT_FS_LOW_ACT": 0.0}, "only warns"),
        ("copter", {"BATT_CAPACITY": 3300.0}, "about 37 Wh, but the map counts on 50"),
        ("copter", {"WPNAV_SPEED": 500.0}, "WPNAV_SPEED is 5 m/s, but the map flies at up to 8"),
        ("copter", {"WPNAV_SPEED": None, "WP_SPD": 6.0}, "WP_SPD is 6 m/s"),
        ("copter", {"BATT_LOW_MAH": None}, "did not tell BATT_LOW_MAH"),
        ("sub", {"FS_PILOT_INPUT": 2.0}, "ends a dive that has no joystick"),
        ("px4", {"BAT_LOW_THR": 0.3}, "BAT_LOW_THR fires at about 30%"),
        ("px4", {"MPC_XY_VEL_MAX": 5.0}, "MPC_XY_VEL_MAX is 5 m/s"),
        ("px4", {"COM_OBL_RC_ACT": 5}, "will not return or land"),
    ],
)
def test_each_mismatch_is_named_before_arming(kind, changes, words):
    (warning,) = warnings(kind, changes)
    assert words in warning
