"""Faults of the docks and their chargers, and healthy chargers that look like them."""

from __future__ import annotations

import math

from cmdp_planner.simulation.flight.faults.stage import (
    Stage,
    fault,
    until,
)
from cmdp_planner.simulation.flight.loop import Script
from cmdp_planner.simulation.flight.parts import Driver

_SLOW_CHARGE = 10 * 3600.0  # seconds from empty to full
_CUT_IN = 0.9  # the charge at which a charger that has cut out begins again


@fault()
def dock_dies(stage: Stage) -> Script:
    world, dock = stage.world, stage.a_dock()
    world.dead_docks.add(dock)
    yield from until(lambda: world.dock == dock)
    world.fault_shows()
    yield from stage.wait(stage.a_while())
    world.dead_docks.discard(dock)


@fault()
def charger_pauses(stage: Stage) -> Script:
    world, level = stage.world, stage.rng.uniform(0.4, 0.9)
    yield from until(lambda: world.is_charging and world.charge > level)
    world.fault_shows()
    world.charge_factor = 0.0
    yield from stage.wait(stage.rng.uniform(100, 400))
    world.charge_factor = 1.0


@fault()
def pack_is_worn(stage: Stage) -> Script:
    stage.world.charge_limit = stage.rng.uniform(0.6, 0.9)
    stage.world.fault_shows()
    yield


@fault(is_harmless=True, at_start=True, stay=1500.0)
def charger_is_very_slow(stage: Stage) -> Script:
    """It takes ten hours, and the gauge has whole percents. The current says that it charges."""
    world, scene = stage.world, stage.world.scene
    stage.use_driver(Driver.TRUTHFUL, Driver.TRUTHFUL, Driver.ALWAYS_DISCHARGING)
    world.charge_factor = scene.pack_wh * 3600 / _SLOW_CHARGE / scene.charge_power
    yield from stage.lasting(world.gauge_faults, lambda reading: math.floor(100 * reading) / 100)


@fault(is_harmless=True, at_start=True, stay=1500.0)
def charger_cycles(stage: Stage) -> Script:
    """It cuts out on a full pack, which then feeds the electronics until it cuts in again."""
    world, scene = stage.world, stage.world.scene
    stage.use_driver(Driver.TRUTHFUL)
    resting_watts = (1 - _CUT_IN) * scene.pack_wh * 3600 / stage.rng.uniform(300, 700)
    yield from until(lambda: world.charge < _CUT_IN)
    while True:
        yield from until(lambda: world.is_charging and world.charge > 0.999)
        world.charge_factor = -resting_watts / scene.charge_power
        yield from until(lambda: world.charge <= _CUT_IN)
        world.charge_factor = 1.0


@fault(is_harmless=True, at_start=True, stay=60.0)
def gauge_is_reset_early(stage: Stage) -> Script:
    """Packs are swapped, and `reset_gauge` is called before the new one's first reading."""
    world, rng = stage.world, stage.rng
    yield from until(lambda: world.is_charging and world.charge < 0.7)
    old, is_heard = world.charge, rng.random() < 0.5  # a driver may repeat its last value
    world.charge = 1.0
    stage.nodes.reset_gauge()
    yield from stage.lasting(
        world.gauge_faults, lambda _: old if is_heard else None, rng.uniform(2, 8)
    )
