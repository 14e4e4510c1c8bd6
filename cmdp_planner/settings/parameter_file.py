"""Parameters as ROS takes them, from a file or as NAME:=VALUE, read without ROS."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator
from pathlib import Path

import yaml

from cmdp_planner.maps.text.document import Entry, read_document
from cmdp_planner.settings.declaration import ParameterError

_PARAMETERS = "ros__parameters"
_WILDCARDS = {"**": r"(/\w+)*", "*": r"/\w+"}


def read_parameters(path: Path, node: str) -> dict[str, object]:
    """The values, by dotted name, for the node with this full name. Later sections win."""
    sections = list(_sections(read_document(path), ""))
    ours = [section for pattern, section in sections if _matches(pattern, node)]
    if not ours:
        found = ", ".join(pattern for pattern, _ in sections)
        raise ParameterError(
            f"{path} has no parameters for the node {node}; "
            + (f"it has them for {found}" if found else f"it has no `{_PARAMETERS}` at all")
        )
    return {name: value for section in ours for name, value in _flattened(section, "")}


def add_assignments(parser: argparse._ActionsContainer, *flags: str, whose: str) -> None:
    """A flag that takes NAME:=VALUE any number of times, and gives a list of pairs."""
    parser.add_argument(
        *flags,
        type=assignment,
        action="append",
        default=[],
        metavar="NAME:=VALUE",
        help=f"a parameter of the {whose} node",
    )


def assignment(text: str) -> tuple[str, object]:
    """An argparse type. Scalars stay text, which a declaration converts to its own type."""
    name, sign, value = text.partition(":=")
    if not (name and sign):
        raise argparse.ArgumentTypeError(f"takes NAME:=VALUE, not {text!r}")
    try:
        return name, yaml.load(value, yaml.BaseLoader) or ""
    except yaml.YAMLError as error:
        raise argparse.ArgumentTypeError(f"the value in {text!r} is not valid YAML") from error


def _sections(entry: Entry, name: str) -> Iterator[tuple[str, Entry]]:
    for key, child in entry.entries().items():
        if key == _PARAMETERS:
            yield name, child
        elif child.is_mapping:
            yield from _sections(child, f"{name}/{key.strip('/')}")
        else:
            child.fail(f"a parameter belongs under a node's `{_PARAMETERS}`", ParameterError)


def _matches(pattern: str, node: str) -> bool:
    parts = (_WILDCARDS.get(part, "/" + re.escape(part)) for part in pattern.split("/") if part)
    return re.fullmatch("".join(parts), node) is not None


def _flattened(group: Entry, prefix: str) -> Iterator[tuple[str, object]]:
    for key, child in group.entries().items():
        if child.is_mapping:
            yield from _flattened(child, f"{prefix}{key}.")
        else:
            yield prefix + key, child.value
