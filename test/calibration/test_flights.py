import numpy as np
import pytest

from cmdp_planner.calibration.log import LogError, Series
from cmdp_planner.calibration.power import measured_power
from cmdp_planner.calibration.screening import screened, without_ground_runs
from test.calibration.synthetic import (
    HULL,
    ROTOR,
    as_log,
    findings,
    flights,
    fly,
    joined,
    wh_under_way,
)

LOG = fly(ROTOR, [8], (0, 180))


def without(columns, start, end):
    kept = (columns["time_s"] < start) | (columns["time_s"] >= end)
    return {name: values[kept] for name, values in columns.items()}


def test_each_flight_of_a_log_is_found_without_its_time_on_the_ground():
    found = findings(joined(LOG, LOG, LOG)).flights
    assert [flight.start for flight in found] == pytest.approx([15, 168, 321], abs=0.3)
    assert [flight.wh for flight in found] == pytest.approx([wh_under_way(LOG)] * 3, rel=0.005)


def test_an_hour_on_the_ground_hides_no_flight():
    resting = {name: np.tile(values[:40], 360) for name, values in LOG.items()}
    resting["v_east_mps"] = np.random.default_rng(0).normal(0, 0.08, 14400)
    (flight,) = findings(joined(resting, LOG)).flights
    assert flight.seconds == pytest.approx(123, abs=1)


def test_a_hull_that_creeps_and_keeps_station_is_one_flight():
    log = fly(HULL, [0.3, 1.8], (0, 180))
    (flight,) = findings(log).flights
    assert flight.metres == pytest.approx(np.abs(log["v_east_mps"]).sum() / 4, rel=0.01)


def test_a_hull_that_works_hard_to_dive_is_not_taken_for_a_multirotor():
    diver = HULL._replace(up=0.4, per_climb=150, level=lambda v: 15 + 200 * v**3)
    assert len(findings(fly(diver, [0.7])).flights) == 1


def test_a_vehicle_that_never_moves_has_no_flight():
    with pytest.raises(LogError, match="never under way"):
        findings({name: np.tile(values[:40], 20) for name, values in LOG.items()} | _clock(800))


def _clock(rows):
    return {"time_s": np.arange(rows) / 4}


def test_a_short_gap_is_bridged_and_a_long_one_is_refused():
    found = findings(without(LOG, 50, 58))
    assert found.flights[0].wh == pytest.approx(wh_under_way(LOG), rel=0.005)
    assert found.notes == ["log at 15 s: 8 s of gaps were bridged"]
    assert "missing for 33%" in findings(without(LOG, 50, 90)).skipped[0].reason


@pytest.mark.parametrize("mean", [0.0, 0.3])
def test_an_input_that_floats_is_no_current_sensor(mean):
    noise = np.random.default_rng(0).normal(mean, 0.02, len(LOG["time_s"]))
    airborne = Series.of(np.array([0, 15, 138]), np.array([0, 1, 0]))
    try:
        reason = findings(LOG | {"current_a": noise}, airborne=airborne).skipped[0].reason
    except LogError as error:
        reason = str(error)
    assert "no current sensor" in reason


FAST = fly(ROTOR, [6, 18], (0, 180))


def test_a_sensor_at_the_end_of_its_range_is_refused():
    with pytest.raises(LogError, match="end of its range: it reads 25 A"):
        findings(FAST | {"current_a": np.minimum(FAST["current_a"], 25)})


def test_a_sensor_that_clips_only_the_peaks_is_refused():
    with pytest.raises(LogError, match=r"end of its range: it reads 20 A \d+ times"):
        findings(LOG | {"current_a": np.minimum(LOG["current_a"], 20)})


def test_a_sensor_that_sticks_is_refused():
    stuck = (FAST["time_s"] > 100) & (FAST["time_s"] < 200)
    with pytest.raises(LogError, match="stuck: it reads 19 A for 100 s"):
        findings(FAST | {"current_a": np.where(stuck, 19, FAST["current_a"])})


@pytest.mark.parametrize("craft", [ROTOR, HULL])
@pytest.mark.parametrize(("noise", "digits"), [(0, 8), (0, 0), (0.02, 0), (0.02, 1)])
def test_a_smooth_or_coarse_sensor_is_not_stuck(craft, noise, digits):
    log = fly(craft, np.array([0.3, 1]) * (12 if craft is ROTOR else 2), noise=noise)
    assert len(findings(log | {"current_a": log["current_a"].round(digits)}).flights) == 1


def test_zeros_for_missing_readings_do_not_lower_the_energy():
    lost = np.random.default_rng(0).random(len(LOG["time_s"])) < 0.15
    found = findings(LOG | {"current_a": np.where(lost, 0, LOG["current_a"])})
    assert found.flights[0].wh == pytest.approx(wh_under_way(LOG), rel=0.01)
    assert "readings of 0 A" in found.notes[0]


def test_a_rare_sprint_counts_and_a_spike_does_not():
    log = fly(HULL, [0.4] * 80 + [2.5], (0,))
    true = (log["voltage_v"] * log["current_a"])[60:-60].sum() / 4 / 3600
    log["current_a"][1000] = 655
    (flight,) = findings(log).flights
    assert flight.wh == pytest.approx(true, rel=0.01)


def test_a_log_that_ends_in_the_air_says_so():
    found = findings(without(LOG, 100, 999))
    assert found.flights[0].after_wh is None
    assert "ends under way" in found.notes[0]


def test_a_flight_counts_once_and_a_repeat_of_its_route_counts_too():
    logs = {"a.bin": LOG, "copy.bin": LOG, "a.tlog": without(LOG, 0, 15.5)}
    logs["again.bin"] = fly(ROTOR, [8], (0, 180), seed=1)
    found = [findings(log, name).flights[0] for name, log in logs.items()]
    kept, skipped = screened(found[:2] + found[3:])
    assert [flight.file for flight in kept] == ["a.bin", "again.bin"]
    assert "the same as a.bin" in skipped[0].reason
    assert [each.file for each in screened([found[0], found[2]])[1]] == ["a.tlog"]


def test_a_flight_that_takes_too_little_is_left_out_but_not_one_that_takes_too_much():
    biases = [1, 1, 1, 1, 0.3, 2]
    logs = [fly(ROTOR, [8], (0,), seed=seed, bias=bias) for seed, bias in enumerate(biases)]
    assert [skipped.file for skipped in screened(flights(*logs))[1]] == ["log4"]


def bench_run(watts, wander, seed=0):
    """Armed for a minute, while its position drifts at `wander` m/s."""
    log = {name: np.zeros(240) for name in LOG} | _clock(240)
    log["voltage_v"] += 20
    log["current_a"] += np.random.default_rng(seed).normal(watts / 20, watts / 600, 240)
    log["v_east_mps"] += wander
    return findings(log, f"bench{seed}", armed=Series.of(np.zeros(1), np.ones(1)))


@pytest.mark.parametrize("watts", [2, 40, 400])
def test_an_armed_run_that_stays_in_one_place_never_flew(watts):
    found = bench_run(watts, 0.06)
    assert found.flights == []
    assert found.skipped[0].wh == pytest.approx(watts / 60, rel=0.02)


def test_bench_runs_whose_position_wanders_are_left_out_however_many():
    runs = [bench_run(2 + 5 * n, 0.2 + 0.4 * n, n).flights[0] for n in range(9)]
    real = flights(LOG, fly(ROTOR, []), fly(ROTOR, [8], kg=2))
    kept, skipped = without_ground_runs([*runs, *real])
    assert kept == real
    assert [each.file for each in skipped] == [run.file for run in runs]


def test_a_hull_that_creeps_on_little_power_is_no_bench_run():
    found = flights(fly(HULL, [0.3]), fly(HULL, [2]))
    assert without_ground_runs(found) == (found, [])


def with_second_pack(volts, share, rows=slice(None)):
    log = as_log(LOG)
    time, values = log.packs[0]
    log.packs.append(Series(time[rows], (values * [volts, share, 1])[rows]))
    return log


@pytest.mark.parametrize(
    ("volts", "share", "times", "note"),
    [
        (1, 1, 2, "added up"),
        (1, -1, 2, "battery 2 is negative at work"),
        (2, -0.25, 1.5, "battery 2 is negative at work"),
        (np.nan, 1, 2, "added up"),
        (1, np.nan, 1, "battery 2 reports next to no current"),
        (1, -0.001, 1, "battery 2 reports next to no current"),
    ],
)
def test_a_second_pack_is_counted_whatever_its_sign_or_else_named(volts, share, times, note):
    log = with_second_pack(volts, share)
    assert measured_power(log).values[:, 0] == pytest.approx(times * 20 * LOG["current_a"])
    assert note in log.notes[0]


@pytest.mark.parametrize("rows", [np.r_[:200], np.r_[:100, 400:600]])
def test_a_second_pack_that_falls_silent_is_refused(rows):
    with pytest.raises(LogError, match="battery 2, the current is missing"):
        measured_power(with_second_pack(1, 1, rows))


def test_a_second_pack_whose_sensor_saturates_is_refused():
    log = as_log(FAST)
    time, values = log.packs[0]
    log.packs.append(Series(time, np.minimum(values, [99, 25, 1]) * [1, -1, 1]))
    with pytest.raises(LogError, match="battery 2, its current sensor is at the end"):
        measured_power(log)
