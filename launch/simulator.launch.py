"""The planner and the simulator, which plays the map's own outcomes and consumptions."""

from launch import LaunchDescription

from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common.launching import common_arguments, node, scoped


def generate_launch_description() -> LaunchDescription:
    return scoped(
        *common_arguments("", str(config_path("maps/underwater.yaml"))),
        node("planner", ends_launch=True),
        node("simulator", ends_launch=True),
    )
