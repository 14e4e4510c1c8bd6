"""The whole calibration: a vehicle from flights, with what could not be learnt of it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmdp_planner.calibration.check import flight_cost
from cmdp_planner.calibration.fit.expected import Expected, fit_expected
from cmdp_planner.calibration.fit.given_flow import with_found_flows, without_wrong_flows
from cmdp_planner.calibration.fit.margin import (
    MOST_MARGIN,
    SEVERAL_DAYS,
    Margin,
    choose_extra_margin,
    choose_margin,
    held_out_steps,
)
from cmdp_planner.calibration.fit.pack_energy import fit_pack
from cmdp_planner.calibration.fit.speed_table import flow_of
from cmdp_planner.calibration.flights import Flight
from cmdp_planner.calibration.log import Reals
from cmdp_planner.vehicle.profile import VehicleProfile

_ODD = 1.3  # true over expected energy, past which a flight is named
_MOST_NAMED = 5
_WINDY = 0.02  # of the margin
_HOP = 0.1  # of the mean flight's energy


@dataclass(frozen=True)
class Calibration:
    vehicle: VehicleProfile
    flights: Sequence[Flight]
    costed: Sequence[Flight]  # the same, each with the flow that the margin takes as known
    expected: Expected
    held_out_wh: Reals  # NaN for a flight that could not be held out
    margin: Margin
    risk: float
    limits: list[str]  # what could not be learnt, and what would teach it

    @property
    def flows(self) -> list[Reals]:
        """For each flight, as given or as found."""
        pairs = zip(self.flights, self.expected.fit.flows, strict=True)
        return [flow_of(flight, flow.mean) for flight, flow in pairs]


def calibrate(
    flights: Sequence[Flight],
    *,
    energy_wh: float | None = None,
    risk: float = 0.05,
    days: int = 1,
    find_flow: bool = False,
    progress: Callable[[str], None] = lambda _: None,
) -> Calibration:
    """The flights are of so many `days`. With `find_flow`, the margin leaves out their flows."""
    progress(f"fitting {len(flights)} flights")
    flights, flow_note = without_wrong_flows(flights)
    pack, pack_note = fit_pack(flights, energy_wh)
    expected = fit_expected(flights, pack)
    costed = with_found_flows(flights, expected.fit.flows) if find_flow else flights
    unseen_steps = held_out_steps(flights, costed, expected, progress)
    held_out = np.array([steps.sum() for steps in unseen_steps])
    true = np.array([flight.wh for flight in flights])
    seen = true / [flight_cost(expected.vehicle, flight).expected_wh for flight in costed]
    margin = _margin(true, held_out, seen, risk, days)
    vehicle = replace(expected.vehicle, margin=margin.share)
    extra = choose_extra_margin(vehicle, costed, unseen_steps, risk, days)
    vehicle = replace(vehicle, extra_margin=extra)
    found = Calibration(vehicle, flights, costed, expected, held_out, margin, risk, [])
    found.limits.extend(filter(None, (flow_note, pack_note)))
    found.limits.extend([*_of_margin(found, seen, days), *_of_flow(found), *_of_motion(expected)])
    return found


def _margin(true: Reals, held_out: Reals, seen: Reals, risk: float, days: int) -> Margin:
    """A hop, or a flight that could not be held out, may raise the margin but does not count."""
    hops = true < _HOP * true.mean()
    margin = choose_margin((true / held_out)[~hops], risk, days)
    if margin.held_out < margin.needed or hops.any():
        least = choose_margin(np.where(np.isnan(held_out), seen, true / held_out), risk, days)
        return margin._replace(share=max(margin.share, least.share))
    return margin


def _of_margin(found: Calibration, seen: Reals, days: int) -> Iterator[str]:
    margin = found.margin
    if margin.held_out < margin.needed:
        ask = f" If these are of {SEVERAL_DAYS} days or more, give --days."
        yield (
            "The margin is a cautious estimate: too few flights. Measuring it for a risk of "
            f"{found.risk:g} takes {margin.needed} flights held out, and these logs give "
            f"{margin.held_out}. Log more, on several days."
            + (ask if days < SEVERAL_DAYS <= margin.held_out else "")
        )
    if margin.share + max(found.vehicle.extra_margin.values(), default=0) >= MOST_MARGIN - 1e-9:
        yield (
            f"The margin stops at {MOST_MARGIN:.0%}, which does not keep to the risk. Check that "
            "these logs are of one vehicle, with their payloads and flows given."
        )
    in_flow = [
        flight.wh / flight_cost(found.vehicle, flight, flow).expected_wh
        for flight, flow in zip(found.flights, found.flows, strict=True)
    ]
    if (by_flow := seen.max() - max(in_flow)) >= _WINDY:
        yield (
            f"Wind or current added up to {by_flow:.0%} to a flight. The margin allows for that, "
            "so a site that states its own counts it twice. For such a site, give --find-flow."
        )
    if any(each is not flight for each, flight in zip(found.costed, found.flights, strict=True)):
        yield (
            "The margin leaves out the wind or current that was found. A site must state its own, "
            "with flow_error and gust, and a check needs --find-flow too."
        )
    odd = sorted(zip(in_flow, (flight.name for flight in found.flights), strict=True))[::-1]
    for ratio, name in odd[:_MOST_NAMED]:
        if ratio > _ODD:
            yield f"{name} took {ratio:.2f} times the fit. Leave it out if it is another vehicle's."


def _of_flow(found: Calibration) -> Iterator[str]:
    pairs = zip(found.flights, found.expected.fit.flows, strict=True)
    directions = [flow.found for flight, flow in pairs if flight.flow is None]
    counts = [
        f"{how} in {directions.count(number)} of {len(found.flights)} flights"
        for number, how in enumerate(("not found", "found along one line only"))
        if number in directions
    ]
    if counts:
        yield (
            f"The wind or current was {', and '.join(counts)}; the rest of it was taken as still. "
            "Flights that ran mostly with it would make the table too low. Fly fast legs on four "
            "headings, or give --flow."
        )


def _of_motion(expected: Expected) -> Iterator[str]:
    vehicle, table = expected.vehicle, expected.table
    yield (
        f"The table ends at {vehicle.top_speed:g} m/s through the medium, and no plan goes faster. "
        "To extend it, fly faster legs in several flights."
    )
    for low, high in vehicle.untested_speeds.items():
        yield (
            f"No speed between {low:g} and {high:g} m/s through the medium was held, so plans "
            "avoid them. Fly legs in that range."
        )
    if table.slowest:
        yield (
            f"The rows below {table.slowest:.2g} m/s have at least the power at that speed. "
            "Keep station for 30 s in calm."
        )
    if vehicle.acceleration is None:
        yield "Acceleration: the speed never changes much. Start and stop a leg within a log."
    for key, vertical in (("Climb", vehicle.climb), ("Descent", vehicle.descent)):
        if vertical is None:
            yield f"{key}: there is none, so plans assume a slow one. Log one of 10 s or more."
    if vehicle.climb and vehicle.descent and vehicle.climb.power < vehicle.descent.power:
        yield (
            "Climbing takes less than descending. That is right for a buoyant hull; for any other "
            "vehicle, check that the logs' vertical speed points up."
        )
    for key, learnt in zip(("Leaving", "Arriving"), expected.has_docking, strict=True):
        if not learnt:
            yield f"{key}: no log has it, so it costs nothing. Log a flight from rest to rest."
    if vehicle.battery.charge_power is None:
        yield (
            "Charging: no log has it, so plans count no time for it. Log a minute on the charger, "
            "or add battery.charge_power."
        )
    least, most = expected.payloads
    if vehicle.payload_power is not None:
        yield (
            f"Payload: {least:g} to {most:g} kg was carried. Outside that range the file goes on "
            "in a straight line, which is too low for a rotor. Fly the load that you plan for."
        )
    else:
        load = f"{least:g}" if least == most else f"{least:g} to {most:g}"
        yield (
            f"Payload: its cost does not show, and the table is for the {load} kg that was "
            "carried. Fly with two loads that differ more, given in a payload_kg column or as "
            "LOG@KG."
        )
