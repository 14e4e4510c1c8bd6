"""What holds the vehicle up, moves it, or makes it drain more."""

from __future__ import annotations

import math

from cmdp_planner.geometry import Point
from cmdp_planner.simulation.flight.faults.stage import (
    Stage,
    fault,
    has_work,
    is_site,
    until,
)
from cmdp_planner.simulation.flight.loop import Script


@fault()
def way_is_blocked(stage: Stage) -> Script:
    """Where the vehicle has just been, so often on its way home."""
    scene = stage.world.scene
    yield from until(stage.is_far_from_docks)
    centre, radius, layout = stage.world.position, 3.5 * scene.speed, scene.model.layout
    if layout is not None:
        centre = min(scene.places, key=lambda place: math.dist(place, centre))
        radius = stage.rng.uniform(0.25, 0.6) * layout.cell_size[0]
    yield from _wall(stage, centre, radius, stage.a_while())


@fault(suits=is_site)
def obstacle_ahead(stage: Stage) -> Script:
    """It is on no map, and stays. The way back is open, and no dock is covered."""
    world, speed = stage.world, stage.world.scene.speed
    radius = stage.rng.uniform(1, 4) * speed
    while True:
        (x, y, z), (u, v, _) = world.position, world.vehicle.velocity
        if (pace := math.hypot(u, v)) > speed / 2:
            reach = (radius + 2 * speed) / pace
            centre = x + u * reach, y + v * reach, z
            docks = world.scene.docks.values()
            if all(math.dist(centre[:2], dock[:2]) > radius + 3 * speed for dock in docks):
                break
        yield
    yield from _wall(stage, centre, radius, math.inf)


@fault()
def dock_is_taken(stage: Stage) -> Script:
    yield from _wall(stage, stage.world.scene.docks[stage.a_dock()], 4.0, stage.a_while())


@fault()
def vehicle_slows(stage: Stage) -> Script:
    stage.world.speed_factor = stage.rng.uniform(0.5, 0.9)
    stage.world.fault_shows()
    yield from stage.wait(stage.a_while())
    stage.world.speed_factor = 1.0


@fault()
def way_out_is_dear(stage: Stage) -> Script:
    """As in a head wind: away from the first dock the vehicle crawls, and toward it it does not."""
    world, slow = stage.world, stage.rng.uniform(0.3, 0.7)
    home = world.scene.places[world.scene.model.initial or 0]
    world.fault_shows()
    while True:
        aim = world.position if world.goal is None else world.goal.position
        is_outward = math.dist(aim, home) > math.dist(world.position, home)
        world.speed_factor = slow if is_outward else 1.0
        yield


@fault(suits=is_site, raises_drain=True)
def wind_rises(stage: Stage) -> Script:
    """Or the current: from any side, and well past the error that the site allows for."""
    world, angle = stage.world, stage.rng.uniform(0, math.tau)
    more, (east, north) = stage.rng.uniform(0.15, 0.35) * stage.site.body.top_speed, world.flow.mean
    world.flow.mean = east + more * math.cos(angle), north + more * math.sin(angle)
    world.fault_shows()
    yield


@fault()
def goals_are_ignored(stage: Stage) -> Script:
    """The autopilot keeps station, though its failsafe still acts when the goals stop."""
    world = stage.world
    yield from until(lambda: not world.is_charging)
    world.steered_by_hand = world.position
    if world.has_failsafe:
        world.fault_shows()


@fault()
def vehicle_is_held(stage: Stage) -> Script:
    """For no longer than the reserve lasts."""
    world = stage.world
    world.speed_factor = 0.0
    yield from stage.wait(stage.rng.uniform(0.2, 0.9) * world.scene.reserve * world.scene.endurance)
    world.speed_factor = 1.0
    world.fault_shows()  # no pilot could have moved it sooner


@fault()
def vehicle_is_pushed(stage: Stage) -> Script:
    world, angle = stage.world, stage.rng.uniform(0, math.tau)
    stride = 1.5 * world.scene.speed
    for _ in range(stage.rng.randint(1, 5)):
        x, y, z = world.position
        world.position = x + stride * math.cos(angle), y + stride * math.sin(angle), z
        yield
    world.fault_shows()


@fault(raises_drain=True)
def drain_rises(stage: Stage) -> Script:
    stage.world.drain_factor = stage.rng.uniform(1.15, 1.9)
    stage.world.fault_shows()
    yield


@fault(suits=has_work, at_start=True, raises_drain=True)
def hover_takes_more(stage: Stage) -> Script:
    """Than the vehicle's table says, while travel takes what it should."""
    stage.world.hover_factor = stage.rng.uniform(1.4, 2.2)
    yield from until(stage.is_at_work)
    stage.world.fault_shows()


@fault(is_detectable=False)
def cell_fails(stage: Stage) -> Script:
    """With no warning."""
    yield from until(lambda: not stage.world.is_charging)
    stage.world.drain_factor = 1e6


def _wall(stage: Stage, centre: Point, radius: float, seconds: float) -> Script:
    world = stage.world
    yield from until(lambda: math.dist(world.position[:2], centre[:2]) > radius + 1)
    world.walls.append((centre, radius))
    world.has_hit_a_wall = False
    yield from until(lambda: world.has_hit_a_wall)
    world.fault_shows()
    yield from stage.wait(seconds)
    world.walls.remove((centre, radius))
