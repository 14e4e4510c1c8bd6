"""Fly the campaign, and print what the judge has found."""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from multiprocessing import Pool

from benchmarks.campaign.judge import Breach
from benchmarks.campaign.runs import NEEDED_FOR, WITHOUT, Result, breach_without, fly, shrink
from benchmarks.timing import print_table

_SHOWN = 12  # seeds in a row of a table


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.campaign", description=__doc__)
    parser.add_argument("--flights", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--each-off", type=int, default=500, help="most flights without a check")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.flights)
    with Pool() as pool:
        results = []
        for result in pool.imap(fly, seeds, chunksize=50):
            results.append(result)
            if result.detectable and result.breaches - {Breach.NEEDLESS_LOSS}:
                print(f"seed {result.seed}: {result.faults}", file=sys.stderr, flush=True)
        _print_totals(results)
        breached = [result for result in results if result.breaches and result.detectable]
        _print_breaches(pool.map(shrink, breached))
        if args.each_off:
            rows = pool.map(partial(_switched_off, range(args.each_off)), WITHOUT)
            print_table(["Switched off", "Fault", "First seed", "Breach"], rows)
    if any(result.breaches - {Breach.NEEDLESS_LOSS} for result in breached):
        sys.exit("a detectable fault has broken the first or the second rule")


def _print_totals(results: Sequence[Result]) -> None:
    detectable = [result for result in results if result.detectable]
    groups = {
        "none": [result for result in results if not result.faults],
        "one": [result for result in detectable if len(result.faults) == 1],
        "two or three": [result for result in detectable if len(result.faults) > 1],
        "undetectable": [result for result in results if not result.detectable],
    }
    rows = []
    for name, group in groups.items():
        breaches = Counter(breach for result in group for breach in result.breaches)
        completed, emptied = (
            sum(getattr(r, what) for r in group) for what in ("completed", "emptied")
        )
        rows.append([name, len(group), completed, emptied, *(breaches[kind] for kind in Breach)])
    header = ["Faults", "Flights", "Completed", "Emptied", "Breach 1", "Breach 2", "Breach 3"]
    print_table(header, rows)
    broken = [result.seed for result in groups["none"] if not result.always_promised]
    print(f"Flights with no fault in which the promise lapsed: {_listed(broken)}\n")


def _print_breaches(shrunk: Iterable[Result]) -> None:
    seeds: dict[tuple[str, str], list[int]] = {}
    for result in shrunk:
        for breach in result.breaches:
            seeds.setdefault((breach.value, " + ".join(result.faults)), []).append(result.seed)
    rows = [[*kind, len(found), _listed(found)] for kind, found in sorted(seeds.items())]
    print_table(["Breach", "Fewest faults that bring it about", "Flights", "Seeds"], rows)


def _switched_off(seeds: range, check: str) -> list[object]:
    result = breach_without(check, seeds)
    if result is None:
        return [check, NEEDED_FOR[check], "none", "NOT NOTICED"]
    return [check, NEEDED_FOR[check], result.seed, min(each.value for each in result.breaches)]


def _listed(seeds: Sequence[int]) -> str:
    return ", ".join([*map(str, seeds[:_SHOWN]), *["..."] * (len(seeds) > _SHOWN)]) or "none"


if __name__ == "__main__":
    main()
