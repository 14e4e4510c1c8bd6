"""The example sites, flown in MuJoCo by the planner's logic and the adapter's."""

import math
from dataclasses import replace
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest

from cmdp_planner import load_map, solve
from cmdp_planner.decision import Command, Guarantee
from cmdp_planner.guidance.tracker import Tracker
from cmdp_planner.installation import config_path
from cmdp_planner.maps.vehicle_file import load_vehicle
from cmdp_planner.settings.physics import PhysicsSettings
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import start_executive
from cmdp_planner.simulation.autopilot.fleet import stand_on
from cmdp_planner.simulation.battery import SimulatedBattery
from cmdp_planner.simulation.flight.loop import Flight
from cmdp_planner.simulation.onboard import OnBoard
from cmdp_planner.simulation.physics.datasheet import VEHICLES
from cmdp_planner.simulation.physics.in_the_loop import PhysicsSimulation
from cmdp_planner.simulation.physics.vehicle import PhysicsVehicle
from test.maps.site.helpers import wh
from test.settings.test_physics import own_site

pytest.importorskip("mujoco")

# As far from each site's forecast as its flow_error allows.
FLOWS = {"drone": (-2.5, -1.0), "underwater": (-0.2, 0.05)}


class Move(NamedTuple):
    state: str
    action: str
    wh: float
    speed: float  # at its start


def fly(name, seed=0, **world):
    path = str(config_path(f"physics/{name}.site.yaml"))
    model, sheet = load_map(path), VEHICLES[name]
    true = replace(PhysicsSettings(map=path, flow=FLOWS[name], seed=seed).world(model), **world)
    vehicle = PhysicsVehicle(sheet, true, SimulatedBattery(fraction=0.95))
    on_board = OnBoard(
        start_executive(PlannerSettings(map=path, objective="sequence")), Tracker(model)
    )
    moves, last, charge, speed = [], None, 0.0, 0.0
    flight = Flight(PhysicsSimulation(vehicle), on_board)
    while not flight.is_done:
        assert vehicle.battery.fraction > 0.1
        assert vehicle.time < 20_000
        before = vehicle.battery.fraction, math.hypot(*vehicle.velocity)
        now = flight.run(sheet.period / 2).moments[-1].published.decision
        if now and not (last and (now.stamp, now.command) == (last.stamp, last.command)):
            if last and last.command == Command.ACT:
                drained = (charge - before[0]) * sheet.pack_wh
                moves.append(Move(last.state, last.action, drained, speed))
            last, (charge, speed) = now, before
    assert on_board.first_decision.guarantee == Guarantee.MISSION
    return model, moves


def stated(model, move, consumptions):
    return wh(model, consumptions[model.find_action(model.state_index(move.state), move.action)])


@pytest.mark.parametrize("sheet", VEHICLES.values(), ids=VEHICLES)
def test_vehicle_file_agrees_with_the_data_sheet(sheet):
    vehicle = load_vehicle(config_path(f"physics/{sheet.name}.vehicle.yaml"))
    assert vehicle.battery[::3] == (sheet.pack_wh, sheet.charge_power)
    for speed, watts in vehicle.power.items():
        assert 0 <= watts - sheet.cruise_power(speed) < 1
    for way, sign in ((vehicle.climb, 1), (vehicle.descent, -1)):
        assert (
            0 <= way.power - sheet.power(abs(sheet.weight + sign * sheet.drag * way.speed**2)) < 1
        )


@pytest.mark.parametrize("name", VEHICLES)
def test_example_site_takes_more_than_its_first_dock(name):
    model = load_map(config_path(f"physics/{name}.site.yaml"))
    start, *others = (model.names[dock] for dock in model.reloads)
    assert solve(model, "patrol").min_level(start) == 0
    assert solve(model, "sequence", unavailable_reloads=others).min_level(start) is None


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", VEHICLES)
def test_no_move_drains_more_than_its_bound_and_none_brakes_along_a_leg(name, seed):
    model, moves = fly(name, seed)
    assert [move for move in moves if move.wh > stated(model, move, model.consumption)] == []
    expected = sum(stated(model, move, model.expected_consumption) for move in moves)
    assert sum(move.wh for move in moves) == pytest.approx(expected, rel=0.1)
    passing = [move.speed for move in moves if "/" in move.state]
    assert min(passing) > 0.6 * VEHICLES[name].cruise_speed


def test_a_refused_drone_stays_within_its_bounds_and_goes_on():
    model, moves = fly("drone", chances={"roof": 0.0})
    refused = [move for move in moves if move.action == "to roof (eco)"]
    assert refused
    assert "roof" not in [move.state for move in moves]
    assert [move for move in refused if move.wh > stated(model, move, model.consumption)] == []


def test_the_sites_vehicle_pays_by_its_file_and_keeps_the_last_flow_past_a_forecasts_edge():
    model = own_site(z=20)
    field = SimpleNamespace(at=lambda p: np.array([-5.0, 0] if p[0] < 400 else [np.nan] * 2))
    for airframe in (None, stand_on(model, "copter").airframe):
        settings = PhysicsSettings(map="site.yaml")
        sheet = airframe.sheet if airframe else settings.sheet(model)
        world = replace(airframe.world if airframe else settings.world(model), start=(0, 0, 20))
        assert world.site_flow is model.site.flow
        vehicle = PhysicsVehicle(sheet, replace(world, site_flow=field), SimulatedBattery())
        vehicle.goal, vehicle.speed = (1000, 0, 20), 3.0
        while vehicle.position[0] < 420:  # past the forecast's edge
            before = vehicle.battery.fraction
            vehicle.step()
        watts = (before - vehicle.battery.fraction) * 263 * 3600 / sheet.period
        assert watts == pytest.approx(430 + 31 * (3 + 5), rel=0.01)
