import json
from statistics import fmean, stdev

import pytest

from cmdp_planner.cli.main import main
from test.paths import PAPER
from test.simulation.flying import UNDERWATER

EXAMPLE = PAPER / "running_example.yaml"


@pytest.fixture
def simulate(capsys):
    return lambda *flags: (main(["simulate", *map(str, flags)]), *capsys.readouterr())


@pytest.mark.parametrize(
    "mission",
    [
        [],
        ["--objective", "buchi", "--start", "r9c18"],
        ["--objective", "sequence", "--targets", "r9c18,r4c4"],
        ["--heuristic", "goal-leaning", "--level", "40", "--start", "r5c7"],
    ],
)
def test_mean_time_agrees_with_the_exact_one(simulate, mission):
    status, out, _ = simulate(UNDERWATER, "--json", "--runs", 300, *mission)
    result = json.loads(out)
    times = [run["time"] for run in result["runs"]]
    assert (status, len(times)) == (0, 300)
    assert fmean(times) == pytest.approx(result["expected_time"], abs=4 * stdev(times) / 300**0.5)
    assert min(run["lowest_level"] for run in result["runs"]) >= 0


def test_table_follows_the_seed(simulate):
    first, again, other = (simulate(UNDERWATER, "--seed", seed)[1] for seed in (1, 1, 2))
    assert first == again
    assert first.splitlines()[1:] != other.splitlines()[1:]
    assert "Of 100 runs: 100 accomplished, 0 cut at the step limit, 0 stranded." in first
    assert "Exact expected time to the end of the mission: " in first


@pytest.mark.parametrize(
    ("flags", "ends"),
    [
        (["--objective", "safety", "--max-steps", "30"], "0 accomplished, 3 cut"),
        (["--objective", "positive"], "0 stranded"),
        (["--objective", "patrol", "--targets", "r9c18,r4c4", "--laps", "3"], "3 accomplished"),
    ],
)
def test_every_objective_is_flown(simulate, flags, ends):
    status, out, _ = simulate(UNDERWATER, "--runs", 3, *flags)
    assert (status, ends in out) == (0, True)


def test_impossible_mission_has_status_1_and_names_the_capacity(simulate):
    status, out, err = simulate(EXAMPLE, "--capacity", 9, "--runs", 2)
    assert (status, "0 accomplished, 2 cut" in out) == (1, True)
    assert "A capacity of 11 would do" in err


def test_runs_go_on_where_the_exact_time_is_too_costly(simulate, tmp_path):
    path = tmp_path / "fine_units.yaml"
    text = UNDERWATER.read_text().replace("consumption: 3,", "consumption: 30000001,")
    path.write_text(text.replace("consumption: 6,", "consumption: 60000000,"))
    status, out, _ = simulate(path, "--capacity", 10**9, "--runs", 2)
    assert (status, "2 accomplished" in out, "too long to compute" in out) == (0, True, True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--level", "21"], "from 0 to the capacity, 20"),
        (["--level", "-1"], "from 0 to the capacity, 20"),
        (["--laps", "2"], "reach does not recur"),
    ],
)
def test_bad_flag_gets_one_message(simulate, flags, message):
    status, out, err = simulate(EXAMPLE, *flags)
    assert (status, out, message in err) == (2, "", True)
