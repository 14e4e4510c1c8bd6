"""The planner and the adapter, beside a running Nav2, whose navigator listens on `goal_pose`."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common.launching import common_arguments, node


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *common_arguments(str(config_path("nav2.yaml"))),
            # No default: a stock robot's `odom` is not in the map's frame.
            DeclareLaunchArgument("odom", description="A nav_msgs/Odometry in the map's frame."),
            DeclareLaunchArgument(
                "battery_state",
                default_value="battery_state",
                description="The robot's sensor_msgs/BatteryState.",
            ),
            node("planner", {"battery_state": LaunchConfiguration("battery_state")}),
            node("adapter", {"odom": LaunchConfiguration("odom")}),
        ]
    )
