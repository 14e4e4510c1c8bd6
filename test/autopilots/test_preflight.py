"""The autopilot's parameters, read over MAVLink and compared with a map whose reserve is 25%."""

import pytest

from cmdp_planner.autopilots.preflight import Severity
from test.autopilots.bench import SortieBench
from test.autopilots.test_limits import STEEP
from test.autopilots.test_with_planner import SiteBench

NOTE, WARNING, REFUSAL = Severity
SOUND = {
    "copter": {"BATT_LOW_VOLT": 10.0, "BATT_FS_LOW_ACT": 2.0, "FS_OPTIONS": 4.0},
    "sub": {"BATT_FS_CRT_ACT": 3.0},
    "px4": {
        "COM_LOW_BAT_ACT": 3, "COM_OBL_RC_ACT": 3, "COM_RCL_EXCEPT": 4, "GF_ACTION": 1,
        "MAV_1_FORWARD": 1,
    },
}  # fmt: skip
FENCE = {"FENCE_ENABLE": 1.0, "FENCE_RADIUS": 1000.0}


def checked(kind, changes, model=()):
    """The target is 60 m from a dock and 10 m up, or 10 m away and 4 down. None drops a name."""
    bench = SortieBench(kind, model={"targets": [2], **dict(model)})
    given = bench.autopilot.parameters | SOUND[kind] | changes
    bench.autopilot.parameters = {name: value for name, value in given.items() if value is not None}
    bench.until(lambda: bench.fix and bench.supervisor.telemetry.parameters.settled)
    bench.run(1)
    assert all(bench.noticed(str(concern)) for concern in bench.supervisor.concerns)
    return bench


def concerns(*arguments):
    return [(c.parameter, c.value, c.severity) for c in checked(*arguments).supervisor.concerns]


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        *((kind, {}) for kind in SOUND),
        ("copter", {"WPNAV_SPEED": 500.0}),  # a command replaces it
        ("copter", FENCE),
        ("copter", {"FENCE_RADIUS": 30.0}),
        ("copter", FENCE | {"FENCE_RADIUS": 30.0, "FENCE_TYPE": 1.0}),
        ("px4", {"BAT_LOW_THR": 0.3}),
        ("px4", {"GF_MAX_HOR_DIST": 30.0}),
        ("px4", {"COM_WIND_MAX": 9.0, "COM_WIND_MAX_ACT": 1}),
    ],
)
def test_what_cannot_spoil_the_plan_is_not_named(kind, changes):
    assert concerns(kind, changes) == []


@pytest.mark.parametrize(
    ("kind", "name", "value", "severity", "others"),
    [
        ("copter", "BATT_LOW_VOLT", 10.5, WARNING, {}),
        ("copter", "BATT_CRT_MAH", 1770.0, WARNING, {}),
        ("copter", "BATT_FS_LOW_ACT", 0.0, WARNING, {}),
        ("copter", "BATT_CAPACITY", 3300.0, WARNING, {}),
        ("copter", "BATT_LOW_MAH", None, WARNING, {}),
        ("copter", "WPNAV_SPEED", 500.0, WARNING, {"GUID_OPTIONS": 64.0}),
        ("copter", "WP_SPD", 6.0, WARNING, {"GUID_OPTIONS": 64.0, "WPNAV_SPEED": None}),
        ("copter", "LAND_SPEED", 30.0, WARNING, {}),
        ("copter", "FENCE_RADIUS", 300.0, WARNING, FENCE),
        ("copter", "FENCE_RADIUS", 50.0, REFUSAL, FENCE),
        ("copter", "FENCE_RADIUS", 50.0, REFUSAL, {"FENCE_AUTOENABLE": 3.0}),
        ("copter", "FENCE_ALT_MAX", 8.0, REFUSAL, FENCE),
        ("copter", "FENCE_TOTAL", 6.0, WARNING, FENCE),
        ("copter", "FS_THR_ENABLE", 1.0, NOTE, {"FS_OPTIONS": 16.0}),
        ("copter", "FS_GCS_ENABLE", 1.0, NOTE, {}),
        ("copter", "RALLY_TOTAL", 2.0, NOTE, {}),
        ("sub", "FS_PILOT_INPUT", 2.0, WARNING, {}),
        ("sub", "FENCE_ALT_MIN", -3.0, REFUSAL, FENCE | {"FENCE_TYPE": 8.0}),
        ("px4", "BAT_CRIT_THR", 0.375, WARNING, {}),
        ("px4", "MPC_XY_VEL_MAX", 5.0, WARNING, {}),
        ("px4", "COM_OBL_RC_ACT", 5, WARNING, {}),
        ("px4", "COM_FLTT_LOW_ACT", 3, WARNING, {}),
        ("px4", "COM_FLT_TIME_MAX", 600, WARNING, {}),
        ("px4", "COM_WIND_MAX", 9.0, NOTE, {"COM_WIND_MAX_ACT": 3}),
        ("px4", "NAV_RCL_ACT", 2, NOTE, {"COM_RCL_EXCEPT": 0}),
        ("px4", "NAV_DLL_ACT", 2, NOTE, {}),
        ("px4", "RTL_TYPE", 1, NOTE, {}),
        ("px4", "RTL_LAND_DELAY", -1.0, WARNING, {}),
        ("px4", "MAV_1_FORWARD", 0, NOTE, {}),
    ],
)
def test_each_parameter_is_named_with_its_value(kind, name, value, severity, others):
    assert concerns(kind, others | {name: value}) == [(name, value, severity)]


def test_vertical_speeds_are_named_where_no_command_sets_them():
    assert concerns("copter", {}, STEEP) == []
    assert [name for name, *_ in concerns("px4", {}, STEEP)] == [
        "MPC_Z_VEL_MAX_UP",
        "MPC_Z_VEL_MAX_DN",
    ]
    dive = {"successor": [2, 0, 0], "positions": [(0, 0, 0), (0, 25, 0), (0, 0, -9)]}
    assert concerns("sub", {"WPNAV_SPEED_DN": 50.0}, dive) == [("WPNAV_SPEED_DN", 50, WARNING)]


def test_a_lower_acceleration_than_the_sites_is_named():
    bench = SiteBench("copter")
    bench.autopilot.parameters["WPNAV_ACCEL"] = 100.0
    bench.run(15)
    assert ("WPNAV_ACCEL", 100) in [concern[:2] for concern in bench.supervisor.concerns]


def test_the_words_give_the_value_and_what_it_means():
    assert checked("copter", {"BATT_LOW_VOLT": 10.5}).noticed(
        "BATT_LOW_VOLT is 10.5: the failsafe fires at about 35% of the pack"
    )


@pytest.mark.parametrize(
    ("kind", "fence", "name"),
    [("copter", FENCE, "FENCE_RADIUS"), ("px4", {"GF_ACTION": 2}, "GF_MAX_HOR_DIST")],
)
def test_it_stays_down_until_a_fence_that_shuts_a_target_out_is_widened(kind, fence, name):
    bench = checked(kind, fence | {name: 50.0})
    bench.goal = bench.away
    bench.run(20)
    assert (bench.interference(), bench.supervisor.override.split()[0]) == ([], name)
    bench.autopilot.parameters[name] = 500.0
    bench.fly_to(bench.away)
