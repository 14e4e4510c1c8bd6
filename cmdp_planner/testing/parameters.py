"""The parameters of a rig's two nodes, checked before either is started."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from cmdp_planner.settings.adapter import AdapterSettings
from cmdp_planner.settings.declaration import ParameterError, declarations, from_values
from cmdp_planner.settings.parameter_file import read_parameters
from cmdp_planner.settings.planner import PlannerSettings

NODES: dict[str, type] = {"planner": PlannerSettings, "adapter": AdapterSettings}


def node_parameters(
    map_file: Path,
    params_file: Path | None,
    given: Mapping[str, Mapping[str, object] | None],
    progress_file: Path,
) -> dict[str, dict[str, object]]:
    """The file's, then the rig's own, then those that are given.

    The file may be a real vehicle's, so the progress file that it names is never touched.
    """
    found: dict[str, dict[str, object]] = {name: {} for name in NODES}
    if params_file is not None:
        found |= _read(params_file, map_file)
    found["planner"]["progress_file"] = str(progress_file)
    for name, values in found.items():
        values["map"] = str(map_file)
        for key, value in (given[name] or {}).items():
            values[key] = str(value) if isinstance(value, Path) else value
        from_values(NODES[name], values)
    return found


def _read(path: Path, map_file: Path) -> dict[str, dict[str, object]]:
    """The file may leave one node out, and may hold parameters that are meant for others."""
    found, errors = {}, []
    for name, settings in NODES.items():
        try:
            values = read_parameters(path, f"/cmdp_{name}")
        except ParameterError as error:
            errors.append(error)
            continue
        from_values(settings, values | {"map": str(map_file)}, warn=lambda _: None)  # typos
        found[name] = {key: values[key] for key in declarations(settings) if key in values}
    if not found:
        raise errors[0]
    return found
