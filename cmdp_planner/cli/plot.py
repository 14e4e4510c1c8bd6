"""Draw the levels that a mission needs, the chosen actions and sample runs."""

from __future__ import annotations

import argparse
from pathlib import Path

from cmdp_planner.cli import options
from cmdp_planner.errors import MissionError
from cmdp_planner.itinerary import Flights
from cmdp_planner.mission import ORDERED
from cmdp_planner.model import Model
from cmdp_planner.pictures import draw_plan, draw_site
from cmdp_planner.pictures.canvas import picture_format
from cmdp_planner.simulation.runs import sample_runs
from cmdp_planner.site import SiteModel
from cmdp_planner.strategy import Strategy
from cmdp_planner.wording import waypoint_number

_RUNS, _MOST_RUNS = 5, 100
_DRAINS = ("expected", "every move at its bound")
_STEPS = 20_000
_AIMLESS_STEPS = 100  # for a run that can only stay safe


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_map(parser)
    options.add_start(parser)
    options.add_strategy(parser)
    group = parser.add_argument_group("picture")
    group.add_argument(
        "-o", "--output", metavar="FILE", help="a .png, .svg or .pdf; default: MAP_plan.png, here"
    )
    group.add_argument(
        "--level", type=int, metavar="N", help="for regions, actions and runs; default: full"
    )
    group.add_argument(
        "--waypoint",
        type=int,
        default=0,
        metavar="N",
        help="the leg toward the target of this index; default: 0",
    )
    group.add_argument("--runs", type=int, metavar="N", help=f"from the start; default: {_RUNS}")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="of the runs; default: 0")
    group.add_argument(
        "--whole-map", action="store_true", help="default: the part around the mission"
    )


def run(args: argparse.Namespace) -> int:
    output = f"{Path(args.map).stem}_plan.png" if args.output is None else args.output
    picture_format(output)
    if args.runs is not None and not 0 <= args.runs <= _MOST_RUNS:
        raise MissionError(f"--runs takes 0 to {_MOST_RUNS}, not {args.runs}")
    model = options.model_from(args, output)
    start = options.start_from(args, model)
    if args.runs and start is None:
        raise MissionError("the map has no initial state for the runs; name one with --start")
    strategy = options.strategy_from(args, model)
    if _shows_sorties(args, model):
        _plot_site(args, strategy, start, output)
    else:
        _plot_states(args, strategy, start, output)
    print(f"Wrote {output}")
    return 0


def _shows_sorties(args: argparse.Namespace, model: Model) -> bool:
    """A site does. So does a map with a vehicle, such as a route graph, unless asked for more."""
    has_a_vehicle = model.pack is not None and model.expected_consumption is not None
    is_plain = model.positions is not None and not (args.runs or args.waypoint)
    return isinstance(model, SiteModel) or (has_a_vehicle and is_plain)


def _plot_site(
    args: argparse.Namespace, strategy: Strategy, start: int | None, output: str
) -> None:
    mission = strategy.mission
    if args.level is not None and not 0 <= args.level <= mission.capacity:
        raise MissionError(
            f"the level must be from 0 to the capacity, {mission.capacity}, not {args.level}"
        )
    flights, title = {}, f"{Path(args.map).name}: {mission.objective}"
    if start is not None:
        needed = strategy.legs[0].mission_level(start)
        possible = needed is not None and (args.level is None or args.level >= needed)
        title += (
            f" {'is' if possible else 'cannot be'} guaranteed from {strategy.model.names[start]}"
        )
        if possible and mission.objective != "safety" and args.runs != 0:
            both = Flights(strategy, start, args.level)
            if both.expected.sorties:
                flights = dict(zip(_DRAINS, (both.expected, both.worst), strict=True))
    draw_site(
        strategy.model,
        mission,
        output,
        start=start,
        flights=flights,
        title=title,
        whole_map=args.whole_map,
    )


def _plot_states(
    args: argparse.Namespace, strategy: Strategy, start: int | None, output: str
) -> None:
    runs = []
    if start is not None:
        ends = (
            strategy.mission.objective != "safety"
            and strategy.legs[0].mission_level(start) is not None
        )
        sampled = sample_runs(
            strategy,
            start,
            count=_RUNS if args.runs is None else args.runs,
            level=args.level,
            seed=args.seed,
            max_steps=_STEPS if ends else _AIMLESS_STEPS,
        )
        runs = [run for run in sampled if run.steps]
    title = f"{Path(args.map).name}: {_summary(strategy, start, args.waypoint)}"
    draw_plan(
        strategy,
        output,
        level=args.level,
        waypoint=args.waypoint,
        start=start,
        runs=runs,
        title=title,
        whole_map=args.whole_map,
    )


def _summary(strategy: Strategy, start: int | None, waypoint: int) -> str:
    mission = strategy.mission
    text = mission.objective
    if start is not None:
        needed = strategy.legs[0].mission_level(start)
        if needed:
            text += f" needs {needed:,} of {mission.capacity:,}"
        else:  # a dock needs no level at all
            text += " is impossible" if needed is None else " is possible"
        text += f" from {strategy.model.names[start]}"
    if mission.objective not in ORDERED:
        return text
    return f"{text}; the leg to {waypoint_number(waypoint, len(mission.waypoints))}"
