import math

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from visualization_msgs.msg import Marker

from benchmarks.shapes import corridor, underwater
from cmdp_planner import solve
from cmdp_planner.msg import Decision
from cmdp_planner.nodes.planner.scene import LOST, OBSTACLE, ONLY_SAFE, Scene
from test.pictures.sample_maps import field, ring
from test.pictures.test_framing import wide_grid


def by_name(array):
    clear, *markers = array.markers
    assert clear.action == Marker.DELETEALL
    return {marker.ns: marker for marker in markers}


def points(marker):
    return [(point.x, point.y) for point in marker.points]


def image(grid):
    return np.array(grid.data).reshape(grid.info.height, grid.info.width)


def test_the_grid_holds_each_level_as_a_share_of_the_capacity():
    model = field(origin=(5.0, 6.0, -7.0), yaw=math.pi / 3)
    grid = Scene(solve(model, capacity=10), 0, "odom").levels
    assert image(grid)[0, :3].tolist() == [1, 11, 21]
    assert image(grid)[3, [0, 7, 8]].tolist() == [OBSTACLE, 98, LOST]
    pose = grid.info.origin
    assert (grid.header.frame_id, grid.info.resolution) == ("odom", 10)
    assert (pose.position.x, pose.position.y, pose.position.z) == (5, 6, -7)
    assert (pose.orientation.z, pose.orientation.w) == pytest.approx((0.5, math.sqrt(0.75)))


def test_cells_that_are_only_safe_stand_out():
    assert image(Scene(solve(field(target="r3c8")), 0, "map").levels)[0, 1] == ONLY_SAFE


def test_oblong_cells_keep_their_place_in_square_pixels():
    grid = Scene(solve(field(cell_size=(10.0, 20.0))), 0, "map").levels
    assert (grid.info.resolution, image(grid).shape) == (10, (8, 9))
    assert np.argwhere(image(grid) == OBSTACLE).tolist() == [[6, 0], [7, 0]]


def test_the_awaited_waypoint_is_the_target():
    strategy = solve(field(), "patrol", targets=["r0c4", "r1c1"])
    markers = by_name(Scene(strategy, 1, "map").landmarks)
    places = [points(markers[name]) for name in ("docks", "targets", "other waypoints")]
    assert places == [[(5, 5)], [(15, 15)], [(45, 5)]]


def test_an_action_is_an_arrow_to_its_aim():
    act = Decision(command=Decision.ACT, state="r0c1", action="go_north", level=9, required_level=1)
    markers = by_name(Scene(solve(field()), 0, "map").decision(act))
    assert points(markers["action"]) == [(15, 5), (15, 15)]
    assert markers["words"].text == "go_north\nlevel 9, needs 1"


def test_a_hold_in_an_unknown_state_is_only_words():
    hold = Decision(state="?", level=-1, required_level=-1, reason="no such state")
    markers = by_name(Scene(solve(field()), 0, "map").decision(hold))
    assert {name: marker.text for name, marker in markers.items()} == {
        "words": "HOLD\nlevel unknown\nno such state"
    }


def test_loose_states_are_points_and_those_without_a_position_are_left_out():
    scene = Scene(solve(ring(list("abc"), [(0, 0), (3, 1)])), 0, "map")
    states = by_name(scene.landmarks)["states"]
    assert (scene.levels, points(states), len(states.colors)) == (None, [(0, 0), (3, 1)], 2)
    assert "action" not in by_name(scene.decision(Decision(command=1, state="b", action="next")))


def test_a_map_without_positions_only_clears_the_view():
    scene = Scene(solve(ring(list("abc"))), 0, "map")
    assert by_name(scene.landmarks) == by_name(scene.decision(Decision(state="a"))) == {}


def test_messages_stay_small_on_large_maps():
    grid = underwater(520, dock_spacing=4, capacity=8, directions=4)
    loose = corridor(5000).replace(positions=np.random.default_rng(0).random((5000, 3)))
    scenes = [Scene(solve(model, "safety", heuristic="none"), 0, "map") for model in (grid, loose)]
    assert (scenes[0].levels.info.width, scenes[0].levels.info.resolution) == (260, 2)
    assert max(len(serialize_message(scene.landmarks)) for scene in scenes) < 50_000


def test_markers_suit_the_mission_and_levels_cover_the_map():
    scene = Scene(solve(wide_grid()), 0, "map")
    assert by_name(scene.landmarks)["targets"].scale.x < 10
    assert image(scene.levels).shape == (80, 80)
