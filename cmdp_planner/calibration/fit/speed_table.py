"""The rows of a vehicle's power table: the fitted curve, over the speeds that were flown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cmdp_planner.calibration.fit.regression import PowerFit
from cmdp_planner.calibration.flights import Flight
from cmdp_planner.calibration.log import Reals
from cmdp_planner.errors import CmdpError

_SECONDS, _SHARE = 8.0, 0.01  # of steady flight at or beyond a speed, for it to count as flown
_WITNESSES, _WITNESS_SHARE = 3, 0.05  # flights that must reach the top speed, and their least share
_WITNESS_SECONDS = 4.0  # in each of them
_MOST_ROWS = 20  # a straight line between two rows lies above a convex curve
_MANOEUVRE = 0.1  # the least that a second counts, so that flying by hand teaches too
_LEAST_TOP_SPEED, _LEAST_METRES = 0.05, 20.0
_STILL = 0.15  # of the top speed
_WIDE_GAP = 0.4


class SpeedTable(NamedTuple):
    power: dict[float, float]
    slowest: float  # 0 if the vehicle kept station in a medium that was nearly still
    untested: dict[float, float]  # ranges of speeds that it hardly flew, from: to


def rounded(number: float, digits: int = 3) -> float:
    return float(f"{number:.{digits}g}")


def flow_of(flight: Flight, found: Reals) -> Reals:
    return found if flight.flow is None else flight.flow + found


def speed_table(flights: Sequence[Flight], fit: PowerFit) -> SpeedTable:
    speeds, surely, seconds, owner = _level_steps(flights, fit)
    enough = min(max(_SECONDS, _SHARE * seconds.sum()), seconds.sum() / 4)
    top = -_lowest(-surely, seconds, enough)
    top = rounded(min(top, _repeated_speed(surely, seconds, owner, top)))
    if top < _LEAST_TOP_SPEED or sum(flight.metres for flight in flights) < _LEAST_METRES:
        raise CmdpError(
            "the vehicle hardly travels in these logs, so its power at speed cannot be learnt; "
            "fly straight legs out and back at a few speeds"
        )
    slowest = min(_lowest(speeds, seconds, min(enough, _SECONDS)), top)
    spacing = _round_spacing(top)
    rows = np.r_[np.arange(0, top - spacing / 2, spacing), top]
    watts = fit.curve(rows)
    # Below what was flown, a hull takes less and a rotor more: believe only a rise.
    watts = np.where(rows < slowest, np.maximum(watts, fit.curve(slowest)), watts)
    watts = np.maximum(watts, 0.01 * watts.max())
    slowest = slowest if slowest > _STILL * top else 0.0
    return SpeedTable(
        {rounded(speed): rounded(power, 4) for speed, power in zip(rows, watts, strict=True)},
        slowest,
        _untested(speeds, seconds, max(enough, _SECONDS) / 2, slowest, top),
    )


def _level_steps(flights: Sequence[Flight], fit: PowerFit) -> tuple[Reals, Reals, Reals, Reals]:
    """Per step: its speed through the medium, the least it may be, steady seconds, and flight."""
    parts = []
    for flight, flow, steadiness in zip(flights, fit.flows, fit.steadiness, strict=True):
        speed = flight.speed_through(flow_of(flight, flow.mean))
        doubt = 2 * math.sqrt(max(np.linalg.eigvalsh(flow.covariance)[-1], 0))
        surely = np.maximum(speed - doubt, np.minimum(speed, flight.speed_through(flight.flow)))
        seconds = np.maximum(steadiness, _MANOEUVRE * flight.aloft) * flight.step
        parts.append((speed, surely, np.abs(flight.velocity[:, 2]), seconds))
    speed, surely, vertical, seconds = map(np.concatenate, zip(*parts, strict=True))
    level = vertical <= max(0.05 * speed.max(), np.quantile(vertical, 0.25))
    owner = np.repeat(np.arange(len(flights), dtype=float), [len(each.watts) for each in flights])
    return speed[level], surely[level], seconds[level], owner[level]


def _repeated_speed(speeds: Reals, seconds: Reals, owner: Reals, top: float) -> float:
    """The fastest speed that several flights held, or half of those that travel if they are few.

    Plans like the fast end of a table, and one flight alone cannot show how much it varies there.
    """
    owned = (owner == flight for flight in np.unique(owner))
    fastest = [
        -_lowest(-speeds[own], seconds[own], min(_WITNESS_SECONDS, seconds[own].sum() / 4))
        for own in owned
    ]
    travelling = sorted((speed for speed in fastest if speed > _STILL * top), reverse=True) or [top]
    count = len(travelling)
    needed = max(min(_WITNESSES, math.ceil(count / 2)), math.ceil(_WITNESS_SHARE * count))
    return travelling[needed - 1]


def _lowest(values: Reals, seconds: Reals, enough: float) -> float:
    """The value at or below which `enough` seconds were spent."""
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(seconds[order]), enough)]])


def _round_spacing(top: float) -> float:
    decade = 10.0 ** math.floor(math.log10(top / _MOST_ROWS))
    return next(step * decade for step in (1, 2, 2.5, 5, 10) if top / step / decade <= _MOST_ROWS)


def _untested(
    speeds: Reals, seconds: Reals, enough: float, slowest: float, top: float
) -> dict[float, float]:
    """What lies below the slowest speed held, and wide gaps between those held.

    Passing through a speed, on the way to another, does not count.
    """
    steady, edges = np.histogram(speeds, 10, (0, top), weights=seconds * (seconds > 0.7))
    middles = (edges[1:] + edges[:-1])[steady >= enough] / 2
    held = [slowest, *middles[middles > max(slowest, _STILL * top)], top]
    gaps = [(low, high) for low, high in pairwise(held) if high - low > _WIDE_GAP * top]
    if slowest:
        gaps.insert(0, (0.0, slowest))
    return {rounded(low): rounded(high) for low, high in gaps}
