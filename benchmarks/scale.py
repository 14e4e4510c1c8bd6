"""How synthesis grows with states, capacity and waypoints, and what unkind shapes cost."""

from __future__ import annotations

import multiprocessing
import resource
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks import shapes
from benchmarks.timing import in_turns, print_table, seconds, timed, verdict
from cmdp_planner import Model, Strategy, solve

Row = list[object]


def main() -> None:
    print_table(["Measure", "Target", "Measured", ""], _targets())
    print_table(["Shape", "States", "`solve`", "A tenth of it", "Growth per state"], _unkind())


def _buchi(model: Model, heuristic: str = "none") -> Callable[[], Strategy]:
    return partial(solve, model, "buchi", heuristic=heuristic)


def _targets() -> Iterator[Row]:
    for heuristic in ("none", "auto"):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            peak = fresh.submit(_peak_gigabytes, heuristic).result()
        yield [
            f"Peak memory for 1,000 x 1,000, `{heuristic}`",
            "1.2 GB",
            f"{peak:.2f} GB",
            verdict(peak <= 1.2),
        ]
    yield from _million()
    yield from _scaled()
    yield from _patrol()


def _peak_gigabytes(heuristic: str) -> float:
    _buchi(shapes.underwater(1000), heuristic)()
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def _million() -> Iterator[Row]:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    building, model = timed(partial(shapes.underwater, 1000))
    weights = np.repeat(model.consumption.astype(float), np.diff(model.outcome_start))
    edges = csr_array((weights, model.successor.copy(), model.outcome_start[model.action_start]))
    one_search = partial(dijkstra, edges, indices=model.all_targets[0])
    small = shapes.underwater(316)
    yield [f"Building 1,000 x 1,000, {len(model.successor):,} outcomes", "", seconds(building), ""]
    for heuristic in ("none", "auto"):
        search, ours, tenth = in_turns(
            one_search, _buchi(model, heuristic), _buchi(small, heuristic)
        )
        yield [
            f"1,000 x 1,000 over one SciPy Dijkstra, `{heuristic}`",
            "4",
            f"{ours / search:.2f} ({seconds(ours)} / {seconds(search)})",
            verdict(ours <= 4 * search),
        ]
        each = ours / len(model.successor), tenth / len(small.successor)
        yield [
            f"Time per outcome, 1,000,000 over 100,000 states, `{heuristic}`",
            "1.5",
            f"{each[0] / each[1]:.2f} ({seconds(each[0])} / {seconds(each[1])})",
            verdict(each[0] <= 1.5 * each[1]),
        ]


def _scaled() -> Iterator[Row]:
    model = shapes.underwater(316)
    scaled = model.replace(capacity=model.capacity * 10**6, consumption=model.consumption * 10**6)
    plain, large = in_turns(_buchi(model), _buchi(scaled))
    first, second = _buchi(model)(), _buchi(scaled)()
    sizes = len(second.legs[0].border) / len(first.legs[0].border)
    yield [
        "Capacity and consumptions times a million",
        "same time and size",
        f"time {large / plain:.2f}, size {sizes:.2f}",
        verdict(large <= 1.1 * plain and sizes == 1),
    ]


def _patrol() -> Iterator[Row]:
    model = shapes.underwater(200)
    cells = np.random.default_rng(0).choice(model.num_states, 20, replace=False)
    waypoints = [model.names[cell] for cell in cells]
    for heuristic in ("none", "auto"):
        run = partial(solve, model, heuristic=heuristic)
        singly = sum(timed(partial(run, "buchi", targets=[w]), at_least=0)[0] for w in waypoints)
        whole, _ = timed(partial(run, "patrol", targets=waypoints))
        yield [
            f"Patrol of 20 on 200 x 200 over 20 single targets, `{heuristic}`",
            "2",
            f"{whole / singly:.2f} ({seconds(whole)} / {seconds(singly)})",
            verdict(whole <= 2 * singly),
        ]


def _unkind() -> Iterator[Row]:
    for name, make, size, tenth in (
        ("Corridor", shapes.corridor, 1_000_000, 100_000),
        ("Reloads that become unsafe one by one", shapes.falling_reloads, 10_000, 1000),
        ("Reloads that lose the target one by one", shapes.trapped_reloads, 10_000, 1000),
        ("Grid with free cycles everywhere", shapes.drifting, 632, 200),
    ):
        large, small = make(size), make(tenth)
        slow, quick = in_turns(_buchi(large), _buchi(small))
        growth = (slow / large.num_states) / (quick / small.num_states)
        yield [name, f"{large.num_states:,}", seconds(slow), seconds(quick), f"{growth:.2f}"]


if __name__ == "__main__":
    main()
