"""`solve`, `capacity` and `verify` on the command line."""

import json
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from cmdp_planner import load_map, save_map, save_strategy, solve
from cmdp_planner.cli.main import main
from test.paths import PAPER

MAP = str(PAPER / "running_example.yaml")


def test_json_is_all_that_standard_output_gets(capsys, tmp_path):
    flags = ["--objective", "buchi", "--json", "--verify", "--save", str(tmp_path / "s")]
    assert main(["solve", MAP, *flags]) == 0
    assert json.loads(capsys.readouterr().out) == solve(load_map(MAP), "buchi").to_dict()


def test_the_summary_gives_the_level_at_the_start(capsys):
    assert main(["solve", MAP]) == 0
    assert "From 's' the mission needs level 2 of 20." in capsys.readouterr().out


def test_an_impossible_mission_has_status_1_and_names_the_capacity(capsys):
    assert main(["solve", MAP, "--capacity", "9", "--json"]) == 1
    out, err = capsys.readouterr()
    assert json.loads(out)["min_levels"]["s"] is None
    assert "A capacity of 11 would do." in err


def test_targets_are_split_into_waypoints_and_sets(capsys):
    assert main(["solve", MAP, "--objective", "sequence", "--targets", "r, u|t", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["targets"] == [["r"], ["t", "u"]]


def test_a_list_flag_that_is_given_twice_loses_no_state(capsys):
    flags = ["--avoid", "u", "--avoid", "v", "--targets", "t,s", "--targets", "r"]
    flags += ["--unavailable-reloads", "r", "--unavailable-reloads", "t"]
    main(["solve", MAP, "--objective", "sequence", "--json", *flags])
    listing = json.loads(capsys.readouterr().out)
    assert listing["avoid"] == ["u", "v"]
    assert listing["targets"] == [["t"], ["s"], ["r"]]
    assert listing["unavailable_reloads"] == ["r", "t"]


def test_a_mission_that_no_state_can_fly_is_explained_without_a_start(capsys, tmp_path):
    save_map(load_map(MAP).replace(initial=None), tmp_path / "map.yaml")
    assert main(["solve", str(tmp_path / "map.yaml"), "--targets", "u", "--capacity", "3"]) == 0
    assert "impossible from any state with capacity 3. A capacity of" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.yaml"], "missing.yaml"),
        (["solve", MAP, "--targets", "x"], "no state 'x'"),
        (["solve", MAP, "--threshold", "nan"], "probability"),
        (["solve", MAP, "--capacity", "9" * 30], "limit"),
        (["solve", MAP, "--constants", "n"], "NAME=VALUE"),
        (["solve", MAP, "--constants", "n=1", "--constants", "n=2"], "once for each name"),
        (["verify", MAP, MAP], "not a saved strategy"),
        (["verify", MAP, "missing"], "cannot read missing"),
    ],
)
def test_bad_input_has_status_2_and_one_message(capsys, arguments, message):
    assert main(arguments) == 2
    out, err = capsys.readouterr()
    assert not out
    assert message in err
    assert err.count("cmdp-planner: error") == 1


def test_saving_never_overwrites_the_map(capsys, tmp_path):
    copy = tmp_path / "map.yaml"
    copy.write_text(text := (PAPER / "running_example.yaml").read_text())
    assert main(["solve", str(copy), "--save", str(copy)]) == 2
    assert copy.read_text() == text


def test_capacity_prints_the_number_or_why_there_is_none(capsys):
    assert main(["capacity", MAP]) == 0
    assert capsys.readouterr().out == "11\n"
    assert main(["capacity", MAP, "--avoid", "u"]) == 1
    assert "No capacity makes the mission possible from 's'" in capsys.readouterr().err


def test_verify_passes_a_saved_strategy_and_prints_the_run_that_breaks_a_tampered_one(
    capsys, tmp_path
):
    path = str(tmp_path / "s")
    strategy = solve(load_map(MAP), heuristic="none")
    save_strategy(strategy, path)
    assert main(["verify", MAP, path]) == 0
    leg = strategy.legs[0]
    save_strategy(replace(strategy, legs=(leg._replace(border=leg.border // 2),)), path)
    assert main(["verify", MAP, path]) == 1
    assert "the battery runs out:\n  's' at level 1: plays 'a'" in capsys.readouterr().out


def test_the_verdict_shows_how_little_a_strategy_claims_and_for_which_battery(capsys, tmp_path):
    save_strategy(solve(load_map(MAP), capacity=0), tmp_path / "s")
    assert main(["verify", MAP, str(tmp_path / "s")]) == 0
    assert "in 0 of 5 states at capacity 0." in capsys.readouterr().out


def test_solving_imports_neither_ros_nor_an_extra():
    code = (
        "import sys; from cmdp_planner.cli.main import main; main(['solve', sys.argv[1]]);"
        "extras = {'rclpy', 'matplotlib', 'scipy', 'stormpy', 'xarray', 'rosbags', 'mujoco'};"
        "sys.exit(', '.join(extras & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", code, MAP], check=True, stdout=subprocess.DEVNULL)


def test_long_work_shows_progress_and_obeys_ctrl_c(tmp_path):
    path = tmp_path / "large.yaml"
    path.write_text(
        "format: cmdp-map/1\ncapacity: 900\nreloads: [r5c5]\n"
        "grid: {size: {rows: 200, columns: 200}}"
    )
    waypoints = ",".join(["r1c1", "r190c190"] * 1000)
    command = [
        "solve",
        path,
        "--objective",
        "patrol",
        "--heuristic",
        "none",
        "--targets",
        waypoints,
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "cmdp_planner", *command],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),  # noqa: PLW1509
    ) as process:
        assert any("finding the ways to the targets" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read().endswith("cmdp-planner: interrupted\n")
    assert process.returncode == 130
