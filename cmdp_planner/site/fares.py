"""What a line that is no action of the map takes, in the map's levels and the site's flow."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.earth import Reals
from cmdp_planner.geometry import SAME_PLACE, Point, distance, offset
from cmdp_planner.site.flow import SteadyFlow
from cmdp_planner.site.model import ActionKind, SiteModel
from cmdp_planner.vehicle import Motion, motion_cost

_SHARES = np.linspace(0, 1, 9) ** 2  # of a line; the cost rises fastest over its first metres


class Fares:
    def __init__(self, model: SiteModel, origins: NDArray[np.intp]) -> None:
        """`origins` has the state of each action."""
        assert model.pack is not None
        assert model.aim is not None
        self._site, vehicle = model.site, model.site.conditions.vehicle
        self._acceleration, self.top_speed = vehicle.assumed_acceleration, vehicle.top_speed
        self._per_wh = (model.capacity + 1) / model.pack.usable_wh  # the capacity is rounded down
        ends = np.array([True, False])
        docking = motion_cost(vehicle, Motion(np.zeros((2, 1)), 0, 0, 0, ends, ~ends))
        self.undocking, self._docking = (docking.bound_wh * self._per_wh).tolist()
        self._docks = frozenset(model.site.reloads)
        # The map's actions from a state along a leg take the vehicle to be at speed already.
        self.is_passed_at_speed = np.zeros(model.num_states, bool)
        self.is_passed_at_speed[origins[model.action_kind == ActionKind.BACK]] = True
        self.is_passed_at_speed[model.aim[model.action_kind == ActionKind.NONSTOP]] = False
        self.hovering = lru_cache(maxsize=4096)(self._hovering)
        self._back_along = lru_cache(maxsize=1024)(self._find_back_along)

    def lines(self, starts: Reals, ends: Reals) -> tuple[Reals, Reals, Reals]:
        """The speed, the seconds and the levels of each, from rest to rest."""
        speeds, cost = self._site.line_cost(starts, ends)
        return speeds, cost.seconds, cost.bound_wh * self._per_wh

    def way_out(self, starts: Reals, ends: Reals) -> tuple[Reals, Reals, Reals]:
        """As `lines`. Where the flow is not known, it is taken to be as at the last end."""
        found = self.lines(starts, ends)
        flow = self._site.flow.at(ends[-1])
        if np.isfinite(found[2]).all() or not np.isfinite(flow).all():
            return found
        speeds, cost = replace(self._site, flow=SteadyFlow(*flow)).line_cost(starts, ends)
        return speeds, cost.seconds, cost.bound_wh * self._per_wh

    def arrival(self, state: int, at: Point) -> float:
        """Docking, or getting up to speed again."""
        if state in self._docks:
            return float(self._docking)
        return self.speed_change(at, self.top_speed) if self.is_passed_at_speed[state] else 0.0

    def speed_change(self, near: Point, metres_per_second: float) -> float:
        """`near` is the position of a state."""
        return self.hovering(near) * metres_per_second / self._acceleration

    def turn(self, near: Point, velocity: Point, start: Point, end: Point) -> float:
        """Shedding a velocity for a line's, as the map's own turns pay for it."""
        speed, length = math.hypot(*velocity), distance(start, end)
        if speed * length < SAME_PLACE:
            return 0.0
        along = sum(v * step for v, step in zip(velocity, offset(start, end), strict=True))
        half_sine = math.sqrt(max(1 - along / speed / length, 0) / 2)
        return self.speed_change(near, 2 * min(speed, self.top_speed) * half_sine)

    def back(self, origin: Point, aim: Point, metres: float) -> float:
        """To one state, from so far along the line to another. It is looked up, so it is cheap."""
        lengths, levels = self._back_along(origin, aim)
        beyond = max(metres / lengths[-1], 1.0)
        return float(np.interp(metres, lengths, levels)) * beyond

    def _find_back_along(self, origin: Point, aim: Point) -> tuple[list[float], list[float]]:
        starts = origin + _SHARES[:, None] * np.subtract(aim, origin)
        levels = self.lines(starts, np.array(origin))[2]
        return (_SHARES * distance(origin, aim)).tolist(), levels.clip(max=1e18).tolist()

    def _hovering(self, at: Point) -> float:
        """Levels a second."""
        return float(self._site.wait_cost(np.array([at]), np.ones(1)).bound_wh[0] * self._per_wh)
