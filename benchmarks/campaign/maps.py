"""Random scenes: mostly sites, and some grids and explicit maps."""

from __future__ import annotations

import itertools
import math
import random
import warnings
from functools import lru_cache
from typing import Any

from benchmarks.campaign.sites import random_site
from cmdp_planner import MapError, from_dict, least_capacity
from cmdp_planner.simulation.flight.scene import Scene

_SPEED, _POWER = 4.0, 220.0  # m/s and W
_MARGIN = 0.1  # of the maps' consumptions over the true ones
_UNIT_WH = 0.02
_SITES = 0.75  # the share of the scenes


@lru_cache(maxsize=64)
def random_scene(seed: int) -> Scene:
    rng = random.Random(f"scene {seed}")
    return random_site(rng) if rng.random() < _SITES else _random_map(rng)


@lru_cache(maxsize=64)
def scene_without_a_site(seed: int) -> Scene:
    return _random_map(random.Random(f"scene {seed}"))


def _random_map(rng: random.Random) -> Scene:
    """A grid or a few places with long legs, and a pack from barely enough to ample."""
    while True:
        document = _grid(rng) if rng.random() < 0.6 else _places(rng)
        objective = rng.choice(["reach", "sequence", "patrol", "patrol"])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                model = from_dict(document)
        except (MapError, UserWarning):
            continue
        least = least_capacity(model, objective)
        if least is not None and least * _UNIT_WH * 3600 / _POWER > 150:
            break
    capacity = math.ceil(least * rng.choice([1.05, 1.2, 1.5, 2.0]))
    reserve = rng.choice([0.1, 0.15, 0.25])
    pack_wh = capacity * _UNIT_WH / (0.95 - reserve)
    return Scene(
        model.replace(capacity=capacity, usable_share=None, pack=None),
        objective,
        pack_wh,
        reserve,
        power=_POWER,
        speed=_SPEED,
        idle_power=rng.choice([200.0, 200.0, 40.0]),
        charge_power=pack_wh * 3600 / rng.uniform(250, 400),
    )


def _grid(rng: random.Random) -> dict[str, Any]:
    rows, columns, size = rng.randint(5, 8), rng.randint(7, 12), rng.choice([30, 40, 50])
    cells = rng.sample(list(itertools.product(range(rows), range(columns))), 14)

    def point(cell: tuple[int, int]) -> dict[str, float]:
        x, y = (
            (index + 0.5 + rng.choice([0, rng.uniform(-0.3, 0.3)])) * size for index in cell[::-1]
        )
        return {"x": x, "y": y}

    docks = [point(cells.pop()) for _ in range(rng.randint(1, 3))]
    return {
        "format": "cmdp-map/1",
        "initial": docks[0],
        "reloads": docks,
        "targets": [point(cells.pop()) for _ in range(rng.randint(1, 3))],
        "grid": {
            "size": {"columns": columns, "rows": rows},
            "cell_size": size,
            "obstacles": [f"r{row}c{column}" for row, column in cells[: rng.randint(0, 6)]],
            "battery": {"energy_wh": 100, "reserve": 0, "full": 1, "unit_wh": _UNIT_WH},
            "margin": _MARGIN,
            "moves": {"cruise": {"speed": _SPEED, "power": _POWER}},
        },
    }


def _places(rng: random.Random) -> dict[str, Any]:
    """Some of these maps leave out the speeds and the durations, and some have one-way legs."""
    spots = rng.sample(list(itertools.product(range(5), range(4))), rng.randint(4, 8))
    points = {
        f"p{index}": (130 * x + rng.uniform(-30, 30), 130 * y + rng.uniform(-30, 30))
        for index, (x, y) in enumerate(spots)
    }
    names, timed = list(points), rng.random() < 0.7
    states: dict[str, Any] = {
        name: {"position": list(points[name]), "actions": {}} for name in names
    }
    one_way = rng.choice([0.0, 0.0, 0.6])
    for name in names:
        nearest = sorted(names, key=lambda other: math.dist(points[name], points[other]))
        for other in nearest[1:4]:
            seconds = math.dist(points[name], points[other]) / _SPEED
            cost = math.ceil(seconds * _POWER / 3600 * (1 + _MARGIN) / _UNIT_WH)
            for here, there in ((name, other), (other, name))[: 1 + (rng.random() >= one_way)]:
                action = {"consumption": cost, "to": there}
                timing = {"duration": seconds, "speed": _SPEED} if timed else {}
                states[here]["actions"][f"to_{there}"] = action | timing
    docks = rng.randint(1, 2)
    return {
        "format": "cmdp-map/1",
        "capacity": 1,
        "initial": names[0],
        "reloads": names[:docks],
        "targets": names[docks:][: rng.randint(1, 3)],
        "states": states,
    }
