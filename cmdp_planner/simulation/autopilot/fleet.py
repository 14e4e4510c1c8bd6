"""The imitated autopilots by name, each on an airframe that stands on a map's first dock."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cmdp_planner.errors import MapError
from cmdp_planner.model import Model
from cmdp_planner.simulation.autopilot.airframe import COPTER, SUBMARINE, Airframe
from cmdp_planner.simulation.autopilot.ardupilot import ArduCopter, ArduSub
from cmdp_planner.simulation.autopilot.firmware import Firmware
from cmdp_planner.simulation.autopilot.px4 import Px4
from cmdp_planner.simulation.physics.controller import Vector
from cmdp_planner.simulation.physics.vehicle import World
from cmdp_planner.site.model import is_pad, site_of

FIRMWARES: dict[str, type[Firmware]] = {"copter": ArduCopter, "sub": ArduSub, "px4": Px4}

_ANYWHERE = (47.3977, 8.5456)


def stand_on(model: Model, kind: str, *, boot_time: float = 42.0) -> Firmware:
    """It takes from the map its pack, the start and the docks; from a site, power and flow too."""
    if model.initial is None or model.positions is None:
        raise MapError("the vehicle needs a place to start; set `initial`, and give it a position")
    positions, dives = np.nan_to_num(model.positions), kind == "sub"

    def resting_place(state: int) -> Vector:
        """A dock at the travel height is the ground below it."""
        x, y, z = positions[state].tolist()
        return x, y, z if dives or is_pad(model, state) else 0.0

    sheet = SUBMARINE if dives else COPTER
    docks = {model.names[state]: resting_place(state) for state in model.reloads.tolist()}
    world = World(resting_place(model.initial), docks, gustiness=0.3)
    if (site := site_of(model)) is not None:
        sheet, world = sheet.refitted(site), replace(world, gustiness=1.0, site_flow=site.flow)
    elif model.pack:
        charger = model.pack.charge_power or sheet.charge_power
        sheet = replace(sheet, pack_wh=model.pack.energy_wh, charge_power=charger)
    airframe = Airframe(sheet, world)
    return FIRMWARES[kind](airframe, model.anchor or _ANYWHERE, boot_time=boot_time)
