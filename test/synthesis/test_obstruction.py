"""An impossible mission names its real cause, and no other."""

import warnings

import numpy as np
import pytest
from scipy import ndimage

from cmdp_planner import MapWarning, from_dict, load_map, save_map, solve
from cmdp_planner.execution.plan import Plan
from cmdp_planner.execution.replanning import diagnose
from cmdp_planner.synthesis.connectivity import rooms
from cmdp_planner.synthesis.diagnosis import explain
from test.maps.grid.helpers import grid, write_server_map
from test.paths import RELEASED
from test.small_maps import small_map

ACROSS = {"initial": "r1c0", "reloads": ["r1c0"], "targets": ["r1c4"]}
WAY = "from 'r1c0' to 'r1c4'"
DRIVE = {"drive": {"consumption": 1}}


def why(model, objective="reach", **mission):
    text = explain(solve(model, objective, heuristic="none", **mission), model.initial)
    return text.split(" would do. ", 1)[1]


def floor(folder, *rows, file="floor"):
    pixels = [[{".": 255, "?": 205, "#": 0}[sign] for sign in row] for row in rows]
    return write_server_map(folder, pixels, name=f"{file}.png", file=f"{file}.yaml")


@pytest.mark.parametrize("share", [0.3, 0.6, 0.9])
def test_rooms_are_the_connected_components(share):
    free = np.random.default_rng(0).random((60, 45)) < share
    found, (labels, count) = rooms(free), ndimage.label(free)
    assert ((found > 0) == free).all()
    assert len(set(found[free])) == len(set(zip(found[free], labels[free], strict=True))) == count


@pytest.mark.parametrize(
    ("rows", "zones", "cause"),
    [
        (["..#.."] * 3, None, "walls."),
        (["..#.."] * 3, ["..#.."] * 3, "walls."),
        (["?.#..", "..#..", "..#.?"], None, "walls."),
        (["..#..", "..#..", "..?.."], None, "unknown space; if that is floor, write `unknown: f"),
        (["..#..", "..#..", "....."], ["..#.."], "a keepout mask."),
        ([".##..", ".##..", ".?..."], ["..#.."], "a keepout mask and unknown space"),
    ],
)
def test_what_closes_a_floor_is_named_also_by_a_binary_map(tmp_path, rows, zones, cause):
    files = [floor(tmp_path, *rows)] + ([floor(tmp_path, *zones, file="zones")] if zones else [])
    model = grid(None, top=ACROSS, occupancy=files, moves=DRIVE)
    save_map(model, tmp_path / "map.cmdp")
    assert why(model) == why(load_map(tmp_path / "map.cmdp"))
    assert why(model).startswith(f"Every way {WAY} is closed by {cause}")


def test_a_gap_in_a_mask_that_is_narrower_than_a_cell_names_both_remedies(tmp_path):
    files = [floor(tmp_path, *["........"] * 2), floor(tmp_path, "..#", file="zones")]
    top = {"initial": "r0c0", "reloads": ["r0c0"], "targets": ["r0c2"]}
    text = why(grid(None, top=top, occupancy=files, cell_size=2))
    assert "closed by a keepout mask. There is no path" in text
    assert "A cell_size of 1 opens one" in text


def test_obstacles_and_states_to_avoid_are_told_apart():
    assert why(grid(5, 3, ACROSS, obstacles=["r0c2..r2c2"])).endswith("the grid's `obstacles`.")
    text = why(grid(5, 3, ACROSS, obstacles=["r0c2..r1c2"]), avoid=["r2c2"])
    assert text.startswith(f"Every way {WAY} is closed by the states to avoid.")


def test_a_start_that_is_cut_off_from_the_reloads_is_told_so():
    model = grid(5, 3, ACROSS | {"reloads": ["r0c4", "r2c4"]}, obstacles=["r0c2..r2c2"])
    assert why(model, "safety").startswith("Every way from 'r1c0' to a reload is closed by")


def test_a_dock_that_is_walled_in_is_told_so():
    model = grid(5, 3, ACROSS, obstacles=["r0c0", "r1c1", "r2c0"])
    assert why(model, "safety") == "No cell that the vehicle may enter adjoins 'r1c0'."


def test_the_node_gives_the_cause():
    model = grid(5, 3, ACROSS, current=[-1.2, 0])
    plan = Plan.around(solve(model), None)
    assert "The current is too strong" in diagnose(plan, model.initial, 0, lambda _: None)[1]


def test_a_tour_names_the_waypoint_and_what_closes_the_way_to_it():
    model = grid(5, 3, ACROSS, obstacles=["r0c2..r2c2"])
    text = why(model, "patrol", targets=["r0c1", "r1c4"])
    assert text.startswith("The first that cannot be had is waypoint 2 of 2")
    assert f"Every way {WAY} is closed" in text


@pytest.mark.parametrize(
    ("keys", "way", "cause"),
    [
        ({"current": [-1.2, 0]}, WAY, "The current is too strong: it reaches 1.2 m/s, and"),
        ({"wind": [0.8, 0], "gust": 0.3}, "from 'r1c4' to the reload 'r1c0'", "The wind is too"),
    ],
)
def test_a_flow_that_is_too_strong_is_named_with_the_way_that_it_closes(keys, way, cause):
    assert why(grid(5, 3, ACROSS, **keys)).startswith(f"No moves lead {way}. {cause}")


def test_moves_that_slip_are_blamed_where_a_weak_flow_is_not():
    slipping = {"drift": {"consumption": 1, "slip": 0.2, "speed": 2}}
    text = why(grid(5, 3, ACROSS, moves=slipping, current=[0.1, 0]))
    assert "Every move may slip" in text
    assert "current" not in text
    text = why(grid(5, 3, ACROSS, moves=slipping | DRIVE, current=[1.5, 0]))
    assert "too strong for the moves that never slip, which make 1 m/s" in text


def test_a_detour_that_the_mission_itself_causes_is_named():
    model = grid(5, 5, ACROSS | {"capacity": 8, "reloads": ["r1c0", "r4c0"]}, moves=DRIVE)
    assert "Without the states to avoid, this capacity would do" in why(model, avoid=["r0c2..r3c2"])
    model = grid(5, 5, ACROSS | {"capacity": 4, "reloads": ["r1c0", "r1c4"]}, moves=DRIVE)
    assert "With a reload state at 'r1c4', this capacity" in why(
        model, unavailable_reloads=["r1c4"]
    )


def test_an_explicit_map_says_where_no_action_leads():
    states = {"s": {"go": (1, "m"), "stay": (0, "s")}, "m": {"go": (1, "t")}, "t": {"on": (1, "s")}}
    model = small_map(9, states | {"u": {"on": (1, "s")}}, reloads=["s"], initial="s")
    assert why(model, targets=["u"]).startswith("No actions lead from 's' to 'u'.")
    assert "'t' is closed by the states to avoid" in why(model, targets=["t"], avoid=["m"])


def test_a_binary_map_that_does_not_say_what_blocks_its_cells_blames_nothing_falsely():
    model = grid(5, 3, ACROSS, obstacles=["r0c2..r2c2"])
    bare = model.replace(names=type(model.layout)(model.layout.free))
    assert why(bare) == f"Every way {WAY} is closed by blocked cells."


def site(**keys):
    places = {"pad": {"x": 0, "y": 0, "z": 0}, "mast": {"x": 500, "y": 0}}
    keys = {"vehicle": str(RELEASED / "vehicle-1.yaml"), "z": 30, "places": places} | keys
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MapWarning)  # a binary map would not repeat it
        return from_dict({"initial": "pad", "reloads": ["pad"], "targets": ["mast"], "site": keys})


def test_a_site_names_its_obstacles():
    wall = [{"x": x, "y": y} for x, y in ((200, -300), (250, -300), (250, 300), (200, 300))]
    fence = [{"x": x, "y": y} for x, y in ((-99, -99), (600, -99), (600, 99), (-99, 99))]
    text = why(site(obstacles=[{"polygon": wall}], fence={"polygon": fence}))
    assert text.startswith("Every way from 'pad' to 'mast' is closed by obstacles or the fence")
    assert "wind" not in text


def test_a_site_names_its_wind():
    assert "because the wind or current is too strong" in why(site(wind=[20, 0]))
