"""A vehicle on a site that is at no state: handed back, pushed, stopped, or left alone."""

import math

import numpy as np
import pytest

from cmdp_planner import from_dict, link
from cmdp_planner.decision import Command
from cmdp_planner.execution.findings import Cause
from cmdp_planner.execution.situation import Order
from cmdp_planner.execution.verdicts import blocks_of
from cmdp_planner.guidance.pilot import Phase
from cmdp_planner.guidance.tracker import Tracker
from cmdp_planner.link import Bans
from cmdp_planner.simulation.flight.airspace import Airspace, Polygon
from cmdp_planner.simulation.flight.scene import Body, Scene, SiteTruth, Stop
from cmdp_planner.site.outlines import Trespass
from test.flights.scenes import MISSION, NONE, fly, is_home, said, site_map
from test.maps.mission import plans

ZONE = [(100, 30), (300, 30), (300, 90), (100, 90)]


def document(mast=600, wh=30, z=0, zone=None, docks=(), **keys):
    battery = {"energy_wh": wh, "reserve": 0.1, "full": 0.95}
    places = {"pad": {"x": 0, "y": 0, "z": 0}, "mast": {"x": mast, "y": 0, "z": z}}
    places |= {name: {"x": x, "y": y, "z": 0} for name, (x, y) in dict(docks).items()}
    vehicle = {"battery": battery, "power": {0: 200, 10: 220}, "acceleration": 4}
    vehicle |= {key: {"speed": 2, "power": 220} for key in ("climb", "descent")}
    site = {"vehicle": vehicle, "places": places, "z": z} | keys
    if zone:
        site["obstacles"] = [{"polygon": [{"x": x, "y": y} for x, y in zone]}]
    top = {"initial": "pad", "reloads": ["pad", *dict(docks)], "targets": ["mast"]}
    return {"format": "cmdp-map/1", **top, "site": site}


def scene(mast=600, wh=30, z=0, zone=None, **keys):
    body = Body(lambda speed: 200 + 2 * speed, 10, 4, 3)
    airspace = Airspace([Polygon(zone)] if zone else [])
    truth = SiteTruth(body, [[Stop((mast, 0, z))]], z, airspace)
    model = from_dict(document(mast, wh, z, zone, **keys))
    return Scene(model, "reach", wh, 0.1, speed=10, site=truth)


def finish(flight, seconds=900):
    return flight.run(seconds, until=lambda: flight.is_done and flight.world.is_charging)


def out_to(flight, x):
    return flight.run(200, until=lambda: flight.world.position[0] >= x)


def by_hand(flight, there):
    flight.board.override("the pilot has the vehicle")
    flight.world.steered_by_hand = there
    flight.run(200, until=lambda: math.dist(flight.world.position, there) < 0.2).run(2)
    flight.world.steered_by_hand = None
    flight.board.override("")
    return flight


def track(flight, since=0):
    return [moment.truth.position for moment in flight.moments[since:]]


def causes(flight):
    return {found.cause for found in flight.executive.findings}


def blocks(flight):
    return blocks_of(flight.executive.situation.verdicts.blocked_ways)


# Every line is free, and paid for.


@pytest.mark.parametrize("how", ["hand-back", "start", "push"])
def test_from_behind_a_zone_the_vehicle_goes_round_it_with_the_promise(how):
    flight = fly(scene(zone=ZONE))
    if how == "hand-back":
        by_hand(out_to(flight, 60), (200, 120, 0))
    else:
        out_to(flight, 60 if how == "push" else 0).world.position = (200, 120, 0)
    since = len(flight.moments) + (8 if how == "push" else 2)  # a jump is not believed at once
    assert is_home(finish(flight))
    assert flight.is_done
    assert set(flight.promises[since:]) == {MISSION}


def test_from_inside_a_zone_it_leaves_by_the_shortest_way_and_says_so():
    flight = by_hand(out_to(fly(scene(zone=ZONE)), 60), (200, 75, 0)).run(2)
    assert flight.world.goal.position == pytest.approx((200, 92.5, 0), abs=0.3)
    assert flight.executive.where.move.course.leaves == Trespass.ZONE
    assert "inside a zone" in said(flight)
    assert is_home(finish(flight))


def test_the_promise_counts_the_way_round_and_not_the_straight_line():
    wall = [(-300, 30), (500, 30), (500, 40), (-300, 40)]
    promises = []
    for zone in (None, wall):
        flight = fly(scene(zone=zone))
        flight.world.position, flight.world.charge = (100, 60, 0), 0.22
        promises.append(flight.run(3).promises[-1])
    assert promises[0] > promises[1] == NONE


def test_a_drone_low_over_the_ground_climbs_before_it_goes_sideways():
    flight = fly(scene(z=30))
    flight.world.position = (150, 80, 2)
    assert is_home(finish(flight))
    assert next(z for x, y, z in track(flight) if math.dist((x, y), (150, 80)) > 1) > 28


def test_a_start_far_from_every_state_gets_a_decision():
    flight = fly(scene(wh=100))
    flight.world.position = (300, 3000, 0)
    assert is_home(finish(flight, 2000))
    assert flight.is_done


def test_a_start_that_no_pack_could_come_back_from_is_left_to_the_failsafe():
    flight = fly(scene())
    flight.world.position = (300, 50_000, 0)
    decision = flight.run(5).executive.decision
    assert (decision.command, decision.guarantee) == (Command.HOLD, NONE)
    assert (causes(flight), flight.board.tracker.goal) == ({Cause.DEAD_END}, None)


def test_a_push_that_puts_a_zone_in_the_way_ends_the_move_however_small_it_is():
    post = [(300, 4), (304, 4), (304, 30), (300, 30)]
    flight = out_to(fly(scene(zone=post, step=300)), 255)
    goal = flight.world.goal.position
    assert goal[0] > 304
    flight.world.position = (flight.world.position[0], 12, 0)
    assert flight.run(1).executive.where.was_interrupted_by(link.Cause.STRAYED)
    assert is_home(finish(flight))


def test_a_push_beyond_any_turn_is_paid_for_anew():
    flight = out_to(fly(scene(step=600), adapter={"jump_time": 0, "stray_distance": 30}), 100)
    flight.world.position = (100, 60, 0)
    assert flight.run(2).executive.where.move.course is not None


def test_a_hand_back_a_little_off_the_line_is_paid_for_anew():
    flight = by_hand(out_to(fly(scene(step=600)), 100), (110, 15, 0))
    assert flight.run(3).executive.where.move.course is not None


def test_a_paused_vehicle_that_a_pilot_has_moved_does_not_cross_a_zone_to_its_station():
    flight = out_to(fly(scene(zone=ZONE, wh=60), adapter={"stray_distance": 500}), 190)
    flight.board.order(Order.PAUSE)
    by_hand(flight.run(10), (200, 100, 0)).run(30)
    assert not flight.judge.breaches


def test_a_vehicle_that_is_moved_while_it_holds_at_a_state_is_planned_for_where_it_is():
    flight = fly(scene(), adapter={"stray_distance": 500})
    flight.board.order(Order.PAUSE)
    by_hand(flight.run(3), (0, 25, 0))
    assert not flight.executive.where.at_state


def test_the_way_back_along_a_leg_is_priced_against_the_wind_and_with_the_turn():
    flight = out_to(fly(scene(wh=100, step=600, wind=[5, 0])), 300)
    where = flight.executive.where
    at_rest = where.pathfinder.courses((where.position[0], 0, 0), [0])[0].cost
    assert 1.02 * at_rest < where.cost_back() < 1.2 * at_rest


@pytest.mark.parametrize("seconds", [0, 8])
def test_when_the_planner_dies_behind_a_zone_the_adapter_goes_round_it(seconds):
    flight = by_hand(out_to(fly(scene(zone=ZONE)), 60), (280, 120, 0)).run(seconds)
    flight.kill_planner()
    assert is_home(flight.run(200, until=lambda: flight.world.is_charging))


def test_a_course_that_comes_after_its_decision_is_flown():
    flight = fly(scene(zone=ZONE))
    tracker, late = flight.board.tracker, []
    take, tracker.take_course = tracker.take_course, lambda _, course: late.append(course)
    flight.world.position = (200, 120, 0)
    flight.run(3)
    assert tracker.goal.position == late[0].points[0]  # its own, meanwhile
    take(flight.now, late[0]._replace(points=((200, 150, 0), *late[0].points[1:])))
    assert tracker.goal.position == (200, 150, 0)
    take(flight.now, late[0]._replace(points=((math.nan, 0, 0), *late[0].points[1:])))
    assert tracker.goal.position == (200, 150, 0)


@pytest.mark.parametrize("stopped_by", ["pilot", "block"])
def test_a_survey_line_is_taken_up_where_it_was_left(tmp_path, stopped_by):
    model = plans.Folder(tmp_path).load(plans.plan(plans.takeoff(), plans.survey(2), plans.RTL))
    pack = model.pack
    flight = out_to(fly(Scene(model, "sequence", pack.energy_wh, pack.reserve, pack.full)), 300)
    if stopped_by == "pilot":
        by_hand(flight, (700, -60, 40))
    else:
        flight.world.walls.append(((400, 0, 40), 5))
    assert finish(flight, 2000).is_done
    on_the_line = [x for x, y, _ in track(flight) if abs(y) < 2 and x > 199]
    gaps = np.diff(sorted([200, *on_the_line, 800]))
    assert gaps.max() < (25 if stopped_by == "pilot" else 150)


def left_alone(model, position, bans):
    """The goals of an adapter that has no route from its planner, up to a dock."""
    tracker, goals = Tracker(model), []
    tracker.take_bans(bans)
    tracker.refuse_job("it is too large to send")
    for second in range(300):
        tracker.observe(float(second), position)
        tracker.tick(float(second))
        if tracker.goal is not None:
            goals.append(tracker.goal.position)
            share = min(5 / (math.dist(position, goals[-1]) or 1), 1)
            position = tuple(a + share * (b - a) for a, b in zip(position, goals[-1], strict=True))
            yield position
        if tracker.phase == Phase.DOCKING:
            return


def test_the_adapters_own_way_home_leaves_out_a_dock_that_is_banned_unless_all_are():
    model = from_dict(document(docks={"roof": (500, 200)}))
    for banned, end in ((), (500, 200)), (("roof",), (0, 0)), (("roof", "pad"), (500, 200)):
        *_, last = left_alone(model, (550, 0, 0), Bans(docks=banned))
        assert math.dist(last[:2], end) <= 2


def test_the_adapters_own_way_home_keeps_out_of_avoided_cells():
    model = from_dict(site_map())
    wall = [s for s, (x, y, _) in enumerate(model.positions) if x == 60 and y <= 40]
    positions = left_alone(model, (120, 0, 10), Bans(tuple(model.names[s] for s in wall)))
    positions = list(positions)
    assert math.dist(positions[-1], (0, 0, 10)) <= 4
    assert min(y for x, y, _ in positions if abs(x - 60) < 5) > 45


def test_the_planner_tells_the_adapter_of_a_mission_that_avoids_a_state():
    flight = fly(scene(docks={"roof": (500, 200)})).run(3)
    flight.executive.set_mission(flight.now, objective="reach", targets=["mast"], avoid=["roof"])
    assert flight.run(2).executive.bans().states == ("roof",)


# A block is a place.


def stopped(radius=20, wh=30, **options):
    """Something unmapped stops it 275 m out, and the way back is open."""
    flight = fly(scene(800, wh, **options))
    flight.world.walls.append(((275 + radius, 0, 0), radius))
    return flight.run(200, until=lambda: blocks(flight))


@pytest.mark.parametrize("radius", [5, 20, 60])
def test_it_goes_round_a_block_and_is_never_let_go(radius):
    flight = finish(stopped(radius))
    assert flight.is_done
    assert is_home(flight)
    assert all(moment.published.goal for moment in flight.moments[2:])


def test_every_action_across_a_block_is_flown_round_it_or_not_at_all():
    flight = stopped().run(2)
    situation, (block,) = flight.executive.situation, blocks(flight)
    model, lines = situation.plan.strategy.model, situation.where.pathfinder.lines
    across = block.bars(lines.starts, lines.points[lines.aims]).nonzero()[0].tolist()
    assert len({situation.model.kind(action) for action in across}) >= 3
    for action in across:
        course = situation.plans.detours.get((lines.origins[action], lines.aims[action]))
        assert model.consumption[action] >= (course.cost if course else model.capacity + 1)
    flight.run(30)
    flight.world.has_hit_a_wall = False
    assert not finish(flight).world.has_hit_a_wall


def test_it_goes_home_if_there_is_no_way_round():
    corridor = [(-20, -8), (820, -8), (820, 8), (-20, 8)]
    flight = stopped(fence={"polygon": [{"x": x, "y": y} for x, y in corridor]})
    assert is_home(flight.run(200, until=lambda: flight.world.is_charging))


def test_return_home_is_obeyed_at_a_block():
    flight = stopped()
    flight.board.order(Order.RETURN_HOME)
    assert is_home(flight.run(60, until=lambda: flight.world.is_charging))


def test_a_block_outlasts_a_restart():
    flight = stopped().run(3)
    before = blocks(flight)
    flight.kill_planner()
    flight.restart_planner()
    assert blocks(flight) == before
    assert is_home(finish(flight))


@pytest.mark.parametrize("known", [False, True])
def test_an_adapter_that_is_alone_goes_round_a_block(known):
    flight = out_to(stopped() if known else fly(scene(800)), 500)
    flight.world.walls[:], flight.world.has_hit_a_wall = [((295, 0, 0), 20)], False
    flight.kill_planner()
    assert is_home(flight.run(300, until=lambda: flight.world.is_charging))
    assert flight.world.has_hit_a_wall != known


def test_a_vehicle_that_cannot_back_away_either_is_let_go():
    flight = out_to(fly(scene()), 275)
    flight.world.steered_by_hand = flight.world.position
    flight.run(90, until=lambda: flight.board.tracker.goal is None)
    assert Cause.TRAPPED in causes(flight)
    assert len(blocks(flight)) == 1


def test_a_block_that_is_met_at_a_state_is_backed_away_from():
    flight = fly(scene(800, step=100, docks={"roof": (330, 300)}))
    flight.world.walls.append(((330.5, 10, 0), 31.5))
    assert is_home(finish(flight))
    assert blocks(flight)[0].contact[0] == pytest.approx(300, abs=2)
