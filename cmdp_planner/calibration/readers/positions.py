"""Velocity from positions, for logs that have nothing better, and to test those that have."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cmdp_planner.calibration.log import Flags, LogError, Reals, Series

_EARTH_RADIUS = 6_371_000.0  # a sphere is within 0.6% on any step
_SPAN = 1.0  # seconds over which positions are differenced, to calm their noise
_STRIDE = 10.0  # the same, where only the scale of a speed is in question
_WANDER, _SURELY = 3.0, 20.0  # metres in a stride: what a receiver at rest may, and cannot, move
_LEAST_STRIDES = 3
_ABSURD = 1e8  # one such value would drown a running sum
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


class Strides(NamedTuple):
    """The way made in each ten seconds or so, by the positions and by the stated velocity."""

    edges: Reals
    moved: Reals
    stated: Reals

    @classmethod
    def of(cls, positions: Series, velocity: Series, axes: slice) -> Strides:
        placed, speeds = (_known(series, axes) for series in (positions, velocity))
        marks = np.unique(np.floor(placed.time / _STRIDE), return_index=True)[1]
        if len(marks) < 2 or len(speeds.time) < 2:
            return cls(np.empty(0), *np.empty((2, 0, axes.stop - axes.start)))
        edges = placed.time[marks]
        seconds = np.diff(edges)[:, None]
        samples = np.diff(np.searchsorted(speeds.time, edges))[:, None]
        whole = (seconds < 2 * _STRIDE) & (samples > 0)
        moved = np.diff(placed.values[marks], axis=0)
        return cls(edges, moved * whole, speeds.means(edges) * seconds * whole)

    def ratio(self) -> float:
        """The stated speed over that of the positions, or 1 where these hardly move."""
        moved, stated = (np.linalg.norm(way, axis=1) for way in (self.moved, self.stated))
        # Only the faster half counts, since rounding and a receiver's wander add to any way.
        fast = (moved > _WANDER) & (stated > 0)
        fast &= (moved > _SURELY) | (stated > _WANDER)
        if fast.sum() >= 2 * _LEAST_STRIDES:
            fast &= stated >= np.median(stated[fast])
        if fast.sum() < _LEAST_STRIDES:
            return 1.0
        return float(np.median(stated[fast] / moved[fast]))

    def unstated(self, time: Reals) -> Flags:
        """The times at which the velocity is exactly 0 while the vehicle travels."""
        dead = (np.linalg.norm(self.moved, axis=1) > _SURELY) & ~self.stated.any(axis=1)
        return np.asarray(np.r_[False, dead, False][np.searchsorted(self.edges, time)])


def _known(series: Series, axes: slice) -> Series:
    known = (np.abs(series.values[:, axes]) < _ABSURD).all(axis=1)
    return Series(series.time[known], series.values[known, axes])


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
