"""The planner as a pilot in the physics, and one judge for every pilot."""

from __future__ import annotations

import math
from collections import Counter
from itertools import product
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

import shapely

from benchmarks.mission_scenarios import Scenario
from cmdp_planner.decision import Guarantee
from cmdp_planner.guidance.tracker import Tracker
from cmdp_planner.settings.planner import BatteryParameters, PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.simulation.onboard import OnBoard
from cmdp_planner.simulation.physics.controller import Vector
from cmdp_planner.simulation.physics.in_the_loop import PhysicsSimulation
from cmdp_planner.simulation.physics.vehicle import PhysicsVehicle

_VISIT_RADIUS = 3.0  # metres, as for a dock
_FRUITLESS_RETURNS = 3  # to one dock with no new waypoint; the pilot is then going in circles
_DASH_SPEEDS = [tenths / 10 for tenths in range(4, 20)]  # over the ground, in cruise speeds
_LONGEST_STAY = 2  # at a dock, in full charges; the pilot has then given up
_LONGEST_FLIGHT = 30  # times as long as the pack lasts at cruise speed

End = Literal["completed", "stranded", "unfinished"]


class Flight(NamedTuple):
    end: End
    time: float
    lowest: float  # the true charge, as a fraction of the pack
    trespassed: bool = False  # into a no-fly zone
    promise: int | None = None  # a planner's first `Guarantee`
    wavered: bool = False  # whether a planner ever promised less than the mission


class Pilot(Protocol):
    def steer(self, vehicle: PhysicsVehicle, awaited: Vector | None) -> None:
        """Read the sensors and give orders, once a period."""


def fly(scenario: Scenario, pilot: Pilot) -> Flight:
    """A mission is completed when the vehicle has been at each target and a dock then holds it."""
    sheet, vehicle, route = scenario.sheet, scenario.vehicle(), list(scenario.targets)
    limit = _LONGEST_FLIGHT * sheet.pack_wh * 3600 / sheet.cruise_power(sheet.cruise_speed)
    longest_stay = _LONGEST_STAY * sheet.pack_wh * 3600 / sheet.charge_power
    lowest, dock, under_way, track = scenario.charge, None, 0.0, [vehicle.position] * 2
    returns: Counter[tuple[str, int]] = Counter()
    end: End = "unfinished"
    while end == "unfinished" and vehicle.time < min(limit, under_way + longest_stay):
        pilot.steer(vehicle, route[0] if route else None)
        vehicle.step()
        for target in route[: None if scenario.in_any_order else 1]:
            if math.dist(target, vehicle.position) <= _VISIT_RADIUS:
                route.remove(target)
        lowest = min(lowest, vehicle.battery.fraction)
        if vehicle.stranded:
            end = "stranded"
        elif vehicle.dock is None:
            under_way = vehicle.time
            track.append(vehicle.position)
        elif not route:
            end = "completed"
        elif dock is None:
            returns[vehicle.dock, len(route)] += 1
            if returns[vehicle.dock, len(route)] > _FRUITLESS_RETURNS:
                break
        dock = vehicle.dock
    return Flight(end, vehicle.time, max(lowest, 0.0), _trespasses(scenario, track))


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


def _trespasses(scenario: Scenario, track: list[Vector]) -> bool:
    if not scenario.obstacles:
        return False
    line = shapely.LineString(track)
    for zone in scenario.obstacles:
        if circle := zone.get("circle"):
            if line.distance(shapely.Point(circle["x"], circle["y"])) < circle["radius"]:
                return True
        elif line.intersects(shapely.Polygon([(p["x"], p["y"]) for p in zone["polygon"]])):
            return True
    return False


class Planner:
    """The planner node's logic and the adapter's, with their default parameters.

    It keeps count of the waypoints itself, and ignores `awaited`.
    """

    def __init__(self, scenario: Scenario, site_file: Path, *, attempt: bool) -> None:
        battery = BatteryParameters(pack="0" if scenario.gauge == "ardupilot" else "")
        setup = PlannerSetup(
            PlannerSettings(
                map=str(site_file), objective="sequence", attempt=attempt, battery=battery
            )
        )
        tracker = Tracker(setup.model)
        self._scenario, self._wavered = scenario, False
        self.on_board = OnBoard(setup.executive(), tracker)

    def flown(self) -> Flight:
        flight, first = fly(self._scenario, self), self.on_board.first_decision
        return flight._replace(promise=first and int(first.guarantee), wavered=self._wavered)

    def steer(self, vehicle: PhysicsVehicle, awaited: Vector | None) -> None:  # noqa: ARG002
        simulation, on_board = PhysicsSimulation(vehicle), self.on_board
        published = on_board.exchange(vehicle.time, simulation.sense())
        simulation.obey(published)
        decision = published.decision
        if decision and on_board.first_decision and decision.guarantee != Guarantee.MISSION:
            self._wavered = True
