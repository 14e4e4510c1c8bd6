"""How a vehicle speeds up, climbs and descends, and what leaving and arriving cost beyond that."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import harmonic_mean

import numpy as np

from cmdp_planner.calibration.fit.speed_table import flow_of
from cmdp_planner.calibration.fit.track import Flow
from cmdp_planner.calibration.flights import Flight
from cmdp_planner.calibration.log import Flags, Reals
from cmdp_planner.errors import import_extra
from cmdp_planner.vehicle.motion import power
from cmdp_planner.vehicle.profile import VehicleProfile, Vertical

UP, DOWN = 1, -1

_CHANGE = 0.3  # of the top speed: the least change that shows the acceleration
_VERTICAL = 0.03  # of the top speed: anything slower is level flight
_LEAST_METRES, _LEAST_STEPS = 2.0, 3  # of one climb or descent
_TRAVEL = 0.25  # of the top speed, over ground
_DOCKING_SECONDS = 20.0  # the most that may lie between the ground and the climb or descent
_DOCKING_QUANTILE = 0.9
_NEGLIGIBLE = 0.005  # of the power while accelerating


def acceleration(flights: Sequence[Flight], top: float) -> float | None:
    """The brisker of starting and stopping, but at most twice their mean.

    A plan takes each ramp to run at half of this, so it never has less time than the logs took.
    """
    ways = (
        [rate for flight in flights for rate in _speed_changes(flight, way, top)]
        for way in (UP, DOWN)
    )
    rates = [float(np.median(changes)) for changes in ways if changes]
    return min(max(rates), 2 * harmonic_mean(rates)) if rates else None


def acceleration_cost(
    vehicle: VehicleProfile, flights: Sequence[Flight], flows: Sequence[Flow]
) -> tuple[float, float]:
    """The `acceleration_power` and the `inertia` that explain what steady flight would not take.

    The fit of the curve trusts these steps least, so they are fitted again, all alike.
    """
    parts = []
    for flight, flow in zip(flights, flows, strict=True):
        speed = flight.speed_through(flow_of(flight, flow.mean))
        steady = power(vehicle, speed, flight.climb_rate, flight.payload_kg)
        change, gain = flight.accelerations
        calm = flight.aloft & (change == 0)
        if calm.any():  # a flight that takes more throughout says nothing of acceleration
            steady = steady * flight.watts[calm].sum() / steady[calm].sum()
        steps = np.column_stack([change, gain, steady * flight.step, flight.watts * flight.step])
        parts.append(steps[flight.aloft & (change > 0)])
    steps = np.vstack(parts)
    if not len(steps):
        return 0.0, 0.0
    terms, steady_joules, joules = steps[:, :2], steps[:, 2], steps[:, 3]
    weights = import_extra("scipy.optimize", "logs").nnls(terms, joules - steady_joules)[0]
    weights[weights * np.abs(terms).sum(axis=0) < _NEGLIGIBLE * joules.sum()] = 0
    return float(weights[0]), float(weights[1])


def vertical_speed(flights: Sequence[Flight], way: int, top: float) -> float | None:
    """The speed at which half of the height was gained or lost, unless that was a brief plunge."""
    sustained = [way * flight.velocity[_sustained(flight, way, top), 2] for flight in flights]
    speeds = np.sort(np.concatenate(sustained))
    if not len(speeds):
        return None
    metres = np.cumsum(speeds)
    return float(min(speeds[np.searchsorted(metres, metres[-1] / 2)], np.quantile(speeds, 0.75)))


def docking_wh(
    flights: Sequence[Flight], way: int, nominal: Vertical | None, top: float, per_kg: float
) -> float | None:
    """For leaving (`UP`) or arriving (`DOWN`). None if no log has that end of a flight."""
    costs = []
    for flight in flights:
        on_the_ground = flight.before_wh if way == UP else flight.after_wh
        if on_the_ground is not None:
            beyond = _beyond_nominal_wh(flight, way, nominal, top, per_kg) if nominal else 0.0
            costs.append(max(on_the_ground + beyond, 0.0))
    return float(np.quantile(costs, _DOCKING_QUANTILE)) if costs else None


def _runs(flags: Flags) -> Iterator[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return map(slice, edges[::2], edges[1::2])


def _speed_changes(flight: Flight, way: int, top: float) -> Iterator[float]:
    """The mean rate over the middle 80% of each large change, since its ends are rounded off."""
    speed = way * flight.speed_through()
    for run in _runs((np.diff(speed) > 0.002 * top) & flight.measured[1:]):
        rising = speed[run.start : run.stop + 1]
        if (change := rising[-1] - rising[0]) >= _CHANGE * top:
            marks = rising[0] + change * np.array([0.1, 0.9])
            steps = np.ptp(np.interp(marks, rising, np.arange(len(rising))))
            yield float(0.8 * change / (steps * flight.step))


def _sustained(flight: Flight, way: int, top: float) -> Flags:
    """The steps of real climbs or descents, and not of wobbles."""
    speed: Reals = way * flight.velocity[:, 2]
    steps = np.zeros(len(speed), bool)
    for run in _runs(speed > _VERTICAL * top):
        long = run.stop - run.start >= _LEAST_STEPS
        steps[run] = long and speed[run].sum() * flight.step >= _LEAST_METRES
    return steps


def _beyond_nominal_wh(
    flight: Flight, way: int, nominal: Vertical, top: float, per_kg: float
) -> float:
    """The energy between the ground and travel height, less what the file's speed would take."""
    from_the_ground = slice(None, None, way)
    travelling = flight.speed_through()[from_the_ground] > _TRAVEL * top
    vertical = _sustained(flight, way, top)[from_the_ground]
    steps = np.flatnonzero(vertical[: np.argmax(travelling)])
    if not len(steps):
        return 0.0
    # A long hover is part of the mission, so the manoeuvre ends before it.
    paused = np.diff(steps, prepend=0) * flight.step > _DOCKING_SECONDS
    steps = steps[: np.argmax(paused)] if paused.any() else steps
    part = slice(0, steps[-1] + 1 if len(steps) else 0)
    metres = way * flight.velocity[from_the_ground, 2][part].sum() * flight.step
    watts = nominal.power + per_kg * flight.payload_kg[from_the_ground][0]
    joules = flight.watts[from_the_ground][part].sum() * flight.step
    return float(joules - max(metres, 0) / nominal.speed * watts) / 3600
