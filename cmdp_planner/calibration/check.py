"""Whether a vehicle file fits some flights, by the code that costs a site's legs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cmdp_planner.calibration.flights import Flight
from cmdp_planner.calibration.log import Reals
from cmdp_planner.errors import import_extra
from cmdp_planner.vehicle.motion import Motion, motion_cost
from cmdp_planner.vehicle.profile import VehicleProfile

_BY_CHANCE = 0.05  # how rarely a file that fits may be turned down for its count of excesses
_FAR_OVER = 1.25  # times the bound
_WASTEFUL = 1.15  # expected over true energy
_NEARLY = 0.1  # of the top speed


class FlightCost(NamedTuple):
    wh: float
    expected_wh: float
    bound_wh: float

    @property
    def is_over(self) -> bool:
        return self.wh > self.bound_wh


class Verdict(NamedTuple):
    fits: bool
    reason: str


def flight_cost(vehicle: VehicleProfile, flight: Flight, flow: Reals | None = None) -> FlightCost:
    """From the motion alone, in the flow that is given for the flight, or else in none.

    A flow that was estimated from the power would let the answer peek at the truth. Docking is
    left out: it stands for time on the ground, and for slow manoeuvres that the track has already.
    """
    speed = flight.speed_through(flight.flow if flow is None else flow)
    cost = motion_cost(vehicle, Motion(flight.step, speed, flight.climb_rate, flight.payload_kg))
    return FlightCost(flight.wh, max(float(cost.expected_wh), 1e-9), float(cost.bound_wh))


def outside_share(vehicle: VehicleProfile, flight: Flight, slowest: float = 0.0) -> float:
    """The share of a flight's distance at speeds that the table does not cover."""
    speed, slack = flight.speed_through(flight.flow) + 1e-9, _NEARLY * vehicle.top_speed
    outside = (speed > vehicle.top_speed + slack) | (speed < slowest - slack)
    return float(np.average(outside, weights=speed))


def verdict(costs: Sequence[FlightCost], risk: float) -> Verdict:
    """A bound may be exceeded now and then: the question is whether more than `risk` explains."""
    special = import_extra("scipy.special", "logs")
    over = sum(cost.is_over for cost in costs)
    wh, expected, bound = np.sum(costs, axis=0)
    tally = (
        f"{over} of {len(costs)} flights took more than the bound, and together they took "
        f"{wh / expected:.1%} of the expected energy"
    )
    if wh > bound or (over and special.bdtrc(over - 1, len(costs), risk) <= _BY_CHANCE):
        return Verdict(False, f"{tally}; a risk of {risk:g} does not explain that")
    if (worst := max(cost.wh / max(cost.bound_wh, 1e-9) for cost in costs)) > _FAR_OVER:
        return Verdict(False, f"{tally}, but one took {worst:.2f} times its bound")
    if expected > _WASTEFUL * wh:
        return Verdict(False, f"{tally}; that is safe, but wastes range")
    return Verdict(True, tally)
