from dataclasses import replace

import numpy as np
import pytest

from cmdp_planner.maps.vehicle_file import load_vehicle
from cmdp_planner.vehicle import Motion, motion_cost, power
from cmdp_planner.vehicle.motion import mean_gust
from test.paths import RELEASED

QUAD = load_vehicle(RELEASED / "vehicle-1.yaml")


def test_power_is_the_files_at_the_points_that_it_states():
    found = power(QUAD, [0, 10, 15, 0, 0, 0], [0, 0, 0, 2.5, -1.5, 0], [0, 0, 0, 0, 0, 2])
    assert found == pytest.approx([253, 289, 382, 340, 240, 253 + 374])


def test_past_the_table_power_rises_faster_than_its_last_slope():
    assert power(QUAD, 18) > 382 + 74


def test_a_logged_flight_is_summed_with_its_docking_and_margin():
    flight = Motion([36, 360], speed=[0, 12], vertical=[2.5, 0], departures=1, arrivals=2)
    expected = 3.4 + 30.8 + 0.2 + 1.0
    assert motion_cost(QUAD, flight) == pytest.approx((396, expected, expected * 1.05))


def test_leading_axes_hold_separate_motions():
    cost = motion_cost(QUAD, Motion(np.full((2, 3), 1200), [[0], [8]], arrivals=[0, 1]))
    assert cost.expected_wh == pytest.approx([253, 270.5])


@pytest.mark.parametrize(
    ("table", "worst"),
    [({0: 100, 10: 200}, 170), ({0: 200, 10: 100}, 170), ({0: 100, 5.5: 300, 10: 100}, 300)],
)
def test_the_bound_is_the_worst_speed_within_the_doubt(table, worst):
    vehicle = replace(QUAD, power=table, margin=0)
    assert motion_cost(vehicle, Motion(3600, 5, doubt=2)).bound_wh == pytest.approx(worst)


def test_gusts_raise_the_expected_energy_as_sampled_ones_do():
    vehicle = replace(QUAD, power={v: 40 + v**3 for v in np.arange(0, 20, 0.25)})
    east, north = np.random.default_rng(0).normal(0, 1.5, (2, 200_000))
    sampled = power(vehicle, np.hypot(8 + east, north)).mean()
    assert sampled > 1.1 * power(vehicle, 8)
    assert motion_cost(vehicle, Motion(3600, 8, gust=1.5)).expected_wh == pytest.approx(
        sampled, rel=0.005
    )


@pytest.mark.parametrize("seconds", [0, 1e-6, 15, 300])
def test_the_mean_gust_is_the_integral_of_the_correlation(seconds):
    times = np.linspace(0, seconds, 1000)
    variance = np.exp(-abs(times[:, None] - times) / 15).mean()
    assert mean_gust(2, 15, seconds) == pytest.approx(2 * variance**0.5, rel=0.002)


@pytest.mark.parametrize(
    ("speed", "doubt", "share"), [(2, 0, 0), (9, 0, 0.1), (8, 1, 0.1), (12, 3, 0.2), (20, 0, 0.1)]
)
def test_the_extra_margin_is_the_largest_within_the_doubt(speed, doubt, share):
    flat = replace(QUAD, power={0: 100, 30: 100}, extra_margin={8: 0, 10: 0.2, 14: 0.1})
    cost = motion_cost(flat, Motion(3600, speed, doubt=doubt))
    assert cost[1:] == pytest.approx((100, 100 * (1.05 + share)))


def test_braking_gives_back_kinetic_energy_but_never_charges_the_pack():
    heavy = replace(QUAD, acceleration_power=20, inertia=4)
    steps = Motion(1, 0, velocity_change=2, kinetic_gain=[[10], [-10], [-1000]])
    assert motion_cost(heavy, steps).expected_wh * 3600 == pytest.approx([333, 253, 0])
