"""Missions on a route graph, and what one-way edges mean when something goes wrong."""

import pytest

from cmdp_planner.simulation.flight.scene import Scene
from test.flights.scenes import MISSION, NONE, fly, is_home, said
from test.maps.route_graph.helpers import ROBOT, load, ring

SIDE = 60


def flight_on_a_ring(folder, *, two_way=False, energy_wh=20, targets=(2,)):
    battery = ROBOT["battery"] | {"energy_wh": energy_wh, "charge_power": 600}
    features, top = ring(SIDE, two_way=two_way), {"targets": targets}
    model = load(folder, features, robot={"battery": battery}, top=top)
    scene = Scene(model, "sequence", energy_wh, 0.15, power=36, idle_power=18, speed=0.5)
    return fly(scene, adapter={"arrival_radius": 0.35})


def on_the_second_edge(folder, **options):
    flight = flight_on_a_ring(folder, **options)
    return flight.run(600, until=lambda: flight.world.position[1] > 10)


def track_home(flight):
    track = []
    flight.run(1500, until=lambda: track.append(flight.world.position) or is_home(flight))
    return track


def test_a_pack_that_lasts_one_lap_visits_targets_against_the_way_round_in_two(tmp_path):
    flight = flight_on_a_ring(tmp_path, energy_wh=7.5, targets=(3, 1))
    flight.run(1500, until=lambda: flight.is_done)
    assert (flight.is_done, flight.judge.breaches, said(flight)) == (True, set(), "")
    assert flight.world.time > 2 * 4 * SIDE / 0.5
    assert 0.15 < flight.judge.lowest < 0.35
    assert set(flight.promises[5:]) == {MISSION}


@pytest.mark.parametrize("two_way", [False, True])
@pytest.mark.parametrize("event", ["the pack sags", "the planner dies"])
def test_the_robot_turns_back_only_where_an_edge_leads_back(tmp_path, event, two_way):
    flight = on_the_second_edge(tmp_path, two_way=two_way)
    if event == "the pack sags":
        flight.world.charge = 0.3
    else:
        flight.kill_planner()
    farthest = max(y for _, y, _ in track_home(flight))
    assert is_home(flight)
    assert farthest < 20 if two_way else farthest > SIDE - 1


def test_a_blocked_two_way_edge_is_gone_round(tmp_path):
    flight = on_the_second_edge(tmp_path, two_way=True)
    flight.world.walls.append(((SIDE, 30, 0), 5))
    flight.run(1500, until=lambda: flight.is_done)
    assert (flight.is_done, flight.judge.breaches) == (True, set())


def test_on_a_blocked_one_way_edge_the_robot_stays_and_promises_nothing(tmp_path):
    flight = on_the_second_edge(tmp_path)
    flight.world.walls.append(((SIDE, 30, 0), 5))
    flight.run(400)
    assert flight.world.position[:2] == pytest.approx((SIDE, 25), abs=0.5)
    assert "the way from '1' to '2' is blocked" in said(flight)
    assert flight.promises[-1] == NONE

    flight.world.walls.clear()
    flight.run(900, until=lambda: flight.is_done)
    assert (flight.is_done, flight.judge.breaches) == (True, set())
