"""Fly seeded missions that go wrong, and print what the judge has found."""

from __future__ import annotations

import argparse
import itertools
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from multiprocessing import Pool

from benchmarks.campaign import runs
from benchmarks.campaign.runs import FLIGHTS_A_SCENE, Result
from benchmarks.campaign.trace import trace
from benchmarks.timing import print_table
from cmdp_planner.simulation.flight.faults import FAULTS
from cmdp_planner.simulation.flight.judge import Breach

_SHOWN = 5  # seeds in a row of a table
_SEEDS_WITHOUT_A_CHECK = range(500)


def main() -> None:
    args = _parser().parse_args()
    faults = None if args.fault is None else [name for name in args.fault if name != "none"]
    if args.replay is not None:
        if not runs.can_have(args.replay, faults or ()):
            sys.exit(f"that fault cannot happen in the scene of seed {args.replay}")
        print(*trace(runs.SeededFlight(args.replay, faults)), sep="\n")
        return
    if args.each_off:
        print_table(
            ["Switched off", "Fault", "Seed", "Breach"], [*map(_switched_off, runs.WITHOUT)]
        )
        return
    began = time.perf_counter()
    first = args.first_seed
    every = itertools.count(first) if faults is None else runs.seeds_for(faults, first)
    seeds = itertools.islice(every, args.flights)
    fly = partial(_fly_and_shrink, faults)
    if args.jobs == 1:
        flown = list(map(fly, seeds))
    else:
        with Pool(args.jobs) as pool:
            flown = list(pool.imap(fly, seeds, chunksize=FLIGHTS_A_SCENE))
    results, causes = zip(*flown, strict=True)
    _print_totals(results)
    breached = [cause for cause in causes if cause is not None]
    _print_causes(breached)
    print(f"{len(results)} flights in {time.perf_counter() - began:.0f} s.")
    if breached:
        sys.exit("To see a flight: python -m benchmarks.campaign --replay SEED --fault FAULT ...")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.campaign", description=__doc__)
    parser.add_argument("--flights", type=_positive, default=10_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument(
        "--fault",
        nargs="+",
        choices=["none", *FAULTS],
        metavar="NAME",
        help="give each flight just these faults, and not its seed's: %(choices)s",
    )
    parser.add_argument("--replay", type=int, metavar="SEED", help="tell one flight step by step")
    parser.add_argument("--each-off", action="store_true", help="show that each check is needed")
    parser.add_argument("--jobs", type=_positive, default=1, help="processes")
    return parser


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def _fly_and_shrink(faults: Sequence[str] | None, seed: int) -> tuple[Result, Result | None]:
    """The result, and the same with the fewest faults if it is a breach under detectable ones."""
    result = runs.fly(seed, faults)
    return result, runs.shrink(result) if result.breaches and result.detectable else None


def _print_totals(results: Sequence[Result]) -> None:
    groups: dict[str, list[Result]] = {name: [] for name in ("none", *FAULTS, "several")}
    undetectable = []
    for result in results:
        if result.detectable:
            name = "several" if len(result.faults) > 1 else (*result.faults, "none")[0]
            groups[name].append(result)
        else:
            undetectable.append(result)
    groups["all detectable"] = [result for result in results if result.detectable]
    groups["undetectable"] = undetectable
    rows = []
    for name, group in groups.items():
        breaches = Counter(breach for result in group for breach in result.breaches)
        ends = sum(each.completed for each in group), sum(each.emptied for each in group)
        if group:
            rows.append([name, len(group), *ends, *(breaches[kind] or "" for kind in Breach)])
    print_table(["Fault", "Flights", "Completed", "Emptied", *map(_heading, Breach)], rows)


def _print_causes(shrunk: Sequence[Result]) -> None:
    seeds = defaultdict(list)
    for result in shrunk:
        for breach in result.breaches:
            seeds[_heading(breach), " ".join(result.faults) or "none"].append(result.seed)
    rows = [[*kind, len(found), _listed(found)] for kind, found in sorted(seeds.items())]
    if rows:
        print_table(["Breach", "Fewest faults that bring it about", "Flights", "Seeds"], rows)


def _switched_off(check: str) -> list[object]:
    result, fault = runs.breach_without(check, _SEEDS_WITHOUT_A_CHECK), runs.NEEDED_FOR[check]
    if result is None:
        return [check, fault, "none", "NOT NOTICED"]
    return [check, fault, result.seed, min(map(_heading, result.breaches))]


def _heading(breach: Breach) -> str:
    return breach.name.replace("_", " ").capitalize()


def _listed(seeds: Sequence[int]) -> str:
    shown = ", ".join(map(str, seeds[:_SHOWN]))
    return f"{shown}, ..." if len(seeds) > _SHOWN else shown


if __name__ == "__main__":
    main()
