"""What a supervisor needs to know of the map: where sorties begin, and what they ask for."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cmdp_planner.autopilots.protocol import Vector
from cmdp_planner.autopilots.settings import SupervisorSettings
from cmdp_planner.errors import MapError
from cmdp_planner.model import Model
from cmdp_planner.site import site_of
from cmdp_planner.site.model import is_pad

_REACH = 30.0  # metres, or a cell if that is more
_LOWEST_FLIGHT = 1.0  # metres, as are the next two
_OVERHEAD = 1.5
_ON_DOCK = 10.0  # as far as a first fix may be off


class Start(NamedTuple):
    """A dock, or the initial state."""

    position: Vector
    on_surface: bool  # its height is that of the pad, and not one to hover at


class Speeds(NamedTuple):
    """The map's fastest, in m/s; 0 where it has no such move."""

    level: float
    climb: float
    descent: float


class Extent(NamedTuple):
    """Metres from where the vehicle arms."""

    distance: float
    height: float
    depth: float


class OperatingArea:
    def __init__(self, model: Model, settings: SupervisorSettings) -> None:
        if model.positions is None or np.isnan(model.positions[:, 0]).all():
            raise MapError("its states need positions")
        takeoff_height, pack = settings.takeoff_height, model.pack or settings.pack
        self.energy_wh, self.reserve = pack.energy_wh, pack.reserve
        self.is_left_early = model.charger is not None and model.charger.leaves_early  # a dock
        site = site_of(model)
        self.acceleration = site.conditions.vehicle.assumed_acceleration if site else 0.0  # m/s²
        self._model, self._positions = model, np.nan_to_num(model.positions)
        placed = ~np.isnan(model.positions[:, 0])
        heights = np.nan_to_num(model.positions[:, 2])
        initial = [] if model.initial is None else [model.initial]
        starts = [state for state in {*model.reloads.tolist(), *initial} if placed[state]]
        self._starts = np.nan_to_num(model.positions[starts]).reshape(-1, 3)
        self._on_surface = [
            bool(heights[state] < _LOWEST_FLIGHT) or is_pad(model, state) for state in starts
        ]
        self._clearance = takeoff_height
        self._reach = max(_REACH, *model.layout.cell_size) if model.layout else _REACH
        self._highest = float(heights[placed].max())
        self.is_level = self._highest == heights[placed].min()
        clear = min(0.0, float(heights[placed].min())) + takeoff_height
        placed[starts] = False
        self._floor = float(heights[placed & (heights != 0)].min(initial=clear))
        self.speeds = self._fastest()
        x, y, z = self._positions[(initial or starts or [0])[0]].tolist()
        self.first_start: Vector = (x, y, z)
        # The heights at which it can arm. A dock at the travel height is the ground below it.
        self._pads = np.where(self._on_surface, self._starts[:, 2], 0.0) if starts else np.zeros(1)
        self.lowest_pad, self.rise_between_pads = float(self._pads.min()), float(np.ptp(self._pads))

    def _fastest(self) -> Speeds:
        model = self._model
        speeds = np.zeros(1) if model.speed is None else np.nan_to_num(model.speed)
        top = float(speeds.max(initial=0))
        if self.is_level or not top:
            return Speeds(top, 0.0, 0.0)
        sources = np.repeat(np.arange(model.num_states), np.diff(model.action_start))
        aims = model.successor[model.outcome_start[:-1]] if model.aim is None else model.aim
        sloping = self._positions[aims, 2] != self._positions[sources, 2]
        steps = self._positions[aims[sloping]] - self._positions[sources[sloping]]
        rates = speeds[sloping] * steps[:, 2] / np.linalg.norm(steps, axis=1)
        return Speeds(top, float(rates.max(initial=0)), float((-rates).max(initial=0)))

    @cached_property
    def extents(self) -> tuple[Extent, Extent]:
        """What the targets need even from the best dock, and what any state may from the worst."""
        assert self._model.positions is not None
        placed = ~np.isnan(self._model.positions[:, 0])
        points, nearest, farthest = self._positions, np.full(len(placed), np.inf), 0.0
        for start in self._starts:
            distances = np.hypot(*(points[:, :2] - start[:2]).T)
            nearest = np.minimum(nearest, distances)
            farthest = max(farthest, float(distances[placed].max()))
        z, low, high = points[:, 2], self._pads.min(), self._pads.max()
        waypoints = [states[placed[states]] for states in self._model.targets]
        needed = [
            max((float(need[states].min()) for states in waypoints if len(states)), default=0.0)
            for need in (nearest, z - high, low - z)
        ]
        possible = farthest, float(z[placed].max() - low), float(high - z[placed].min())
        return Extent(*needed), Extent(*possible)

    def nearest_start(self, position: Vector) -> tuple[Start, float]:
        """The nearest over the ground, and how far away it is."""
        if not len(self._starts):
            return Start(position, on_surface=False), math.inf
        distances = np.hypot(*(self._starts[:, :2] - position[:2]).T)
        nearest = int(distances.argmin())
        x, y, z = self._starts[nearest].tolist()
        return Start((x, y, z), self._on_surface[nearest]), float(distances[nearest])

    def pad_height(self, position: Vector) -> float | None:
        """Of the pad on which a copter stands, if the map gives it."""
        start, distance = self.nearest_start(position)
        return start.position[2] if start.on_surface and distance < _ON_DOCK else None

    def clear_of_the_ground(self, goal: Vector) -> tuple[Vector, bool]:
        """Where a copter flies for a goal, and whether it must land from there to reach it."""
        (x, y, z), (start, distance) = goal, self.nearest_start(goal)
        if start.on_surface and distance < _OVERHEAD:
            pad = start.position[2]
            return (x, y, max(z, pad + self._clearance)), z < pad + _LOWEST_FLIGHT
        return (x, y, max(z, self._floor)), False

    def objection(self, position: Vector, *, flies: bool) -> str:
        """Why the map, or its anchor, cannot be right for a vehicle that sets off from here."""
        if flies and self._highest < _LOWEST_FLIGHT:
            return "the map is at height 0, where nothing can fly; give it a height"
        if not flies and self._highest > _LOWEST_FLIGHT:
            return "the map is above the water; write depths as negative heights"
        site = site_of(self._model)
        if flies and site and site.drawn and site.drawn.briefing.touchdowns:
            return "the mission lands at no dock on its way; fly the plan that `convert` writes"
        if self.nearest_start(position)[1] > self._reach:
            return (
                f"the vehicle is over {self._reach:g} m from every dock and from the initial "
                "state; move it, or correct the anchor"
            )
        return ""
