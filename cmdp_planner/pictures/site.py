"""The picture of a site: its zones, its sorties, and the charge and height over time."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from cmdp_planner.errors import MapError
from cmdp_planner.itinerary import Arrival, Itinerary
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.pictures.canvas import Canvas, picture
from cmdp_planner.pictures.chart import Chart, aspect
from cmdp_planner.pictures.flight import EMPTY, frame_levels
from cmdp_planner.pictures.framing import framed, mission_points
from cmdp_planner.pictures.placement import Points, by_position
from cmdp_planner.pictures.regions import ROUTE, Region
from cmdp_planner.pictures.zones import LAND
from cmdp_planner.site import site_of
from cmdp_planner.site.ground import Ground

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SORTIES = (ROUTE, "#2a8fe0", "#d9730d", "#2e7d32", "#6a4bc4", "#8a5a00", "#00939c", "#1d2733")
_CHARGING: dict[str, Any] = {"color": "#aab2bb", "lw": 1.2}
_OTHER: dict[str, Any] = {"color": "#6f7a86", "lw": 1, "linestyle": (0, (2, 2))}
_DART = np.array([1, -1 + 0.7j, -0.5, -1 - 0.7j, 1])  # pointing east
_MOST_NUMBERS = 25  # of sorties, above the charge
_MOST_MINUTES = 300  # a longer mission is told in hours
_SEABED_SAMPLES = 1000
_MOST_BELOW = 5  # times the depth of a dive: a seabed farther down would flatten its profile


def draw_site(
    model: Model,
    mission: Mission,
    path: str | os.PathLike[str],
    *,
    start: int | None,
    flights: Mapping[str, Itinerary],
    title: str = "",
    whole_map: bool = False,
) -> None:
    """The first of `flights` has a colour for each sortie, and the others are drawn faintly."""
    placement = by_position(model)
    if placement is None or model.pack is None:
        raise MapError("only a map with positions and a battery can be drawn as a site")
    flown = [arrival.state for flight in flights.values() for arrival in flight.arrivals]
    # With no flight to go by, any route may matter.
    points = mission_points(placement, mission, placement.xy[flown]) if flown else placement.xy
    placement = framed(model, placement, None if whole_map else points)
    with picture(path, title) as canvas:
        heights = [min(7.4 * aspect(placement), 6), *([1.6, 1.1] if flights else [])]
        canvas.figure.set(layout_engine="constrained", size_inches=(8, sum(heights) + 1.8))
        panels = canvas.figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        chart = Chart(canvas, panels[0], model, placement)
        avoided = np.isin(np.arange(model.num_states), mission.avoid).astype(np.int8)
        chart.fill(avoided, ["white", Region.AVOIDED.colour])
        if avoided.any():
            canvas.swatch(Region.AVOIDED.label, Region.AVOIDED.colour)
        chart.flow()
        first = next(iter(flights.values()), None)
        breaks = [] if first is None else _last_waypoints(first)
        chart.landmarks(mission, None if start is None else placement.xy[start], None, breaks)
        if flights:
            _draw_flights(chart, panels[1], panels[2], flights)


def _last_waypoints(flight: Itinerary) -> list[int]:
    """Per sortie, the one after which it breaks off."""
    visited = (
        [n for arrival in sortie.arrivals for n in arrival.visits] for sortie in flight.sorties
    )
    return [waypoints[-1] for waypoints in visited if waypoints]


def _track(
    flight: Itinerary, arrivals: list[Arrival], unit: float
) -> tuple[Points, Points, Points]:
    """The times in that many seconds, the positions, and the percentages of the pack."""
    pack, positions = flight.model.pack, flight.model.positions
    assert pack is not None
    assert positions is not None
    states, seconds, levels, *_ = zip(*arrivals, strict=True)
    shares = np.divide(levels, max(flight.mission.capacity, 1))
    percent = 100 * (pack.reserve + shares * (pack.full - pack.reserve))
    return np.divide(seconds, unit), positions[[*states]], percent


def _draw_flights(
    chart: Chart, gauge: Axes, profile: Axes, flights: Mapping[str, Itinerary]
) -> None:
    canvas, model = chart.canvas, chart.model
    assert model.pack is not None
    (_, flight), *others = flights.items()
    unit, seconds = ("hours", 3600) if flight.seconds > 60 * _MOST_MINUTES else ("minutes", 60)
    times, at, percent = _track(flight, flight.arrivals, seconds)
    gauge.plot(times, percent, **_CHARGING)
    profile.plot(times, at[:, 2], **_CHARGING)
    sorties = flight.sorties
    for index, sortie in enumerate(sorties):
        when, where, charge = _track(flight, sortie.arrivals, seconds)
        style: dict[str, Any] = {"color": _SORTIES[index % len(_SORTIES)], "lw": 1.9}
        chart.axes.plot(*where[:, :2].T, zorder=4, **style)
        _draw_heading(chart, where[:, :2], style["color"])
        gauge.plot(when, charge, **style)
        profile.plot(when, where[:, 2], **style)
        if index < len(_SORTIES):
            canvas.key(_sortie_label(index + 1, len(sorties)), **style)
        if len(sorties) > len(_SORTIES) and index % math.ceil(len(sorties) / _MOST_NUMBERS) == 0:
            middle = (when[0] + when[-1]) / 2
            gauge.text(
                middle, 99, str(index + 1), color=style["color"], ha="left", va="top", size=8
            )
    if len(sorties) > 1:
        canvas.key("charging", **_CHARGING)
    for label, other in others:
        when, where, charge = _track(other, other.arrivals, seconds)
        chart.axes.plot(*where[:, :2].T, zorder=3, **_OTHER)
        gauge.plot(when, charge, **_OTHER)
        canvas.key(label, **_OTHER)
    frame_levels(gauge, 100, 100 * model.pack.reserve)
    canvas.key("reserve", color=EMPTY, lw=1)
    gauge.set(ylabel="charge (%)", title=f"Lowest expected charge: {percent.min():.0f}%")
    gauge.margins(x=0.005)
    profile.set(xlabel=unit, ylabel="z (m)", xlim=gauge.get_xlim())
    profile.spines[["top", "right"]].set_visible(False)
    if (site := site_of(model)) is not None and site.ground is not None:
        _draw_seabed(canvas, profile, site.ground, times, at)


def _sortie_label(number: int, count: int) -> str:
    """Colours repeat."""
    same = range(number, count + 1, len(_SORTIES))
    if len(same) == 1:
        return f"sortie {number}"
    return f"sorties {same[0]}, {same[1]}{', …' if len(same) > 2 else ''}"


def _draw_heading(chart: Chart, xy: Points, colour: str) -> None:
    """An arrowhead, a third of the way along."""
    from matplotlib.path import Path

    flown = np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T).cumsum()
    if flown[-1]:
        after = int(flown.searchsorted(flown[-1] / 3))
        east, north = xy[after] - xy[after - 1]
        turned = _DART * np.exp(1j * math.atan2(north, east))
        head = Path(np.column_stack([turned.real, turned.imag]), closed=True)
        x, y = (xy[after] + xy[after - 1]) / 2
        chart.axes.plot(x, y, marker=head, markersize=10, mew=0, color=colour, zorder=4)


def _draw_seabed(canvas: Canvas, profile: Axes, ground: Ground, times: Points, at: Points) -> None:
    when = np.union1d(np.linspace(times[0], times[-1], _SEABED_SAMPLES), times)
    x, y, z = (np.interp(when, times, axis) for axis in at.T)
    bed = np.minimum(ground.height(np.column_stack([x, y])), z)
    bottom = max(1.08 * bed.min() - 0.1, _MOST_BELOW * min(z.min(), -10))
    if bed.max() > bottom:
        profile.fill_between(when, bottom, bed, color=LAND, lw=0, zorder=0)
        profile.set_ylim(bottom, max(z.max(), 0) - 0.05 * bottom)
        canvas.swatch("seabed", LAND)
