"""What one move takes in a flow: its speed, its time, its energy and its chance to slip.

The vehicle crabs: it heads into the flow just enough to hold a straight track from centre to
centre. At speed `v` through the medium it then makes `along + sqrt(v^2 - across^2)` over ground.
Gusts of up to `gust` in any direction shrink the disc of velocities that it is sure of by just
that much, so the same formula with `v - gust` is its least speed over ground.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.model.limits import MAX_CAPACITY

Reals = NDArray[np.float64]

_LEAST_HEADWAY = 0.01  # of the move's speed; slower than this, it gets nowhere
_ROUNDING_NOISE = 1e-12  # relative; floating-point error must not cost a unit


@dataclass(frozen=True)
class MoveType:
    """A way to travel, such as the paper's weak and strong."""

    name: str
    speed: float  # m/s through the medium
    cost: float  # plain form: units per move in still water; physical form: watts
    slip: float  # the chance, in still water, to end in a cell 45 degrees to either side


@dataclass(frozen=True)
class Energy:
    """What turns watts and seconds into counter units."""

    unit: float  # joules
    hotel_power: float  # the watts that do not grow with speed
    margin: float
    usable_share: float  # of the pack, which the capacity stands for


@dataclass(frozen=True)
class GridVehicle:
    moves: tuple[MoveType, ...]
    capacity: int
    gust: float
    energy: Energy | None  # None in the plain form


class Track(NamedTuple):
    """A straight track as one of its two cells sees it."""

    length: Reals  # metres
    along: Reals  # the flow, m/s forward
    across: Reals  # and to the left

    @classmethod
    def of(cls, step: Reals, flow: Reals) -> Track:
        """Both are [..., (x, y)]."""
        x, y = step[..., 0], step[..., 1]
        length = np.hypot(x, y)
        u, v = flow[..., 0], flow[..., 1]
        return cls(length, (u * x + v * y) / length, (v * x - u * y) / length)

    def ground_speed(self, speed: float) -> Reals:
        """0 where the track cannot be held."""
        spare = speed**2 - self.across**2
        return np.where(spare > 0, self.along + np.sqrt(np.abs(spare)), 0.0)


class MoveCost(NamedTuple):
    """A move along a track. Where it is not `possible`, the rest is finite and means nothing."""

    possible: NDArray[np.bool_]
    consumption: NDArray[np.int64]
    duration: Reals
    speed: Reals  # over ground
    chances: tuple[Reals, Reals, Reals]  # to end right of the aim, on it, and left of it


def move_cost(vehicle: GridVehicle, move: MoveType, ends: Sequence[Track]) -> MoveCost:
    """The move between two cells, at one speed over ground: the one that both allow."""
    here, there = ends
    sure = max(move.speed - vehicle.gust, 0.0)
    slowest = np.minimum(here.ground_speed(sure), there.ground_speed(sure))
    possible = slowest >= _LEAST_HEADWAY * move.speed
    usual = np.minimum(here.ground_speed(move.speed), there.ground_speed(move.speed))
    slowest, usual = (np.where(possible, speed, move.speed) for speed in (slowest, usual))

    if vehicle.energy is None:
        duration, need = move.speed / usual, move.cost * move.speed / slowest
    else:
        length = (here.length + there.length) / 2
        duration = length / usual
        # An autopilot may meet a gust by slowing down or by pushing harder. Energy per metre is
        # convex over concave in its effort, so no answer in between takes more than both.
        pushing = _pushing_power(vehicle.energy, move, vehicle.gust, usual, ends) * duration
        slowing = move.cost * length / slowest
        need = np.maximum(pushing, slowing) * (1 + vehicle.energy.margin) / vehicle.energy.unit
    need = np.ceil(need * (1 - _ROUNDING_NOISE))
    possible = possible & (need <= MAX_CAPACITY)

    odds = move.slip / (1 - move.slip) * move.speed / usual
    aside = odds / (1 + odds)
    lean = np.where(possible, (here.across + there.across) / (2 * move.speed), 0.0)
    chances = (aside * (1 - lean) / 2, 1 / (1 + odds), aside * (1 + lean) / 2)
    return MoveCost(
        possible, np.where(possible, need, 0).astype(np.int64), duration, usual, chances
    )


def _pushing_power(
    energy: Energy, move: MoveType, gust: float, ground_speed: Reals, ends: Sequence[Track]
) -> Reals:
    """The most watts that it takes to hold `ground_speed` through any gust."""
    here, there = (np.hypot(ground_speed - end.along, end.across) for end in ends)
    effort = (np.maximum(here, there) + gust) / move.speed
    power: Reals = energy.hotel_power + (move.cost - energy.hotel_power) * effort**3
    return power
