"""Each limit of the gauge's parts, from both sides. Charges are fractions of the pack."""

import math

import pytest

from cmdp_planner.execution.battery.charge_filter import ChargeFilter
from cmdp_planner.execution.battery.charge_trend import ChargeTrend
from cmdp_planner.execution.battery.drain_rate import DrainRate
from cmdp_planner.execution.battery.readings import Reader, Reading
from cmdp_planner.execution.battery.rise_filter import RiseFilter
from cmdp_planner.execution.battery.scatter import Scatter
from cmdp_planner.execution.battery.timestamps import ReadingClock
from cmdp_planner.settings.planner import BatteryParameters

SETTINGS = BatteryParameters()  # among them a noise of 0.02 and a largest rise of 0.1


def drain_of(per_second, seconds=20):
    rate = DrainRate()
    rate.note_time_under_way(seconds)
    rate.note_move(100, 100 * per_second)
    return rate


def charging(*, charger=None):
    """At 0.3 at time 0, after flying at 0.001 a second. `charger` is a rate that has been seen."""
    charges = ChargeFilter(SETTINGS, Scatter(SETTINGS.noise), drain_of(0.001))
    seen = range(-20 if charger else 0, 1)
    first = 0.3 + seen[0] * (charger or 0)
    charges.begin(seen[0], first, first)
    for second in seen[1:]:
        charges.believe(second, 0.3 + second * charger)
    return charges


@pytest.mark.parametrize(
    ("charger", "seconds", "most"),
    [(0.001, 100, 0.406), (None, 20, 0.32), (None, 0, 0.12)],
    ids=["three times a known charger", "ten times the drain", "a reading that is late"],
)
def test_the_fastest_rise_that_is_believed(charger, seconds, most):
    believable = 0.3 + most - 0.003
    assert charging(charger=charger).believe(seconds, believable) == pytest.approx(believable)
    assert charging(charger=charger).believe(seconds, 0.3 + most + 0.003) == pytest.approx(0.3)


@pytest.mark.parametrize(("charger", "gain"), [(0.002, 0.14), (None, 0.04)])
def test_a_charge_that_cannot_be_seen_is_counted_slower_than_it_is_expected(charger, gain):
    charges = charging(charger=charger)
    charges.believe(0, 1.0)
    assert charges.believe(100, 1.0) == pytest.approx(0.3 + gain)


def test_with_no_rate_known_a_counted_charge_takes_more_than_an_hour():
    charges = ChargeFilter(SETTINGS, Scatter(SETTINGS.noise), DrainRate())
    charges.was_doubted_before_restart = True
    charges.begin(0, 1.0, 1.0)
    assert charges.believe(3600, 1.0) == pytest.approx(SETTINGS.reserve + 0.7)


def back_on_the_charger(*readings_after_leaving):
    """It left at a reading of 0.95. The readings after that are a second apart."""
    charges = charging()
    charges.believe(500, 0.95)
    charges.depart(500, full=True, measured=True)
    for second, fraction in enumerate(readings_after_leaving, 501):
        charges.measure_bias(second, fraction, 0.0, at_dock=False)
    charges.begin(1000, 0.2, 0.2)
    return charges


def test_a_gauges_bias_is_measured_once_it_has_faded_and_left_out_of_the_next_charge():
    charges = back_on_the_charger(0.95, 0.9, 0.744)
    assert (charges.believe(1001, 0.41), charges.jumped_reading) == (pytest.approx(0.21), None)


def test_no_more_than_half_a_pack_is_put_down_to_a_bias():
    charges = back_on_the_charger(0.1, 0.1, 0.1)
    assert charges.believe(1001, 0.8) == pytest.approx(0.3)


def test_a_bias_that_has_not_come_in_ten_seconds_is_no_longer_waited_for():
    charges = back_on_the_charger(0.744, 0.744, 0.744)
    believed = [charges.believe(1000 + second, 0.2 + second / 1000) for second in range(1, 31)]
    assert (believed[9], believed[29]) == pytest.approx((0.2, 0.218))


def trend_of(*fractions):
    trend = ChargeTrend(0, SETTINGS.full, Scatter(SETTINGS.noise))
    for second, fraction in enumerate(fractions):
        trend.observe(second, fraction)
    return trend


@pytest.mark.parametrize(("later", "sinks"), [(0.49, False), (0.487, True)])
def test_the_first_sign_of_a_fall_is_just_over_one_percent(later, sinks):
    trend = trend_of(0.5, later, later)
    assert (trend.is_sinking, trend.is_falling) == (sinks, False)


@pytest.mark.parametrize(("later", "flat"), [(0.5015, 1), (0.5025, 0)])
def test_a_tiny_rise_is_none(later, flat):
    assert trend_of(0.5, later).flat_for(1) == flat


@pytest.mark.parametrize(("left", "may_empty"), [(0.045, True), (0.055, False)])
def test_a_pack_may_empty_before_its_fall_is_sure(left, may_empty):
    assert trend_of(left).may_empty_unnoticed(in_reserve=True) == may_empty


def rate_after(*readings):
    rate = DrainRate()
    for time, fraction in readings:
        rate.observe(time, fraction, travelling=True)
    return rate.per_second


def test_no_rate_is_measured_from_jitter_or_from_a_burst_of_readings():
    assert rate_after((0, 0.5), (1, 0.496), (2, 0.492)) == 0
    assert rate_after((0, 0.5), (0.05, 0.49), (0.1, 0.48)) == 0
    assert rate_after((0, 0.5), (10, 0.49), (20, 0.48)) == pytest.approx(0.001)


def test_the_rate_is_that_of_the_last_tenth_of_the_pack():
    slow = [(100 * step, 0.9 - step / 100) for step in range(20)]
    fast = [(1900 + step, 0.71 - step / 100) for step in range(1, 10)]
    assert rate_after(*slow, *fast) == pytest.approx(0.01)


def test_a_sag_leaves_no_trace_in_the_rate():
    assert rate_after((0, 0.5), (10, 0.49), (11, 0.03), (12, 0.488)) == 0


def test_the_drain_of_a_test_rig_is_not_that_of_a_vehicle():
    assert drain_of(0.019, seconds=11).is_plausible
    assert not drain_of(0.021, seconds=11).is_plausible
    assert not drain_of(0.019, seconds=9).is_plausible


@pytest.mark.parametrize(("reading", "believed"), [(0.99, True), (0.996, False)])
def test_a_gauge_that_reads_full_after_a_move_has_restarted(reading, believed):
    rises = RiseFilter(SETTINGS)
    rises.settle(0.95)
    rises.spend(0.2)
    assert rises.believes(reading, 0.75, 0.0) == believed


def test_a_rise_of_exactly_the_largest_is_believed():
    rises = RiseFilter(SETTINGS)
    rises.settle(0.7)
    assert rises.believes(0.8, 0.7, 0.0)


def scatter_of(*fractions):
    scatter = Scatter(SETTINGS.noise)
    for fraction in fractions:
        scatter.observe(fraction, charging=False)
    return scatter


def test_noise_is_taken_to_reach_beyond_what_is_seen_of_it():
    assert scatter_of(*[0.5, 0.53] * 4).fraction == pytest.approx(0.042)


def test_two_sags_are_no_noise():
    assert scatter_of(0.5, 0.2, 0.49, 0.48).seen == 0


def test_noise_that_has_passed_is_forgotten():
    assert scatter_of(*[0.5, 0.53] * 4, *[0.5, 0.501] * 14).fraction == SETTINGS.noise


def lateness(*lags):
    """Of the last of some readings that are a second apart."""
    clock = ReadingClock()
    times = range(10_000, 10_000 + len(lags))
    taken = [
        clock.taken(now, round((now - lag) * 1e9), 1 / now)
        for now, lag in zip(times, lags, strict=True)
    ]
    return times[-1] - taken[-1]


def test_a_stamp_dates_a_reading_only_if_it_is_from_our_clock():
    assert lateness(0.9, 20.9) == pytest.approx(20)
    assert lateness(1.1, 21.1) == 0
    assert lateness(0, 3500) == pytest.approx(3500)
    assert lateness(0, 3700) == 0


def test_stamps_that_stay_late_for_a_minute_show_that_the_drivers_clock_was_set():
    assert lateness(0, *[300] * 60) == pytest.approx(300)
    assert lateness(0, *[300] * 63) == 0


def test_the_rounding_of_a_stamp_makes_no_reading_late():
    assert lateness(0, 1e-7) == 0


@pytest.mark.parametrize(
    ("percentage", "is_used"),
    [(-0.06, False), (-0.04, True), (-1, False), (124, True), (126, False)],
)
def test_the_range_of_a_usable_percentage(percentage, is_used):
    scale = 100.0 if percentage > 1 or percentage == -1 else 1.0
    reader = Reader(BatteryParameters(percentage_scale=scale))
    assert (reader.read(0, Reading(percentage, voltage=math.nan)) is not None) == is_used
