"""100,000 state updates on one planner node: none is lost, and its memory stays flat."""

from __future__ import annotations

import os
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.timing import print_table, seconds, verdict
from benchmarks.timing_client import EXACT, Link, TimingClient, write_patrol_map
from cmdp_planner import load_map
from cmdp_planner.nodes.common.processes import Domain

UPDATES = 100_000
STRETCH = 10_000
# The allocators grow in a few steps, but a leak shows in every stretch, by a pointer or more.
FLAT = 1.02  # resident memory at the end, over that after the first stretch
LEAK = 8.0  # bytes an update, in the median stretch


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Domain() as domain, domain.context() as context:
        path = write_patrol_map(folder, 40)
        parameters = {"map": path, "objective": "patrol", "progress_file": f"{folder}/progress"}
        planner = domain.start("planner", parameters | EXACT)
        vehicle = TimingClient(Link(context, "/"), load_map(path))
        before, began, memory = vehicle.link.answered, time.perf_counter(), []
        for update in range(1, UPDATES + 1):  # the vehicle waits for each, so a loss ends the run
            vehicle.move()
            vehicle.read()
            vehicle.report()
            if update % STRETCH == 0:
                memory.append(_resident(planner.process.pid))
        took = time.perf_counter() - began
    warm, last, growth = memory[0], memory[-1], np.median(np.diff(memory)) * 1e6 / STRETCH
    answered = vehicle.link.answered - before
    holds = answered == UPDATES and not vehicle.unguaranteed and last <= FLAT * warm
    row = {
        "Updates": f"{UPDATES:,}",
        "Answered": f"{answered:,}",
        "Not guaranteed": vehicle.unguaranteed,
        "Time": seconds(took),
        f"Memory after {STRETCH:,}": f"{warm:.1f} MB",
        "At the end": f"{last:.1f} MB",
        "Ratio": f"{last / warm:.3f}",
        "Median growth": f"{growth:.1f} B an update",
        f"Targets {FLAT}, under {LEAK:g} B": verdict(holds and bool(growth < LEAK)),
    }
    print_table(list(row), [list(row.values())])


def _resident(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


if __name__ == "__main__":
    main()
