"""The planner alone, for a vehicle that reports state names and plays action names itself."""

from launch import LaunchDescription

from cmdp_planner.nodes.common.launching import common_arguments, node, scoped


def generate_launch_description() -> LaunchDescription:
    return scoped(*common_arguments(""), node("planner"))
