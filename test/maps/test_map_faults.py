"""The right answer for each folder of test/data/map-faults, in tests that begin with its name."""

import re
import runpy
import shutil
import tracemalloc
from pathlib import Path

import pytest

from cmdp_planner import MapError, MapWarning, least_capacity, load_map, solve
from cmdp_planner.cli.main import main
from test.paths import ROOT

CASES = ROOT / "test" / "data" / "map-faults"
FOLDERS = sorted(folder.name for folder in CASES.iterdir() if folder.is_dir())


def case_of(test):
    return next((name for name in FOLDERS if test.startswith(f"test_{name}_")), None)


@pytest.fixture(autouse=True)
def _in_a_copy_of_the_case(request, tmp_path, monkeypatch):
    if case := case_of(request.node.name):
        monkeypatch.chdir(shutil.copytree(CASES / case, tmp_path / case))


@pytest.fixture
def run(capsys):
    """A command's exit status, standard output and standard error."""
    return lambda *words: (main(list(words)), *capsys.readouterr())


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))
    return name


def test_every_case_has_a_test():
    assert {case_of(name) for name in globals()} - {None} == set(FOLDERS)


def test_z_ignores_level_plans_a_drone_at_100_m_in_the_wind_there(run):
    by_z, by_height = load_map("drone_z.yaml"), load_map("drone_height.yaml")
    assert by_z.layout.flow[2, 3] == pytest.approx([9, 0])
    assert by_z.fingerprint == by_height.fingerprint
    status, _, why = run("solve", "drone_z.yaml")
    assert status == 1
    assert "with capacity 765. A capacity of 1002 would do. That is 100.2 Wh" in why
    assert "The wind reaches 9 m/s" in why


def test_land_as_zero_is_land(run):
    assert load_map("map.yaml").num_states == 30
    status, _, why = run("solve", "map.yaml")
    assert status == 1
    assert "Every way from 'r2c0' to 'r2c6' is closed by land" in why


def test_greenwich_seam_blocks_no_cell():
    assert load_map("metres.yaml").num_states == 400


def test_rotated_origin_gives_a_warning_whose_key_chooses_the_frame_of_nav2():
    with pytest.warns(MapWarning, match="Nav2's costmap and AMCL ignore") as caught:
        assert least_capacity(load_map("map.yaml")) == 6
    advice = re.search("`(.*?)`", str(caught[0].message))[1]
    chosen = load_map(edit("map.yaml", "occupancy: room.yaml", advice))
    assert chosen.fingerprint == load_map("as_nav2.yaml").fingerprint
    assert least_capacity(chosen) == 32


def test_keepout_mask_is_laid_over_the_floor():
    masked = load_map("map.yaml")
    assert masked.fingerprint == load_map("merged.yaml").fingerprint
    assert solve(masked).min_level("r1c1") is None
    assert least_capacity(masked) == 46
    assert solve(load_map("without.yaml")).min_level("r1c1") == 0


@pytest.mark.parametrize(("name", "corner"), [("map", (0, 0)), ("origin", (0.15, 0.25))])
def test_dock_off_centre_loads_with_the_dock_where_it_is(name, corner):
    model = load_map(f"{name}.yaml")
    (dock,) = model.reloads
    assert model.layout.origin[:2] == corner
    assert model.positions[dock] == pytest.approx([0.4, 1.0, 0])
    assert solve(model).min_level(model.names[dock]) == 0


def test_levels_have_no_unit_gives_wh_and_the_least_pack_that_would_do(run):
    status, number, words = run("capacity", "map.yaml")
    assert (status, number) == (0, "702\n")
    assert words == "That is 0.351 Wh between the reserve and full, or a pack of 0.439 Wh.\n"
    assert run("solve", edit("map.yaml", "energy_wh: 26", "energy_wh: 0.439"))[0] == 0
    assert run("solve", edit("map.yaml", "0.439", "0.438"))[0] == 1


@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_levels_have_no_unit_names_the_unit_also_for_a_binary_map(run, command):
    run("convert", "map.yaml", "map.cmdp")
    for name in ("map.yaml", "map.cmdp"):
        printed = run(command, name, "--heuristic", "none")[1]
        assert "One level is 0.0005 Wh, so the capacity is 20.8 Wh." in printed


@pytest.mark.parametrize("command", ["solve", "capacity"])
@pytest.mark.parametrize("suffix", ["yaml", "cmdp"])
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("wind", "The wind is too strong: it reaches 10 m/s, with gusts of 3 m/s more"),
        ("door", "There is no path from 'r0c0' to 'r0c5' at this cell size, 1 m"),
    ],
)
def test_impossible_reason_is_the_real_one(run, command, suffix, name, cause):
    run("convert", f"{name}.yaml", f"{name}.cmdp")
    status, _, why = run(command, f"{name}.{suffix}")
    assert status == 1
    assert cause in why
    assert "Targets that" not in why


def test_impossible_reason_gives_a_cell_size_that_works(run):
    size = re.search(r"A cell_size of (\S+) opens", run("solve", "door.yaml")[2])[1]
    assert run("solve", edit("door.yaml", "cell_size: 1", f"cell_size: {size}"))[0] == 0


def test_impossible_reason_for_a_floor_that_is_all_unknown_is_that():
    with pytest.raises(
        MapError, match=r"blocked by unknown space; .* `unknown: free` in the grid$"
    ):
        load_map("all_unknown.yaml")
    assert load_map(edit("all_unknown.yaml", "}", ", unknown: free}")).num_states == 264


def test_window_of_large_forecast_is_all_that_is_read():
    runpy.run_path("make.py")
    assert load_map("map.yaml").num_states == 100  # and the libraries are imported
    tracemalloc.start()
    try:
        load_map("map.yaml")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10e6  # one component of the whole is 153 MB


@pytest.mark.parametrize("name", ["one_depth", "u10", "u10_height"])
def test_ordinary_forecasts_load(name):
    assert load_map(f"{name}.yaml").num_states == 35


def test_ordinary_forecasts_on_pressure_levels_get_advice_that_works():
    with pytest.raises(MapError, match=r"pressures \(1000, 975 hPa\)") as caught:
        load_map("pressure.yaml")
    advice = re.findall("`(.*?)`", str(caught.value))[-1]
    model = load_map(edit("pressure.yaml", "hpa.nc", f"hpa.nc, {advice}"))
    assert model.layout.flow[0, 0] == pytest.approx([3, 1])


@pytest.mark.parametrize("folder", ["/home/robot/ws/maps/", "C:\\maps\\", "package://robot/maps/"])
def test_map_server_files_with_a_stale_path_use_the_image_beside_them(folder):
    edit("stale_path_floor.yaml", "/home/robot/ws/maps/", folder)
    with pytest.warns(MapWarning, match="the floor.pgm beside this file is used"):
        assert load_map("stale_path.yaml").num_states == 36


@pytest.mark.parametrize("yaw", ["-nan", "nan", ".NaN"])
def test_map_server_files_with_no_number_for_a_yaw_are_told_to_write_0(yaw):
    edit("nan_yaw_floor.yaml", "-nan", yaw)
    with pytest.raises(MapError, match=r"nan_yaw_floor.yaml, line 3, at origin\[2\]: .* write 0$"):
        load_map("nan_yaw.yaml")
    edit("nan_yaw_floor.yaml", yaw, "0")
    assert load_map("nan_yaw.yaml").num_states == 36
