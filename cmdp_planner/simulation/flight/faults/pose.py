"""Faults of the pose."""

from __future__ import annotations

import math
from collections.abc import Callable

from cmdp_planner.geometry import Point
from cmdp_planner.simulation.flight.faults.stage import (
    Stage,
    fault,
    is_site,
    until,
)
from cmdp_planner.simulation.flight.faults.vehicle import obstacle_ahead
from cmdp_planner.simulation.flight.loop import Script
from cmdp_planner.simulation.flight.parts import STILL, Driver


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


@fault()
def odometry_freezes(stage: Stage) -> Script:
    """The twist freezes with the pose, perhaps at zero."""
    world, stuck = stage.world, stage.world.vehicle.velocity
    stage.use_driver(Driver.TRUTHFUL, Driver.ALWAYS_DISCHARGING)
    world.reports_velocity = True
    world.twist_faults.append(frozen := lambda _: stuck)
    yield from _freeze(stage)
    world.twist_faults.remove(frozen)


@fault()
def jittering_pose_freezes(stage: Stage) -> Script:
    """With no velocity and no current, only the end of the jitter shows it."""
    stage.world.reports_velocity = False
    stage.use_driver(Driver.UNMEASURED, Driver.ZERO_CURRENT)
    stage.world.pose_faults.append(_jitter(stage))
    for _ in range(20):  # poses
        yield
    yield from _freeze(stage)


@fault(suits=is_site)
def wheels_spin_at_an_obstacle(stage: Stage) -> Script:
    """The pose is true and stands still, while the twist says that the vehicle goes on."""
    world = stage.world

    def spinning(twist: Point) -> Point:
        is_there = world.goal is None or math.dist(world.goal.position, world.position) < 1
        is_stuck = world.has_hit_a_wall and twist == STILL and not is_there
        return (world.scene.speed, 0.0, 0.0) if is_stuck else twist

    world.reports_velocity = True
    world.twist_faults.append(spinning)
    yield from obstacle_ahead.script(stage)


@fault(is_harmless=True)
def pose_jitters(stage: Stage) -> Script:
    yield from stage.lasting(stage.world.pose_faults, _jitter(stage))


def _jitter(stage: Stage) -> Callable[[Point], Point | None]:
    uniform = stage.rng.uniform
    return lambda pose: (pose[0] + uniform(-0.3, 0.3), pose[1] + uniform(-0.3, 0.3), pose[2])


def _freeze(stage: Stage) -> Script:
    stuck = stage.world.position
    yield from stage.lasting(stage.world.pose_faults, lambda _: stuck, stage.a_while())
