"""From a graph to a model: a state for each node, and an action for each edge and pace.

An edge is costed as a site's leg is, from rest to rest, since the robot may have to turn at a node.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cmdp_planner.geometry import SAME_PLACE
from cmdp_planner.maps.route_graph.geojson import Graph
from cmdp_planner.model import Model
from cmdp_planner.model.limits import MAX_CAPACITY
from cmdp_planner.roadmap.network import Ints
from cmdp_planner.vehicle import Motion, motion_cost
from cmdp_planner.vehicle.legs import PACES, Conditions, Lines, leg_cost, paces, station_cost
from cmdp_planner.vehicle.level_unit import level_unit
from cmdp_planner.vehicle.motion import Cost, Reals

_HANDOVER = 1.0  # seconds between two nodes at one point
_SLOWEST = 1e-4  # m/s; this keeps all arithmetic finite


class Roles(NamedTuple):
    """Indices into the nodes, which stay so in the model."""

    initial: int | None
    docks: list[int]
    targets: list[list[int]]


def build(graph: Graph, conditions: Conditions, roles: Roles) -> Model:
    _check_joined(graph, roles)
    vehicle, pack = conditions.vehicle, conditions.vehicle.battery
    start, end, length, limit, least_seconds, extra_seconds, extra_wh = map(
        np.array, zip(*graph.edges, strict=True)
    )
    moves = length > SAME_PLACE
    speeds = _speeds(conditions, np.maximum(length, SAME_PLACE), limit)
    speeds[~moves, 1:] = np.nan
    edge, pace = np.nonzero(np.isfinite(speeds))
    origin, aim, speed, moves = start[edge], end[edge], speeds[edge, pace], moves[edge]

    driving = leg_cost(conditions, _lines(np.maximum(length[edge], SAME_PLACE)), speed)
    driving = Cost._make(part * moves for part in driving)
    # Time that was measured on an edge, and that driving does not explain, is spent standing.
    least = np.maximum(least_seconds[edge], _HANDOVER)
    waiting = np.maximum(least - driving.seconds, 0) + extra_seconds[edge]
    standing = station_cost(conditions, np.zeros(len(edge)), waiting)
    leaves, arrives = (np.isin(state, roles.docks) for state in (origin, aim))
    docking = motion_cost(vehicle, Motion(np.zeros((len(edge), 1)), 0, 0, 0, leaves, arrives))
    others = Cost(np.zeros(len(edge)), extra_wh[edge], extra_wh[edge] * (1 + vehicle.margin))
    cost = Cost._make(np.sum([driving, standing, docking, others], axis=0))

    unit = level_unit(pack, cost.bound_wh[pace == 0])
    consumption = np.clip(np.ceil(cost.bound_wh / unit), 1, MAX_CAPACITY).astype(np.int64)
    names = [str(node.id) for node in graph.nodes]
    labels, label = _labels(names, aim, pace)
    # Saved strategies know a graph by its costs, so with a steady charger those hold a full charge.
    stop = pack.charge_seconds if vehicle.charger is None else 0.0
    return Model(
        capacity=math.floor(pack.usable_wh / unit * (1 + 1e-12)),
        action_start=origin.searchsorted(np.arange(len(names) + 1)),
        outcome_start=np.arange(len(aim) + 1),
        successor=aim,
        probability=np.ones(len(aim)),
        consumption=consumption,
        expected_consumption=np.clip(np.rint(cost.expected_wh / unit), 1, consumption),
        duration=cost.seconds.round(3),
        cost=(cost.seconds + stop * (leaves & moves)).round(3),
        speed=np.where(moves, speed, np.nan),
        positions=np.array([(*node.xy, 0.0) for node in graph.nodes]),
        names=names,
        action_names=labels,
        action_label=label,
        initial=roles.initial,
        reloads=roles.docks,
        targets=roles.targets,
        usable_share=round(pack.full - pack.reserve, 12),
        pack=pack,
        charger=vehicle.charger,
        copy=False,
    )


def _lines(length: Reals) -> Lines:
    """On a level floor with no flow, a leg's direction makes no difference."""
    count = len(length)
    at_rest = np.ones(count, bool)
    step = length[:, None] * [1.0, 0.0, 0.0]
    return Lines(step, np.zeros((count, 1, 2)), at_rest, at_rest, np.zeros(count))


def _speeds(conditions: Conditions, length: Reals, limit: Reals) -> Reals:
    """Per edge and pace, or NaN. The first pace past the limit is slowed to it; the rest go."""
    speeds = np.minimum(paces(conditions, _lines(length)), np.maximum(limit, _SLOWEST)[:, None])
    crawl = min(_SLOWEST, conditions.speed_limit)  # where `paces` finds none, no edge is dropped
    speeds[:, 0] = np.nan_to_num(speeds[:, 0], nan=crawl)
    slower = np.fmax.accumulate(speeds, axis=1)[:, :-1]
    speeds[:, 1:][speeds[:, 1:] <= slower] = np.nan
    return speeds


def _labels(names: list[str], aim: Ints, pace: Ints) -> tuple[list[str], Ints]:
    """Such as "to 12 (fast)"."""
    distinct, label = np.unique(aim * len(PACES) + pace, return_inverse=True)
    pairs = (divmod(key, len(PACES)) for key in distinct.tolist())
    return [f"to {names[node]} ({PACES[number]})" for node, number in pairs], label


def _check_joined(graph: Graph, roles: Roles) -> None:
    """Say where edges are missing, which the solver could only call impossible."""
    forward = [(edge.start, edge.end) for edge in graph.edges]
    backward = [(end, start) for start, end in forward]
    starts = [] if roles.initial is None else [roles.initial]
    named = [*starts, *(node for waypoint in roles.targets for node in waypoint)]
    # Where the map has no targets, any node may be made one.
    used = sorted(set(named)) if roles.targets else range(len(graph.nodes))
    for joined, way in (
        (
            _reached(forward, starts or roles.docks),
            f"from {'the start' if starts else 'a dock'} to",
        ),
        (_reached(backward, roles.docks), "back to a dock from"),
    ):
        if cut_off := [graph.nodes[index] for index in used if index not in joined]:
            others = f" or {len(cut_off) - 1:,} more" if len(cut_off) > 1 else ""
            cut_off[0].entry.warn(
                f"no edges lead {way} node {cut_off[0].id}{others}; an edge runs only from its "
                "startid to its endid, so a two-way aisle needs two"
            )


def _reached(ways: list[tuple[int, int]], sources: list[int]) -> set[int]:
    onward = defaultdict(list)
    for start, end in ways:
        onward[start].append(end)
    reached, frontier = set(sources), set(sources)
    while frontier:
        frontier = {end for node in frontier for end in onward[node]} - reached
        reached |= frontier
    return reached
