"""A site from a .cmdp file of version 1, which kept only what pictures and plans needed.

The states and actions stay exactly as they are. The rest of the site is worked out from them, so
this is the one place that reads an action's kind from its name.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.earth import Cells, Reals
from cmdp_planner.geometry import SAME_PLACE
from cmdp_planner.model import Model
from cmdp_planner.site import ActionKind, Place, Site, SiteModel
from cmdp_planner.site.drawn import Briefing, DrawnLeg, DrawnRoute, PayloadCommand
from cmdp_planner.site.flow import Flow, FlowField, SteadyFlow
from cmdp_planner.site.ground import UNKNOWN, Ground
from cmdp_planner.site.zones import Zone
from cmdp_planner.vehicle import VehicleProfile
from cmdp_planner.vehicle.legs import Conditions

_FIRST_WORDS = dict(zip(("to", "nonstop", "turn", "back", "work", "over"), ActionKind, strict=True))
_RELUCTANT = (ActionKind.NONSTOP, ActionKind.TURN, ActionKind.BACK)
_RELUCTANCE = 1.25  # times their true length, which those actions' durations were
_SET_PACE = "(as set)"
_MOST_CLEARANCE, _CLEARANCE_STEP = 64.0, 0.25  # metres
_SIDE, _DRAWN_MARGIN = 160, 0.3  # cells a side, and the share of the states' extent around them


def migrated(model: Model, saved: dict[str, Any]) -> Model:
    """`model` has had the stops at docks taken out of its durations."""
    if model.aim is None:  # a route graph, which was saved as a site with nothing on it
        return model
    table = model.action_names
    kinds = np.array([_FIRST_WORDS[name.partition(" ")[0]] for name in table])[model.action_label]
    is_set = np.array([name.endswith(_SET_PACE) for name in table])[model.action_label]
    origins = np.repeat(np.arange(model.num_states), np.diff(model.action_start))
    # So was that of a frugal pace beside a set one, which follows it.
    same_move = (origins[1:] == origins[:-1]) & (model.aim[1:] == model.aim[:-1])
    slowed = np.isin(kinds, _RELUCTANT) | np.append(same_move & is_set[1:], False)
    duration = (model.duration / np.where(slowed, _RELUCTANCE, 1)).round(3)
    model = model.replace(duration=duration, cost=model.cost)

    flow, places = _flow(np.reshape(saved["flow"], (-1, 4))), saved["places"]
    drawn_states, *briefing = saved.get("briefing") or [()]
    route = _route([state for state in drawn_states if state < places], briefing)
    site = Site(
        places=tuple(_places(model, places, kinds)),
        initial=model.initial,
        docks=tuple(model.reloads.tolist()),
        targets=tuple(tuple(target.tolist()) for target in model.targets),
        conditions=Conditions(_vehicle(model, origins, flow)),
        travel_z=float(np.median(np.asarray(model.positions)[:, 2])),
        zones=tuple(_zones(saved)),
        ground=_ground(saved["outlines"], model),
        flow=flow,
        anchor=model.anchor,
        drawn=route,
    )
    site = replace(site, clearance=_kept_clearance(model, origins, site.zones))
    return SiteModel.of(model, site, kinds, drawn_states)


def _kept_clearance(model: Model, origins: NDArray[Any], zones: tuple[Zone, ...]) -> float:
    """The clearance was not saved. A way off the map keeps as far from zones as all moves do."""
    moves = np.unique(origins * model.num_states + model.aim)
    starts, ends = (np.asarray(model.positions)[s, :2] for s in np.divmod(moves, model.num_states))
    clearance = _MOST_CLEARANCE if zones else 0.0
    for zone in zones:
        near = np.arange(len(starts))
        while clearance and len(near := near[~zone.allows(starts[near], ends[near], clearance)]):
            clearance -= _CLEARANCE_STEP
    return clearance


def _places(model: Model, count: int, kinds: NDArray[Any]) -> Iterator[Place]:
    assert model.aim is not None
    for state, (x, y, z) in enumerate(np.asarray(model.positions)[:count].tolist()):
        arriving = np.flatnonzero(model.aim == state)
        dwell = model.duration[arriving[kinds[arriving] == ActionKind.WORK]].max(initial=0)
        ends, chances = (
            model.outcomes(arriving[0]) if len(arriving) else (np.array([state]), np.ones(1))
        )
        yield Place(
            model.names[state], (x, y, z), float(dwell), float(chances[ends == state].sum())
        )


def _zones(saved: dict[str, Any]) -> Iterator[Zone]:
    """As they were given, or else as they were drawn."""
    for is_fence, points, radius in saved.get("zones", ()):
        yield Zone((np.array(points),), radius, is_fence)
    for kind in () if "zones" in saved else ("obstacle", "fence"):
        for ring in saved["outlines"].get(kind, ()):
            yield Zone((np.array(ring[:-1]),), is_fence=kind == "fence")


def _route(stops: list[int], briefing: list[Any]) -> DrawnRoute | None:
    """Which legs are survey lines was not kept. The model's ways out allow for them."""
    if not briefing:
        return None
    commands = [[*map(PayloadCommand._make, at_one)] for at_one in briefing[0]]
    legs = tuple(DrawnLeg(end, math.nan, is_line=False) for _, end in pairwise(stops))
    return DrawnRoute(legs, None, Briefing(commands, *briefing[1:]))


def _vehicle(model: Model, origins: NDArray[Any], flow: Flow) -> VehicleProfile:
    """One that always takes as much as the dearest frugal move, and is no faster than those."""
    assert model.pack is not None
    points, speeds = np.asarray(model.positions), np.asarray(model.speed)
    frugal = np.unique(origins * model.num_states + model.aim, return_index=True)[1]
    starts, steps = points[origins[frugal]], points[model.aim][frugal] - points[origins[frugal]]
    lengths = np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), SAME_PLACE)
    through = (steps / lengths * speeds[frugal, None])[:, :2] - np.nan_to_num(flow.at(starts))
    fastest = float(np.fmax.reduce(np.linalg.norm(through, axis=1), initial=0.1))
    # A short move's consumption is mostly rounding, or a take-off.
    long = frugal[model.duration[frugal] >= np.median(model.duration[frugal])]
    unit_wh = model.pack.usable_wh / model.capacity
    watts = float((3600 * unit_wh * model.consumption[long] / model.duration[long]).max())
    return VehicleProfile(
        model.pack._replace(stop_seconds=None), {0: watts, fastest: watts}, margin=0
    )


def _flow(arrows: Reals) -> Flow:
    """From rows of x, y, east and north, on a lattice that leaves out land and still water."""
    xs, ys = np.unique(arrows[:, 0]), np.unique(arrows[:, 1])
    if min(len(xs), len(ys)) < 2 or (arrows[:, 2:] == arrows[0, 2:]).all():
        return SteadyFlow(*arrows[:1, 2:].ravel().tolist())
    spacing = float(min(np.diff(xs).min(), np.diff(ys).min()))
    columns, rows = np.rint((arrows[:, :2] - (xs[0], ys[0])) / spacing).astype(int).T
    vectors = np.zeros((1, rows.max() + 1, columns.max() + 1, 2))
    vectors[0, rows, columns] = arrows[:, 2:]
    xs, ys = (
        first + spacing * (np.arange(count.max() + 2) - 0.5)
        for first, count in ((xs[0], columns), (ys[0], rows))
    )
    return FlowField(Cells(xs, ys), np.zeros(1), 1, vectors)


def _ground(outlines: dict[str, Any], model: Model) -> Ground | None:
    """The samples of the seabed, and the outlines of land at the travel height."""
    if "seabed" in outlines:
        (low, high), z = map(np.array, outlines["seabed"])
        heights = z.reshape(math.isqrt(z.size), -1)
    elif "land" in outlines:
        xy = np.asarray(model.positions)[:, :2]
        margin = _DRAWN_MARGIN * max(float(np.ptp(xy, axis=0).max()), 1.0)
        low, high = xy.min(axis=0) - margin, xy.max(axis=0) + margin
        heights = np.full((_SIDE, _SIDE), -np.inf)
    else:
        return None
    xs, ys = np.linspace(low, high, len(heights) + 1).T
    is_land = heights >= 0
    if "land" in outlines:
        land = Zone(tuple(np.array(ring)[:-1] for ring in outlines["land"]))
        for row, y in enumerate((ys[1:] + ys[:-1]) / 2):
            is_land[row] |= land.contains(
                np.column_stack(np.broadcast_arrays((xs[1:] + xs[:-1]) / 2, y))
            )
    return Ground(Cells(xs, ys), np.where(is_land, UNKNOWN, heights))
