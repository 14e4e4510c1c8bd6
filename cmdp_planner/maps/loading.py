"""Tell what kind of map a file is, and hand it to its reader."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from cmdp_planner.errors import MapError
from cmdp_planner.maps.document import Node, read_document
from cmdp_planner.maps.explicit import read_explicit
from cmdp_planner.maps.python_data import PythonData
from cmdp_planner.maps.text import opened
from cmdp_planner.maps.values import shown, suggestion
from cmdp_planner.model import Model

FORMAT = "cmdp-map/1"

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def load_map(
    path: str | os.PathLike[str], *, constants: Mapping[str, object] | None = None
) -> Model:
    """Read a map: explicit or a grid in YAML or JSON, a PRISM or JANI model, or a .cmdp file.

    Args:
        constants: values for the constants that a PRISM or JANI model leaves undefined.

    Raises:
        MapError: with the file, the place, what is wrong and how to mend it.
        LimitError: the map is past a stated limit.
    """
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises for an unknown user)
    with opened(file) as stream:
        head = stream.read(16)
    if head.startswith(_NETCDF):
        from cmdp_planner.maps.grid.advice import for_forecast

        raise MapError(for_forecast(file))
    with _collector_paused():
        root = read_document(file)
        if "image" in root and "resolution" in root:
            from cmdp_planner.maps.grid.advice import for_occupancy

            raise MapError(for_occupancy(file))
        _check_format(root, required=True)
        return _read(root, file.parent)


def from_dict(mapping: Mapping[str, Any]) -> Model:
    """Build a model from a mapping with the shape of a map file, in which `format` is optional.

    Files that it names are found from the working directory.
    """
    with _collector_paused():
        root = Node.root(PythonData(mapping, "the map"))
        _check_format(root, required=False)
        return _read(root, Path())


def _read(root: Node, folder: Path) -> Model:
    if "grid" in root:
        from cmdp_planner.maps.grid import read_grid

        return read_grid(root, folder)
    return read_explicit(root)


def _check_format(root: Node, *, required: bool) -> None:
    if not root.is_mapping:
        root.fail(
            f"expected a map, found {shown(root.value)}; a map has the keys "
            f"`format: {FORMAT}`, `capacity` and `states`"
        )
    if "format" in root:
        if root["format"].value != FORMAT:
            root["format"].fail(
                f"this version reads {FORMAT}, not {shown(root['format'].value)}; "
                "correct it, or upgrade cmdp_planner if the map is newer"
            )
    elif required:
        for key, node in root.entries().items():
            if advice := suggestion(key, ["format"]):
                node.fail(f"unknown key {shown(key)}; {advice}")
        root.fail(
            f"the key 'format' is missing; if this is a map, begin it with `format: {FORMAT}`"
        )


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Parsed data has no cycles, and searching it for some would take longer than parsing."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
