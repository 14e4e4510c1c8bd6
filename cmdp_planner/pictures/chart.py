"""One panel that shows a map from above, and the layers that can be put on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.mission import ORDERED, Mission
from cmdp_planner.model import Model
from cmdp_planner.pictures.canvas import Canvas, shortened, told_apart
from cmdp_planner.pictures.labels import BACKING
from cmdp_planner.pictures.placement import Placement, Points, thinned
from cmdp_planner.pictures.regions import DOCK, INK, OBSTACLE, TARGET
from cmdp_planner.pictures.zones import draw_zones
from cmdp_planner.site import site_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PIXELS = 1000  # along a raster's longer side
_MOST_POINTS = 50_000
_MOST_MARKS = 2000
_MOST_NAMES = 40
_MOST_NUMBERS = 40
_SPREAD_NUMBERS = 8  # of more waypoints than that
_SITE_ARROWS = 16  # a side
_STEADY_ARROWS = 6  # along the longer side
_FLOW = "#27496d"


def aspect(placement: Placement) -> float:
    """Height over width, within what a page can show."""
    low, high = placement.bounds()
    return float(np.clip((high[1] - low[1]) / (high[0] - low[0]), 0.2, 2.0))


class Chart:
    def __init__(self, canvas: Canvas, axes: Axes, model: Model, placement: Placement) -> None:
        self.canvas, self.axes, self.model, self.placement = canvas, axes, model, placement
        low, high = placement.bounds()
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        self._label_axes(float((high - low).max()))
        self._site = site_of(model)
        # The first so many states are the user's own: a site's places, or a route graph's nodes.
        self._places = len(self._site.places) if self._site else model.pack and model.num_states
        if self._site is not None:  # it has too many ways between its places to show
            draw_zones(canvas, axes, self._site)
        elif placement.raster is None:
            self._draw_network()

    def shown(self, count: int | None = None) -> NDArray[np.intp]:
        """The states that are in view, or those among the first `count`."""
        return np.flatnonzero(self.placement.shows(self.placement.xy[:count]))

    def fill(self, colour_of: NDArray[Any], colours: Sequence[Any]) -> None:
        """Give each state one of `colours`. Where states overlap, the later colour shows."""
        from matplotlib.colors import to_rgba_array
        from matplotlib.transforms import Affine2D

        palette = (to_rgba_array([*colours, OBSTACLE]) * 255).astype(np.uint8)
        raster = self.placement.raster
        if raster is None:
            states = thinned(self.shown(self._places), _MOST_POINTS)
            area, largest = (1500, 50) if self._places else (30_000, 330)
            states = states[np.argsort(colour_of[states], kind="stable")]
            self.axes.scatter(
                self.placement.xy[states, 0],
                self.placement.xy[states, 1],
                s=np.clip(area / max(len(states), 1), 2, largest),
                c=palette[colour_of[states]] / 255,
                edgecolors="#7d8792",
                linewidths=0.6 if len(states) < 500 else 0,
                zorder=2,
                rasterized=len(states) > 5000,
            )
            return
        image, block = raster.paint(colour_of, _PIXELS)
        height, width = np.multiply(image.shape, raster.cell_size[::-1]) * block
        frame = Affine2D().rotate(raster.yaw).translate(*raster.origin)
        self.axes.imshow(
            palette[image],  # -1 is the obstacles' colour
            origin="lower",
            extent=(0, width, 0, height),
            transform=frame + self.axes.transData,
            interpolation="nearest" if max(image.shape) < 400 else "antialiased",
        )
        if (image < 0).any():
            self.canvas.swatch("no state" if self.placement.axes else "obstacle", OBSTACLE)

    def flow(self) -> None:
        layout, raster = self.model.layout, self.placement.raster
        if self._site is not None:
            xy, flow = self._site.flow_around(self.placement.xy, _SITE_ARROWS)
            if len(xy):
                self._draw_site_flow(xy, flow)
        if layout is None or layout.flow is None or raster is None:
            return
        everywhere: NDArray[Any] = np.nan_to_num(layout.flow[layout.free])
        if everywhere.any():
            uniform = bool((everywhere == everywhere[0]).all())
            states, spacing = raster.sample(30 if uniform else 520)
            length = spacing * (0.45 if uniform else 0.95)
            in_view = everywhere[self.shown()]
            self._draw_flow(self.placement.xy[states], everywhere[states], in_view, length)

    def _draw_site_flow(self, xy: Points, flow: Points) -> None:
        low, high = self.placement.bounds()
        extent = (high - low).max()
        if (flow == flow[0]).all():
            counts = np.ceil(_STEADY_ARROWS * (high - low) / extent)
            shares = np.meshgrid(*((np.arange(count) + 0.5) / count for count in counts))
            xy = low + (high - low) * np.stack(shares, axis=-1).reshape(-1, 2)
            flow = np.broadcast_to(flow[0], xy.shape)
        seen = self.placement.shows(xy)
        length = min(extent / 20, np.ptp(xy, axis=0).max() / 14)
        self._draw_flow(xy[seen], flow[seen], flow[seen], length)

    def _draw_flow(self, xy: Points, shown: Points, everywhere: Points, length: float) -> None:
        if not everywhere.any():
            return
        speed, uniform = np.hypot(*everywhere.T), (everywhere == everywhere[0]).all()
        # The few fastest would shrink all other arrows to dots, so they are cut to one length.
        full = np.quantile(speed[speed > 0], 0.9)
        vectors = shown / np.maximum(np.hypot(*shown.T), full)[:, None] * length
        self.arrows(xy, vectors, _FLOW, alpha=0.55, pivot="middle")
        label = f"flow, {'' if uniform else 'up to '}{speed.max():.2g} m/s"
        self.arrow_key(label, _FLOW, alpha=0.55)

    def arrows(self, tails: Points, vectors: Points, colour: str, **style: Any) -> None:
        if len(tails):
            self.axes.quiver(
                *tails.T,
                *vectors.T,
                color=colour,
                angles="xy",
                scale_units="xy",
                scale=1,
                units="inches",
                width=0.014,
                headwidth=4,
                headlength=4.5,
                headaxislength=4,
                zorder=3,
                **style,
            )

    def arrow_key(self, label: str, colour: str, **style: Any) -> None:
        from matplotlib.textpath import TextPath

        glyph = TextPath((-0.42, -0.31), "→", size=1)
        self.canvas.key(label, marker=glyph, markersize=14, color=colour, mew=0.3, **style)

    def landmarks(
        self,
        mission: Mission,
        start: Points | None,
        waypoint: int | None,
        notable: Sequence[int] = (),
    ) -> None:
        """Docks, targets and the start, with their names and numbers as far as there is room.

        Args:
            waypoint: the awaited one, if any stands out.
            notable: the waypoints to number where there are too many; by default, a few.
        """
        lost = np.setdiff1d(self.model.reloads, mission.reloads)
        self._mark("dock", self.placement.xy[mission.reloads], "s", 9, DOCK, "white")
        self._mark("unavailable dock", self.placement.xy[lost], "X", 10, "#8c949d", "white")
        if mission.objective in ORDERED:
            self._waypoints(mission, waypoint)
        elif mission.objective != "safety":
            self._mark("target", self.placement.xy[mission.waypoints[0]], "*", 15, TARGET, INK)
        if start is not None:
            self._mark("start", start[None], "o", 17, "none", INK, 1.6)
        self._label(mission, notable if waypoint is None else [waypoint, *notable])

    def number(self, text: str, state: int) -> None:
        """Beside a state's centre, where marks go."""
        if (raster := self.placement.raster) is None:
            self._annotate(f"≥ {text}", state, (-26, 0))
        else:
            aside = min(20, 110 / max(raster.states.shape))
            self._annotate(text, state, (-aside, -aside))

    def _waypoints(self, mission: Mission, awaited: int | None) -> None:
        everything = np.unique(np.concatenate(mission.waypoints))
        label = "waypoint" if awaited is None else "other waypoint"
        if awaited is not None:
            everything = np.setdiff1d(everything, mission.waypoints[awaited])
            places = self.placement.xy[mission.waypoints[awaited]]
            self._mark("awaited waypoint", places, "*", 17, TARGET, INK)
        colour = TARGET if awaited is None else "white"
        self._mark(label, self.placement.xy[everything], "*", 14, colour, INK)

    def _label(self, mission: Mission, notable: Sequence[int]) -> None:
        numbers, site = _numbers(mission, notable), self._site
        named: list[int] = []
        if self._places:
            others = range(self._places if self._places <= _MOST_NAMES else 0)
            named = [*self.model.reloads[:_MOST_NAMES].tolist(), *numbers, *others]
        elif self.placement.raster is None and self.model.num_states <= _MOST_NAMES:
            named = [*range(self.model.num_states)]
        named = [*dict.fromkeys(named)]
        names = dict(zip(named, told_apart([self.model.names[n] for n in named]), strict=True))
        crowded = len(mission.waypoints) > _MOST_NUMBERS
        numbered = site is not None and site.drawn is not None  # by the ground station
        parts = [names] if (crowded or numbered) and names else [numbers, names]
        for state in names | numbers:
            if self.placement.shows(xy := self.placement.xy[state]):
                text = ": ".join(part[state] for part in parts if state in part)
                weight = "normal" if state in names else "bold"
                self.canvas.labels.add(
                    self.axes, text, xy, leader=crowded and state in numbers, fontweight=weight
                )

    def _mark(
        self, label: str, xy: Points, shape: str, size: float, face: str, edge: str, line: float = 1
    ) -> None:
        if len(xy := xy[self.placement.shows(xy)]):
            if shape == "*" and len(xy) > _MOST_NUMBERS:  # so small a star is a blot
                shape, size = "o", 11
            style: dict[str, Any] = {"marker": shape, "mfc": face, "mec": edge}
            scale = float(np.clip(np.sqrt(12 / len(xy)), 0.3, 1))
            x, y = thinned(xy, _MOST_MARKS).T
            self.axes.plot(
                x, y, ls="none", ms=size * scale, mew=line * scale, zorder=6, clip_on=False, **style
            )
            self.canvas.key(label, markersize=min(size * scale**0.5, 13), **style)

    def _annotate(self, text: str, state: int, offset: tuple[float, float], **style: Any) -> None:
        if np.isfinite(place := self.placement.xy[state]).all():
            style |= {"ha": "center", "va": "center", "bbox": BACKING, "zorder": 7}
            self.axes.annotate(text, tuple(place), offset, textcoords="offset points", **style)

    def _draw_network(self) -> None:
        """Loose points mean little without the ways between them."""
        from matplotlib.collections import LineCollection

        model = self.model
        if len(model.successor) <= _MOST_POINTS:
            outcomes = np.diff(model.outcome_start[model.action_start])
            source = np.repeat(np.arange(model.num_states), outcomes)
            ways = np.unique(np.sort(np.column_stack([source, model.successor])), axis=0)
            lines = LineCollection(list(self.placement.xy[ways]), colors="#c9cfd6", lw=0.8)
            self.axes.add_collection(lines, autolim=False).set_zorder(1)

    def _label_axes(self, extent: float) -> None:
        from matplotlib.ticker import MaxNLocator

        names = self.placement.axes
        unit, metres = ("km", 1000) if extent > 5000 and names is None else ("m", 1)
        labels = names or (f"x ({unit})", f"y ({unit})")
        for axis, label in zip((self.axes.xaxis, self.axes.yaxis), labels, strict=True):
            axis.set_label_text(shortened(label))
            axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=bool(names)))
            axis.set_major_formatter(lambda value, _: f"{round(value / metres, 9) + 0:.10g}")


def _numbers(mission: Mission, notable: Sequence[int]) -> dict[int, str]:
    """By state, the waypoints that it is, counted from 1, the most notable first."""
    count = len(mission.waypoints) if mission.objective in ORDERED else 0
    if count <= _MOST_NUMBERS:
        chosen = [*range(count)]
    else:
        spread = range(0, count, count // _SPREAD_NUMBERS) if len(notable) < 2 else ()
        chosen = [*dict.fromkeys([0, count - 1, *notable[:_MOST_NUMBERS], *spread])]
    numbers: dict[int, list[str]] = {}
    for index in chosen:
        if len(states := mission.waypoints[index]):
            numbers.setdefault(int(states[len(states) // 2]), []).append(str(index + 1))
    return {state: shortened(", ".join(texts), 14) for state, texts in numbers.items()}
