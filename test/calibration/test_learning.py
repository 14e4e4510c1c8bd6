import numpy as np
import pytest

from cmdp_planner.calibration.check import FlightCost, flight_cost, verdict
from cmdp_planner.calibration.collecting import collect_flights
from cmdp_planner.calibration.fit.margin import choose_margin
from cmdp_planner.calibration.flights import Conditions
from cmdp_planner.calibration.learning import calibrate
from cmdp_planner.errors import CmdpError
from cmdp_planner.vehicle.motion import power
from test.calibration.synthetic import (
    HULL,
    ONE_WAY,
    OUT_AND_BACK,
    PERIOD,
    ROTOR,
    SQUARE,
    findings,
    flights,
    fly,
    joined,
)


def learn(*logs, **options):
    return calibrate(flights(*logs), **{"energy_wh": 500} | options)


def limits(found):
    return "\n".join(found.limits)


def assert_table(found, craft, rel):
    speeds, watts = np.array(list(found.vehicle.power.items())).T
    assert watts == pytest.approx(craft.level(speeds), rel=rel)


@pytest.mark.parametrize(
    ("craft", "speeds", "flow"),
    [(ROTOR, [4, 8, 12], (4, -3)), (ROTOR, [4, 8, 12], (0, 0)), (HULL, [0.4, 1, 1.5], (0.3, -0.2))],
)
def test_one_flight_on_four_headings_gives_the_curve_and_the_flow(craft, speeds, flow):
    found = learn(fly(craft, speeds, flow=flow))
    assert_table(found, craft, 0.04)
    assert found.flows[0] == pytest.approx(flow, abs=0.02 * max(speeds))
    assert "not found" not in limits(found)


def test_each_flight_has_its_own_flow():
    winds = np.random.default_rng(1).normal(0, 2, (6, 2))
    found = learn(*(fly(ROTOR, [4 + 2 * n], flow=wind, seed=n) for n, wind in enumerate(winds)))
    assert np.abs(found.flows - winds).max() < 0.5
    assert_table(found, ROTOR, 0.03)


def test_headings_that_hide_the_flow_are_reported_and_no_flow_is_invented():
    one_way = learn(*(fly(HULL, [v], ONE_WAY, flow=(0.2, 0), seed=7) for v in (0.6, 1, 1.4)))
    assert not np.any(one_way.flows)
    assert "not found in 3 of 3 flights" in limits(one_way)
    back = learn(fly(HULL, [0.5, 1, 1.5], OUT_AND_BACK, flow=(0.3, 0.1)))
    assert back.flows[0] == pytest.approx([0.3, 0], abs=0.03)
    assert "along one line only" in limits(back)


def test_a_flow_that_is_given_is_used():
    log = fly(HULL, [0.3, 0.8, 1.3, 1.8], ONE_WAY, flow=(0.3, 0))
    found = calibrate(findings(log, flow=(0.3, 0)).flights, energy_wh=500)
    assert found.vehicle.top_speed == pytest.approx(1.5, abs=0.02)
    assert_table(found, HULL, 0.05)


@pytest.mark.parametrize("headings", [SQUARE, OUT_AND_BACK])
@pytest.mark.parametrize(("craft", "top"), [(ROTOR, 12), (HULL, 1.5)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_flow_given_as_where_it_comes_from_is_not_believed(craft, top, headings, sign):
    log = fly(craft, [top / 3, top * 2 / 3, top], headings, flow=(top / 4, 0))
    found = calibrate(findings(log, flow=(sign * top / 4, 0)).flights, energy_wh=500)
    assert_table(found, craft, 0.05)
    assert ("not what the power shows" in limits(found)) == (sign < 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_vertical_speed_that_may_point_down_is_named(sign):
    log = fly(ROTOR, [8])
    found = learn(log | {"v_up_mps": sign * log["v_up_mps"]})
    assert ("Climbing takes less" in limits(found)) == (sign < 0)


def test_the_table_ends_at_what_was_flown_and_says_what_is_missing():
    found = learn(fly(HULL, [1.2]))
    assert found.vehicle.top_speed == pytest.approx(1.2, abs=0.02)
    assert (found.vehicle.climb, found.vehicle.payload_power) == (None, None)
    for missing in ("ends at 1.2 m/s", "No speed between", "Climb:", "Payload:", "too few flights"):
        assert missing in limits(found)


def test_manoeuvres_and_payload_are_learnt():
    logs = [fly(ROTOR, [5, 10], kg=kg, seed=n) for n, kg in enumerate([0.2, 0.6, 1, 0.2, 0.6, 1])]
    found = learn(*logs)
    vehicle = found.vehicle
    assert_table(found, ROTOR, 0.03)
    assert vehicle.payload_power == pytest.approx(150, rel=0.03)
    assert "0.2 to 1 kg was carried" in limits(found)
    assert vehicle.acceleration == pytest.approx(2, rel=0.15)
    assert vehicle.climb == pytest.approx((2.5, ROTOR.level(2.5) + 75), rel=0.03)
    assert vehicle.descent == pytest.approx((1.25, ROTOR.level(1.25) - 37.5), rel=0.05)


def test_a_slow_landing_is_the_cost_of_arriving():
    log = fly(ROTOR, [8])
    plain = learn(log).vehicle
    last = np.flatnonzero(log["v_up_mps"] < -1)[-8]
    hover = {"current_a": 20.0, "v_up_mps": 0.0}  # for 9 s, at 400 W: 1 Wh
    slow = {k: np.insert(v, last, [hover.get(k, v[last])] * 36) for k, v in log.items()}
    slow["time_s"] = np.arange(len(slow["time_s"])) * PERIOD
    vehicle = learn(slow).vehicle
    assert vehicle.arrive_wh - plain.arrive_wh == pytest.approx(1, abs=0.1)
    assert vehicle.leave_wh == pytest.approx(plain.leave_wh, abs=0.03)


def test_the_pack_is_learnt_from_a_gauge_in_whole_percent():
    log = fly(ROTOR, [4, 8, 12])
    used = np.cumsum(log["voltage_v"] * log["current_a"]) * PERIOD / 3600
    pack_wh = used[-1] / 0.85
    gauged = log | {"charge_percent": np.ceil(100 - 100 * used / pack_wh)}
    pack = learn(gauged, energy_wh=None).vehicle.battery
    assert pack.energy_wh == pytest.approx(pack_wh, rel=0.01)
    assert pack.reserve == pytest.approx(0.15, abs=0.011)
    assert "less than the 500 Wh" in limits(learn(gauged))

    unknown = learn(log, energy_wh=None)
    assert unknown.vehicle.battery.usable_wh < used[-1]
    assert "Give --energy-wh" in limits(unknown)


@pytest.mark.parametrize(("amperes", "watts"), [(-10, 200), (-0.5, None)])
def test_a_charger_is_learnt_and_a_sensors_offset_is_not(amperes, watts):
    log = fly(ROTOR, [8])
    docked = {name: np.repeat(values[:1], 400) for name, values in log.items()}
    found = learn(joined(log, docked | {"current_a": np.full(400, amperes)}))
    assert found.vehicle.battery.charge_power == watts


def test_hovering_alone_teaches_no_table():
    with pytest.raises(CmdpError, match="hardly travels"):
        learn(fly(ROTOR, []))


@pytest.mark.parametrize(
    ("count", "risk"), [(2, 0.05), (6, 0.05), (19, 0.05), (70, 0.05), (30, 0.2)]
)
def test_a_new_flight_exceeds_the_margin_no_more_often_than_the_risk(count, risk):
    ratios = np.random.default_rng(count).lognormal(0, 0.06, (2000, count + 1))
    over = np.mean([row[0] > 1 + choose_margin(row[1:], risk).share for row in ratios])
    assert over <= risk + 3 * np.sqrt(risk / 2000)
    assert over >= risk / 2 or count < 19


def test_flights_that_agree_do_not_make_up_for_being_few():
    shares = [choose_margin(np.ones(count), 0.05).share for count in (0, 2, 3, 8, 18, 19)]
    assert shares == [0.2, 0.2, 0.051, 0.051, 0.051, 0.01]


def test_only_flights_of_several_days_may_speak_for_other_days():
    cases = ((8, 3), (3, 8), (8, 4))
    shares = [choose_margin(np.ones(count), 0.05, days).share for count, days in cases]
    assert shares == [0.051, 0.051, 0.034]


@pytest.mark.parametrize("days", [1, 4, 8])
def test_few_flights_keep_to_the_risk_though_each_day_has_its_own_bias(days):
    random = np.random.default_rng(days)
    by_day = random.normal(0, 0.015, (2000, days + 1))[:, [*np.arange(8) % days, days]]
    logs = by_day + random.normal(0, 0.015, by_day.shape)
    ratios = np.exp(logs - logs[:, :8].mean(axis=1, keepdims=True))  # the fit takes up the mean
    held_out = ratios[:, :8] ** (8 / 7)
    margins = np.array([choose_margin(row, 0.05, days).share for row in held_out])
    assert np.mean(ratios[:, 8] > 1 + margins) <= 0.05 + 2 * np.sqrt(0.05 / 2000)


def test_a_hop_does_not_count_as_a_flight_but_may_raise_the_margin():
    long = [fly(ROTOR, [4, 6, 8, 10, 12], seed=n) for n in range(4)]
    found = learn(*long, fly(ROTOR, [], seed=4, bias=1.15))
    assert found.margin.held_out == 4
    assert found.vehicle.margin > 0.14


def test_a_found_flow_leaves_the_margin_and_a_hungry_flight_does_not():
    winds = np.random.default_rng(2).normal(0, 0.25, (5, 2))
    logs = [fly(HULL, [0.6, 1.2], flow=wind, seed=n) for n, wind in enumerate(winds)]
    still, found = learn(*logs, days=5), learn(*logs, days=5, find_flow=True)
    assert still.vehicle.margin > 0.1 > 0.04 > found.vehicle.margin
    assert "give --find-flow" in limits(still)
    assert "A site must state its own" in limits(found)
    hungry = fly(HULL, [0.6, 1.2], flow=(0.2, 0), seed=5, bias=1.15)
    assert learn(*logs, hungry, days=6, find_flow=True).vehicle.margin > 0.13


def test_the_margin_comes_from_flights_that_the_fit_has_not_seen():
    logs = [fly(ROTOR, [8], seed=n, bias=bias) for n, bias in enumerate([1, 1, 1, 1.2])]
    found = learn(*logs)
    assert found.flights[3].wh / found.held_out_wh[3] == pytest.approx(1.2, abs=0.01)
    assert found.vehicle.margin > 0.2


def test_the_cost_of_a_flight_does_not_look_at_its_power():
    log = fly(ROTOR, [4, 10], flow=(3, 0))
    vehicle = learn(log).vehicle
    other = log | {"current_a": np.where(log["current_a"] > 1, 30 + log["v_east_mps"], 0.3)}
    one, two = (flight_cost(vehicle, flight) for flight in flights(log, other))
    assert two.wh > 1.5 * one.wh
    assert two[1:] == pytest.approx(one[1:])


def test_the_wobble_of_level_flight_is_not_costed_as_climbing():
    log = fly(HULL, [0.5, 1.5])
    vehicle = learn(log).vehicle
    wobbling = log | {"v_up_mps": 0.05 * np.sin(log["time_s"])}
    one, two = (flight_cost(vehicle, flight) for flight in flights(log, wobbling))
    assert two.expected_wh == pytest.approx(one.expected_wh, rel=0.002)


@pytest.mark.parametrize(
    ("energies", "fits"),
    [
        ([10], True),
        ([10.6], False),
        ([10] * 57 + [10.6] * 3, True),
        ([10] * 52 + [10.6] * 8, False),
        ([10] * 59 + [15], False),
        ([8.5] * 5, False),
    ],
)
def test_the_verdict_allows_for_the_risk_and_no_more(energies, fits):
    assert verdict([FlightCost(wh, 10, 10.5) for wh in energies], [], 0.05).fits == fits


def test_a_simulated_arducopter_in_wind(shared_data):
    found = calibrate(collect_flights({shared_data / "logs/sitl/wind.BIN": Conditions()}).flights)
    assert found.flows[0] == pytest.approx([5, 0], abs=0.3)
    learnt = power(found.vehicle, [0, 3, 6, 9, 10.3])
    assert learnt == pytest.approx([354, 355, 359, 372, 385], rel=0.01)
