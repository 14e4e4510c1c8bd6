"""The margin: how far the true energy of a flight lies above what a fit without it expects."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cmdp_planner.calibration.check import flight_cost, outside_share
from cmdp_planner.calibration.fit.expected import LEAST_PAYLOAD_RANGE, Expected, fit_expected
from cmdp_planner.calibration.fit.track import BIAS
from cmdp_planner.calibration.flights import Flight
from cmdp_planner.calibration.log import Reals
from cmdp_planner.errors import CmdpError, import_extra

MOST_MARGIN = 1.0
SEVERAL_DAYS = 4  # whose flights show by themselves how much days differ

_LEAST_MARGIN = 0.01
_SPREAD_OF_SEVERAL_DAYS = 0.02  # the least: a flow that is found takes up some of the scatter
_UNTESTED_MARGIN, _UNTESTED = 0.2, 3  # with fewer flights than that held out
_FOLDS, _FOLDS_OF_FEW = 5, 12
_MOST_OUTSIDE = 0.25  # of a flight, at speeds that the fit without it does not cover


class Margin(NamedTuple):
    share: float
    held_out: int  # flights that it rests on
    needed: int  # to measure it with no assumption


def held_out_wh(
    flights: Sequence[Flight],
    costed: Sequence[Flight],
    whole: Expected,
    progress: Callable[[str], None],
) -> Reals:
    """Each flight's expected energy by a fit that has not seen it, or NaN if there is none.

    `costed` are the same flights, each with the flow that it is costed in.
    Neighbours in the order given are held out together, since they tend to share a day's weather.
    A flight that the others do not cover says nothing of a file that plans only what was flown.
    """
    expected = np.full(len(flights), np.nan)
    count = len(flights) if len(flights) <= _FOLDS_OF_FEW else _FOLDS
    folds = np.array_split(np.arange(len(flights)), count) if count > 1 else []
    for number, fold in enumerate(folds, 1):
        progress(f"testing on flights held out: {number} of {count}")
        try:
            fitted = fit_expected(
                [*flights[: fold[0]], *flights[fold[-1] + 1 :]], whole.vehicle.battery
            )
        except CmdpError:  # the others do not travel
            continue
        for index in fold:
            if _covers(fitted, whole, costed[index]):
                expected[index] = flight_cost(fitted.vehicle, costed[index]).expected_wh
    return expected


def choose_margin(ratios: Reals, risk: float, days: int = 1) -> Margin:
    """From true over expected energy, so that a new flight is above with at most that chance."""
    ratios = np.sort(ratios[~np.isnan(ratios)])
    count, needed = len(ratios), math.ceil(1 / risk - 1e-9) - 1
    if count >= max(needed, _UNTESTED):
        # A new flight is equally likely to fall in any of the count + 1 gaps between these.
        share = ratios[math.ceil((count + 1) * (1 - risk) - 1e-9) - 1] - 1
    else:
        share = _cautious(ratios, risk, days)
    share = math.ceil(np.clip(share, _LEAST_MARGIN, MOST_MARGIN) * 1000 - 1e-6) / 1000
    return Margin(share, count, max(needed, _UNTESTED))


def _cautious(ratios: Reals, risk: float, days: int) -> float:
    """Student's prediction limit, and at least what another day may add.

    The flights of one day share its air and often its pack, so they agree better than they should.
    """
    special = import_extra("scipy.special", "logs")
    count, logs = len(ratios), np.log(ratios)
    unseen_spread = _SPREAD_OF_SEVERAL_DAYS if min(days, count) >= SEVERAL_DAYS else BIAS
    limit = unseen_spread * special.ndtri(1 - risk)
    if count > 1:
        reach = logs.std(ddof=1) * special.stdtrit(count - 1, 1 - risk) * math.sqrt(1 + 1 / count)
        limit = max(limit, max(logs.mean(), 0) + reach)
    untested = _UNTESTED_MARGIN * (count < _UNTESTED)
    return float(max(math.expm1(min(limit, 10)), ratios.max(initial=0) - 1, untested))


def _covers(fitted: Expected, whole: Expected, flight: Flight) -> bool:
    unweighed = fitted.vehicle.payload_power is None and whole.vehicle.payload_power is not None
    if unweighed and abs(flight.payload_kg.mean() - fitted.payloads[0]) >= LEAST_PAYLOAD_RANGE:
        return False
    return outside_share(fitted.vehicle, flight, fitted.table.slowest) <= _MOST_OUTSIDE
