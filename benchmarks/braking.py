"""What braking for every goal costs, and how much of it the look-ahead saves.

The MuJoCo drone brakes as ArduCopter does, and its times stand beside those that were measured on
ArduCopter 4.7 in its own simulator. All times are simulated, so the machine does not matter.
"""

from __future__ import annotations

import math
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import yaml

from cmdp_planner.decision import Command
from cmdp_planner.guidance.settings import TrackerSettings
from cmdp_planner.guidance.tracker import Tracker
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup
from cmdp_planner.simulation.autopilot.airframe import COPTER
from cmdp_planner.simulation.battery import SimulatedBattery
from cmdp_planner.simulation.flight.loop import Flight
from cmdp_planner.simulation.onboard import OnBoard
from cmdp_planner.simulation.physics.in_the_loop import PhysicsSimulation
from cmdp_planner.simulation.physics.vehicle import PhysicsVehicle, World

LENGTH, SPEED = 600, 10
TARGET = 1.1  # times one continuous leg
TOLERANCE = 0.1  # between the imitation and ArduCopter

# ArduCopter's seconds for the leg, by the metres between goals and those that a goal is kept ahead.
LEGS = {(LENGTH, 0): 64, (20, 0): 127, (0, 25): 73, (0, 40): 64}
# Its time over the map's with a goal for each cell, by cell size and speed.
CELLS = {(20, 4): 1.06, (50, 10): 1.32, (20, 10): 1.74}
# Cell size, speed over the ground, tailwind, and how far north the target lies.
RUNS = {
    "20 m, 4 m/s": (20, 4, 0, 0),
    "50 m, 10 m/s": (50, 10, 0, 0),
    "20 m, 10 m/s": (20, 10, 0, 0),
    "20 m, 14 m/s in a tailwind of 4": (20, 14, 4, 0),
    "20 m, 10 m/s, with turns": (20, 10, 0, 300),
}

_RADIUS = 2.0  # metres, within which a goal of a bare leg is reached
_HEIGHT = 10.0
_LONGEST = 1000.0  # seconds


class Leg(NamedTuple):
    seconds: float
    wh: float


def _drone(speed: float, wind: float = 0.0) -> PhysicsVehicle:
    world = World((0.0, 0.0, _HEIGHT), flow=(wind, 0.0), gustiness=0.0)
    drone = PhysicsVehicle(COPTER, world, SimulatedBattery(fraction=1.0))
    drone.speed = speed
    return drone


def _so_far(drone: PhysicsVehicle) -> Leg:
    if drone.time > _LONGEST:
        raise RuntimeError(f"the drone is still at {drone.position}")
    return Leg(drone.time, (1 - drone.battery.fraction) * COPTER.pack_wh)


def bare_leg(
    every: float = LENGTH,
    ahead: float = 0.0,
    speed: float = SPEED,
    wind: float = 0.0,
    length: float = LENGTH,
) -> Leg:
    """With no planner: a goal `every` so many metres, or one that is kept `ahead`."""
    drone, goal = _drone(speed, wind), every
    while (x := drone.position[0]) < length - _RADIUS:
        if ahead:
            goal = x + ahead
        elif goal - x <= _RADIUS:
            goal += every
        drone.goal = (min(goal, length), 0.0, _HEIGHT)
        drone.step()
        _so_far(drone)
    return _so_far(drone)


def planned_leg(
    cell: int,
    speed: float,
    lookahead: float = TrackerSettings.lookahead,
    wind: float = 0.0,
    north: int = 0,
) -> Leg:
    """From a dock to a target over a grid, with the planner's logic and the adapter's."""
    airspeed = speed - wind
    document = {
        "format": "cmdp-map/1",
        "reloads": [{"x": 0, "y": 0}, {"x": LENGTH + cell, "y": north}],
        "targets": [{"x": LENGTH, "y": north}],
        "grid": {
            "size": {"columns": LENGTH // cell + 2, "rows": north // cell + 3},
            "cell_size": cell,
            "origin": [-cell / 2, -1.5 * cell, _HEIGHT],
            "wind": [wind, 0],
            "battery": {"energy_wh": COPTER.pack_wh, "reserve": 0.1, "full": 0.95},
            "hotel_power": math.floor(COPTER.cruise_power(0)),
            "moves": {"cruise": {"speed": airspeed, "power": COPTER.cruise_power(airspeed)}},
        },
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "leg.yaml")
        path.write_text(yaml.safe_dump(document))
        setup = PlannerSetup(PlannerSettings(map=str(path)))
    tracker = Tracker(setup.model, TrackerSettings(lookahead=lookahead))
    executive, drone = setup.executive(), _drone(speed, wind)
    flight = Flight(PhysicsSimulation(drone), OnBoard(executive, tracker))
    flight.run(
        2 * _LONGEST, until=lambda: math.dist(drone.position[:2], (LENGTH, north)) <= _RADIUS
    )
    if drone.stranded:
        raise RuntimeError(f"the drone has run out at {drone.position}")
    start = Leg(0.0, 0.0)
    for published, truth in flight.moments:
        if published.decision and published.decision.command == Command.ACT:
            break
        start = Leg(truth.time, (1 - truth.charge) * COPTER.pack_wh)
    end = _so_far(drone)
    return Leg(end.seconds - start.seconds, end.wh - start.wh)


def main() -> int:
    misses = 0
    print(f"| {LENGTH} m at {SPEED} m/s | ArduCopter | MuJoCo |\n| --- | --- | --- |")
    for (every, ahead), measured in LEGS.items():
        seconds = bare_leg(every, ahead).seconds
        goals = f"the goal kept {ahead} m ahead" if ahead else f"a goal every {every} m"
        print(f"| {goals} | {measured} s | {seconds:.0f} s |")
        misses += abs(seconds / measured - 1) > TOLERANCE

    print(
        "\n| A goal for each cell: time over the map's | ArduCopter | MuJoCo |\n| --- | --- | --- |"
    )
    for (cell, speed), slowdown in CELLS.items():
        ratio = planned_leg(cell, speed, lookahead=0.0).seconds / (LENGTH / speed)
        print(f"| {cell} m, {speed} m/s | {slowdown} | {ratio:.2f} |")
        misses += abs(ratio / slowdown - 1) > TOLERANCE

    print("\n| With the look-ahead, over one leg | Time | Energy |\n| --- | --- | --- |")
    for name, (cell, speed, wind, north) in RUNS.items():
        ours = planned_leg(cell, speed, wind=wind, north=north)
        way = LENGTH + (math.sqrt(2) - 1) * north  # the shortest on a grid, laid out straight
        best = bare_leg(way, speed=speed, wind=wind, length=way)
        time, energy = ours.seconds / best.seconds, ours.wh / best.wh
        print(f"| {name} | {time:.2f} | {energy:.2f} |")
        misses += max(time, energy) > TARGET
    print(f"\n{misses} rows miss their target")
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
