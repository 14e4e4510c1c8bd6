import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from cmdp_planner import LimitError, MapError, MapWarning
from cmdp_planner.maps import load_map
from cmdp_planner.maps.grid import map_server
from test.maps.grid.helpers import actions, blocked, grid, named


def meanings(server, pixels, white=255, **keys):
    """Each pixel as free (.), unknown (?) or an obstacle (#)."""
    path = server([[*pixels, white, white]], **keys)
    strict, loose = (
        grid(None, occupancy=path, unknown=unknown).layout.free[0, :-2]
        for unknown in ("blocked", "free")
    )
    return "".join("#?."[int(a) + int(b)] for a, b in zip(strict, loose, strict=True))


@pytest.mark.parametrize(
    ("keys", "pixels", "expected"),
    [
        ({}, [0, 89, 90, 205, 206, 254], "##??.."),
        ({"name": "map.pgm"}, [0, 205, 254], "#?."),
        ({"negate": 1, "white": 0}, [0, 49, 50, 165, 166], "..??#"),
        ({"negate": True, "white": 0}, [0, 255], ".#"),
        ({"free_thresh": 0, "occupied_thresh": 1}, [0, 1, 254, 255], "#??."),  # ties count
        ({"mode": "Scale"}, [0, 128, 204, 205, 255], "###.."),
        ({"mode": "raw", "white": 0, "negate": 1}, [0, 1, 100, 101, 255], ".##??"),
        ({"dtype": np.uint16, "white": 65535}, [200, 205 * 257, 65000], "#?."),
        ({"dtype": np.uint16, "white": 65535, "name": "m.pgm"}, [200, 205 * 257, 65000], "#?."),
        ({"white": [255] * 3}, [[0, 0, 255], [0, 255, 0], [255, 255, 0]], "#?."),
        ({"white": [255] * 2}, [[255, 254], [0, 0], [0, 255]], "??#"),
        ({"white": [255] * 4, "mode": "scale"}, [[255, 255, 255, 0], [9, 9, 9, 255]], "?#"),
    ],
)
def test_pixels_mean_what_they_do_in_nav2(server, keys, pixels, expected):
    assert meanings(server, pixels, **keys) == expected


def test_unknown_space_is_blocked_by_default_and_the_top_of_the_image_is_north(server):
    model = grid(None, occupancy=server([[0, 255, 255], [255, 255, 205]]))
    assert blocked(model) == {"r1c0", "r0c2"}


def test_a_savers_unknown_grey_stays_unknown_under_a_threshold_that_would_free_it(server):
    path = server([[205, 205, 204, 254]], free_thresh=0.25)
    with pytest.warns(MapWarning, match=r"server.yaml, line 1, .* read 2 unknown pixels"):
        assert blocked(grid(None, occupancy=path)) == {"r0c0", "r0c1"}
    assert blocked(grid(None, occupancy=path, unknown="free")) == set()


@pytest.mark.parametrize("cell", ["0.05", "0.1", "0.15", "0.12", "0.175", "0.02", "0.03"])
def test_coarsening_blocks_just_the_cells_that_overlap_an_obstacle_or_the_edge(server, cell):
    dark = np.random.default_rng(1).random((22, 30)) < 0.03
    path = server(np.where(dark[::-1], 0, 255), resolution=0.05)
    free = grid(None, occupancy=path, cell_size=cell).layout.free
    ratio = Fraction(cell) / Fraction("0.05")
    assert free.shape == (math.ceil(22 / ratio), math.ceil(30 / ratio))
    fenced = np.pad(dark, (0, 9), constant_values=True)
    for index in itertools.product(*map(range, free.shape)):
        window = tuple(slice(math.floor(i * ratio), math.ceil((i + 1) * ratio)) for i in index)
        assert free[index] != fenced[window].any()


def test_yaw_turns_the_positions_the_places_and_the_tracks(server):
    path = server(np.full((3, 4), 255), origin=[10, 20, math.pi / 2], resolution=2)
    with pytest.warns(MapWarning, match="which Nav2's costmap and AMCL ignore"):
        model = grid(None, occupancy=path, z=3, wind=[0, 0.5], top={"initial": {"x": 9, "y": 27}})
    assert named(model, [model.initial]) == ["r0c3"]
    assert model.positions[model.initial] == pytest.approx([9, 27, 3])
    here = actions(model, "r1c1")  # the grid's east is the frame's north
    assert model.duration[[here["strong_east"], here["strong_west"]]] == pytest.approx([2 / 3, 2])


def test_a_box_on_a_turned_grid_blocks_the_cells_that_it_overlaps(server):
    path = server(np.full((8, 8), 255), origin=[0, 0, 0.6])
    model = grid(
        None, occupancy={"file": path, "yaw": "apply"}, obstacles=[{"x": [-1, 2.8], "y": [4, 5.5]}]
    )
    points = itertools.product(np.linspace(-1, 2.8, 200), np.linspace(4, 5.5, 100))
    assert blocked(model) == {"r{}c{}".format(*model.layout.cell_at(x, y)) for x, y in points}


@pytest.mark.filterwarnings("error")
def test_a_yaw_can_be_ignored_as_nav2_does(server):
    path = server(np.full((3, 4), 255), origin=[10, 20, 0.3])
    assert grid(None, occupancy={"file": path, "yaw": "apply"}).layout.yaw == 0.3
    assert grid(None, occupancy={"file": path, "yaw": "ignore"}).layout.yaw == 0
    with pytest.raises(MapError, match="apply"):
        grid(None, occupancy={"file": path, "yaw": 0})


def test_a_dock_at_a_wall_stays_where_it_is_and_joins_the_cell_on_its_own_side(server):
    path = server([[255] * 12 + [0] + [255] * 17] * 20, resolution=0.1)

    def dock(x, **keys):
        top = {"reloads": [{"x": x, "y": 0.3}]}
        model = grid(None, top=top, occupancy=path, cell_size=1, **keys)
        return named(model, model.reloads), model.positions[model.reloads[0]].tolist()

    assert dock(1.1) == (["r0c0"], [1.1, 0.3, 0])
    assert dock(1.4) == (["r0c2"], [1.4, 0.3, 0])  # though r0c0 is nearer
    for x, keys in ((1.25, {}), (2.5, {"obstacles": ["r0c2"]})):
        with pytest.raises(MapError, match="no free cell here"):
            dock(x, **keys)


def test_paths_start_in_the_folder_of_the_file_that_has_them(server, tmp_path):
    server([[255, 255, 0]])
    (tmp_path / "plans").mkdir()
    plan = tmp_path / "plans" / "plan.yaml"
    plan.write_text("format: cmdp-map/1\ncapacity: 9\ngrid: {occupancy: ../server.yaml}\n")
    assert list(load_map(plan).names) == ["r0c0", "r0c1"]


def test_a_bare_map_server_file_gets_lines_that_work(server, tmp_path):
    with pytest.raises(MapError, match="is a map_server map") as caught:
        load_map(server(np.full((10, 10), 255)))
    (tmp_path / "plan.yaml").write_text(str(caught.value).split("\n", 1)[1])
    assert load_map(tmp_path / "plan.yaml").num_states == 400


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"negate": None}, "the key 'negate' is missing"),
        ({"origin": [0, 0]}, "line 5, at origin: expected a list of 3 numbers"),
        ({"resolution": 0}, "write a number above 0"),
        ({"mode": "trinery"}, "did you mean 'trinary'"),
        ({"mdoe": "raw"}, "did you mean 'mode'"),
        ({"free_thresh": 0.7}, "are the two swapped"),
        ({"free_thresh": 25}, "too large"),
        ({"image": "gone.pgm"}, "there is no file .*gone.pgm"),
        ({"image": "server.yaml"}, "cannot be read as a PGM, PNG"),
    ],
)
def test_a_bad_map_server_file_is_refused_with_its_own_name(server, keys, message):
    with pytest.raises(MapError, match=f"server.yaml.*{message}"):
        grid(None, occupancy=server([[255, 255]], **keys))


@pytest.mark.parametrize("name", ["map.pgm", "map.png"])
def test_a_truncated_image_is_refused(server, tmp_path, name):
    path = server(np.random.default_rng(0).integers(250, 256, (50, 50)), name=name)
    image = tmp_path / "images" / name
    image.write_bytes(image.read_bytes()[:-300])
    with pytest.raises(MapError, match="cannot be read"):
        grid(None, occupancy=path)


def test_an_oversized_image_or_grid_is_refused(server, monkeypatch):
    path = server(np.full((10, 10), 255))
    with pytest.raises(LimitError, match="use larger cells"):
        grid(None, occupancy=path, cell_size=1e-6)
    monkeypatch.setattr(map_server, "MAX_PIXELS", 99)
    with pytest.raises(LimitError, match="past the limit of 99 pixels"):
        grid(None, occupancy=path)


@pytest.mark.parametrize("origin", [("0.07", "0.02"), ("-0.13", "0.1"), ("0.05", "-0.3")])
def test_an_origin_moves_the_cells_and_never_the_walls(server, origin):
    dark = np.random.default_rng(2).random((22, 30)) < 0.03
    path = server(np.where(dark[::-1], 0, 255), resolution=0.05)
    layout = grid(None, occupancy=path, cell_size=0.12, origin=[*origin, 7]).layout
    assert layout.origin == (*map(float, origin), 7)
    fenced, step = np.pad(dark, 9, constant_values=True), Fraction(12, 5)
    corner = [9 + 20 * Fraction(metres) for metres in reversed(origin)]
    for index in np.ndindex(layout.free.shape):
        starts = [at + i * step for at, i in zip(corner, index, strict=True)]
        window = tuple(slice(math.floor(at), math.ceil(at + step)) for at in starts)
        assert layout.free[index] != fenced[window].any()


def test_an_origin_far_from_that_of_the_image_is_not_taken_in_silence(server):
    path = server(np.full((20, 20), 255), origin=[-10, -10, 0])
    with pytest.warns(MapWarning, match=r"is left out; .* \[-10, -10\]"):
        assert grid(None, occupancy=path, origin=[0, 0]).num_states == 100
    with pytest.raises(MapError, match="would begin past the occupancy map"):
        grid(None, occupancy=path, origin=[0, 10])


@pytest.mark.parametrize(
    ("pixels", "advice"),
    [
        ([[0, 0], [0, 0]], "by walls; no pixel is free, so check the map's `negate`"),
        ([[0, 255], [255, 255]], "by walls; use a smaller cell_size"),
        ([[0, 0, 205, 255]] * 2, "by unknown space; if that is floor, write `unknown: free`"),
    ],
)
def test_a_floor_with_no_free_cell_gets_the_advice_that_fits(server, pixels, advice):
    with pytest.raises(MapError, match=f"every cell is blocked {advice}"):
        grid(None, occupancy=server(pixels), cell_size=2)


def test_a_place_in_unknown_space_is_told_so(server):
    with pytest.raises(MapError, match="This place is blocked by unknown space; if that is floor"):
        grid(None, occupancy=server([[255, 255, 205]]), top={"targets": [{"x": 2.5, "y": 0.5}]})
