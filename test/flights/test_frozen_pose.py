"""A frozen pose is a lost one, and a blocked vehicle is neither."""

import math
import random

import pytest

from cmdp_planner import from_dict
from cmdp_planner.execution.findings import Cause
from cmdp_planner.guidance.problems import Trouble
from cmdp_planner.simulation.flight.parts import STILL, Driver
from test.execution.bench import Bench
from test.flights.scenes import NONE, fly, leg_map
from test.flights.test_work_counts import ASIDE, DWELL, at_work, mast, seconds_at_the_mast

PAD = (0.0, 0.0, 20.0)


def with_twist(world):
    world.reports_velocity = True


def with_current(world):
    world.reports_velocity, world.battery.driver = False, Driver.ALWAYS_DISCHARGING


def with_jitter(world):
    rng, world.reports_velocity = random.Random(1), False
    world.pose_faults.append(lambda pose: tuple(at + rng.gauss(0, 0.05) for at in pose))


def freeze(flight):
    stuck = flight.world.position
    flight.world.pose_faults.append(lambda _: stuck)
    return flight


def under_way(evidence=with_twist, metres=150):
    flight = fly(mast())
    evidence(flight.world)
    return flight.run(100, until=lambda: flight.world.position[0] > metres)


def troubles(flight):
    return [problem.trouble for problem in flight.board.tracker.problems]


def causes(flight):
    return [finding.cause for finding in flight.executive.findings]


@pytest.mark.parametrize("evidence", [with_twist, with_current, with_jitter])
def test_a_vehicle_whose_pose_freezes_comes_home_by_the_clock(evidence):
    flight = freeze(under_way(evidence)).run(11)
    assert (troubles(flight), causes(flight)) == ([Trouble.POSE_FROZEN], [Cause.POSE_LOST])
    assert flight.promises[-1] == NONE
    flight.run(200, until=lambda: flight.board.tracker.goal is None)
    assert math.dist(flight.world.position, PAD) < 1
    assert (flight.judge.visits, flight.judge.breaches) == (0, set())
    assert flight.judge.lowest > 0.1


def test_a_pose_that_freezes_at_rest_is_found_by_the_current_once_the_vehicle_leaves():
    flight = at_work(seconds=40)
    with_current(flight.world)
    freeze(flight).run(200, until=lambda: flight.judge.visits)
    assert troubles(flight) == []
    assert troubles(flight.run(12)) == [Trouble.POSE_FROZEN]


def test_the_planner_is_told_where_the_vehicle_is_likely_to_be():
    flight = freeze(under_way(metres=70))
    froze_at = flight.world.position[0]
    flight.run(11)
    assert froze_at + 15 < flight.executive.where.position[0] <= flight.world.position[0] + 1


def test_the_mission_goes_on_when_the_pose_thaws():
    flight = freeze(under_way()).run(20)
    flight.world.pose_faults.clear()
    assert seconds_at_the_mast(flight) >= DWELL
    assert (troubles(flight), flight.judge.breaches) == ([], set())


def test_work_is_not_counted_while_a_frozen_pose_hides_that_the_vehicle_has_left():
    flight = freeze(at_work(seconds=DWELL - 5))
    flight.world.steered_by_hand = ASIDE
    assert flight.run(30).judge.visits == 0


@pytest.mark.parametrize("evidence", [with_twist, with_current])
def test_a_vehicle_that_pushes_against_a_net_is_blocked_and_never_lost(evidence):
    flight = under_way(evidence, metres=100)
    world, seen = flight.world, set()
    world.walls.append(((200.0, 0.0, 20.0), 20.0))
    world.twist_faults.append(lambda twist: (10.0, 0.0, 0.0) if twist == STILL else twist)
    flight.run(100, until=lambda: world.has_hit_a_wall).run(3)
    world.drain_factor = 1.4  # as it strains
    for _ in range(60):
        seen |= {*troubles(flight.run(1)), *causes(flight)}
    assert {Trouble.BACKING_OFF, Cause.WAYS_BLOCKED} <= seen
    assert seen.isdisjoint({Trouble.POSE_FROZEN, Cause.POSE_LOST})


# LostVehicle's limits


def lose_the_pose(flight):
    flight.world.pose_faults.append(lambda _: None)
    return flight


def test_with_no_pose_it_leaves_with_two_fifths_of_the_way_home_in_hand():
    flight = lose_the_pose(at_work(mast(pack_wh=15)))
    flight.executive.situation.state_timeout = math.inf
    flight.run(200, until=lambda: Cause.HOME_WITHOUT_POSE in causes(flight))
    situation = flight.executive.situation
    need = min(map(situation.need_to_get_home, situation.ways()))
    assert situation.balance - situation.reaction_margin == pytest.approx(1.4 * need, rel=0.05)


def test_with_charge_to_spare_it_waits_for_the_pose_no_longer_than_state_timeout():
    flight = lose_the_pose(at_work())
    assert causes(flight.run(63)) == [Cause.POSE_LOST]
    assert causes(flight.run(5)) == [Cause.HOME_WITHOUT_POSE]


def test_an_adapter_is_missed_after_five_seconds():
    flight = under_way()
    flight.board.kill_adapter()
    assert causes(flight.run(5)) == []
    assert causes(flight.run(1)) == [Cause.ADAPTER_SILENT]


def test_a_silent_clients_move_is_overdue_after_three_times_its_duration():
    bench = Bench(from_dict(leg_map(200)))  # 50 s
    bench.at("dock", 1.0)
    bench.wait(149)
    assert Cause.MOVE_OVERDUE not in bench.causes()
    bench.wait(2)
    assert Cause.MOVE_OVERDUE in bench.causes()
