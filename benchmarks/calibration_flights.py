"""Calibration flights in MuJoCo, logged as a user's vehicle would log them."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from pathlib import Path

from cmdp_planner.simulation.battery import SimulatedBattery
from cmdp_planner.simulation.physics.controller import Vector
from cmdp_planner.simulation.physics.datasheet import DRONE, UNDERWATER, Datasheet
from cmdp_planner.simulation.physics.vehicle import PhysicsVehicle, World

FASTEST = {DRONE: 18.0, UNDERWATER: 1.5}  # m/s over ground

_COLUMNS = "time_s,voltage_v,current_a,v_east_mps,v_north_mps,v_up_mps"
_SPEEDS = ((0.2, 0.5), (0.5, 0.8), (0.8, 1.0))  # slow, middle and fast, as shares of the fastest
_LEG_PERIODS, _RESTING_PERIODS = 50, 10
_CURRENT_NOISE, _SPEED_NOISE = 0.02, 0.005  # of the reading, and of the cruise speed
_STATION_SECONDS, _CHARGING_SECONDS = 30, 90
_ARRIVED = 1.0  # metres


def record(
    sheet: Datasheet, fastest: float, flow: float, seed: int, path: Path
) -> tuple[float, float]:
    """Log the advised flight, in gusts and a mean flow of up to `flow` m/s, which is returned."""
    rng = random.Random(f"calibration {sheet.name} {seed}")
    strength, angle = rng.uniform(0, flow), rng.uniform(0, math.tau)
    mean = (strength * math.cos(angle), strength * math.sin(angle))
    world = World(start=(0.0, 0.0, 0.0), flow=mean, seed=rng.getrandbits(32))
    vehicle = PhysicsVehicle(sheet, world, SimulatedBattery())
    lines = [_COLUMNS]

    def log(watts: float, velocity: Vector) -> None:
        amperes = watts / sheet.voltage * rng.gauss(1, _CURRENT_NOISE)
        measured = [rng.gauss(part, _SPEED_NOISE * sheet.cruise_speed) for part in velocity]
        values = (len(lines) * sheet.period, sheet.voltage, amperes, *measured)
        lines.append(",".join(f"{value:.4f}" for value in values))

    for _ in range(_RESTING_PERIODS):
        log(sheet.hotel_power, (0, 0, 0))
    speeds = [fastest * rng.uniform(*shares) for shares in _SPEEDS]
    for _ in _steps(vehicle, speeds, rng.uniform(0, math.tau)):
        charge, (x, y, z) = vehicle.battery.fraction, vehicle.position
        vehicle.step()
        east, north, up = vehicle.position
        watts = (charge - vehicle.battery.fraction) * sheet.pack_wh * 3600 / sheet.period
        log(watts, ((east - x) / sheet.period, (north - y) / sheet.period, (up - z) / sheet.period))
    for _ in range(round(_CHARGING_SECONDS / sheet.period)):
        log(-sheet.charge_power, (0, 0, 0))
    path.write_text("\n".join(lines) + "\n")
    return mean


def _steps(vehicle: PhysicsVehicle, speeds: list[float], heading: float) -> Iterator[None]:
    """Give the orders, and yield whenever a period should pass."""
    sheet = vehicle.sheet
    height = -10.0 if sheet.buoyant else 30.0

    def go(goal: Vector, speed: float) -> Iterator[None]:
        vehicle.goal, vehicle.speed = goal, speed
        while math.dist(goal, vehicle.position) > _ARRIVED and not vehicle.stranded:
            yield

    yield from go((0, 0, height), 0.2 * sheet.cruise_speed)
    yield from [None] * round(_STATION_SECONDS / sheet.period)
    for speed in speeds:
        length = speed * _LEG_PERIODS * sheet.period
        for angle in (heading, heading + math.pi / 2):
            far = (length * math.cos(angle), length * math.sin(angle), height)
            yield from go(far, speed)
            yield from go((0, 0, height), speed)
    yield from go((0, 0, 0), 0.15 * sheet.cruise_speed)
