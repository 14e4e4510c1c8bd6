"""What the launch files share: their common arguments, and starting one of our nodes."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from launch.action import Action
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    OpaqueFunction,
    SetLaunchConfiguration,
    Shutdown,
)
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from cmdp_planner.errors import CmdpError

_PRESET = "_cmdp_preset"
_MAP_SERVER_KEYS = ("image", "resolution")


def scoped(*actions: Action) -> LaunchDescription:
    """Launch arguments are global, so a default of ours would become that of the next include."""
    return LaunchDescription([GroupAction(list(actions))])


def common_arguments(preset: Any, map_file: Any = "") -> list[Action]:
    """The preset is a parameter file, or "" for none. Both are text or launch substitutions."""
    return [
        DeclareLaunchArgument(
            "map", default_value=map_file, description="The map; empty for the parameter file's."
        ),
        DeclareLaunchArgument(
            "params_file", default_value=preset, description="Parameters that add to the preset."
        ),
        DeclareLaunchArgument("namespace", default_value="", description="One for each vehicle."),
        DeclareLaunchArgument(
            "use_sim_time", default_value="", description="Empty for the parameter files' choice."
        ),
        *(
            DeclareLaunchArgument(
                f"cmdp_{name}",
                default_value="",
                description=f"In place of `{name}`, beside a launch file that has its own.",
            )
            for name in ("map", "params_file")
        ),
        SetLaunchConfiguration(_PRESET, preset),
        OpaqueFunction(function=_take_our_own),
    ]


def _take_our_own(context: LaunchContext) -> None:
    """Nav2's bring-up has a `map` and a `params_file` too, and an include after it gets those."""
    given = context.launch_configurations
    for name in ("map", "params_file"):
        given[name] = given[f"cmdp_{name}"] or given[name]
    if not given["cmdp_map"] and _is_for_map_server(Path(given["map"]).expanduser()):
        get_logger("cmdp_planner").warning(
            f"{given['map']} is Nav2's map, and is passed over. Name it under `occupancy` in a "
            "map of the mission, and give that as cmdp_map, or as `map` in the parameter file"
        )
        given["map"] = ""


def _is_for_map_server(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            head = file.read(4096).decode(errors="replace")
    except OSError:  # the node says what is wrong with it
        return False
    return all(re.search(rf"^{key}\s*:", head, re.MULTILINE) for key in _MAP_SERVER_KEYS)


def _parameters(
    given: Mapping[str, str], texts: Mapping[str, str], *, takes_map: bool
) -> list[object]:
    """Each overrides those before it."""
    names = filter(None, (given[_PRESET], given["params_file"]))
    files = dict.fromkeys(Path(name).expanduser() for name in names)
    for file in files:
        if not file.is_file():  # launch_ros would only warn, and fly on the defaults
            raise CmdpError(f"there is no parameter file {file}")
    arguments: dict[str, object] = {
        key: ParameterValue(text, value_type=str) for key, text in texts.items()
    }
    if takes_map and given["map"]:
        arguments["map"] = ParameterValue(str(Path(given["map"]).expanduser()), value_type=str)
    if simulated := given["use_sim_time"].lower():
        if simulated not in ("true", "false"):
            raise CmdpError(f"use_sim_time is true or false, not {given['use_sim_time']!r}")
        arguments["use_sim_time"] = simulated == "true"
    return [*files, arguments] if arguments else [*files]


def node(
    kind: str,
    remappings: Mapping[str, Any] | None = None,
    *,
    texts: Mapping[str, str] | None = None,
    takes_map: bool = True,
    ends_launch: bool = False,
) -> Action:
    """Run `<kind>_node` as `cmdp_<kind>`. `texts` are parameters for this node alone.

    `ends_launch` is for simulations. On a vehicle, the adapter must outlive a failed planner and
    keep station.
    """

    def start(context: LaunchContext) -> list[Action]:
        given = context.launch_configurations
        return [
            Node(
                package="cmdp_planner",
                executable=f"{kind}_node",
                name=f"cmdp_{kind}",
                namespace=given["namespace"],
                parameters=_parameters(given, texts or {}, takes_map=takes_map),
                remappings=list((remappings or {}).items()),
                output="screen",
                on_exit=Shutdown(reason=f"{kind}_node has ended") if ends_launch else None,
            )
        ]

    return OpaqueFunction(function=start)
