"""Real chargers, packs and gauges do all this when nothing is wrong."""

import math
import random

import pytest

from cmdp_planner.decision import Command
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.findings import Cause
from cmdp_planner.execution.situation import Order
from cmdp_planner.simulation.flight.parts import Driver
from test.flights.scenes import MISSION, fly, mast, site


def patrol():
    """Each sortie takes most of the pack."""
    return mast(150, first_dwell=150, objective="patrol")


def back_at_the_pad(driver=Driver.UNMEASURED):
    flight = fly(patrol())
    flight.world.battery.driver = driver
    return flight.run(10).run(600, until=lambda: flight.world.is_charging).run(2)


def raises_no_alarm(flight):
    statuses = [moment.published.status for moment in flight.moments[1:]]
    return not flight.said and all(s.guarantee == MISSION and s.margin >= 0 for s in statuses)


def swap(flight, *, old_pack_is_heard):
    old, flight.world.charge = flight.world.charge, 1.0
    flight.world.gauge_faults.append(lambda _: old if old_pack_is_heard else None)
    flight.tell(Executive.reset_gauge)
    flight.run(5).world.gauge_faults.clear()
    return flight


@pytest.mark.parametrize("old_pack_is_heard", [False, True])
def test_a_reset_before_the_new_packs_first_reading_is_not_lost(old_pack_is_heard):
    flight = swap(back_at_the_pad(), old_pack_is_heard=old_pack_is_heard).run(1)
    assert flight.executive.decision.command == Command.ACT
    assert raises_no_alarm(flight.run(60))


def test_a_reset_vouches_for_one_jump_and_only_until_the_vehicle_sets_off():
    def doubts_a_jump(flight):
        flight.world.gauge_faults.append(lambda _: 1.0)
        return [found.cause for found in flight.run(2).executive.findings] == [Cause.CHARGE_JUMPED]

    swapped = back_at_the_pad()
    swapped.tell(Executive.reset_gauge)
    swapped.run(1).world.charge += 0.2
    assert doubts_a_jump(swapped.run(20))

    left = back_at_the_pad()
    left.tell(Executive.reset_gauge)
    left.run(600, until=lambda: not left.world.is_charging)
    assert doubts_a_jump(left.run(600, until=lambda: left.world.is_charging).run(20))


@pytest.mark.parametrize("scene", [site, lambda: mast(distance=1500.0)], ids=["grid", "site"])
def test_one_wild_reading_after_a_silence_in_mid_move_is_recovered_from(scene):
    flight = fly(scene()).run(22)
    for seconds, reading in ((35, None), (1, 0.03)):
        flight.world.gauge_faults.append(lambda _, reading=reading: reading)
        flight.run(seconds).world.gauge_faults.clear()
    assert flight.run(2).executive.gauge.fraction == pytest.approx(flight.world.charge, abs=0.005)
    assert flight.run(900, until=lambda: flight.is_done).is_done
    assert (flight.promises[-1], flight.executive.situation.verdicts.drain_factor) == (MISSION, 1)


def slowly(flight):
    flight.world.charge_factor = 30 / 10 / 600  # ten hours
    flight.world.gauge_faults.append(lambda charge: math.floor(100 * charge) / 100)
    return flight


@pytest.mark.parametrize(
    "driver", [Driver.TRUTHFUL, Driver.ALWAYS_DISCHARGING, Driver.REVERSED_CURRENT]
)
def test_a_ten_hour_charger_with_whole_percents_is_waited_for(driver):
    flight = slowly(back_at_the_pad(driver)).run(800)
    assert (flight.world.is_charging, raises_no_alarm(flight)) == (True, True)


def test_a_ten_hour_charger_is_waited_for_before_any_flight_too():
    flight = slowly(fly(patrol()))
    flight.world.battery.driver, flight.world.charge = Driver.TRUTHFUL, 0.5
    assert (flight.run(800).world.is_charging, raises_no_alarm(flight)) == (True, True)


@pytest.mark.parametrize(
    ("driver", "order"),
    [(Driver.TRUTHFUL, Order.FLY), (Driver.UNMEASURED, Order.FLY), (Driver.TRUTHFUL, Order.PAUSE)],
)
def test_a_charger_that_cuts_out_at_full_and_in_again_at_90_percent_is_healthy(driver, order):
    flight = fly(mast(60) if order == Order.FLY else patrol())
    world = flight.world
    world.battery.driver = driver
    flight.run(10).run(600, until=lambda: world.is_charging)
    flight.tell(lambda executive, now: executive.on_order(now, order))
    for _ in range(2):
        flight.run(600, until=lambda: world.charge > 0.999)
        world.charge_factor = -0.045  # 400 s down to 90%
        flight.run(600, until=lambda: world.charge <= 0.9)
        world.charge_factor = 1.0
    assert (world.is_charging, flight.said) == (True, [])
    assert order == Order.PAUSE or raises_no_alarm(flight)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "job",
    [{"distance": 800.0}, {"distance": 900.0, "dwell": 20, "first_dwell": 5}],
    ids=["little to spare", "short work"],
)
def test_noise_within_the_default_raises_no_alarm(job, seed):
    flight, rng = fly(mast(objective="patrol", **job)), random.Random(seed)
    flight.world.gauge_faults.append(lambda true: true + rng.uniform(-0.009, 0.009))
    assert raises_no_alarm(flight.run(900))
    assert flight.executive.visits >= 3
