"""Flights that are readable, but would mislead a fit: repeats, and those of another vehicle."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cmdp_planner.calibration.flights import Flight, Skipped
from cmdp_planner.calibration.log import Reals

_SHIFT = 4  # steps by which two logs of one flight may disagree on its start and its length
_ALIKE = 0.01
_TOO_LITTLE = 0.5  # of the power that flights at such speeds take
_PEERS = 3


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
        skipped.append(Skipped(flight.file, reason, flight.seconds, flight.wh))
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
