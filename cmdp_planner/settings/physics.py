"""`physics_node` flies a MuJoCo vehicle to its goals, and publishes odometry, battery and time."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from cmdp_planner.errors import MapError
from cmdp_planner.model import Model
from cmdp_planner.settings.battery_imitation import FaultParameters, imitate_parameter
from cmdp_planner.settings.declaration import ParameterError, parameter, required
from cmdp_planner.simulation.autopilot.airframe import COPTER
from cmdp_planner.simulation.physics.controller import Vector
from cmdp_planner.simulation.physics.datasheet import VEHICLES, Datasheet
from cmdp_planner.simulation.physics.vehicle import World


@dataclass(frozen=True, kw_only=True)
class PhysicsSettings:
    map: str = required(
        "The map file. Only the positions of its initial state and its reload states are used."
    )
    vehicle: str = parameter("underwater", "Which vehicle to fly.", choices=tuple(VEHICLES))
    braking: str = parameter(
        "brisk",
        "How the autopilot stops at a goal. `arducopter` makes the drone brake as early as "
        "ArduCopter does.",
        choices=("brisk", "arducopter"),
    )
    flow: tuple[float, ...] = parameter(
        (0.0, 0.0),
        "The true mean current or wind, in m/s toward `[east, north]`. The map's is not read.",
        minimum=-30,
        maximum=30,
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
        if len(self.flow) != 2:
            raise ParameterError(f"parameter 'flow' takes [east, north], not {list(self.flow)}")
        if self.braking == "arducopter" and self.vehicle != "drone":
            raise ParameterError("braking 'arducopter' is for the vehicle 'drone'")

    @property
    def sheet(self) -> Datasheet:
        return COPTER if self.braking == "arducopter" else VEHICLES[self.vehicle]

    def world(self, model: Model) -> World:
        """All that the physics learns from a map: where the start and the docks are."""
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
        flow, chances = (self.flow[0], self.flow[1]), dict.fromkeys(self.taken_docks, 0.0)
        return World(place(model.initial), docks, flow, self.gustiness, self.seed, None, chances)
