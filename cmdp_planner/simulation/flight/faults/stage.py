"""What a fault is, and what it acts on."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from cmdp_planner.geometry import Point
from cmdp_planner.simulation.flight.local_nodes import ControlledNodes
from cmdp_planner.simulation.flight.loop import Script
from cmdp_planner.simulation.flight.parts import Driver, Pack
from cmdp_planner.simulation.flight.scene import Scene, SiteTruth
from cmdp_planner.simulation.flight.world import World

_T = TypeVar("_T")


@dataclass(frozen=True)
class Stage:
    world: World
    nodes: ControlledNodes
    rng: random.Random

    @property
    def site(self) -> SiteTruth:
        assert self.world.scene.site is not None
        return self.world.scene.site

    def wait(self, seconds: float) -> Script:
        end = self.world.time + seconds
        while self.world.time < end:
            yield

    def a_while(self) -> float:
        """Seconds: a few, many, or for ever."""
        rng = self.rng
        return rng.choice([rng.uniform(2, 20), rng.uniform(20, 200), math.inf])

    def lasting(self, faults: list[_T], fault: _T, seconds: float = math.inf) -> Script:
        """Put the fault in one of the world's lists for so long. It shows at once."""
        self.world.fault_shows()
        faults.append(fault)
        yield from self.wait(seconds)
        faults.remove(fault)

    def use_driver(self, *drivers: Driver) -> None:
        """One of these, for a fault that only the current or the status can give away."""
        if isinstance(self.world.battery, Pack):
            self.world.battery.driver = self.rng.choice(drivers)

    def a_target(self) -> Point:
        return self.rng.choice(self.rng.choice(self.world.scene.waypoints)).position

    def a_dock(self) -> int:
        return self.rng.choice(list(self.world.scene.docks))

    def is_at_work(self) -> bool:
        stops = (stop for waypoint in self.world.scene.waypoints for stop in waypoint)
        return any(dwell and math.dist(place, self.world.position) < 1.5 for place, dwell in stops)

    def is_far_from_docks(self) -> bool:
        """By fifteen seconds of travel."""
        world, far = self.world, 15 * self.world.scene.speed
        return all(math.dist(world.position[:2], at[:2]) > far for at in world.scene.docks.values())


def until(condition: Callable[[], object]) -> Script:
    while not condition():
        yield


def any_scene(_scene: Scene) -> bool:
    return True


def is_site(scene: Scene) -> bool:
    return scene.site is not None


def has_zones(scene: Scene) -> bool:
    return scene.site is not None and bool(scene.site.airspace.zones)


def has_work(scene: Scene) -> bool:
    return any(stop.dwell for waypoint in scene.waypoints for stop in waypoint)


@dataclass(frozen=True)
class Fault:
    """A script, and what a fair judge must know about it.

    Attributes:
        suits: whether it can happen in a scene.
        is_harmless: real vehicles do this when nothing is wrong, so it excuses no alarm.
        recovery: the seconds after its end for which it still excuses an alarm.
        at_start: it belongs before the first step, and not in mid-flight.
        stay: the seconds that a flight should go on at a dock, for it to have its effect.
    """

    script: Callable[[Stage], Script]
    suits: Callable[[Scene], bool] = any_scene
    is_harmless: bool = False
    recovery: float = math.inf
    at_start: bool = False
    stay: float = 0.0
    is_detectable: bool = True
    blinds_gauge: bool = False
    raises_drain: bool = False

    @property
    def name(self) -> str:
        return self.script.__name__

    def play(self, stage: Stage) -> Script:
        self._count(stage.world, 1)
        yield from self.script(stage)
        yield from stage.wait(self.recovery)
        self._count(stage.world, -1)

    def _count(self, world: World, change: int) -> None:
        if world.troubles is not None and not self.is_harmless:
            world.troubles += change


def fault(**traits: Any) -> Callable[[Callable[[Stage], Script]], Fault]:
    return lambda script: Fault(script, **traits)
