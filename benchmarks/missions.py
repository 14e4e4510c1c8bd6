"""The planner against "return to the nearest dock below a fixed percentage", in MuJoCo."""

from __future__ import annotations

import argparse
import statistics
import sys
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.mission_pilots import Flight, Planner, ReturnBelow, fly
from benchmarks.mission_scenarios import Scenario
from benchmarks.timing import print_table, verdict
from cmdp_planner.execution.decision import Guarantee

PERCENTAGES = (10, 20, 30, 40, 50, 60, 70)
PLANNER = "planner"

_CLASSES = {
    Guarantee.MISSION: "Guaranteed: the planner promised the mission at launch",
    Guarantee.SAFETY: "Infeasible: it promised only that the battery would not run out",
    Guarantee.NONE: "Unsafe: launched with too little charge for any promise",
}


class Trial(NamedTuple):
    """One mission, flown by every pilot."""

    seed: int
    promise: Guarantee | None
    flights: dict[str, Flight]


def trial(seed: int) -> Trial:
    scenario = Scenario.seeded(seed)
    planner = Planner(scenario)
    flights = {PLANNER: fly(scenario, planner)}
    for percentage in PERCENTAGES:
        flights[f"return below {percentage}%"] = fly(
            scenario, ReturnBelow(scenario, percentage / 100)
        )
    return Trial(seed, planner.promise, flights)


def broken_promises(trials: Sequence[Trial]) -> list[int]:
    """The seeds on which the planner did less than its first decision guaranteed."""
    kept = {Guarantee.MISSION: ("completed",), Guarantee.SAFETY: ("completed", "unfinished")}
    return [
        one.seed
        for one in trials
        if one.promise in kept and one.flights[PLANNER].end not in kept[one.promise]
    ]


def row(pilot: str, trials: Sequence[Trial]) -> list[object]:
    """Times are compared on the missions that this pilot and the planner both complete."""
    flights = [one.flights[pilot] for one in trials]
    ends = [flight.end for flight in flights]
    ratios = [
        flight.time / one.flights[PLANNER].time
        for flight, one in zip(flights, trials, strict=True)
        if flight.end == one.flights[PLANNER].end == "completed"
    ]
    minutes = [flight.time / 60 for flight in flights if flight.end == "completed"]
    compared = ratios and pilot != PLANNER
    return [
        pilot,
        *(ends.count(end) for end in ("stranded", "completed", "unfinished")),
        f"{min(flight.lowest for flight in flights):.0%}",
        f"{statistics.fmean(minutes):.0f} min" if minutes else "-",
        f"{statistics.geometric_mean(ratios):.2f}" if compared else "-",
        f"{sum(ratio < 1 for ratio in ratios)} of {len(ratios)}" if compared else "-",
    ]


def report(title: str, trials: Sequence[Trial]) -> None:
    if trials:
        print(f"\n{title} ({len(trials)} missions)")
        header = ("Pilot", "Stranded", "Completed", "Unfinished", "Lowest charge", "Mean time")
        print_table(
            (*header, "Time over the planner's", "Faster on"),
            (row(pilot, trials) for pilot in trials[0].flights),
        )


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.missions", description=__doc__)
    parser.add_argument("--missions", type=int, default=300, metavar="N")
    parser.add_argument("--first-seed", type=int, default=0, metavar="SEED")
    args = parser.parse_args(argv)
    if args.missions < 1:
        parser.error("--missions must be at least 1")
    trials = []
    for seed in range(args.first_seed, args.first_seed + args.missions):
        if sys.stderr.isatty():
            print(f"mission {len(trials) + 1} of {args.missions}", end="\r", file=sys.stderr)
        trials.append(trial(seed))
    report("All missions, half underwater and half airborne", trials)
    for promise, title in _CLASSES.items():
        report(title, [one for one in trials if one.promise == promise])
    broken = broken_promises(trials)
    print(
        f"\nEvery promise is kept: {verdict(not broken)}", *(f"seed {s}" for s in broken), sep="; "
    )
    return bool(broken)


if __name__ == "__main__":
    sys.exit(main())
