"""Seeded missions for the physics: the true world, and the map that a user would have of it."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from functools import cache
from typing import Any

import yaml

from cmdp_planner import Model
from cmdp_planner.installation import config_path
from cmdp_planner.maps import from_dict
from cmdp_planner.simulation.battery import Faults, SimulatedBattery
from cmdp_planner.simulation.physics.controller import Vector
from cmdp_planner.simulation.physics.datasheet import DRONE, UNDERWATER, Datasheet
from cmdp_planner.simulation.physics.vehicle import PhysicsVehicle, World

_STRONGEST_FLOW = 0.3  # of the cruise speed
_GAUGE_NOISE = 0.005  # of the pack


@dataclass(frozen=True)
class Scenario:
    """Visit `targets` in order, then reach any dock."""

    sheet: Datasheet
    world: World
    charge: float
    targets: tuple[Vector, ...]
    forecast: tuple[float, float]  # all that a pilot knows of the flow

    @classmethod
    def seeded(cls, seed: int) -> Scenario:
        """Even seeds are underwater, and odd ones airborne."""
        rng = random.Random(f"mission {seed}")
        sheet = (UNDERWATER, DRONE)[seed % 2]
        grid = _example(sheet)["grid"]
        columns, size = grid["size"]["columns"], grid["cell_size"]
        docks, targets = rng.randint(3, 6), rng.randint(1, 3)
        adrift, *places = (
            ((cell % columns + 0.5) * size, (cell // columns + 0.5) * size, grid["origin"][2])
            for cell in rng.sample(range(columns * grid["size"]["rows"]), 1 + docks + targets)
        )

        def up_to(speed: float) -> tuple[float, float]:
            length, angle = rng.uniform(0, speed), rng.uniform(0, math.tau)
            return length * math.cos(angle), length * math.sin(angle)

        forecast, error = up_to(_STRONGEST_FLOW * sheet.cruise_speed), up_to(sheet.gust)
        world = World(
            start=rng.choice((adrift, places[0])),
            docks={f"dock {index}": place for index, place in enumerate(places[:docks])},
            flow=(forecast[0] + error[0], forecast[1] + error[1]),
            seed=seed,
        )
        return cls(sheet, world, rng.uniform(0.3, 1.0), tuple(places[docks:]), forecast)

    @property
    def grid(self) -> dict[str, Any]:
        """The `grid` section of the vehicle's example map."""
        return dict(_example(self.sheet)["grid"])

    def vehicle(self) -> PhysicsVehicle:
        faults = Faults(noise=_GAUGE_NOISE)
        battery = SimulatedBattery(faults=faults, fraction=self.charge, seed=self.world.seed)
        return PhysicsVehicle(self.sheet, self.world, battery)

    def map(self, deviations: float, moves: tuple[str, ...]) -> Model:
        """The vehicle's example map, with this mission's places and forecast, and only `moves`.

        It allows for gusts of so many standard deviations.
        """
        grid = self.grid
        grid["current" if "current" in grid else "wind"] = list(self.forecast)
        grid["gust"] = deviations * self.sheet.gust
        grid["moves"] = {name: grid["moves"][name] for name in moves}
        return from_dict(
            _example(self.sheet)
            | {
                "initial": _place(self.world.start),
                "reloads": [_place(dock) for dock in self.world.docks.values()],
                "targets": [_place(target) for target in self.targets],
                "grid": grid,
            }
        )


@cache
def _example(sheet: Datasheet) -> dict[str, Any]:
    return dict(yaml.safe_load(config_path(f"physics/{sheet.name}.yaml").read_bytes()))


def _place(position: Vector) -> dict[str, float]:
    return {"x": position[0], "y": position[1]}
