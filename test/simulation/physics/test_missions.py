"""The comparison in benchmarks/missions.py, and the example maps that it starts from."""

from dataclasses import replace

import pytest
import yaml

from benchmarks import missions
from benchmarks.mission_pilots import Flight, Planner, ReturnBelow, can_be_saved, fly
from benchmarks.mission_scenarios import Scenario
from cmdp_planner import load_map, solve
from cmdp_planner.decision import Guarantee
from cmdp_planner.installation import config_path
from cmdp_planner.settings.parameter_file import read_parameters
from cmdp_planner.simulation.physics.datasheet import DRONE, VEHICLES
from cmdp_planner.simulation.physics.vehicle import World

pytest.importorskip("mujoco")


def east(metres):
    return (100.0 + metres, 1500.0, 40.0)


def corridor(docks, targets, *, start=0, charge=1.0):
    """In still air, where a full drone flies 7 km."""
    world = World(east(start), {str(dock): east(dock) for dock in docks})
    return Scenario(DRONE, world, charge, tuple(map(east, targets)), (0.0, 0.0))


def fly_planner(scenario):
    planner = Planner(scenario, *missions.PLANNERS[missions.PLANNER])
    flight = fly(scenario, planner)
    return planner.promise, flight


@pytest.mark.parametrize("sheet", VEHICLES.values(), ids=VEHICLES)
def test_example_map_agrees_with_the_data_sheet(sheet):
    grid = yaml.safe_load(config_path(f"physics/{sheet.name}.yaml").read_bytes())["grid"]
    assert grid["battery"]["energy_wh"] == sheet.pack_wh
    assert grid["gust"] == pytest.approx(3 * sheet.gust)
    assert grid["hotel_power"] == pytest.approx(sheet.cruise_power(0), abs=1)
    assert grid["moves"]["cruise"]["speed"] == sheet.cruise_speed
    for move in grid["moves"].values():
        assert 0 <= move["power"] - sheet.cruise_power(move["speed"]) < 1


@pytest.mark.parametrize("vehicle", VEHICLES)
def test_example_missions_are_possible_but_not_on_the_first_dock_alone(vehicle):
    model = load_map(config_path(f"physics/{vehicle}.yaml"))
    start = model.names[model.initial]
    others = [model.names[dock] for dock in model.reloads if dock != model.initial]
    patrol = read_parameters(config_path("physics/patrol.params.yaml"), "/cmdp_planner")
    for mission in ({"objective": "reach"}, patrol):
        assert solve(model, **mission).min_level(start) == 0
        assert solve(model, **mission, unavailable_reloads=others).min_level(start) is None


@pytest.mark.parametrize("seed", range(8))
def test_planner_keeps_its_promise(seed):
    promise, flight = fly_planner(Scenario.seeded(seed))
    trial = missions.Trial(seed, {"planner": promise}, {"planner": flight})
    assert promise is not None
    assert not missions.broken_promises([trial])


def test_planner_charges_on_the_way_where_a_low_threshold_strands():
    scenario = corridor(docks=[0, 3000], targets=[4600, 1400])
    promise, flight = fly_planner(scenario)
    assert (promise, flight.end) == (Guarantee.MISSION, "completed")
    assert flight.lowest > 0.1
    assert fly(scenario, ReturnBelow(scenario, 0.05)).end == "stranded"


def test_planner_does_not_try_for_a_target_that_it_cannot_come_back_from():
    promise, flight = fly_planner(corridor(docks=[0], targets=[4600]))
    assert (promise, flight.end) == (Guarantee.SAFETY, "unfinished")
    assert flight.lowest > 0.8


def test_rule_flies_straight_at_the_cruise_speed_through_the_air():
    still = corridor(docks=[2000], targets=[1000])
    windy = replace(still, world=replace(still.world, flow=(-2.0, 0.0)), forecast=(-2.0, 0.0))
    assert fly(still, ReturnBelow(still, 0.1)).time == pytest.approx(2000 / 12, abs=8)
    assert fly(windy, ReturnBelow(windy, 0.1)).time == pytest.approx(2000 / 10, abs=8)


@pytest.mark.parametrize(
    ("threshold", "end"), [(0.05, "stranded"), (0.4, "completed"), (0.9, "unfinished")]
)
def test_rule_resumes_after_charging_and_needs_the_right_threshold(threshold, end):
    scenario = corridor(docks=[0, 3000], targets=[4600, 1400])
    assert fly(scenario, ReturnBelow(scenario, threshold)).end == end


def test_rule_fills_up_before_leaving_its_first_dock():
    scenario = corridor(docks=[0], targets=[2000], charge=0.3)
    assert fly(scenario, ReturnBelow(scenario, 0.1)).end == "completed"


@pytest.mark.parametrize(("charge", "saved"), [(0.1, False), (0.2, True)])
def test_hindsight_tells_a_lost_vehicle_from_one_that_could_be_saved(charge, saved):
    assert can_be_saved(corridor(docks=[0], targets=[], start=1000, charge=charge)) == saved


@pytest.mark.parametrize(
    ("promise", "end", "broken"),
    [
        (Guarantee.MISSION, "unfinished", True),
        (Guarantee.SAFETY, "stranded", True),
        (Guarantee.SAFETY, "unfinished", False),
        (Guarantee.NONE, "stranded", False),
    ],
)
def test_broken_promise_is_noticed(promise, end, broken):
    trial = missions.Trial(7, {"planner": promise}, {"planner": Flight(end, 1.0, 0.0)})
    assert missions.broken_promises([trial]) == [f"planner, seed 7: {end}"] * broken


def test_times_are_compared_only_where_both_complete():
    def trial(ours, theirs):
        flights = {"planner": Flight(*ours, 0.5), "rule": Flight(*theirs, 0.5)}
        return missions.Trial(0, {}, flights)

    trials = [
        trial(("completed", 120), ("completed", 60)),
        trial(("completed", 6000), ("stranded", 1)),
        trial(("unfinished", 1), ("completed", 6000)),
    ]
    assert missions.pilot_row("rule", trials) == ["rule", 1, 2, 0, "1.0", "0.50", "1 of 1"]


def test_report_is_the_same_on_every_run(capsys):
    reports = []
    for _ in range(2):
        assert missions.main(["--missions", "1", "--first-seed", "1"]) == 0
        reports.append(capsys.readouterr().out)
    assert reports[0] == reports[1]
    assert "| return below 30% |" in reports[0]
