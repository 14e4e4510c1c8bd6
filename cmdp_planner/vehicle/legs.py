"""Straight legs in a flow: the speeds worth flying, and what each takes.

The vehicle holds one speed over ground along the line, and heads into the flow as it must.

No leg asks for more than the top speed less the flow's error, and each is charged for the worst
direction of that error. The bound also covers a mean gust of three standard deviations. Over T
seconds that deviation is sigma * sqrt(2r(1 - r(1 - exp(-1/r)))), where r is the gust's time to fade
over T.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.vehicle.motion import (
    Cost,
    Motion,
    Reals,
    extra_margin,
    mean_gust,
    motion_cost,
    power,
)
from cmdp_planner.vehicle.profile import VehicleProfile

PACES = ("eco", "cruise", "fast", "top")
GUST_DEVIATIONS = 3  # of the mean gust over an action, that its bound allows for

_TRIED_SHARES = np.linspace(0.1, 1, 31)  # of the fastest speed
_DISTINCT = 1.03  # two paces differ by at least this factor
_LEAST_HEADWAY = 0.02  # of the top speed; slower than this, it gets nowhere
_SETTLING = 1.0  # seconds at each stop, in which it is noticed and the next order is given


@dataclass(frozen=True)
class Conditions:
    """The vehicle as it is loaded, and what is not known of the flow."""

    vehicle: VehicleProfile
    payload_kg: float = 0.0
    flow_error: float = 0.0
    gust: float = 0.0  # each component's standard deviation
    gust_seconds: float = 1.0  # to fade
    max_speed: float = math.inf  # over ground

    @property
    def speed_limit(self) -> float:
        """Through the forecast flow, so that the true mean flow never asks past the table."""
        return self.vehicle.top_speed - self.flow_error

    def doubt(self, seconds: Reals) -> Reals:
        """The most by which the flow's mean over this time differs from the forecast."""
        return self.flow_error + GUST_DEVIATIONS * mean_gust(self.gust, self.gust_seconds, seconds)

    def cruise(self) -> tuple[float, float]:
        """The speed of the longest range in a still medium, and its watts."""
        speeds = min(self.speed_limit, self.max_speed) * _TRIED_SHARES
        watts = power(self.vehicle, speeds, 0.0, self.payload_kg)
        untested = _untested_by(self.vehicle, speeds)
        best = int(np.where(untested > untested[-1], np.inf, watts / speeds).argmin())
        return float(speeds[best]), float(watts[best])


class Lines(NamedTuple):
    """Legs of some length, a row each."""

    step: Reals  # [leg, (x, y, z)] from start to end
    flow: Reals  # [leg, sample, (x, y)] evenly along it
    starts: NDArray[np.bool_]  # from rest
    stops: NDArray[np.bool_]
    turn: Reals  # the share of the top speed that it must shed first: 1 to turn about

    def rows(self, chosen: NDArray[np.intp]) -> Lines:
        return Lines._make(field[chosen] for field in self)


class Course:
    """The flow as legs meet it. Arrays are [leg, sample], or [leg, 1]."""

    def __init__(self, step: Reals, flow: Reals) -> None:
        self.length: Reals = np.linalg.norm(step, axis=1, keepdims=True)
        self.rise: Reals = step[:, 2:] / self.length
        self.along: Reals = (flow * step[:, None, :2]).sum(axis=2) / self.length
        self.flow_speed: Reals = np.hypot(flow[..., 0], flow[..., 1])

    @property
    def level_share(self) -> Reals:
        """[leg]: the horizontal length over the whole."""
        return np.asarray(np.sqrt(np.maximum(1 - self.rise[:, 0] ** 2, 0)))

    def ground_speed(self, through_medium: Reals | float) -> Reals:
        """0 where the line cannot be held."""
        spare = np.maximum(through_medium, 0) ** 2 - self.flow_speed**2 + self.along**2
        return np.where(spare > 0, np.maximum(self.along + np.sqrt(np.abs(spare)), 0), 0.0)

    def level_speed(self, ground_speed: Reals) -> Reals:
        """The horizontal speed through the medium."""
        square = ground_speed * (ground_speed * (1 - self.rise**2) - 2 * self.along)
        return np.asarray(np.sqrt(np.maximum(square + self.flow_speed**2, 0)))


def paces(conditions: Conditions, lines: Lines) -> Reals:
    """Per leg and pace, the speed over ground; NaN where there is none.

    They run evenly from the speed that takes the least energy to the one that takes the least
    time, counting the time to put its energy back where the charger's power is known.

    None is an untested speed, unless the leg cannot reach a tested one at its fastest. Then none is
    farther from a tested speed than that is, so that a short leg need not crawl.
    """
    vehicle, course = conditions.vehicle, Course(lines.step, lines.flow)
    most = _fastest(conditions, course, lines.starts.astype(int) + lines.stops)
    tried = np.where(most > 0, most, 1.0) * _TRIED_SHARES
    mean = Course(lines.step, lines.flow.mean(axis=1, keepdims=True))
    level, vertical = mean.level_speed(tried), tried * mean.rise
    doubt = conditions.doubt(mean.length / tried)
    usual, worst = (
        power(vehicle, speed, vertical, conditions.payload_kg) for speed in (level, level + doubt)
    )
    untested = _untested_by(vehicle, level)
    tolerated = untested[:, -1:]

    def cheapest(per_second: Reals) -> Reals:
        per_metre = np.where(untested > tolerated, np.inf, per_second / tried)
        return np.take_along_axis(tried, per_metre.argmin(axis=1, keepdims=True), axis=1)

    caution = 1 + extra_margin(vehicle, level, doubt) / (1 + vehicle.margin)
    frugal = cheapest(np.maximum(usual, worst) * caution)
    quick = cheapest(1 + usual / vehicle.peak_charge_power)
    speeds = frugal + np.maximum(quick - frugal, 0) * np.linspace(0, 1, len(PACES))
    speeds[:, 1:-1][speeds[:, 1] < speeds[:, 0] * _DISTINCT] = np.nan
    between = speeds[:, 1:-1]
    between[_untested_by(vehicle, mean.level_speed(between)) > tolerated] = np.nan
    speeds[:, -1][speeds[:, -1] <= speeds[:, 0]] = np.nan
    return np.where((most > 0) & (speeds >= 1e-4), np.floor(speeds * 1e4) / 1e4, np.nan)


def set_pace(conditions: Conditions, lines: Lines, level_speed: Reals) -> Reals:
    """Per leg, the speed over ground when the horizontal one is set; NaN where there is none.

    As in an autopilot, the climb, the descent or the top speed may hold it down.
    """
    course = Course(lines.step, lines.flow)
    with np.errstate(divide="ignore"):
        wanted = level_speed / course.level_share
    most = _fastest(conditions, course, np.zeros(len(wanted), int))[:, 0]
    speed = np.floor(np.minimum(wanted, most) * 1e4) / 1e4
    return np.where(speed > 0, speed, np.nan)


def leg_cost(conditions: Conditions, lines: Lines, speed: Reals) -> Cost:
    """Each leg at its speed over ground. The bound is infinite where gusts could stop it."""
    vehicle, course, ground = conditions.vehicle, Course(lines.step, lines.flow), speed[:, None]
    samples = lines.flow.shape[1]
    seconds = np.broadcast_to(course.length / ground / samples, course.along.shape)
    level, vertical = course.level_speed(ground), ground * course.rise
    doubt = conditions.doubt(course.length / ground)
    change, gain = _speed_changes(lines, speed * course.level_share, vehicle.top_speed)
    planned = Motion(
        seconds,
        level,
        vertical,
        conditions.payload_kg,
        gust=conditions.gust,
        doubt=doubt,
        velocity_change=change[:, None] / samples,
        kinetic_gain=gain[:, None] / samples,
    )
    pushing = motion_cost(vehicle, planned)
    # A vehicle that meets its top speed falls behind instead, which may take more.
    top = vehicle.top_speed
    sure = course.ground_speed(top - doubt)
    behind = sure < ground
    slowed = planned._replace(
        seconds=seconds * np.maximum(ground / np.maximum(sure, 1e-9), 1),
        speed=np.where(behind, np.sqrt(np.maximum(top**2 - vertical**2, 0)), level),
        gust=np.where(behind, 0, conditions.gust),
        doubt=np.where(behind, 0, doubt),
    )
    bound = np.maximum(pushing.bound_wh, motion_cost(vehicle, slowed).bound_wh)
    stalled = sure < np.minimum(_LEAST_HEADWAY * top, ground)
    too_fast = np.hypot(level, vertical) > conditions.speed_limit * (1 + 1e-9)
    bound[(stalled | too_fast).any(axis=1)] = np.inf

    # A ramp at half the acceleration takes v / a longer than its distance does at speed. Power is
    # convex in speed, so that much station keeping on top covers it.
    shed = speed * lines.starts + speed * lines.stops + 2 * top * lines.turn
    lost = shed / vehicle.assumed_acceleration + _SETTLING * lines.stops
    ramps = station_cost(conditions, course.flow_speed.max(axis=1), lost)
    return Cost(
        pushing.seconds + lost, pushing.expected_wh + ramps.expected_wh, bound + ramps.bound_wh
    )


def station_cost(conditions: Conditions, flow_speed: Reals, seconds: Reals) -> Cost:
    """Keeping station in a flow."""
    time = seconds[:, None]
    motion = Motion(time, flow_speed[:, None], payload_kg=conditions.payload_kg)
    return motion_cost(
        conditions.vehicle, motion._replace(gust=conditions.gust, doubt=conditions.doubt(time))
    )


def _speed_changes(lines: Lines, level_speed: Reals, top: float) -> tuple[Reals, Reals]:
    """Per leg, the `velocity_change` and the `kinetic_gain` of its start, its turn and its stop.

    A plan does not count on braking to give anything back.
    """
    change = level_speed * lines.starts + level_speed * lines.stops + 2 * top * lines.turn
    return change, level_speed**2 / 2 * np.minimum(lines.starts + lines.turn, 1)


def _untested_by(vehicle: VehicleProfile, level_speed: Reals) -> Reals:
    """The m/s from each speed through the medium to the nearest one that is not untested."""
    distance = np.zeros_like(level_speed)
    for low, high in vehicle.untested_speeds.items():
        distance = np.maximum(distance, np.minimum(level_speed - low, high - level_speed))
    return distance


def _fastest(conditions: Conditions, course: Course, ramps: NDArray[np.int_]) -> Reals:
    """[leg, 1]: within the table, the climb or descent, `max_speed`, and a short leg's reach."""
    vehicle = conditions.vehicle
    most = course.ground_speed(conditions.speed_limit).min(axis=1, keepdims=True)
    vertical = np.where(course.rise > 0, vehicle.assumed_climb.speed, vehicle.assumed_descent.speed)
    with np.errstate(divide="ignore"):
        most = np.minimum(most, vertical / np.abs(course.rise))
        reached = np.sqrt(vehicle.assumed_acceleration * course.length / ramps[:, None])
    return np.asarray(np.minimum(most, reached).clip(max=conditions.max_speed))
