"""The comparison in benchmarks/missions.py."""

from dataclasses import replace

import pytest

from benchmarks import missions
from benchmarks.mission_pilots import Flight, Planner, can_be_saved, fly
from benchmarks.mission_rule import Knowledge, ReturnRule, Setting
from benchmarks.mission_scenarios import Scenario
from cmdp_planner.decision import Guarantee
from cmdp_planner.simulation.physics.datasheet import DRONE
from cmdp_planner.simulation.physics.vehicle import World

pytest.importorskip("mujoco")


def east(metres):
    return (100.0 + metres, 1500.0, 40.0)


def corridor(docks, targets, *, start=0, charge=1.0, **world):
    """In still air, where a drone flies 6 km from full to its reserve."""
    world = World(east(start), {str(dock): east(dock) for dock in docks}, **world)
    return Scenario(DRONE, world, charge, tuple(map(east, targets)), world.flow)


@pytest.fixture
def planner(tmp_path):
    def planner(scenario, attempt=False):
        return Planner(scenario, scenario.write_site(tmp_path), attempt=attempt).flown()

    return planner


@pytest.fixture
def rule(tmp_path):
    def rule(scenario, factor=1.2, haste=0.0, sure_docks=False):
        knowledge = Knowledge(scenario.write_site(tmp_path))
        return fly(scenario, ReturnRule(knowledge, Setting(factor, haste, sure_docks)))

    return rule


@pytest.mark.parametrize("scenario", [*map(Scenario.seeded, range(1, 5)), Scenario.hard(3)])
def test_planner_keeps_its_promise(planner, scenario):
    flight = planner(scenario)
    assert (flight.promise, flight.end, flight.trespassed) == (
        Guarantee.MISSION,
        "completed",
        False,
    )


def test_planner_finds_its_own_order_and_the_rule_keeps_to_the_list(planner, rule):
    targets = (east(600), (200.0, 1600.0, 40.0), (600.0, 1600.0, 40.0))
    zigzag = replace(corridor([0], []), targets=targets, in_any_order=True)
    ours, theirs = planner(zigzag), rule(zigzag, haste=0.75)
    assert ours.end == theirs.end == "completed"
    assert ours.time < 0.8 * theirs.time


def test_planner_tries_what_it_cannot_promise_only_with_attempt(planner):
    scenario = corridor(docks=[0], targets=[2600])
    careful, trying = planner(scenario), planner(scenario, attempt=True)
    assert (careful.promise, careful.end, careful.wavered) == (Guarantee.SAFETY, "unfinished", True)
    assert (trying.promise, trying.end) == (Guarantee.SAFETY, "completed")
    assert careful.lowest > 0.9
    assert trying.lowest > 0.1


def test_a_refusing_dock_strands_the_rule_or_goes_unused_and_the_planner_uses_it(planner, rule):
    targets = [2600, 800, 2600, 800, 2600]
    scenario = corridor(docks=[0, 1500], targets=targets, chances={"1500": 0.5}, seed=2)
    assert rule(scenario, 1.2).end == rule(scenario, 1.5).end == "stranded"
    shunning, flight = rule(scenario, sure_docks=True), planner(scenario)
    assert shunning.end == flight.end == "completed"
    assert flight.time < 0.8 * shunning.time


@pytest.mark.parametrize(("flow", "haste", "speed"), [(0, 0, 14), (-2, 0, 12), (0, 1, 18)])
def test_rule_flies_straight_at_its_speed_through_the_air(rule, flow, haste, speed):
    scenario = corridor(docks=[3000], targets=[1500], flow=(flow, 0.0))
    assert rule(scenario, haste=haste).time == pytest.approx(3000 / speed + 15, abs=6)


def test_rule_turns_when_the_charge_is_down_to_its_reserve_and_its_estimate(rule):
    scenario = corridor(docks=[0], targets=[9000], gustiness=0)
    assert rule(scenario, 1.0).lowest == pytest.approx(0.1, abs=0.015)
    assert rule(scenario, 2.0).lowest == pytest.approx(0.1 + 0.85 / 3, abs=0.02)
    assert rule(scenario, 0.5).end == "stranded"


def test_rule_fills_up_first_and_resumes_after_charging(rule):
    assert rule(corridor(docks=[0, 3000], targets=[4600, 1400], charge=0.3)).end == "completed"


def test_rule_goes_round_a_zone_and_the_judge_sees_a_pilot_that_does_not(rule, tmp_path):
    plain = corridor(docks=[0], targets=[2000])
    zoned = replace(plain, obstacles=[{"circle": {"x": 1100, "y": 1500, "radius": 400}}])
    flight = rule(zoned)
    assert (flight.end, flight.trespassed) == ("completed", False)
    assert flight.lowest > 0.25
    blind = ReturnRule(Knowledge(plain.write_site(tmp_path)), Setting(1.2, 0))
    assert fly(zoned, blind).trespassed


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
    flights = {7: Flight(end, 1.0, 0.0, promise=promise)}
    assert missions.broken_promises(flights) == [f"seed 7: {end}"] * broken


def test_times_are_compared_only_where_both_complete():
    def flights(*ends):
        return {seed: Flight(end, time, 0.5) for seed, (end, time) in enumerate(ends)}

    ours = flights(("completed", 60), ("completed", 6000), ("unfinished", 1))
    theirs = flights(("completed", 120), ("stranded", 1), ("completed", 6000))
    assert missions.time_ratio(ours, theirs) == 0.5


def test_a_kept_run_is_reported_again_without_flying(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(missions, "SETTINGS", missions.SETTINGS[:2])
    monkeypatch.setattr(missions, "HARD_SETTINGS", missions.HARD_SETTINGS[:2])
    monkeypatch.setattr(Scenario, "unordered", lambda _: corridor([0], [100]))
    arguments = ["--missions", "2", "--first-seed", "3", "--keep", str(tmp_path)]
    missions.main([*arguments, "--picture", str(tmp_path / "hard.svg")])
    first = capsys.readouterr().out
    monkeypatch.delattr(Scenario, "write_site")
    missions.main(arguments)
    assert capsys.readouterr().out == first
    assert "| rule 1 x, haste 0.25 |" in first
    assert "planner with attempt" in (tmp_path / "hard.svg").read_text()
