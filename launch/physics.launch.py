"""The planner and the adapter, flying the MuJoCo vehicle. It needs the `sim` extra."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument
from launch.substitutions import LaunchConfiguration

from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common.launching import common_arguments, node, scoped


def generate_launch_description() -> LaunchDescription:
    stem = [f"{config_path('physics')}/", LaunchConfiguration("vehicle")]
    return scoped(
        DeclareLaunchArgument(
            "vehicle",
            default_value="underwater",
            choices=["underwater", "drone"],
            description="Chooses the default map and parameter file.",
        ),
        *common_arguments([*stem, ".params.yaml"], [*stem, ".yaml"]),
        node("planner", ends_launch=True),
        node("adapter", ends_launch=True),
        node("physics", ends_launch=True),
    )
