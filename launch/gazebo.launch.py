"""Gazebo with the example world, the bridge, the planner, the adapter and the vehicle's pilot."""

import shlex
from importlib.util import find_spec

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common.launching import common_arguments, node, scoped


def generate_launch_description() -> LaunchDescription:
    gz_sim = PathJoinSubstitution([FindPackageShare("ros_gz_sim"), "launch", "gz_sim.launch.py"])
    world = shlex.quote(str(config_path("gazebo/world.sdf")))  # ros_gz_sim hands it to a shell
    reads_sites = all(map(find_spec, ("pyproj", "scipy", "shapely")))  # rosdep installs no extra
    map_file = config_path("gazebo/site.yaml" if reads_sites else "gazebo/map.yaml")
    return scoped(
        *common_arguments(str(config_path("gazebo.yaml")), str(map_file)),
        DeclareLaunchArgument(
            "gz_flags",
            default_value="-r",
            description="For `gz sim`: -r runs at once, and -s leaves out the window.",
        ),
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(gz_sim),
            launch_arguments=[
                ("gz_args", [LaunchConfiguration("gz_flags"), " ", world]),
                ("on_exit_shutdown", "true"),
            ],
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            namespace=LaunchConfiguration("namespace"),
            parameters=[{"config_file": str(config_path("gazebo/bridge.yaml"))}],
            output="screen",
        ),
        node("gazebo", takes_map=False, ends_launch=True),
        node("planner", ends_launch=True),
        node("adapter", ends_launch=True),
    )
