"""Büchi synthesis beside FiMDP and Storm, which must find the same levels.

Storm gets the level encoded in the state, the query `Pmax>=1 [G Pmax>=1 [F "target"]]` and 15
seconds. The targets leave out maps of under 400 states, where half of a call goes to checking the
arguments and making the result. Without the outside data, generated grids replace the paper's maps.
"""

from __future__ import annotations

import math
import multiprocessing
import statistics
from collections.abc import Iterator
from functools import partial
from multiprocessing.connection import Connection

import fimdp
import numpy as np
import stormpy
from fimdp.energy_solvers import BasicES
from fimdp.objectives import BUCHI

from benchmarks import shapes, storm
from benchmarks.timing import outside_data, print_table, seconds, timed, verdict
from cmdp_planner import Model, load_map, solve
from cmdp_planner.mission import Mission

STORM_SECONDS = 15
_FEWEST_STATES = 400  # for the targets: on smaller maps a whole call takes microseconds
# The quickest form that gives Storm's answer here; its LTL form, G F "target", is slower.
_BUCHI = 'Pmax>=1 [G Pmax>=1 [F "target"]]'

MinLevels = list[int | None]


def main() -> None:
    against_fimdp, against_best = [], []

    def rows() -> Iterator[list[object]]:
        for name, loading, model, capacity in _tasks():
            ours, strategy = timed(
                partial(solve, model, "buchi", heuristic="none", capacity=capacity)
            )
            levels = [strategy.min_level(state) for state in model.names]
            fimdp_time, fimdp_levels = _run_fimdp(model, capacity)
            storm_time, storm_levels = _run_storm(model, capacity)
            if fimdp_levels != levels or storm_levels not in (None, levels):
                raise SystemExit(f"the tools disagree on {name} with capacity {capacity}")
            lead = min(fimdp_time, storm_time) / ours
            if model.num_states >= _FEWEST_STATES:
                against_fimdp.append(fimdp_time / ours)
                against_best.append(lead)
            yield [
                name,
                f"{model.num_states:,}",
                capacity,
                seconds(loading),
                seconds(ours),
                seconds(fimdp_time),
                f"over {STORM_SECONDS} s" if storm_levels is None else seconds(storm_time),
                f"{fimdp_time / ours:,.0f}",
                f"{lead:,.0f}",
            ]

    header = "Map, States, Capacity, Loading, `solve`, FiMDP, Storm, FiMDP / us, Faster peer / us"
    print_table(header.split(", "), rows())
    mean, least = statistics.geometric_mean(against_fimdp), min(against_best)
    print_table(
        ["Measure", "Target", "Measured", ""],
        [
            [
                f"Against FiMDP, geometric mean from {_FEWEST_STATES} states",
                "1,000",
                f"{mean:,.0f}",
                verdict(mean >= 1000),
            ],
            [
                f"Against the faster peer, worst task from {_FEWEST_STATES} states",
                "100",
                f"{least:,.0f}",
                verdict(least >= 100),
            ],
        ],
    )


def _tasks() -> Iterator[tuple[str, float, Model, int]]:
    data = outside_data()
    for size in (10, 20, 50):
        if data is None:
            name = f"generated {size} x {size}"
            make = partial(shapes.underwater, size, dock_spacing=size // 2, directions=4)
        else:
            name, make = f"uuv_{size}", partial(load_map, data / "fimdp" / f"uuv_{size}.json")
        loading, model = timed(make)
        for factor in (1, 2, 3, 5, 10):
            yield name, loading, model, factor * size
    for name in ("uuv_heuristics", "manhattan") if data else ():
        loading, model = timed(partial(load_map, f"{data}/fimdp/{name}.json"))
        yield name, loading, model, model.capacity


def _run_fimdp(model: Model, capacity: int) -> tuple[float, MinLevels]:
    mdp = fimdp.ConsMDP()
    reloads = set(model.reloads.tolist())
    for state in range(model.num_states):
        mdp.new_state(reload=state in reloads)
    for state in range(model.num_states):
        for action in model.actions(state):
            outcomes = dict(zip(*(part.tolist() for part in model.outcomes(action)), strict=True))
            mdp.add_action(
                state, outcomes, model.action_name(action), int(model.consumption[action])
            )
    targets = set(model.all_targets.tolist())
    time, levels = timed(lambda: BasicES(mdp, capacity, targets).get_min_levels(BUCHI))
    return time, [None if level == math.inf else level for level in levels]


def _run_storm(model: Model, capacity: int) -> tuple[float, MinLevels | None]:
    """In a process of its own, since nothing else can stop it at the time limit."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(
        target=_storm_process, args=(model, capacity, theirs)
    )
    process.start()
    theirs.close()
    try:
        ours.recv()  # the model is built
        return ours.recv() if ours.poll(STORM_SECONDS) else (STORM_SECONDS, None)
    finally:
        process.kill()
        process.join()


def _storm_process(model: Model, capacity: int, pipe: Connection) -> None:
    encoded = storm.encode(model, Mission.of(model, "buchi", capacity=capacity))
    query = stormpy.parse_properties(_BUCHI)[0]
    pipe.send(None)
    time, result = timed(lambda: stormpy.model_checking(encoded, query))
    wins = np.zeros((model.num_states, capacity + 1), bool)
    wins.flat[list(result.get_truth_values_vector())] = True
    pipe.send((time, [int(row.argmax()) if row.any() else None for row in wins]))


if __name__ == "__main__":
    main()
