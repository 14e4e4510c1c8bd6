"""The planner alone, for a vehicle that reports state names and plays action names itself."""

from launch import LaunchDescription

from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common.launching import common_arguments, node


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*common_arguments(str(config_path("planner.yaml"))), node("planner")])
