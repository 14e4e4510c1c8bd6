"""A site: its places, zones, ground, flow and vehicle, in metres east, north and up."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmdp_planner.earth import Degrees, Reals
from cmdp_planner.geometry import SAME_PLACE, Point
from cmdp_planner.model.charger import Charger
from cmdp_planner.site.drawn import DrawnRoute
from cmdp_planner.site.flow import Flow, SteadyFlow
from cmdp_planner.site.ground import Ground
from cmdp_planner.site.zones import Zone
from cmdp_planner.vehicle import Cost
from cmdp_planner.vehicle.legs import Conditions, Lines, leg_cost, paces, station_cost

_BEARINGS = (
    "east",
    "north-east",
    "north",
    "north-west",
    "west",
    "south-west",
    "south",
    "south-east",
)
_AT_A_PLACE = 0.5  # metres


class Place(NamedTuple):
    name: str
    position: Point
    dwell: float = 0.0  # seconds of work
    chance: float = 1.0  # that a dock takes the vehicle


@dataclass(frozen=True, eq=False)
class Site:
    """To change a job, make another `Site` with `dataclasses.replace`, and compile that.

    `initial`, `docks` and `targets` are indices into `places`.
    """

    places: tuple[Place, ...]
    initial: int | None
    docks: tuple[int, ...]
    targets: tuple[tuple[int, ...], ...]  # in order; any place of a target will do
    conditions: Conditions  # the vehicle, its load, and how far the flow may be off
    travel_z: float = 0.0
    outward: int = 0  # away from the surface: 1 in air, -1 in water, 0 where the site does not tell
    zones: tuple[Zone, ...] = ()
    clearance: float = 0.0  # metres to keep from every zone
    ground: Ground | None = None
    flow: Flow = field(default_factory=SteadyFlow)
    anchor: Degrees | None = None  # of x 0, y 0
    step: float | None = None  # metres between the states along a leg, where the user says
    drawn: DrawnRoute | None = None  # for a mission from a ground station
    leaves_docks_early: bool = False  # `charge: needed`
    order: str = "given"  # of the targets; "any" leaves it to the planner

    @property
    def charger(self) -> Charger:
        charger = self.conditions.vehicle.charger or Charger()
        return charger._replace(leaves_early=self.leaves_docks_early)

    @property
    def reloads(self) -> list[int]:
        """A flight may end on a mission's landing pad too, so the model counts it as a dock."""
        pad = None if self.drawn is None else self.drawn.pad
        return sorted(self.docks if pad is None else [*self.docks, pad])

    @cached_property
    def positions(self) -> Reals:
        """Of the places."""
        return np.array([place.position for place in self.places])

    def is_free(self, starts: ArrayLike, ends: ArrayLike) -> NDArray[np.bool_]:
        """Whether the vehicle may fly each straight line. A line may be a single point.

        Each argument is one point or rows of them, and the result has an entry for each line.
        """
        starts, ends = _as_rows(starts, ends)
        free = self.is_off_the_ground(starts, ends)
        for zone in self.zones:
            free[free] = zone.allows(starts[free, :2], ends[free, :2], self.clearance)
        return free

    def is_off_the_ground(self, starts: Reals, ends: Reals) -> NDArray[np.bool_]:
        """Whether each line clears the ground, and stays where the flow is known."""
        clear = self.flow.covers(starts, ends)
        if self.ground is not None:
            clear[clear] = self.ground.is_below(starts[clear], ends[clear])
        return clear

    def grounds_at(self, z: float) -> list[Ground]:
        """What may close the way at one height: the ground, and the gaps in a forecast."""
        return [ground for ground in (self.ground, self.flow.gaps(z)) if ground is not None]

    def line_cost(self, starts: ArrayLike, ends: ArrayLike) -> tuple[Reals, Cost]:
        """The most frugal speed over ground for each line, from rest to rest, and what it takes.

        The speed is NaN for a line of no length, which takes nothing. It is also NaN where the
        flow is unknown or too strong, and there the cost is infinite. Zones are not looked at.
        """
        starts, ends = _as_rows(starts, ends)
        moving = np.flatnonzero(np.linalg.norm(ends - starts, axis=1) > SAME_PLACE)
        speeds, costs = np.full(len(starts), np.nan), np.zeros((len(Cost._fields), len(starts)))
        costs[:, moving] = np.inf
        for batch, flow in self.flow.along(starts[moving], ends[moving]):
            known = np.isfinite(flow).all(axis=(1, 2))
            rows = moving[batch[known]]
            at_rest = np.ones(len(rows), bool)
            lines = Lines((ends - starts)[rows], flow[known], at_rest, at_rest, np.zeros(len(rows)))
            speeds[rows] = paces(self.conditions, lines)[:, 0]
            flown = np.flatnonzero(np.isfinite(speeds[rows]))
            costs[:, rows[flown]] = leg_cost(
                self.conditions, lines.rows(flown), speeds[rows[flown]]
            )
        return speeds, Cost(*costs)

    def wait_cost(self, points: Reals, seconds: Reals) -> Cost:
        """Keeping station at each point. The bound is infinite where the flow is too strong."""
        flow_speed = np.linalg.norm(self.flow.at(points), axis=1)
        cost = station_cost(self.conditions, flow_speed, seconds)
        can_stay = flow_speed < self.conditions.speed_limit
        return cost._replace(bound_wh=np.where(can_stay, cost.bound_wh, np.inf))

    def flow_around(self, points: Reals, count: int) -> tuple[Reals, Reals]:
        """The x and y of a lattice with that many cells a side, and the flow at the travel height.

        It covers the points, and leaves out where nothing flows or the vehicle cannot be.
        """
        low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
        spacing = max(float((high - low).max()), 1.0) / count
        axes = (
            np.arange(a - spacing / 2, b + spacing, spacing) for a, b in zip(low, high, strict=True)
        )
        xyz = np.stack(np.meshgrid(*axes, [self.travel_z]), axis=-1).reshape(-1, 3)
        flow = self.flow.at(xyz)
        kept = self.is_off_the_ground(xyz, xyz) & (np.linalg.norm(flow, axis=1) > 0)
        return xyz[kept, :2], flow[kept]

    def describe(self, point: Point) -> str:
        """Where a point is, for an operator: "'mast'", or "320 m north of 'mast'"."""
        offsets = np.nan_to_num(np.subtract(point, self.positions))
        nearest = int(np.linalg.norm(offsets, axis=1).argmin())
        (east, north, up), name = offsets[nearest].tolist(), repr(self.places[nearest].name)
        if (across := math.hypot(east, north)) > _AT_A_PLACE:
            bearing = _BEARINGS[round(math.atan2(north, east) / math.tau * 8) % 8]
            return f"{across:,.0f} m {bearing} of {name}"
        if abs(up) > _AT_A_PLACE:
            return f"{abs(up):,.0f} m {'above' if up > 0 else 'below'} {name}"
        return name


def _as_rows(starts: ArrayLike, ends: ArrayLike) -> tuple[Reals, Reals]:
    one, other = np.broadcast_arrays(*(np.array(p, float, ndmin=2) for p in (starts, ends)))
    return one, other
