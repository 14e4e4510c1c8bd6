"""The flow that a flight is given: the user's if the power agrees, or else the one found.

A flow that is not found to a tenth of the top speed is taken as zero. That errs high on a round
trip, but low on a flight that only ran downwind.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmdp_planner.calibration.fit.regression import fit_power, usual_top_speed
from cmdp_planner.calibration.fit.track import Flow
from cmdp_planner.calibration.flights import Flight
from cmdp_planner.calibration.log import Reals

_TOLERANCE = 0.15  # of the top speed
_DEVIATIONS = 3


def without_wrong_flows(flights: Sequence[Flight]) -> tuple[list[Flight], str | None]:
    """A wrong flow would flatten the table, and extend it to speeds that were never flown.

    It is an easy mistake, since forecasts say where wind is *from*.
    """
    if all(flight.flow is None for flight in flights):
        return list(flights), None
    unaided = [replace(flight, flow=None) for flight in flights]
    flows, top = fit_power(unaided, with_payload=True).flows, usual_top_speed(flights)
    kept, wrong = list(flights), []
    for index, (flight, found) in enumerate(zip(flights, flows, strict=True)):
        if flight.flow is not None and _gainsays(found, np.atleast_2d(flight.flow), top):
            kept[index] = unaided[index]
            wrong.append(flight.name)
    if not wrong:
        return kept, None
    return kept, (
        f"The wind or current that was given is not what the power shows in {len(wrong)} of "
        f"{len(flights)} flights, such as {wrong[0]}, so it was not used there. Give it in m/s "
        "toward east and north, and not where it comes from."
    )


def with_found_flows(
    flights: Sequence[Flight], flows: Sequence[Flow] | None = None
) -> list[Flight]:
    """As if each flow that a fit finds had been given. By default, a fit to just these flights.

    A fit has each flight's own bias, so only how power changes with heading can pass for a flow.
    """
    flows = flows or fit_power(flights, with_payload=True).flows
    return [
        replace(flight, flow=flow.mean) if flow.found else flight
        for flight, flow in zip(flights, flows, strict=True)
    ]


def _gainsays(found: Flow, given: Reals, top: float) -> bool:
    """Along each direction in which the flow was found. One that varies has no single value."""
    variances, directions = np.linalg.eigh(found.covariance)
    along = given @ directions
    error = np.abs(along.mean(axis=0) - found.mean @ directions)
    doubt = _DEVIATIONS * np.sqrt(np.maximum(variances, 0) + along.var(axis=0))
    return bool((error > np.maximum(doubt, _TOLERANCE * top))[2 - found.found :].any())
