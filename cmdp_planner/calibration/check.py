"""Whether a vehicle file fits some flights, by the code that costs a site's legs.

`docking` and height changes of under 1.5 m are not costed. A file does not fit if:

- more flights exceed their bounds than the risk explains one time in 20, such as 2 of 5;
- in one band of speed, more do so than it explains one time in 100;
- the flights together exceed their bounds, or one exceeds its own by a quarter; or
- it expects 15% too much.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cmdp_planner.calibration.flights import Flight
from cmdp_planner.calibration.log import Reals
from cmdp_planner.errors import import_extra
from cmdp_planner.vehicle.motion import Cost, Motion, motion_cost
from cmdp_planner.vehicle.profile import VehicleProfile

BANDS = 5  # of speed, equally wide from 0 to the top speed

_LEAST_BAND_SECONDS = 10.0  # of a flight in a band, for it to count there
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


class Band(NamedTuple):
    """A range of level speeds through the medium."""

    from_mps: float
    to_mps: float
    flights: int  # that spent some time in it
    over: int  # of those, whose time in it took more than its bound


class Verdict(NamedTuple):
    fits: bool
    reason: str


def flight_cost(vehicle: VehicleProfile, flight: Flight, flow: Reals | None = None) -> FlightCost:
    cost = step_costs(vehicle, flight, flow)
    return FlightCost(
        flight.wh, max(float(cost.expected_wh.sum()), 1e-9), float(cost.bound_wh.sum())
    )


def step_costs(vehicle: VehicleProfile, flight: Flight, flow: Reals | None = None) -> Cost:
    """From the motion alone, in the flow that is given for the flight, or else in none.

    A flow that was estimated from the power would let the answer peek at the truth. Docking is
    left out: it stands for time on the ground, and for slow manoeuvres that the track has already.
    """
    speed = flight.speed_through(flight.flow if flow is None else flow)
    change, gain = flight.accelerations
    steps = Motion(
        flight.step,
        speed[:, None],
        flight.climb_rate[:, None],
        flight.payload_kg[:, None],
        velocity_change=change[:, None],
        kinetic_gain=gain[:, None],
    )
    return motion_cost(vehicle, steps)


def band_edges(top_speed: float) -> Reals:
    return np.linspace(0, top_speed, BANDS + 1)


def ratios_by_band(flight: Flight, step_wh: Reals, top_speed: float) -> Reals:
    """The true energy over `step_wh` in each band of speed, or NaN where it hardly flew.

    A whole flight hides its fast legs among climbs and hovers, while a plan may be all fast legs.
    The last band has every speed past the top too.
    """
    aloft = flight.aloft
    band = np.digitize(flight.speed_through(flight.flow)[aloft], band_edges(top_speed)[1:-1])
    true, stated = (
        np.bincount(band, weights=wh[aloft], minlength=BANDS)
        for wh in (flight.watts * flight.step / 3600, step_wh)
    )
    seconds = np.bincount(band, minlength=BANDS) * flight.step
    return np.where(seconds >= _LEAST_BAND_SECONDS, true / np.maximum(stated, 1e-9), np.nan)


def check_bands(vehicle: VehicleProfile, flights: Sequence[Flight]) -> list[Band]:
    top, edges = vehicle.top_speed, band_edges(vehicle.top_speed).tolist()
    ratios = np.array([ratios_by_band(f, step_costs(vehicle, f).bound_wh, top) for f in flights])
    return [
        Band(low, high, int(np.isfinite(column).sum()), int((column > 1).sum()))
        for (low, high), column in zip(pairwise(edges), ratios.T, strict=True)
    ]


def outside_share(vehicle: VehicleProfile, flight: Flight, slowest: float = 0.0) -> float:
    """The share of a flight's distance at speeds that the table does not cover."""
    speed, slack = flight.speed_through(flight.flow) + 1e-9, _NEARLY * vehicle.top_speed
    outside = (speed > vehicle.top_speed + slack) | (speed < slowest - slack)
    return float(np.average(outside, weights=speed))


def verdict(costs: Sequence[FlightCost], bands: Sequence[Band], risk: float) -> Verdict:
    """A bound may be exceeded now and then: the question is whether more than `risk` explains."""
    over = sum(cost.is_over for cost in costs)
    wh, expected, bound = np.sum(costs, axis=0)
    tally = (
        f"{over} of {len(costs)} flights took more than the bound, and together they took "
        f"{wh / expected:.1%} of the expected energy"
    )
    if wh > bound or _chance(over, len(costs), risk) <= _BY_CHANCE:
        return Verdict(False, f"{tally}; a risk of {risk:g} does not explain that")
    if (worst := max(cost.wh / max(cost.bound_wh, 1e-9) for cost in costs)) > _FAR_OVER:
        return Verdict(False, f"{tally}, but one took {worst:.2f} times its bound")
    for band in reversed(bands):
        if _chance(band.over, band.flights, risk) <= _BY_CHANCE / BANDS:
            return Verdict(
                False,
                f"{tally}, but from {band.from_mps:.3g} to {band.to_mps:.3g} m/s {band.over} of "
                f"{band.flights} took more than the bound",
            )
    if expected > _WASTEFUL * wh:
        return Verdict(False, f"{tally}; that is safe, but wastes range")
    return Verdict(True, tally)


def _chance(over: int, count: int, risk: float) -> float:
    """That so many or more exceed their bounds, if each does so with that risk."""
    special = import_extra("scipy.special", "logs")
    return float(special.bdtrc(over - 1, count, risk)) if over else 1.0
