"""A vehicle's expected costs, from some flights. Its pack and its margin are learnt apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cmdp_planner.calibration.fit import manoeuvres
from cmdp_planner.calibration.fit.manoeuvres import DOWN, UP
from cmdp_planner.calibration.fit.regression import PowerFit, fit_power, usual_top_speed
from cmdp_planner.calibration.fit.speed_table import SpeedTable, rounded, speed_table
from cmdp_planner.calibration.flights import Flight
from cmdp_planner.model.pack import Pack
from cmdp_planner.vehicle.profile import VehicleProfile, Vertical

LEAST_PAYLOAD_RANGE = 0.05  # kg


class Expected(NamedTuple):
    vehicle: VehicleProfile  # with no margin
    fit: PowerFit
    table: SpeedTable
    payloads: tuple[float, float]  # the least and the most that were carried
    has_docking: tuple[bool, bool]  # whether a log has a departure, and an arrival


def fit_expected(flights: Sequence[Flight], pack: Pack) -> Expected:
    payloads = np.concatenate([flight.payload_kg for flight in flights])
    with_payload = bool(np.ptp(payloads) >= LEAST_PAYLOAD_RANGE - 1e-9)
    fit = fit_power(flights, with_payload=with_payload)
    if with_payload and fit.payload < 2 * fit.payload_deviation:
        with_payload = False  # not to be told from the differences between any two flights
        fit = fit_power(flights, with_payload=False)
    table, top = speed_table(flights, fit), usual_top_speed(flights)
    per_kg = rounded(fit.payload) if with_payload else None
    climb, descent = (_vertical(flights, fit, table, way, top) for way in (UP, DOWN))
    leave = manoeuvres.docking_wh(flights, UP, climb, top, per_kg or 0.0)
    arrive = manoeuvres.docking_wh(flights, DOWN, descent, top, per_kg or 0.0)
    acceleration = manoeuvres.acceleration(flights, top)
    vehicle = VehicleProfile(
        pack,
        table.power,
        margin=0.0,
        acceleration=acceleration and rounded(acceleration, 2),
        climb=climb,
        descent=descent,
        leave_wh=round(leave or 0.0, 2),
        arrive_wh=round(arrive or 0.0, 2),
        payload_power=per_kg,
        untested_speeds=table.untested,
    )
    per_change, inertia = manoeuvres.acceleration_cost(vehicle, flights, fit.flows)
    vehicle = replace(vehicle, acceleration_power=rounded(per_change), inertia=rounded(inertia))
    carried = (float(payloads.min()), float(payloads.max()))
    return Expected(vehicle, fit, table, carried, (leave is not None, arrive is not None))


def _vertical(
    flights: Sequence[Flight], fit: PowerFit, table: SpeedTable, way: int, top: float
) -> Vertical | None:
    speed = manoeuvres.vertical_speed(flights, way, top)
    if speed is None:
        return None
    speed = rounded(speed, 2)
    watts = float(fit.curve(speed) + fit.vertical(np.array([way * speed]))[0])
    return Vertical(speed, rounded(max(watts, 0.5 * min(table.power.values())), 4))
