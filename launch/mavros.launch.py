"""The planner and the adapter, beside a running MAVROS. It neither arms nor changes the mode."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common.launching import common_arguments, node, scoped


def generate_launch_description() -> LaunchDescription:
    mavros = LaunchConfiguration("mavros")
    return scoped(
        *common_arguments(str(config_path("mavros.yaml"))),
        DeclareLaunchArgument(
            "mavros", default_value="mavros", description="The namespace of MAVROS."
        ),
        node("planner", {"battery_state": [mavros, "/battery"]}),
        node(
            "adapter",
            {
                "battery_state": [mavros, "/battery"],
                "pose": [mavros, "/local_position/pose"],
                "goal_pose": [mavros, "/setpoint_position/local"],
            },
        ),
    )
