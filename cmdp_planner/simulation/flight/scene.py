"""A mission as the planner is given it, and the truth about the vehicle and the place."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from cmdp_planner.execution.plan import Plan
from cmdp_planner.geometry import Point
from cmdp_planner.model import Model
from cmdp_planner.simulation.flight.airspace import Airspace
from cmdp_planner.synthesis import solve

_GRAVITY = 9.81


class Body(NamedTuple):
    """What a vehicle can really do, and what that takes. SI units."""

    level_power: Callable[[float], float]  # watts, by the speed through the air or water
    top_speed: float
    acceleration: float
    vertical_speed: float
    climb_power: float = 0.0  # more watts for each m/s of climb

    def power(self, speed: float, climb: float = 0.0, acceleration: float = 0.0) -> float:
        """To accelerate, a rotor tilts, and its power rises as its thrust to the power of 1.5."""
        tilt: float = (1 + (acceleration / _GRAVITY) ** 2) ** 0.75
        return self.level_power(speed) * tilt + self.climb_power * max(climb, 0.0)


class Weather(NamedTuple):
    """The wind or the current, in m/s toward east and north."""

    forecast: tuple[float, float] = (0.0, 0.0)
    error: float = 0.0  # the most by which the true mean differs
    gust: float = 0.0  # each component's standard deviation
    gust_seconds: float = 15.0  # to fade


class Stop(NamedTuple):
    position: Point
    dwell: float = 0.0  # seconds of work


class SiteTruth(NamedTuple):
    """Taken from whatever made the site, and never from the planner's reading of it."""

    body: Body
    waypoints: Sequence[Sequence[Stop]]  # in order; any stop of a waypoint will do
    travel_height: float
    airspace: Airspace = Airspace()
    weather: Weather = Weather()
    dock_chances: Mapping[Point, float] = {}  # that a try is accepted, where that is not 1


@dataclass(frozen=True, eq=False)
class Scene:
    """Without `site`, the vehicle has no inertia and there is no wind.

    Attributes:
        edited: makes the scene of the same file after one target has been moved in it.
    """

    model: Model
    objective: str
    pack_wh: float
    reserve: float
    full: float = 0.95
    power: float = 220.0  # watts at `speed`
    idle_power: float = 200.0  # while it waits, and at a dock that gives nothing
    charge_power: float = 600.0
    speed: float = 4.0
    site: SiteTruth | None = None
    in_any_order: bool = False  # the planner chooses the order of `waypoints`, and may change it
    edited: Callable[[], Scene] | None = field(default=None, repr=False)

    @cached_property
    def plan(self) -> Plan:
        return Plan.around(solve(self.model, self.objective))

    @cached_property
    def places(self) -> list[Point]:
        """Of each state."""
        assert self.model.positions is not None
        return [(x, y, 0.0 if math.isnan(z) else z) for x, y, z in self.model.positions.tolist()]

    @cached_property
    def docks(self) -> dict[int, Point]:
        return {dock: self.places[dock] for dock in self.model.reloads.tolist()}

    @cached_property
    def waypoints(self) -> Sequence[Sequence[Stop]]:
        if self.site is not None:
            return self.site.waypoints
        waypoints = self.plan.mission.targets
        return [[Stop(self.places[state]) for state in states.tolist()] for states in waypoints]

    @property
    def endurance(self) -> float:
        """Seconds on the move, from full to empty."""
        return self.pack_wh * 3600 / self.power
