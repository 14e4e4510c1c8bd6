"""The order that the planner chooses, against the proven optimum and two other searches."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from benchmarks.order_peers import by_baseline, by_or_tools, least_seconds
from benchmarks.order_sites import plain_problem, unordered_site
from benchmarks.timing import outside_data, print_table, seconds, verdict
from cmdp_planner import Model, from_dict, solve
from cmdp_planner.itinerary import Flights
from cmdp_planner.ordering import Problem
from cmdp_planner.ordering.search import quick_tour, with_stops

_SEEDS = range(3)  # with two, three and four docks
_PROVEN = 12  # targets
_OR_TOOLS_SECONDS = {30: 3.0, 100: 6.0, 300: 15.0}  # of CPU, by the number of targets
_SHARE_OF_CPU = 0.1
_TIE = 1e-9
_MOST_SECONDS, _MOST_MEGABYTES = 10.0, 500.0  # for 300 targets

Peer = Callable[[Problem], list[int]]


class Result(NamedTuple):
    tour: float  # seconds, on the plain problem, with the best stops for the order
    cpu: float
    flown: float  # seconds, as the solver plans that order on the site


def _flown(model: Model, targets: list[str] | None = None) -> float:
    assert model.initial is not None
    strategy = solve(model, "sequence", targets=targets, order="given" if targets else "any")
    assert not strategy.mission.left_out
    return Flights(strategy, model.initial).expected.seconds


def _results(targets: int, seed: int, peers: dict[str, Peer]) -> dict[str, Result]:
    """The planner's own comes first. What it flies is its choice among its own proposals."""
    document = unordered_site(targets, seed)
    model = from_dict(document)
    problem, results = plain_problem(model), {}
    for name, peer in {"planner": lambda plain: quick_tour(plain).nodes, **peers}.items():
        started = time.process_time()
        nodes = peer(problem)
        cpu = time.process_time() - started
        order = [document["targets"][index] for index in problem.targets_in(nodes)]
        flown = _flown(model, order if name in peers else None)
        results[name] = Result(with_stops(problem, nodes).seconds, cpu, flown)
    return results


def _peers(targets: int, baseline: Path | None) -> dict[str, Peer]:
    peers: dict[str, Peer] = {}
    if find_spec("ortools") is not None:
        peers["OR-Tools"] = partial(by_or_tools, cpu_seconds=_OR_TOOLS_SECONDS[targets])
    if baseline is not None:
        peers["order.py"] = partial(by_baseline, script=baseline)
    return peers


def _optimum_rows(held: list[bool]) -> Iterator[list[object]]:
    for seed in _SEEDS:
        problem = plain_problem(from_dict(unordered_site(_PROVEN, seed)))
        found = quick_tour(problem).seconds
        least = least_seconds(problem, at_most=found * (1 + _TIE))
        held.append(abs(found - least) <= _TIE * found)
        yield [_PROVEN, problem.docks, f"{found:,.1f}", f"{least:,.1f}", verdict(held[-1])]


def _peer_rows(sizes: list[int], baseline: Path | None, held: list[bool]) -> Iterator[list[object]]:
    for targets in sizes:
        peers = _peers(targets, baseline)
        for seed in _SEEDS if peers else ():
            (_, own), *others = _results(targets, seed, peers).items()
            best = min(result for _, result in others)
            is_as_quick = own.tour <= best.tour * (1 + _TIE)
            held.append(is_as_quick and own.cpu <= _SHARE_OF_CPU * best.cpu)
            yield [
                targets,
                2 + seed,
                f"{own.tour / 60:,.1f} min in {seconds(own.cpu)}",
                "; ".join(f"{n} {r.tour / 60:,.1f} min in {seconds(r.cpu)}" for n, r in others),
                f"{own.tour / best.tour:.4f}",
                f"{own.cpu / best.cpu:.3f}",
                f"{own.flown / min(result.flown for _, result in others):.4f}",
                verdict(held[-1]),
            ]


def _from_file_to_promise(targets: int, obstacles: int) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of `cmdp-planner solve`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "site.json")
        path.write_text(json.dumps(unordered_site(targets, 1, obstacles)))
        command = [sys.executable, "-m", "cmdp_planner", "solve", str(path)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"no mission of {targets} targets was promised")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def _size_rows(held: list[bool]) -> Iterator[list[object]]:
    for targets, obstacles in ((300, 100), (996, 996)):  # with the docks, all that a site may have
        cpu, megabytes = _from_file_to_promise(targets, obstacles)
        held.append(targets > 300 or (cpu <= _MOST_SECONDS and megabytes <= _MOST_MEGABYTES))
        yield [targets, obstacles, seconds(cpu), f"{megabytes:,.0f} MB", verdict(held[-1])]


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.order", description=__doc__)
    parser.add_argument("--only", choices=("optimum", "peers", "size"))
    sizes = [*_OR_TOOLS_SECONDS]
    parser.add_argument("--targets", type=int, nargs="+", choices=sizes, default=sizes)
    args, held = parser.parse_args(), list[bool]()
    only = args.only
    if only in (None, "size"):  # first, since a child's peak memory starts from its parent's
        print_table(("Targets", "Obstacles", "CPU", "Memory", "Goal"), _size_rows(held))
    if only in (None, "optimum"):
        print_table(("Targets", "Docks", "Seconds", "Proven least", "Goal"), _optimum_rows(held))
    if only in (None, "peers"):
        data = outside_data()
        baseline = data and data.parent / "examples" / "order.py"
        if baseline is None or not baseline.is_file():
            baseline = None
            print("\norder.py is skipped: no examples/ folder lies beside CMDP_PLANNER_DATA.")
        if find_spec("ortools") is None:
            print("\nOR-Tools is skipped: install the extra `benchmarks`.")
        ratios = ("Time over the better's", "CPU over its", "As flown, over the better's")
        header = ("Targets", "Docks", "Search", "Peers", *ratios, "Goal")
        print_table(header, _peer_rows(args.targets, baseline, held))
    return int(not all(held))


if __name__ == "__main__":
    sys.exit(main())
