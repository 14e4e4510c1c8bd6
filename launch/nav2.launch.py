"""The planner and the adapter, beside a running Nav2. docs/nav2.md is the guide."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common.launching import common_arguments, node, scoped

TOPICS = {
    "battery_state": "The robot's sensor_msgs/BatteryState.",
    "odom": "A nav_msgs/Odometry: the pose if it is in the map's frame, or else the wheels' own.",
}
TF = {"/tf": "tf", "/tf_static": "tf_static"}  # Nav2 gives each namespace a tree of its own


def generate_launch_description() -> LaunchDescription:
    remappings = {topic: LaunchConfiguration(topic) for topic in TOPICS}
    return scoped(
        *common_arguments(str(config_path("nav2.yaml"))),
        *(
            DeclareLaunchArgument(topic, default_value=topic, description=description)
            for topic, description in TOPICS.items()
        ),
        node("planner", remappings),
        node("adapter", remappings | TF),
    )
