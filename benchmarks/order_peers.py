"""Other ways to order targets, for a `Problem` with one pace, a steady charger and no reserves."""

from __future__ import annotations

import runpy
import time
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np

from cmdp_planner.ordering.problem import Problem, Reals
from cmdp_planner.ordering.search import with_stops

_TICKS = 100  # in a second, since OR-Tools takes whole numbers
_SPARE_STOPS = 3  # at each dock, beyond those of the warm start


def two_opt(cost: Reals) -> list[int]:
    """A round trip from node 0, without it: to the nearest each time, and then with no crossing."""
    cost, tour = cost + cost.T, [0]
    while len(tour) < len(cost):
        tour.append(min(set(range(len(cost))) - set(tour), key=cost[tour[-1]].item))
    nodes = np.array([*tour, 0])
    while True:
        here, after = nodes[:-1], nodes[1:]
        legs = cost[here, after]
        gain = legs[:, None] + legs - cost[np.ix_(here, here)] - cost[np.ix_(after, after)]
        low, high = divmod(int(np.triu(gain, 2).argmax()), len(legs))
        if high < low + 2 or gain[low, high] < 1e-9:
            return [*map(int, nodes[1:-1])]
        nodes[low + 1 : high + 1] = nodes[high:low:-1].copy()


def two_opt_order(problem: Problem) -> list[int]:
    start = problem.docks
    return [start + node for node in two_opt(problem.time[start:, start:])]


def by_baseline(problem: Problem, script: Path) -> list[int]:
    """By a search in NumPy that lies outside this repository. It starts at dock 0."""
    module, start = runpy.run_path(str(script)), problem.docks
    nodes = np.delete(np.arange(len(problem.time)), start)
    tables = (table[np.ix_(nodes, nodes)] for table in (problem.time, problem.energy))
    job = module["Job"](*tables, start, [*range(start)], problem.capacity, problem.rate)
    return [int(nodes[node]) for node in module["solve"](job) if node >= start]


def by_or_tools(problem: Problem, cpu_seconds: float) -> list[int]:
    """Guided local search from a 2-opt tour with its best stops. Each stop is a dock's copy."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    start, capacity = problem.docks, problem.capacity
    warm = with_stops(problem, two_opt_order(problem)).nodes[:-1]
    nodes = np.array([*warm, *[*range(start)] * _SPARE_STOPS, 0])
    end, is_stop = len(nodes) - 1, nodes < start
    cost, energy = (
        np.column_stack([table[np.ix_(nodes, nodes[:-1])], table[nodes, :start].min(axis=1)])
        for table in (problem.time + problem.rate * problem.energy, problem.energy)
    )
    manager = pywrapcp.RoutingIndexManager(len(nodes), 1, [0], [end])
    routing = pywrapcp.RoutingModel(manager)
    costs, drains = (
        routing.RegisterTransitMatrix(table.round().astype(int).tolist())
        for table in (cost * _TICKS, energy - capacity * is_stop)
    )
    routing.SetArcCostEvaluatorOfAllVehicles(costs)
    routing.AddDimension(drains, capacity, capacity, True, "used")
    used = routing.GetDimensionOrDie("used")
    used.CumulVar(routing.End(0)).SetValue(0)
    for stop in np.flatnonzero(is_stop[:-1]).tolist():
        routing.AddDisjunction([manager.NodeToIndex(stop)], 0)
        used.CumulVar(manager.NodeToIndex(stop)).SetValue(0)
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.local_search_metaheuristic = (
        routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    )
    settings.time_limit.seconds = 3600  # it warns without one; the limit below is of CPU time
    until = time.process_time() + cpu_seconds
    routing.AddSearchMonitor(routing.solver().CustomLimit(lambda: time.process_time() > until))
    routing.CloseModelWithParameters(settings)
    first = routing.ReadAssignmentFromRoutes([[*range(1, len(warm))]], True)
    solution = routing.SolveFromAssignmentWithParameters(first, settings)
    order, index = [], routing.Start(0)
    while not routing.IsEnd(index := solution.Value(routing.NextVar(index))):
        order.append(int(nodes[manager.IndexToNode(index)]))
    return [node for node in order if node > start]


def least_seconds(problem: Problem, at_most: float) -> float:
    """The proven optimum, if it is below `at_most`, by trying every set of targets that are done.

    A label is the seconds so far, with each charge, and the energy since the last. Labels are
    dropped that another beats in both, or that the quickest end with no stops cannot save.
    """
    start, capacity, rate = problem.docks, problem.capacity, problem.rate
    seconds, energy = problem.time.tolist(), problem.energy.tolist()
    count = len(seconds) - start - 1
    flying, with_energy = (
        _least_to_finish(table, start).tolist()
        for table in (problem.time, problem.time + rate * problem.energy)
    )
    labels: list[dict[int, list[tuple[float, float]]]]
    labels = [defaultdict(list) for _ in range(1 << count)]
    labels[0][start].append((0.0, 0.0))
    least = float("inf")

    def go(done: int, origin: int, node: int, label: tuple[float, float]) -> None:
        nonlocal least
        taken, used = label[0] + seconds[origin][node], label[1] + energy[origin][node]
        if used > capacity:
            return
        if node < start:
            least = min(least, taken) if done == len(labels) - 1 else least
            taken, used = taken + rate * used, 0.0
        rest = max(flying[done][node], with_energy[done][node] + rate * (used - capacity))
        known = labels[done][node]
        if taken + rest <= at_most and not any(t <= taken and u <= used for t, u in known):
            known[:] = [*((t, u) for t, u in known if t < taken or u < used), (taken, used)]

    for done, at in enumerate(labels):
        for origin in [*sorted(at, reverse=True), *[*range(start)] * start]:
            for label, dock in product([*at[origin]], range(start)):
                go(done, origin, dock, label)
        for origin, target in product([*at], range(count)):
            for label in () if done >> target & 1 else at[origin]:
                go(done | 1 << target, origin, start + 1 + target, label)
    return least


def _least_to_finish(cost: Reals, start: int) -> Reals:
    """By [set of targets that are done, node], with a pack that has no end."""
    count = len(cost) - start - 1
    rest = np.empty((1 << count, len(cost)))
    rest[-1] = cost[:, :start].min(axis=1)
    for done in range(len(rest) - 2, -1, -1):
        left = np.flatnonzero(~done >> np.arange(count) & 1)
        nodes = start + 1 + left
        rest[done] = (cost[:, nodes] + rest[done | 1 << left, nodes]).min(axis=1)
    return rest
