"""How near the default strategy comes to the least expected time, and at what share of the work."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from benchmarks import shapes
from benchmarks.speed_maps import dense, two_speeds
from benchmarks.timing import in_turns, print_table, seconds
from cmdp_planner import ExpectedTimes, Model, Strategy, expected_times, solve
from cmdp_planner.mission import ORDERED
from cmdp_planner.synthesis.timing.budget import UTMOST
from cmdp_planner.synthesis.timing.expected import times_within

NEAR = 1.05
SHARE = 0.1
TURNS = 3
_PAIRS = 20_000
_HEADER = (
    "Map, Objective, Capacity, `optimal`, `auto`, Share, Start, Mean, Within 5%, Worst, Missed"
)


def main() -> None:
    print_table(_HEADER.split(", "), (compare(*task) for task in _tasks()))


def _tasks() -> Iterator[tuple[str, str, Model]]:
    flow = (0.2, -0.1)
    yield "45², 1 dock, loose pack", "reach", two_speeds(45, 500, docks=1)
    yield "45², 4 docks", "positive", two_speeds(45, 200, seed=22)
    yield "45², 12 docks, tight pack", "reach", two_speeds(45, 100, docks=12, seed=21)
    yield "45², flow, walls", "patrol", two_speeds(45, 250, current=flow, walls=10, seed=23)
    yield "45², 3 speeds, walls", "buchi", two_speeds(45, 200, slip=(0, 0, 0), walls=10, seed=24)
    yield "45², slow slips, loose pack", "reach", two_speeds(45, 500, slip=(0.2, 0), seed=25)
    tight = two_speeds(45, 100, docks=12, slip=(0.2, 0), seed=21)
    yield "45², slow slips, tight pack", "reach", tight
    windy = two_speeds(45, 250, current=flow, slip=(0, 0.15), seed=26)
    yield "45², fast slips, flow", "sequence", windy
    yield "90², flow, walls", "reach", two_speeds(90, 400, docks=6, current=flow, walls=25, seed=27)
    yield "90², slow slips", "buchi", two_speeds(90, 350, docks=10, slip=(0.2, 0), seed=28)
    yield "100², 90 docks, tight pack", "reach", two_speeds(100, 80, docks=90, seed=29)
    yield "150², flow, 20 docks", "reach", two_speeds(150, 300, docks=20, current=flow, seed=31)
    yield "200 places, all joined", "reach", dense(200, 2500, seed=31)
    yield "100 places, docks refuse", "sequence", dense(100, 3000, refusal=0.2, seed=32)
    yield "200², plain form", "reach", shapes.underwater(200)


def compare(name: str, objective: str, model: Model) -> list[object]:
    """Expected times are compared from the start, and from random states at random levels."""
    last = [[model.names[state] for state in model.targets[-1]]]
    targets = None if objective in ORDERED else last
    made: dict[str, Strategy] = {}

    def run(heuristic: str) -> None:
        made[heuristic] = solve(model, objective, heuristic=heuristic, targets=targets)

    works = partial(run, "optimal"), partial(run, "auto")
    slow, quick = in_turns(*works, turns=TURNS, clock=time.process_time)
    least = _sampled(model, expected_times(made.pop("optimal")))
    ours = _sampled(model, times_within(UTMOST, made["auto"], None))
    if not np.isfinite(least[0]) or (np.isfinite(ours) != np.isfinite(least)).any():
        raise SystemExit(f"{name}: the mission is impossible, or the guarantees differ")
    compared = np.isfinite(least) & (least > 0)
    ratio = ours[compared] / least[compared]
    missed = ["time"] * (quick > SHARE * slow) + ["5%"] * bool(ratio.max() > NEAR)
    return [
        name,
        f"`{objective}`",
        f"{model.capacity:,}",
        seconds(slow),
        seconds(quick),
        f"{quick / slow:.2f}",
        f"{ratio[0]:.3f}",
        f"{ratio.mean():.3f}",
        f"{(ratio <= NEAR).mean():.2%}",
        f"{ratio.max():.3f}",
        ", ".join(missed),
    ]


def _sampled(model: Model, times: ExpectedTimes) -> NDArray[np.float64]:
    pairs = np.random.default_rng(0).integers(
        [model.num_states, model.capacity + 1], size=(_PAIRS, 2)
    )
    pairs[0] = model.initial or 0, model.capacity
    return np.array([times.at_index(state, level) for state, level in pairs.tolist()])


if __name__ == "__main__":
    main()
