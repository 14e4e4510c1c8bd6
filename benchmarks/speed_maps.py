"""Seeded maps with a choice of speeds, on which the default strategy is compared with the best."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cmdp_planner import Model, from_dict

SPEEDS = {"slow": (0.8, 60), "fast": (1.5, 168), "middling": (1.1, 92)}  # m/s and W


def two_speeds(
    size: int,
    energy_wh: float,
    *,
    docks: int = 4,
    walls: int = 0,
    current: Sequence[float] = (0, 0),
    slip: Sequence[float] = (0, 0),
    seed: int = 0,
) -> Model:
    """A grid of 100 m cells with three waypoints, the last in the corner opposite the start.

    It has a move for each entry of `slip`, in the order of `SPEEDS`.
    """
    rng = np.random.default_rng(seed)
    free, obstacles = np.ones((size, size), bool), []
    for _ in range(walls):
        first = rng.integers(3, size - 3, 2)
        last = np.minimum(first + rng.permutation([1, int(rng.integers(4, size // 3))]), size - 4)
        obstacles.append(f"r{first[0]}c{first[1]}..r{last[0]}c{last[1]}")
        free[first[0] : last[0] + 1, first[1] : last[1] + 1] = False
    places = [f"r{r}c{c}" for r, c in rng.choice(np.argwhere(free), docks + 1, replace=False)]
    moves = {
        name: {"speed": speed, "power": power, "slip": chance}
        for (name, (speed, power)), chance in zip(SPEEDS.items(), slip, strict=False)
    }
    return from_dict(
        {
            "initial": "r1c1",
            "reloads": ["r1c1", *places[2:]],
            "targets": [*places[:2], f"r{size - 2}c{size - 2}"],
            "grid": {
                "size": {"columns": size, "rows": size},
                "cell_size": 100,
                "obstacles": obstacles,
                "current": list(current),
                "battery": {"energy_wh": energy_wh, "reserve": 0.1, "full": 0.95},
                "moves": moves,
            },
        }
    )


def dense(
    places: int, capacity: int, *, docks: int = 6, refusal: float = 0, seed: int = 0
) -> Model:
    """Places in a square of 4 km, each joined to all by a leg at each speed; a unit is 0.05 Wh.

    All docks but the first may refuse the vehicle, which is then at a twin of the dock.
    """
    points = np.random.default_rng(seed).random((places, 2)) * 4000
    origin = np.arange(places + docks) % places
    length = np.linalg.norm(points[origin, None] - points, axis=2)
    speed, power = np.transpose(list(SPEEDS.values()))
    duration = length[..., None] / speed + 20
    aim = np.broadcast_to(np.arange(places)[:, None], duration.shape).ravel()
    refused = refusal * ((aim > 0) & (aim < docks))
    return Model(
        capacity=capacity,
        action_start=np.arange(0, len(aim) + 1, places * len(speed)),
        outcome_start=np.arange(0, 2 * len(aim) + 1, 2),
        successor=np.column_stack([aim, places + aim % docks]).ravel(),
        probability=np.column_stack([1 - refused, refused]).ravel(),
        consumption=np.ceil(duration * power / 180).astype(int).ravel(),
        duration=duration.ravel(),
        reloads=np.arange(docks),
        targets=[docks, docks + 1, docks + int(length[0, docks:].argmax())],
        initial=0,
    )
