import pytest

from cmdp_planner import LimitError, MapError, MapWarning, load_map, save_map
from cmdp_planner.maps.grid import places
from test.maps.grid.helpers import blocked, grid, named


def test_targets_keep_their_order_and_a_list_or_an_area_is_one_waypoint():
    targets = ["r4c4", ["r0c1", {"x": 2.5, "y": 0.5}], "r2c2..r1c1", "r4c4"]
    model = grid(top={"targets": targets}, obstacles="r1c1")
    assert [named(model, waypoint) for waypoint in model.targets] == [
        ["r4c4"],
        ["r0c1", "r0c2"],
        ["r1c2", "r2c1", "r2c2"],
        ["r4c4"],
    ]


def test_points_in_metres_count_from_the_origin():
    top = {"initial": {"x": -15, "y": 131}, "reloads": [{"x": -20, "y": 100}, "R2C3"]}
    model = grid(top=top, cell_size=10, origin=[-20, 100])
    assert named(model, [model.initial, *model.reloads]) == ["r3c0", "r0c0", "r2c3"]


def test_a_box_blocks_all_that_it_overlaps_but_marks_only_the_centres_that_it_holds():
    box = {"x": [0.9, 2.1], "y": [1, 2]}
    assert blocked(grid(obstacles=[box])) == {"r1c0", "r1c1", "r1c2"}
    model = grid(top={"reloads": [box]})
    assert named(model, model.reloads) == ["r1c1"]


def test_a_wall_of_no_thickness_still_blocks():
    assert blocked(grid(obstacles=[{"x": [2, 2], "y": [-9, 2]}])) == {"r0c2", "r1c2"}


def test_a_box_on_cell_edges_blocks_no_neighbour_by_rounding_error():
    assert blocked(grid(cell_size=0.1, obstacles=[{"x": [0.3, 0.4], "y": [0, 0.1]}])) == {"r0c3"}


@pytest.mark.parametrize(
    ("top", "message"),
    [
        ({"initial": "r0c0"}, r"no free cell here, at r0c0; the nearest is r0c1, at \{x: 1.5, y"),
        ({"initial": "r1c1..r1c2"}, "this is 2 cells; give one"),
        ({"initial": [3, 4]}, r"found a list; write a cell as r3c4 .* \{x: 40, y: 30\}"),
        ({"targets": [[3, 4]]}, r"at targets\[0\]\[0\]: expected a place, found '3'"),
        ({"targets": [[]]}, "this target is empty"),
        ({"reloads": ["r5c0"]}, "'r5c0' is not inside the grid; its cells are r0c0 to r4c4"),
        ({"reloads": [{"x": -0.1, "y": 1}]}, "outside the grid; .* x 0 to 5 m and y 0 to 5 m"),
        ({"reloads": [{"x": [7, 8], "y": [0, 1]}]}, "this box is outside the grid"),
        ({"reloads": [{"x": [1, 1.2], "y": [1, 2]}]}, "holds the centre of no cell"),
        ({"reloads": [{"x": 1}]}, "the key 'y' is missing"),
        ({"reloads": [{"x": 1e300, "y": 1}]}, "is too large"),
        ({"reloads": [{"lat": 60, "lon": 5}]}, "need a forecast that has them"),
    ],
)
def test_a_bad_place_is_refused_with_the_remedy(top, message):
    with pytest.raises(MapError, match=message):
        grid(top=top, obstacles=["r0c0"])


def test_endless_repeats_of_a_large_area_are_refused(monkeypatch):
    monkeypatch.setattr(places, "MAX_COVERED", 100)
    with pytest.raises(LimitError, match=r"targets\[4\]: the places so far cover more than 100"):
        grid(top={"targets": ["r0c0..r4c4"] * 9})


@pytest.mark.parametrize("suffix", [".cmdp", ".yaml"])
def test_docks_and_targets_stay_where_they_were_typed_on_the_same_model(tmp_path, suffix):
    typed = grid(top={"reloads": [{"x": 0.2, "y": 0.9}], "targets": [{"x": 3.7, "y": 2.5}, "r4c4"]})
    assert (
        typed.fingerprint
        == grid(top={"reloads": ["r0c0"], "targets": ["r2c3", "r4c4"]}).fingerprint
    )
    save_map(typed, tmp_path / f"map{suffix}")
    model = load_map(tmp_path / f"map{suffix}")
    where = [
        model.positions[model.state_index(name), :2].tolist() for name in ("r0c0", "r2c3", "r4c4")
    ]
    assert where == [[0.2, 0.9], [3.7, 2.5], [4.5, 4.5]]


def test_a_target_in_a_docks_cell_leaves_the_dock_where_it_is_and_says_so():
    with pytest.warns(MapWarning, match="shares the cell r0c0 with the place at x 0.2, y 0.9"):
        model = grid(top={"reloads": [{"x": 0.2, "y": 0.9}], "targets": [{"x": 0.7, "y": 0.1}]})
    assert model.positions[0, :2].tolist() == [0.2, 0.9]
