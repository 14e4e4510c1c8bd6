"""Prints docs/parameters.md from the `Settings` class of every `*_settings` module here."""

from __future__ import annotations

import importlib
import json
import pkgutil
import sys
from dataclasses import MISSING

from cmdp_planner import nodes
from cmdp_planner.nodes.parameters import Declaration, declarations

_SUFFIX = "_settings"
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
    modules = [found.name for found in pkgutil.iter_modules(nodes.__path__)]
    names = [name.removesuffix(_SUFFIX) for name in modules if name.endswith(_SUFFIX)]
    names.sort(key=lambda name: (name != "planner", name))
    return "\n".join([_INTRODUCTION, *map(_section, names)])


def _section(node: str) -> str:
    module = importlib.import_module(f"{nodes.__name__}.{node}{_SUFFIX}")
    lines = [
        f"## {node}_node\n",
        "| Parameter | Type | Default | Description |",
        "| --- | --- | --- | --- |",
        *map(_row, declarations(module.Settings).values()),
    ]
    return "\n".join(lines) + "\n"


def _row(declared: Declaration) -> str:
    kind = "list of " * declared.is_list + _TYPES[declared.kind]
    cells = (
        f"`{declared.name}`" + " (live)" * declared.live,
        f"{kind}, {declared.allowed}" if declared.allowed else kind,
        "required" if declared.default is MISSING else f"`{json.dumps(declared.default)}`",
        " ".join(declared.description.split()),
    )
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


if __name__ == "__main__":
    sys.stdout.write(reference())
