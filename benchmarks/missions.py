"""The planner against the best-tuned return rule, in MuJoCo.

The rule is tuned for each vehicle over three factors and five speeds: for the fewest stranded, then
the most completed, then the least time. A flight is unfinished if the pilot stays at a dock, or
comes to one a fourth time with no new target. The run is deterministic, and takes about 12 CPU
minutes. The status is 1 while a target is missed.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path

from benchmarks.mission_pilots import can_be_saved
from benchmarks.mission_plot import plot
from benchmarks.mission_records import ATTEMPT, PLANNER, Flights, Records
from benchmarks.mission_rule import Setting
from benchmarks.mission_scenarios import Scenario
from benchmarks.timing import print_table, verdict
from cmdp_planner.decision import Guarantee

SETTINGS = [Setting(*one) for one in product((1.0, 1.1, 1.2), (0.0, 0.25, 0.5, 0.75, 1.0))]
HARD_SETTINGS = [
    *(Setting(*one) for one in product((1.0, 1.2, 1.5, 2.0), (0.0, 0.25))),
    *(Setting(*one, True) for one in product((1.0, 1.2, 1.5), (0.0, 0.25))),
]
TUNED, CAREFUL = "best rule", "best rule that keeps the reserve"

_FRESH = 20_000  # added to the first seed
_UNORDERED = 20  # missions
_PROMISED_SHARE = 250 / 300
_TIME_RATIO = 0.85
_RESERVE = 0.1  # as in both vehicle files
_VEHICLES = ("underwater", "drone")  # of even seeds, and of odd ones
_PROMISES = {
    Guarantee.MISSION: "the mission",
    Guarantee.SAFETY: "safety only",
    Guarantee.NONE: "nothing",
}
_ENDS = ("stranded", "completed", "unfinished")


def count(flights: Flights, end: str) -> int:
    return sum(flight.end == end for flight in flights.values())


def time_ratio(ours: Flights, theirs: Flights) -> float:
    """Of the total times, over the missions that both complete."""
    both = [seed for seed in ours if ours[seed].end == theirs[seed].end == "completed"]
    own, other = (sum(flights[seed].time for seed in both) for flights in (ours, theirs))
    return own / other if both else float("nan")


def broken_promises(flights: Flights) -> list[str]:
    """The flights on which a planner did less than its first decision guaranteed."""
    kept: dict[int | None, tuple[str, ...]] = {
        Guarantee.MISSION: ("completed",),
        Guarantee.SAFETY: ("completed", "unfinished"),
    }
    return [
        f"seed {seed}: {'trespassed' if flight.trespassed else flight.end}"
        for seed, flight in flights.items()
        if flight.trespassed or flight.end not in kept.get(flight.promise, _ENDS)
    ]


def dips(flights: Flights) -> int:
    """How many flights go below the reserve."""
    return sum(flight.lowest < _RESERVE for flight in flights.values())


def best_setting(records: Records, seeds: Sequence[int], *, keeps_reserve: bool) -> Setting:
    """The fewest stranded, then the most completed, then the quickest."""

    def faults(setting: Setting) -> tuple[float, ...]:
        flights = records.of(setting, seeds)
        lost, done = count(flights, "stranded"), count(flights, "completed")
        slowness = time_ratio(flights, records.of(ATTEMPT, seeds))
        return lost, dips(flights) * keeps_reserve, -done, slowness

    return min(SETTINGS, key=faults)


def plain_sets(records: Records, seeds: range) -> bool:
    """Tune the rule for each vehicle on `seeds`, and compare on those and as many fresh ones."""
    records.fly([PLANNER, ATTEMPT, *SETTINGS], seeds)
    tuned = {}
    for name, parity in product((TUNED, CAREFUL), range(2)):
        own = [seed for seed in seeds if seed % 2 == parity]
        tuned[name, parity] = best_setting(records, own, keeps_reserve=name == CAREFUL)
        print(f"{name}, {_VEHICLES[parity]}: {tuned[name, parity]}")
    holds = True
    for some in (seeds, range(seeds.start + _FRESH, seeds.stop + _FRESH)):
        records.fly([PLANNER, ATTEMPT], some)
        pilots = {pilot: records.of(pilot, some) for pilot in (PLANNER, ATTEMPT)}
        for (name, parity), setting in tuned.items():
            own = [seed for seed in some if seed % 2 == parity]
            records.fly([setting], own)
            pilots[name] = pilots.get(name, {}) | records.of(setting, own)
        if some is seeds:
            pilots |= {str(setting): records.of(setting, some) for setting in SETTINGS}
        _tables(f"Seeds {some[0]} to {some[-1]}", pilots)
        lost = [seed for seed, flight in pilots[ATTEMPT].items() if flight.end == "stranded"]
        savable = [seed for seed in lost if can_be_saved(Scenario.seeded(seed))]
        print(f"\nThe planner stranded on {lost}; a straight run would have saved {savable}.")
        holds &= _judged(_plain_targets(pilots[PLANNER], pilots[ATTEMPT], pilots[TUNED]))
    return holds


def hard_set(records: Records, seeds: range, picture: Path | None) -> bool:
    pilots: list[str | Setting] = [PLANNER, ATTEMPT, *HARD_SETTINGS]
    records.fly(pilots, seeds)
    flown = {pilot: records.of(pilot, seeds) for pilot in pilots}
    _tables(f"The hard set, seeds {seeds[0]} to {seeds[-1]}", {str(p): f for p, f in flown.items()})
    scores = {p: (count(f, "stranded"), count(f, "completed")) for p, f in flown.items()}
    if picture is not None:
        plot(scores, len(seeds), picture)
    stranded, completed = scores[ATTEMPT]
    alone, paired = 0, 0  # the most completed with no more stranded
    for pair in product(HARD_SETTINGS, repeat=2):
        mixed = {seed: flown[pair[seed % 2]][seed] for seed in seeds}
        if count(mixed, "stranded") <= stranded:
            paired = max(paired, count(mixed, "completed"))
            alone = max(alone, count(mixed, "completed") * (pair[0] == pair[1]))
    print(f"\nThe bounds do not hold here. Broken promises: {broken_promises(flown[ATTEMPT])}.")
    same = "strands as few and completes as many"
    return _judged(
        {
            f"No setting of the rule {same} ({alone} to {completed})": alone < completed,
            f"No pair of settings, one a vehicle, {same} ({paired} to {completed})": paired
            < completed,
        }
    )


def unordered_set(records: Records, seeds: range) -> bool:
    """The planner chooses its order. The rule flies a 2-opt tour, tuned on these very missions."""
    records.fly([PLANNER, ATTEMPT, *SETTINGS], seeds)
    pilots = {pilot: records.of(pilot, seeds) for pilot in (PLANNER, ATTEMPT)}
    for name, parity in product((TUNED, CAREFUL), range(2)):
        own = [seed for seed in seeds if seed % 2 == parity]
        setting = best_setting(records, own, keeps_reserve=name == CAREFUL)
        print(f"{name}, {_VEHICLES[parity]}: {setting}")
        pilots[name] = pilots.get(name, {}) | records.of(setting, own)
    _tables(f"In any order, seeds {seeds[0]} to {seeds[-1]}", pilots)
    return _judged(_plain_targets(pilots[PLANNER], pilots[ATTEMPT], pilots[TUNED]))


def _plain_targets(planner: Flights, attempt: Flights, rule: Flights) -> dict[str, bool]:
    promised = sum(flight.promise == Guarantee.MISSION for flight in planner.values())
    broken = sorted({*broken_promises(planner), *broken_promises(attempt)})
    (done, rules_done), (lost, rules_lost) = (
        (count(attempt, end), count(rule, end)) for end in ("completed", "stranded")
    )
    ratio = time_ratio(attempt, rule)
    return {
        f"Five in six are promised ({promised})": promised >= _PROMISED_SHARE * len(planner) - 1e-9,
        f"Every promise is kept ({'; '.join(broken) or 'none broken'})": not broken,
        f"It completes as many as the rule ({done} to {rules_done})": done >= rules_done,
        f"It strands no more ({lost} to {rules_lost})": lost <= rules_lost,
        f"It takes at most {_TIME_RATIO} of the rule's time ({ratio:.3f})": ratio <= _TIME_RATIO,
    }


def _judged(targets: Mapping[str, bool]) -> bool:
    print("", *(f"{text}: {verdict(holds)}" for text, holds in targets.items()), sep="\n")
    return all(targets.values())


def _tables(title: str, pilots: Mapping[str, Flights]) -> None:
    ends = [end.capitalize() for end in _ENDS]
    print(f"\n{title}:")
    print_table(("Pilot", "Promised", "Missions", *ends, "Lowest charge"), _promise_rows(pilots))
    print_table(
        ("Pilot", *ends, "Below reserve", "Trespassed", "Time with attempt, over this pilot's"),
        (
            [
                name,
                *(count(flights, end) for end in _ENDS),
                dips(flights),
                sum(flight.trespassed for flight in flights.values()),
                f"{time_ratio(pilots[ATTEMPT], flights):.2f}",
            ]
            for name, flights in pilots.items()
        ),
    )


def _promise_rows(pilots: Mapping[str, Flights]) -> Iterator[list[object]]:
    for name, (promise, words) in product((PLANNER, ATTEMPT), _PROMISES.items()):
        if some := {seed: one for seed, one in pilots[name].items() if one.promise == promise}:
            lowest = min(flight.lowest for flight in some.values())
            yield [name, words, len(some), *(count(some, end) for end in _ENDS), f"{lowest:.0%}"]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.missions", description=__doc__)
    parser.add_argument(
        "--missions",
        type=int,
        default=300,
        metavar="N",
        help="a third if hard, 20 at most if unordered",
    )
    parser.add_argument("--first-seed", type=int, default=0, metavar="SEED")
    parser.add_argument("--only", choices=("plain", "hard", "unordered"))
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save flights, and reuse them")
    parser.add_argument("--picture", type=Path, metavar="FILE", help="plot the hard set")
    args = parser.parse_args(argv)
    if args.missions < 2:
        parser.error("--missions must be at least 2, one for each vehicle")
    seeds, holds = range(args.first_seed, args.first_seed + args.missions), True
    if args.only in (None, "plain"):
        holds &= plain_sets(Records(Scenario.seeded, args.keep and args.keep / "plain"), seeds)
    if args.only in (None, "unordered"):
        records = Records(Scenario.unordered, args.keep and args.keep / "unordered")
        holds &= unordered_set(records, seeds[:_UNORDERED])
    if args.only in (None, "hard"):
        records = Records(Scenario.hard, args.keep and args.keep / "hard")
        holds &= hard_set(records, seeds[: -(-len(seeds) // 3)], args.picture)
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
