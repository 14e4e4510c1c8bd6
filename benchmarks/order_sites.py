"""Seeded jobs whose targets are in no order, and each as the plain problem that peers can take."""

from __future__ import annotations

import math
import random
from typing import Any

import numpy as np

from cmdp_planner import Model, solve
from cmdp_planner.installation import config_path
from cmdp_planner.mission import Mission
from cmdp_planner.ordering import Problem, problem_of

_SIDE = 2200.0  # metres
_DOCKS = ((0.35, 0.35), (0.65, 0.65), (0.25, 0.75), (0.75, 0.25))  # in shares of it


def unordered_site(targets: int, seed: int, obstacles: int = 6) -> dict[str, Any]:
    """Two to four docks, a wind from anywhere, round zones, and targets with heights and work."""
    rng = random.Random(f"order {targets} {seed}")
    docks = [(x * _SIDE, y * _SIDE) for x, y in _DOCKS[: 2 + seed % 3]]
    discs: list[tuple[float, float, float]] = []
    while len(discs) < obstacles:
        x, y = rng.uniform(0, _SIDE), rng.uniform(0, _SIDE)
        radius = rng.uniform(0.3, 1) * _SIDE / 5 / math.sqrt(obstacles)
        if all(math.dist((x, y), dock) > radius + 20 for dock in docks):
            discs.append((x, y, radius))
    places = {f"dock{n}": {"x": x, "y": y, "z": 0.0} for n, (x, y) in enumerate(docks)}
    while len(places) < len(docks) + targets:
        x, y = rng.uniform(0, _SIDE), rng.uniform(0, _SIDE)
        if all(math.hypot(x - east, y - north) > radius + 6 for east, north, radius in discs):
            work = {"z": rng.choice((40, 40, 60, 80)), "dwell": rng.choice((10, 20, 30))}
            places[f"t{len(places) - len(docks)}"] = {"x": x, "y": y, **work}
    wind = rng.uniform(0, math.tau)
    site = {
        "vehicle": str(config_path("physics/drone.vehicle.yaml")),
        "order": "any",
        "z": 40,
        "wind": [3 * math.cos(wind), 3 * math.sin(wind)],
        "flow_error": 0.5,
        "gust": {"deviation": 0.5, "seconds": 15},
        "places": places,
        "obstacles": [{"circle": {"x": x, "y": y, "radius": r}} for x, y, r in discs],
        "clearance": 5,
    }
    names = [*places]
    job = {"initial": "dock0", "reloads": names[: len(docks)], "targets": names[len(docks) :]}
    return {"format": "cmdp-map/1", **job, "site": site}


def plain_problem(model: Model) -> Problem:
    """One pace and no reserves. The pack is smaller by what the bounds usually keep back."""
    assert model.initial is not None
    mission = Mission.of(model, "sequence")
    safety = solve(model, "safety", heuristic="none").legs[0].min_level
    whole = problem_of(model, mission, model.targets, safety, model.initial, model.capacity)
    kept_back = np.median(whole.reserve - whole.energy[:, : whole.docks].min(axis=1))
    charging = whole.rate * np.arange(whole.capacity - round(kept_back) + 1)
    return Problem(whole.time, whole.energy, 0 * whole.reserve, whole.docks, charging)
