"""What an onlooker hears of a flight in the physics, and the verdict on it."""

from __future__ import annotations

import math
from itertools import pairwise

from cmdp_planner.decision import Command, Decision
from cmdp_planner.execution.battery.readings import BatterySettings, Reader, Reading
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.simulation.logbook import Logbook
from cmdp_planner.simulation.physics.controller import Vector
from cmdp_planner.simulation.physics.datasheet import Datasheet
from cmdp_planner.simulation.physics.vehicle import World
from cmdp_planner.site import site_of

_LONGEST_WAIT = 3600.0  # simulated seconds between decisions, beyond a full charge or a dwell
_MOST_MOVES = 2000


class FlightRecord:
    """A mission that ends with DONE is over only when the vehicle itself has reached a dock."""

    def __init__(
        self,
        model: Model,
        mission: Mission,
        battery: BatterySettings,
        sheet: Datasheet,
        world: World,
    ) -> None:
        self.logbook = Logbook(model, mission)
        self.sheet = sheet
        self.time = 0.0
        self.track: list[Vector] = []
        self.charges: list[tuple[float, float]] = []  # (time, fraction of the pack)
        self.failure = ""
        self._docks = list(world.docks.values())
        self._reader = Reader(battery)
        site, self._patience = site_of(model), _LONGEST_WAIT
        if site is not None:
            charging = 3600 * sheet.pack_wh / sheet.charge_power
            self._patience += max(charging, *(place.dwell for place in site.places))
        self._last: Decision | None = None
        self._decided = 0.0  # when
        self._recharges = 0
        self._charging_from = math.inf  # the level; one charge may have many decisions

    @property
    def closed(self) -> bool:
        if self.failure or not (self.logbook.accomplished and self._last and self.track):
            return bool(self.failure)
        return self._last.command != Command.DONE or any(
            math.dist(dock, self.track[-1]) <= self.sheet.dock_radius for dock in self._docks
        )

    def add_pose(self, time: float, position: Vector) -> None:
        self.time = time
        self.track.append(position)
        if time - self._decided > self._patience:
            last = self._last
            since = f" since {last.command.name} at {last.state}" if last else ""
            self.failure = f"nothing has happened for over an hour{since}"

    def add_reading(self, reading: Reading) -> None:
        time = reading.stamp / 1e9
        if (fraction := self._reader.read(time, reading)) is not None:
            self.charges.append((time, fraction))

    def add_decision(self, decision: Decision) -> bool:
        """Returns whether it is news, and not just more of the same move."""
        if self.logbook.closed or not self.logbook.enter(decision):
            return False
        last, self._last, self._decided = self._last, decision, self.time
        self.failure = self.failure or self.logbook.failure
        if len(self.logbook.arrivals) > _MOST_MOVES:
            self.failure = f"the mission was not over after {_MOST_MOVES:,} moves"
        if decision.command == Command.RECHARGE:
            self._charging_from = min(self._charging_from, decision.level)
        else:
            self._recharges += decision.level > self._charging_from
            self._charging_from = math.inf
        over = self.logbook.accomplished or bool(self.failure)
        return over or last is None or _gist(last) != _gist(decision)

    def summary(self) -> str:
        verdict = f"FAILED: {self.failure}." if self.failure else "Mission accomplished."
        if not self.charges:
            return verdict
        distance = sum(math.dist(*step) for step in pairwise(self.track))
        return (
            f"{verdict}\nTime: {self.time / 60:.0f} min. Distance: {distance / 1000:.1f} km. "
            f"Recharges: {self._recharges}. "
            f"Lowest charge: {max(0, min(fraction for _, fraction in self.charges)):.0%}."
        )


def describe(sheet: Datasheet, world: World) -> str:
    """Whose figures are flown, so that nobody takes a built-in vehicle for their own."""
    vehicle = "the site's" if sheet.conditions else f"the built-in {sheet.name!r}"
    flow = "the site's" if world.site_flow else "{:g} m/s east and {:g} north".format(*world.flow)
    return f"The vehicle is {vehicle}, with {sheet.pack_wh:g} Wh. The flow is {flow}."


def _gist(decision: Decision) -> tuple[object, ...]:
    # On the way, the reason changes whenever the planner decides off a state's point.
    reason = "" if decision.command == Command.ACT else decision.reason
    return decision.command, decision.action, decision.guarantee, decision.waypoint, reason
