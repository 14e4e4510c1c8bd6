"""The options that several subcommands share, each with the function that reads it."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable

from cmdp_planner.errors import MissionError
from cmdp_planner.maps import load_map
from cmdp_planner.mission import OBJECTIVES, Mission
from cmdp_planner.model import Model
from cmdp_planner.strategy import Strategy
from cmdp_planner.strategy_file import load_strategy
from cmdp_planner.synthesis import HEURISTICS, solve_mission

_SOLVING = ("objective", "capacity", "targets", "avoid", "unavailable_reloads")
_CHOOSING = ("heuristic", "threshold")


def add_map(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="MAP", help="a map file of any kind")
    parser.add_argument(
        "--constants", metavar="A=1,B=2", help="the undefined constants of a PRISM or JANI model"
    )


def model_from(args: argparse.Namespace) -> Model:
    constants = {}
    for item in args.constants.split(",") if args.constants else ():
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value) or name in constants:
            raise MissionError(f"--constants takes NAME=VALUE, once for each name, not {item!r}")
        constants[name] = value
    return load_map(args.map, constants=constants or None)


def add_mission(parser: argparse.ArgumentParser, *, capacity: bool = True) -> None:
    group = parser.add_argument_group("mission")
    group.add_argument("--objective", choices=OBJECTIVES, help="default: reach")
    if capacity:
        group.add_argument("--capacity", type=int, metavar="N", help="in place of the map's")
    group.add_argument(
        "--targets", metavar="A,B", help="in place of the map's; 'A|B' is either of two states"
    )
    group.add_argument("--avoid", metavar="A,B", help="states that are never entered")
    group.add_argument("--unavailable-reloads", metavar="A,B", help="reloads that do not charge")


def mission_from(args: argparse.Namespace, model: Model) -> Mission:
    def names(text: str | None) -> list[str] | None:
        if text is None:
            return None
        parts = [text] if text in model.names else text.split(",")
        return [part if part in model.names else part.strip() for part in parts if part.strip()]

    return Mission.of(
        model,
        args.objective or "reach",
        capacity=getattr(args, "capacity", None),
        targets=names(args.targets),
        avoid=names(args.avoid),
        unavailable_reloads=names(args.unavailable_reloads),
    )


def add_strategy(parser: argparse.ArgumentParser, *, saved: bool = True) -> None:
    add_mission(parser)
    group = parser.add_argument_group("strategy")
    group.add_argument("--heuristic", choices=HEURISTICS, help="default: auto")
    group.add_argument("--threshold", type=float, metavar="P", help="that of goal-leaning")
    if saved:
        group.add_argument("--strategy", metavar="FILE", help="use a saved strategy")


def strategy_from(args: argparse.Namespace, model: Model) -> Strategy:
    if getattr(args, "strategy", None) is None:
        mission = mission_from(args, model)
        heuristic = args.heuristic or "auto"
        return solve_mission(model, mission, heuristic, args.threshold, progress_line())
    for name in (*_SOLVING, *_CHOOSING):
        if getattr(args, name) is not None:
            flag = "--" + name.replace("_", "-")
            raise MissionError(f"a saved strategy cannot be changed by {flag}; leave one out")
    return load_strategy(args.strategy, model)


def add_start(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--start", metavar="STATE", help="in place of the map's initial state")


def start_from(args: argparse.Namespace, model: Model) -> int | None:
    return model.initial if args.start is None else model.state_index(args.start)


def progress_line() -> Callable[[str], None]:
    """Shows progress on standard error: in place on a terminal, and sparingly in a log."""
    calls = 0

    def show(status: str) -> None:
        nonlocal calls
        calls += 1
        if sys.stderr.isatty():
            sys.stdout.flush()
            print(f"\r\033[K{status}", end="", file=sys.stderr, flush=True)
            # Left in the buffer, so that whatever is printed next wipes the status first.
            (sys.stdout if sys.stdout.isatty() else sys.stderr).buffer.write(b"\r\033[K")
        elif calls % 10 == 0:
            print(f"cmdp-planner: {status}", file=sys.stderr, flush=True)

    return show
