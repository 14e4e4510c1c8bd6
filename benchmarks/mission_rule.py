"""The return rule of PX4 and Open-RMF: turn for a dock when the charge falls to the way there.

It estimates from the planner's power table and forecast. Its speed is a haste from 0, for the
longest range, to 1, the top. When a dock refuses it, it diverts if its estimate reaches another,
and otherwise waits. It may also be set to use only the docks that are sure.
"""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cmdp_planner.maps.site import read_site
from cmdp_planner.maps.text.document import read_document
from cmdp_planner.roadmap.free_space import FreeSpace
from cmdp_planner.roadmap.routes import shortest_ways, stop_length
from cmdp_planner.roadmap.stops import roadmap_of
from cmdp_planner.simulation.physics.controller import Vector
from cmdp_planner.simulation.physics.vehicle import PhysicsVehicle
from cmdp_planner.vehicle import power
from cmdp_planner.vehicle.legs import Course
from cmdp_planner.vehicle.motion import Reals

_CORNER_RADIUS = 5.0  # metres
_SAMPLES = (np.arange(16)[:, None] + 0.5) / 16  # shares of a line, at which to take a forecast
_REFUSED_WITHIN = 2.5  # dock radii...
_REFUSED_AFTER = 10  # ...for this many periods, and still not held
_TRIM_PERIODS = 20  # between settings of the speed, in a varying flow
# The way home grows at most this many times as fast as the charge falls, for each unit of factor.
# So the estimate need not be made anew until that could have closed the gap.
_STEEPEST = 4


class Setting(NamedTuple):
    factor: float  # on the estimate of the way home
    haste: float  # its speed through the medium, from 0 for the longest range to 1 for the top
    sure_docks: bool = False  # whether it shuns the docks that may refuse

    def __str__(self) -> str:
        return f"rule {self.factor:g} x, haste {self.haste:g}" + ", sure docks" * self.sure_docks


class Knowledge:
    """The planner's own site file, power table and forecast, and the corners of its routes."""

    def __init__(self, site_file: Path) -> None:
        self.site = site = read_site(read_document(site_file), site_file.parent).site
        space = FreeSpace(site)
        # A vehicle that skirts a zone is pushed into its clearance, and must still see a way on.
        self._in_sight = FreeSpace(replace(site, clearance=site.clearance / 2))
        self.points = np.array(roadmap_of(space).points)
        pairs = np.argwhere(~np.eye(len(self.points), dtype=bool))
        self._lines = pairs[space.is_open(*self.points[pairs.T])]
        self._onward: dict[float, Reals] = {}

    def estimates(self, here: Vector, goals: list[int], speed: float) -> Reals:
        """By [goal, point]: the share of the pack that it takes, by way of that point."""
        if speed not in self._onward:
            costs = self._costs(
                self.points[self._lines[:, 0]], self.points[self._lines[:, 1]], speed
            )
            usable = np.isfinite(costs)
            back, count = self._lines[usable, ::-1], len(self.points)
            self._onward[speed] = shortest_ways(back, costs[usable], count, np.arange(count))[0]
        starts = np.broadcast_to(here, self.points.shape)
        first = self._costs(starts, self.points, speed)
        first[~self._in_sight.is_open(starts, self.points)] = np.inf
        return first + self._onward[speed][goals]

    def ground_speed(self, here: Vector, there: Vector, speed: float) -> float:
        step = np.subtract([there], here) + 1e-9
        return float(Course(step, self.site.flow.at(np.array([[here]]))).ground_speed(speed)[0, 0])

    def _costs(self, starts: Reals, ends: Reals, speed: float) -> Reals:
        vehicle, step = self.site.conditions.vehicle, ends - starts + 1e-9
        shares = _SAMPLES if self.site.flow.varies else _SAMPLES[:1]
        course = Course(step, self.site.flow.at(starts[:, None] + step[:, None] * shares))
        with np.errstate(divide="ignore"):
            seconds = (course.length / course.ground_speed(speed)).mean(axis=1)
        seconds += stop_length(self.site) / self.site.conditions.cruise()[0]
        return np.asarray(seconds * power(vehicle, speed) / 3600 / vehicle.battery.energy_wh)


class ReturnRule:
    """Fly to the next target; at reserve + factor x estimate, go to the cheapest dock, and resume.

    It has all that the planner has: the gauge, the autopilot, the site. It charges as full as the
    planner does, also before leaving a dock that it starts on. Refused by a dock, it goes to the
    next if its estimate reaches that, reserve included, and otherwise waits.
    """

    def __init__(self, knowledge: Knowledge, setting: Setting) -> None:
        self._knowledge, self._factor, site = knowledge, setting.factor, knowledge.site
        self._pack = site.conditions.vehicle.battery
        frugal = site.conditions.cruise()[0]
        self._speed = frugal + setting.haste * (site.conditions.speed_limit - frugal)
        self._docks = [
            d for d in site.docks if site.places[d].chance == 1 or not setting.sure_docks
        ]
        self._places = {place.position: index for index, place in enumerate(site.places)}
        self._dock = site.initial if site.initial in site.docks else None
        self._refused: set[int] = set()
        self._charge, self._check_below = 1.0, math.inf
        self._goal = self._via = -1
        self._kept_off = self._periods = 0

    def steer(self, vehicle: PhysicsVehicle, awaited: Vector | None) -> None:
        for message in vehicle.battery.messages(vehicle.time)[:1]:
            self._charge = message.percentage
        if vehicle.dock is not None:
            if self._charge < self._pack.full or awaited is None:
                return
            self._dock, self._refused, self._check_below = None, set(), math.inf
        if self._dock is None:
            self._watch_charge(vehicle.position, done=awaited is None)
        else:
            self._watch_dock(vehicle, self._dock)
        self._head_for(
            vehicle, self._places[awaited] if awaited and self._dock is None else self._dock
        )
        vehicle.wants_charge = self._dock is not None

    def _watch_charge(self, here: Vector, *, done: bool) -> None:
        if done or self._charge <= self._check_below:
            dock, estimate = self._cheapest(here, self._docks)
            spare = self._charge - self._pack.reserve - self._factor * estimate
            self._check_below = self._charge - spare / (1 + _STEEPEST * self._factor)
            if done or spare <= 0:
                self._dock = dock

    def _watch_dock(self, vehicle: PhysicsVehicle, dock: int) -> None:
        apart = math.dist(self._knowledge.site.places[dock].position, vehicle.position)
        near = vehicle.sheet.dock_radius < apart <= _REFUSED_WITHIN * vehicle.sheet.dock_radius
        self._kept_off = self._kept_off + 1 if near else 0
        if self._kept_off == _REFUSED_AFTER:
            self._refused.add(dock)
            others = [other for other in self._docks if other not in self._refused]
            other, estimate = self._cheapest(vehicle.position, others or [dock])
            self._dock = other if estimate < self._charge else dock

    def _cheapest(self, here: Vector, docks: list[int]) -> tuple[int, float]:
        estimates = self._knowledge.estimates(here, docks, self._speed).min(axis=1)
        return docks[estimates.argmin()], float(estimates.min())

    def _head_for(self, vehicle: PhysicsVehicle, goal: int | None) -> None:
        assert goal is not None
        knowledge, here = self._knowledge, vehicle.position
        at_corner = self._via != goal and math.dist(vehicle.goal, here) < _CORNER_RADIUS
        self._periods += 1
        if goal != self._goal or at_corner:
            ways = knowledge.estimates(here, [goal], self._speed)[0]
            self._goal, self._via, self._periods = goal, int(ways.argmin()), 0
            vehicle.goal = tuple(knowledge.points[self._via].tolist())
        if self._periods == 0 or (
            knowledge.site.flow.varies and self._periods % _TRIM_PERIODS == 0
        ):
            vehicle.speed = knowledge.ground_speed(here, vehicle.goal, self._speed)
