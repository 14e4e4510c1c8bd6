"""The planner, the adapter and mavlink_node, on ArduCopter, ArduSub or a PX4 multicopter."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common.launching import common_arguments, node, scoped
from cmdp_planner.settings.declaration import ParameterError
from cmdp_planner.settings.parameter_file import read_parameters

ARGUMENTS = {
    "connection": "As in udpin:127.0.0.1:14550, tcp:127.0.0.1:5760 or /dev/ttyAMA0,921600.",
    "arm": "true lets the node arm the vehicle and take off by itself.",
}


def mavlink_node(context):
    """A file's wildcard can win over an argument, so arm:=false must not meet one that sets it."""
    given = context.launch_configurations
    values = {name: given[name] for name in ARGUMENTS if given[name]}
    name = "/" + f"{given['namespace'].strip('/')}/cmdp_mavlink".lstrip("/")
    file = Path(given["params_file"]).expanduser()
    try:  # `node` reports a missing file
        in_file = read_parameters(file, name) if file.is_file() else {}
    except ParameterError:  # it has none for this node
        in_file = {}
    for key in values.keys() & in_file.keys():
        if str(in_file[key]).lower() != values[key].lower():
            raise ParameterError(f"{key} is both a launch argument and in {file}")
    return [node("mavlink", texts=values)]


def generate_launch_description() -> LaunchDescription:
    return scoped(
        *common_arguments(str(config_path("mavlink.yaml"))),
        *(
            DeclareLaunchArgument(name, default_value="", description=description)
            for name, description in ARGUMENTS.items()
        ),
        OpaqueFunction(function=mavlink_node),
        node("planner"),
        node("adapter"),
    )
