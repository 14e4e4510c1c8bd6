"""Fly a map through the planner, the adapter, `mavlink_node` and an imitated autopilot."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from cmdp_planner.decision import Command, Decision, Guarantee
from cmdp_planner.errors import MissionError
from cmdp_planner.installation import config_path
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.nodes.common.processes import Domain
from cmdp_planner.nodes.common.running import run_script
from cmdp_planner.settings.declaration import from_values
from cmdp_planner.settings.parameter_file import add_assignments, read_parameters
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.simulation.physics.record import describe
from cmdp_planner.simulation.replay import decision_of

if TYPE_CHECKING:
    from cmdp_planner.nodes.mavlink.rig import AutopilotRig

NODES = ("planner", "adapter", "mavlink")

_FAILED = 1
_VISIT = 0.25  # of a cell, or else
_SITE_VISIT = 10.0  # metres
_STANDSTILL = 600.0  # simulated seconds in which the charge has not moved


class Rehearsal:
    """The mission is judged by where the vehicle truly went."""

    def __init__(self, rig: AutopilotRig, model: Model, mission: Mission) -> None:
        self.rig, self.autopilot, self._model = rig, rig.autopilot, model
        self._waypoints = mission.waypoints
        self.decision: Decision | None = None
        self.override = ""
        self.guarantee, self.reason = Guarantee.NONE, ""  # from `status`
        self.visited = 0  # waypoints, in order
        self.landings: list[str | None] = []  # the dock of each disarming
        self.lowest = 1.0
        self._radius = _VISIT * max(model.layout.cell_size) if model.layout else _SITE_VISIT
        self._progress: tuple[object, float] = None, 0.0

    @property
    def accomplished(self) -> bool:
        done = self.decision is not None and self.decision.command == Command.DONE
        docked = self.autopilot.airframe.dock is not None and not self.autopilot.armed
        return done and docked and self.visited == len(self._waypoints)

    @property
    def failure(self) -> str:
        if self.lowest <= 0:
            return "the pack is empty"
        if self.autopilot.time - self._progress[1] > _STANDSTILL:
            reason = self.override or self.reason
            failure = f"nothing has happened for {_STANDSTILL:g} s"
            return f"{failure}: {reason}" if reason else failure
        return ""

    def step(self) -> None:
        airframe, model, was_armed = self.autopilot.airframe, self._model, self.autopilot.armed
        self.rig.step()
        if was_armed and not self.autopilot.armed:
            self.landings.append(airframe.dock)
        if self.visited < len(self._waypoints) and model.positions is not None:
            awaited = model.positions[self._waypoints[self.visited]]
            self.visited += any(math.dist(at, airframe.position) < self._radius for at in awaited)
        self.lowest = min(self.lowest, airframe.battery.fraction)
        if (level := round(airframe.battery.fraction, 4)) != self._progress[0]:
            self._progress = level, self.autopilot.time


@contextmanager
def rehearse(
    domain: Domain,
    path: Path,
    kind: str,
    parameters: Mapping[str, Mapping[str, object]],
    boot_time: float = 42.0,
) -> Iterator[Rehearsal]:
    """Start the three nodes on config/mavlink.yaml, with `parameters` for each on top."""
    from std_msgs.msg import String

    from cmdp_planner import msg
    from cmdp_planner.nodes.common import qos
    from cmdp_planner.nodes.mavlink.rig import PEERS, AutopilotRig
    from cmdp_planner.simulation.autopilot.fleet import stand_on

    preset = config_path("mavlink.yaml")
    given = read_parameters(preset, "/cmdp_planner") | {
        "map": str(path),
        **parameters.get("planner", {}),
    }
    setup = PlannerSetup(from_values(PlannerSettings, given), given)
    model, mission = setup.model, setup.mission
    if mission.objective not in ("reach", "sequence"):
        raise MissionError("a rehearsal needs a mission that ends: reach or sequence")
    if mission.awaits_order:  # the planner will come to the same one
        mission = setup.executive().plan.mission
    autopilot = stand_on(model, kind, boot_time=boot_time)
    with (
        domain.node("cmdp_rehearsal") as (node, executor),
        closing(AutopilotRig(autopilot, domain, node, executor)) as rig,
    ):
        flight = Rehearsal(rig, model, mission)

        def on_decision(message: msg.Decision) -> None:
            flight.decision = decision_of(message)

        def on_status(message: msg.Status) -> None:
            flight.guarantee, flight.reason = Guarantee(message.guarantee), message.reason

        def on_override(message: String) -> None:
            flight.override = message.data

        node.create_subscription(msg.Decision, "action", on_decision, qos.DECISIONS)
        node.create_subscription(msg.Status, "status", on_status, qos.LATCHED)
        node.create_subscription(String, "override", on_override, qos.LATCHED)
        for name in NODES:
            own = {"map": str(path), "use_sim_time": True, **parameters.get(name, {})}
            if name == "mavlink":  # it may arm, because the link is our own
                own = {"arm": True, **own, "connection": rig.connection}
                if model.anchor is None:
                    own["anchor"] = list(autopilot.anchor)
            domain.start(name, own, params_file=preset)
        rig.wait_for(PEERS)
        yield flight


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m cmdp_planner.nodes.mavlink.rehearsal", description=__doc__, allow_abbrev=False
    )
    configure(parser)
    args = parser.parse_args(argv)
    return run_script(lambda: run(args))


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--autopilot", choices=("copter", "sub", "px4"), default="copter", help="default: copter"
    )
    parser.add_argument("--map", type=Path, help="your own map; a site brings its vehicle and flow")
    for node in NODES:
        add_assignments(parser, f"--{node}", whose=node)


def run(args: argparse.Namespace) -> int:
    path = args.map or config_path(f"mavlink_{'sub' if args.autopilot == 'sub' else 'copter'}.yaml")
    parameters = {node: dict(getattr(args, node)) for node in NODES}
    with Domain() as domain, rehearse(domain, path, args.autopilot, parameters) as flight:
        _say(f"Flying {path.name} on ROS domain {domain.id} (loopback only).")
        _say(f"{describe(flight.autopilot.airframe.sheet, flight.autopilot.airframe.world)}\n")
        _say(f"{'seconds':>7}  {'pack':>4}  {'mode':<9}  {'promise':<7}  doing")
        autopilot, shown = flight.autopilot, None
        while not (flight.accomplished or flight.failure):
            flight.step()
            promise = flight.guarantee.name.lower()
            news = (
                f"{autopilot.mode:<9}  {promise:<7}  {flight.override or _words(flight.decision)}"
            )
            if news != shown:
                shown, charge = news, autopilot.airframe.battery.fraction
                _say(f"{autopilot.time:7.0f}  {charge:4.0%}  {news}")
        logged = domain.processes[-1].log.splitlines()
    warnings = dict.fromkeys(line.split("]: ", 1)[-1] for line in logged if "[WARN]" in line)
    _say("\nmavlink_node warned:" + "".join(f"\n  {warning}" for warning in warnings))
    _say("\nMission accomplished." if flight.accomplished else f"\nFAILED: {flight.failure}.")
    _say(f"Sorties: {len(flight.landings)}. Lowest charge: {flight.lowest:.0%}.")
    return 0 if flight.accomplished else _FAILED


def _words(decision: Decision | None) -> str:
    return f"{decision.command.name} {decision.action}".strip() if decision else ""


def _say(line: str) -> None:
    sys.stdout.write(f"{line}\n")
    sys.stdout.flush()


if __name__ == "__main__":
    sys.exit(main())
