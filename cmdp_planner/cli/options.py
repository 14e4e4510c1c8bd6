"""The options that several subcommands share, each with the function that reads it."""

from __future__ import annotations

import argparse
import sys
from contextlib import suppress
from pathlib import Path

from cmdp_planner.cli.status import progress_line
from cmdp_planner.errors import CmdpError, MissionError
from cmdp_planner.maps import load_map
from cmdp_planner.maps.text.decoding import recording_reads, user_path
from cmdp_planner.mission import OBJECTIVES, ORDERED, ORDERS, Mission, usual_objective
from cmdp_planner.model import Model
from cmdp_planner.roadmap.other_orders import model_for
from cmdp_planner.strategy import Strategy
from cmdp_planner.strategy_file import load_strategy
from cmdp_planner.synthesis import HEURISTICS, solve_mission
from cmdp_planner.synthesis.any_order import Outset, warn_of_left_out
from cmdp_planner.synthesis.diagnosis import explain

_SOLVING = ("objective", "capacity", "targets", "avoid", "unavailable_reloads")
_CHOOSING = ("heuristic", "threshold", "order", "time_limit")


def add_map(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="MAP", help="a map file of any kind")
    parser.add_argument(
        "--constants",
        action="append",
        metavar="A=1,B=2",
        help="the undefined constants of a PRISM or JANI model",
    )
    parser.add_argument(
        "--vehicle", metavar="FILE", help="the vehicle file, for a mission file or a route graph"
    )
    parser.add_argument(
        "--docks", action="append", metavar="A,B", help="where it charges: rally points, or nodes"
    )


def model_from(args: argparse.Namespace, output: str | None = None) -> Model:
    """Load the map. `output` is a file that the command will write, so cannot be part of it."""
    model, inputs = model_and_inputs(args)
    if output is not None:
        protect(inputs, output)
    return model


def protect(inputs: list[Path], output: str | Path) -> None:
    for source in inputs:
        with suppress(OSError):  # the output need not exist yet
            if source.samefile(user_path(output)):
                raise CmdpError(
                    f"the map is read from {source}; choose another name for the output"
                )


def model_and_inputs(args: argparse.Namespace) -> tuple[Model, list[Path]]:
    """The map as the mission needs it, and the files that it is read from."""
    constants = {}
    for item in _items(args.constants):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value) or name in constants:
            raise MissionError(f"--constants takes NAME=VALUE, once for each name, not {item!r}")
        constants[name] = value
    with recording_reads() as inputs, progress_line() as progress:
        progress("reading the map")
        model = load_map(
            args.map, constants=constants or None, vehicle=args.vehicle, docks=_items(args.docks)
        )
        if "targets" in args:
            objective, targets = _objective(args, model), _names(args.targets, model)
            other = model_for(model, objective, targets, getattr(args, "order", None))
            if other is not model:  # whose usual objective may differ
                model, args.objective = other, objective
    return model, inputs


def _items(texts: list[str] | None) -> list[str]:
    """Of a flag that takes A,B and may be given again."""
    return [item.strip() for item in ",".join(texts or ()).split(",") if item.strip()]


def add_mission(parser: argparse.ArgumentParser, *, capacity: bool = True) -> None:
    group = parser.add_argument_group("mission")
    group.add_argument(
        "--objective",
        choices=OBJECTIVES,
        help="default: reach, or sequence for a mission file and for any order",
    )
    if capacity:
        group.add_argument("--capacity", type=int, metavar="N", help="in place of the map's")
    # A flag that is given twice adds to its list: no state to avoid may be dropped in silence.
    for flag, meaning in (
        ("--targets", "in place of the map's; 'A|B' is either state, r1c2..r3c4 any in an area"),
        ("--avoid", "states that are never entered"),
        ("--unavailable-reloads", "reloads that do not charge"),
    ):
        group.add_argument(flag, action="append", metavar="A,B", help=meaning)


def mission_from(args: argparse.Namespace, model: Model) -> Mission:
    return Mission.of(
        model,
        _objective(args, model),
        capacity=getattr(args, "capacity", None),
        targets=_names(args.targets, model),
        avoid=_names(args.avoid, model),
        unavailable_reloads=_names(args.unavailable_reloads, model),
        order=getattr(args, "order", None),
    )


def _objective(args: argparse.Namespace, model: Model) -> str:
    usual = usual_objective(model)
    if usual not in ORDERED and getattr(args, "order", None):
        usual = "sequence"
    return str(args.objective or usual)


def _names(texts: list[str] | None, model: Model) -> list[str] | None:
    if texts is None:
        return None
    lists = ([text] if text in model.names else text.split(",") for text in texts)
    return [name for listed in lists for name in listed if name.strip()]


def add_strategy(parser: argparse.ArgumentParser, *, saved: bool = True) -> None:
    add_mission(parser)
    group = parser.add_argument_group("strategy")
    group.add_argument("--heuristic", choices=HEURISTICS, help="default: auto")
    group.add_argument("--threshold", type=float, metavar="P", help="that of goal-leaning")
    group.add_argument("--order", choices=ORDERS, help="of a site's targets, in place of its own")
    group.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="for the search for an order"
    )
    if saved:
        group.add_argument("--strategy", metavar="FILE", help="use a saved strategy")


def strategy_from(args: argparse.Namespace, model: Model) -> Strategy:
    is_saved = getattr(args, "strategy", None) is not None
    strategy = _saved_strategy(args, model) if is_saved else _solved(args, model)
    warn_of_left_out(strategy)
    return strategy


def _solved(args: argparse.Namespace, model: Model) -> Strategy:
    mission, heuristic = mission_from(args, model), args.heuristic or "auto"
    start = start_from(args, model) if "start" in args else None
    outset = Outset(start, getattr(args, "level", None), time_limit=args.time_limit)
    with progress_line() as progress:
        return solve_mission(model, mission, heuristic, args.threshold, progress, outset)


def _saved_strategy(args: argparse.Namespace, model: Model) -> Strategy:
    for name in (*_SOLVING, *_CHOOSING):
        if getattr(args, name) is not None:
            flag = "--" + name.replace("_", "-")
            raise MissionError(f"a saved strategy cannot be changed by {flag}; leave one out")
    return load_strategy(args.strategy, model)


def strategy_flags(args: argparse.Namespace) -> list[str]:
    """Those of `add_strategy` and `add_start` that were given."""
    names = (*_SOLVING, *_CHOOSING, "strategy", "start")
    return ["--" + name.replace("_", "-") for name in names if getattr(args, name) is not None]


def add_start(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--start", metavar="STATE", help="in place of the map's initial state")


def start_from(args: argparse.Namespace, model: Model) -> int | None:
    return model.initial if args.start is None else model.state_index(args.start)


def say_why_not(strategy: Strategy, start: int | None, level: int | None = None) -> None:
    """Print why the mission is impossible."""
    with progress_line() as progress:
        reason = explain(strategy, start, level, progress=progress)
        if strategy.model.pack is not None:
            reason += _hope(strategy, start, level)
    print(reason, file=sys.stderr)


def _hope(strategy: Strategy, start: int | None, level: int | None) -> str:
    """Whether the mission fits if every move takes just what is expected."""
    model, mission = strategy.model, strategy.mission
    if start is None or model.expected_consumption is None:
        return ""
    usual = model.replace(consumption=model.expected_consumption)
    needed = solve_mission(usual, mission, "none").legs[0].mission_level(start)
    if needed is None or needed > (mission.capacity if level is None else level):
        return ""
    return " It fits the expected drain, so the planner can try it safely with `attempt`."
