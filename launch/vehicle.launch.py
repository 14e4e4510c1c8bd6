"""The planner and the adapter, on any vehicle that reports a pose and steers for a goal."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from cmdp_planner.nodes.common.launching import common_arguments, node, scoped

TOPICS = {
    "battery_state": "The vehicle's sensor_msgs/BatteryState.",
    "odom": "Its nav_msgs/Odometry, in the map's frame.",
    "pose": "Or its geometry_msgs/PoseStamped.",
    "goal_pose": "Where its controller takes a geometry_msgs/PoseStamped.",
}


def generate_launch_description() -> LaunchDescription:
    remappings = {topic: LaunchConfiguration(topic) for topic in TOPICS}
    return scoped(
        *common_arguments(""),
        *(
            DeclareLaunchArgument(topic, default_value=topic, description=description)
            for topic, description in TOPICS.items()
        ),
        node("planner", remappings),
        node("adapter", remappings),
    )
