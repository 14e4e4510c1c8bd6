"""Two ways to fly a mission in the physics, and one judge for both."""

from __future__ import annotations

import math
from collections import Counter
from itertools import product
from typing import Literal, NamedTuple, Protocol

from benchmarks.mission_scenarios import Scenario
from cmdp_planner import solve
from cmdp_planner.decision import Decision, Guarantee
from cmdp_planner.execution.battery.readings import Reading
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.plan import Plan
from cmdp_planner.guidance.tracker import Tracker
from cmdp_planner.settings.planner import BatteryParameters
from cmdp_planner.simulation.physics.controller import Vector
from cmdp_planner.simulation.physics.vehicle import PhysicsVehicle

_VISIT_RADIUS = 0.2  # cells: the adapter's default arrival radius
_FRUITLESS_RETURNS = 3  # to one dock with no new waypoint; the pilot is then going in circles
_DASH_SPEEDS = [tenths / 10 for tenths in range(4, 20)]  # over the ground, in cruise speeds
_LONGEST_STAY = 2  # at a dock, in full charges; the pilot has then given up
_LONGEST_FLIGHT = 30  # times as long as the pack lasts at cruise speed


class Flight(NamedTuple):
    end: Literal["completed", "stranded", "unfinished"]
    time: float
    lowest: float  # the true charge, as a fraction of the pack


class Pilot(Protocol):
    def steer(self, vehicle: PhysicsVehicle, awaited: Vector | None) -> None:
        """Read the sensors and give orders, once a period."""


def fly(scenario: Scenario, pilot: Pilot) -> Flight:
    """A mission is completed when the vehicle has been at each target and a dock then holds it."""
    sheet, vehicle = scenario.sheet, scenario.vehicle()
    route, radius = list(scenario.targets), _VISIT_RADIUS * scenario.grid["cell_size"]
    limit = _LONGEST_FLIGHT * sheet.pack_wh * 3600 / sheet.cruise_power(sheet.cruise_speed)
    longest_stay = _LONGEST_STAY * sheet.pack_wh * 3600 / sheet.charge_power
    lowest, dock, under_way = scenario.charge, None, 0.0
    returns: Counter[tuple[str, int]] = Counter()
    while vehicle.time < min(limit, under_way + longest_stay):
        pilot.steer(vehicle, route[0] if route else None)
        vehicle.step()
        if route and math.dist(route[0], vehicle.position) <= radius:
            del route[0]
        lowest = min(lowest, vehicle.battery.fraction)
        if vehicle.stranded:
            return Flight("stranded", vehicle.time, 0.0)
        if vehicle.dock is None:
            under_way = vehicle.time
        elif dock is None:
            if not route:
                return Flight("completed", vehicle.time, lowest)
            returns[vehicle.dock, len(route)] += 1
            if returns[vehicle.dock, len(route)] > _FRUITLESS_RETURNS:
                break
        dock = vehicle.dock
    return Flight("unfinished", vehicle.time, lowest)


def can_be_saved(scenario: Scenario) -> bool:
    """Whether, in hindsight, a straight run from the start to some dock at some speed arrives."""
    for dock, share in product(scenario.world.docks.values(), _DASH_SPEEDS):
        vehicle = scenario.vehicle()
        vehicle.goal, vehicle.speed = dock, share * scenario.sheet.cruise_speed
        vehicle.wants_charge = True
        while vehicle.dock is None and not vehicle.stranded:
            vehicle.step()
        if not vehicle.stranded:
            return True
    return False


class Planner:
    """The planner's executive and the adapter's tracker, wired as their nodes are.

    It keeps count of the waypoints itself, and ignores `awaited`.
    """

    def __init__(self, scenario: Scenario, deviations: float, moves: tuple[str, ...]) -> None:
        model, pack = scenario.map(deviations, moves), scenario.grid["battery"]
        battery = BatteryParameters(reserve=pack["reserve"], full=pack["full"])
        self._executive = Executive(Plan.around(solve(model, "sequence")), battery)
        self._tracker = Tracker(model)
        self.promise: Guarantee | None = None  # that of the first decision

    def steer(self, vehicle: PhysicsVehicle, awaited: Vector | None) -> None:  # noqa: ARG002
        now, executive, tracker = vehicle.time, self._executive, self._tracker
        for message in vehicle.battery.messages(now):
            self._obey(now, executive.on_battery(now, Reading.of(message)))
        if update := tracker.observe(now, vehicle.position):
            self._obey(now, executive.on_state(now, update.state, update.stamp))
        if tracker.goal:
            vehicle.goal, vehicle.speed = tracker.goal.position, tracker.goal.speed
        vehicle.wants_charge = tracker.charging

    def _obey(self, now: float, decision: Decision | None) -> None:
        if decision is not None:
            self.promise = decision.guarantee if self.promise is None else self.promise
            self._tracker.obey(
                now, decision.stamp, decision.state, decision.command, decision.action
            )


class ReturnBelow:
    """Fly straight at the next target; below a fixed charge, go to the nearest dock and resume.

    It has all that the planner has: the same gauge, autopilot, forecast and cruise speed. It
    charges as full as the planner does, also before leaving a dock that it starts on.
    """

    def __init__(self, scenario: Scenario, threshold: float) -> None:
        self._scenario, self._threshold = scenario, threshold
        self._full = scenario.grid["battery"]["full"]
        self._docks = list(scenario.world.docks.values())
        self._dock = scenario.world.start if scenario.world.start in self._docks else None
        self._charge = 1.0

    def steer(self, vehicle: PhysicsVehicle, awaited: Vector | None) -> None:
        for message in vehicle.battery.messages(vehicle.time):
            self._charge = message.percentage
        if self._dock is not None and self._charge >= self._full and awaited is not None:
            self._dock = None
        if self._dock is None and (awaited is None or self._charge < self._threshold):
            self._dock = min(self._docks, key=lambda dock: math.dist(dock, vehicle.position))
        goal = self._dock or awaited
        assert goal is not None
        if goal != vehicle.goal:
            vehicle.goal, vehicle.speed = goal, self._ground_speed(vehicle.position, goal)
        vehicle.wants_charge = self._dock is not None

    def _ground_speed(self, here: Vector, there: Vector) -> float:
        """That of the cruise speed through the forecast flow, as the map's moves have it."""
        east, north = self._scenario.forecast
        heading = math.atan2(there[1] - here[1], there[0] - here[0])
        along = east * math.cos(heading) + north * math.sin(heading)
        across = north * math.cos(heading) - east * math.sin(heading)
        return along + math.sqrt(self._scenario.sheet.cruise_speed**2 - across**2)
