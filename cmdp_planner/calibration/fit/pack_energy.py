"""The pack: its energy, as given or as its gauge fell in the logs, and its charger."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from cmdp_planner.calibration.fit.speed_table import rounded
from cmdp_planner.calibration.flights import Flight
from cmdp_planner.model.pack import Pack

_RESERVE, _UNPROVEN_RESERVE, _FULL = 0.1, 0.2, 0.95
_LEAST_FALL = 0.3  # of the pack, within one log
_SAG = 0.1  # by which a percent may hold less energy where the gauge was not seen
_TOLERANCE = 0.05


class _Discharge(NamedTuple):
    energy_wh: float  # from 100% to 0
    fall: float
    lowest: float
    file: str


def fit_pack(flights: Sequence[Flight], energy_wh: float | None) -> tuple[Pack, str | None]:
    """The pack, and what the user should know of it."""
    pack, note = _sized(flights, energy_wh)
    chargers = [flight.charger_watts for flight in flights if flight.charger_watts]
    charger = rounded(float(np.median(chargers))) if chargers else None
    return pack._replace(charge_power=charger), note


def _sized(flights: Sequence[Flight], energy_wh: float | None) -> tuple[Pack, str | None]:
    if energy_wh is not None:
        return Pack(energy_wh, _RESERVE, _FULL), doubt_of_pack(flights, energy_wh)
    discharges = _discharges(flights)
    weakest = min(discharges, default=None)
    if weakest is None:
        hungriest = max(flight.wh for flight in flights)
        return Pack(rounded(hungriest), _RESERVE, _FULL), (
            f"The pack's energy: no log has its charge fall by {_LEAST_FALL:.0%}. The file has "
            f"{hungriest:.3g} Wh, the most that one flight took, and the pack surely holds more. "
            "Give --energy-wh, or log a flight that runs it down."
        )
    unseen = max(_FULL - _RESERVE - weakest.fall, 0)
    reserve = float(np.clip(min(d.lowest for d in discharges), _RESERVE, _UNPROVEN_RESERVE))
    pack = Pack(rounded(weakest.energy_wh * (1 - _SAG * unseen)), round(reserve, 2), _FULL)
    return pack, (
        f"The pack's energy is what its gauge implies, as it falls to {weakest.lowest:.0%} in "
        f"{weakest.file}. A gauge that is set up wrongly, or a weaker pack, would make it wrong."
    )


def doubt_of_pack(flights: Sequence[Flight], energy_wh: float) -> str | None:
    """What in the logs speaks against a pack of this energy."""
    weakest = min(_discharges(flights), default=None)
    if weakest and weakest.energy_wh < energy_wh * (1 - _TOLERANCE):
        return (
            f"By its gauge the pack in {weakest.file} holds {weakest.energy_wh:.3g} Wh, less than "
            f"the {energy_wh:g} Wh of the vehicle file. Check that figure."
        )
    if (hungriest := max(flight.wh for flight in flights)) > energy_wh * (1 + _TOLERANCE):
        return (
            f"One flight took {hungriest:.3g} Wh, more than the {energy_wh:g} Wh of the vehicle "
            "file's pack. Check that figure, and the scale of the current sensor."
        )
    return None


def _discharges(flights: Sequence[Flight]) -> list[_Discharge]:
    logs = (list(group) for _, group in groupby(flights, lambda flight: flight.file))
    return [found for found in map(_discharge, logs) if found is not None]


def _discharge(flights: list[Flight]) -> _Discharge | None:
    """A line through each flight, since a gauge has coarse steps and may dip under load."""
    wh, fall, lowest = 0.0, 0.0, 1.0
    for flight in flights:
        read = flight.aloft & (flight.charge > 0)
        if np.count_nonzero(read) > 2:
            used = (np.cumsum(flight.watts) * flight.step / 3600)[read]
            wh += np.ptp(used)
            fall -= np.polyfit(used, flight.charge[read], 1)[0] * np.ptp(used)
            lowest = min(lowest, float(flight.charge[read].min()))
    if fall < _LEAST_FALL:
        return None
    return _Discharge(float(wh / fall), float(fall), lowest, flights[0].file)
