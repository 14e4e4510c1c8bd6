"""Velocity from positions, for logs that have nothing better, and to test those that have."""

from __future__ import annotations

import numpy as np

from cmdp_planner.calibration.log import LogError, Series

_EARTH_RADIUS = 6_371_000.0  # a sphere is within 0.6% on any step
_SPAN = 1.0  # seconds over which positions are differenced, to calm their noise
_STRIDE = 5.0  # the same, where only the scale of a speed is in question
_JUMP = 4.0  # times the speed that is usual among the fastest


def in_metres(degrees: Series) -> Series:
    """From latitude, longitude and height. Each step is scaled at its own latitude."""
    latitude, longitude, height = degrees.values.T
    fixed = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    fixed &= (latitude != 0) | (longitude != 0)  # what a receiver reports before its first fix
    north, turn = np.radians(latitude[fixed]), np.unwrap(np.radians(longitude[fixed]))
    east = np.cumsum(np.diff(turn, prepend=turn[:1]) * np.cos(north))
    up = height[fixed] if np.isfinite(height).any() else np.zeros(len(north))
    return Series.of(degrees.time[fixed], east * _EARTH_RADIUS, north * _EARTH_RADIUS, up)


def climbs_backward(height: Series, up: Series) -> bool:
    """Whether a vertical speed has the opposite sign to the change of height."""
    if len(height.time) < 3 or len(up.time) < 3:
        return False
    times = np.linspace(up.time[0], up.time[-1], int(min(np.ptp(up.time) / _SPAN, 1e5)) + 3)
    rise = np.gradient(np.interp(times, height.time, height.values[:, 0]), times)
    stated = np.interp(times, up.time, up.values[:, 0])
    return bool(rise @ stated < -0.5 * np.linalg.norm(rise) * np.linalg.norm(stated))


def speed_ratio(positions: Series, velocity: Series) -> float:
    """The stated horizontal speed over that of the positions, or 1 where these hardly move."""
    known = ~np.isnan(positions.values[:, :2]).any(axis=1)
    time, points = positions.time[known], positions.values[known, :2]
    marks = np.unique(np.floor(time / _STRIDE), return_index=True)[1]
    metres = np.linalg.norm(np.diff(points[marks], axis=0), axis=1)
    seconds = np.diff(time[marks])
    moving = (metres > 2 * seconds) & (seconds < 2 * _STRIDE)  # beyond a receiver's wander
    speed = Series(velocity.time, np.hypot(*velocity.values[:, :2].T)[:, None]).column(0)
    if moving.sum() < 3 or not len(speed.time):
        return 1.0
    stated = np.interp(time[marks][1:] - seconds / 2, speed.time, speed.values[:, 0])
    return float(np.median((stated * seconds)[moving] / metres[moving]))


def velocity_of(positions: Series) -> Series:
    """A jump, as when an estimator is reset, gives an invalid velocity and not a high one."""
    known = ~np.isnan(positions.values).any(axis=1)
    time, points = positions.time[known], positions.values[known]
    if len(time) < 2:
        raise LogError("its velocity is invalid: it has no positions to take it from")
    reach = max(1, round(_SPAN / float(np.median(np.diff(time)))))
    reach = min(reach, len(time) - 1)
    seconds = time[reach:] - time[:-reach]
    velocity = (points[reach:] - points[:-reach]) / seconds[:, None]
    speed = np.linalg.norm(velocity, axis=1)
    moving = speed[speed > 0.1]
    if len(moving):
        velocity[speed > max(_JUMP * np.quantile(moving, 0.9), 5.0)] = np.nan
    return Series(time[:-reach] + seconds / 2, velocity)
