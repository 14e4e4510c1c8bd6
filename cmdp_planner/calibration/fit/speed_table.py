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
_MOST_ROWS = 20  # a straight line between two rows lies above a convex curve
_MANOEUVRE = 0.1  # the least that a second counts, so that flying by hand teaches too
_LEAST_TOP_SPEED, _LEAST_METRES = 0.05, 20.0
_STILL = 0.15  # of the top speed
_WIDE_GAP = 0.4


class SpeedTable(NamedTuple):
    power: dict[float, float]
    slowest: float  # 0 if the vehicle kept station in a medium that was nearly still
    gap: tuple[float, float] | None  # speeds between which it hardly flew


def rounded(number: float, digits: int = 3) -> float:
    return float(f"{number:.{digits}g}")


def flow_of(flight: Flight, found: Reals) -> Reals:
    return found if flight.flow is None else flight.flow + found


def speed_table(flights: Sequence[Flight], fit: PowerFit) -> SpeedTable:
    speeds, surely, seconds = _level_steps(flights, fit)
    enough = min(max(_SECONDS, _SHARE * seconds.sum()), seconds.sum() / 4)
    top = rounded(-_lowest(-surely, seconds, enough))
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
    return SpeedTable(
        {rounded(speed): rounded(power, 4) for speed, power in zip(rows, watts, strict=True)},
        slowest if slowest > _STILL * top else 0.0,
        _gap(speeds, seconds, slowest, top),
    )


def _level_steps(flights: Sequence[Flight], fit: PowerFit) -> tuple[Reals, Reals, Reals]:
    """Each step's speed through the medium, the least that it may be, and its steady seconds."""
    parts = []
    for flight, flow, steadiness in zip(flights, fit.flows, fit.steadiness, strict=True):
        speed = flight.speed_through(flow_of(flight, flow.mean))
        doubt = 2 * math.sqrt(max(np.linalg.eigvalsh(flow.covariance)[-1], 0))
        surely = np.maximum(speed - doubt, np.minimum(speed, flight.speed_through(flight.flow)))
        seconds = np.maximum(steadiness, _MANOEUVRE * flight.aloft) * flight.step
        parts.append((speed, surely, np.abs(flight.velocity[:, 2]), seconds))
    speed, surely, vertical, seconds = map(np.concatenate, zip(*parts, strict=True))
    level = vertical <= max(0.05 * speed.max(), np.quantile(vertical, 0.25))
    return speed[level], surely[level], seconds[level]


def _lowest(values: Reals, seconds: Reals, enough: float) -> float:
    """The value at or below which `enough` seconds were spent."""
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(seconds[order]), enough)]])


def _round_spacing(top: float) -> float:
    decade = 10.0 ** math.floor(math.log10(top / _MOST_ROWS))
    return next(step * decade for step in (1, 2, 2.5, 5, 10) if top / step / decade <= _MOST_ROWS)


def _gap(speeds: Reals, seconds: Reals, slowest: float, top: float) -> tuple[float, float] | None:
    """Passing through a speed, on the way to another, does not count."""
    steady, edges = np.histogram(speeds, 10, (0, top), weights=seconds * (seconds > 0.7))
    flown = (edges[1:] + edges[:-1])[steady >= _SECONDS / 2] / 2
    low, high = max(pairwise(sorted([slowest, *flown, top])), key=lambda pair: pair[1] - pair[0])
    return (float(low), float(high)) if high - low > _WIDE_GAP * top else None
