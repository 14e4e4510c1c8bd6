"""Fly a mission in a headless Gazebo. The status is 0 only if the mission and the promise held."""

from __future__ import annotations

import argparse
import math
import tempfile
from collections.abc import Sequence
from pathlib import Path

from cmdp_planner.errors import CmdpError
from cmdp_planner.installation import config_path
from cmdp_planner.nodes.common.processes import Domain
from cmdp_planner.nodes.common.running import run_script
from cmdp_planner.nodes.gazebo.programs import Gazebo, world_at_speed
from cmdp_planner.settings.adapter import AdapterSettings
from cmdp_planner.settings.declaration import from_values
from cmdp_planner.settings.gazebo import GazeboSettings
from cmdp_planner.settings.parameter_file import add_assignments, read_parameters
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.simulation.gazebo_record import GazeboRecord
from cmdp_planner.simulation.trace import Trace

_FAILED = 1
_NODES = ("planner", "adapter", "gazebo")
_LOG_LINES = 8  # of each process, after a failure


def main(argv: Sequence[str] | None = None) -> int:
    args = _parser().parse_args(argv)
    return run_script(lambda: _demonstrate(args))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "python -m cmdp_planner.nodes.gazebo_demo", description=__doc__, allow_abbrev=False
    )
    parser.add_argument(
        "--prefix", type=Path, help="a conda environment with Gazebo, if `gz` is not on the PATH"
    )
    parser.add_argument("--map", type=Path, default=config_path("gazebo/site.yaml"))
    parser.add_argument("--world", type=Path, default=config_path("gazebo/world.sdf"))
    parser.add_argument(
        "--speedup",
        type=float,
        default=2.0,
        help="times real time, by default %(default)g; Gazebo does not wait for a slow node",
    )
    for node in _NODES:
        add_assignments(parser, f"--{node}", whose=node)
    return parser


def _parameters(args: argparse.Namespace) -> dict[str, dict[str, object]]:
    """For each node: the example's parameter file, and then the command line."""
    values = {node: read_parameters(config_path("gazebo.yaml"), f"/cmdp_{node}") for node in _NODES}
    for node, own in values.items():
        if node != "gazebo":
            own["map"] = str(args.map)
        own |= dict(getattr(args, node))
        own["use_sim_time"] = True
    return values


def _demonstrate(args: argparse.Namespace) -> int:
    from cmdp_planner.nodes.demo.gazebo_watcher import watch

    # A mistake is reported now, and not from a child's log.
    if not 0 < args.speedup < math.inf:
        raise CmdpError(f"--speedup must be above 0, not {args.speedup:g}")
    gazebo = Gazebo(args.prefix)
    parameters = _parameters(args)
    from_values(AdapterSettings, parameters["adapter"])
    from_values(GazeboSettings, parameters["gazebo"])
    setup = PlannerSetup(from_values(PlannerSettings, parameters["planner"]), parameters["planner"])
    record = GazeboRecord(setup.model, setup.mission, setup.settings.battery)
    trace = Trace(setup.model, setup.mission.capacity)

    with tempfile.TemporaryDirectory() as folder, Domain() as domain:
        gazebo.start(domain, world_at_speed(args.world, args.speedup, Path(folder)))
        print(f"Flying {args.map.name} in Gazebo, on ROS domain {domain.id} (loopback only).\n")
        print(trace.heading("second"), flush=True)
        for decision in watch(domain, parameters, record):
            print(trace.line(f"{record.time:.0f}", decision), flush=True)
        if record.failure:
            for process in domain.processes:
                for line in process.log.splitlines()[-_LOG_LINES:]:
                    print(f"{process.name}: {line}")
    print(f"\n{record.summary()}")
    return _FAILED if record.failure else 0
