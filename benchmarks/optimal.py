"""The strategy of least expected time beside Storm, and what it and the default cost."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import stormpy
from numpy.typing import NDArray

from benchmarks import auto, shapes, storm
from benchmarks.timing import outside_data, print_table, seconds, timed, verdict
from cmdp_planner import Model, Strategy, expected_times, load_map, solve
from cmdp_planner.synthesis.timing.budget import QUICK, UTMOST
from cmdp_planner.synthesis.timing.optimal import Optimiser
from cmdp_planner.synthesis.timing.thresholds import infer_thresholds

TARGET = 20
_AGREEMENT = 1e-4  # Storm stops on a relative change of 1e-6, which bounds no error


def main() -> None:
    print_table(
        ["Map", "States", "Capacity", "`optimal`", "Storm", "Difference", "Storm / us", "Target"],
        (_against_storm(*task) for task in _tasks()),
    )
    print_table(
        ["Map", "Capacity", "Sweeps", "`optimal`", "Share of `auto`'s budget", "`auto`", "Chosen"],
        (_cost(*task) for task in _shapes()),
    )
    auto.main()


def _tasks() -> Iterator[tuple[str, Model]]:
    if data := outside_data():
        for name in ("uuv_heuristics", "uuv_20", "uuv_50", "manhattan"):
            yield name, load_map(data / "fimdp" / f"{name}.json")
    yield "30 x 30, 4 docks", shapes.underwater(30, dock_spacing=15, capacity=40)
    yield "60 x 60, 9 docks", shapes.underwater(60, dock_spacing=20, capacity=50)


def _shapes() -> Iterator[tuple[str, Model]]:
    grid = shapes.underwater(100, dock_spacing=25, capacity=60)
    yield "100 x 100, 16 docks", grid
    scale = 10**6
    scaled = grid.replace(capacity=grid.capacity * scale, consumption=grid.consumption * scale)
    yield "the same, in millionths", scaled
    yield "the same, with a huge battery", grid.replace(capacity=10**12)
    yield "100 x 100, 1,089 docks", shapes.underwater(100, dock_spacing=3, capacity=20)
    yield "100 x 100, free drift", shapes.drifting(100)
    yield "200 x 200, 16 docks", shapes.underwater(200)


def _against_storm(name: str, model: Model) -> list[object]:
    ours, strategy = timed(partial(solve, model, heuristic="optimal"))
    theirs, expected = _run_storm(strategy)
    times, levels = expected_times(strategy), range(model.capacity + 1)
    found = np.array(
        [times.at_index(s, level) for s in range(model.num_states) for level in levels]
    )
    if not np.allclose(found, expected, rtol=_AGREEMENT, atol=0):
        raise SystemExit(f"the tools disagree on {name}")
    compared = np.isfinite(found) & (found > 0)
    return [
        name,
        f"{model.num_states:,}",
        model.capacity,
        seconds(ours),
        seconds(theirs),
        f"{np.abs(expected[compared] / found[compared] - 1).max():.0e}",
        f"{theirs / ours:,.0f}",
        f"{TARGET}: {verdict(theirs / ours >= TARGET)}",
    ]


def _run_storm(strategy: Strategy) -> tuple[float, NDArray[np.float64]]:
    """Storm is told at which levels a target is safe, which is work that `solve` does itself."""
    model, levels = strategy.model, strategy.mission.capacity + 1
    encoded = storm.encode(model, strategy.mission)
    goals = [
        state * levels + level
        for state in strategy.mission.waypoints[0].tolist()
        for level in range(min(strategy.legs[0].min_level[state], levels), levels)
    ]
    encoded.labeling.add_label("goal")
    encoded.labeling.set_states("goal", stormpy.datastructures.BitVector(encoded.nr_states, goals))
    query = stormpy.parse_properties('Rmin=? [F "goal"]')[0]
    time, result = timed(lambda: stormpy.model_checking(encoded, query))
    return time, np.array(result.get_value_vector()[:-1])


def _cost(name: str, model: Model) -> list[object]:
    witness = solve(model, heuristic="goal-leaning", threshold=infer_thresholds(model)[0])
    optimiser = Optimiser(model, witness.mission, UTMOST, None)
    optimiser.improve(witness)
    default_time, default = timed(partial(solve, model))
    return [
        name,
        f"{model.capacity:,}",
        optimiser.sweeps,
        seconds(timed(partial(solve, model, heuristic="optimal"))[0]),
        f"{optimiser.allowance.meter.spent / QUICK.work:.0%}",
        seconds(default_time),
        default.heuristic + ("" if default.threshold is None else f" {default.threshold}"),
    ]


if __name__ == "__main__":
    main()
