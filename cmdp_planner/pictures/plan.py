"""The picture of a strategy: the levels that it needs, and what it does at one level."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from cmdp_planner.errors import MissionError
from cmdp_planner.pictures import graph
from cmdp_planner.pictures.canvas import Canvas, picture, shortened
from cmdp_planner.pictures.chart import Chart, aspect
from cmdp_planner.pictures.flight import frame_levels
from cmdp_planner.pictures.framing import framed, mission_points
from cmdp_planner.pictures.placement import Placement, place, thinned
from cmdp_planner.pictures.regions import (
    INK,
    ROUTE,
    Region,
    chosen_action,
    regions,
    safety_levels,
)
from cmdp_planner.strategy import Strategy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from cmdp_planner.simulation.runs import Run

_SHADES = 96
_MOST_ARROWS = 600
_MOST_NUMBERED = 144
_COMPASS = re.compile(r"(?:^|[_ -])(?:north|south|east|west|[_ -])+$", re.IGNORECASE)
_MOVE_COLOURS = ("#2a8fe0", INK, "#8a5a00", "#2e7d32")


def draw_plan(
    strategy: Strategy,
    path: str | os.PathLike[str],
    *,
    level: int | None = None,
    waypoint: int = 0,
    start: int | None = None,
    runs: Sequence[Run] = (),
    title: str = "",
    whole_map: bool = False,
) -> None:
    """Write the picture as PNG, SVG or PDF: a chart, a graph or a tally, as the map allows.

    Args:
        level: at which to show regions and actions; by default a full battery.
        waypoint: the awaited one, for `sequence` and `patrol`.
        whole_map: show all of a large map, and not only the part around the mission.
    """
    capacity = strategy.mission.capacity
    plan = _Plan(strategy, capacity if level is None else level, waypoint, start, runs)
    if not 0 <= plan.level <= capacity:
        raise MissionError(f"the level must be from 0 to the capacity, {capacity}, not {level}")
    if not 0 <= waypoint < len(strategy.legs):
        last = len(strategy.legs) - 1
        raise MissionError(f"the awaited waypoint must be from 0 to {last}, not {waypoint}")
    placement = place(strategy.model)
    if placement is not None:
        track = [*([] if start is None else [start]), *(s for run in runs for s in run.states)]
        points = mission_points(placement, strategy.mission, placement.xy[track])
        placement = framed(strategy.model, placement, None if whole_map else points)
    with picture(path, title) as canvas:
        if placement is not None:
            plan.draw_charts(canvas, placement)
            return
        small = strategy.model.num_states <= graph.MOST_STATES
        width, height = graph.size(strategy.model) if small else (9, 3.6)
        heights = [height, 1.5] if runs else [height]
        canvas.figure.set(layout_engine="constrained", size_inches=(width, sum(heights) + 1.8))
        panels = canvas.figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        if small:
            graph.draw_graph(canvas, panels[0], strategy, waypoint, plan.level, start)
        else:
            plan.draw_tally(canvas, panels[0])
        if runs:
            plan.draw_gauge(panels[1])


@dataclass(frozen=True)
class _Plan:
    strategy: Strategy
    level: int
    waypoint: int
    start: int | None
    runs: Sequence[Run]

    def draw_charts(self, canvas: Canvas, placement: Placement) -> None:
        shape = aspect(placement)
        stacked = shape < 0.42
        size = (
            (9.5, 16 * shape + 2.2)
            if stacked
            else (min(13.5, 4 + 14 / shape), min(5.8 * shape, 7) + 1.7)
        )
        canvas.figure.set_size_inches(size)
        panels = canvas.figure.subplots(*((2, 1) if stacked else (1, 2)))
        needs, does = (Chart(canvas, axes, self.strategy.model, placement) for axes in panels)
        self._draw_regions(does)
        self._draw_levels(needs)
        needs.flow()
        self._draw_actions(does)
        self._draw_runs(does)
        start = None if self.start is None else placement.xy[self.start]
        for chart in (needs, does):
            chart.landmarks(self.strategy.mission, start, self.waypoint)
        hidden = int(np.isnan(placement.xy[:, 0]).sum())
        if len(does.shown()) + hidden < len(placement.xy):
            does.axes.set_title("part of the map", loc="right", fontsize=9, color="#55606c")
        if hidden:
            needs.axes.set_title(f"not shown, for want of a position: {hidden:,}", loc="right")

    def draw_tally(self, canvas: Canvas, axes: Axes) -> None:
        """How many states fall in each region, at each level."""
        strategy = self.strategy
        states, capacity = strategy.model.num_states, strategy.mission.capacity
        levels = np.unique(np.linspace(0, capacity, 500).astype(np.int64))
        tops = [
            np.sort(needed).searchsorted(levels, side="right")
            for needed in (strategy.legs[self.waypoint].min_level, safety_levels(strategy))
        ]
        tops += [np.full(len(levels), n) for n in (states - len(strategy.mission.avoid), states)]
        edges = np.append(levels, capacity + 1) - 0.5
        counts = np.bincount(regions(strategy, self.waypoint, self.level), minlength=len(Region))
        for region, below, top in zip(Region, [0 * levels, *tops], tops, strict=False):
            if (top > below).any():
                axes.stairs(top, edges, baseline=below, fill=True, color=region.colour)
                canvas.swatch(f"{region.label}: {counts[region]:,}", region.colour)
        axes.axvline(self.level, color=INK, lw=1.2)
        canvas.key(f"counted at level {self.level:,}", color=INK, lw=1.2)
        axes.set(xlabel="level", ylabel="states", xlim=edges[[0, -1]], ylim=(0, states))
        axes.set_title(f"The {states:,} states have no positions to draw, so they are counted")

    def draw_gauge(self, axes: Axes) -> None:
        for run in self.runs:
            axes.plot(run.levels, color=ROUTE, lw=1.3, alpha=self._run_alpha)
        frame_levels(axes, self.strategy.mission.capacity)
        axes.locator_params(integer=True, nbins="auto")
        axes.set(xlabel="step", ylabel="level on arrival", title=self._runs_label.capitalize())

    @property
    def _run_alpha(self) -> float:
        return max(0.15, 0.9 / len(self.runs) ** 0.4)

    @property
    def _runs_label(self) -> str:
        return "sample run" if len(self.runs) == 1 else f"{len(self.runs)} sample runs"

    def _draw_levels(self, chart: Chart) -> None:
        from matplotlib import cm, colormaps, colors, ticker

        needed = self.strategy.legs[self.waypoint].min_level
        region = regions(self.strategy, self.waypoint, self.strategy.mission.capacity)
        possible, title = region == Region.MISSION, "Least level that guarantees the mission"
        if not possible.any():
            needed, possible = safety_levels(self.strategy), region == Region.SAFE
            title = "Least safe level: the mission is impossible everywhere"
        shown = chart.shown()
        most = max(1, int(needed[shown].max(initial=0, where=possible[shown])))
        shades = colormaps["GnBu"](np.linspace(0.04, 0.8, _SHADES))
        shade = np.rint(np.minimum(needed, most) * ((_SHADES - 1) / most)).astype(np.int16)
        colour_of = np.where(possible, shade, region.astype(np.int16) + _SHADES)
        chart.fill(colour_of, [*shades, *(each.colour for each in Region)])
        chart.axes.set_title(title)
        if possible.any():
            scale = cm.ScalarMappable(colors.Normalize(0, most), colors.ListedColormap(shades))
            ticks = ticker.MaxNLocator(6, steps=[1, 2, 5, 10], integer=True)
            bar = chart.axes.inset_axes((1.02, 0, 0.025, 1))
            chart.canvas.figure.colorbar(scale, cax=bar, ticks=ticks, format="{x:,.0f}")
        if len(needed) <= _MOST_NUMBERED:
            for state in np.flatnonzero(possible).tolist():
                chart.number(f"{needed[state]:,}", state)

    def _draw_regions(self, chart: Chart) -> None:
        region = regions(self.strategy, self.waypoint, self.level)
        for present in map(Region, np.flatnonzero(np.bincount(region[chart.shown()])).tolist()):
            chart.canvas.swatch(present.label, present.colour)
        chart.fill(region, [each.colour for each in Region])
        chart.axes.set_title(
            f"Actions at level {self.level:,} of {self.strategy.mission.capacity:,}"
        )

    def _draw_actions(self, chart: Chart) -> None:
        """An arrow toward each action's aim, coloured by its name less the compass point."""
        model, xy, raster = self.strategy.model, chart.placement.xy, chart.placement.raster
        if raster is None:
            states, spacing = thinned(chart.shown(), _MOST_ARROWS), 0.0
        else:
            states, spacing = raster.sample(int(_MOST_ARROWS * min(1, aspect(chart.placement))))
        moves: dict[str, list[tuple[int, int]]] = {}
        for state in states.tolist():
            action = chosen_action(self.strategy, state, self.waypoint, self.level)
            if action is not None:
                kind = _COMPASS.sub("", shortened(model.action_name(action), 40))
                moves.setdefault(kind, []).append((state, action))
        if len(moves) > len(_MOVE_COLOURS):
            moves = {"": [move for kind in moves.values() for move in kind]}
        # The costlier a kind of move, the darker its arrows.
        kinds = sorted(moves, key=lambda k: model.consumption[[a for _, a in moves[k]]].mean())
        for kind, colour in zip(kinds, _MOVE_COLOURS[len(kinds) == 1 :], strict=False):
            tails = xy[[state for state, _ in moves[kind]]]
            vectors = xy[[model.aim_of(action) for _, action in moves[kind]]] - tails
            if raster is None:
                chart.arrows(tails + 0.15 * vectors, 0.45 * vectors, colour)
            else:  # an action that stays in its place is a dot
                length = np.hypot(*vectors.T).clip(min=1e-300)[:, None]
                chart.arrows(tails, vectors / length * 0.72 * spacing, colour, pivot="middle")
            chart.arrow_key(f"action: {kind}" if kind else "action", colour)

    def _draw_runs(self, chart: Chart) -> None:
        raster = chart.placement.raster
        spread = 0.0 if raster is None or len(self.runs) < 2 else 0.13 * min(raster.cell_size)
        for number, run in enumerate(self.runs):
            # Each is moved a little within its cells, so that runs which agree stay apart.
            turn = 2 * np.pi * number / len(self.runs)
            route = chart.placement.xy[run.states] + spread * np.array([np.cos(turn), np.sin(turn)])
            leg = self._shown_leg(run)
            chart.axes.plot(*route[leg].T, color=ROUTE, lw=1.6, alpha=self._run_alpha, zorder=4)
            chart.canvas.key(self._runs_label, color=ROUTE, lw=1.6)
            if len(route[leg]) < len(route):
                faint: dict[str, Any] = {"color": ROUTE, "lw": 0.9, "ls": (0, (2, 2))}
                chart.axes.plot(*route.T, alpha=0.7 * self._run_alpha, zorder=4, **faint)
                chart.canvas.key("their other legs", **faint)

    def _shown_leg(self, run: Run) -> slice:
        """The states of a run from where it turns to the shown waypoint to where it arrives."""
        awaited, moves = 0, []
        for step, state in enumerate(run.states[:-1]):
            awaited = self.strategy.mission.advance(awaited, state)
            if awaited == self.waypoint or len(self.strategy.legs) == 1:
                moves.append(step)
        return slice(moves[0], moves[-1] + 2) if moves else slice(0)
