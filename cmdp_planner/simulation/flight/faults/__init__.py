"""What may go wrong, by name. `FAULTS[name].play(stage)` is a script for `Flight.run`."""

from __future__ import annotations

from collections.abc import Collection

from cmdp_planner.simulation.flight.faults import docks, gauge, nodes, people, pose, vehicle
from cmdp_planner.simulation.flight.faults.stage import Fault

FAULTS = {
    each.name: each
    for module in (pose, vehicle, docks, gauge, nodes, people)
    for each in vars(module).values()
    if isinstance(each, Fault)
}


def is_detectable(names: Collection[str]) -> bool:
    """False if nothing on board could tell: alone, or as one fault hides the sign of another."""
    faults = [FAULTS[name] for name in names]
    is_hidden = any(f.blinds_gauge for f in faults) and any(f.raises_drain for f in faults)
    return all(fault.is_detectable for fault in faults) and not is_hidden
