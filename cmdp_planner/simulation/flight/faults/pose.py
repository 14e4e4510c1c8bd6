"""Faults of the pose."""

from __future__ import annotations

import math

from cmdp_planner.geometry import Point
from cmdp_planner.simulation.flight.faults.stage import (
    Stage,
    fault,
    until,
)
from cmdp_planner.simulation.flight.loop import Script
from cmdp_planner.simulation.flight.parts import Driver


@fault()
def pose_jumps(stage: Stage) -> Script:
    """To a target, for a few poses, from further than the vehicle could have come."""
    world, target = stage.world, stage.a_target()
    yield from until(lambda: math.dist(world.position, target) > 20 * world.scene.speed)
    yield from stage.lasting(world.pose_faults, lambda _: target, stage.rng.uniform(1, 4))


@fault(is_detectable=False)
def pose_stays_wrong(stage: Stage) -> Script:
    target = stage.a_target()
    yield from stage.lasting(stage.world.pose_faults, lambda _: target, stage.rng.uniform(8, 30))


@fault()
def pose_stops(stage: Stage) -> Script:
    yield from stage.lasting(stage.world.pose_faults, lambda _: None, stage.a_while())


@fault()
def pose_freezes(stage: Stage) -> Script:
    """The velocity that comes with it stays true."""
    stage.world.reports_velocity = True
    yield from _freeze(stage)


@fault()
def pose_freezes_without_velocity(stage: Stage) -> Script:
    """Only the battery's current shows what the vehicle is doing."""
    stage.world.reports_velocity = False
    stage.use_driver(Driver.TRUTHFUL, Driver.ALWAYS_DISCHARGING)
    yield from _freeze(stage)


@fault(is_harmless=True)
def pose_jitters(stage: Stage) -> Script:
    def jitter(pose: Point) -> Point:
        x, y, z = pose
        return x + stage.rng.uniform(-0.3, 0.3), y + stage.rng.uniform(-0.3, 0.3), z

    yield from stage.lasting(stage.world.pose_faults, jitter)


def _freeze(stage: Stage) -> Script:
    stuck = stage.world.position
    yield from stage.lasting(stage.world.pose_faults, lambda _: stuck, stage.a_while())
