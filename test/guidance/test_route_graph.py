"""A floor robot on a route graph, with config/nav2.yaml."""

import json
import math

from cmdp_planner.geometry import off_segment
from test.guidance import test_dispatcher
from test.guidance.floor_robot import DOCK, TARGET
from test.maps.route_graph.helpers import edge, node, write

FLOOR_ROBOT = {"power": {0: 20, 0.4: 20}}


def run_on(monkeypatch, folder, features, docks, **mission):
    graph = write(folder, features, robot=FLOOR_ROBOT, top=mission)
    monkeypatch.setattr(test_dispatcher, "write_room", lambda _: graph)
    return test_dispatcher.Run(folder, docks=docks)


def test_it_undocks_follows_a_one_way_loop_and_docks_by_the_nodes_id(tmp_path, monkeypatch):
    corners = [DOCK, (3.25, 0.5), TARGET, (1.5, 3.0)]
    features = [node(n, *corner) for n, corner in enumerate(corners)]
    features += [edge(n, (n + 1) % 4) for n in range(4)]
    run = run_on(monkeypatch, tmp_path, features, ("0=home",), targets=[2])
    run.until(run.is_done)
    track = run.robot.track
    nearest = [min(range(len(track)), key=lambda n: math.dist(track[n], c)) for c in corners]
    assert nearest == sorted(nearest)
    assert all(map(run.robot.visited, corners))
    assert (run.robot.is_docked, run.problems, run.timeouts) == (True, set(), set())


def test_it_crosses_nav2s_depot_along_the_edges(tmp_path, monkeypatch, shared_data):
    features = json.loads((shared_data / "nav2" / "depot_graph.geojson").read_text())["features"]
    run = run_on(monkeypatch, tmp_path, features, (), targets=[20])
    model = run.board.executive.situation.model
    places = model.positions.tolist()
    run.robot.position = run.robot.track[0] = tuple(places[0][:2])
    run.until(run.is_done, seconds=400)
    edges = [(places[s], places[model.aim_of(a)]) for s in range(34) for a in model.actions(s)]
    for point in run.robot.track[::20]:
        assert min(off_segment((*point, 0), *ends) for ends in edges) < 0.5
    assert run.robot.visited(places[20][:2])
    assert (run.problems, run.timeouts) == (set(), set())
