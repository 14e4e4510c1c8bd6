"""What the autopilot would slow or overrule in flight, and where it has less to go by."""

import math

import pytest

from test.autopilots.bench import SortieBench

copters = pytest.mark.parametrize("kind", ["copter", "px4"])
# A climb at 4 m/s from the first state, and a descent at 3 from the third.
STEEP = {
    "positions": [(0, 0, 10), (0, 450, 10), (0, 0, 90)],
    "successor": [2, 0, 0],
    "speed": [4, 8, 3],
}


@copters
def test_it_climbs_and_descends_at_the_maps_speeds(kind):
    bench = SortieBench(kind, model=STEEP)
    bench.autopilot.parameters |= {"MPC_Z_VEL_MAX_UP": 5.0, "MPC_Z_VEL_MAX_DN": 4.0}
    for height, rate in [(90, 4), (10, -3), (90, 4)]:
        bench.goal, bench.speed = (0, 0, height), abs(rate)
        bench.until(lambda: abs(bench.airframe.position[2] - 50) < 1)
        assert bench.airframe.velocity[2] == pytest.approx(rate, rel=0.05)
        bench.fly_to(bench.goal)


@copters
def test_a_level_maps_speed_is_never_used_to_descend(kind):
    bench = SortieBench(kind)
    bench.autopilot.parameters["MPC_Z_VEL_MAX_DN"] = 4.0
    bench.fly_to((5, 0, 40))
    bench.goal = bench.home
    bench.until(lambda: bench.airframe.position[2] < 25)
    assert bench.airframe.velocity[2] == pytest.approx(-1.5, abs=0.1)


@copters
@pytest.mark.parametrize("height_error", [0, -2, 2])
def test_it_lands_gently_on_a_roof_with_no_rangefinder(kind, height_error):
    roof = (0, 40, 25)
    model = {
        "positions": [(0, 0, 0), roof, (0, 40, 32)],
        "successor": [0, 2, 0],
        "expected_consumption": [1] * 3,
    }
    bench = SortieBench(kind, model=model)
    bench.airframe.world.docks["second"] = (0, 40, 25 + height_error)
    bench.fly_to((0, 0, 32))
    bench.fly_to((0, 40, 32))
    bench.goal, bench.speed = roof, 1.2
    assert bench.until(lambda: not bench.autopilot.armed) < 25
    assert (bench.airframe.dock, bench.airframe.hardest_landing < 0.8) == ("second", True)


def test_a_goal_that_the_fence_drops_is_blamed_on_it_and_not_hovered_for():
    bench = SortieBench("copter").set_off()
    bench.autopilot.parameters |= {"FENCE_ENABLE": 1.0, "FENCE_TYPE": 4.0, "FENCE_TOTAL": 5.0}
    bench.autopilot.polygon_fence = lambda point: point[0] < 100
    bench.dock(bench.home)
    bench.fly_to(bench.away)
    bench.goal = (300, 0, 10)
    assert bench.until(lambda: bench.autopilot.mode == "RTL") < 35
    assert ("fence" in bench.supervisor.override, bench.noticed("cannot hold")) == (True, False)


@pytest.mark.parametrize("anchor", ["the map's", "none"])
def test_a_submarine_with_a_doppler_log_dives_and_keeps_its_place_through_a_reboot(anchor):
    bench = SortieBench("sub", model={"anchor": None} if anchor == "none" else {})
    bench.autopilot.has_gps = False
    bench.autopilot.reboot()
    bench.fly_to(bench.away)
    bench.dock(bench.second)
    bench.autopilot.swap_pack()
    bench.run(10)
    bench.fly_to(bench.away)
    assert math.dist(bench.fix.position, bench.airframe.position) < 0.5


def test_a_submarine_that_loses_its_doppler_log_surfaces():
    bench = SortieBench("sub")
    bench.autopilot.has_gps = False
    bench.fly_to(bench.away)
    bench.autopilot.has_fix = False
    bench.until(lambda: bench.autopilot.mode == "SURFACE", 10)


@copters
def test_a_pilot_with_only_a_transmitter_can_follow_the_advice(kind):
    bench, manual = SortieBench(kind, {"arm": False}), {"copter": "LOITER", "px4": "POSITION"}[kind]
    autopilot = bench.autopilot
    bench.goal = bench.away
    bench.run(15)
    assert autopilot.select(autopilot.GUIDED)
    assert not autopilot.arm_by_transmitter()
    assert f"arm in {manual} and then select {autopilot.GUIDED}" in bench.supervisor.override
    assert autopilot.select(manual)
    bench.run(2)
    assert f"arm in {manual} and then select {autopilot.GUIDED}" in bench.supervisor.override
    assert autopilot.arm_by_transmitter()
    bench.run(2)
    assert autopilot.select(autopilot.GUIDED)
    bench.fly_to(bench.away)
