"""Fly a strategy on its map, in seeded runs."""

from __future__ import annotations

import argparse
import json
import math
from collections import Counter
from collections.abc import Callable
from statistics import fmean
from typing import Any

from cmdp_planner.cli import options
from cmdp_planner.cli.charge import Charge
from cmdp_planner.cli.status import progress_line
from cmdp_planner.errors import LimitError, MissionError
from cmdp_planner.mission import RECURRING
from cmdp_planner.simulation.runs import Run, sample_runs
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis.diagnosis import unit_of
from cmdp_planner.synthesis.timing import expected_times

_LISTED_RUNS = 10
_COLUMNS = ("steps", "time", "recharges", "lowest_level")
_REAL_COLUMNS = ("steps", "minutes", "recharges", "lowest_%")


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_map(parser)
    options.add_strategy(parser)
    options.add_start(parser)
    parser.add_argument("--level", type=int, metavar="N", help="at the start; default: full")
    parser.add_argument("--runs", type=_count, default=100, metavar="N", help="default: 100")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument("--laps", type=_count, metavar="N", help="of buchi or patrol; default: 1")
    parser.add_argument(
        "--max-steps",
        type=_count,
        metavar="N",
        help="of a run; default: 100,000, or 1,000 where a run need not end",
    )
    parser.add_argument(
        "--at-bounds", action="store_true", help="drain each move's bound, and not what is expected"
    )
    parser.add_argument("--json", action="store_true", help="print every run's figures as JSON")


def run(args: argparse.Namespace) -> int:
    model = options.model_from(args)
    start = options.start_from(args, model)
    if start is None:
        raise MissionError("the map has no initial state; give one with --start")
    strategy = options.strategy_from(args, model)
    objective, name = strategy.mission.objective, model.names[start]
    if args.laps is not None and objective not in RECURRING:
        raise MissionError(f"--laps is for {' and '.join(RECURRING)}; {objective} does not recur")
    level = strategy.mission.capacity if args.level is None else args.level
    needed = strategy.min_level(name)
    possible = needed is not None and level >= needed
    ends = possible and objective not in ("safety", "positive")
    with progress_line() as progress:
        runs = sample_runs(
            strategy,
            start,
            count=args.runs,
            level=level,
            seed=args.seed,
            laps=args.laps or 1,
            max_steps=args.max_steps or (100_000 if ends else 1_000),
            at_bounds=args.at_bounds,
            progress=progress,
        )
        charge = None if args.json or model.pack is None else Charge(model, strategy.mission)
        rows = [_figures(one, charge) for one in runs]
        timed = ends and charge is None
        expected, remark = _expected_time(strategy, name, level, progress) if timed else (None, "")
    if args.json:
        print(json.dumps({"runs": rows, "expected_time": expected}))
    else:
        held = f"level {level}" if charge is None else f"{charge.percent(level):.0f}%"
        print(f"Objective {objective}, from {name!r} at {held}, seed {args.seed}.")
        if model.unit_wh is not None:
            print(unit_of(model, strategy.mission.capacity), "Times are in seconds.")
        if charge is not None:
            drain = "its bound" if args.at_bounds else "what is expected"
            remark = f"Every move drains {drain}, and a run ends at its last target."
        print("", *_table(rows), "", _endings(rows), sep="\n")
        if remark:
            print(remark)
    if not possible:
        options.say_why_not(strategy, start, level)
    return 0 if possible else 1


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"takes a whole number, 1 or more, not {text!r}")
    return int(text)


def _figures(run: Run, charge: Charge | None) -> dict[str, Any]:
    if charge is not None:
        real = (run.steps, run.times[-1] / 60, run.recharges, charge.percent(min(run.levels)))
        return dict(zip(_REAL_COLUMNS, real, strict=True)) | {"end": run.end}
    figures = (run.steps, run.times[-1], run.recharges, min(run.levels))
    return dict(zip(_COLUMNS, figures, strict=True)) | {"end": run.end}


def _expected_time(
    strategy: Strategy, start: str, level: int, progress: Callable[[str], None]
) -> tuple[float | None, str]:
    try:
        time = expected_times(strategy, progress).at(start, level)
    except LimitError:
        return None, "The exact expected time would take too long to compute."
    goal = {"buchi": "the next visit", "patrol": "the next waypoint"}.get(
        strategy.mission.objective, "the end of the mission"
    )
    return (time if math.isfinite(time) else None), f"Exact expected time to {goal}: {time:,.6g}."


def _table(rows: list[dict[str, Any]]) -> list[str]:
    def line(label: object, figures: list[float], end: str = "") -> str:
        cells = (f"{figure:,.2f}".removesuffix(".00") for figure in figures)
        return f"{label:>7}" + "".join(f"{cell:>14}" for cell in cells) + f"  {end}".rstrip()

    *columns, _ = rows[0]
    lines = [f"{'run':>7}" + "".join(f"{column.replace('_', ' '):>14}" for column in columns)]
    for number, row in enumerate(rows[:_LISTED_RUNS], 1):
        lines.append(line(number, [row[column] for column in columns], row["end"]))
    if len(rows) > _LISTED_RUNS:
        lines.append(f"{'...':>7}")
    if len(rows) > 1:
        summaries: dict[str, Callable[[list[float]], float]]
        summaries = {"least": min, "mean": fmean, "most": max}
        for label, summary in summaries.items():
            lines.append(line(label, [summary([row[c] for row in rows]) for c in columns]))
    return lines


def _endings(rows: list[dict[str, Any]]) -> str:
    ends = Counter(row["end"] for row in rows)
    return (
        f"Of {len(rows):,} {'run' if len(rows) == 1 else 'runs'}: "
        f"{ends['accomplished']:,} accomplished, {ends['cut']:,} cut at the step limit, "
        f"{ends['stranded']:,} stranded."
    )
