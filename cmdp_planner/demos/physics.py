"""Fly a map in MuJoCo, through the real planner and adapter, and draw the track."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cmdp_planner.errors import CmdpError, import_extra
from cmdp_planner.installation import config_path
from cmdp_planner.maps import load_map
from cmdp_planner.nodes.common.processes import Domain
from cmdp_planner.nodes.common.running import run_script
from cmdp_planner.pictures import draw_flight
from cmdp_planner.settings import adapter as adapter_settings
from cmdp_planner.settings import physics as physics_settings
from cmdp_planner.settings import planner as planner_settings
from cmdp_planner.settings.declaration import declarations, from_values
from cmdp_planner.settings.parameter_file import add_assignments, read_parameters
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.simulation.physics.datasheet import VEHICLES, hull_for
from cmdp_planner.simulation.physics.record import FlightRecord, describe
from cmdp_planner.simulation.trace import Trace
from cmdp_planner.site import site_of

_FAILED = 1
_NODES = ("planner", "adapter", "physics")


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m cmdp_planner.nodes.physics_demo", description=__doc__, allow_abbrev=False
    )
    configure(parser)
    args = parser.parse_args(argv)
    return run_script(lambda: demonstrate(args))


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vehicle",
        choices=VEHICLES,
        default="underwater",
        help="whose example to fly, or which vehicle flies a map that is no site",
    )
    parser.add_argument("--patrol", action="store_true", help="fly two laps of three waypoints")
    maps = parser.add_mutually_exclusive_group()
    maps.add_argument(
        "--grid", action="store_true", help="the vehicle's example grid, not its site"
    )
    maps.add_argument("--map", type=Path, help="your own map; a site brings its vehicle and flow")
    parser.add_argument(
        "--picture",
        type=Path,
        default=Path("out/physics.png"),
        metavar="FILE",
        help="default: %(default)s",
    )
    for node in _NODES:
        add_assignments(parser, f"--{node}", whose=node)


def _parameters(args: argparse.Namespace) -> dict[str, dict[str, object]]:
    """For each node: the example's parameter files, and then the command line."""
    example = config_path("physics")
    path = args.map or example / f"{args.vehicle}{'' if args.grid else '.site'}.yaml"
    model = load_map(path)
    # An example's truth is the built-in vehicle, of which its site has only a description.
    given = dict(args.physics).get("from_site", args.map is not None)
    is_from_site = declarations(physics_settings.PhysicsSettings)["from_site"].check(given)
    site = site_of(model) if is_from_site else None
    preset = example / f"{args.vehicle if site is None else hull_for(site).name}.params.yaml"
    values = {node: read_parameters(preset, f"/cmdp_{node}") for node in _NODES}
    values["physics"]["from_site"] = is_from_site
    if model.pack is not None:  # the files are for the grids, and a site brings its own
        values["planner"] = {"objective": "patrol" if args.patrol else "sequence"}
    elif args.patrol:
        values["planner"] |= read_parameters(example / "patrol.params.yaml", "/cmdp_planner")
    for node, own in values.items():
        own["map"] = str(path)
        own |= dict(getattr(args, node))
        own["use_sim_time"] = node != "physics"
    return values


def demonstrate(args: argparse.Namespace) -> int:
    from cmdp_planner.nodes.demo.physics_watcher import NAME, watch

    # A mistake is reported now, and not from a child's log or after the flight.
    import_extra("mujoco", "sim")
    import_extra("matplotlib", "plot")
    parameters = _parameters(args)
    from_values(adapter_settings.AdapterSettings, parameters["adapter"])
    planner = from_values(planner_settings.PlannerSettings, parameters["planner"])
    physics = from_values(physics_settings.PhysicsSettings, parameters["physics"])
    parameters["physics"]["peers"] = [*physics.peers, NAME]
    setup = PlannerSetup(planner, parameters["planner"])
    physics.fault.check(setup.model)
    record = FlightRecord(
        setup.model,
        setup.mission,
        setup.settings.battery,
        physics.sheet(setup.model),
        physics.world(setup.model),
    )
    try:
        args.picture.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CmdpError(f"cannot write {args.picture}: {error.strerror}") from error

    trace = Trace(setup.model, setup.mission.capacity)
    with Domain() as domain:
        print(f"Flying {Path(planner.map).name}, on ROS domain {domain.id} (loopback only).")
        print(f"{describe(record.sheet, physics.world(setup.model))}\n")
        print(trace.heading("minute"), flush=True)
        for decision in watch(domain, parameters, record):
            print(trace.line(f"{record.time / 60:.1f}", decision), flush=True)
    print(f"\n{record.summary()}")
    if record.track and record.charges:
        _draw(record, args.picture)
        print(f"The picture is in {args.picture}.")
    return _FAILED if record.failure else 0


def _draw(record: FlightRecord, path: Path) -> None:
    seconds, fractions = np.transpose(record.charges)
    verdict = "failed" if record.failure else "accomplished"
    draw_flight(
        record.logbook.model,
        path,
        track=record.track,
        levels=np.round(100 * fractions, 1),
        times=seconds / 60,
        capacity=100,
        title=f"In MuJoCo ({record.sheet.name}): mission {verdict}",
        mission=record.logbook.mission,
        level_label="charge (%)",
        time_label="minutes",
    )
