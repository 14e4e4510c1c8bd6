"""The simulator node's parameters, and the vehicle that they describe."""

from __future__ import annotations

from dataclasses import dataclass, field

from cmdp_planner.maps import load_map
from cmdp_planner.settings import planner as planner_settings
from cmdp_planner.settings.battery_imitation import FaultParameters, imitate_parameter
from cmdp_planner.settings.declaration import ParameterError, parameter, required
from cmdp_planner.simulation.battery import SimulatedBattery
from cmdp_planner.simulation.vehicle import Pace, SimulatedVehicle


@dataclass(frozen=True, kw_only=True)
class Pack:
    full: float = parameter(
        planner_settings.BatteryParameters.full,
        "The charge fraction at the map's capacity. Match the planner's `battery.full`.",
        above=0,
        maximum=1,
    )
    reserve: float = parameter(
        planner_settings.BatteryParameters.reserve,
        "The charge fraction at level 0. Match the planner's `battery.reserve`.",
        minimum=0,
        maximum=1,
    )

    def __post_init__(self) -> None:
        if self.reserve >= self.full:
            raise ParameterError("parameter 'pack.reserve' must be below 'pack.full'")


@dataclass(frozen=True, kw_only=True)
class SimulatorSettings:
    map: str = required("The map file.")
    start: str = parameter("", "The first state; empty for the map's `initial`.")
    start_level: int = parameter(-1, "The first level; -1 for a full pack.", minimum=-1)
    capacity: int = parameter(0, "As the planner's: 0 for the map's.", minimum=0)
    seed: int = parameter(0, "Decides the outcomes, the noise and the dropouts.")
    move_time: float = parameter(0.5, "Seconds that each move takes.", minimum=0.01)
    charge_time: float = parameter(2.0, "Seconds to charge an empty pack.", minimum=0.01)
    pack: Pack = field(default_factory=Pack)
    imitate: str = imitate_parameter()
    battery_period: float = parameter(
        0.0, "Seconds between battery messages; 0 for the imitated driver's own.", minimum=0
    )
    fault: FaultParameters = field(default_factory=FaultParameters)


def make_vehicle(settings: SimulatorSettings) -> SimulatedVehicle:
    model = load_map(settings.map)
    start = model.state_index(settings.start) if settings.start else model.initial
    if start is None:
        raise ParameterError(f"{settings.map} has no initial state; set the parameter 'start'")
    capacity = settings.capacity or model.capacity
    if settings.start_level > capacity:
        raise ParameterError(f"parameter 'start_level' must be at most the capacity, {capacity}")
    settings.fault.check(model)
    unit = (settings.pack.full - settings.pack.reserve) / max(capacity, 1)
    fraction = settings.pack.reserve + settings.start_level * unit
    battery = SimulatedBattery(
        settings.imitate,
        settings.fault,
        fraction=None if settings.start_level < 0 else fraction,
        period=settings.battery_period,
        seed=settings.seed,
    )
    pace = Pace(settings.pack.full, unit, settings.move_time, settings.charge_time)
    return SimulatedVehicle(model, battery, start, pace, settings.seed)
