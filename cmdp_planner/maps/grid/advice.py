"""What to say to someone who gives terrain where a map is due."""

from __future__ import annotations

import json
from pathlib import Path


def for_occupancy(path: Path) -> str:
    return _advice(
        path,
        "a map_server map",
        "capacity: 200",
        "reloads: [{x: 2.0, y: 2.0}]    # docks, in metres",
        "targets: [{x: 8.0, y: 5.0}]",
        "grid:",
        f"  occupancy: {_quoted(path)}",
        "  cell_size: 0.5               # metres; more than the vehicle is wide",
    )


def for_forecast(path: Path) -> str:
    return _advice(
        path,
        "a NetCDF forecast",
        "capacity: 400",
        "reloads: [r10c20]              # docks: cells, or {lat: 70.1, lon: 18.5}",
        "targets: [r20c30]",
        "grid:",
        f"  current: {{file: {_quoted(path)}}}    # or wind; it also takes a time and a depth",
        "  moves:",
        "    cruise: {speed: 1.5, consumption: 10}    # m/s, and units per cell in still water",
    )


def _advice(path: Path, kind: str, *lines: str) -> str:
    shown = "".join(f"\n    {line}" for line in ("format: cmdp-map/1", *lines))
    return (
        f"{path} is {kind}, which has no vehicle, docks or targets; "
        f"write a file like this beside it, and load that:\n{shown}"
    )


def _quoted(path: Path) -> str:
    return json.dumps(path.name, ensure_ascii=False)
