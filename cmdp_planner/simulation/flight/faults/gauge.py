"""Faults of the battery's readings."""

from __future__ import annotations

import math

from cmdp_planner.simulation.flight.faults.stage import (
    Stage,
    fault,
    until,
)
from cmdp_planner.simulation.flight.loop import Script


@fault(blinds_gauge=True)
def gauge_freezes(stage: Stage) -> Script:
    stuck = stage.world.reading() or stage.world.charge
    yield from stage.lasting(stage.world.gauge_faults, lambda _: stuck, stage.a_while())


@fault(blinds_gauge=True)
def gauge_restarts(stage: Stage) -> Script:
    """At 100%, and it counts on from there, until a charger has really filled the pack."""
    world, at_a_dock = stage.world, stage.rng.random() < 0.6
    yield from until(lambda: world.charge < 0.7 and world.is_charging == at_a_dock)
    excess = 1 - world.charge

    def too_high(reading: float) -> float:
        nonlocal excess
        excess = min(excess, 1 - reading)
        return reading + excess

    yield from stage.lasting(world.gauge_faults, too_high)


@fault(blinds_gauge=True)
def gauge_stops(stage: Stage) -> Script:
    yield from stage.lasting(stage.world.gauge_faults, lambda _: None, stage.a_while())


@fault(blinds_gauge=True, recovery=45.0)
def gauge_is_silent_then_wild(stage: Stage) -> Script:
    """In mid-move: no reading for a while, one of 3%, and then the truth."""
    world = stage.world
    yield from until(stage.is_far_from_docks)
    yield from stage.lasting(world.gauge_faults, lambda _: None, stage.rng.uniform(20, 40))
    yield from stage.lasting(world.gauge_faults, lambda _: 0.03, 0.1)


@fault()
def gauge_sags(stage: Stage) -> Script:
    sag, seconds = stage.rng.uniform(0.1, 0.9), stage.rng.uniform(1, 10)
    yield from stage.lasting(stage.world.gauge_faults, lambda reading: reading - sag, seconds)


@fault()
def gauge_is_high_on_the_charger(stage: Stage) -> Script:
    world, excess = stage.world, stage.rng.uniform(0.05, 0.3)
    yield from stage.lasting(world.gauge_faults, lambda true: true + excess * world.is_charging)


@fault(is_harmless=True, at_start=True)
def gauge_has_whole_percents(stage: Stage) -> Script:
    yield from stage.lasting(stage.world.gauge_faults, lambda true: math.floor(100 * true) / 100)


@fault(is_harmless=True, at_start=True)
def gauge_has_usual_noise(stage: Stage) -> Script:
    """Two readings of one charge differ by less than the default of `battery.noise`."""
    yield from _noise(stage, stage.rng.choice([0.005, 0.009, 0.009]))


@fault()
def gauge_is_noisy(stage: Stage) -> Script:
    yield from _noise(stage, stage.rng.choice([0.015, 0.03]))


@fault(is_detectable=False)
def gauge_understates_the_drain(stage: Stage) -> Script:
    share = stage.rng.uniform(0.5, 0.7)
    yield from stage.lasting(stage.world.gauge_faults, lambda true: 1 - share * (1 - true))


def _noise(stage: Stage, most: float) -> Script:
    return stage.lasting(
        stage.world.gauge_faults, lambda true: true + stage.rng.uniform(-most, most)
    )
