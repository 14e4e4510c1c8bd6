"""Write a map as an explicit or a binary one, or its planned route for other programs."""

from __future__ import annotations

import argparse
import re
import textwrap
import warnings
from pathlib import Path

from cmdp_planner.cli import options
from cmdp_planner.cli.sorties import calm_note, fixed_route_note, sortie_table
from cmdp_planner.cli.status import progress_line
from cmdp_planner.errors import MapError, MapWarning, MissionError
from cmdp_planner.export import ROUTE_SUFFIXES, check_exportable, route_files
from cmdp_planner.export.qgc_plan import FIRMWARES
from cmdp_planner.export.route import FIXED_ROUTE_NOTE, route_of
from cmdp_planner.files import atomic_write
from cmdp_planner.itinerary import Flights, Itinerary
from cmdp_planner.maps.saving import MAP_SUFFIXES, save_map
from cmdp_planner.maps.text.decoding import user_path
from cmdp_planner.mission import ORDERED, RECURRING

_WIDTH = 100
_MOST_NAMES = 8
_OUTPUTS = (
    "end its name in .yaml or .json for an explicit map, in .cmdp for a binary one, or in "
    ".geojson, .kml or .plan for the planned route"
)


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_map(parser)
    parser.add_argument("output", metavar="OUTPUT", help=_OUTPUTS)
    parser.add_argument(
        "--firmware",
        type=str.lower,
        choices=FIRMWARES,
        help="the autopilot that a .plan is for; default: the mission file's",
    )
    options.add_start(parser)
    options.add_strategy(parser)


def run(args: argparse.Namespace) -> int:
    suffix = Path(args.output).suffix.lower()
    if args.firmware is not None and suffix != ".plan":
        raise MissionError("only a .plan names its firmware; leave --firmware out")
    if suffix in ROUTE_SUFFIXES:
        return _write_route(args)
    if suffix not in MAP_SUFFIXES:
        raise MapError(f"cannot tell which form to write to {args.output}; {_OUTPUTS}")
    for flag in options.strategy_flags(args):
        raise MissionError(f"{flag} is for a route, and a map is written as it is; leave it out")
    model = options.model_from(args, args.output)
    with progress_line() as progress:
        progress("writing the map")
        save_map(model, args.output)
    print(
        f"wrote {args.output}: {model.num_states:,} states, {len(model.consumption):,} actions, "
        f"{len(model.successor):,} outcomes"
    )
    return 0


def _write_route(args: argparse.Namespace) -> int:
    model, inputs = options.model_and_inputs(args)
    start = check_exportable(model, options.start_from(args, model))
    strategy = options.strategy_from(args, model)
    if strategy.mission.objective in ("safety", "positive"):
        raise MissionError(
            f"the objective {strategy.mission.objective} has no route; choose another"
        )
    if strategy.legs[0].mission_level(start) is None:
        options.say_why_not(strategy, start)
        return 1
    with progress_line() as progress:
        flights = Flights(strategy, start, progress=progress)
        itinerary = flights.fixed
    if not itinerary.sorties:
        raise MissionError("the mission is accomplished where it starts, so it has no route")
    output = user_path(args.output)
    route = route_of(itinerary)
    files = route_files(route, output, FIRMWARES.get(args.firmware))
    for path in files:
        options.protect(inputs, path)
    for path, text in files.items():
        with atomic_write(path) as file:
            file.write(text.encode())
    fastest = max((p.speed or 0 for sortie in route.sorties for p in sortie.points), default=0)
    print(*sortie_table(itinerary), *fixed_route_note(flights), *calm_note(model), "", sep="\n")
    print(f"Wrote {', '.join(map(str, files))}.")
    print(textwrap.fill(FIXED_ROUTE_NOTE, _WIDTH))
    print(f"The autopilot must allow {fastest:.3g} m/s, since a slower flight may take more.")
    if strategy.mission.objective in RECURRING:
        print("This is one lap, which ends at a dock. Fly it again for the next.")
    has_firmware = args.firmware or (route.briefing is not None and route.briefing.firmware)
    if output.suffix.lower() == ".plan" and not has_firmware:
        print("QGroundControl checks a plan's firmware before an upload; name it with --firmware.")
    if args.targets is None and (missed := _missed_targets(itinerary)):
        _warn(
            f"the route leaves out {', '.join(missed)}, since the objective "
            f"{strategy.mission.objective} needs only one target; to visit all, add "
            "--objective sequence"
        )
    if stale := _earlier_sorties(output, {*files, *inputs}):
        _warn(
            f"{', '.join(stale)} may be left from an earlier plan, and "
            f"{'is' if len(stale) == 1 else 'are'} no part of this one"
        )
    return 0


def _warn(problem: str) -> None:
    warnings.warn(problem, MapWarning, stacklevel=2)


def _missed_targets(itinerary: Itinerary) -> list[str]:
    """The map's own, for an objective that has no order."""
    if itinerary.mission.objective in ORDERED:
        return []
    model, visited = itinerary.model, {arrival.state for arrival in itinerary.arrivals}
    missed = (target.tolist() for target in model.targets if visited.isdisjoint(target.tolist()))
    names = [repr("|".join(model.names[state] for state in target)) for target in missed]
    more = len(names) - _MOST_NAMES
    return [*names[:_MOST_NAMES], f"and {more} more"] if more > 0 else names


def _earlier_sorties(output: Path, current: set[Path]) -> list[str]:
    if output.suffix.lower() != ".plan":
        return []
    pattern = re.escape(output.stem) + r"(-\d+)?" + re.escape(output.suffix)
    kept = {path.resolve() for path in current}
    alike = (path for path in sorted(output.parent.iterdir()) if re.fullmatch(pattern, path.name))
    return [str(path) for path in alike if path.resolve() not in kept]
