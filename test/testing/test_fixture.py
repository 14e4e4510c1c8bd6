"""`cmdp_planner.testing` from a user's own pytest run: the manual, a failure, and what is left."""

import os
import re
import signal
import subprocess
import sys

import pytest

from cmdp_planner import testing
from cmdp_planner.simulation.flight.faults import FAULTS
from cmdp_planner.testing.faults import OFFERED
from test.nodes.common.test_processes import alive
from test.nodes.conftest import domain, probe  # noqa: F401
from test.paths import ROOT
from test.test_manual import blocks

# ruff: noqa: F811

PAGE = (ROOT / "docs" / "testing.md").read_text()

# It writes down every process below its own, and then ends in the given way.
ENDING = """
import os, signal
from contextlib import suppress
from pathlib import Path
from cmdp_planner.testing import Breach

pytest_plugins = ["cmdp_planner.testing"]

def family():
    parents, found = {{}}, [os.getpid()]
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            parents[int(stat.parent.name)] = int(stat.read_text().rpartition(")")[2].split()[1])
    for pid in found:
        found += [child for child, parent in parents.items() if parent == pid]
    return found[1:]

def test_it(start_rig):
    rig = start_rig("config/mavlink_copter.yaml")
    rig.start(["sh", "-c", "sleep 600 & wait"])
    rig.run(2)
    Path("pids").write_text(" ".join(map(str, family())))
    {}
"""


@pytest.fixture
def users_pytest(domain, tmp_path):
    (tmp_path / "config").symlink_to(ROOT / "config")
    (tmp_path / "tmp").mkdir()

    def run(text, *options):
        (tmp_path / "test_mine.py").write_text(text)
        command = [sys.executable, "-m", "pytest", "test_mine.py", *options]
        environment = os.environ | {"TMPDIR": str(tmp_path / "tmp")}
        run = domain.run(command, cwd=tmp_path, environment=environment)
        run.wait(170)
        return run

    return run


def left_behind(folder):
    pids = [int(word) for word in (folder / "pids").read_text().split()]
    assert len(pids) >= 4  # the two nodes, the program and its child
    return [*filter(alive, pids), *(folder / "tmp").iterdir()]


def test_the_manuals_test_is_short_and_passes(users_pytest):
    example = blocks("docs/testing.md", "python")[0]
    assert len(example.splitlines()) < 20
    run = users_pytest(example)
    assert (run.status, "1 passed" in run.log) == (0, True)


def test_a_failure_shows_the_flight_and_the_logs_and_leaves_nothing(users_pytest, tmp_path):
    run = users_pytest(ENDING.format("rig.run_until(lambda: rig.is_done, within=5)"))
    assert run.status == 1
    assert re.search(r"E +AssertionError: the condition was not met within 5 s; at 7", run.log)
    assert re.search(
        r"MISSION +ACT, awaiting mast.*planner, running:.*ready in", run.log, re.DOTALL
    )
    assert "testing/rig.py" not in run.log
    assert "PytestAssertRewriteWarning" not in run.log
    assert left_behind(tmp_path) == []


@pytest.mark.parametrize(
    ("ending", "status"),
    [
        # The alarm is pytest-timeout's, brought forward so that a slow start cannot use it up.
        ("signal.setitimer(signal.ITIMER_REAL, 0.3); rig.run_until(signal.pause)", 1),
        ("os.kill(os.getpid(), signal.SIGKILL)", -signal.SIGKILL),
    ],
    ids=["times out", "is killed"],
)
def test_nothing_is_left_when_pytest(users_pytest, probe, tmp_path, ending, status):
    run = users_pytest(ENDING.format(ending), "--timeout=160")
    assert (run.status, "Timeout" in run.log) == (status, status == 1)
    probe.wait_until(lambda: not left_behind(tmp_path), "the processes and their folder to go")


def test_without_ros_it_imports_and_a_rig_names_the_extra():
    script = """
import sys
sys.modules["rclpy"] = None
from cmdp_planner.testing import Rig
Rig("config/mavlink_copter.yaml")
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=False)
    assert b"MissingExtraError: this needs ROS 2" in run.stderr


def test_the_manual_names_the_whole_surface_and_no_more():
    members = {name for name in vars(testing.Rig) if not name.startswith("_")}
    rows = re.findall(r"^\| (`.*?) \|", PAGE.partition("## Using it")[2], re.MULTILINE)
    assert set(re.findall(r"`([a-z_]+)", " ".join(rows))) == members
    assert [name for name in testing.__all__ if f"`{name}" not in PAGE] == []
    assert set(re.findall(r"^\| `([A-Z_]+)`", PAGE, re.MULTILINE)) == set(
        testing.Breach.__members__
    )
    for part, names in OFFERED.items():
        (row,) = re.findall(rf"^\| {part} \|.*", PAGE, re.MULTILINE)
        assert set(re.findall(r"`(\w+)`", row)) == set(names) <= set(FAULTS)
