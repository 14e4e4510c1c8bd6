"""Setting a new mission."""

import pytest

from cmdp_planner.decision import Command, Guarantee
from test.execution.bench import Bench, line


def ask(bench, **mission):
    return bench.executive.set_mission(bench.now, **mission)


def test_a_new_mission_wakes_a_vehicle_that_was_done():
    bench = Bench(line(targets=(0,)))
    assert bench.at("p0", 1.0, stamp=3).command == Command.DONE
    verdict = ask(bench, objective="sequence", targets=["p0", "p2"]).answer
    assert verdict.reason == "the mission is now: sequence p0, p2 with capacity 100"
    (decision,) = bench.wait(1)
    assert (decision.command, decision.stamp, decision.waypoint) == (Command.ACT, 3, 1)


@pytest.mark.parametrize(
    ("mission", "said"),
    [
        ({"objective": "survey"}, "there is no objective 'survey'"),
        ({"targets": ["p44"]}, "did you mean 'p4'?"),
        ({"unavailable_reloads": ["p3"]}, "'p3' is not a reload state"),
        ({"targets": ["p6"], "objective": "buchi"}, "A capacity of 120 would do"),
        ({"targets": ["p6"]}, "needs level 100, and the vehicle has level 80"),
        ({"unavailable_reloads": ["p0"]}, "no reload state"),
        ({"avoid": ["p2"]}, "state to avoid"),
        ({"objective": "patrol", "targets": ["p1", "p6"]}, "waypoint 2 of 2, 'p6'"),
    ],
)
def test_an_invalid_or_impossible_mission_keeps_the_old_one_and_says_why(mission, said):
    bench = Bench()
    bench.at("p1", 0.9)
    old = bench.executive.plan
    verdict = ask(bench, **mission).answer
    assert verdict.plans is None
    assert said in verdict.reason
    assert bench.executive.plan is old


def test_a_mission_is_judged_from_where_the_move_under_way_will_end():
    bench = Bench(line(docks=(0, 6), targets=(6,)))
    assert bench.at("p3", 0.35).action in ("left", "right")
    lost = "p0" if bench.executive.decision.action == "left" else "p6"
    verdict = ask(bench, objective="safety", unavailable_reloads=[lost]).answer
    assert "needs level 40, and the vehicle has level 25" in verdict.reason


def test_a_mission_can_be_set_before_the_first_update():
    bench = Bench()
    assert ask(bench, targets=["p2"], avoid=["p2"]).answer.plans is None
    assert ask(bench, targets=["p1"]).answer.plans is not None
    assert bench.at("p0", 1.0).waypoint_name == "p1"


def test_decisions_go_on_under_the_old_mission_until_the_swap():
    jobs = []
    bench = Bench(submit=jobs.append)
    bench.at("p1", 0.9)
    job = ask(bench, targets=["p1"])
    job.run()
    assert bench.at("p2").action == "right"
    assert bench.executive.finish(bench.now, job) is None
    decision = bench.at("p3")
    assert (decision.action, decision.guarantee, decision.level) == ("left", Guarantee.MISSION, 70)


def test_a_mission_that_became_impossible_while_it_was_planned_is_refused():
    bench = Bench(submit=lambda job: None)
    bench.at("p1", 0.9)
    job = ask(bench, targets=["p1"], avoid=["p3"])
    job.run()
    bench.at("p2")
    bench.executive.finish(bench.now, job)
    assert job.answer.plans is None
    assert "the vehicle has gone on" in job.answer.reason
    assert bench.at("p3").waypoint_name == "p4"


def test_a_later_request_takes_the_place_of_one_that_is_not_in_force_yet():
    bench = Bench(submit=lambda job: None)
    first = ask(bench, targets=["p1"])
    first.run()
    second = ask(bench, targets=["p2"])
    second.run()
    for job in (second, first):
        bench.executive.finish(bench.now, job)
    assert first.answer == (None, "planning for a new mission took its place")
    assert bench.at("p0", 1.0).waypoint_name == "p2"


def test_a_new_mission_keeps_a_worn_packs_capacity_and_tells_of_a_dock_it_trusts_again():
    bench = Bench(line(docks=(0, 6)), mission={"unavailable_reloads": ["p6"]})
    bench.at("p0", 0.3)
    bench.wait(302, 0.85)
    reason = ask(bench, targets=["p2"]).answer.reason
    assert reason.endswith("with capacity 85; it relies on charging at 'p6' again")
