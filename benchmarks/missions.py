"""The planner against "return to the nearest dock below a fixed percentage", in MuJoCo."""

from __future__ import annotations

import argparse
import statistics
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benchmarks.mission_pilots import Flight, Planner, ReturnBelow, can_be_saved, fly
from benchmarks.mission_scenarios import Scenario
from benchmarks.timing import print_table, verdict
from cmdp_planner.decision import Guarantee

PERCENTAGES = (10, 20, 30, 40, 50, 60, 70)
PLANNER = "planner"
# The gusts that its map allows for, in standard deviations, and the map's moves. The first is
# the example map at the rule's speed, and every other pilot is compared with it.
PLANNERS = {
    PLANNER: (3.0, ("cruise",)),
    "planner, may sprint": (3.0, ("cruise", "sprint")),
    "planner, gust 1 s.d.": (1.0, ("cruise",)),
    "planner, no gust": (0.0, ("cruise",)),
}

_PROMISES = {
    Guarantee.MISSION: "the mission",
    Guarantee.SAFETY: "safety only",
    Guarantee.NONE: "nothing",
}
_ENDS = ("stranded", "completed", "unfinished")


class Trial(NamedTuple):
    """One mission, flown by every pilot."""

    seed: int
    promises: dict[str, Guarantee | None]  # of each planner's first decision
    flights: dict[str, Flight]


def trial(seed: int) -> Trial:
    scenario = Scenario.seeded(seed)
    planners = {name: Planner(scenario, *arguments) for name, arguments in PLANNERS.items()}
    rules = {f"return below {p}%": ReturnBelow(scenario, p / 100) for p in PERCENTAGES}
    flights = {name: fly(scenario, pilot) for name, pilot in (planners | rules).items()}
    return Trial(seed, {name: planner.promise for name, planner in planners.items()}, flights)


def broken_promises(trials: Sequence[Trial]) -> list[str]:
    """The flights on which a planner did less than its first decision guaranteed."""
    kept = {Guarantee.MISSION: ("completed",), Guarantee.SAFETY: ("completed", "unfinished")}
    return [
        f"{name}, seed {one.seed}: {one.flights[name].end}"
        for one in trials
        for name, promise in one.promises.items()
        if promise in kept and one.flights[name].end not in kept[promise]
    ]


def promise_rows(trials: Sequence[Trial]) -> Iterator[list[object]]:
    for name in PLANNERS:
        for promise, words in _PROMISES.items():
            if flights := [one.flights[name] for one in trials if one.promises[name] == promise]:
                lowest = min(flight.lowest for flight in flights)
                yield [name, words, len(flights), *_counts(flights), f"{lowest:.0%}"]


def pilot_row(pilot: str, trials: Sequence[Trial]) -> list[object]:
    """Times are of the missions that this pilot and the planner both complete."""
    pairs = [(one.flights[pilot], one.flights[PLANNER]) for one in trials]
    both = [(a.time, b.time) for a, b in pairs if a.end == b.end == "completed"]
    row: list[object] = [pilot, *_counts([flight for flight, _ in pairs])]
    if not both:
        return [*row, "-", "-", "-"]
    own, planners = (statistics.fmean(times) / 60 for times in zip(*both, strict=True))
    if pilot == PLANNER:
        return [*row, f"{own:.1f}", "-", "-"]
    faster = sum(a < b for a, b in both)
    return [*row, f"{own:.1f}", f"{own / planners:.2f}", f"{faster} of {len(both)}"]


def report(trials: Sequence[Trial]) -> None:
    ends = [end.capitalize() for end in _ENDS]
    print_table(("Pilot", "Promised", "Missions", *ends, "Lowest charge"), promise_rows(trials))
    if lost := [one.seed for one in trials if one.flights[PLANNER].end == "stranded"]:
        savable = [seed for seed in lost if can_be_saved(Scenario.seeded(seed))]
        print(f"\nSeeds on which the planner stranded: {lost}.")
        print(
            f"Of those, a straight run to some dock at some speed arrives on: {savable or 'none'}."
        )
    promised = [one for one in trials if one.promises[PLANNER] == Guarantee.MISSION]
    for title, some in (("missions", trials), ("that the planner promised", promised)):
        print(f"\nAll {len(some)} {title}:")
        print_table(
            ("Pilot", *ends, "Minutes", "Over the planner's", "Faster on"),
            (pilot_row(pilot, some) for pilot in trials[0].flights),
        )


def _counts(flights: Sequence[Flight]) -> list[int]:
    return [sum(flight.end == end for flight in flights) for end in _ENDS]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.missions", description=__doc__)
    parser.add_argument("--missions", type=int, default=300, metavar="N")
    parser.add_argument("--first-seed", type=int, default=0, metavar="SEED")
    args = parser.parse_args(argv)
    if args.missions < 1:
        parser.error("--missions must be at least 1")
    trials: list[Trial] = []
    for seed in range(args.first_seed, args.first_seed + args.missions):
        if sys.stderr.isatty():
            print(f"mission {len(trials) + 1} of {args.missions}", end="\r", file=sys.stderr)
        trials.append(trial(seed))
    report(trials)
    broken = broken_promises(trials)
    print(f"\nEvery promise is kept: {verdict(not broken)}", *broken, sep="\n")
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
