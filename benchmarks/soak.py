"""100,000 state updates on one planner node: none is lost, and its memory stays flat."""

from __future__ import annotations

import os
import tempfile
import time
from pathlib import Path

from benchmarks.timing import print_table, seconds, verdict
from benchmarks.vehicle import EXACT, Link, Vehicle, write_patrol_map
from cmdp_planner import load_map
from cmdp_planner.nodes.processes import Domain

UPDATES = 100_000
WARM_UP = 10_000
FLAT = 1.01  # resident memory at the end, over that after the warm-up


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Domain() as domain, domain.context() as context:
        path = write_patrol_map(folder, 40)
        parameters = {"map": path, "objective": "patrol", "progress_file": f"{folder}/progress"}
        planner = domain.start("planner", parameters | EXACT)
        vehicle = Vehicle(Link(context, "/"), load_map(path))
        before, began, warm = vehicle.link.answered, time.perf_counter(), 0.0
        for update in range(UPDATES):  # a lost one ends the run, as the vehicle waits for it
            vehicle.move()
            vehicle.read()
            vehicle.report()
            if update == WARM_UP:
                warm = _resident(planner.process.pid)
        took, last = time.perf_counter() - began, _resident(planner.process.pid)
    answered = vehicle.link.answered - before
    holds = answered == UPDATES and not vehicle.unguaranteed and last <= FLAT * warm
    row = {
        "Updates": f"{UPDATES:,}",
        "Answered": f"{answered:,}",
        "Not guaranteed": vehicle.unguaranteed,
        "Time": seconds(took),
        f"Memory after {WARM_UP:,}": f"{warm:.1f} MB",
        "At the end": f"{last:.1f} MB",
        "Ratio": f"{last / warm:.3f}",
        f"Target {FLAT}": verdict(holds),
    }
    print_table(list(row), [list(row.values())])


def _resident(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


if __name__ == "__main__":
    main()
