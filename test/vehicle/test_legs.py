from dataclasses import replace

import numpy as np
import pytest

from cmdp_planner import from_dict, load_map
from cmdp_planner.maps.vehicle_file import load_vehicle
from cmdp_planner.vehicle import Motion, motion_cost
from cmdp_planner.vehicle.legs import Conditions, Lines, leg_cost, paces
from test.paths import RELEASED

QUAD = load_vehicle(RELEASED / "vehicle-1.yaml")
HULL = replace(QUAD, power={v: 200 + v**3 for v in range(16)})  # frugal at 4.6 m/s


def line(step=(1000, 0, 0), wind=0, starts=True, stops=True, turn=0):
    flags = (np.array([value]) for value in (starts, stops, turn))
    return Lines(np.array([step], float), np.full((1, 3, 2), (wind, 0.0)), *flags)


def offered(vehicle, lines, **conditions):
    speeds = paces(Conditions(vehicle, **conditions), lines)[0]
    return speeds[np.isfinite(speeds)]


def test_a_released_vehicle_file_gives_the_speeds_and_energies_that_it_was_released_with():
    places = {"pad": {"x": 0, "y": 0}, "mast": {"x": 700, "y": 0, "dwell": 30}}
    site = {"vehicle": str(RELEASED / "vehicle-1.yaml"), "step": 400, "places": places}
    now = from_dict({"initial": "pad", "reloads": ["pad"], "targets": ["mast"], "site": site})
    then = load_map(RELEASED / "site-explicit-1.yaml")
    for name in ("consumption", "expected_consumption", "speed"):
        np.testing.assert_array_equal(getattr(now, name), getattr(then, name), name)


@pytest.mark.parametrize(
    ("lines", "joules"),
    [
        (line(starts=False, stops=False), 0),
        (line(stops=False), 20 * 10 + 4 * 50),
        (line(starts=False), 20 * 10),
        (line(), 20 * 20 + 4 * 50),
        (line(starts=False, stops=False, turn=1), 20 * 30 + 4 * 50),
        (line((0, 0, 100)), 0),
    ],
)
def test_a_leg_pays_for_its_start_its_turn_and_its_stop(lines, joules):
    heavy = replace(QUAD, acceleration_power=20, inertia=4)
    plain, found = (leg_cost(Conditions(v), lines, np.array([10.0])) for v in (QUAD, heavy))
    wh = joules / 3600
    assert np.subtract(found, plain)[:, 0] == pytest.approx([0, wh, 1.05 * wh])


@pytest.mark.parametrize("rate", [2, 4])
def test_a_leg_covers_its_own_track_costed_as_a_log_is(rate):
    heavy = replace(QUAD, acceleration_power=200, inertia=10)
    time = np.linspace(0, 100 / 10 + 10 / rate, 1001)
    speed = np.minimum(10, rate * np.minimum(time, time[-1] - time))
    track = Motion(np.diff(time), (speed[1:] + speed[:-1]) / 2)._replace(
        velocity_change=abs(np.diff(speed)), kinetic_gain=np.diff(speed**2) / 2
    )
    planned = leg_cost(Conditions(heavy), line((100, 0, 0)), np.array([10.0])).expected_wh[0]
    assert 0.75 * planned < motion_cost(heavy, track).expected_wh <= planned


def test_the_frugal_pace_has_the_least_bound_where_the_margin_varies():
    wary = replace(QUAD, extra_margin={12: 0, 13: 0.3})
    assert offered(QUAD, line())[0] == 15
    assert offered(wary, line())[0] == pytest.approx(12, abs=0.45)


@pytest.mark.parametrize("wind", [-2, 0, 3])
@pytest.mark.parametrize(("low", "high"), [(0, 7), (3, 9), (5.5, 14)])
def test_no_pace_is_an_untested_speed_through_the_medium(low, high, wind):
    hull = replace(HULL, battery=HULL.battery._replace(charge_power=None))

    def untested(vehicle):
        through = offered(vehicle, line(wind=wind)) - wind
        assert through.max() == pytest.approx(15)
        return ((through > low + 1e-3) & (through < high - 1e-3)).any()

    assert untested(hull)
    assert not untested(replace(hull, untested_speeds={low: high}))


def test_a_leg_that_cannot_reach_a_tested_speed_is_still_flown():
    only_fast = replace(HULL, untested_speeds={0: 14.5})
    short = line((8, 0, 0))
    assert offered(only_fast, short) == pytest.approx(offered(HULL, short))
    assert offered(only_fast, line(), flow_error=1) == pytest.approx([14])
    assert Conditions(only_fast).cruise()[0] >= 14.5
