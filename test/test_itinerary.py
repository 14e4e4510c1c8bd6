"""Every figure of a mission's time and energy comes from one flight."""

import json
import math
from statistics import fmean, stdev

import numpy as np
import pytest
import yaml

from cmdp_planner import expected_times, from_dict, load_map, solve
from cmdp_planner.cli.main import main
from cmdp_planner.execution.battery.readings import Reading
from cmdp_planner.installation import config_path
from cmdp_planner.itinerary import Flights
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import start_executive
from cmdp_planner.simulation.runs import sample_runs
from test.maps.site.helpers import at, battery, document, site

PLACES = {"pad": at(0), "mast": at(1500, dwell=40), "dam": at(-900, 900, dwell=60)}
KEYS = {"vehicle": battery(charge_power=400) | {"margin": 0.1}, "wind": [2, 1]}


@pytest.fixture
def printed(capsys):
    def printed(*arguments):
        main([*map(str, arguments), "--json"])
        return json.loads(capsys.readouterr().out)

    return printed


@pytest.fixture
def job(tmp_path):
    def job(**keys):
        keys = {"targets": ["mast", "dam", "pad"], **KEYS, **keys}
        (tmp_path / "job.yaml").write_text(
            yaml.safe_dump(document(PLACES, **keys), sort_keys=False)
        )
        return tmp_path / "job.yaml"

    return job


def test_the_itinerary_adds_up(job, printed):
    plan = printed("solve", job(), "--objective", "sequence")["itinerary"]
    first, second = plan["sorties"]
    assert (first["places"], second["places"]) == (["pad", "mast", "pad"], ["pad", "dam", "pad"])
    assert (first["start"], first["charge_wh"], second["charge_wh"]) == (0, 0, first["wh"])
    assert second["start"] == pytest.approx(first["seconds"] + first["wh"] / 400 * 3600)
    assert plan["seconds"] == pytest.approx(second["start"] + second["seconds"])
    assert plan["wh"] == pytest.approx(first["wh"] + second["wh"])
    path = np.array(second["path"])
    assert path[[0, -1]].tolist() == [[0, 0, 0, second["start"]], [0, 0, 0, plan["seconds"]]]
    at_the_dam = path[(path[:, :2] == (-900, 900)).all(axis=1), 3]
    assert at_the_dam[1] - at_the_dam[0] == pytest.approx(60)
    speeds = np.linalg.norm(np.diff(path[:, :3], axis=0), axis=1) / np.diff(path[:, 3])
    assert 10 < speeds.max() <= 15 + math.hypot(2, 1)


def test_nothing_promised_is_no_itinerary(job, printed):
    assert printed("solve", job(), "--objective", "safety")["itinerary"] is None
    assert (
        printed("solve", job(vehicle=battery(energy_wh=9)), "--targets", "mast")["itinerary"]
        is None
    )


@pytest.mark.parametrize("kind", ["site", "needed", "survey"])
def test_solve_simulate_expected_times_and_the_planner_agree(job, printed, tmp_path, kind):
    path = job()
    if kind == "needed":
        taper = battery(charge_power={0: 400, 0.6: 400, 1: 50})
        path = job(charge="needed", vehicle=KEYS["vehicle"] | taper)
    if kind == "survey":
        files = {"vehicle": "physics/drone.vehicle.yaml", "mission": "tutorial/survey.plan"}
        named = {key: str(config_path(name)) for key, name in files.items()}
        path.write_text(yaml.safe_dump({"format": "cmdp-map/1", "site": named}))
    plan = printed("solve", path, "--objective", "sequence")["itinerary"]
    assert len(plan["sorties"]) > 1
    simulated = printed("simulate", path, "--objective", "sequence", "--runs", 1)
    model = load_map(path)
    start, times = model.names[model.initial], expected_times(solve(model, "sequence"))
    executive = start_executive(PlannerSettings(map=str(path), objective="sequence"))
    executive.on_battery(0, Reading(percentage=0.95))
    figures = [
        simulated["runs"][0]["time"],
        simulated["expected_time"],
        times.at(start, model.capacity),
        executive.on_state(0, start).expected_time,
    ]
    assert figures == pytest.approx([plan["seconds"]] * 4)


def test_the_time_left_falls_as_the_itinerary_is_flown():
    model = site(PLACES, targets=["mast", "dam"], **KEYS)
    strategy = solve(model, "sequence")
    plan, times, awaited = Flights(strategy, 0).expected, expected_times(strategy), 0
    assert plan.seconds_to_last_target < plan.seconds
    for state, seconds, level, _, visits in plan.arrivals:
        left = max(plan.seconds_to_last_target - seconds, 0)
        assert times.at_index(state, level, awaited) == pytest.approx(left)
        awaited += len(visits)
    assert times.at("reaching mast", 5) == math.inf


@pytest.mark.parametrize("objective", ["sequence", "buchi"])
def test_refusals_count_as_often_as_they_happen(objective):
    places = {"pad": at(0), "roof": at(4000, chance=0.3), "mast": at(6000), "barn": at(3500, 900)}
    model = site(places, reloads=["pad", "roof", "barn"], **KEYS)
    strategy = solve(model, objective)
    flown = [run.times[-1] for run in sample_runs(strategy, 0, count=400)]
    assert stdev(flown) > 1
    exact = expected_times(strategy).at("pad", model.capacity)
    assert exact == pytest.approx(fmean(flown), abs=3 * stdev(flown) / 20)


def test_sorties_that_lead_back_to_each_other_are_summed_exactly():
    """A try takes 10 s and succeeds once in four. A failure takes 1 Wh, which 36 s put back."""
    model = from_dict(
        {
            "capacity": 10,
            "battery": {"energy_wh": 10, "reserve": 0, "full": 1, "charge_power": 100},
            "reloads": ["dock", "goal"],
            "targets": ["goal"],
            "states": {
                "dock": {
                    "actions": {
                        "try": {
                            "consumption": 1,
                            "to": {"goal": 0.25, "dock": 0.75},
                            "duration": 10,
                            "cost": 10,
                        }
                    }
                },
                "goal": {"actions": {"stay": {"consumption": 1, "to": "goal"}}},
            },
        }
    )
    assert expected_times(solve(model)).at("dock", 8) == pytest.approx(2 * 36 + 4 * 10 + 3 * 36)


def test_a_fixed_route_is_the_planned_one_if_its_bounds_fit_and_convert_says_if_not(job, capsys):
    def converted(**keys):
        path = job(anchor={"lat": 47, "lon": 8}, **keys)
        assert (
            main(["convert", str(path), str(path.with_suffix(".kml")), "--objective", "sequence"])
            == 0
        )
        flights = Flights(solve(load_map(path), "sequence"), 0)
        return len(flights.expected.sorties), len(flights.fixed.sorties), capsys.readouterr().out

    *counts, said = converted()
    assert (counts, "solve" in said) == ([2, 2], False)
    *counts, said = converted(vehicle=battery(energy_wh=73) | {"margin": 0.3})
    assert counts == [1, 2]
    assert "2 sorties where `solve` shows 1" in said
