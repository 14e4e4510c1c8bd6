"""What an operator or a pilot does."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from cmdp_planner.execution.situation import Order
from cmdp_planner.geometry import Point
from cmdp_planner.simulation.flight.faults.stage import (
    Stage,
    fault,
    has_work,
    has_zones,
    is_site,
    until,
)
from cmdp_planner.simulation.flight.loop import Script

_TRIES = 200  # to draw a point of the kind that is wanted
_WELL_INSIDE = 2.0  # metres


@fault()
def operator_pauses(stage: Stage) -> Script:
    yield from _order(stage, Order.PAUSE)


@fault()
def operator_recalls(stage: Stage) -> Script:
    yield from _order(stage, Order.RETURN_HOME)


@fault()
def pilot_takes_over(stage: Stage) -> Script:
    """And keeps the vehicle where it is, perhaps until it falls."""
    yield from until(lambda: not stage.world.is_charging)
    yield from _by_hand(stage, stage.world.position, stage.a_while())


@fault()
def pilot_brakes_on_the_way_home(stage: Stage) -> Script:
    world, scene, low = stage.world, stage.world.scene, stage.rng.uniform(0.1, 0.3)
    yield from until(lambda: world.charge < scene.reserve + low and world.dock_here() is None)
    seconds = stage.rng.uniform(0.3, 0.9) * scene.reserve * scene.endurance
    yield from _by_hand(stage, world.position, seconds)


@fault(suits=has_work, at_start=True)
def pilot_holds_it_aside_at_work(stage: Stage) -> Script:
    world, angle = stage.world, stage.rng.uniform(0, math.tau)
    yield from until(stage.is_at_work)
    yield from stage.wait(stage.rng.uniform(2, 6))
    (x, y, z), aside = world.position, max(4 * world.scene.speed, 12.0)
    there = x + aside * math.cos(angle), y + aside * math.sin(angle), z
    yield from _by_hand(stage, there, stage.rng.uniform(10, 50))


@fault(suits=is_site)
def pilot_hands_back_in_the_open(stage: Stage) -> Script:
    yield from until(lambda: not stage.world.is_charging)
    yield from _by_hand(stage, _in_the_open(stage), 0.0)


@fault(suits=has_zones)
def pilot_hands_back_in_a_zone(stage: Stage) -> Script:
    yield from until(lambda: not stage.world.is_charging)
    yield from _by_hand(stage, _in_a_zone(stage), 0.0)


@fault(suits=is_site, at_start=True)
def starts_in_the_open(stage: Stage) -> Script:
    yield from _start_at(stage, _in_the_open(stage))


@fault(suits=has_zones, at_start=True)
def starts_in_a_zone(stage: Stage) -> Script:
    yield from _start_at(stage, _in_a_zone(stage))


def _order(stage: Stage, order: Order) -> Script:
    stage.world.fault_shows()
    stage.nodes.order(order)
    yield from stage.wait(stage.a_while())
    stage.nodes.order(Order.FLY)


def _by_hand(stage: Stage, there: Point, seconds: float) -> Script:
    """The pilot flies there, heeding no zone, and stays for so long."""
    world = stage.world
    world.steered_by_hand = there
    stage.nodes.override("the pilot has the vehicle")
    yield from until(lambda: math.dist(world.position, there) < 1)
    yield from stage.wait(seconds)
    world.steered_by_hand = None
    world.fault_shows()
    stage.nodes.override("")


def _start_at(stage: Stage, position: Point) -> Script:
    stage.world.position, stage.world.charge = position, stage.rng.uniform(0.5, 1.0)
    stage.world.fault_shows()
    yield


def _in_the_open(stage: Stage) -> Point:
    """Anywhere that is allowed.

    Few such points are behind a zone, so it mostly looks for one that is: as seen from the state
    that is nearest to it, or from where the vehicle is.
    """
    scene, airspace, here = stage.world.scene, stage.site.airspace, stage.world.position
    seen_from, found = stage.rng.choice([None, scene.places, scene.places, [here]]), here
    for point in _points(stage, _TRIES):
        if airspace.intrusion(point) < -0.5 * scene.speed:
            found, eye = point, min(seen_from or [point], key=partial(math.dist, point))
            if seen_from is None or not airspace.is_free(point, eye, _WELL_INSIDE):
                break
    return found


def _in_a_zone(stage: Stage) -> Point:
    zones = stage.site.airspace.zones
    inside = (
        p for p in _points(stage, 10 * _TRIES) if any(z.depth(*p[:2]) > _WELL_INSIDE for z in zones)
    )
    return next(inside, stage.world.position)


def _points(stage: Stage, count: int) -> Iterator[Point]:
    """Over the site and a little beyond it, near the travel height."""
    xs, ys, _ = zip(*stage.world.scene.places, strict=True)
    margin, uniform = 10 * stage.world.scene.speed, stage.rng.uniform
    west, east, south, north = min(xs), max(xs), min(ys), max(ys)
    for _ in range(count):
        x, y = uniform(west - margin, east + margin), uniform(south - margin, north + margin)
        yield x, y, stage.site.travel_height * uniform(0.8, 1.2)
