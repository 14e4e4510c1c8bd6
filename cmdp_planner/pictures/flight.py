"""The picture of one flight: its route on the map, and its battery level."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.pictures.canvas import picture
from cmdp_planner.pictures.chart import Chart, aspect
from cmdp_planner.pictures.framing import framed, mission_points
from cmdp_planner.pictures.placement import Points, by_position
from cmdp_planner.pictures.regions import ROUTE, Region
from cmdp_planner.site import site_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GROUND = "#e8f1f6"
EMPTY = "#c0392b"


def draw_flight(
    model: Model,
    path: str | os.PathLike[str],
    *,
    track: ArrayLike | None,
    levels: ArrayLike,
    times: ArrayLike | None = None,
    title: str = "",
    capacity: float | None = None,
    mission: Mission | None = None,
    level_label: str = "level",
    time_label: str | None = None,
) -> None:
    """Write the picture as PNG, SVG or PDF. Without a track or positions, it has only the level.

    Args:
        track: rows of (x, y, ...) in metres.
        levels: one per time, or per step if there are no `times`.
        capacity: the level of a full battery; by default the mission's.
        mission: whose docks and targets to mark; by default the map's.
    """
    mission = mission or Mission.of(model)
    placement = None if track is None or not np.size(track) else by_position(model)
    if placement is not None:
        points = mission_points(placement, mission, np.asarray(track, float)[:, :2])
        placement = framed(model, placement, points)
    with picture(path, title) as canvas:
        figure = canvas.figure
        if placement is None:
            figure.set_size_inches(8, 3.4)
            gauge = figure.subplots()
        else:
            height = min(7.4 * aspect(placement), 6)
            route = np.asarray(track, float)
            heights = [height, 1.7] + [1.1] * (site_of(model) is not None and route.shape[1] > 2)
            figure.set(layout_engine="constrained", size_inches=(8, sum(heights) + 1.7))
            above, gauge, *profile = figure.subplots(len(heights), height_ratios=heights)
            _draw_route(Chart(canvas, above, model, placement), mission, route[:, :2])
            for axes in profile:
                flown = np.linalg.norm(np.diff(route[:, :2], axis=0, prepend=route[:1, :2]), axis=1)
                axes.plot(flown.cumsum() / 1000, route[:, 2], color=ROUTE, lw=1.6)
                axes.set(xlabel="km flown", ylabel="z (m)", xmargin=0.005)
                axes.spines[["top", "right"]].set_visible(False)
        level = np.asarray(levels, float)
        time = np.arange(len(level), dtype=float) if times is None else np.asarray(times, float)
        gauge.plot(time, level, color=ROUTE, lw=1.6)
        frame_levels(gauge, mission.capacity if capacity is None else capacity)
        gauge.set(xlabel=time_label or ("step" if times is None else "time"), ylabel=level_label)
        if np.isfinite(level).any():
            gauge.set_title(f"Battery: never below {np.nanmin(level):.4g}")


def frame_levels(axes: Axes, capacity: float, empty: float = 0) -> None:
    """Dress a plot of level against time, so that empty and full are both in sight."""
    axes.axhline(empty, color=EMPTY, lw=1)
    axes.axhline(capacity, color="#8c949d", lw=0.8, ls=(0, (4, 3)))
    axes.margins(x=0, y=0.06)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_route(chart: Chart, mission: Mission, route: Points) -> None:
    avoided = np.zeros(chart.model.num_states, np.int8)
    avoided[mission.avoid] = 1
    chart.fill(avoided, [_GROUND, Region.AVOIDED.colour])
    if avoided.any():
        chart.canvas.swatch(Region.AVOIDED.label, Region.AVOIDED.colour)
    chart.flow()
    chart.axes.plot(*route.T, color=ROUTE, lw=1.8, solid_joinstyle="round", zorder=4)
    chart.canvas.key("route", color=ROUTE, lw=1.8)
    # A vehicle that left the map is the last thing to crop.
    corners = np.vstack([*chart.placement.bounds(), route[np.isfinite(route).all(1)]])
    low, high = corners.min(0), corners.max(0)
    chart.axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    chart.placement = replace(chart.placement, view=np.array([low, high]))
    chart.landmarks(mission, route[0], None)
