import pytest

from cmdp_planner import LimitError, MapError
from cmdp_planner.maps import load_map
from test.maps.grid.helpers import actions, blocked, grid, named, outcomes
from test.paths import RELEASED


def test_a_plain_grid_of_version_1_still_means_the_same():
    model = load_map(RELEASED / "grid-plain-1.yaml")
    assert (model.capacity, model.names[model.initial]) == (30, "r1c1")
    assert blocked(model) == {"r0c3", "r0c4", "r3c0"}
    assert [named(model, waypoint) for waypoint in model.targets] == [["r3c4"], ["r2c2", "r2c3"]]
    assert model.consumption[actions(model, "r1c1")["weak_west"]] == 4
    assert outcomes(model, "r1c1", "weak_west") == pytest.approx(
        {"r0c0": 1 / 6, "r1c0": 2 / 3, "r2c0": 1 / 6}
    )


def test_a_physical_grid_of_version_1_still_means_the_same():
    model = load_map(RELEASED / "grid-physical-1.yaml")
    north = actions(model, "r0c0")["cruise_north"]
    assert model.capacity == 1700
    assert (model.speed[north], model.duration[north], model.consumption[north]) == (8, 12.5, 18)
    assert model.positions[model.reloads].tolist() == [[50, 50, 30]]


def test_a_mistake_is_shown_with_its_line_and_a_suggestion(tmp_path):
    path = tmp_path / "bay.yaml"
    path.write_text("format: cmdp-map/1\ncapacity: 9\ngrid:\n  cell_size: 2\n  curent: [0, 1]\n")
    with pytest.raises(MapError, match=r"bay.yaml, line 5, at grid.curent: .* mean 'current'"):
        load_map(path)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"columns": None}, "the grid has no extent"),
        ({"size": [4, 3]}, "name the two sides"),
        ({"columns": 0}, "write a number that is 1 or more"),
        ({"directions": 6}, "write 4 or 8"),
        ({"cell_size": -1}, "write a number above 0"),
        ({"current": [0, 0], "wind": [0, 0]}, "not both"),
        ({"current": [1, 2, 3]}, "a list of 2 numbers"),
        ({"current": [float("nan"), 0]}, "write a finite one"),
        ({"wind": {"speed": 3, "direction": 270}}, r"a vector in m/s as \[east, north\]"),
        ({"current": {"file": "missing.nc"}}, "there is no file missing.nc"),
        ({"unknown": "free"}, "only an `occupancy` map"),
        ({"occupancy": "map.yaml"}, "the occupancy map gives the size"),
        ({"origin": [0, 0, 1], "z": 2}, "the origin has a z already"),
        ({"obstacles": ["r0c0..r4c4"]}, "every cell is blocked"),
        ({"rows": 1, "current": [0, 2]}, "any cell; the current is too strong"),
        ({"rows": 1, "columns": 3, "obstacles": ["r0c1"]}, "no two free cells adjoin"),
        ({"reloads": ["r0c0"]}, "move it out of `grid`"),
        ({"top": {"obstacles": []}}, "indent it under `grid`"),
        ({"top": {"states": {}}}, "either `states` or a `grid`"),
    ],
)
def test_a_bad_grid_is_refused_with_the_remedy(keys, message):
    with pytest.raises(MapError, match=message):
        grid(**keys)


def test_an_oversized_grid_is_refused_before_it_is_allocated():
    with pytest.raises(LimitError, match=r"at grid.size: .* use larger cells"):
        grid(10**9, 10**9)
