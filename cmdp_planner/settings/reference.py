"""The text of docs/parameters.md, from each node's declarations."""

from __future__ import annotations

import json
from dataclasses import MISSING

from cmdp_planner.settings.adapter import AdapterSettings
from cmdp_planner.settings.declaration import Declaration, declarations
from cmdp_planner.settings.gazebo import GazeboSettings
from cmdp_planner.settings.mavlink import MavlinkSettings
from cmdp_planner.settings.physics import PhysicsSettings
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.simulator import SimulatorSettings

_NODES = {
    "planner": PlannerSettings,
    "adapter": AdapterSettings,
    "mavlink": MavlinkSettings,
    "gazebo": GazeboSettings,
    "physics": PhysicsSettings,
    "simulator": SimulatorSettings,
}
_TYPES = {bool: "bool", int: "integer", float: "number", str: "text"}
_INTRODUCTION = """\
# Parameters

<!-- Generated: python -m cmdp_planner.nodes.parameter_reference > docs/parameters.md -->

Set them in a file (`--ros-args --params-file FILE`) or one by one (`--ros-args -p NAME:=VALUE`).

- Only those marked *live* can be set while the node runs.
- A wrong type, a value out of range or a misspelt name ends the node with one message and status
  2. A name that resembles none of the node's gets a warning, so nodes can share a `/**` section.
- `100` does for `100.0`, `dock` for `[dock]`, and `7` for a state named `7`. Quote other names that
  ROS would take for a number or a truth value (`'007'`, `'1.5'`, `'no'`), and quote every item of
  a list that mixes them with words.
"""


def reference() -> str:
    return "\n".join([_INTRODUCTION, *map(_section, _NODES)])


def _section(node: str) -> str:
    lines = [
        f"## {node}_node\n",
        "| Parameter | Type | Default | Description |",
        "| --- | --- | --- | --- |",
        *map(_row, declarations(_NODES[node]).values()),
    ]
    return "\n".join(lines) + "\n"


def _row(declared: Declaration) -> str:
    kind = f"list of {_TYPES[declared.kind]}" if declared.is_list else _TYPES[declared.kind]
    cells = (
        f"`{declared.name}` (live)" if declared.live else f"`{declared.name}`",
        f"{kind}, {declared.allowed}" if declared.allowed else kind,
        "required" if declared.default is MISSING else f"`{json.dumps(declared.default)}`",
        " ".join(declared.description.split()),
    )
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"
