"""Stops and charges for a fixed order with a tapering charger, against frvcpy's proven optimum.

frvcpy knows one pace and a certain drain. So each site has no margin and no doubt about the wind,
and keeps only its most frugal pace. Both get the same whole numbers: levels and milliseconds.

The charger tapers from 450 W at 80% to 90 W at 100%. `optimal` can come out below frvcpy, which
takes the taper as straight pieces. The target for `auto` is 1%.
"""

from __future__ import annotations

import random
import sys
import time
from typing import Any

import numpy as np
from frvcpy.solver import Solver
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks.timing import print_table, seconds, verdict
from cmdp_planner import Model, from_dict, solve
from cmdp_planner.itinerary import Flights

_GOAL = 1.01
_TAPER = {0: 450, 0.8: 450, 1: 90}
_BREAKPOINTS = 12  # along the taper, which frvcpy takes as straight pieces
_SITES = [(12, 2), (30, 2), (30, 4), (60, 3), (100, 4)]  # targets, and docks
_SEEDS = range(3)


def random_site(targets: int, docks: int, seed: int, charge: str) -> Model:
    """Targets in lanes, each with a minute or two of work, and docks among them."""
    rng, side = random.Random(seed), 450 * targets**0.5

    def anywhere(**keys: float) -> dict[str, float]:
        return {"x": rng.uniform(0, side), "y": rng.uniform(0, side), **keys}

    def along_lanes(place: dict[str, float]) -> tuple[float, float]:
        lane = place["y"] // 900
        return lane, -place["x"] if lane % 2 else place["x"]

    points = sorted((anywhere(dwell=rng.uniform(60, 120)) for _ in range(targets)), key=along_lanes)
    pads = {f"dock{number}": anywhere(z=0) for number in range(docks)}
    work = {f"t{number}": point for number, point in enumerate(points)}
    vehicle = {
        "battery": {"energy_wh": 263, "reserve": 0.2, "full": 0.95, "charge_power": _TAPER},
        "power": {0: 430, 5: 410, 10: 400, 14: 450, 17: 560, 20: 740},
        "margin": 0,
        "acceleration": 3,
        "climb": {"speed": 5, "power": 620},
        "descent": {"speed": 3, "power": 360},
    }
    site = {"vehicle": vehicle, "places": pads | work, "z": 60, "wind": [3, 1], "charge": charge}
    return from_dict({"initial": "dock0", "reloads": [*pads], "targets": [*work], "site": site})


def at_one_pace(model: Model) -> Model:
    """Each move at its least drain only, which is taken as certain, and costs just its time."""
    drain, ends = model.usual_consumption, _ends(model)
    order = np.lexsort((drain, ends[:, 1], ends[:, 0]))
    kept = order[np.unique(ends[order], axis=0, return_index=True)[1]]
    only = np.full(len(drain), model.capacity + 1)
    only[kept] = drain[kept]
    return model.replace(consumption=only, expected_consumption=None, duration=model.duration)


def _ends(model: Model) -> NDArray[np.intp]:
    """Per action, its state and its one outcome."""
    origin = np.arange(model.num_states).repeat(np.diff(model.action_start))
    return np.column_stack([origin, model.successor])


def peer_instance(model: Model) -> dict[str, Any]:
    """The nodes are the places, and last a depot, since a route may not begin at a charger.

    It is left from the start, and reached at the nearest dock.
    """
    places = len(model.reloads) + len(model.targets)
    usable = np.flatnonzero(model.consumption <= model.capacity)
    ends, shape = tuple(_ends(model)[usable].T), (model.num_states, model.num_states)
    # One search finds the quickest ways and sums their drains, which ride in the low digits.
    weights = np.rint(1000 * model.duration[usable]) * 10**6 + model.consumption[usable]
    ways = dijkstra(csr_array((weights, ends), shape), indices=range(places))[:, :places]
    ways = np.column_stack([ways, ways[:, model.reloads].min(axis=1)])
    milliseconds, levels = np.divmod(np.vstack([ways, ways[model.initial]]).astype(np.int64), 10**6)

    assert model.pack is not None
    knee = (0.8 - model.pack.reserve) / (model.pack.full - model.pack.reserve) * model.capacity
    charges = [0, *np.linspace(knee, model.capacity, _BREAKPOINTS).astype(int).tolist()]
    times = np.rint(1000 * model.seconds_to_charge(0, charges)).astype(int).tolist()
    return {
        "max_q": model.capacity,
        "css": [{"node_id": dock, "cs_type": 0} for dock in model.reloads.tolist()],
        "breakpoints_by_type": [{"cs_type": 0, "time": times, "charge": charges}],
        "energy_matrix": levels.tolist(),
        "time_matrix": milliseconds.tolist(),
    }


def peer_seconds(model: Model) -> float:
    instance = peer_instance(model)
    depot = len(instance["time_matrix"]) - 1
    route = [depot, *(target.item() for target in model.targets), depot]
    return float(Solver(instance, route, model.capacity).solve()[0] / 1000)


def our_seconds(model: Model, heuristic: str = "auto") -> float:
    assert model.initial is not None
    return Flights(solve(model, "sequence", heuristic=heuristic), model.initial).expected.seconds


def main() -> int:
    ratios: list[float] = []

    def row(targets: int, docks: int, seed: int) -> list[object]:
        needed, full = (random_site(targets, docks, seed, charge) for charge in ("needed", "full"))
        model, started = at_one_pace(needed), time.process_time()
        least = peer_seconds(model)
        halfway = time.process_time()
        ratios.append(our_seconds(model) / least)
        cpu = [seconds(halfway - started), seconds(time.process_time() - halfway)]
        optimal = our_seconds(model, "optimal") / least
        saved = 1 - our_seconds(needed) / our_seconds(full)
        figures = [f"{least / 60:.1f}", f"{ratios[-1]:.4f}", f"{optimal:.4f}"]
        return [targets, docks, *figures, *cpu, f"{saved:.1%}"]

    header = ("Targets", "Docks", "frvcpy, minutes", "`auto`", "`optimal`", "frvcpy, CPU")
    rows = (row(*size, seed) for size in _SITES for seed in _SEEDS)
    print_table((*header, "`auto`, CPU", "`needed` saves"), rows)
    print(f"\nEach within {_GOAL - 1:.0%} of frvcpy: {verdict(max(ratios) <= _GOAL)}")
    return int(max(ratios) > _GOAL)


if __name__ == "__main__":
    sys.exit(main())
