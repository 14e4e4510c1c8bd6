"""Whether a margin from few flights keeps to its risk: many draws, each checked on all the rest."""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.calibration import RISK, read, read_dates
from benchmarks.calibration_flights import FASTEST, record
from benchmarks.timing import outside_data, print_table, verdict
from cmdp_planner.calibration.check import Band, check_bands, flight_cost, outside_share
from cmdp_planner.calibration.fit.expected import LEAST_PAYLOAD_RANGE
from cmdp_planner.calibration.flights import Flight
from cmdp_planner.calibration.learning import Calibration, calibrate

COUNTS = (5, 8, 12)
SIMULATED, SIMULATED_COUNT, SIMULATED_FLOW = 160, 8, 0.3
_MOST_OUTSIDE = 0.25  # of a flight's distance, beyond the table


class Draw(NamedTuple):
    margin: float
    over: float  # the share of the other flights that the file covers
    all_over: float  # and of all the others
    fastest: Band  # of those that it covers


Case = tuple[str, list[Draw]]


def real(folder: Path, draws: int) -> Iterator[Case]:
    """Flights in a row are mostly of one or two days, which is the harder case."""
    dates = read_dates(folder)
    flights = read(*map(Path, dates)).flights

    def draw(chosen: Sequence[int]) -> Draw:
        few = [flights[index] for index in sorted(chosen)]
        found = calibrate(few, risk=RISK, days=len({dates[flight.file] for flight in few}))
        rest = [flight for flight in flights if flight not in few]
        over = np.array([flight_cost(found.vehicle, flight).is_over for flight in rest])
        covered = [_covers(found, flight) for flight in rest]
        fastest = check_bands(found.vehicle, list(compress(rest, covered)))[-1]
        return Draw(found.vehicle.margin, over[covered].mean(), over.mean(), fastest)

    for count in COUNTS:
        random = np.random.default_rng(count)
        anywhere = (random.permutation(len(flights))[:count].tolist() for _ in range(draws))
        yield f"{count} real flights at random", [draw(chosen) for chosen in anywhere]
        firsts = random.permutation(len(flights) - count + 1)[:draws]
        yield f"{count} real flights in a row", [draw(range(at, at + count)) for at in firsts]


def simulated() -> Iterator[Case]:
    """The margin leaves the flow out, so the other flights are costed in their true mean flow."""
    for sheet, fastest in FASTEST.items():
        with tempfile.TemporaryDirectory() as folder:
            logs = [Path(folder) / f"{seed}.csv" for seed in range(SIMULATED)]
            flow = SIMULATED_FLOW * sheet.cruise_speed
            flows = {str(log): record(sheet, fastest, flow, n, log) for n, log in enumerate(logs)}
            flights = read(*logs).flights
        results = []
        for first in range(0, SIMULATED, SIMULATED_COUNT):
            few = flights[first : first + SIMULATED_COUNT]
            vehicle = calibrate(few, risk=RISK, days=len(few), find_flow=True).vehicle
            rest = [replace(f, flow=np.array(flows[f.file])) for f in flights if f not in few]
            over = float(np.mean([flight_cost(vehicle, flight).is_over for flight in rest]))
            results.append(Draw(vehicle.margin, over, over, check_bands(vehicle, rest)[-1]))
        yield f"{SIMULATED_COUNT} windy flights, {sheet.name}, --find-flow", results


def _covers(found: Calibration, flight: Flight) -> bool:
    """Whether the file's own limits allow its speeds and its payload."""
    least, most = found.expected.payloads
    heaviest = least if found.vehicle.payload_power is None else most
    light = flight.payload_kg.mean() < heaviest + LEAST_PAYLOAD_RANGE
    return bool(light and outside_share(found.vehicle, flight) <= _MOST_OUTSIDE)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.calibration_few", description=__doc__)
    parser.add_argument("--draws", type=int, default=100, metavar="N", help="of the real flights")
    draws = max(parser.parse_args(argv).draws, 2)
    cases = list(simulated())
    if (data := outside_data()) and (folder := data / "logs/m100").is_dir():
        cases += real(folder, draws)
    else:
        print("The real flights are skipped: they need the outside data.")
    rows, holds = [], True
    for name, results in cases:
        margins, over, all_over = np.array([draw[:3] for draw in results]).T
        *_, fast, fast_over = np.sum([draw.fastest for draw in results], axis=0)
        error = over.std(ddof=1) / np.sqrt(len(over))
        good = bool(over.mean() <= RISK + 2 * error)
        holds &= good
        shares = f"{over.mean():.1%} ± {error:.1%}", f"{all_over.mean():.1%}"
        in_band = f"{fast_over / fast:.1%}"
        rows.append((name, f"{np.median(margins):.3f}", *shares, in_band, verdict(good)))
    header = ("Learnt from", "Median margin", "Over the bound", "Of all", "In the fastest band")
    print_table((*header, "Target"), rows)
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
