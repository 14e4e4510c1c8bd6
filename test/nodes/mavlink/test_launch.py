import pytest

from test.nodes.common.test_launching import launch, parameter, prefix  # noqa: F401 (it may skip)
from test.nodes.mavlink.test_node import Wire, stack  # noqa: F401
from test.paths import ROOT

# ruff: noqa: F811

# A robot's launch file, which sets a parameter for every node and then says what ours left behind.
ROBOT = """
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription, LogInfo, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import SetParameter

def tell(context):
    left = context.launch_configurations
    names = [name for name in ("params_file", "namespace", "vehicle") if name in left]
    return [LogInfo(msg=f"left behind: {{names}} {{left['global_params']}}.")]

def generate_launch_description():
    ours = IncludeLaunchDescription(PythonLaunchDescriptionSource("{ours}"))
    return LaunchDescription(
        [SetParameter("use_sim_time", False), ours, OpaqueFunction(function=tell)]
    )
"""


@pytest.mark.parametrize("arm", [{}, {"arm": "true"}], ids=["by default", "when told"])
def test_the_launch_connects_and_arms_only_when_told(launch, probe, stack, arm):
    wire = Wire("tcp", stack)
    started = launch(
        "mavlink", map="my map.yaml", connection=wire.connection, namespace="uav", **arm
    )
    probe.wait_for_log(started, "taking off" if arm else "not armed", each=wire.step)
    assert wire.autopilot.armed == bool(arm)


def test_a_file_cannot_arm_against_the_launch_argument(launch, prefix, stack):
    (prefix / "own.yaml").write_text("/**/cmdp_mavlink: {ros__parameters: {arm: true}}")
    arguments = {"map": "my map.yaml", "connection": Wire("tcp", stack).connection}
    started = launch("mavlink", params_file="own.yaml", arm="false", **arguments)
    assert (started.wait(), "arm is both" in started.log) == (1, True)


@pytest.mark.parametrize("name", ["mavlink", "physics"])
def test_nothing_leaks_into_a_later_include(launch, probe, prefix, stack, name):
    (prefix / "robot.launch.py").write_text(ROBOT.format(ours=ROOT / f"launch/{name}.launch.py"))
    connection = Wire("tcp", stack).connection
    started = launch("robot", map="my map.yaml", connection=connection, arm="true")
    probe.wait_for_log(started, "left behind")
    assert "left behind: [] [('use_sim_time', False)]." in started.log


def test_a_users_file_adds_to_the_preset(launch, probe, prefix, stack):
    (prefix / "own.yaml").write_text("cmdp_mavlink: {ros__parameters: {takeoff_height: 7.0}}")
    arguments = {"map": "my map.yaml", "connection": Wire("tcp", stack).connection}
    launch("mavlink", cmdp_params_file="own.yaml", use_sim_time="true", **arguments)
    assert parameter(probe, "/cmdp_mavlink", "takeoff_height").double_value == 7
    assert parameter(probe, "/cmdp_mavlink", "use_sim_time").bool_value
    assert parameter(probe, "/cmdp_adapter", "dock_radius").double_value == 4
