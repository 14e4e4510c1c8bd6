"""Every launch file, run by the real launch_ros on an ament prefix that holds this checkout."""

import os
import signal
import sys
from pathlib import Path

import pytest

pytest.importorskip("launch_ros", reason="launch_ros comes with a ROS 2 installation, not with pip")

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import BatteryState

from cmdp_planner.installation import config_path
from cmdp_planner.msg import Decision
from cmdp_planner.nodes.common import qos
from test.guidance.floor_robot import FLOOR
from test.paths import ROOT

LAUNCH = """
import sys
from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

include = IncludeLaunchDescription(
    PythonLaunchDescriptionSource(sys.argv[1]),
    launch_arguments=[argument.split(":=") for argument in sys.argv[2:]],
)
service = LaunchService(noninteractive=True)
service.include_launch_description(LaunchDescription([include]))
sys.exit(service.run())
"""

# In place of Gazebo and its bridge, which only say how they were started.
GZ_SIM = """
from launch import LaunchDescription
from launch.actions import LogInfo
from launch.substitutions import LaunchConfiguration

def generate_launch_description():
    return LaunchDescription([LogInfo(msg=["gz sim ", LaunchConfiguration("gz_args")])])
"""
BRIDGE = '#!/bin/sh\nfor argument; do [ -f "$argument" ] && cat "$argument"; done; true\n'

# Ours beside one that has the arguments of Nav2's bring-up, and says what they came to.
BESIDE_NAV2 = """
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, LogInfo
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration

def generate_launch_description():
    defaults = dict(map="floor.yaml", params_file="nav2_params.yaml", use_sim_time="False")
    nav2 = [DeclareLaunchArgument(key, default_value=text) for key, text in defaults.items()]
    said = LogInfo(msg=["Nav2 has", *sum(([" ", LaunchConfiguration(k)] for k in defaults), [])])
    ours = IncludeLaunchDescription(
        PythonLaunchDescriptionSource("{ours}"),
        launch_arguments=dict(cmdp_map="my map.yaml", cmdp_params_file="mine.yaml").items(),
    )
    return LaunchDescription([{order}, said])
"""

MAP = """
format: cmdp-map/1
capacity: 10
reloads: [dock]
targets: [site]
states:
  dock: {position: [0, 0, 3], actions: {out: {consumption: 1, to: site}}}
  site: {position: [10, 0, 3], actions: {back: {consumption: 1, to: dock}}}
"""


@pytest.fixture
def prefix(tmp_path):
    index = tmp_path / "share/ament_index/resource_index/packages"
    for path, text in {
        **{index / name: "" for name in ("cmdp_planner", "ros_gz_sim", "ros_gz_bridge")},
        tmp_path / "share/ros_gz_sim/launch/gz_sim.launch.py": GZ_SIM,
        tmp_path / "lib/ros_gz_bridge/parameter_bridge": BRIDGE,
        tmp_path / "my map.yaml": MAP,
        tmp_path / "floor.yaml": FLOOR,
    }.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
    (tmp_path / "lib/cmdp_planner").symlink_to(ROOT / "scripts")
    return tmp_path


@pytest.fixture
def launch(domain, prefix):
    def before(variable, path):
        return {variable: os.pathsep.join(filter(None, [str(path), os.environ.get(variable)]))}

    environment = (
        os.environ
        | before("AMENT_PREFIX_PATH", prefix)
        | before("PYTHONPATH", ROOT)
        | before("PATH", Path(sys.executable).parent)
    )

    def start(name, **arguments):
        folder = prefix if (prefix / f"{name}.launch.py").exists() else ROOT / "launch"
        command = [sys.executable, "-c", LAUNCH, folder / f"{name}.launch.py"]
        command += [f"{key}:={value}" for key, value in arguments.items()]
        return domain.run(command, name=name, environment=environment, cwd=prefix)

    return start


def parameter(probe, node, name):
    request = GetParameters.Request(names=[name])
    values = []
    while not values or not values[0].type:  # the service is up before the parameters are
        values = probe.call(GetParameters, f"{node}/get_parameters", request).values
    return values[0]


def test_the_planner_takes_the_launch_arguments_map_over_the_files(launch, probe, prefix):
    (prefix / "mine.yaml").write_text(
        "/**: {ros__parameters: {threshold: 0.0}}\n"
        "/**/cmdp_planner: {ros__parameters: {map: other.yaml, objective: buchi}}\n"
    )
    process = launch("planner", map="my map.yaml", params_file="mine.yaml", namespace="auv")
    assert parameter(probe, "/auv/cmdp_planner", "map").string_value == "my map.yaml"
    assert parameter(probe, "/auv/cmdp_planner", "objective").string_value == "buchi"
    assert process.stop(signal.SIGINT) == 0
    assert "process has finished cleanly" in process.log


@pytest.mark.parametrize("key", ["/**", "cmdp_adapter", "/**/cmdp_adapter"])
def test_a_users_file_adds_to_the_preset_and_an_argument_to_both(launch, probe, prefix, key):
    (prefix / "mine.yaml").write_text(
        f"{key}: {{ros__parameters: {{default_speed: 0.3, use_sim_time: false, map: other.yaml}}}}"
    )
    launch("nav2", map="my map.yaml", params_file="mine.yaml", use_sim_time="True")
    assert parameter(probe, "/cmdp_adapter", "default_speed").double_value == 0.3
    assert parameter(probe, "/cmdp_adapter", "goal_rate").double_value == 0
    for node in ("/cmdp_adapter", "/cmdp_planner"):
        assert parameter(probe, node, "use_sim_time").bool_value


@pytest.mark.parametrize("order", ["*nav2, ours", "ours, *nav2"])
def test_nav2s_arguments_and_ours_stay_apart(launch, probe, prefix, order):
    text = BESIDE_NAV2.format(ours=ROOT / "launch/nav2.launch.py", order=order)
    (prefix / "robot.launch.py").write_text(text)
    (prefix / "mine.yaml").write_text("cmdp_adapter: {ros__parameters: {default_speed: 0.3}}")
    process = launch("robot")
    probe.wait_for_log(process, "Nav2 has floor.yaml nav2_params.yaml False")
    assert parameter(probe, "/cmdp_adapter", "map").string_value == "my map.yaml"
    assert parameter(probe, "/cmdp_adapter", "default_speed").double_value == 0.3
    assert parameter(probe, "/cmdp_adapter", "goal_rate").double_value == 0


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("planner", {}, "parameter 'map' is required"),
        ("planner", {"params_file": "typo.yaml"}, "there is no parameter file typo.yaml"),
        ("simulator", {"map": "typo.yaml"}, "typo.yaml"),
        ("nav2", {"use_sim_time": "yes"}, "use_sim_time is true or false, not 'yes'"),
        ("planner", {"map": "floor.yaml"}, "floor.yaml is Nav2's map, and is passed over"),
    ],
)
def test_a_mistake_ends_the_launch_and_is_named(launch, name, arguments, message):
    process = launch(name, **arguments)
    process.wait()
    assert message in process.log
    assert "Traceback" not in process.log


@pytest.mark.parametrize(
    ("name", "arguments"),
    [("simulator", {}), ("physics", {}), ("physics", {"vehicle": "drone"})],
)
def test_a_simulated_vehicle_gets_under_way_in_a_namespace(launch, probe, name, arguments):
    launch(name, namespace="one", **arguments)
    decisions = probe.listen(Decision, "/one/action", qos.LATCHED)
    probe.wait_until(lambda: len({d.state for d in decisions}) >= 3, "two moves")
    assert decisions[-1].guarantee == Decision.GUARANTEE_MISSION
    assert parameter(probe, "/one/cmdp_planner", "use_sim_time").bool_value == (name == "physics")


@pytest.mark.parametrize(
    ("name", "arguments", "kind", "topics", "rate"),
    [
        (
            "mavros",
            {},
            PoseStamped,
            ("/mavros/battery", "/mavros/local_position/pose", "/mavros/setpoint_position/local"),
            10,
        ),
        ("nav2", {"odom": "/global"}, Odometry, ("/battery_state", "/global", "/goal_pose"), 0),
        (
            "vehicle",
            {"battery_state": "/bms", "odom": "/nav/odom", "goal_pose": "/waypoint"},
            Odometry,
            ("/bms", "/nav/odom", "/waypoint"),
            10,
        ),
    ],
)
def test_a_vehicles_own_topics_lead_to_a_goal(launch, probe, name, arguments, kind, topics, rate):
    launch(name, map="my map.yaml", **arguments)
    batteries = probe.publisher(BatteryState, topics[0], qos.SENSOR)
    poses = probe.publisher(kind, topics[1], qos.SENSOR)
    goals = probe.listen(PoseStamped, topics[2], qos.SENSOR if name == "mavros" else qos.EVENTS)
    battery = BatteryState(percentage=0.99, voltage=16.0, present=True, location="id0")
    battery.charge = battery.capacity = float("nan")
    pose = kind()
    pose.header.frame_id = "map"
    probe.wait_until(
        lambda: goals and goals[-1].pose.position.x == 10,
        "the goal",
        each=lambda: (batteries.publish(battery), poses.publish(pose)),
    )
    assert goals[-1].pose.position.z == 3
    assert parameter(probe, "/cmdp_adapter", "goal_rate").double_value == rate


def test_the_gazebo_launch_starts_the_world_the_bridge_and_our_nodes(launch, probe):
    process = launch("gazebo", gz_flags="-r -s")
    probe.wait_for_log(process, f"gz sim -r -s {config_path('gazebo/world.sdf')}")
    probe.wait_for_log(process, f"config_file: {config_path('gazebo/bridge.yaml')}")
    for node in ("/cmdp_planner", "/cmdp_adapter", "/cmdp_gazebo"):
        assert parameter(probe, node, "use_sim_time").bool_value
    assert parameter(probe, "/cmdp_planner", "objective").string_value == "patrol"
