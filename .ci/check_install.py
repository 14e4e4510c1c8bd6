"""Use an installed copy from outside the checkout: its command line, its files and its node."""

import argparse
import importlib.util
import json
import subprocess
import time
from importlib.metadata import version
from pathlib import Path

import cmdp_planner
from cmdp_planner.installation import config_path, require_compiled_kernels

CHECKOUT = Path(__file__).resolve().parents[1]
MAP = CHECKOUT / "test" / "data" / "paper" / "running_example.yaml"
PATIENCE = 90  # seconds


def check_files() -> None:
    assert CHECKOUT not in Path(cmdp_planner.__file__).parents
    require_compiled_kernels()
    tracked = subprocess.check_output(
        ["git", "ls-tree", "-r", "--name-only", "HEAD", "config", "launch", "cmdp_planner"],
        cwd=CHECKOUT,
        text=True,
    )
    site, share = Path(cmdp_planner.__file__).parents[1], config_path().parent
    missing = [n for n in tracked.splitlines() if not ((site / n).exists() or (share / n).exists())]
    assert not missing, f"not installed: {missing}"


def check_command_line() -> None:
    solved = json.loads(subprocess.check_output(["cmdp-planner", "solve", MAP, "--json"]))
    assert solved["min_levels"]["s"] == 2, solved["min_levels"]
    example = config_path("maps/underwater.yaml")
    subprocess.run(["cmdp-planner", "solve", example], check=True, stdout=subprocess.DEVNULL)


def check_without_ros() -> None:
    assert importlib.util.find_spec("rclpy") is None
    assert importlib.util.find_spec("cmdp_planner.msg") is None
    node = subprocess.run(["planner_node"], capture_output=True, text=True, check=False)
    assert (node.returncode, "'ros' extra" in node.stderr) == (2, True), node.stderr


def check_node(executable: Path) -> None:
    """On half of its 20 units, the paper's running example plays b in s."""
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.node import Node
    from sensor_msgs.msg import BatteryState
    from visualization_msgs.msg import MarkerArray

    from cmdp_planner.msg import Decision, StateUpdate
    from cmdp_planner.nodes.common import qos
    from cmdp_planner.nodes.common.processes import Domain

    with Domain() as domain, domain.context() as context:
        settings = f"-p map:={MAP} -p battery.reserve:=0.0 -p battery.full:=1.0".split()
        planner = domain.run([executable.absolute(), "--ros-args", *settings])
        node, executor = Node("check", context=context), SingleThreadedExecutor(context=context)
        executor.add_node(node)
        decisions, views = [], []
        node.create_subscription(Decision, "action", decisions.append, qos.LATCHED)
        node.create_subscription(MarkerArray, "visualization/map", views.append, qos.LATCHED)
        battery = node.create_publisher(BatteryState, "battery_state", qos.SENSOR)
        state = node.create_publisher(StateUpdate, "state", qos.EVENTS)
        update = StateUpdate(state="s")
        update.header.stamp = node.get_clock().now().to_msg()
        deadline = time.monotonic() + PATIENCE
        while not (views and (acts := [d for d in decisions if d.command == Decision.ACT])):
            assert planner.status is None, planner.log
            assert time.monotonic() < deadline, (decisions[-1:], planner.log)
            battery.publish(BatteryState(percentage=0.5, present=True))
            state.publish(update)
            pause = time.monotonic() + 0.1
            while time.monotonic() < pause:
                executor.spin_once(timeout_sec=0.02)
        assert (acts[0].state, acts[0].level, acts[0].action) == ("s", 10, "b"), acts[0]
        assert acts[0].header.stamp == update.header.stamp
        assert planner.stop() == 0, planner.log
        executor.shutdown()
        node.destroy_node()
    print(f"The node answered over rclpy {version('rclpy')}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    group = parser.add_mutually_exclusive_group(required=True)
    group.add_argument("planner_node", type=Path, nargs="?")
    group.add_argument("--no-ros", action="store_true")
    arguments = parser.parse_args()
    check_files()
    check_command_line()
    print(f"The files and the command line are in order, with NumPy {version('numpy')}")
    if arguments.no_ros:
        check_without_ros()
    else:
        check_node(arguments.planner_node)
