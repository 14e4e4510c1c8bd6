"""The truth: a point that steers straight at its goal, its pack, and what is wrong with them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from benchmarks.campaign.maps import Scene
from cmdp_planner.geometry import Point
from cmdp_planner.guidance.moves import Goal

DOCK_RADIUS = 1.5  # metres within which a dock charges
_FAILSAFE_DELAY = 3.0  # seconds without goals


@dataclass
class World:
    """Faults act by changing these fields."""

    scene: Scene
    has_failsafe: bool = False  # it returns to a dock by itself once the goals have stopped
    time: float = 0.0
    charge: float = 1.0
    position: Point = (0.0, 0.0, 0.0)
    speed_factor: float = 1.0
    drain_factor: float = 1.0
    charge_factor: float = 1.0
    charge_limit: float = 1.0
    dead_docks: set[int] = field(default_factory=set)
    walls: list[tuple[Point, float]] = field(default_factory=list)  # centres and radii
    # Each turns the true value into the one that is published, or into None for no message.
    pose_faults: list[Callable[[Point], Point | None]] = field(default_factory=list)
    gauge_faults: list[Callable[[float], float | None]] = field(default_factory=list)
    steered_by_hand: Point | None = None
    dock: int | None = None  # the one that it is asking for charge at
    is_charging: bool = False
    has_hit_a_wall: bool = False
    has_landed: bool = False  # by the failsafe, at a dock

    def __post_init__(self) -> None:
        self.position = self.scene.places[self.scene.model.initial or 0]
        self._docks = {dock: self.scene.places[dock] for dock in self.scene.model.reloads.tolist()}
        self._goal: Goal | None = None
        self._last_goal = math.inf  # when one last came; before the first, nothing is missed
        self._is_returning = False

    def pose(self) -> Point | None:
        pose: Point | None = self.position
        for fault in self.pose_faults:
            pose = None if pose is None else fault(pose)
        return pose

    def reading(self) -> float | None:
        reading: float | None = self.charge
        for fault in self.gauge_faults:
            reading = None if reading is None else fault(reading)
        return None if reading is None else min(max(reading, 0.0), 1.0)

    def working_docks(self) -> list[int]:
        return [
            dock
            for dock, place in self._docks.items()
            if dock not in self.dead_docks and self.is_clear(place, place)
        ]

    def dock_here(self) -> int | None:
        near = (
            d for d, place in self._docks.items() if math.dist(place, self.position) <= DOCK_RADIUS
        )
        return next(near, None)

    def is_clear(self, start: Point, end: Point) -> bool:
        return self._share_until_a_wall(start, end) == 1

    def step(self, seconds: float, goal: Goal | None, *, wants_charge: bool) -> None:
        scene = self.scene
        self.time += seconds
        if goal is not None:
            self._goal, self._last_goal = goal, self.time
        elif self.has_failsafe and self.time - self._last_goal >= _FAILSAFE_DELAY:
            self._is_returning = True
        target, speed = self._course()
        moved = self._move(target, speed * self.speed_factor * seconds)
        self.dock = self.dock_here() if wants_charge and not self._is_returning else None
        self.has_landed = self._is_returning and self.dock_here() is not None
        self.is_charging = self.dock is not None and self.dock not in self.dead_docks
        if self.is_charging:
            gain = scene.charge_power * self.charge_factor * seconds / 3600 / scene.pack_wh
            self.charge = max(self.charge, min(self.charge + gain, self.charge_limit))
        else:
            power = scene.idle_power + moved * (scene.power - scene.idle_power)
            self.charge -= power * self.drain_factor * seconds / 3600 / scene.pack_wh

    def _course(self) -> tuple[Point, float]:
        if self._is_returning:
            nearest = min(self._docks.values(), key=lambda place: math.dist(place, self.position))
            return nearest, self.scene.speed
        if self.steered_by_hand is not None:
            return self.steered_by_hand, self.scene.speed
        if self._goal is None:
            return self.position, self.scene.speed
        return self._goal.position, self._goal.speed

    def _move(self, target: Point, reach: float) -> float:
        """Returns the share of the step in which it was under way, or trying to be."""
        left = math.dist(self.position, target)
        if left < 1e-9 or reach <= 0:
            return float(left >= 1e-9)
        end = _between(self.position, target, min(reach / left, 1.0))
        share = self._share_until_a_wall(self.position, end)
        self.has_hit_a_wall |= share < 1
        self.position = _between(self.position, end, share)
        return min(left / reach, 1.0)

    def _share_until_a_wall(self, start: Point, end: Point) -> float:
        share, (x, y) = 1.0, (end[0] - start[0], end[1] - start[1])
        for centre, radius in self.walls:
            u, v = start[0] - centre[0], start[1] - centre[1]
            square, toward, outside = x * x + y * y, -(u * x + v * y), u * u + v * v - radius**2
            if not square:
                share = 0.0 if outside < 0 else share
            elif toward > 0 and (gap := toward**2 - square * outside) > 0:
                share = min(share, max((toward - math.sqrt(gap)) / square, 0.0))
        return share


def _between(start: Point, end: Point, share: float) -> Point:
    x, y, z = (a + share * (b - a) for a, b in zip(start, end, strict=True))
    return x, y, z
