"""Fly the planner and the simulator as two processes, and show what happens."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

from cmdp_planner.errors import CmdpError, import_extra
from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common.processes import Domain
from cmdp_planner.nodes.common.running import run_script
from cmdp_planner.pictures import draw_flight
from cmdp_planner.settings import planner as planner_settings
from cmdp_planner.settings import simulator as simulator_settings
from cmdp_planner.settings.declaration import from_values
from cmdp_planner.settings.parameter_file import add_assignments
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.simulation.logbook import Logbook
from cmdp_planner.simulation.trace import Trace

_FAILED = 1
# With `full` at 1, a charge gives nothing beyond the map's capacity, so the levels are the map's.
_PLANNER: dict[str, object] = {"battery.full": 1.0}
_SIMULATOR: dict[str, object] = {"move_time": 0.15, "charge_time": 1.0}
_STALL = 5.0  # seconds


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    return run_script(lambda: _demonstrate(args))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m cmdp_planner.nodes.demo", description=__doc__, allow_abbrev=False
    )
    parser.add_argument("--map", type=Path, default=config_path("maps/underwater.yaml"))
    parser.add_argument("--picture", type=Path, default=Path("out/demo.png"), metavar="FILE")
    for node in ("planner", "simulator"):
        add_assignments(parser, f"--{node}", whose=node)
    return parser


def _demonstrate(args: argparse.Namespace) -> int:
    from cmdp_planner.nodes.demo.simulator_watcher import watch

    import_extra("matplotlib", "plot")
    planner = _PLANNER | {"map": str(args.map)} | dict(args.planner)
    settings = from_values(planner_settings.PlannerSettings, planner)
    setup = PlannerSetup(settings, planner)
    simulator = _SIMULATOR | {"map": settings.map, "capacity": setup.mission.capacity}
    simulator |= {"pack.full": settings.battery.full, "pack.reserve": settings.battery.reserve}
    simulator |= dict(args.simulator)
    # A mistake is reported from here, and not from a child's log.
    vehicle = simulator_settings.make_vehicle(
        from_values(simulator_settings.SimulatorSettings, simulator)
    )
    planner.setdefault("battery.stall_timeout", _STALL + 2 * vehicle.battery.period)
    logbook = Logbook(setup.model, setup.mission)
    trace = Trace(setup.model, setup.mission.capacity)
    with Domain() as domain:
        print(f"Flying {Path(settings.map).name}, on ROS domain {domain.id} (loopback only).\n")
        print(trace.heading("step"), flush=True)
        for decision in watch(domain, planner, simulator, logbook):
            print(trace.line(str(len(logbook.arrivals) - 1), decision), flush=True)
    print(f"\n{logbook.summary()}")
    if logbook.arrivals:
        _draw(logbook, args.picture)
        print(f"The picture is in {args.picture}.")
    return 0 if logbook.accomplished else _FAILED


def _draw(logbook: Logbook, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CmdpError(f"cannot write {path}: {error.strerror}") from error
    model = logbook.model
    steps, levels = zip(*logbook.levels, strict=True)
    draw_flight(
        model,
        path,
        track=None if model.positions is None else model.positions[logbook.arrivals],
        levels=levels,
        times=steps,
        time_label="step",
        title="Mission accomplished" if logbook.accomplished else "Mission failed",
        mission=logbook.mission,
    )
