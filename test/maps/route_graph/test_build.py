import numpy as np
import pytest

from cmdp_planner import MapWarning, from_dict, solve
from test.maps.route_graph.helpers import ROBOT, actions, aisle, edge, load, node, ring, takes

THIRSTY = {"power": {0: 10, 0.5: 14, 1: 40, 2: 130}, "acceleration": 2}


def test_an_edge_takes_its_length_at_speed_and_a_start_and_a_stop(tmp_path):
    seconds, expected, bound = takes(load(tmp_path, aisle()))
    assert seconds == 20 + 3
    assert expected == pytest.approx((20 * 36 + 3 * 18) / 3600, abs=0.005)
    assert 0 <= bound - 1.1 * (20 * 36 + 3 * 18) / 3600 <= 0.01


@pytest.mark.parametrize("robot", [{}, THIRSTY])
def test_an_edge_costs_what_the_same_leg_of_a_site_does(tmp_path, robot):
    pytest.importorskip("shapely")
    robot = robot | {"battery": ROBOT["battery"] | {"charge_power": 60}, "payload_power": 2}
    robot |= {"docking": {"leave_wh": 0.1, "arrive_wh": 0.3}}
    places = {"0": {"x": 0, "y": 0}, "1": {"x": 6, "y": 8}}
    keys = {"vehicle": ROBOT | robot, "places": places, "step": 100, "payload_kg": 3}
    site = from_dict({"reloads": ["0"], "site": keys})
    graph = load(tmp_path, aisle(node(1, 6, 8)), robot=robot, payload_kg=3)
    assert (graph.capacity, graph.pack) == (site.capacity, site.pack)
    for name in ("consumption", "expected_consumption", "duration", "speed"):
        np.testing.assert_allclose(getattr(graph, name), getattr(site, name), err_msg=name)


@pytest.mark.parametrize(
    ("metadata", "fastest"),
    [
        ({}, 2),
        ({"abs_speed_limit": 1.2}, 1.2),
        ({"speed_limit": 60}, 1.2),
        ({"speed_limit": 60, "abs_speed_limit": 1.5}, 1.2),
        ({"speed_limit": 60, "abs_speed_limit": 0.2}, 0.2),
        ({"speed_limit": 0, "abs_speed_limit": 0}, 2),
        ({"speed_limit": 150, "abs_speed_limit": None}, 2),
    ],
)
def test_the_speeds_run_from_the_most_frugal_to_the_limit(tmp_path, metadata, fastest):
    model = load(tmp_path, aisle(metadata=metadata), robot=THIRSTY)
    out, back = (model.speed[actions(model, *ends)] for ends in ((0, 1), (1, 0)))
    assert (out[0], out[-1]) == pytest.approx((min(0.5, fastest), fastest), abs=0.001)
    assert (np.diff(out) > 0).all()
    assert (len(back), back[-1]) == (4, 2)


def test_a_small_pack_slows_the_robot_down(tmp_path):
    def first_speed(energy_wh):
        battery = ROBOT["battery"] | {"energy_wh": energy_wh}
        model = load(tmp_path, aisle(node(1, 100)), robot=THIRSTY | {"battery": battery})
        return model.speed[solve(model).legs[0].action_at(0, model.capacity)]

    assert (first_speed(20), first_speed(2.2)) == pytest.approx((2, 0.5), abs=0.001)


def test_one_way_edges_make_the_way_home_the_long_way_round(tmp_path):
    for two_way, edges_home in ((False, 3), (True, 1)):
        model = load(tmp_path, ring(10, two_way=two_way))
        assert bool(actions(model, 1, 0)) == two_way
        assert solve(model, "safety").min_level("1") == edges_home * model.consumption[0]


def test_a_target_with_no_way_back_is_impossible_and_the_cause_is_named(tmp_path):
    with pytest.warns(MapWarning, match="no edges lead back to a dock from node 1; an edge runs"):
        model = load(tmp_path, aisle()[:-1])
    assert solve(model).min_level("0") is None


def test_a_target_with_no_way_to_it_is_named_and_an_idle_node_is_not(tmp_path):
    features = [*aisle(), node(2, 5, 5), edge(2, 0)]
    load(tmp_path, features)
    with pytest.warns(MapWarning, match="no edges lead from the start to node 2;"):
        load(tmp_path, features, top={"targets": [1, 2]})


def test_two_nodes_at_one_point_are_joined_by_a_wait(tmp_path):
    model = load(tmp_path, [*aisle(), node(2, 10), edge(1, 2), edge(2, 1)])
    assert takes(model, 1, 2)[0] == 1
    assert np.isnan(model.speed[actions(model, 1, 2)]).all()


@pytest.mark.parametrize("metadata", [{"abs_speed_limit": 1e-300}, {"abs_time_taken": 10**7}])
def test_an_edge_that_takes_for_ever_is_only_unaffordable(tmp_path, metadata):
    assert solve(load(tmp_path, aisle(metadata=metadata))).min_level("0") is None


def test_so_is_any_edge_for_a_robot_that_barely_moves(tmp_path):
    assert solve(load(tmp_path, aisle(), robot={"power": {0: 1, 1e-6: 2}})).min_level("0") is None
