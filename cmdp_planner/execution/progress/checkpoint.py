"""How far a mission has come, in the states and units of the map that is being flown."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cmdp_planner.errors import CmdpError
from cmdp_planner.execution.situation import Order
from cmdp_planner.execution.verdicts import Ban
from cmdp_planner.mission import Mission


class CheckpointError(CmdpError, ValueError):
    """A progress file is damaged, or belongs to another map or mission."""


class Memory(NamedTuple):
    """The operator's order, and the verdicts that outlast a restart."""

    order: Order = Order.FLY
    drain: float = 1.0
    usable: int | None = None  # None for the mission's capacity
    banned: frozenset[Ban] = frozenset()
    charge_was_counted: bool = False
    at_state: bool = True
    gauge_is_doubted: bool = False
    work_drain: float = 1.0


class Checkpoint(NamedTuple):
    mission: Mission  # as ordered; a capacity below the pack's stands for `memory.usable`
    waypoint: int
    state: int | None
    actions: tuple[int, ...]  # what the vehicle was told to play there
    level: int | None  # there; below 0 in the reserve
    ceiling: float | None  # the charge fraction from which a rise is measured
    memory: Memory = Memory()
    done: frozenset[int] | None = None  # the targets, where `waypoint` does not tell which
    near: int | None = None  # a state near the vehicle, where its own is gone from the site

    @property
    def targets_done(self) -> frozenset[int]:
        return frozenset(range(self.waypoint)) if self.done is None else self.done


def differences(one: Mission, other: Mission) -> list[str]:
    """The parameters in which two missions on one map differ."""
    same = {
        "objective": one.objective == other.objective,
        "capacity": one.capacity == other.capacity,
        "targets": len(one.targets) == len(other.targets)
        and all(map(np.array_equal, one.targets, other.targets)),
        "avoid": np.array_equal(one.avoid, other.avoid),
        "unavailable_reloads": np.array_equal(one.reloads, other.reloads),
    }
    return [name for name, equal in same.items() if not equal]
