"""What the launch files share: their common arguments, and starting one of our nodes."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from launch.action import Action
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.launch_context import LaunchContext
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from cmdp_planner.errors import CmdpError


def common_arguments(params_file: Any, map_file: Any = "") -> list[Action]:
    """The defaults are text or launch substitutions."""
    return [
        DeclareLaunchArgument(
            "map", default_value=map_file, description="The map; empty for the parameter file's."
        ),
        DeclareLaunchArgument(
            "params_file", default_value=params_file, description="Parameters for every node."
        ),
        DeclareLaunchArgument("namespace", default_value="", description="One for each vehicle."),
    ]


def node(
    kind: str,
    remappings: Mapping[str, Any] | None = None,
    *,
    takes_map: bool = True,
    ends_launch: bool = False,
) -> Action:
    """Run `<kind>_node` as `cmdp_<kind>`.

    `ends_launch` is for simulations. On a vehicle, the adapter must outlive a failed planner and
    keep station.
    """

    def start(context: LaunchContext) -> list[Action]:
        given = context.launch_configurations
        params_file = Path(given["params_file"]).expanduser()
        if not params_file.is_file():  # launch_ros would only warn, and fly on the defaults
            raise CmdpError(f"there is no parameter file {params_file}")
        parameters: list[object] = [params_file]
        if takes_map and given["map"]:
            map_file = str(Path(given["map"]).expanduser())
            parameters.append({"map": ParameterValue(map_file, value_type=str)})
        return [
            Node(
                package="cmdp_planner",
                executable=f"{kind}_node",
                name=f"cmdp_{kind}",
                namespace=given["namespace"],
                parameters=parameters,
                remappings=list((remappings or {}).items()),
                output="screen",
                on_exit=Shutdown(reason=f"{kind}_node has ended") if ends_launch else None,
            )
        ]

    return OpaqueFunction(function=start)
