"""Tell what kind of map a file is, and hand it to its reader."""

from __future__ import annotations

import gc
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from cmdp_planner.errors import MapError
from cmdp_planner.maps.binary import MAGIC, read_binary
from cmdp_planner.maps.explicit.reader import OPTIONAL_KEYS, read_explicit
from cmdp_planner.maps.forecast.other_formats import HEAD_BYTES, advice_on_map
from cmdp_planner.maps.mission.formats import ZIP, is_geojson, is_kml, is_plan, is_waypoint_list
from cmdp_planner.maps.prism.reader import is_jani, is_prism, read_jani, read_prism
from cmdp_planner.maps.route_graph.geojson import is_route_graph
from cmdp_planner.maps.text.decoding import opened, read_text, user_path
from cmdp_planner.maps.text.document import Entry, parse_document
from cmdp_planner.maps.text.python_data import PythonData
from cmdp_planner.maps.text.values import shown, suggestion
from cmdp_planner.model import Model
from cmdp_planner.vehicle.profile import FORMAT as VEHICLE_FORMAT

FORMAT = "cmdp-map/1"

_KINDS = ("states", "grid", "site", "route_graph", "model")
_OTHER_KEYS = ("format", "capacity", *OPTIONAL_KEYS, "constants")
_NOT_ASCII_TEXT = re.compile(rb"[^\s!-~]")
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_PLACE_FILES = (".csv", ".tsv", ".gpx")
_TAKERS = {
    "constants": "only a PRISM or JANI model takes constants; leave them out",
    "vehicle": "only places, a mission or a route graph take a vehicle; leave --vehicle out",
    "docks": "only places, a mission or a route graph take docks; leave --docks out",
}


class _Given(NamedTuple):
    """What the caller adds to a file that is no whole map by itself."""

    constants: dict[str, str]
    vehicle: Path | None
    docks: list[str]

    def refuse(self, file: Path, *, but: Iterable[str] = ()) -> None:
        """Each kind of file calls this with what it takes, so that nothing is dropped."""
        for name, value in self._asdict().items():
            if value and name not in but:
                raise MapError(f"{file}: {_TAKERS[name]}")


def load_map(
    path: str | os.PathLike[str],
    *,
    constants: Mapping[str, object] | None = None,
    vehicle: str | os.PathLike[str] | None = None,
    docks: Iterable[str | int] | None = None,
) -> Model:
    """Read a map in YAML or JSON, a .cmdp file, or another program's file.

    That is a PRISM or JANI model, a Nav2 route graph, a list of places in CSV or GPX, or a mission:
    a QGroundControl plan, a QGC WPL 110 file, KML or GeoJSON.

    Args:
        constants: values for the constants that a PRISM or JANI model leaves undefined.
        vehicle: the vehicle file for a mission, a list of places or a route graph.
        docks: where it charges: places, a mission's rally points, or a route graph's nodes.

    Raises:
        MapError: with the file, the place, what is wrong and how to mend it.
        LimitError: the map is past a stated limit.
    """
    file = user_path(path)
    given = _Given(
        _constants(Entry.root(PythonData({} if constants is None else constants, "constants"))),
        None if vehicle is None else user_path(vehicle),
        [str(dock) for dock in ([docks] if isinstance(docks, str | int) else docks or ())],
    )
    with opened(file) as stream:
        head = stream.read(HEAD_BYTES)
    if head.startswith(_NETCDF):
        from cmdp_planner.maps.grid.advice import for_forecast

        raise MapError(for_forecast(file))
    if not head.startswith(MAGIC[:5]) and (advice := advice_on_map(head)):
        raise MapError(f"{file} is {advice}")
    damaged = file.suffix == ".cmdp" and _NOT_ASCII_TEXT.search(head[: len(MAGIC)])
    if head.startswith(MAGIC[:5]) or damaged:
        given.refuse(file)
        return read_binary(file)
    if head.startswith(ZIP):
        return _read_mission(file, given)
    if file.suffix.lower() in _PLACE_FILES:
        from cmdp_planner.maps.site.reader import read_bare_places

        given.refuse(file, but=["vehicle", "docks"])
        return read_bare_places(file, given.vehicle, given.docks)
    with _collector_paused():
        return _read_text_file(file, given)


def from_dict(mapping: Mapping[str, Any]) -> Model:
    """Build a model from a mapping with the shape of a map file, in which `format` is optional.

    Files that it names are found from the working directory.
    """
    with _collector_paused():
        root = Entry.root(PythonData(mapping, "the map"))
        _check_format(root, required=False)
        return _read(root, Path(), {})


def _read_text_file(file: Path, given: _Given) -> Model:
    """Other programs' files are told apart first, since they have no `format`."""
    text = read_text(file)
    if is_waypoint_list(text) or is_kml(text):
        return _read_mission(file, given, text)
    root = _symbolic_or_document(file, text, given.constants)
    if isinstance(root, Model):
        given.refuse(file, but=["constants"])
        return root
    if is_route_graph(root):
        from cmdp_planner.maps.route_graph.reader import read_bare_graph

        given.refuse(file, but=["vehicle", "docks"])
        return read_bare_graph(root, given.vehicle, given.docks)
    if is_plan(root) or is_geojson(root):
        return _read_mission(file, given, root)
    if "image" in root and "resolution" in root:
        from cmdp_planner.maps.grid.advice import for_occupancy

        raise MapError(for_occupancy(file))
    _check_format(root, required=True)
    given.refuse(file, but=["constants"] if "model" in root else [])
    return _read(root, file.parent, given.constants)


def _read_mission(file: Path, given: _Given, content: str | Entry | None = None) -> Model:
    from cmdp_planner.maps.mission.loading import load_mission
    from cmdp_planner.maps.site import read_bare_mission

    given.refuse(file, but=["vehicle", "docks"])
    return read_bare_mission(file, load_mission(file, content), given.vehicle, given.docks)


def _symbolic_or_document(file: Path, text: str, constants: dict[str, str]) -> Model | Entry:
    """The model of a PRISM or JANI file, or the root of any other."""
    if is_prism(file, text):
        return read_prism(file, text, constants)
    root = parse_document(text, file)
    return read_jani(file, text, root, constants) if is_jani(root) else root


def _read(root: Entry, folder: Path, constants: dict[str, str]) -> Model:
    if "route_graph" in root:
        from cmdp_planner.maps.route_graph.reader import read_route_graph

        return read_route_graph(root, folder)
    if "site" in root:
        from cmdp_planner.maps.site import read_site

        return read_site(root, folder)
    if "grid" in root:
        from cmdp_planner.maps.grid import read_grid

        return read_grid(root, folder)
    if "model" in root and "states" not in root:
        return _read_named_model(root, folder, constants)
    if "states" not in root:
        root.fields((), (*_KINDS, *_OTHER_KEYS))
        root.fail("the map has no `states`, `grid`, `site`, `route_graph` or `model`; add one")
    return read_explicit(root)


def _read_named_model(root: Entry, folder: Path, constants: dict[str, str]) -> Model:
    top = root.fields(("model",), ("format", "constants"))
    listed = _constants(top["constants"]) if "constants" in top else {}
    file = folder / user_path(top["model"].text())
    if not os.path.isfile(file):  # noqa: PTH113 (Path's raises for a name that is too long)
        top["model"].fail(f"there is no file {file}; a relative path starts at the map's folder")
    model = _symbolic_or_document(file, read_text(file), listed | constants)
    if not isinstance(model, Model):
        top["model"].fail(f"{file} is neither PRISM nor JANI; name such a model")
    return model


def _constants(node: Entry) -> dict[str, str]:
    return {name: value.text() for name, value in node.entries().items()}


def _check_format(root: Entry, *, required: bool) -> None:
    if not root.is_mapping:
        root.fail(
            f"expected a map, found {shown(root.value)}; a map has the keys "
            f"`format: {FORMAT}`, `capacity` and `states`"
        )
    if "format" in root:
        if root["format"].value == VEHICLE_FORMAT:
            root["format"].fail("this is a vehicle, not a map; name it as the `vehicle` of a site")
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
