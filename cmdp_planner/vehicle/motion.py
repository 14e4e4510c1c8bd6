"""The one place that turns a motion into time and energy, for planned legs and logged flights.

Power is the table's at the whole speed through the medium, plus a term in proportion to the
vertical speed that makes `climb` and `descent` come out as stated, plus the payload's. Past the
table, it rises with the cube of the speed.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmdp_planner.vehicle.profile import VehicleProfile

Reals = NDArray[np.float64]

_SECONDS_PER_HOUR = 3600


class Motion(NamedTuple):
    """Steps of motion along the last axis. Any axes before it hold separate motions.

    The fields broadcast against each other; `departures` and `arrivals` lack the last axis.
    """

    seconds: ArrayLike
    speed: ArrayLike  # horizontal, m/s through the air or water
    vertical: ArrayLike = 0.0  # m/s, up
    payload_kg: ArrayLike = 0.0
    departures: ArrayLike = 0  # from a dock, or take-offs
    arrivals: ArrayLike = 0  # at a dock, or landings
    # What a plan does not know of the flow. A log's speeds are as they were, so both stay 0.
    gust: ArrayLike = 0.0  # m/s: each component's standard deviation about its mean
    doubt: ArrayLike = 0.0  # m/s: the most by which the mean flow is off, in any direction
    # Within a step, of the level velocity over ground. Both are 0 in steady motion.
    velocity_change: ArrayLike = 0.0  # m/s, in any direction
    kinetic_gain: ArrayLike = 0.0  # the rise of half its square: joules per kg


class Cost(NamedTuple):
    seconds: Reals
    expected_wh: Reals
    bound_wh: Reals


def motion_cost(vehicle: VehicleProfile, motion: Motion) -> Cost:
    """The bound is the energy in the worst flow within `doubt`, with the vehicle's margin."""
    seconds, speed, vertical, payload, gust, doubt, change, gain = np.broadcast_arrays(
        *(np.atleast_1d(np.asarray(field, float)) for field in (*motion[:4], *motion[6:]))
    )
    docking = np.multiply(motion.departures, vehicle.leave_wh) + np.multiply(
        motion.arrivals, vehicle.arrive_wh
    )
    extra = _extra_power(vehicle, vertical, payload)
    accelerating = vehicle.acceleration_power * change + vehicle.inertia * gain

    def step_joules(watts: Reals) -> Reals:
        return np.asarray(np.maximum(np.maximum(watts + extra, 0) * seconds + accelerating, 0))

    def total_wh(joules: Reals) -> Reals:
        return np.asarray(joules.sum(axis=-1) / _SECONDS_PER_HOUR)

    usual = worst = _in_gusts(vehicle, speed, vertical, gust)
    if doubt.any():
        # A rotor takes less at some speed than in hover, so the worst may be at either end, or at
        # a row of the table between them.
        slowest, fastest = np.maximum(speed - doubt, 0), speed + doubt
        for candidate in (
            slowest,
            fastest,
            *(np.clip(v, slowest, fastest) for v in _peaks(vehicle)),
        ):
            worst = np.maximum(worst, _in_gusts(vehicle, candidate, vertical, gust))
    most = step_joules(worst)
    bound = (total_wh(most) + docking) * (1 + vehicle.margin)
    if vehicle.extra_margin:
        bound = bound + total_wh(most * extra_margin(vehicle, speed, doubt))
    return Cost(np.asarray(seconds.sum(axis=-1)), total_wh(step_joules(usual)) + docking, bound)


def extra_margin(vehicle: VehicleProfile, speed: ArrayLike, doubt: ArrayLike = 0.0) -> Reals:
    """The largest share that is added to `margin` at any level speed within `doubt` of this one."""
    speeds, shares = np.array(sorted(vehicle.extra_margin.items()) or [(0, 0)], float).T
    slowest, fastest = np.subtract(speed, doubt), np.add(speed, doubt)
    # The table is linear between its rows, so the largest is at the speed nearest to one of them.
    nearest = [np.clip(row, slowest, fastest) for row in speeds]
    return np.asarray(np.interp(nearest, speeds, shares).max(axis=0))


def power(
    vehicle: VehicleProfile,
    speed: ArrayLike,
    vertical: ArrayLike = 0.0,
    payload_kg: ArrayLike = 0.0,
) -> Reals:
    """Expected watts at a horizontal speed through the medium and a vertical speed.

    That is the table at the whole speed, hypot(speed, vertical); plus a term in proportion to the
    vertical speed that makes `climb` and `descent` come out as stated; plus the payload's.
    """
    table = _table(vehicle, np.hypot(speed, vertical))
    return np.maximum(table + _extra_power(vehicle, np.asarray(vertical, float), payload_kg), 0)


def mean_gust(deviation: float, fade: float, seconds: ArrayLike) -> Reals:
    """The standard deviation of a gust's mean over a time, if gusts fade exponentially."""
    ratio = np.minimum(fade / np.maximum(seconds, 1e-9), 1e6)
    share = 2 * ratio * (1 + ratio * np.expm1(-1 / ratio))
    return np.asarray(deviation * np.sqrt(np.clip(share, 0, 1)))


def _table(vehicle: VehicleProfile, speed: Reals) -> Reals:
    """Linear between rows. Past the last, its slope grows as that of drag's power does."""
    speeds, watts = np.array(sorted(vehicle.power.items()), float).T
    found = np.asarray(np.interp(speed, speeds, watts))
    if len(speeds) > 1 and (speed > speeds[-1]).any():
        cubic = max(watts[-1] - watts[-2], 0) / (speeds[-1] ** 3 - speeds[-2] ** 3)
        found = found + cubic * np.maximum(speed * speed * speed - speeds[-1] ** 3, 0)
    return found


def _extra_power(vehicle: VehicleProfile, vertical: Reals, payload_kg: ArrayLike) -> Reals:
    up, down = (
        (way.power - float(_table(vehicle, np.array(way.speed)))) / way.speed
        for way in (vehicle.assumed_climb, vehicle.assumed_descent)
    )
    load = np.multiply(payload_kg, vehicle.payload_power or 0.0)
    return np.asarray(np.where(vertical > 0, up, -down) * vertical + load)


def _in_gusts(vehicle: VehicleProfile, speed: Reals, vertical: Reals, gust: Reals) -> Reals:
    """The table's mean over four gusts that have the right variance: ahead, astern and abeam."""
    rest = vertical * vertical
    if not gust.any():
        return _table(vehicle, np.sqrt(speed * speed + rest))
    step = math.sqrt(2) * gust
    ahead, astern, abeam = (
        _table(vehicle, np.sqrt(square + rest))
        for square in ((speed + step) ** 2, (speed - step) ** 2, speed * speed + step * step)
    )
    return (ahead + astern + 2 * abeam) / 4


def _peaks(vehicle: VehicleProfile) -> list[float]:
    """The speeds at which the table takes more than just below and no less than just above."""
    rows = sorted(vehicle.power.items())
    return [
        speed
        for (_, below), (speed, watts), (_, above) in zip(rows, rows[1:], rows[2:], strict=False)
        if below < watts >= above
    ]
