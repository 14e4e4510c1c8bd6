"""Runs the search for a counted amount of work, from a loose tolerance down to none."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.ordering.problem import Problem, Reals
from cmdp_planner.ordering.search_kernel import Search
from cmdp_planner.ordering.tour_kernel import Tours

# The solver allows for bad luck, so it splits a sortie that only just fits, which can cost a tenth
# of the mission's time. Each search keeps another share of the pack in hand for that.
_IN_HAND = (0.05, 0.025, 0.0, 0.08)
_IN_HAND_ALONE = (0.08,)  # with no other order to fall back on, and a solver that looks coarsely
_NEAR_DOCKS = 4  # of a target, at which a sortie may begin before it or end after it
_NEIGHBOURS = 40
_STAGES = 100
_TOLERANCE = 30.0  # at first, in detours of the usual size
_SECONDS_BETWEEN_REPORTS = 0.2


class Tour(NamedTuple):
    seconds: float
    nodes: list[int]  # the start, the targets with docks among them, and a dock


def likely_orders(
    problem: Problem,
    count: int,
    deadline: float = math.inf,
    progress: Callable[[str], None] | None = None,
) -> list[tuple[int, ...]]:
    """One order of the targets, and up to `count` or four, of which any may prove the quickest.

    Where searches agree, the others are the quickest with one sortie flown the other way round.
    """
    tours: list[Tour] = []
    for seed, share in enumerate(_IN_HAND[:count] if count > 1 else _IN_HAND_ALONE):
        wary = problem.keeping_in_hand(share)
        tours.append(quick_tour(wary, seed, deadline=deadline, progress=progress))
        if time.monotonic() >= deadline:
            break
    wanted = len(tours)
    if len({problem.targets_in(tour.nodes) for tour in tours}) < wanted:
        quickest = min(with_stops(problem, tour.nodes) for tour in tours)
        tours += sorted(with_stops(problem, nodes) for nodes in _turned(problem, quickest.nodes))
    return [*dict.fromkeys(problem.targets_in(tour.nodes) for tour in tours)][:wanted]


def quick_tour(
    problem: Problem,
    seed: int = 0,
    *,
    deadline: float = math.inf,
    progress: Callable[[str], None] | None = None,
) -> Tour:
    """The same on every run and machine, unless `deadline`, by `time.monotonic`, cuts it short."""
    targets = len(problem.time) - problem.docks - 1
    apart = problem.time + problem.time.T
    np.fill_diagonal(apart, np.inf)
    search = Search(_tours(problem), _nearest(apart, min(_NEIGHBOURS, len(apart) - 1)), seed)
    tolerance, reported = _TOLERANCE * _usual_detour(problem), time.monotonic()
    per_level = _seconds_per_level(problem)
    for stage in range(_STAGES):
        if (now := time.monotonic()) >= deadline:
            break
        if progress is not None and now - reported >= _SECONDS_BETWEEN_REPORTS:
            progress(f"ordering {targets:,} targets ({100 * stage // _STAGES}%)")
            reported = now
        left = 1 - stage / _STAGES
        search.run(_work(targets) // _STAGES, tolerance * left * left, per_level / left)
    return Tour(*search.result())


def with_stops(problem: Problem, order: list[int]) -> Tour:
    """The quickest tour that takes the targets' nodes in this order. It ignores any docks."""
    return Tour(*_tours(problem).with_stops(order))


def _turned(problem: Problem, nodes: list[int]) -> Iterator[list[int]]:
    stops = [at for at, node in enumerate(nodes) if node <= problem.docks]
    for start, end in pairwise(stops):
        yield nodes[: start + 1] + nodes[end - 1 : start : -1] + nodes[end:]


def _work(targets: int) -> int:
    """For one search, in units of a nanosecond or two."""
    return min(250_000 * targets**2, 40_000_000 + 1_200_000 * targets)


def _tours(problem: Problem) -> Tours:
    round_trips = (problem.time + problem.time.T)[:, : problem.docks]
    return Tours(problem, _nearest(round_trips, _NEAR_DOCKS))


def _nearest(apart: Reals, count: int) -> NDArray[np.intc]:
    return np.ascontiguousarray(apart.argsort(axis=1, kind="stable")[:, :count], np.intc)


def _seconds_per_level(problem: Problem) -> float:
    """To use one on the way to a target, and to put it back."""
    time, energy = (table[0, problem.docks + 1 :] for table in (problem.time, problem.energy))
    return float(np.median(time / np.maximum(energy, 1))) + problem.rate


def _usual_detour(problem: Problem) -> float:
    """What it costs to come to a target from its fourth nearest node, and not from the nearest.

    The work at the target is in both, and so drops out.
    """
    cost = problem.time + problem.rate * problem.energy
    np.fill_diagonal(cost, np.inf)
    ways_in = np.sort(cost[:, problem.docks + 1 :], axis=0)[:-1][:4]
    return float(np.median(ways_in[-1] - ways_in[0]))
