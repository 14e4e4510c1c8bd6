"""A small map without positions, drawn as states and the actions between them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from cmdp_planner.mission import ORDERED, holds
from cmdp_planner.model import Model
from cmdp_planner.pictures.canvas import Canvas, shortened
from cmdp_planner.pictures.placement import Points
from cmdp_planner.pictures.regions import DOCK, INK, TARGET, Region, chosen_action, regions
from cmdp_planner.strategy import Strategy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.text import Text

MOST_STATES = 30

_MOST_ACTIONS = 40  # past this, only the chosen ones are drawn
_OTHER = "#838d98"


def size(model: Model) -> tuple[float, float]:
    """Width and height, in inches."""
    nodes = model.num_states + min(len(model.consumption), _MOST_ACTIONS)
    return max(9, 1.9 * nodes**0.5), max(3, 1.25 * nodes**0.5)


def draw_graph(
    canvas: Canvas, axes: Axes, strategy: Strategy, waypoint: int, level: int, start: int | None
) -> None:
    """Each action is a node too, which gives parallel actions and loops a place of their own."""
    model = strategy.model
    states = range(model.num_states)
    chosen = {chosen_action(strategy, state, waypoint, level) for state in states}
    everything = len(model.consumption) <= _MOST_ACTIONS
    actions = [(s, a) for s in states for a in model.actions(s) if everything or a in chosen]
    links = [
        (node, int(state))
        for node, (source, action) in enumerate(actions, len(states))
        for state in (source, *model.outcomes(action)[0])
    ]
    xy = _arrange(len(states) + len(actions), links)
    axes.set(xlim=(-0.08, 1.08), ylim=(-0.1, 1.1))
    axes.set_axis_off()
    axes.set_title(
        f"Least level under each name; {'' if everything else 'chosen '}actions as "
        f"name: consumption; colours at level {level:,} of {strategy.mission.capacity:,}"
    )
    boxes = _draw_states(canvas, axes, strategy, waypoint, level, start, xy)
    for place, (source, action) in zip(xy[len(states) :], actions, strict=True):
        colour, width = (INK, 1.6) if action in chosen else (_OTHER, 0.9)
        canvas.key("chosen action" if action in chosen else "other action", color=colour, lw=width)
        text = f"{shortened(model.action_name(action), 16)}: {model.consumption[action]:,}"
        label = _box(axes, place, text, "white", "none", 0, color=colour, size=9)
        successors, probabilities = model.outcomes(action)
        bend = 0.45 if source in successors else 0
        _join(axes, boxes[source], label, "-", colour, width, bend)
        for state, probability in zip(successors.tolist(), probabilities, strict=True):
            _join(axes, label, boxes[state], "-|>", colour, width, bend * (state == source))
            if len(successors) > 1:
                along = xy[state] - place
                middle = place + 0.45 * along + (state == source) * 0.22 * along[::-1] * [1, -1]
                _box(axes, middle, f"{probability:.2g}", "white", "none", 0, color=colour, size=7.5)


def _draw_states(
    canvas: Canvas,
    axes: Axes,
    strategy: Strategy,
    waypoint: int,
    level: int,
    start: int | None,
    xy: Points,
) -> list[Text]:
    mission, boxes = strategy.mission, []
    for state, region in enumerate(map(Region, regions(strategy, waypoint, level))):
        needed = strategy.legs[waypoint].mission_level(state)
        text = f"{shortened(strategy.model.names[state], 18)}\n"
        text += "never" if needed is None else f"≥ {needed:,}"
        edge, width = (DOCK, 3) if mission.is_reload(state) else ("#7d8792", 0.8)
        boxes.append(_box(axes, xy[state], text, region.colour, edge, width, size=10))
        canvas.swatch(region.label, region.colour)
        if mission.is_reload(state):
            canvas.key("dock", marker="s", ms=10, mfc="white", mec=DOCK, mew=2.5)
        visits = [str(n) for n, states in enumerate(mission.waypoints) if holds(states, state)]
        if visits and mission.objective != "safety":
            ordered = mission.objective in ORDERED
            _badge(axes, boxes[-1], 1, "★", ",".join(visits) if ordered else "", TARGET)
            canvas.key("waypoint" if ordered else "target", marker="*", ms=13, mfc=TARGET, mec=INK)
        if state == start:
            _badge(axes, boxes[-1], 0, "●", "", "white")
            canvas.key("start", marker="o", ms=7, mfc="white", mec=INK)
    return boxes


def _box(
    axes: Axes, xy: Points, text: str, face: str, edge: str, width: float, **font: Any
) -> Text:
    box = {"boxstyle": f"round,pad={0.5 if width else 0.15}", "fc": face, "ec": edge, "lw": width}
    return axes.text(xy[0], xy[1], text, ha="center", va="center", bbox=box, zorder=3, **font)


def _badge(axes: Axes, box: Text, side: int, symbol: str, caption: str, colour: str) -> None:
    """A symbol on a box's upper left (0) or upper right (1) corner."""
    from matplotlib.patheffects import withStroke

    where: dict[str, Any] = {"xycoords": box, "textcoords": "offset points", "va": "center"}
    outline = [withStroke(linewidth=1.8, foreground=INK)]
    style: dict[str, Any] = {"color": colour, "size": 9 + 6 * side, "path_effects": outline}
    axes.annotate(symbol, (side, 1), (10 * side - 5, 4), ha="center", zorder=4, **where, **style)
    axes.annotate(shortened(caption, 12), (side, 1), (14, 6), weight="bold", zorder=4, **where)


def _join(
    axes: Axes, tail: Text, head: Text, tip: str, colour: str, width: float, bend: float
) -> None:
    arrow = {
        "arrowstyle": tip,
        "connectionstyle": f"arc3,rad={bend}",
        "color": colour,
        "lw": width,
        "patchA": tail.get_bbox_patch(),
        "patchB": head.get_bbox_patch(),
    }
    # Drawn after the boxes, whose sizes are known only then, and before the probabilities.
    axes.annotate("", head.get_position(), tail.get_position(), arrowprops=arrow, zorder=3)


def _arrange(nodes: int, links: list[tuple[int, int]]) -> Points:
    """Places in the unit square whose distances are close to those along the links.

    Stress majorization, from several seeded starts.
    """
    apart = np.full((nodes, nodes), np.inf)
    for one, other in links:
        apart[one, other] = apart[other, one] = 1
    np.fill_diagonal(apart, 0)
    for via in range(nodes):
        apart = np.minimum(apart, apart[:, [via]] + apart[[via]])
    apart[np.isinf(apart)] = apart[np.isfinite(apart)].max() + 1
    weight = (1 - np.eye(nodes)) / np.maximum(apart, 1) ** 2
    inverse = np.linalg.pinv(np.diag(weight.sum(1)) - weight)

    def distances(xy: Points) -> Points:
        return np.asarray(np.linalg.norm(xy[:, None] - xy, axis=2))

    def settled(xy: Points) -> Points:
        for _ in range(150):
            pull = weight * apart / np.maximum(distances(xy), 1e-9)
            xy = inverse @ (np.diag(pull.sum(1)) - pull) @ xy
        return xy

    starts = np.random.default_rng(0).normal(size=(8, nodes, 2))
    xy = min(map(settled, starts), key=lambda xy: (weight * (distances(xy) - apart) ** 2).sum())
    xy = xy @ np.linalg.eigh(xy.T @ xy)[1][:, ::-1]  # the longer way runs across the page
    middle = (xy.min(0) + xy.max(0)) / 2
    xy = 0.5 + (xy - middle) / np.maximum(np.ptp(xy, axis=0), 1.5)
    room = 0.8 / np.sqrt(nodes + 4)
    for _ in range(100):  # nodes that crowd each other move apart
        push = np.maximum(room / np.maximum(distances(xy), 1e-3) - 1, 0)
        xy = np.clip(xy + 0.2 * (push[:, :, None] * (xy[:, None] - xy)).sum(1), 0, 1)
    return np.asarray(xy)
