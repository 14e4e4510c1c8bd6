"""Seeded missions for the physics: the true world, and the site that a user would have of it.

A mission is to visit 1 to 3 targets in order, within 3 m, and end on any of 3 to 6 docks. They lie
at random in 4.8 x 3.2 km for the drone, and half that under water. The forecast flow is up to 30%
of the cruise speed, and is wrong by up to one standard deviation of the gusts. The gauge is off by
up to 0.5%.

A hard mission starts on a dock. It has three to six zones, eddies of up to 20% of the cruise speed,
and a gauge in whole percent. Every second dock is taken 30% of the time, in spells of half a
flight.
"""

from __future__ import annotations

import json
import math
import random
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.order_peers import two_opt
from cmdp_planner.installation import config_path
from cmdp_planner.simulation.battery import Faults, SimulatedBattery
from cmdp_planner.simulation.physics.controller import Vector
from cmdp_planner.simulation.physics.datasheet import DRONE, UNDERWATER, Datasheet
from cmdp_planner.simulation.physics.vehicle import PhysicsVehicle, World

_COLUMNS, _ROWS = 24, 16  # of the lattice that places are drawn from
_SPACING = {DRONE: 200.0, UNDERWATER: 100.0}  # metres
_HEIGHT = {DRONE: 40.0, UNDERWATER: -10.0}
_STRONGEST_FLOW = 0.3  # of the cruise speed
_GAUGE_NOISE = 0.005  # of the pack
_CLEARANCE = 10.0  # metres

# The hard set.
_STRONGEST_EDDY = 0.2  # of the cruise speed
_DOCK_CHANCE = 0.7
_WEAKEST_PACK = 0.85
_WORST_ERROR = 2.0  # times the stated flow_error
_WORST_GUSTS = 1.5  # times the stated deviation
_METRES_PER_DEGREE = (111_319.5, 110_574.3)  # east and north, at the equator


@dataclass(frozen=True)
class Eddies:
    """A lattice of vortices, from the stream function sin(kx + a) sin(ky + b)."""

    speed: float
    wave_number: float
    phases: tuple[float, float]

    def __call__(self, x: float, y: float) -> tuple[float, float]:
        a, b = self.wave_number * x + self.phases[0], self.wave_number * y + self.phases[1]
        return self.speed * math.sin(a) * math.cos(b), -self.speed * math.cos(a) * math.sin(b)


@dataclass(frozen=True)
class Scenario:
    """Visit `targets` in order, then reach any dock."""

    sheet: Datasheet
    world: World
    charge: float
    targets: tuple[Vector, ...]
    forecast: tuple[float, float]  # of the mean flow; the eddies are forecast as they are
    obstacles: list[dict[str, Any]] = field(default_factory=list)  # as in a site
    health: float = 1.0  # the share of its stated energy that the pack holds
    gauge: str = "standard"
    in_any_order: bool = False  # the order of `targets` is then only the return rule's

    @classmethod
    def seeded(cls, seed: int) -> Scenario:
        """Even seeds are underwater, and odd ones airborne."""
        rng = random.Random(f"mission {seed}")
        sheet = (UNDERWATER, DRONE)[seed % 2]
        size = _SPACING[sheet]
        docks, targets = rng.randint(3, 6), rng.randint(1, 3)
        adrift, *places = (
            ((cell % _COLUMNS + 0.5) * size, (cell // _COLUMNS + 0.5) * size, _HEIGHT[sheet])
            for cell in rng.sample(range(_COLUMNS * _ROWS), 1 + docks + targets)
        )
        forecast, error = _up_to(rng, _STRONGEST_FLOW * sheet.cruise_speed), _up_to(rng, sheet.gust)
        world = World(
            start=rng.choice((adrift, places[0])),
            docks={f"dock {index}": place for index, place in enumerate(places[:docks])},
            flow=(forecast[0] + error[0], forecast[1] + error[1]),
            seed=seed,
        )
        return cls(sheet, world, rng.uniform(0.3, 1.0), tuple(places[docks:]), forecast)

    @classmethod
    def hard(cls, seed: int) -> Scenario:
        """The same places, from the first dock, with all that can go wrong at once."""
        plain, rng = cls.seeded(seed), random.Random(f"hard {seed}")
        sheet, docks = plain.sheet, plain.world.docks
        size, error = _SPACING[sheet], _up_to(rng, _WORST_ERROR * sheet.gust)
        forecast = _up_to(rng, (_STRONGEST_FLOW - _STRONGEST_EDDY / 2) * sheet.cruise_speed)
        world = replace(
            plain.world,
            start=docks["dock 0"],
            flow=(forecast[0] + error[0], forecast[1] + error[1]),
            gustiness=rng.uniform(1, _WORST_GUSTS),
            eddies=Eddies(
                rng.uniform(0.5, 1) * _STRONGEST_EDDY * sheet.cruise_speed,
                math.tau / (rng.uniform(12, 24) * size),
                (rng.uniform(0, math.tau), rng.uniform(0, math.tau)),
            ),
            chances=dict.fromkeys([*docks][1::2], _DOCK_CHANCE),
        )
        obstacles = _no_fly_zones(rng, size, [*docks.values(), *plain.targets])
        health = rng.uniform(_WEAKEST_PACK, 1)
        return cls(
            sheet, world, plain.charge, plain.targets, forecast, obstacles, health, "ardupilot"
        )

    @classmethod
    def unordered(cls, seed: int) -> Scenario:
        """More targets in a quarter of the area, from a dock. They are listed as a 2-opt tour."""
        plain, rng = cls.seeded(seed), random.Random(f"unordered {seed}")
        size, height, columns = _SPACING[plain.sheet], _HEIGHT[plain.sheet], _COLUMNS // 2
        docks, targets = rng.randint(2, 4), rng.randint(10, 20)
        places = [
            ((cell % columns + 0.5) * size, (cell // columns + 0.5) * size, height)
            for cell in rng.sample(range(columns * _ROWS // 2), docks + targets)
        ]
        named = {f"dock {index}": place for index, place in enumerate(places[:docks])}
        points = [places[0], *places[docks:]]
        tour = two_opt(np.array([[math.dist(a, b) for b in points] for a in points]))
        return replace(
            plain,
            world=replace(plain.world, start=places[0], docks=named),
            charge=1.0,
            targets=tuple(points[index] for index in tour),
            in_any_order=True,
        )

    def vehicle(self) -> PhysicsVehicle:
        faults = Faults(noise=_GAUGE_NOISE)
        battery = SimulatedBattery(self.gauge, faults, fraction=self.charge, seed=self.world.seed)
        sheet = replace(self.sheet, pack_wh=self.sheet.pack_wh * self.health)
        return PhysicsVehicle(sheet, self.world, battery)

    def write_site(self, folder: Path) -> Path:
        """All that any pilot is told."""
        sheet, world = self.sheet, self.world
        listed = sorted(self.targets) if self.in_any_order else self.targets
        targets = {f"target {index}": place for index, place in enumerate(listed)}
        start = next((name for name, at in world.docks.items() if at == world.start), "start")
        places = {
            name: {"x": x, "y": y, "chance": world.chances.get(name, 1)}
            for name, (x, y, _) in {**world.docks, **targets, start: world.start}.items()
        }
        site = {
            "vehicle": str(config_path(f"physics/{sheet.name}.vehicle.yaml")),
            "anchor": {"lat": 0, "lon": 0},
            "z": world.start[2],
            "current" if sheet.buoyant else "wind": self._write_flow(folder),
            "flow_error": sheet.gust,
            "gust": {"deviation": sheet.gust, "seconds": sheet.gust_time},
            "places": places,
            "obstacles": self.obstacles,
            "clearance": _CLEARANCE,
            "order": "any" if self.in_any_order else "given",
        }
        waypoints = [*targets] if self.in_any_order else [*targets, [*world.docks]]
        mission = {"initial": start, "reloads": [*world.docks], "targets": waypoints}
        path = folder / "site.json"
        path.write_text(json.dumps({"format": "cmdp-map/1", **mission, "site": site}))
        return path

    def _write_flow(self, folder: Path) -> object:
        if self.world.eddies is None:
            return self.forecast
        import xarray

        x, y = (np.arange(-count, 2 * count) * _SPACING[self.sheet] for count in (_COLUMNS, _ROWS))
        flow = np.add(
            [[self.world.eddies(east, north) for east in x] for north in y], self.forecast
        )
        level = "depth" if self.sheet.buoyant else "height"
        xarray.Dataset(
            {
                name: ((level, "lat", "lon"), flow[None, ..., axis], {"units": "m s-1"})
                for axis, name in enumerate("uv")
            },
            {
                level: (level, [abs(self.world.start[2])], {"units": "m"}),
                "lon": x / _METRES_PER_DEGREE[0],
                "lat": y / _METRES_PER_DEGREE[1],
            },
        ).to_netcdf(folder / "flow.nc")
        return {"file": "flow.nc", "variables": ["u", "v"]}


def _up_to(rng: random.Random, speed: float) -> tuple[float, float]:
    length, angle = rng.uniform(0, speed), rng.uniform(0, math.tau)
    return length * math.cos(angle), length * math.sin(angle)


def _no_fly_zones(rng: random.Random, size: float, places: list[Vector]) -> list[dict[str, Any]]:
    """Three to six circles and bars, none of them on a place."""
    zones: list[dict[str, Any]] = []
    for _ in range(rng.randint(3, 6)):
        while True:
            x, y = rng.uniform(0, _COLUMNS * size), rng.uniform(0, _ROWS * size)
            radius, turn = rng.uniform(1, 2.5) * size, rng.uniform(0, math.pi)
            if all(math.dist((x, y), place[:2]) > radius + 3 * _CLEARANCE for place in places):
                break
        corners = (turn + angle for angle in (-0.3, 0.3, math.pi - 0.3, math.pi + 0.3))
        bar = [{"x": x + radius * math.cos(a), "y": y + radius * math.sin(a)} for a in corners]
        zones.append(rng.choice([{"polygon": bar}, {"circle": {"x": x, "y": y, "radius": radius}}]))
    return zones
