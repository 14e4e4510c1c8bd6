"""The Gazebo world is valid SDF, and its map, bridge and parameters agree with it."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml

from cmdp_planner import load_map, solve
from cmdp_planner.installation import config_path
from cmdp_planner.settings.gazebo import GazeboSettings
from cmdp_planner.simulation.thruster_controller import ThrusterController
from test.nodes.gazebo import gazebo_world as gz

MAP_FILE = config_path("gazebo/map.yaml")


@pytest.fixture(scope="module")
def model():
    return load_map(MAP_FILE)


@pytest.fixture(scope="module")
def check_sdf(tmp_path_factory):
    def pkg_config(*arguments):
        return subprocess.check_output(["pkg-config", *arguments], text=True).split()

    known = pkg_config("--list-all") if shutil.which("pkg-config") else []
    libraries = [name for name in known if name.startswith("sdformat")]
    if not libraries:
        missing = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        missing("libsdformat is absent: apt-get install libsdformat-dev pkg-config")
    program = tmp_path_factory.mktemp("sdf") / "check_sdf"
    source = Path(__file__).with_name("check_sdf.cc")
    flags = pkg_config("--cflags", "--libs", max(libraries))
    subprocess.run(["c++", "-std=c++17", source, "-o", program, *flags], check=True)
    return lambda world: subprocess.run(
        [program, world], capture_output=True, text=True, check=False, env={"HOME": program.parent}
    )


def test_libsdformat_accepts_the_world_without_a_warning(check_sdf):
    result = check_sdf(gz.WORLD_FILE)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


@pytest.mark.parametrize(
    ("right", "wrong", "complaint"),
    [
        ("<child>propeller_x</child>", "<child>propeller</child>", "propeller"),
        ("<static>true</static>", "<statik>true</statik>", "statik"),
        ("<izz>1.2</izz>", "<izz>12</izz>", "invalid inertia"),
        ('<model name="dock_east">', '<model name="dock_west">', "dock_west"),
        ("<mass>20</mass>", "<mass>heavy</mass>", "heavy"),
    ],
)
def test_libsdformat_rejects_a_broken_world(check_sdf, tmp_path, right, wrong, complaint):
    broken = tmp_path / "broken.sdf"
    broken.write_text(gz.WORLD_FILE.read_text().replace(right, wrong, 1))
    result = check_sdf(broken)
    assert result.returncode == 1
    assert complaint in result.stdout + result.stderr


def test_the_bridge_carries_the_topics_that_the_plugins_use():
    keys = ("gz_type_name", "ros_type_name", "direction")
    carried = {entry["gz_topic_name"]: tuple(map(entry.get, keys)) for entry in gz.BRIDGE}
    switch = ("gz.msgs.Boolean", "std_msgs/msg/Bool", "ROS_TO_GZ")
    battery = ("gz.msgs.BatteryState", "sensor_msgs/msg/BatteryState", "GZ_TO_ROS")
    assert carried == {
        "/clock": ("gz.msgs.Clock", "rosgraph_msgs/msg/Clock", "GZ_TO_ROS"),
        gz.ODOMETRY_TOPIC: ("gz.msgs.Odometry", "nav_msgs/msg/Odometry", "GZ_TO_ROS"),
        f"{gz.BATTERY_TOPICS}/state": battery,
        f"{gz.BATTERY_TOPICS}/recharge/start": switch,
        f"{gz.BATTERY_TOPICS}/recharge/stop": switch,
        **dict.fromkeys(gz.THRUST_TOPICS, ("gz.msgs.Double", "std_msgs/msg/Float64", "ROS_TO_GZ")),
    }
    for flag in ("enable_recharge", "recharge_by_topic", "start_draining", "fix_issue_225"):
        assert gz.PACK.findtext(flag) == "true"


def test_the_map_has_the_worlds_start_docks_targets_rock_and_current(model):
    def marks(prefix):
        models = [m for m in gz.WORLD.findall("model") if m.get("name").startswith(prefix)]
        return [gz.numbers(m, "pose")[:2].tolist() for m in models]

    assert model.positions[model.initial].tolist() == gz.numbers(gz.VEHICLE, "pose")[:3].tolist()
    assert model.positions[model.reloads, :2].tolist() == marks("dock")
    assert model.positions[np.concatenate(model.targets), :2].tolist() == marks("target")
    half = gz.numbers(gz.WORLD, "model[@name='rock']//collision//size")[:2] / 2
    for corner in ([1, 1], [1, -1], [-1, 1], [-1, -1]):
        x, y = marks("rock")[0] + half * corner
        assert model.layout.state_in(*model.layout.cell_at(x, y)) is None
    assert model.layout.flow[0, 0] == pytest.approx(gz.numbers(gz.WATER, "default_current")[:2])


def test_the_patrol_is_guaranteed_and_needs_the_eastern_dock(model):
    start = model.names[model.initial]
    assert solve(model, "patrol").min_level(start) == 0
    assert solve(model, "patrol", unavailable_reloads=["r1c6"]).min_level(start) is None


def test_no_move_drains_more_than_the_map_says_even_after_turning_about(model):
    battery = yaml.safe_load(MAP_FILE.read_text())["grid"]["battery"]
    planner = yaml.safe_load(config_path("gazebo.yaml").read_text())["/**/cmdp_planner"]
    for key in ("reserve", "full"):
        assert planner["ros__parameters"]["battery"][key] == battery[key]
    unit = (battery["full"] - battery["reserve"]) / model.capacity
    state, settings = model.state_index("r1c7"), GazeboSettings()
    assert len(model.actions(state)) == 8
    for action in model.actions(state):
        vehicle, pilot = gz.Dynamics(), ThrusterController(settings.mass, settings.max_thrust)
        pilot.goal, pilot.speed = model.positions[model.aim_of(action)], model.speed[action]
        way = pilot.goal - model.positions[state]
        way /= np.linalg.norm(way)
        vehicle.position, vehicle.velocity = model.positions[state] - way, -way
        vehicle.charge = before = 0.2 * gz.pack("capacity")  # a low voltage draws the most current
        while np.linalg.norm(pilot.goal - vehicle.position) > 1 and vehicle.time < 30:
            odometry = vehicle.position, vehicle.ORIENTATION, vehicle.body_velocity
            vehicle.thrust = pilot.thrust(vehicle.time, *odometry)
            vehicle.step(0.05)
        assert (before - vehicle.charge) / gz.pack("capacity") <= model.consumption[action] * unit


def test_the_pilot_keeps_station_in_the_current_until_it_has_a_goal():
    vehicle, pilot = gz.Dynamics(), ThrusterController(20, 100)
    start = vehicle.position
    assert not pilot.thrust(0, [np.nan, 0, 0], vehicle.ORIENTATION, [0, 0, 0]).any()
    while vehicle.time < 20:
        odometry = vehicle.position, vehicle.ORIENTATION, vehicle.body_velocity
        vehicle.thrust = pilot.thrust(vehicle.time, *odometry)
        vehicle.step(0.05)
    assert vehicle.position == pytest.approx(start, abs=0.01)
