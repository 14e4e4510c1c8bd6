"""The whole loop in MuJoCo: log some flights, calibrate, and fly missions with the learnt file."""

from __future__ import annotations

import argparse
import contextlib
import io
import json
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.calibration_flights import record
from benchmarks.mission_pilots import Flight, Planner
from benchmarks.mission_scenarios import Scenario
from benchmarks.missions import broken_promises, count, time_ratio
from benchmarks.timing import print_table, verdict
from cmdp_planner.cli.main import main as cmdp_planner
from cmdp_planner.decision import Guarantee
from cmdp_planner.maps.vehicle_file import load_vehicle
from cmdp_planner.simulation.physics.datasheet import DRONE, UNDERWATER, Datasheet

FASTEST = {DRONE: 18.0, UNDERWATER: 1.5}  # m/s over ground
# The flights that each vehicle logs, and their strongest flow in cruise speeds. Missions have 0.3.
ADVISED = (20, 0.1)
CAMPAIGNS = ((8, 0.1), ADVISED, (20, 0.3))
LEAST_SHARE = 0.95  # of the data sheet's promises


def learn(sheet: Datasheet, flights: int, flow: float, folder: Path) -> Path:
    """Through the command line, which is told only the energy of the pack."""
    logs, vehicle = folder / sheet.name, folder / f"{sheet.name}.yaml"
    logs.mkdir(parents=True)
    for seed in range(flights):
        record(sheet, FASTEST[sheet], flow * sheet.cruise_speed, seed, logs / f"{seed:03}.csv")
    arguments = ["calibrate", str(logs), "-o", str(vehicle), "--energy-wh", str(sheet.pack_wh)]
    with contextlib.redirect_stdout(io.StringIO()):
        if cmdp_planner(arguments):
            sys.exit("calibration failed")
    return vehicle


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


def _source(logged: int, flow: float) -> str:
    return f"{logged} flights in flows of up to {flow:g} of the cruise speed"


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.calibration_loop", description=__doc__)
    parser.add_argument("--missions", type=int, default=100, metavar="N")
    args = parser.parse_args(argv)
    seeds = range(args.missions)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        reference = fly(seeds, {}, folder)
        runs = {"the data sheet": ("", reference)}
        for logged, flow in CAMPAIGNS:
            files = {s: learn(s, logged, flow, folder / f"{logged} {flow}") for s in FASTEST}
            margins = ", ".join(f"{load_vehicle(file).margin:g}" for file in files.values())
            runs[_source(logged, flow)] = margins, fly(seeds, files, folder)
    header = ("Vehicle files from", "Margins", "Promised", "Completed", "Broken promises", "Time")
    rows, holds = [], True
    for source, (margins, flights) in runs.items():
        broken = broken_promises(flights)
        good = not broken and promised(flights) >= LEAST_SHARE * promised(reference)
        # Few or windy flights must give a cautious file, so only a broken promise fails them.
        holds &= good if source == _source(*ADVISED) else not broken
        ends = promised(flights), count(flights, "completed"), "; ".join(broken) or 0
        rows.append(
            (source, margins, *ends, f"{time_ratio(flights, reference):.2f}", verdict(good))
        )
    print_table((*header, "Target"), rows)
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
