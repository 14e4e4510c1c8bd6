"""A calibration at a glance: the curve among its data, and predicted against true energy."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cmdp_planner.calibration.check import flight_cost
from cmdp_planner.calibration.flights import Flight
from cmdp_planner.calibration.log import Flags, Reals
from cmdp_planner.pictures.canvas import Canvas, picture
from cmdp_planner.pictures.regions import DOCK, INK, ROUTE
from cmdp_planner.vehicle.motion import extra_margin, power
from cmdp_planner.vehicle.profile import VehicleProfile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DATA, _OVER = "#6f93b8", "#d7301f"
_MOST_POINTS = 6000
_STEADY = 0.07  # of the top speed, per second


def draw_fit(
    path: str | os.PathLike[str],
    title: str,
    vehicle: VehicleProfile,
    flights: Sequence[Flight],
    flows: Sequence[Reals | None],
    held_out_wh: Reals | None = None,
) -> None:
    """Without `held_out_wh`, the flights are new to the vehicle file, as in a check."""
    true, expected, bound = np.array([flight_cost(vehicle, flight) for flight in flights]).T
    allowed = bound / expected
    unseen = np.ones(len(flights), bool)
    if held_out_wh is not None:
        unseen = ~np.isnan(held_out_wh)
        expected[unseen] = held_out_wh[unseen]
    with picture(path, title) as canvas:
        canvas.figure.set_size_inches(11, 4.8)
        left, right = canvas.figure.subplots(1, 2, width_ratios=(1.35, 1))
        _curve(canvas, left, vehicle, flights, flows)
        _energies(canvas, right, allowed, expected, true, unseen)
        for axes in (left, right):
            axes.spines[["top", "right"]].set_visible(False)


def _curve(
    canvas: Canvas,
    axes: Axes,
    vehicle: VehicleProfile,
    flights: Sequence[Flight],
    flows: Sequence[Reals | None],
) -> None:
    steps = [_level_power(vehicle, *pair) for pair in zip(flights, flows, strict=True)]
    speed, watts = np.concatenate(steps, axis=1)
    some = slice(None, None, 1 + len(speed) // _MOST_POINTS)
    alpha = float(np.clip(12 / np.sqrt(len(speed[some]) + 1), 0.15, 0.6))
    axes.scatter(speed[some], watts[some], s=7, color=_DATA, alpha=alpha, lw=0, rasterized=True)
    canvas.key("a steady second", marker="o", markersize=4, color=_DATA)
    speeds, table = np.array(sorted(vehicle.power.items())).T
    axes.plot(speeds, table, "o-", color=ROUTE, markersize=4)
    canvas.key("the vehicle file", color=ROUTE)
    bound = table * (1 + vehicle.margin + extra_margin(vehicle, speeds))
    axes.plot(speeds, bound, "--", color=INK, linewidth=1)
    canvas.key("with its margin", color=INK, linestyle="--", linewidth=1)
    shown = np.r_[table, bound]
    if len(watts):
        shown = np.r_[shown, np.quantile(watts, (0.005, 0.995))]
    room = 0.08 * np.ptp(shown) + 0.01 * shown.max()
    axes.set(
        title="Level power with no payload",
        xlabel="speed through the air or water (m/s)",
        ylabel="W",
        ylim=(max(shown.min() - room, 0), shown.max() + room),
    )


def _level_power(vehicle: VehicleProfile, flight: Flight, flow: Reals | None) -> Reals:
    """The speed and the watts of the steady steps, less what the file gives to climb and load."""
    speed, up = flight.speed_through(flow), flight.climb_rate
    extra = power(vehicle, speed, up, flight.payload_kg) - power(vehicle, speed)
    change = np.linalg.norm(np.gradient(flight.velocity, flight.step, axis=0), axis=1)
    steady = flight.aloft & (np.maximum(change, np.abs(up)) < _STEADY * vehicle.top_speed)
    return np.array([speed[steady], (flight.watts - extra)[steady]])


def _energies(
    canvas: Canvas,
    axes: Axes,
    allowed: Reals,
    expected: Reals,
    true: Reals,
    unseen: Flags,
) -> None:
    """`allowed` is each flight's bound over its expected energy. The dashes are at their mean."""
    over = true > expected * allowed
    for label, chosen, colour, face in (
        ("a flight that the fit has not seen", unseen & ~over, DOCK, DOCK),
        ("a flight that it has seen", ~unseen & ~over, DOCK, "none"),
        ("over its bound", over, _OVER, _OVER),
    ):
        if chosen.any():
            style = {"marker": "o", "markersize": 4.5, "color": colour, "markerfacecolor": face}
            axes.plot(expected[chosen], true[chosen], linestyle="none", alpha=0.8, **style)  # type: ignore[arg-type]
            canvas.key(label, **style)
    ends = np.array([0.9 * min(*expected, *true), 1.05 * max(*expected * allowed, *true)])
    axes.plot(ends, ends, color=ROUTE)
    axes.plot(ends, ends * allowed.mean(), "--", color=INK, linewidth=1)
    axes.set(
        title=f"Whole flights: {over.sum()} of {len(over)} over the bound",
        xlabel="expected from the motion (Wh)",
        ylabel="true (Wh)",
        xlim=ends,
        ylim=ends,
    )
