"""From the logs that a user names to their flights, with a reason for all that is left out.

A log or a flight is left out for any of these:

- The current is missing, constant, noise, or no higher in the air.
- The current freezes for 10 s of work, or over 5% of its readings are the highest.
- The main pack charges in motion, or the vertical speed opposes the altitude.
- Invalid velocities or gaps cover over 10% of the flight. Less is bridged.
- A CSV's velocity is 1.3 times off its positions, or twice vertically.
- The file stops within a record, in flight. Earlier flights are kept, except in a bag.
- It lasts under 10 s, stays within 2 m of one place, or takes too little power to be in the air.
- It is in another log too, or takes under half the usual power. A check keeps both.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from cmdp_planner.calibration.flights import Conditions, Findings, Skipped, find_flights
from cmdp_planner.calibration.log import LogError
from cmdp_planner.calibration.power import measured_power, power_from_gauge
from cmdp_planner.calibration.readers import read_log
from cmdp_planner.calibration.readers.columns import Column
from cmdp_planner.calibration.readers.rosbag import BagTopics
from cmdp_planner.calibration.screening import without_ground_runs


def collect_flights(
    logs: Mapping[Path, Conditions],
    *,
    topics: BagTopics | None = None,
    columns: Mapping[str, Column] | None = None,
    gauge_wh: float | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Findings:
    """One log is in memory at a time. With `gauge_wh`, power is the fall of a pack of that size."""
    everything = Findings()
    for number, (path, conditions) in enumerate(logs.items(), 1):
        progress(f"reading log {number} of {len(logs)}: {path.name}")
        try:
            log = read_log(path, topics, columns)
            power = measured_power(log) if gauge_wh is None else power_from_gauge(log, gauge_wh)
            found = find_flights(str(path), log, power, conditions)
        except LogError as error:
            found = Findings(skipped=[Skipped(str(path), str(error))])
        everything.flights += found.flights
        everything.skipped += found.skipped
        everything.notes += found.notes
    everything.flights, ground_runs = without_ground_runs(everything.flights)
    everything.skipped += ground_runs
    return everything
