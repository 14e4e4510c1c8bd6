"""Flights of vehicles whose power is known, made by formulas that the fit does not share."""

import csv
import gzip
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cmdp_planner.calibration.flights import Conditions, find_flights
from cmdp_planner.calibration.log import Log, Series
from cmdp_planner.calibration.power import measured_power

VOLTS, PERIOD = 20.0, 0.25
SQUARE, OUT_AND_BACK, ONE_WAY = (0, 180, 90, 270), (0, 180), (0,)


class Craft(NamedTuple):
    level: Callable  # watts at a speed through the medium
    resting: float  # watts
    acceleration: float
    up: float  # m/s, or 0 for a vehicle that keeps its height
    per_climb: float = 0.0  # watts per m/s
    per_kg: float = 0.0
    accelerating: Callable = lambda *_: 0  # watts, of the level m/s² and their part along v times v


ROTOR = Craft(lambda v: 120 + 280 / (1 + (v / 6) ** 4) ** 0.25 + 0.07 * v**3, 6, 2.0, 2.5, 30, 150)
HULL = Craft(lambda v: 15 + 40 * v**3, 15, 0.1, 0.0)
# At 8 m/s it takes 217 W, and up to 343 W while it speeds up.
SMALL = Craft(lambda v: 185 + v**3 / 16, 4, 3.0, 2.0, 20, 0, lambda a, av: 6 * a**2 + 3 * av)


def fly(
    craft, speeds, headings=SQUARE, *, flow=(0, 0), kg=0.0, seed=0, bias=1.0, noise=0.02, hold=25
):
    """The columns of a CSV log: a rest, a leg for each speed and heading, and a rest."""
    random = np.random.default_rng(seed)
    phases = [((0, 0, 0), 15, False)]
    if craft.up:
        phases += [((0, 0, craft.up), 12, True), ((0, 0, 0), 10, True)]
    for speed in speeds:
        ramp = speed / craft.acceleration
        for angle in np.radians(headings):
            leg = (speed * np.cos(angle), speed * np.sin(angle), 0)
            phases += [(leg, ramp + hold, True), ((0, 0, 0), ramp + 5, True)]
    if craft.up:
        phases += [((0, 0, -craft.up / 2), 24, True), ((0, 0, 0), 1, True)]
    phases.append(((0, 0, 0), 15, False))

    now, velocity, running = np.zeros(3), [], []
    for goal, seconds, on in phases:
        steps = np.arange(1, round(seconds / PERIOD) + 1)[:, None]
        gap = np.linalg.norm(goal - now) or 1.0
        velocity.append(
            now + (goal - now) * np.minimum(steps * PERIOD * craft.acceleration / gap, 1)
        )
        now = velocity[-1][-1]
        running += [on] * len(steps)
    velocity = np.vstack(velocity)
    through = np.linalg.norm(velocity - (*flow, 0), axis=1)
    watts = craft.level(through) + craft.per_climb * velocity[:, 2] + craft.per_kg * kg
    level = np.gradient(velocity[:, :2], PERIOD, axis=0)
    watts += craft.accelerating(np.hypot(*level.T), (level * velocity[:, :2]).sum(axis=1))
    watts = np.where(running, watts * bias, craft.resting) * random.normal(1, noise, len(watts))
    return {
        "time_s": np.arange(len(watts)) * PERIOD,
        "voltage_v": np.full(len(watts), VOLTS),
        "current_a": watts / VOLTS,
        "v_east_mps": velocity[:, 0],
        "v_north_mps": velocity[:, 1],
        "v_up_mps": velocity[:, 2],
        "payload_kg": np.full(len(watts), float(kg)),
    }


def velocity(columns):
    return np.column_stack([columns[f"v_{way}_mps"] for way in ("east", "north", "up")])


def wh_under_way(columns, craft=ROTOR):
    watts = columns["voltage_v"] * columns["current_a"]
    return watts[watts > 3 * craft.resting].sum() * PERIOD / 3600


def joined(*logs):
    columns = {name: np.concatenate([log[name] for log in logs]) for name in logs[0]}
    return columns | {"time_s": np.arange(len(columns["time_s"])) * PERIOD}


def as_log(columns, **more):
    time = columns["time_s"]
    charge = columns.get("charge_percent", np.full(len(time), np.nan)) / 100
    return Log(
        [Series.of(time, columns["voltage_v"], columns["current_a"], charge)],
        Series.of(time, *velocity(columns).T),
        payload_kg=Series.of(time, columns["payload_kg"]),
        **more,
    )


def findings(columns, name="log", flow=None, **more):
    log = as_log(columns, **more)
    return find_flights(name, log, measured_power(log), Conditions(flow=flow))


def flights(*logs):
    return [f for n, log in enumerate(logs) for f in findings(log, f"log{n}").flights]


def write_csv(path, columns):
    with (gzip.open if path.suffix == ".gz" else open)(path, "wt", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(np.column_stack(list(columns.values())).round(8).tolist())
    return path
