"""Which places are joined, and by what way around the zones and through the flow.

Up to 12 places are all joined by their shortest routes. Of more, each is joined only to a few
others and to its nearest docks. Any other trip may go by way of other places, and is then at most a
tenth longer. In a forecast there is also the route of least energy, which may bend at any point of
a 13 x 13 lattice over the site.
"""

from __future__ import annotations

from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.earth import lattice
from cmdp_planner.errors import LimitError, import_extra
from cmdp_planner.roadmap.free_space import Corners, FreeSpace
from cmdp_planner.site import Site
from cmdp_planner.vehicle import power
from cmdp_planner.vehicle.legs import Course
from cmdp_planner.vehicle.motion import Reals

Pairs = NDArray[np.intp]  # [pair, 2]

MAX_CORNERS = 10_000
FEW_PLACES = 12  # so few are all joined to each other
DETOUR = 1.1  # the most that going by other places may add, where two are not joined
NEAR_DOCKS = 3
NEAR_PLACES = 6  # to which each is joined, where the planner chooses the order

_BENDS = 13  # a side: the points at which a route may bend to use a varying flow
_BEND_MARGIN = 0.3  # of the places' extent
_NEAR_CORNERS = 6
_ROUGH_SAMPLES = 32  # along a line that a route may take
_BLOCK = 1 << 20  # pairs
_MOST_JOINED = 400  # pairs between two waypoints that are sets


def routes_between(space: FreeSpace, gates: Reals) -> tuple[Reals, Pairs]:
    """The points at which routes turn, and the legs, as indices into the gates and then those."""
    site, (points, lines) = space.site, _open_lines(space, gates)
    starts, ends = points[lines[:, 0]], points[lines[:, 1]]

    lengths = np.linalg.norm(ends - starts, axis=1)
    distance, before = _search(lines, lengths + stop_length(site), len(points), len(gates))
    needed = _needed_pairs(site, distance)
    joined = _with_few_detours(np.triu(needed), distance - stop_length(site))
    ways = _ways(np.argwhere(joined), before)
    if _has_better_ways(site):
        effort, before = _search(lines, _effort(site, starts, ends), len(points), len(gates))
        ways += _ways(np.argwhere(needed & np.isfinite(effort)), before)
    points, ways = _lifted(space, points, ways)
    legs = [leg for way in ways for leg in pairwise(way)]
    found = np.unique(np.sort(np.array(legs, np.intp).reshape(-1, 2)), axis=0)
    used = np.union1d(np.arange(len(gates)), found)
    return points[used[len(gates) :]], used.searchsorted(found)


def ways_round(space: FreeSpace, starts: Reals, ends: Reals) -> list[Reals | None]:
    """For each pair, the corners of the shortest way between the two; None if there is no way."""
    ways: list[Reals | None] = [np.empty((0, 3))] * len(starts)
    blocked = np.flatnonzero(~space.is_open(starts, ends))
    if not len(blocked):
        return ways
    gates, index = np.unique(
        np.concatenate([starts[blocked], ends[blocked]]), axis=0, return_inverse=True
    )
    points, lines = _open_lines(space, gates, between_gates=False)
    lengths = np.linalg.norm(points[lines[:, 1]] - points[lines[:, 0]], axis=1)
    distance, before = _search(lines, lengths + stop_length(space.site), len(points), len(gates))
    for pair, (source, end) in zip(blocked, index.reshape(2, -1).T.tolist(), strict=True):
        ways[pair] = None
        if np.isfinite(distance[source, end]):
            lifted, [way] = _lifted(space, points, _ways(np.array([[source, end]]), before))
            ways[pair] = lifted[way[1:-1]]
    return ways


def stop_length(site: Site) -> float:
    """The distance that the vehicle could have flown in the time that a stop loses."""
    return 2 * site.conditions.cruise()[0] ** 2 / site.conditions.vehicle.assumed_acceleration


def shortest_ways(lines: Pairs, weights: Reals, count: int, sources: Any) -> tuple[Reals, Pairs]:
    """By [source, point]: the distance, and the point before it on the way, negative for none."""
    matrix = import_extra("scipy.sparse", "sites").csr_matrix(
        (weights, (lines[:, 0], lines[:, 1])), shape=(count, count)
    )
    graphs = import_extra("scipy.sparse.csgraph", "sites")
    distance, before = graphs.dijkstra(matrix, indices=sources, return_predecessors=True)
    return distance, before


def _open_lines(
    space: FreeSpace, gates: Reals, *, between_gates: bool = True
) -> tuple[Reals, Pairs]:
    """The gates and then the points at which a route may turn; and the lines, both ways."""
    site, corners = space.site, space.corners(gates)
    if len(corners.xy) > MAX_CORNERS:
        raise LimitError(
            f"the obstacles, fence and land have {len(corners.xy):,} corners and the limit is "
            f"{MAX_CORNERS:,}; simplify their outlines"
        )
    flat = np.concatenate([_bends(space, gates), corners.xy])
    points = np.concatenate([gates, np.column_stack([flat, np.full(len(flat), site.travel_z)])])
    lines = _worth_trying(points[:, :2], corners, len(gates))
    lines = lines if between_gates else lines[lines[:, 1] >= len(gates)]
    lines = space.open_among(points, lines)
    return points, np.concatenate([lines, lines[:, ::-1]])


def _has_better_ways(site: Site) -> bool:
    """Whether a bend may use the flow, or clear the ground."""
    return site.flow.varies or site.ground is not None


def _bends(space: FreeSpace, gates: Reals) -> Reals:
    """A lattice; and the points above deep places, from which a way may clear the seabed."""
    site = space.site
    if not _has_better_ways(site):
        return np.empty((0, 2))
    low, high = gates[:, :2].min(axis=0), gates[:, :2].max(axis=0)
    margin = _BEND_MARGIN * np.hypot(*(high - low))
    above_places = gates[gates[:, 2] != site.travel_z, :2]
    xy = np.concatenate([lattice(low - margin, high + margin, _BENDS), above_places])
    return np.asarray(np.unique(xy[space.holds(xy)], axis=0))


def _worth_trying(xy: Reals, corners: Corners, gates: int) -> Pairs:
    """A shortest way only grazes a corner: it has both of the corner's sides on one hand."""
    count, first = len(xy), len(xy) - len(corners.xy)
    grazes = np.ones((count, count), bool)
    for rows in np.array_split(np.arange(len(corners.xy)), count * len(corners.xy) // _BLOCK + 1):
        east, north = (xy[:, axis] - corners.xy[rows, axis, None] for axis in (0, 1))
        back, ahead = (
            (east * side[:, 1:] - north * side[:, :1]) / np.hypot(side[:, :1], side[:, 1:])
            for side in corners.sides[rows].swapaxes(0, 1)
        )
        grazes[first + rows] = (back * ahead >= 0) | (np.minimum(abs(back), abs(ahead)) < 1e-4)
    # A place may lie between a zone and its outline, from where no line grazes.
    for gate in range(gates):
        apart = np.hypot(*(corners.xy - xy[gate]).T)
        grazes[first + apart.argsort()[:_NEAR_CORNERS], gate] = True
    return np.argwhere(np.triu(grazes & grazes.T, 1))


def _search(lines: Pairs, weights: Reals, count: int, gates: int) -> tuple[Reals, Pairs]:
    """From gate to gate, never by way of a third: each is left only from a copy of it."""
    lines = np.column_stack([lines[:, 0] + count * (lines[:, 0] < gates), lines[:, 1]])
    usable = np.isfinite(weights)
    distance, before = shortest_ways(
        lines[usable], weights[usable], count + gates, count + np.arange(gates)
    )
    np.fill_diagonal(distance, np.inf)
    return distance[:, :gates], before % count


def _ways(pairs: Pairs, before: Pairs) -> list[list[int]]:
    """For each pair of gates, the points from the first to the second."""
    ways = []
    for source, end in pairs.tolist():
        backward = [end]
        while backward[-1] != source:
            backward.append(int(before[source, backward[-1]]))
        ways.append(backward[::-1])
    return ways


def _lifted(
    space: FreeSpace, points: Reals, ways: list[list[int]]
) -> tuple[Reals, list[list[int]]]:
    """Corners are found at the travel height. A way with a higher end gets higher copies of them.

    It then climbs evenly from end to end, as the straight line would have.
    """
    copies: dict[tuple[float, ...], int] = {}
    lifted = []
    for way in ways:
        lifted.append(way)
        if len(way) == 2 or points[way, 2].max() <= space.site.travel_z:
            continue
        path = points[way]
        along = np.append(0, np.linalg.norm(np.diff(path[:, :2], axis=0), axis=1).cumsum())
        even = np.interp(along[1:-1], along[[0, -1]], path[[0, -1], 2]).round(3)
        path[1:-1, 2] = np.maximum(even, space.site.travel_z)
        if space.is_open(path[:-1], path[1:]).all():
            corners = map(tuple, path[1:-1].tolist())
            own = [copies.setdefault(corner, len(points) + len(copies)) for corner in corners]
            lifted[-1] = [way[0], *own, way[-1]]
    return np.concatenate([points, np.reshape([*copies], (-1, 3))]), lifted


def _needed_pairs(site: Site, distance: Reals) -> NDArray[np.bool_]:
    """Each waypoint and those that may come next, and each place and its nearest docks.

    Where the planner chooses the order, the pairs do not depend on the targets.
    """
    count = len(site.places)
    needed = np.full((count, count), count <= FEW_PLACES)
    starts, in_turn = [] if site.initial is None else [[site.initial]], site.targets
    if site.order == "any":
        nearest, in_turn = distance.argsort(axis=1, kind="stable")[:, :NEAR_PLACES], ()
        np.put_along_axis(needed, nearest, True, axis=1)
    for these, those in zip([*in_turn, *starts], [*in_turn[1:], *in_turn[:1] * 2], strict=False):
        if len(these) * len(those) <= _MOST_JOINED:
            needed[np.ix_(these, those)] = True
    sure = [dock for dock in site.docks if site.places[dock].chance == 1]
    for place, (docks, most) in product(range(count), ((site.docks, NEAR_DOCKS), (sure, 1))):
        needed[place, np.array(docks, int)[distance[place, docks].argsort()[:most]]] = True
    return np.asarray((needed | needed.T) & np.isfinite(distance))


def _with_few_detours(joined: NDArray[np.bool_], distance: Reals) -> NDArray[np.bool_]:
    """From the shortest up, join also each pair that would otherwise be too far round."""
    by_others = np.where(joined | joined.T, distance, np.inf)
    np.fill_diagonal(by_others, 0)
    by_others = import_extra("scipy.sparse.csgraph", "sites").shortest_path(by_others, "D")
    pairs = np.argwhere(np.triu(np.isfinite(distance)))
    for a, b in pairs[distance[pairs[:, 0], pairs[:, 1]].argsort(kind="stable")].tolist():
        if by_others[a, b] > DETOUR * distance[a, b]:
            joined[a, b] = True
            near_a = np.flatnonzero(by_others[a] + distance[a, b] < by_others[b])
            near_b = np.flatnonzero(by_others[b] + distance[a, b] < by_others[a])
            through = by_others[near_a, a, None] + distance[a, b] + by_others[b, near_b]
            shorter = np.minimum(by_others[np.ix_(near_a, near_b)], through)
            by_others[np.ix_(near_a, near_b)], by_others[np.ix_(near_b, near_a)] = (
                shorter,
                shorter.T,
            )
    return joined


def _effort(site: Site, starts: Reals, ends: Reals) -> Reals:
    """Roughly the joules of each line and a stop: enough to choose a way, and no bound."""
    conditions = site.conditions
    cruise, watts = conditions.cruise()
    effort = np.full(len(starts), stop_length(site) * watts / cruise)
    moving = np.flatnonzero((starts != ends).any(axis=1))
    for batch, flow in site.flow.along(starts[moving], ends[moving], _ROUGH_SAMPLES):
        course = Course((ends - starts)[moving[batch]], flow)
        speed = np.minimum(np.maximum(cruise, 1.5 * course.flow_speed), conditions.speed_limit)
        with np.errstate(divide="ignore", invalid="ignore"):
            per_metre = power(conditions.vehicle, speed, 0.0, conditions.payload_kg)
            per_metre /= course.ground_speed(speed)
        effort[moving[batch]] += per_metre.mean(axis=1) * course.length[:, 0]
    return effort
