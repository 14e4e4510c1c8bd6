"""The picture of a site: its zones, its sorties, and the charge and height over time."""

from __future__ import annotations

import os
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from cmdp_planner.errors import MapError
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.pictures.canvas import picture
from cmdp_planner.pictures.chart import Chart, aspect
from cmdp_planner.pictures.flight import frame_levels
from cmdp_planner.pictures.placement import Points, by_position
from cmdp_planner.pictures.regions import ROUTE, Region

_SORTIES = (ROUTE, "#2a8fe0", "#d9730d", "#2e7d32", "#6a4bc4")
_OTHER: dict[str, Any] = {"color": "#6f7a86", "lw": 1, "linestyle": (0, (2, 2))}


class Timeline(NamedTuple):
    """Points of a flight. A dock where it charges appears twice: on arrival, and on leaving."""

    states: list[int]
    minutes: list[float]
    percent: list[float]

    def sorties(self) -> list[slice]:
        """The points from each departure to the next charge, or to the end."""
        charged = [n + 1 for n, (a, b) in enumerate(pairwise(self.percent)) if b > a]
        cuts = pairwise([0, *charged, len(self.states)])
        return [slice(first, after) for first, after in cuts if after - first > 1]


def draw_site(
    model: Model,
    mission: Mission,
    path: str | os.PathLike[str],
    *,
    start: int | None,
    flights: Mapping[str, Timeline],
    title: str = "",
) -> None:
    """The first of `flights` has a colour for each sortie, and the others are drawn faintly."""
    placement = by_position(model)
    if placement is None or model.positions is None or model.pack is None:
        raise MapError("only a map with positions and a battery can be drawn as a site")
    with picture(path, title) as canvas:
        heights = [min(7.4 * aspect(placement), 6), *([1.6, 1.1] if flights else [])]
        canvas.figure.set(layout_engine="constrained", size_inches=(8, sum(heights) + 1.8))
        above, *below = canvas.figure.subplots(len(heights), squeeze=False, height_ratios=heights)[
            :, 0
        ]
        chart = Chart(canvas, above, model, placement)
        avoided = np.isin(np.arange(model.num_states), mission.avoid).astype(np.int8)
        chart.fill(avoided, ["white", Region.AVOIDED.colour])
        if avoided.any():
            canvas.swatch(Region.AVOIDED.label, Region.AVOIDED.colour)
        chart.flow()
        chart.landmarks(mission, None if start is None else placement.xy[start], None)
        if not flights:
            return
        gauge, profile = below
        (_, flight), *others = flights.items()
        at: Points = model.positions[flight.states]
        gauge.plot(flight.minutes, flight.percent, color="#aab2bb", lw=1.2)
        profile.plot(flight.minutes, at[:, 2], color="#aab2bb", lw=1.2)
        for number, part in enumerate(flight.sorties()):
            style: dict[str, Any] = {"color": _SORTIES[number % len(_SORTIES)], "lw": 1.9}
            above.plot(*at[part, :2].T, zorder=4, **style)
            gauge.plot(flight.minutes[part], flight.percent[part], **style)
            profile.plot(flight.minutes[part], at[part, 2], **style)
            if number < len(_SORTIES):
                canvas.key(f"sortie {number + 1}", **style)
        for label, other in others:
            above.plot(*placement.xy[other.states].T, zorder=3, **_OTHER)
            gauge.plot(other.minutes, other.percent, **_OTHER)
            canvas.key(label, **_OTHER)
        frame_levels(gauge, 100, 100 * model.pack.reserve)
        gauge.set(ylabel="charge (%)", title=f"Lowest expected charge: {min(flight.percent):.0f}%")
        profile.set(xlabel="minutes", ylabel="z (m)", xlim=gauge.get_xlim())
        profile.spines[["top", "right"]].set_visible(False)
