"""Timing, and printing the results as Markdown tables."""

from __future__ import annotations

import os
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")
Clock = Callable[[], float]


def outside_data() -> Path | None:
    """The folder of real maps and other tools' results, where there is one."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("CMDP_PLANNER_DATA", beside))
    return folder if folder.is_dir() else None


def timed(
    work: Callable[[], Result], *, at_least: float = 0.5, clock: Clock = time.perf_counter
) -> tuple[float, Result]:
    """The median seconds of `work`, repeated for `at_least` seconds, and its result."""
    times: list[float] = []
    deadline = time.perf_counter() + at_least
    while True:
        started = clock()
        result = work()
        times.append(clock() - started)
        if time.perf_counter() >= deadline:
            return statistics.median(times), result
        del result  # or two would be in memory at once


def in_turns(
    *works: Callable[[], object], turns: int = 9, clock: Clock = time.perf_counter
) -> list[float]:
    """The median seconds of each. They take turns, so that a slow spell meets them all."""
    times = [[timed(work, at_least=0.05, clock=clock)[0] for work in works] for _ in range(turns)]
    return [statistics.median(own) for own in zip(*times, strict=True)]


def seconds(value: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if value >= size:
            return (
                f"{value / size:.3g} {unit}" if value < 999 * size else f"{value / size:.0f} {unit}"
            )
    return f"{value * 1e9:.3g} ns"


def verdict(holds: bool) -> str:
    return "holds" if holds else "MISSED"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Rows appear as they are made."""
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
