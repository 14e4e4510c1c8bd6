"""`physics_node` flies a MuJoCo vehicle to its goals, and publishes odometry, battery and time."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from cmdp_planner.errors import MapError
from cmdp_planner.model import Model
from cmdp_planner.settings.battery_imitation import FaultParameters, imitate_parameter
from cmdp_planner.settings.declaration import ParameterError, parameter, required
from cmdp_planner.simulation.autopilot.airframe import COPTER
from cmdp_planner.simulation.physics.controller import Vector
from cmdp_planner.simulation.physics.datasheet import VEHICLES, Datasheet, hull_for
from cmdp_planner.simulation.physics.vehicle import World
from cmdp_planner.site import Site, site_of


@dataclass(frozen=True, kw_only=True)
class PhysicsSettings:
    map: str = required("The map file, which places the start and the docks.")
    from_site: bool = parameter(
        True,
        "If the map is a site, fly its vehicle file in its flow and gusts, in place of `vehicle` "
        "and `default_flow`.",
    )
    vehicle: str = parameter(
        "underwater", "Which built-in vehicle to fly.", choices=tuple(VEHICLES)
    )
    braking: str = parameter(
        "brisk",
        "How the autopilot stops at a goal. `arducopter` makes the drone brake as early as "
        "ArduCopter does.",
        choices=("brisk", "arducopter"),
    )
    flow: tuple[float, ...] = parameter(
        (),
        "The true mean current or wind, in m/s toward `[east, north]`, whatever the map says.",
        minimum=-30,
        maximum=30,
    )
    default_flow: tuple[float, ...] = parameter(
        (0.0, 0.0), "The same, where neither `flow` nor a site gives it.", minimum=-30, maximum=30
    )
    gustiness: float = parameter(
        1.0, "Scales the vehicle's usual gusts; 0 is a steady flow.", minimum=0, maximum=10
    )
    charge: float = parameter(
        1.0, "The charge at the start, as a fraction of the pack.", above=0, maximum=1
    )
    taken_docks: tuple[str, ...] = parameter(
        (), "Reload states that refuse the vehicle, and keep it 6 m off."
    )
    seed: int = parameter(0, "Fixes the gusts and the battery's faults.", minimum=0)
    speedup: float = parameter(
        500.0, "The most seconds that are simulated in one real second.", minimum=0.01
    )
    peers: tuple[str, ...] = parameter(
        ("cmdp_adapter", "cmdp_planner"),
        "The nodes that simulated time waits for, at the start and after every step. "
        "Without them, a busy machine makes the vehicle overrun its goals.",
    )
    frame_id: str = parameter("map", "The frame of the odometry. Goals in another are ignored.")
    imitate: str = imitate_parameter()
    fault: FaultParameters = field(default_factory=FaultParameters)

    def __post_init__(self) -> None:
        for name, flow in (("flow", self.flow or (0, 0)), ("default_flow", self.default_flow)):
            if len(flow) != 2:
                raise ParameterError(f"parameter '{name}' takes [east, north], not {list(flow)}")
        if self.braking == "arducopter" and self.vehicle != "drone":
            raise ParameterError("braking 'arducopter' is for the vehicle 'drone'")

    def sheet(self, model: Model) -> Datasheet:
        site = self._site(model)
        if self.braking == "arducopter":
            return COPTER if site is None else COPTER.refitted(site)
        if site is None:
            return VEHICLES[self.vehicle]
        acceleration = site.conditions.vehicle.assumed_acceleration
        return replace(hull_for(site).refitted(site), acceleration=acceleration)

    def world(self, model: Model) -> World:
        if model.initial is None:
            raise MapError(f"{self.map}: the vehicle needs a place to start; set `initial`")

        def place(state: int) -> Vector:
            if model.positions is None or not np.isfinite(model.positions[state, :2]).all():
                raise MapError(f"{self.map}: state {model.names[state]!r} needs a `position`")
            x, y, z = np.nan_to_num(model.positions[state]).tolist()
            return x, y, z

        docks = {model.names[state]: place(state) for state in model.reloads.tolist()}
        for name in self.taken_docks:
            if model.state_index(name) not in model.reloads:
                raise ParameterError(f"taken_docks names {name!r}, which is not a reload state")
        site = None if self.flow else self._site(model)
        east, north = self.flow or (self.default_flow if site is None else (0.0, 0.0))
        return World(
            place(model.initial),
            docks,
            (east, north),
            self.gustiness,
            self.seed,
            chances=dict.fromkeys(self.taken_docks, 0.0),
            site_flow=None if site is None else site.flow,
        )

    def _site(self, model: Model) -> Site | None:
        return site_of(model) if self.from_site else None
