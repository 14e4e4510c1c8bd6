"""Charges that end early, and swaps, through the real planner and adapter. There is no ROS here."""

import math

import pytest

from cmdp_planner import from_dict, solve
from cmdp_planner.itinerary import Flights
from cmdp_planner.simulation.flight.scene import Scene
from test.flights.scenes import MISSION
from test.flights.test_restarts import Restarts

PACK_WH, RESERVE, FULL, NOISE = 30, 0.1, 0.95, 0.02


def job(charge="needed", **battery):
    """The first mast takes most of a pack, and the second less than half."""
    battery = {"energy_wh": PACK_WH, "reserve": RESERVE, "full": FULL, **battery}
    vehicle = {"battery": {"charge_power": 200} | battery, "power": {0: 200, 10: 220}}
    places = {"pad": {"x": 0, "y": 0}, "far": {"x": 1700, "y": 0}, "near": {"x": -600, "y": 0}}
    site = {"vehicle": vehicle | {"acceleration": 8}, "places": places, "charge": charge}
    mission = {"initial": "pad", "reloads": ["pad"], "targets": ["far", "near"]}
    return {"format": "cmdp-map/1", **mission, "site": site}


class Charging(Restarts):
    def __init__(self, folder, document):
        self.document = document
        scene = Scene(from_dict(document), "sequence", PACK_WH, RESERVE, charge_power=200, speed=10)
        super().__init__(folder, document, scene)
        self.planned = Flights(solve(self.model, "sequence"), 0).expected

    @property
    def planned_share(self):
        level = self.planned.sorties[1].arrivals[0].level
        return RESERVE + (FULL - RESERVE) * level / self.model.capacity

    def to_the_stop(self):
        return self.run(600, until=lambda: self.world.is_charging and self.world.charge < 0.4)

    def share_on_leaving(self):
        self.run(1500, until=lambda: not self.world.is_charging)
        return self.world.charge


def test_the_vehicle_leaves_with_what_the_itinerary_says_and_keeps_its_promise(tmp_path):
    flight = Charging(tmp_path, job()).to_the_stop()
    assert flight.planned_share < 0.5
    assert flight.share_on_leaving() == pytest.approx(flight.planned_share + NOISE, abs=0.005)
    flight.finish()
    assert (set(flight.promises[3:]), flight.said) == ({MISSION}, [])
    assert min(moment.truth.charge for moment in flight.moments) >= RESERVE
    assert flight.world.time < flight.planned.seconds  # this vehicle has no inertia


def test_with_charge_full_it_stays_to_the_end(tmp_path):
    assert Charging(tmp_path, job("full")).to_the_stop().share_on_leaving() >= FULL - 0.005


def test_after_a_restart_in_mid_charge_it_leaves_with_the_same(tmp_path):
    flight = Charging(tmp_path, job()).to_the_stop().run(30)
    flight.restart_planner(flight.document)
    assert flight.share_on_leaving() == pytest.approx(flight.planned_share + NOISE, abs=0.005)
    assert max(x for x, _, _ in flight.finish()) < 10  # the far mast stays done


def test_a_charge_that_stalls_short_of_the_need_is_no_reason_to_leave(tmp_path):
    flight = Charging(tmp_path, job()).to_the_stop()
    flight.world.charge_limit = 0.3
    flight.run(900)
    assert flight.world.is_charging
    assert flight.promises[-1] != MISSION


def test_a_gauge_that_has_jumped_gets_a_whole_charge(tmp_path):
    flight = Charging(tmp_path, job()).to_the_stop().run(20)
    flight.world.gauge_faults.append(lambda _: 1.0)
    assert flight.share_on_leaving() > 0.9


def test_a_declared_swap_is_waited_for_and_believed(tmp_path):
    flight = Charging(tmp_path, job("full", swap_seconds=400)).to_the_stop()
    flight.world.charge_factor = 0.0
    flight.run(400)
    assert flight.world.is_charging
    flight.world.charge = 1.0
    flight.run(10)
    assert math.dist(flight.world.position, (0, 0, 0)) > 10
    flight.finish()
    assert (set(flight.promises[3:]), flight.said) == ({MISSION}, [])
