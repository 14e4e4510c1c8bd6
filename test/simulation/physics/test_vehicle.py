import math
import statistics

import pytest

from cmdp_planner.simulation.battery import Faults, SimulatedBattery
from cmdp_planner.simulation.physics.datasheet import DRONE, UNDERWATER, VEHICLES
from cmdp_planner.simulation.physics.vehicle import PhysicsVehicle, World

pytest.importorskip("mujoco")

HERE = (10.0, 20.0, 30.0)
FAR = (1e5, 20.0, 30.0)


@pytest.fixture(params=VEHICLES.values(), ids=VEHICLES)
def sheet(request):
    return request.param


def launch(sheet, charge=1.0, faults=None, **world):
    return PhysicsVehicle(
        sheet, World(HERE, **world), SimulatedBattery(fraction=charge, faults=faults)
    )


def run(vehicle, periods):
    track = []
    for _ in range(periods):
        vehicle.step()
        track.append(vehicle.position)
    return track


def test_power_follows_momentum_theory():
    assert UNDERWATER.cruise_power(0) == 40
    assert UNDERWATER.cruise_power(1) == pytest.approx(77.5, abs=0.1)
    assert DRONE.cruise_power(0) == pytest.approx(252.9, abs=0.1)


@pytest.mark.parametrize("flow", [(0, 0), (0.3, 0), (-0.3, 0), (0, 0.3)])
def test_steady_flight_holds_its_ground_speed_and_draws_the_data_sheets_power(sheet, flow):
    east, north = (sheet.cruise_speed * share for share in flow)
    vehicle = launch(sheet, flow=(east, north), gustiness=0)
    vehicle.goal = FAR
    run(vehicle, 60)
    before = vehicle.battery.fraction
    run(vehicle, 100)
    watts = (before - vehicle.battery.fraction) * sheet.pack_wh * 3600 / (100 * sheet.period)
    through_the_fluid = math.hypot(sheet.cruise_speed - east, north)
    assert vehicle.velocity == pytest.approx((sheet.cruise_speed, 0, 0), abs=1e-3)
    assert watts == pytest.approx(sheet.cruise_power(through_the_fluid), rel=1e-3)


def test_flies_at_the_commanded_speed(sheet):
    vehicle = launch(sheet, gustiness=0)
    vehicle.goal, vehicle.speed = FAR, sheet.cruise_speed / 2
    run(vehicle, 40)
    assert vehicle.velocity[0] == pytest.approx(sheet.cruise_speed / 2, rel=1e-3)


def test_arrives_and_keeps_station_in_gusts(sheet):
    vehicle = launch(sheet, flow=(0, sheet.cruise_speed / 3))
    vehicle.goal = (60.0, -20.0, 25.0)
    run(vehicle, 80)
    errors = [math.dist(position, vehicle.goal) for position in run(vehicle, 300)]
    assert 0.01 < max(errors) < sheet.dock_radius


def test_flow_faster_than_the_vehicle_carries_it_away_at_its_height(sheet):
    vehicle = launch(sheet, flow=(3 * sheet.cruise_speed, 0), gustiness=0)
    run(vehicle, 100)
    assert vehicle.velocity[0] > sheet.cruise_speed / 2
    assert vehicle.position[2] == pytest.approx(HERE[2], abs=0.1)


def test_gusts_have_the_data_sheets_size_around_the_mean(sheet):
    vehicle = launch(sheet, docks={"home": HERE}, flow=(0.2, 0))
    vehicle.wants_charge = True
    east = []
    for _ in range(30_000):
        vehicle.step()
        east.append(vehicle.flow[0])
    assert statistics.fmean(east) == pytest.approx(0.2, abs=sheet.gust / 4)
    assert statistics.pstdev(east) == pytest.approx(sheet.gust, rel=0.15)


def test_a_seed_fixes_the_flight(sheet):
    tracks = [run(launch(sheet, seed=seed), 50) for seed in (1, 1, 2)]
    assert tracks[0] == tracks[1] != tracks[2]


def test_two_pilots_meet_the_same_gusts(sheet):
    docked, flying = (launch(sheet, docks={"home": HERE}, seed=3) for _ in range(2))
    docked.wants_charge, flying.goal = True, FAR
    run(docked, 50)
    run(flying, 50)
    assert docked.flow == flying.flow


def test_dock_charges_at_its_power_until_full_and_lets_go(sheet):
    vehicle = launch(sheet, docks={"far": FAR, "home": HERE}, charge=0.5)
    vehicle.wants_charge = True
    run(vehicle, 10)
    gained = sheet.charge_power * 10 * sheet.period / 3600 / sheet.pack_wh
    assert (vehicle.dock, vehicle.battery.fraction) == ("home", pytest.approx(0.5 + gained))
    run(vehicle, 1000)
    assert vehicle.battery.fraction == 1
    vehicle.wants_charge, vehicle.goal = False, FAR
    run(vehicle, 20)
    assert vehicle.battery.fraction < 1
    assert math.dist(vehicle.position, HERE) > sheet.dock_radius


@pytest.mark.parametrize(
    ("dock", "asks"),
    [(HERE, False), ((15.0, 20.0, 30.0), True), ((10.0, 20.0, 25.0), True)],
)
def test_no_charge_unless_the_vehicle_is_at_the_dock_and_asks(sheet, dock, asks):
    vehicle = launch(sheet, docks={"dock": dock}, charge=0.5)
    vehicle.wants_charge = asks
    run(vehicle, 20)
    assert vehicle.dock is None
    assert vehicle.battery.fraction < 0.5


def test_dock_cannot_catch_a_passing_vehicle(sheet):
    dock = (200.0, 20.0, 30.0)
    vehicle = launch(sheet, docks={"dock": dock}, gustiness=0)
    vehicle.goal, vehicle.wants_charge = FAR, True
    assert min(math.dist(position, dock) for position in run(vehicle, 150)) <= sheet.dock_radius
    assert vehicle.position[0] > 250


def test_dead_dock_holds_the_vehicle_while_the_hotel_load_drains_it(sheet):
    vehicle = launch(sheet, faults=Faults(dead_docks=("home",)), docks={"home": HERE})
    vehicle.wants_charge = True
    run(vehicle, 5)
    used = sheet.hotel_power * vehicle.time / 3600 / sheet.pack_wh
    assert (vehicle.dock, vehicle.battery.fraction) == ("home", pytest.approx(1 - used))


def test_extra_drain_scales_the_power(sheet):
    healthy, worn = launch(sheet), launch(sheet, faults=Faults(extra_drain=0.5))
    run(healthy, 10)
    run(worn, 10)
    assert 1 - worn.battery.fraction == pytest.approx(1.5 * (1 - healthy.battery.fraction))


def test_drone_with_an_empty_battery_falls_and_no_dock_revives_it():
    vehicle = launch(DRONE, docks={"home": HERE}, charge=0.002)
    run(vehicle, 3)
    assert vehicle.stranded
    vehicle.wants_charge = True
    run(vehicle, 6)
    assert vehicle.stranded
    assert vehicle.position[2] < HERE[2] - 10


def test_a_dock_that_is_taken_keeps_the_vehicle_off(sheet):
    dock = (40.0, 20.0, 30.0)
    vehicle = launch(sheet, docks={"roof": dock}, chances={"roof": 0.0})
    vehicle.goal, vehicle.wants_charge = dock, True
    nearest = min(math.dist(dock, position) for position in run(vehicle, 100))
    assert nearest == pytest.approx(2 * sheet.dock_radius, abs=0.7)
    assert vehicle.dock is None


def test_a_dock_is_free_as_often_as_its_chance():
    vehicle, free = launch(DRONE, chances={"roof": 0.7}), 0
    for vehicle.time in range(0, 300_000, 300):
        free += not vehicle.is_taken("roof")
    assert free == pytest.approx(700, abs=45)


def test_eddies_add_to_the_flow_where_the_vehicle_is(sheet):
    vehicle = launch(sheet, flow=(0.1, 0.0), gustiness=0, eddies=lambda x, y: (x / 100, y / 100))
    vehicle.step()
    assert vehicle.flow == pytest.approx((0.2, 0.2))
