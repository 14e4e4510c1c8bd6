"""Flights whose order the planner chooses, and chooses again when something changes."""

import math
from collections import Counter

import pytest

from cmdp_planner import MapWarning, from_dict
from cmdp_planner.decision import UNKNOWN, Command
from cmdp_planner.simulation.flight.judge import Breach
from cmdp_planner.simulation.flight.scene import Scene
from test.flights.scenes import MISSION, SAFETY, LocalFlight, said
from test.flights.test_restarts import Restarts
from test.unordered_jobs import PLACES, TARGETS, unordered_job

ROOF = 1
ONCE_EACH = Counter(TARGETS)


def scene_of(document, objective="sequence"):
    return Scene(
        from_dict(document), objective, pack_wh=20, reserve=0.1, speed=10, in_any_order=True
    )


def fly(objective="sequence", **keys):
    return LocalFlight(scene_of(unordered_job(**keys), objective))


def from_a_dead_dock(objective):
    """Only from that dock is 'f' in reach."""
    flight = LocalFlight(scene_of(unordered_job() | {"initial": "roof"}, objective))
    flight.world.dead_docks.add(ROOF)
    flight.world.charge = 0.7
    return flight.run(2000, until=lambda: flight.executive.plan.postponed)


def work_done(flight, places=PLACES):
    """The targets at which the vehicle truly stayed for their dwell, in turn."""
    done, here, since = [], None, 0.0
    for _, truth in flight.moments:
        near = next((n for n in places if math.dist(places[n], truth.position[:2]) < 5), None)
        if near != here:
            here, since = near, truth.time
        if near not in (None, "pad", "roof") and truth.time - since >= 19:
            done.append(near)
            since = math.inf
    return done


def awaited(flight):
    decisions = (moment.published.decision for moment in flight.moments)
    return {(d.waypoint, d.waypoint_name) for d in decisions if d and d.waypoint != UNKNOWN}


def after_visits(flight, count):
    return flight.run(3000, until=lambda: flight.nodes.executive.visits >= count)


def to_the_end(flight, lowest=0.1):
    flight.run(4000, until=lambda: flight.is_done)
    assert flight.is_done
    assert min(moment.truth.charge for moment in flight.moments) >= lowest
    return flight


def test_a_decision_gives_the_index_in_the_targets():
    flight = to_the_end(fly())
    assert work_done(flight) == [TARGETS[n] for n in flight.scene.plan.strategy.order] != TARGETS
    assert awaited(flight) == {*enumerate(TARGETS)}
    assert {*flight.promises[10:]} == {MISSION}
    assert (flight.judge.breaches, flight.said) == (set(), [])


def test_the_judge_sees_a_target_that_is_passed_over_for_good():
    flight = after_visits(fly(), 1).run(5)
    flight.executive.situation.waypoint += 1
    assert to_the_end(flight).judge.breaches == {Breach.FALSE_VISIT}


def test_the_nodes_finish_an_unordered_job_across_a_crash(rig_on):
    rig = rig_on(unordered_job() | {"targets": [*"eab"]})
    rig.run_until(lambda: rig.decision is not None and rig.decision.waypoint > 0)
    first = rig.decision.waypoint
    rig.run_until(lambda: rig.decision.waypoint != first)
    rig.kill("planner")
    rig.restart("planner")
    rig.run_until(lambda: rig.decision is not None)
    rig.run_until(lambda: rig.is_done or rig.decision.waypoint == first)
    assert rig.is_done


def test_a_target_out_of_reach_is_named_at_the_end():
    with pytest.warns(MapWarning):
        flight = to_the_end(fly(places={"far": (0, 4000)}))
    assert Counter(work_done(flight)) == ONCE_EACH
    assert "'far' cannot be promised" in flight.executive.decision.reason


def test_what_needs_a_failed_dock_waits_until_it_is_mended():
    flight = from_a_dead_dock("sequence")
    assert flight.executive.plan.postponed == {TARGETS.index("f")}
    failed = len(flight.moments)
    flight.run(2000, until=lambda: flight.executive.decision.waypoint_name == "f")
    flight.run(2000, until=lambda: flight.executive.decision.command == Command.HOLD)
    assert Counter(work_done(flight)) == ONCE_EACH - Counter("f")
    assert MISSION not in flight.promises[failed:]
    assert "'f' cannot be promised" in said(flight)
    assert not flight.is_done

    flight.world.dead_docks.clear()
    flight.tell(lambda executive, now: executive.reset_monitors(now))
    assert Counter(work_done(to_the_end(flight))) == ONCE_EACH
    assert awaited(flight) == {*enumerate(TARGETS)}
    assert not flight.judge.breaches


def test_a_patrol_goes_on_without_what_needs_a_failed_dock():
    flight = from_a_dead_dock("patrol")
    before = len(work_done(flight))
    after_visits(flight, flight.executive.visits + 5)
    assert {*work_done(flight)[before:]} == {*TARGETS} - {"f"}
    assert flight.promises[-1] == SAFETY


def test_a_higher_drain_has_the_rest_ordered_again():
    flight = after_visits(fly(places={"f": (1100, 100)}), 1)
    first = flight.executive.plan
    flight.world.drain_factor = 1.5  # past the bounds, so the reserve is there to be used
    to_the_end(flight, lowest=0.05)
    assert flight.executive.plan.mission.capacity < first.mission.capacity
    assert first.strategy.order[0] in flight.executive.plan.mission.done
    assert Counter(work_done(flight, PLACES | {"f": (1100, 100)})) == ONCE_EACH


@pytest.mark.parametrize("charge", ["full", "needed"])
def test_visits_while_a_plan_is_made_stay_done(charge):
    flight = after_visits(fly(charge=charge), 1)
    flight.executive.set_mission(flight.now, objective="sequence", targets=TARGETS[::-1])
    job = flight.board._jobs.pop()
    job.run()
    after_visits(flight, 3)
    flight.tell(lambda executive, now: executive.finish(now, job))
    assert job.answer.plans is not None
    assert len(flight.executive.plan.strategy.order) == 3
    assert Counter(work_done(to_the_end(flight))) == ONCE_EACH


def test_a_new_mission_keeps_what_is_done_unless_nothing_else_is_asked():
    flight = after_visits(fly(), 2)
    one, two = work_done(flight)
    flight.executive.set_mission(flight.now, objective="sequence", targets=["f", one, "e", two])
    assert Counter(work_done(to_the_end(flight))[2:]) == Counter("ef")
    for targets in (["e", "d"], ["f", "e"]):
        before = len(work_done(flight))
        flight.executive.set_mission(flight.now, objective="sequence", targets=targets)
        assert Counter(work_done(to_the_end(flight.run(2)))[before:]) == Counter(targets)


@pytest.mark.parametrize("objective", ["sequence", "patrol"])
def test_a_restart_goes_on_with_what_is_left(tmp_path, objective):
    job = unordered_job()
    flight = after_visits(Restarts(tmp_path, job, scene_of(job, objective)), 2).run(5)
    after_visits(flight.restart_planner(job), 2).run(5)
    after_visits(flight.restart_planner(job), 2)
    assert Counter(work_done(flight)) == ONCE_EACH


def test_a_restart_on_an_edited_file_orders_the_new_targets_in(tmp_path):
    job, more = unordered_job(), {"g": (400, 50), "h": (1200, 200)}
    flight = after_visits(Restarts(tmp_path, job, scene_of(job)), 2).run(5)
    edited = unordered_job(more)
    edited["targets"].reverse()
    done = work_done(to_the_end(flight.restart_planner(edited)), PLACES | more)
    assert Counter(done) == ONCE_EACH + Counter("gh")
    assert done.index("g") < done.index("h")
    assert flight.restart_planner(edited).run(5).is_done


def test_a_finished_job_with_a_target_out_of_reach_stays_finished(tmp_path):
    job = unordered_job({"far": (0, 4000)}) | {"targets": ["far", "a"]}
    with pytest.warns(MapWarning, match="'far' cannot be promised"):
        flight = to_the_end(Restarts(tmp_path, job, scene_of(job)))
    with pytest.warns(MapWarning, match="'far' cannot be promised"):
        assert flight.restart_planner(job).run(5).is_done
