"""The bound at the speeds that plans choose, on small drones whose true power is known."""

from dataclasses import replace

import numpy as np
import pytest

from cmdp_planner.calibration.check import Band, FlightCost, check_bands, flight_cost, verdict
from cmdp_planner.calibration.learning import calibrate
from cmdp_planner.vehicle import power
from cmdp_planner.vehicle.legs import Conditions, Lines, leg_cost, paces
from test.calibration.synthetic import HULL, OUT_AND_BACK, ROTOR, SMALL, flights, fly


def learn(*logs):
    return calibrate(flights(*logs), energy_wh=500).vehicle


def days(seeds):
    """A flight a day, at 2 to 8 m/s. Days differ in drag, which shows only at speed."""
    for seed in seeds:
        bias, drag = np.random.default_rng(seed).normal(1, (0.01, 0.5))
        craft = SMALL._replace(level=lambda v, drag=drag: 185 + drag * v**3 / 16)
        yield fly(craft, [2 + 2 * (seed % 4)], OUT_AND_BACK, seed=seed, bias=bias, hold=12)


def leg(metres):
    at_rest = np.ones(1, bool)
    return Lines(np.array([[metres, 0.0, 0]]), np.zeros((1, 1, 2)), at_rest, at_rest, np.zeros(1))


def test_the_cost_of_accelerating_is_learnt_apart_from_the_table():
    vehicle = learn(*(fly(SMALL, [3, 8], seed=seed, hold=10) for seed in range(3)))
    assert (vehicle.acceleration_power, vehicle.inertia) == pytest.approx((6 * 3, 3), rel=0.15)
    held, passed = np.array([0, 3, 8]), np.array([1, 2, 4, 5, 6, 7])
    assert power(vehicle, held) == pytest.approx(SMALL.level(held), rel=0.02)
    assert (power(vehicle, passed) > 0.98 * SMALL.level(passed)).all()

    (darting,) = flights(fly(SMALL, [8] * 4, seed=9, hold=1))
    assert flight_cost(vehicle, darting).expected_wh == pytest.approx(darting.wh, rel=0.01)
    assert flight_cost(replace(vehicle, acceleration_power=0), darting).is_over


def test_noise_in_the_velocity_is_not_taken_for_acceleration():
    log = fly(SMALL, [8])
    noise = np.random.default_rng(0).normal(0, 0.3, (2, len(log["time_s"])))
    log |= {
        "v_east_mps": log["v_east_mps"] + noise[0],
        "v_north_mps": log["v_north_mps"] + noise[1],
    }
    change, gain = flights(log)[0].accelerations
    assert change.sum() == pytest.approx(4 * 2 * 8, rel=0.1)
    assert gain[gain > 0].sum() == pytest.approx(4 * 8**2 / 2, rel=0.1)


def test_a_vehicle_that_accelerates_for_nothing_is_not_charged_for_it():
    vehicle = learn(fly(ROTOR, [4, 8, 12]))
    assert (vehicle.acceleration_power, vehicle.inertia, vehicle.extra_margin) == (0, 0, {})


def test_the_bound_keeps_to_the_risk_at_the_top_speed_too():
    vehicle, unseen = learn(*days(range(48))), flights(*days(range(100, 340)))
    costs = [flight_cost(vehicle, flight) for flight in unseen]
    bands = check_bands(vehicle, unseen)
    assert bands[-1].flights == 60
    assert all(band.over <= 0.05 * band.flights for band in bands)
    assert verdict(costs, bands, 0.05).fits
    assert vehicle.extra_margin[0] < 0.01 < 0.05 < vehicle.extra_margin[vehicle.top_speed]
    assert check_bands(replace(vehicle, extra_margin={}), unseen)[-1].over >= 0.2 * 60


@pytest.mark.parametrize(("over", "fits"), [(0, True), (3, True), (5, False)])
def test_one_band_can_fail_a_check_that_whole_flights_pass(over, fits):
    bands = [Band(0, 4, 80, 0), Band(4, 8, 20, over), Band(8, 12, 0, 0)]
    assert verdict([FlightCost(10, 10, 10.5)] * 80, bands, 0.05).fits == fits


@pytest.mark.parametrize(("fast_flights", "top"), [(1, 6), (2, 6), (3, 12)])
def test_the_table_ends_at_a_speed_that_several_flights_held(fast_flights, top):
    speeds = [[3, 6, 12] if seed < fast_flights else [3, 6] for seed in range(6)]
    vehicle = learn(*(fly(ROTOR, each, OUT_AND_BACK, seed=n) for n, each in enumerate(speeds)))
    assert vehicle.top_speed == pytest.approx(top, rel=0.02)


@pytest.mark.parametrize(
    ("flown", "frugal"), [([1.5], 1.5), ([0.3, 1.5], 0.3), ([0.5, 1, 1.5], 0.57)]
)
def test_plans_keep_near_the_speeds_that_were_held(flown, frugal):
    conditions = Conditions(learn(fly(HULL, flown)))
    speeds = paces(conditions, leg(500))[0]
    speeds = speeds[np.isfinite(speeds)]
    assert speeds[0] == pytest.approx(frugal, abs=0.1)
    assert np.abs(speeds[:, None] - flown).min(axis=1).max() < 0.25
    assert np.isfinite(leg_cost(conditions, leg(500), speeds[:1]).bound_wh).all()
