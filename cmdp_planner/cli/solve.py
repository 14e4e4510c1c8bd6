"""Synthesize a strategy, and say what level the mission needs."""

from __future__ import annotations

import argparse
import json
import sys
from typing import Any

import numpy as np

from cmdp_planner.cli import options
from cmdp_planner.cli.charge import Charge
from cmdp_planner.cli.sorties import describe
from cmdp_planner.cli.status import progress_line
from cmdp_planner.cli.verify import report
from cmdp_planner.itinerary import Flights
from cmdp_planner.mission import Mission
from cmdp_planner.strategy import NO_LEVEL, Strategy
from cmdp_planner.strategy_file import save_strategy
from cmdp_planner.synthesis.diagnosis import unit_of

_TABLE_STATES = 30


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_map(parser)
    options.add_strategy(parser, saved=False)
    options.add_start(parser)
    parser.add_argument(
        "--json", action="store_true", help="print the levels, rules and itinerary as JSON"
    )
    parser.add_argument("--save", metavar="FILE", help="write the strategy to a file")
    parser.add_argument("--verify", action="store_true", help="check it, as `verify` does")


def run(args: argparse.Namespace) -> int:
    model = options.model_from(args, args.save)
    start = options.start_from(args, model)
    strategy = options.strategy_from(args, model)
    notes = sys.stderr if args.json else sys.stdout
    print(json.dumps(_as_json(strategy, start)) if args.json else _summary(strategy))
    if args.verify and not report(strategy, notes):
        return 1
    if args.save is not None:
        save_strategy(strategy, args.save)
        print(f"Saved to {args.save}.", file=notes)
    if start is None:
        if (strategy.legs[0].min_level == NO_LEVEL).all():
            options.say_why_not(strategy, None)
        return 0
    needed = strategy.min_level(model.names[start])
    if needed is None:
        options.say_why_not(strategy, start)
        return 1
    if not args.json and model.pack is not None:
        with progress_line() as progress:
            lines = describe(strategy, start, progress)
        if args.objective is None and _is_one_of_several(strategy.mission):
            lines.append("It ends at any one target. To visit all, add --objective sequence.")
        print(*lines, sep="\n")
    elif not args.json:
        capacity = strategy.mission.capacity
        print(f"From {model.names[start]!r} the mission needs level {needed} of {capacity}.")
    return 0


def _as_json(strategy: Strategy, start: int | None) -> dict[str, Any]:
    listing = strategy.to_dict()
    if strategy.model.pack is None:
        return listing
    promises = strategy.mission.objective not in ("safety", "positive")
    if start is None or not promises or strategy.legs[0].mission_level(start) is None:
        return listing | {"itinerary": None}
    with progress_line() as progress:
        return listing | {"itinerary": Flights(strategy, start, None, progress).expected.to_dict()}


def _is_one_of_several(mission: Mission) -> bool:
    return mission.objective == "reach" and len(mission.waypoints[0]) > 1


def _summary(strategy: Strategy) -> str:
    model, mission, leg = strategy.model, strategy.mission, strategy.legs[0]
    possible = np.count_nonzero(leg.min_level != NO_LEVEL)
    safe = np.count_nonzero(np.diff(leg.rule_start))
    if model.pack is not None:
        return f"Objective {mission.objective}, on {Charge(model, mission).described()}."
    heuristic = strategy.heuristic
    if strategy.threshold is not None:
        heuristic += f", threshold {strategy.threshold:g}"
    regions = f"{possible:,} mission possible, {safe - possible:,} only safe"
    lines = [
        f"Objective {mission.objective}, capacity {mission.capacity}, heuristic {heuristic}.",
        f"States: {regions}, {model.num_states - safe:,} lost.",
    ]
    if model.unit_wh is not None:
        lines.append(unit_of(model, mission.capacity))
    if model.num_states <= _TABLE_STATES:
        lines += ["", *_table(strategy), ""]
    return "\n".join(lines)


def _table(strategy: Strategy) -> list[str]:
    listing = strategy.to_dict()
    width = max(len("state"), *map(len, listing["rules"]))
    rows = [f"{'state':<{width}}  min level  action from each level"]
    for name, rules in listing["rules"].items():
        level = listing["min_levels"][name]
        actions = ", ".join(f"{border}: {action}" for border, action in rules) or "-"
        rows.append(f"{name:<{width}}  {'none' if level is None else level:>9}  {actions}")
    return rows
