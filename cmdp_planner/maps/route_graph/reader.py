"""A mission on a route graph: from a map that names the graph, or from the graph's own file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from cmdp_planner.errors import MapError
from cmdp_planner.maps.route_graph.annotations import LONGEST, Annotations, Extra
from cmdp_planner.maps.route_graph.build import Roles, build
from cmdp_planner.maps.route_graph.geojson import Graph, read_graph
from cmdp_planner.maps.text import quantities
from cmdp_planner.maps.text.decoding import read_text
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.json_data import JsonData
from cmdp_planner.maps.text.values import shown
from cmdp_planner.maps.vehicle_file import load_vehicle, read_laden_vehicle
from cmdp_planner.maps.vehicle_map import checked_fields
from cmdp_planner.model import Model
from cmdp_planner.vehicle.legs import Conditions

_OTHER_KINDS = ("states", "grid", "site", "model")
_REQUIRED = ("file", "vehicle")
_OPTIONAL = ("payload_kg", "extras")


def read_route_graph(root: Entry, folder: Path) -> Model:
    """The model of a map that has a `route_graph`. Its relative paths start in `folder`."""
    fields = checked_fields(
        root,
        "route_graph",
        _REQUIRED,
        _OPTIONAL,
        other_kinds=_OTHER_KINDS,
        why_no_capacity="the capacity follows from the vehicle's battery",
    )
    conditions = Conditions(*read_laden_vehicle(fields, folder))
    annotations = Annotations(conditions.vehicle.top_speed, _extras(fields.get("extras")))
    file = quantities.file(fields["file"], folder)
    graph = read_graph(Entry.root(JsonData(read_text(file), str(file))), annotations)
    return build(graph, conditions, _roles(root, graph))


def read_bare_graph(root: Entry, vehicle: Path | None, docks: Sequence[str]) -> Model:
    """The model of a graph's own file. It starts at the first dock, and has no targets."""
    if vehicle is None or not docks:
        flags = ["--vehicle FILE"] * (vehicle is None) + ["--docks ID,ID"] * (not docks)
        root.fail(
            "a Nav2 route graph names no vehicle and no docks; add "
            f"{' and '.join(flags)}, or name the graph in a map's `route_graph` (docs/nav2.md)"
        )
    conditions = Conditions(load_vehicle(vehicle))
    graph = read_graph(root, Annotations(conditions.vehicle.top_speed, {}))
    indices = _indices(graph)
    for dock in docks:
        if dock not in indices:
            raise MapError(f"--docks: {_unknown(dock, graph)}")
    found = [indices[dock] for dock in docks]
    return build(graph, conditions, Roles(found[0], sorted(set(found)), []))


def _extras(node: Entry | None) -> dict[str, Extra]:
    extras = {}
    for name, entry in ({} if node is None else node.entries()).items():
        given = entry.fields((), Extra._fields).items()
        extras[name] = Extra(**{k: v.number(minimum=0, maximum=LONGEST) for k, v in given})
    return extras


def _roles(root: Entry, graph: Graph) -> Roles:
    indices, top = _indices(graph), root.entries()

    def listed(node: Entry | None) -> list[int]:
        items = [] if node is None else node.items()
        for item in items:
            if item.is_mapping or item.text() not in indices:
                item.fail(_unknown(item.value, graph))
        return [indices[item.text()] for item in items]

    starts, docks = listed(top.get("initial")), listed(top.get("reloads"))
    if len(starts) > 1:
        top["initial"].fail("the mission starts at one node; name just that")
    if not docks:
        root.fail("the map has no dock, so every trip would run out; name a node in `reloads`")
    targets = []
    for waypoint in top["targets"].items() if "targets" in top else ():
        targets.append(listed(waypoint))
        if not targets[-1]:
            waypoint.fail("this target is empty; name a node, or remove it")
    return Roles(next(iter(starts), None), sorted(set(docks)), targets)


def _indices(graph: Graph) -> dict[str, int]:
    return {str(node.id): index for index, node in enumerate(graph.nodes)}


def _unknown(name: object, graph: Graph) -> str:
    return (
        f"expected the id of a node, found {shown(name)}; the graph's {len(graph.nodes):,} nodes "
        f"have ids from {graph.nodes[0].id} to {graph.nodes[-1].id}"
    )
