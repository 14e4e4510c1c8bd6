"""The MuJoCo vehicle with ground beneath it, and a pack that has a voltage."""

from __future__ import annotations

import math
from dataclasses import replace

from cmdp_planner.simulation.battery import SimulatedBattery
from cmdp_planner.simulation.physics.controller import Vector
from cmdp_planner.simulation.physics.datasheet import DRONE, GRAVITY, UNDERWATER, Datasheet
from cmdp_planner.simulation.physics.vehicle import PhysicsVehicle, World

# With this acceleration the drone brakes for a goal as ArduCopter does.
COPTER = replace(DRONE, acceleration=2.8, period=0.2)
SUBMARINE = replace(UNDERWATER, acceleration=0.3, period=0.4)

# Three cells, as in ArduPilot's simulator: volts when empty, their rise to full, and ohms.
_EMPTY, _RISE, _RESISTANCE = 10.0, 2.6, 0.014
_MEAN = _EMPTY + _RISE / 2
_FAR = 1e4  # metres; a goal that the controller does not brake for


class Airframe:
    """Positions are true metres east, north and up. `world.docks` are where it comes to rest."""

    def __init__(self, sheet: Datasheet, world: World, charge: float = 1.0) -> None:
        self.sheet, self.world = sheet, world
        self.battery = SimulatedBattery(fraction=charge)
        self.position, self.velocity = world.start, (0.0, 0.0, 0.0)
        self.flow = world.flow
        self.power = 0.0  # watts, out of the pack
        self.hardest_landing = 0.0  # m/s
        self._body: PhysicsVehicle | None = None  # while it is off the ground

    @property
    def aloft(self) -> bool:
        return self._body is not None

    @property
    def dock(self) -> str | None:
        """The one that it rests on."""
        near = (name for name, at in self.world.docks.items() if self._is_at(at))
        return None if self.aloft else next(near, None)

    @property
    def capacity_mah(self) -> float:
        return 1000 * self.sheet.pack_wh / _MEAN

    @property
    def charge_left(self) -> float:
        """The share of the mAh, which is more than that of the Wh in `battery.fraction`."""
        energy = max(self.battery.fraction, 0.0) * _MEAN
        return (math.sqrt(_EMPTY**2 + 2 * _RISE * energy) - _EMPTY) / _RISE

    @property
    def resting_voltage(self) -> float:
        return _EMPTY + _RISE * self.charge_left

    @property
    def current(self) -> float:
        return self.power / self.resting_voltage

    @property
    def voltage(self) -> float:
        return self.resting_voltage - _RESISTANCE * self.current

    @property
    def ground(self) -> float:
        near = (at[2] for at in self.world.docks.values() if self._is_over(at))
        return -math.inf if self.sheet.buoyant else next(near, 0.0)

    def rest(self, *, charging: bool) -> None:
        """One period with the motors off. A submarine stays where it is, and a copter falls."""
        if self.aloft and not self.sheet.buoyant:
            fall = self.velocity[2] - GRAVITY * self.sheet.period
            height = max(self.position[2] + fall * self.sheet.period, self.ground)
            self.position, self.velocity = (*self.position[:2], height), (0.0, 0.0, fall)
            self.hardest_landing = max(self.hardest_landing, -fall)
            if height > self.ground:
                return
        self._body, self.velocity, self.power = None, (0.0, 0.0, 0.0), 0.0
        if charging and (dock := self.dock):
            hours = self.sheet.period / 3600
            self.battery.charge(self.sheet.charge_power * hours / self.sheet.pack_wh, dock)

    def fly_at(self, velocity: Vector) -> None:
        speed = math.hypot(*velocity)
        x, y, z = (
            at + v * _FAR / max(speed, 1e-9) for at, v in zip(self.position, velocity, strict=True)
        )
        self.fly_to((x, y, z), speed)

    def fly_to(self, goal: Vector, speed: float) -> None:
        """One period under power."""
        if self._body is None:
            if not self.sheet.buoyant and goal[2] <= self.position[2]:
                self.power = 0.0
                return
            world = replace(self.world, start=self.position, docks={})
            self._body = PhysicsVehicle(self.sheet, world, self.battery)
        body, before = self._body, self.battery.fraction
        body.goal, body.speed = goal, speed
        body.step()
        self.position, self.velocity, self.flow = body.position, body.velocity, body.flow
        self.power = (
            (before - self.battery.fraction) * self.sheet.pack_wh * 3600 / self.sheet.period
        )
        if self.position[2] <= self.ground and self.velocity[2] < 0:
            self.hardest_landing = max(self.hardest_landing, math.hypot(*self.velocity))
            self.position = (*self.position[:2], self.ground)
            self._body, self.velocity = None, (0.0, 0.0, 0.0)

    def _is_over(self, dock: Vector) -> bool:
        return math.dist(dock[:2], self.position[:2]) <= self.sheet.dock_radius

    def _is_at(self, dock: Vector) -> bool:
        return math.dist(dock, self.position) <= self.sheet.dock_radius
