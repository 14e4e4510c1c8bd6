import shutil
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from cmdp_planner import MapWarning, solve, verify
from cmdp_planner.maps import load_map
from test.maps.grid.helpers import actions, grid, named
from test.paths import ROOT

MAPS = ROOT / "config" / "maps"
FORECAST = "ocean/Arctic20_1to5Feb_2016.nc"


@pytest.mark.parametrize("objective", ["reach", "buchi"])
def test_the_underwater_mission_is_possible_but_only_by_docking_on_the_way(objective):
    model = load_map(MAPS / "underwater.yaml")
    start = model.names[model.initial]
    strategy = solve(model, objective)
    assert strategy.min_level(start) == 0
    assert verify(strategy) is None
    on_the_way = set(named(model, model.reloads)) - {start}
    assert solve(model, "positive", unavailable_reloads=on_the_way).min_level(start) is None


def test_the_drone_can_patrol_its_masts():
    model = load_map(MAPS / "drone.yaml")
    strategy = solve(model, "patrol", heuristic="goal-leaning")
    assert strategy.min_level(model.names[model.initial]) == 0
    assert verify(strategy) is None


@pytest.mark.parametrize(("template", "data"), [("depot.yaml", "nav2"), ("ocean.yaml", "ocean")])
def test_real_data_gives_a_verified_strategy_in_one_command(shared_data, tmp_path, template, data):
    (tmp_path / data).symlink_to(shared_data / data)
    path = shutil.copy(MAPS / "templates" / template, tmp_path)
    command = [sys.executable, "-m", "cmdp_planner", "solve", path, "--verify"]
    run = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=False)
    assert run.returncode == 0, run.stderr
    assert "Verified" in run.stdout


def test_the_depots_shelves_are_unknown_though_its_threshold_frees_them(shared_data):
    with pytest.warns(MapWarning, match="8,894 unknown pixels"):
        model = grid(None, occupancy=shared_data / "nav2" / "depot.yaml", directions=4)
    assert (model.layout.free.shape, model.num_states) == ((307, 604), 170_587)


def test_the_sandbox_lies_around_its_frames_zero(shared_data):
    model = grid(None, occupancy=shared_data / "nav2" / "tb3_sandbox.yaml")
    assert model.num_states == 7903
    assert np.abs(model.positions).max() < 3


def test_the_arctic_forecast_has_its_known_cells_and_currents(shared_data):
    model = grid(None, current={"file": shared_data / FORECAST})
    layout = model.layout
    assert (layout.free.shape, layout.cell_size) == ((51, 91), (20_000, 20_000))
    assert model.num_states == 4278
    assert layout.flow[10, 20] == pytest.approx([0.165, -0.282], abs=5e-4)
    assert np.linalg.norm(layout.flow, axis=2).max() == pytest.approx(0.882, abs=5e-4)
    assert model.positions[model.state_index("r10c20")].tolist() == [-1_571_000, -1_557_000, 0]


def test_the_arctic_forecast_is_flown_over_true_distances(shared_data):
    with xr.open_dataset(shared_data / FORECAST) as data:
        lat, lon = float(data.latitude[40, 40]), float(data.longitude[40, 40])
    model = grid(
        None,
        top={"initial": {"lat": lat, "lon": lon}},
        current={"file": shared_data / FORECAST},
        battery={"energy_wh": 1000, "reserve": 0, "full": 1},
        moves={"go": {"speed": 1, "power": 10}},
    )
    assert model.names[model.initial] == "r40c40"
    east = actions(model, "r40c40")["go_east"]
    # A polar stereographic projection that is true at 60 degrees north.
    true = 20_000 * (1 + np.sin(np.radians(lat))) / (1 + np.sin(np.radians(60)))
    assert model.duration[east] * model.speed[east] == pytest.approx(true, rel=0.005)
