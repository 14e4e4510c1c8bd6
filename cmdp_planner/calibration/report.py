"""A calibration or a check, as text for a person and as data for a program.

The data has `flights`, each with `file`, `wh`, `expected_wh`, `bound_wh`, `start_s`, `seconds` and
`metres`; and `skipped`, each with `file`, `reason`, `seconds` and `wh`. A check adds `fits`,
`reason` and `bands`, each with `from_mps`, `to_mps`, `flights` and `over`. A calibration adds
`margin` and `limits` instead, and gives each flight its found `flow` and `flow_directions`.
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from cmdp_planner.calibration.check import Band, FlightCost, outside_share
from cmdp_planner.calibration.fit.pack_energy import doubt_of_pack
from cmdp_planner.calibration.fit.track import Flow
from cmdp_planner.calibration.flights import Findings, Flight
from cmdp_planner.calibration.learning import Calibration
from cmdp_planner.vehicle.profile import VehicleProfile

_WIDTH = 98
_OFF_THE_TABLE = 0.1  # of a flight


def flight_table(
    flights: Sequence[Flight], costs: Sequence[FlightCost], flows: Sequence[Flow] = ()
) -> str:
    """`flows` are those that a fit found."""
    heading = "flow east, north" if flows else ""
    lines = [f"{'s':>7} {'m':>7} {'Wh':>7} {'expected':>8} {'bound':>7}       {heading}"]
    width = len(lines[0]) + 6 * bool(flows)
    lines[0] = f"{lines[0]:{width}}flight"
    for index, (flight, cost) in enumerate(zip(flights, costs, strict=True)):
        over = "over" if cost.is_over else ""
        numbers = (
            f"{flight.seconds:7.1f} {flight.metres:7.0f} {cost.wh:7.2f} {cost.expected_wh:8.2f} "
            f"{cost.bound_wh:7.2f} {over:4}  "
            f"{_flow_text(flight, flows[index]) if flows else ''}"
        )
        lines.append(f"{numbers:{width}}{flight.name}")
    return "\n".join(lines)


def band_table(bands: Sequence[Band]) -> str:
    lines = [f"{'m/s':>14} {'flights':>8}  over the bound"]
    for band in bands:
        speeds = f"{band.from_mps:.3g} to {band.to_mps:.3g}"
        over = f"{band.over} ({band.over / band.flights:.1%})" if band.flights else "not checked"
        lines.append(f"{speeds:>14} {band.flights:8}  {over}")
    return "\n".join(lines)


def summary(found: Calibration) -> str:
    """Where the file comes from, and its limits. It also heads the file."""
    flights, margin = found.flights, found.margin
    minutes = sum(flight.seconds for flight in flights) / 60
    count = "1 flight" if len(flights) == 1 else f"{len(flights)} flights"
    lines = [f"Learnt from {count}, {minutes:.0f} min in all."]
    if margin.held_out >= margin.needed:
        lines.append(
            f"By {margin.held_out} flights held out, a flight exceeds the margin with a chance of "
            f"at most {found.risk:g}."
        )
    lines.append("Limits:")
    lines += [
        textwrap.fill(
            limit,
            _WIDTH,
            initial_indent="- ",
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        for limit in found.limits
    ]
    return "\n".join(lines)


def doubts(vehicle: VehicleProfile, flights: Sequence[Flight]) -> list[str]:
    """Where a check asks more of a vehicle file than it says, or the logs gainsay its pack."""
    fast = sum(outside_share(vehicle, flight) > _OFF_THE_TABLE for flight in flights)
    loaded = sum(flight.payload_kg.any() and vehicle.payload_power is None for flight in flights)
    pack = doubt_of_pack(flights, vehicle.battery.energy_wh)
    return ([pack] if pack else []) + [
        f"{count} of {len(flights)} flights {doubt}"
        for count, doubt in (
            (fast, f"are faster than the table's {vehicle.top_speed:g} m/s, so it was extended"),
            (loaded, "have a payload, and the vehicle file has no payload_power"),
        )
        if count
    ]


def as_data(
    findings: Findings, costs: Sequence[FlightCost], found: Calibration | None = None
) -> dict[str, Any]:
    flights = [
        {
            "file": flight.file,
            **cost._asdict(),
            "start_s": flight.start,
            "seconds": flight.seconds,
            "metres": flight.metres,
        }
        for flight, cost in zip(findings.flights, costs, strict=True)
    ]
    data = {"flights": flights, "skipped": [skipped._asdict() for skipped in findings.skipped]}
    if found is None:
        return data
    for entry, flow in zip(flights, found.expected.fit.flows, strict=True):
        entry["flow"] = flow.mean.tolist() if flow.found else None
        entry["flow_directions"] = flow.found
    return data | {"margin": found.margin.share, "limits": found.limits}


def _flow_text(flight: Flight, flow: Flow) -> str:
    if flight.flow is not None:
        return "as given"
    if not flow.found:
        return "not found"
    digits = 1 if math.hypot(*flow.mean) >= 1 else 2
    east, north = (f"{round(part, digits) + 0:.{digits}f}" for part in flow.mean)
    return f"{east}, {north} in part" if flow.found == 1 else f"{east}, {north}"
