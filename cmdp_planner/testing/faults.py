"""The campaign's faults that a user may inject. These names are released; the others are not."""

from __future__ import annotations

from collections.abc import Collection

from cmdp_planner.errors import CmdpError
from cmdp_planner.simulation.flight.faults import FAULTS
from cmdp_planner.simulation.flight.faults.stage import Fault
from cmdp_planner.simulation.flight.scene import Scene

# By the part that the rig must simulate for them to have any effect.
OFFERED = {
    "vehicle": (
        "dock_is_taken",
        "obstacle_ahead",
        "pilot_hands_back_in_the_open",
        "pilot_takes_over",
        "pose_freezes",
        "pose_jumps",
        "pose_stops",
        "vehicle_is_pushed",
        "vehicle_slows",
        "wind_rises",
    ),
    "battery": (
        "charger_pauses",
        "dock_dies",
        "drain_rises",
        "gauge_freezes",
        "gauge_is_noisy",
        "gauge_sags",
        "gauge_stops",
        "pack_is_worn",
    ),
    "nodes": (
        "adapter_restarts",
        "both_nodes_restart",
        "operator_pauses",
        "planner_is_deactivated",
        "planner_restarts",
    ),
}


def fault_named(name: str, scene: Scene, external: Collection[str]) -> Fault:
    """Refuses one that would silently never happen."""
    part = next((part for part, names in OFFERED.items() if name in names), None)
    if part is None:
        known = ", ".join(sorted(name for names in OFFERED.values() for name in names))
        raise CmdpError(f"there is no fault {name!r}; the faults are {known}")
    if part in external:
        raise CmdpError(f"the rig cannot cause {name} in an external {part}")
    if not FAULTS[name].suits(scene):
        raise CmdpError(f"{name} cannot happen on this map; it needs a site")
    return FAULTS[name]
