"""The margin: how far the true energy of a flight lies above what a fit without it expects."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cmdp_planner.calibration.check import band_edges, outside_share, ratios_by_band, step_costs
from cmdp_planner.calibration.fit.expected import LEAST_PAYLOAD_RANGE, Expected, fit_expected
from cmdp_planner.calibration.fit.speed_table import rounded
from cmdp_planner.calibration.fit.track import BIAS
from cmdp_planner.calibration.flights import Flight
from cmdp_planner.calibration.log import Reals
from cmdp_planner.errors import CmdpError, import_extra
from cmdp_planner.vehicle.profile import VehicleProfile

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


def held_out_steps(
    flights: Sequence[Flight],
    costed: Sequence[Flight],
    whole: Expected,
    progress: Callable[[str], None],
) -> list[Reals]:
    """The Wh of each flight's steps by a fit that has not seen it, or NaN if there is none.

    `costed` are the same flights, each with the flow that it is costed in.
    Neighbours in the order given are held out together, since they tend to share a day's weather.
    A flight that the others do not cover says nothing of a file that plans only what was flown.
    """
    expected = [np.full(len(flight.watts), np.nan) for flight in flights]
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
                expected[index] = step_costs(fitted.vehicle, costed[index]).expected_wh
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


def choose_extra_margin(
    vehicle: VehicleProfile,
    flights: Sequence[Flight],
    held_out: Sequence[Reals],
    risk: float,
    days: int,
) -> dict[float, float]:
    """What each band of speed needs beyond the vehicle's margin, to keep to the risk by itself."""
    ratios = [
        ratios_by_band(
            flight,
            step_costs(vehicle, flight).expected_wh if np.isnan(wh).any() else wh,
            vehicle.top_speed,
        )
        for flight, wh in zip(flights, held_out, strict=True)
    ]
    needs = []
    for column in np.transpose(ratios):
        flown = column[~np.isnan(column)]
        # Too few for statistics, yet the bound must at least cover what they took.
        worst = min(flown.max(initial=1) - 1, MOST_MARGIN)
        needs.append(choose_margin(flown, risk, days).share if len(flown) >= _UNTESTED else worst)
    needs[-1] = max(needs[-2:])  # the fastest band has the fewest flights, and must not lure plans
    # An edge serves the bands on both sides, so that no speed in a band gets less than it needs.
    at_edges = np.maximum([needs[0], *needs], [*needs, needs[-1]])
    extra = np.ceil(np.maximum(at_edges - vehicle.margin, 0) * 1000 - 1e-6) / 1000
    rows = zip(band_edges(vehicle.top_speed), extra.tolist(), strict=True)
    return {rounded(speed): abs(share) for speed, share in rows} if extra.any() else {}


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
    untested = _UNTESTED_MARGIN if count < _UNTESTED else 0.0
    return float(max(math.expm1(min(limit, 10)), ratios.max(initial=0) - 1, untested))


def _covers(fitted: Expected, whole: Expected, flight: Flight) -> bool:
    unweighed = fitted.vehicle.payload_power is None and whole.vehicle.payload_power is not None
    if unweighed and abs(flight.payload_kg.mean() - fitted.payloads[0]) >= LEAST_PAYLOAD_RANGE:
        return False
    return outside_share(fitted.vehicle, flight, fitted.table.slowest) <= _MOST_OUTSIDE
