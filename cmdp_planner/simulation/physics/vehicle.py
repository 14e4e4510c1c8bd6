"""The body in MuJoCo, the gusty flow around it, its battery and the docks."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from cmdp_planner.errors import import_extra
from cmdp_planner.simulation.battery import SimulatedBattery
from cmdp_planner.simulation.physics.controller import ThrustLoop, Vector
from cmdp_planner.simulation.physics.datasheet import GRAVITY, Datasheet
from cmdp_planner.site.flow import Flow
from cmdp_planner.vehicle.motion import Motion, motion_cost

_STEPS_PER_PERIOD = 10
_DOCKING_SPEED = 0.25  # of the cruise speed; a dock cannot catch a faster vehicle
_KEEP_OFF = 2.0  # dock radii, at which a dock that is taken stops a vehicle
_SPELL = 0.5  # of the time that a pack lasts at cruise speed: how long a dock stays free, or taken

# MuJoCo's blunt drag coefficient includes the 1/2 of the drag equation.
_MJCF = """
<mujoco>
  <option timestep="{timestep}" gravity="0 0 {gravity}" density="{sheet.density}">
    <flag constraint="disable" sensor="disable"/>
  </option>
  <worldbody>
    <body>
      <joint name="x" type="slide" axis="1 0 0"/>
      <joint name="y" type="slide" axis="0 1 0"/>
      <joint name="z" type="slide" axis="0 0 1"/>
      <geom type="sphere" size="{sheet.radius}" mass="{sheet.mass}"
            fluidshape="ellipsoid" fluidcoef="{blunt} 0 0 0 0"/>
    </body>
  </worldbody>
  <actuator>
    <motor joint="x"/>
    <motor joint="y"/>
    <motor joint="z"/>
  </actuator>
</mujoco>
"""


@dataclass(frozen=True, slots=True)
class World:
    """Where a flight takes place. Metres, ENU."""

    start: Vector
    docks: Mapping[str, Vector] = field(default_factory=dict)
    flow: tuple[float, float] = (0.0, 0.0)  # the mean current or wind, toward east and north
    gustiness: float = 1.0  # times the data sheet's gusts
    seed: int = 0
    eddies: Callable[[float, float], tuple[float, float]] | None = None  # add to it, by x and y
    chances: Mapping[str, float] = field(default_factory=dict)  # that a dock is free; else 1
    site_flow: Flow | None = None  # in place of `flow`, wherever it is known


class PhysicsVehicle:
    """Set `goal`, `speed` and `wants_charge`, then `step`.

    A dock takes hold of a vehicle that is at it, nearly still, and asks. The thrusters are then
    off, and stay off until it stops asking. A dock that is taken keeps the vehicle at a distance.
    The gusts and the docks at a given time depend on the seed alone, so two pilots in one world
    meet the same.
    """

    def __init__(self, sheet: Datasheet, world: World, battery: SimulatedBattery) -> None:
        self.sheet, self.world, self.battery = sheet, world, battery
        self.goal = world.start
        self.speed = sheet.cruise_speed  # over the ground
        self.wants_charge = False

        self.time = 0.0
        self.position = world.start
        self.velocity: Vector = (0.0, 0.0, 0.0)
        self.flow = world.flow
        self.dock: str | None = None  # the one that holds the vehicle

        self._mean_flow = world.flow
        self._controller = ThrustLoop(sheet)
        self._random = random.Random(world.seed)
        gust = sheet.gust * world.gustiness
        self._gust = (self._random.gauss(0, gust), self._random.gauss(0, gust))
        self._gust_memory = math.exp(-sheet.period / sheet.gust_time)
        self._gust_news = gust * math.sqrt(1 - self._gust_memory**2)

        mujoco = import_extra("mujoco", "sim")
        self._step = mujoco.mj_step
        self._model = mujoco.MjModel.from_xml_string(
            _MJCF.format(
                sheet=sheet,
                timestep=sheet.period / _STEPS_PER_PERIOD,
                gravity=0 if sheet.buoyant else -GRAVITY,
                blunt=sheet.drag_coefficient / 2,
            )
        )
        self._data = mujoco.MjData(self._model)
        # Views of MuJoCo's arrays, kept because fetching one costs as much as a step.
        self._wind, self._ctrl = self._model.opt.wind, self._data.ctrl
        self._qpos, self._qvel = self._data.qpos, self._data.qvel
        self._qpos[:] = world.start

    @property
    def stranded(self) -> bool:
        """Whether the battery is empty. Nothing recovers from that."""
        return self.battery.fraction <= 0

    def step(self) -> None:
        """Let one period of the data sheet pass."""
        sheet = self.sheet
        self._blow()
        self.time += sheet.period
        if self.stranded:
            self._move((0.0, 0.0, 0.0))
            return
        held_before = self.dock is not None
        if not self.wants_charge:
            self.dock = None
        elif self.dock is None:
            self._try_to_dock()
        per_watt = sheet.period / 3600 / sheet.pack_wh
        if sheet.conditions is not None and held_before != (self.dock is not None):
            vehicle = sheet.conditions.vehicle
            self.battery.drain(
                (vehicle.leave_wh if held_before else vehicle.arrive_wh) / sheet.pack_wh
            )
        if self.dock is None:
            goal = self._allowed_goal() if self.world.chances else self.goal
            thrust = self._controller.thrust(self.position, self.velocity, goal, self.speed)
            before = self.velocity
            self._move(thrust)
            self.battery.drain(self._power(thrust, before) * per_watt)
        elif self.dock in self.battery.faults.dead_docks:
            self.battery.drain(sheet.hotel_power * per_watt)
        else:
            self.battery.charge(sheet.charge_power * per_watt, self.dock)

    def is_taken(self, dock: str) -> bool:
        sheet = self.sheet
        spell = _SPELL * sheet.pack_wh * 3600 / sheet.cruise_power(sheet.cruise_speed)
        draw = random.Random(f"{self.world.seed} {dock} {self.time // spell}").random()
        return draw >= self.world.chances.get(dock, 1.0)

    def _power(self, thrust: Vector, velocity_before: Vector) -> float:
        """Over the last period. One thrust holds for all of it, so a data sheet's is exact."""
        conditions, period = self.sheet.conditions, self.sheet.period
        if conditions is None:
            return self.sheet.power(math.hypot(*thrust))
        (u0, v0, w0), (u, v, w), (east, north) = velocity_before, self.velocity, self.flow
        motion = Motion(
            period,
            math.hypot((u0 + u) / 2 - east, (v0 + v) / 2 - north),
            (w0 + w) / 2,
            conditions.payload_kg,
            velocity_change=math.hypot(u - u0, v - v0),
            kinetic_gain=max(u * u + v * v - u0 * u0 - v0 * v0, 0.0) / 2,
        )
        return float(motion_cost(conditions.vehicle, motion).expected_wh) * 3600 / period

    def _allowed_goal(self) -> Vector:
        """A vehicle that is at a dock already is never turned away."""
        radius, (x, y, z) = self.sheet.dock_radius, self.position
        for name in self.world.chances:
            dock = self.world.docks[name]
            apart = math.dist(dock, self.position)
            if math.dist(dock, self.goal) <= radius < apart and self.is_taken(name):
                rest = 1 - _KEEP_OFF * radius / apart
                return x + (dock[0] - x) * rest, y + (dock[1] - y) * rest, z + (dock[2] - z) * rest
        return self.goal

    def _blow(self) -> None:
        """Each component of the gust is an Ornstein-Uhlenbeck process."""
        x = self._gust_memory * self._gust[0] + self._random.gauss(0, self._gust_news)
        y = self._gust_memory * self._gust[1] + self._random.gauss(0, self._gust_news)
        self._gust = (x, y)
        if self.world.eddies is not None:
            east, north = self.world.eddies(self.position[0], self.position[1])
            x, y = x + east, y + north
        if self.world.site_flow is not None:
            east, north = self.world.site_flow.at(np.array(self.position)).tolist()
            if math.isfinite(east + north):  # past a forecast's edge, the last known flow goes on
                self._mean_flow = east, north
        self.flow = (self._mean_flow[0] + x, self._mean_flow[1] + y)

    def _try_to_dock(self) -> None:
        if math.hypot(*self.velocity) > _DOCKING_SPEED * self.sheet.cruise_speed:
            return
        for name, dock in self.world.docks.items():
            if math.dist(dock, self.position) <= self.sheet.dock_radius:
                self.dock = name
                self._qvel[:] = self.velocity = (0.0, 0.0, 0.0)
                self._controller.rest()
                return

    def _move(self, thrust: Vector) -> None:
        self._wind[0], self._wind[1] = self.flow
        self._ctrl[:] = thrust
        self._step(self._model, self._data, _STEPS_PER_PERIOD)
        self.position, self.velocity = (
            tuple(self._qpos.tolist()),
            tuple(self._qvel.tolist()),
        )
