import re
import signal
import sys
from pathlib import Path

import pytest

from test.nodes.common.test_processes import alive

QUICK = ("--simulator", "move_time:=0.02", "--simulator", "charge_time:=0.1")


@pytest.fixture
def demo(domain, tmp_path):
    command = [sys.executable, "-m", "cmdp_planner.nodes.demo"]
    return lambda *flags: domain.run([*command, *flags], cwd=tmp_path)


def test_demo_recharges_reaches_the_wreck_and_draws_it(demo, tmp_path):
    run = demo(*QUICK)
    assert run.wait(150) == 0
    assert re.search(r"RECHARGE.*r9c18.*DONE.*Mission accomplished", run.log, re.DOTALL)
    assert f"Recharges: {run.log.count('RECHARGE')}." in run.log
    assert (tmp_path / "out" / "demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--simulator", "fault.extra_drain:=30"], "the battery ran out"),
        (["--planner", "capacity:=15"], "the mission cannot be guaranteed"),
    ],
)
def test_failed_mission_gives_status_1_and_the_cause(demo, flags, message):
    run = demo(*QUICK, *flags)
    assert run.wait(150) == 1
    assert re.search(f"FAILED: .*{message}", run.log)


def test_bad_map_gives_one_message(demo):
    run = demo("--map", "nowhere.yaml")
    assert run.wait() == 2
    (line,) = run.log.splitlines()
    assert "nowhere.yaml" in line


def test_ctrl_c_leaves_no_node_behind(demo, probe):
    run = demo("--simulator", "move_time:=30")
    probe.wait_for_log(run, "ACT")
    pid = run.process.pid
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    assert len(children) == 4  # two nodes, each with its guard
    assert run.stop(signal.SIGINT) == 130
    assert not any(map(alive, children))
    assert "Traceback" not in run.log


@pytest.mark.parametrize("module", ["demo", "simulator"])
def test_missing_ros_names_the_extra(domain, module):
    hide = "import runpy, sys; sys.modules['rclpy'] = None; "
    start = f"runpy.run_module('cmdp_planner.nodes.{module}', run_name='__main__')"
    run = domain.run([sys.executable, "-c", hide + start])
    assert run.wait() == 2
    assert "install the 'ros' extra" in run.last_words
