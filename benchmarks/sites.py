"""How long a large site takes to compile and to solve."""

from __future__ import annotations

import math
import random
import sys
import time
from typing import Any

from benchmarks.timing import print_table, seconds, verdict
from cmdp_planner import from_dict, solve
from cmdp_planner.installation import config_path

_SIDE = 3000.0  # metres
_FEW_SECONDS = 5.0


def random_site(places: int, obstacles: int) -> dict[str, Any]:
    """One place in twenty is a dock, and the rest are waypoints in no good order."""
    rng = random.Random(1)
    size = _SIDE / 4 / math.sqrt(obstacles)
    discs = [
        (rng.uniform(0, _SIDE), rng.uniform(0, _SIDE), rng.uniform(0.3, 1) * size)
        for _ in range(obstacles)
    ]
    shapes: list[object] = [{"circle": {"x": x, "y": y, "radius": r}} for x, y, r in discs[::2]]
    for x, y, r in discs[1::2]:
        turns = sorted(rng.uniform(0, math.tau) for _ in range(6))
        shapes.append(
            {"polygon": [{"x": x + r * math.cos(t), "y": y + r * math.sin(t)} for t in turns]}
        )
    points: dict[str, dict[str, float]] = {}
    while len(points) < places:
        x, y = rng.uniform(0, _SIDE), rng.uniform(0, _SIDE)
        if all(math.hypot(x - east, y - north) > r + 6 for east, north, r in discs):
            points[f"p{len(points)}"] = {"x": x, "y": y, "z": 40 * (len(points) >= places // 20)}
    site = {
        "vehicle": config_path("physics/drone.vehicle.yaml"),
        "z": 40,
        "wind": [3, 1],
        "flow_error": 1,
        "gust": {"deviation": 1, "seconds": 15},
        "places": points,
        "obstacles": shapes,
        "clearance": 5,
    }
    docks, targets = [*points][: places // 20], [*points][places // 20 :]
    return {"initial": "p0", "reloads": docks, "targets": targets, "site": site}


def main() -> int:
    document, started = random_site(200, 100), time.process_time()
    model = from_dict(document)
    load = time.process_time() - started
    rows, slowest = [], 0.0
    for objective, count in (("reach", 190), ("sequence", 20), ("sequence", 190)):
        started = time.process_time()
        strategy = solve(model, objective, targets=document["targets"][:count])
        taken = time.process_time() - started
        slowest = max(slowest, load + taken)
        rows.append([objective, count, seconds(load), seconds(taken), strategy.heuristic])
    print(f"200 places and 100 obstacles: {model!r}")
    print_table(("Objective", "Targets", "Load", "Solve", "Heuristic"), rows)
    print(f"\nEach within {_FEW_SECONDS:g} s of CPU: {verdict(slowest < _FEW_SECONDS)}")
    return int(slowest >= _FEW_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
