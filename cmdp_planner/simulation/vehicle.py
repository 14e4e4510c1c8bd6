"""A vehicle that behaves exactly as its map says, apart from its battery's faults."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass

from cmdp_planner.decision import Command
from cmdp_planner.errors import CmdpError
from cmdp_planner.mission import holds
from cmdp_planner.model import Model
from cmdp_planner.simulation.battery import SimulatedBattery
from cmdp_planner.simulation.runs import sample_outcome

_LAST_STRETCH = 0.02
_ROUNDING = 1e-9  # a pack drained to exactly nothing is not below empty


class UnknownActionError(CmdpError, ValueError):
    """The planner asked for an action that the vehicle's map does not have."""


@dataclass(frozen=True)
class Pace:
    full: float  # the fraction of the pack that the planner takes for full
    unit: float  # the fraction of the pack that one unit of consumption takes
    move_time: float  # seconds
    charge_time: float  # seconds from empty to full


class SimulatedVehicle:
    """Times are seconds since the start.

    A run depends on the seed and not on the timing of messages. To that end a move's whole
    consumption is drawn on departure, so that every reading on the way gives the level on arrival,
    and a charge that nears `full` is completed at once, however soon the vehicle then leaves.
    """

    def __init__(
        self, model: Model, battery: SimulatedBattery, start: int, pace: Pace, seed: int
    ) -> None:
        self.model = model
        self.battery = battery
        self.state = start
        self._pace = pace
        self._random = random.Random(f"vehicle {seed}")
        self._action: int | None = None
        self._arrival = math.inf
        self._now = 0.0
        self._docked = False

    @property
    def state_name(self) -> str:
        return self.model.names[self.state]

    @property
    def moving(self) -> bool:
        return self._action is not None

    @property
    def stranded(self) -> bool:
        return self.battery.fraction < -_ROUNDING

    def obey(self, now: float, command: int, action: str) -> None:
        """ACT moves it, and any other command lets it charge. A move is never broken off."""
        if self.moving or self.stranded:
            return
        self._docked = command != Command.ACT and holds(self.model.reloads, self.state)
        if command != Command.ACT:
            return
        index = self.model.find_action(self.state, action)
        if index is None:
            raise UnknownActionError(
                f"state {self.state_name!r} has no action {action!r}; "
                "give the planner and the simulator the same map"
            )
        self._action, self._arrival = index, now + self._pace.move_time
        self.battery.drain(int(self.model.consumption[index]) * self._pace.unit)

    def advance(self, now: float) -> bool:
        """Let time pass, and say whether a move has just ended."""
        elapsed, self._now = max(now - self._now, 0.0), now
        if self._action is None:
            if self._docked:
                gain = elapsed / self._pace.charge_time
                nearly = self.battery.fraction + gain >= self._pace.full - _LAST_STRETCH
                self.battery.charge(math.inf if nearly else gain, self.state_name)
            return False
        if now < self._arrival or self.stranded:
            return False
        self.state = sample_outcome(self.model, self._action, self._random)
        self._action = None
        return True
