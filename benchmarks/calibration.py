"""Calibration on public logs: its bound on flights held out, its wind, its totals, its memory."""

from __future__ import annotations

import csv
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import binom

from benchmarks.timing import outside_data, print_table, verdict
from cmdp_planner.calibration.check import Band, check_bands, flight_cost
from cmdp_planner.calibration.collecting import collect_flights
from cmdp_planner.calibration.flights import Conditions, Findings, Flight
from cmdp_planner.calibration.learning import calibrate
from cmdp_planner.vehicle.motion import power
from cmdp_planner.vehicle.profile import VehicleProfile

RISK, MOST_RATIO, MOST_ERROR = 0.05, 1.06, 0.03
GROUPS_OF_DAYS = 6

WIND = (5.0, 0.0)
SIMULATED_POWER = {0: 354, 3: 355, 6: 359, 9: 372, 10.3: 385}
TOTALS = {  # seconds and Wh under way, integrated apart from this package
    "px4/quad_invalid_velocity.ulg": (85.6, 12.28),
    "ardupilot/copter_log171.bin": (171.2, 11.05),
    "ardupilot/copter_five_flights.tlog": (406, 19.71),
    "ardupilot/sub_small.tlog": (16, 0.05),
}
HOURS = {  # in copies
    "px4/quad_invalid_velocity.ulg": 40,
    "ardupilot/copter_log171.bin": 15,
    "ardupilot/copter_five_flights.tlog": 4,
}

_PEAK = """
import sys
from pathlib import Path
from pymavlink import DFReader, mavutil
from pymavlink.dialects.v20 import ardupilotmega
from pyulog import ULog
from cmdp_planner.calibration.readers import read_log

def kilobytes(name):
    return int(Path("/proc/self/status").read_text().split(name)[1].split()[0])

Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
before, path = kilobytes("VmRSS:"), sys.argv[2]
theirs = ULog if path.endswith(".ulg") else mavutil.mavlink_connection
read_log(Path(path)) if sys.argv[1] == "ours" else theirs(path)
print(kilobytes("VmHWM:") - before)
"""


def main() -> None:
    data = outside_data()
    if data is None or not (logs := data / "logs").is_dir():
        print("Skipped: this needs the outside data's flight logs.")
        return
    bounds(logs / "m100")
    print_table(("Windy log", "Wind error", "Worst power error", "Target"), simulated(logs))
    print_table(("Log", "s", "Reference", "Wh", "Reference", "Target"), totals(logs))
    print_table(("An hour of", "File", "Reading it", "Its library opening it"), memory(logs))


def read(*paths: Path) -> Findings:
    return collect_flights(dict.fromkeys(paths, Conditions()))


def read_dates(folder: Path) -> dict[str, str]:
    """The day of each of the real flights, by its file and in the order flown."""
    with (folder / "flights.csv").open() as file:
        return {str(folder / row["file"]): row["date"] for row in csv.DictReader(file)}


def bounds(folder: Path) -> None:
    dates = read_dates(folder)
    flights = read(*map(Path, dates)).flights
    test = [flight for flight in flights if Path(flight.file).parent.name == "test"]
    days = sorted(set(dates.values()))
    groups = (days[first::GROUPS_OF_DAYS] for first in range(GROUPS_OF_DAYS))
    by_days = [_trial(flights, [f for f in flights if dates[f.file] in group]) for group in groups]
    one_margin = [
        trial._replace(vehicle=replace(trial.vehicle, extra_margin={})) for trial in by_days
    ]
    rows = [
        _whole_flights("`test/`, fitted on `train/`", [_trial(flights, test)]),
        _whole_flights(f"{len(days)} whole days, held out in {GROUPS_OF_DAYS} groups", by_days),
        _whole_flights("The same, without `extra_margin`", one_margin),
    ]
    ratio = ("Mean bound / truth", f"At most {MOST_RATIO}")
    print_table(("Checked on", "Flights", "Over the bound", "Within the risk", *ratio), rows)
    header = ("m/s", "Flights", "Over the bound", "Within the risk", "Without `extra_margin`")
    pairs = zip(_bands(by_days), _bands(one_margin), strict=True)
    print_table(header, [_band_row(*pair) for pair in pairs])


class Trial(NamedTuple):
    vehicle: VehicleProfile
    unseen: list[Flight]


def _trial(flights: list[Flight], unseen: list[Flight]) -> Trial:
    return Trial(calibrate([f for f in flights if f not in unseen], risk=RISK).vehicle, unseen)


def _whole_flights(name: str, trials: list[Trial]) -> Sequence[object]:
    costs = [flight_cost(vehicle, flight) for vehicle, unseen in trials for flight in unseen]
    ratio = float(np.mean([cost.bound_wh / cost.wh for cost in costs]))
    over = _over(sum(cost.is_over for cost in costs), len(costs))
    return name, len(costs), *over, f"{ratio:.3f}", verdict(ratio <= MOST_RATIO)


def _bands(trials: list[Trial]) -> list[Band]:
    """Each fit has its own top speed, so the edges are their means."""
    totals = np.sum([check_bands(*trial) for trial in trials], axis=0)
    return [
        Band(low / len(trials), high / len(trials), int(flights), int(over))
        for low, high, flights, over in totals
    ]


def _band_row(band: Band, one_margin: Band) -> Sequence[object]:
    speeds = f"{band.from_mps:.1f} to {band.to_mps:.1f}"
    without, _ = _over(one_margin.over, one_margin.flights)
    return speeds, band.flights, *_over(band.over, band.flights), without


def _over(over: int, count: int) -> tuple[str, str]:
    return f"{over} ({over / count:.1%})", verdict(over <= binom.ppf(0.95, count, RISK))


def simulated(logs: Path) -> Iterator[Sequence[object]]:
    for name in ("wind.BIN", "wind.tlog"):
        found = calibrate(read(logs / "sitl" / name).flights)
        wind = float(np.linalg.norm(found.flows[0] - WIND))
        learnt = power(found.vehicle, list(SIMULATED_POWER))
        error = np.abs(learnt / list(SIMULATED_POWER.values()) - 1).max()
        yield name, f"{wind:.2f} m/s", f"{error:.1%}", verdict(wind <= 1 and error <= MOST_ERROR)


def totals(logs: Path) -> Iterator[Sequence[object]]:
    for name, (true_seconds, true_wh) in TOTALS.items():
        found = read(logs / name)
        parts = [(f.seconds, f.wh) for f in found.flights]
        parts += [(skipped.seconds or 0, skipped.wh or 0) for skipped in found.skipped]
        seconds, wh = np.sum(parts, axis=0).round(2)  # as the references are
        holds = max(abs(seconds / true_seconds - 1), abs(wh / true_wh - 1)) <= MOST_ERROR
        yield name, f"{seconds:.1f}", true_seconds, f"{wh:.2f}", true_wh, verdict(holds)


def memory(logs: Path) -> Iterator[Sequence[object]]:
    """The rise of a fresh process's peak memory, on copies of a real log laid end to end."""
    for name, copies in HOURS.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / Path(name).name
            log = (logs / name).read_bytes()
            size = path.write_bytes(_longer(log, copies) if path.suffix == ".ulg" else log * copies)
            runs = (
                subprocess.run(
                    [sys.executable, "-c", _PEAK, who, path], capture_output=True, check=True
                )
                for who in ("ours", "theirs")
            )
            peaks = [f"{int(run.stdout.split()[-1]) / 1024:.1f} MB" for run in runs]
        yield path.suffix, f"{size / 2**20:.0f} MB", *peaks


def _longer(ulog: bytes, copies: int) -> bytes:
    """A ULog has one head, so only its data messages are repeated, each copy an hour's share on."""
    messages, at = [], 16
    while at < len(ulog):
        size, kind = struct.unpack_from("<Hc", ulog, at)
        if kind == b"D":
            messages.append(ulog[at : at + 3 + size])
        at += 3 + size
    parts = [ulog]
    for copy in range(1, copies):
        for message in messages:
            time = int.from_bytes(message[5:13], "little") + copy * 3600_000_000 // copies
            parts.append(message[:5] + time.to_bytes(8, "little") + message[13:])
    return b"".join(parts)


if __name__ == "__main__":
    main()
