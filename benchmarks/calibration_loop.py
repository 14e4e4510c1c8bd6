"""The whole loop in MuJoCo: log some flights, calibrate, and fly missions with the learnt file.

A drone and an underwater vehicle log the advised flight in gusts, each time in new weather. Calm
logs have flows of up to 0.1 of the cruise speed, and windy ones 0.3, as the missions do. The target
is 95% of the promises that the data sheets give.
"""

from __future__ import annotations

import argparse
import contextlib
import io
import json
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.calibration_flights import FASTEST, record
from benchmarks.mission_pilots import Flight, Planner
from benchmarks.mission_scenarios import Scenario
from benchmarks.missions import broken_promises, count, time_ratio
from benchmarks.timing import print_table, verdict
from cmdp_planner.cli.main import main as cmdp_planner
from cmdp_planner.decision import Guarantee
from cmdp_planner.maps.vehicle_file import load_vehicle
from cmdp_planner.simulation.physics.datasheet import Datasheet

LEAST_SHARE = 0.95  # of the data sheet's promises


class Campaign(NamedTuple):
    flights: int  # of each vehicle, each in weather of its own
    flow: float  # the strongest, in cruise speeds. Missions have 0.3.
    flags: str = ""
    has_target: bool = True  # a file that must be cautious fails only by a broken promise

    def __str__(self) -> str:
        return f"{self.flights} flights in flows of up to {self.flow:g} {self.flags}".strip()


CAMPAIGNS = (
    Campaign(8, 0.1, "--days 8 --find-flow"),
    Campaign(8, 0.3, "--days 8 --find-flow"),
    Campaign(20, 0.1),
    Campaign(8, 0.1, has_target=False),
    Campaign(8, 0.3, has_target=False),
)


def learn(sheet: Datasheet, campaign: Campaign, folder: Path) -> Path:
    """Through the command line, which is told nothing of the vehicle but its pack's energy."""
    logs, vehicle = folder / sheet.name, folder / f"{sheet.name}.yaml"
    logs.mkdir(parents=True)
    flow = campaign.flow * sheet.cruise_speed
    for seed in range(campaign.flights):
        record(sheet, FASTEST[sheet], flow, seed, logs / f"{seed:03}.csv")
    arguments = ["calibrate", str(logs), "-o", str(vehicle), "--energy-wh", str(sheet.pack_wh)]
    with contextlib.redirect_stdout(io.StringIO()):
        if cmdp_planner([*arguments, *campaign.flags.split()]):
            sys.exit("calibration failed")
    return vehicle


def margin_range(path: Path) -> str:
    """The least and the most at any speed."""
    vehicle = load_vehicle(path)
    extras = vehicle.extra_margin.values() or [0.0]
    return f"{vehicle.margin + min(extras):.3f} to {vehicle.margin + max(extras):.3f}"


def fly(seeds: range, vehicles: Mapping[Datasheet, Path], folder: Path) -> dict[int, Flight]:
    """A vehicle with no file in `vehicles` keeps that of its data sheet."""
    flights = {}
    for seed in seeds:
        scenario = Scenario.seeded(seed)
        path = scenario.write_site(folder)
        if scenario.sheet in vehicles:
            document = json.loads(path.read_text())
            document["site"]["vehicle"] = str(vehicles[scenario.sheet])
            path.write_text(json.dumps(document))
        flights[seed] = Planner(scenario, path, attempt=False).flown()
    return flights


def promised(flights: Mapping[int, Flight]) -> int:
    return sum(flight.promise == Guarantee.MISSION for flight in flights.values())


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.calibration_loop", description=__doc__)
    parser.add_argument("--missions", type=int, default=100, metavar="N")
    args = parser.parse_args(argv)
    seeds = range(args.missions)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        reference = fly(seeds, {}, folder)

        def row(source: object, margins: str, flights: dict[int, Flight]) -> list[object]:
            broken = "; ".join(broken_promises(flights)) or 0
            ends = promised(flights), count(flights, "completed"), broken
            return [source, margins, *ends, f"{time_ratio(flights, reference):.2f}"]

        rows = [[*row("the data sheets", "", reference), ""]]
        holds = not broken_promises(reference)
        for campaign in CAMPAIGNS:
            files = {sheet: learn(sheet, campaign, folder / str(campaign)) for sheet in FASTEST}
            margins = ", ".join(map(margin_range, files.values()))
            flights = fly(seeds, files, folder)
            kept = not broken_promises(flights)
            good = kept and promised(flights) >= LEAST_SHARE * promised(reference)
            holds &= good if campaign.has_target else kept
            rows.append([*row(campaign, margins, flights), verdict(good)])
    header = ("Vehicle files from", "Margins", "Promised", "Completed", "Broken promises", "Time")
    print_table((*header, "Target"), rows)
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
