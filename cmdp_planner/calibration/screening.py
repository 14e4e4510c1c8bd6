"""Flights that are readable, but would mislead: ground runs, repeats and another vehicle's."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cmdp_planner.calibration.fit.regression import usual_top_speed
from cmdp_planner.calibration.flights import Flight, Skipped
from cmdp_planner.calibration.log import Reals

_SHIFT = 4  # steps by which two logs of one flight may disagree on its start and its length
_ALIKE = 0.01
_TOO_LITTLE = 0.5  # of the power that flights at such speeds take
_PEERS = 3
_TRAVELLING, _STILL = 0.3, 0.15  # of the usual top speed
_TRAVELLED = 20.0  # metres across a track
_LIGHTEST = 0.25  # of the power of other flights: no lighter load explains less
_HOVERING = 0.5  # of the power in travel: a vehicle that takes this much in one place is a rotor


def without_ground_runs(flights: Sequence[Flight]) -> tuple[list[Flight], list[Skipped]]:
    """Leave out the runs in which a multirotor seems to move, on too little power to be in the air.

    On a bench its position may wander by many metres. Such runs may outnumber the flights, so
    they are measured against those that travel, each of which counts by its energy.
    """
    if not flights:
        return [], []
    top = usual_top_speed(flights)
    travelling = [
        flight
        for flight in flights
        if flight.reach >= _TRAVELLED and usual_top_speed([flight]) >= _TRAVELLING * top
    ]
    flying = _least_flying_watts(travelling, top)
    kept, skipped = [], []
    for flight in flights:
        least_share = _LIGHTEST if flight in travelling else _TOO_LITTLE
        if (watts := flight.watts.mean()) >= least_share * flying:
            kept.append(flight)
        else:
            reason = (
                f"it never flew: its run at {flight.start:.0f} s takes {watts:.3g} W, and the "
                f"flights take {flying:.3g} W to stay in the air"
            )
            skipped.append(flight.left_out(reason))
    return kept, skipped


def _least_flying_watts(flights: Sequence[Flight], top: float) -> float:
    """0 for a hull or a rover, which may creep or keep station on almost nothing."""
    medians = []
    for flight in flights:
        speed, watts = flight.speed_through()[flight.aloft], flight.watts[flight.aloft]
        slow, fast = watts[speed < _STILL * top], watts[speed >= _TRAVELLING * top]
        if len(slow) and len(fast):
            medians.append((np.median(slow), np.median(fast), flight.wh))
    if not medians:
        return 0.0
    still, moving, wh = np.array(sorted(medians, key=lambda row: min(row[:2]))).T
    if np.average(still >= _HOVERING * moving, weights=wh) <= 0.5:
        return 0.0
    light = np.searchsorted(np.cumsum(wh), wh.sum() / 4)
    return float(min(still[light], moving[light]))


def screened(flights: Sequence[Flight]) -> tuple[list[Flight], list[Skipped]]:
    """A flight that takes far too much stays in: leaving it out would lower the margin."""
    kept: list[Flight] = []
    skipped = []
    totals = np.array([(flight.seconds, flight.wh, flight.metres) for flight in flights])
    for index, flight in enumerate(flights):
        near = np.flatnonzero(np.abs(totals[:index, 1] / flight.wh - 1) <= _ALIKE).tolist()
        if twin := next((flights[i] for i in near if _same(flights[i], flight)), None):
            reason = f"its flight at {flight.start:.0f} s is the same as {twin.name}"
        elif (share := _share_of_peers(totals, index)) < _TOO_LITTLE:
            reason = (
                f"its flight at {flight.start:.0f} s takes {share:.0%} of the power of others at "
                "that speed: it is another vehicle's, or its current sensor is wrong"
            )
        else:
            kept.append(flight)
            continue
        skipped.append(flight.left_out(reason))
    return kept, skipped


def _same(one: Flight, other: Flight) -> bool:
    """A copy, or the vehicle's and the ground station's log of one flight.

    An autopilot can repeat a route very closely, so logs of one kind must agree exactly.
    """
    if abs(len(one.watts) - len(other.watts)) > _SHIFT:
        return False
    if _kind(one) == _kind(other):
        return np.array_equal(one.watts, other.watts)
    length = min(len(one.watts), len(other.watts)) - 2 * _SHIFT
    track = one.velocity[_SHIFT : _SHIFT + length]
    return any(
        np.abs(other.velocity[shift : shift + length] - track).sum() <= 0.1 * np.abs(track).sum()
        for shift in range(2 * _SHIFT + 1)
    )


def _kind(flight: Flight) -> str:
    return Path(flight.file.lower().removesuffix(".gz")).suffix


def _share_of_peers(totals: Reals, index: int) -> float:
    seconds, wh, metres = totals.T
    watts, speed = wh / seconds, metres / seconds
    peers = np.abs(speed - speed[index]) <= 0.15 * speed[index]
    peers[index] = False
    if peers.sum() < _PEERS:
        return 1.0
    return float(watts[index] / np.quantile(watts[peers], 0.25))
