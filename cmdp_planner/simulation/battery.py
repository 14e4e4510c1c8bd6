"""A simulated pack: its true charge, what its driver says about it, and what can go wrong."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass

from cmdp_planner.errors import MissionError
from cmdp_planner.model import Model
from cmdp_planner.simulation.publishers import PUBLISHERS, BatteryMessage, Measurement


@dataclass(frozen=True, kw_only=True)
class Faults:
    """The `fault.*` parameters, which say what each means."""

    dropout: float = 0.0
    outage: tuple[float, ...] = ()
    noise: float = 0.0
    extra_drain: float = 0.0
    dead_docks: tuple[str, ...] = ()

    def check(self, model: Model) -> None:
        """Refuse a dead dock that is no dock, since the fault would silently never happen."""
        for name in self.dead_docks:
            if model.state_index(name) not in model.reloads:
                raise MissionError(f"fault.dead_docks names {name!r}, which is not a reload state")


class SimulatedBattery:
    """Amounts are fractions of the pack, and times are seconds since the start.

    `faults` may be replaced at any time. The pack starts full unless `fraction` is given.
    """

    def __init__(
        self,
        imitate: str = "standard",
        faults: Faults | None = None,
        *,
        fraction: float | None = None,
        period: float | None = None,
        seed: int = 0,
    ) -> None:
        self.publisher = PUBLISHERS[imitate]
        self.faults = faults or Faults()
        self.fraction = self.publisher.charge_limit if fraction is None else fraction
        self.period = period or self.publisher.period
        self._initial = self.fraction
        self._charging = False
        self._random = random.Random(f"battery {seed}")
        self._due = -math.inf
        self._last: list[BatteryMessage] = []

    def drain(self, amount: float) -> None:
        """The charge may go below zero: the vehicle is then stranded."""
        self.fraction -= amount * (1 + self.faults.extra_drain)
        self._charging = False

    def charge(self, amount: float, dock: str) -> None:
        """Take up to `amount` from the dock in the named state."""
        limit = self.publisher.charge_limit
        self._charging = dock not in self.faults.dead_docks
        if self._charging and self.fraction < limit:
            self.fraction = min(self.fraction + amount, limit)

    def messages(self, now: float) -> list[BatteryMessage]:
        """What the driver sends now; nothing until its period has passed."""
        if now < self._due:
            return []
        self._due = now + self.period * (1 - 1e-6)
        faults = self.faults
        if faults.dropout and self._random.random() < faults.dropout:
            return []
        if faults.outage and faults.outage[0] <= now < faults.outage[1]:
            unmeasured = self.publisher.unmeasured
            return [*map(unmeasured, self._last[:1]), *self._last[1:]] if unmeasured else []
        error = faults.noise and self._random.uniform(-faults.noise, faults.noise)
        measured = Measurement(self.fraction + error, self._charging, self._initial - self.fraction)
        self._last = self.publisher.messages(measured)
        return self._last
