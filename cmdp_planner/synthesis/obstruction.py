"""What in the world stops a mission that no battery makes possible: a barrier, a flow or a slip."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cmdp_planner.model import Indices, Model
from cmdp_planner.model.floor import Mask
from cmdp_planner.model.hindrances import IN_PIXELS, Barrier
from cmdp_planner.model.layout import GridLayout
from cmdp_planner.model.limits import MAX_STATES
from cmdp_planner.site import Site, SiteModel
from cmdp_planner.synthesis.connectivity import reachable, rooms

_DIVISIONS = (2, 4, 5, 10, 20, 50, 100)  # of a cell's side; a round size stays round
_NOTABLE_FLOW = 0.5  # of the vehicle's top speed
_FLOW_SAMPLES = 16  # a side


class Trip(NamedTuple):
    """From an origin to a goal, and on to a reload. Each set has a state that is not avoided."""

    origins: Indices
    goals: Indices | None  # None where only safety is asked for
    reloads: Indices
    avoid: Indices


class _Way(NamedTuple):
    origins: Indices
    ends: Indices
    words: str  # "from ... to ..."


def obstructions(model: Model, trip: Trip) -> list[str]:
    """Sentences that name the cause; none if the map does not tell."""
    if model.layout is not None:
        return _on_a_grid(model, model.layout, trip)
    if isinstance(model, SiteModel):
        return _on_a_site(model, model.site, trip)
    way = _missing_way(model, trip)
    if way is None or (model.pack is None and way.ends is trip.reloads):
        return []  # a map that is written by hand may end its mission in a free wait
    return [_by_avoid(model, way, trip) or f"No actions lead {way.words}."]


def headwind(model: Model) -> list[str]:
    """A flow that closes no way may still be why a mission takes so much."""
    layout = model.layout
    if layout is None or (propulsion := layout.propulsion) is None:
        return []
    flow = layout.peak_flow(layout.free)
    if flow + propulsion.gust < _NOTABLE_FLOW * propulsion.top_speed:
        return []
    return [f"The {propulsion.medium} {propulsion.against(flow)}."]


def _way(model: Model, trip: Trip, origins: Indices, ends: Indices) -> _Way:
    def named(states: Indices) -> str:
        if states is trip.reloads and len(states) > 1:
            return "a reload"
        more = f" or {len(states) - 1:,} more" if len(states) > 1 else ""
        first = repr(model.names[int(states[0])])
        return f"the reload {first}" if states is trip.reloads else f"{first}{more}"

    return _Way(origins, ends, f"from {named(origins)} to {named(ends)}")


def _missing_way(model: Model, trip: Trip) -> _Way | None:
    """The first part of the trip along which no actions lead."""
    origins = trip.origins
    for ends in (trip.goals, trip.reloads):
        if ends is not None:
            found = ends[reachable(model, origins, trip.avoid)[ends]]
            if not len(found):
                return _way(model, trip, origins, ends)
            origins = found
    return None


def _by_avoid(model: Model, way: _Way, trip: Trip) -> str:
    if len(trip.avoid) and reachable(model, way.origins, trip.avoid[:0])[way.ends].any():
        return f"Every way {way.words} is closed by {Barrier.AVOID.described()}."
    return ""


def _on_a_site(model: Model, site: Site, trip: Trip) -> list[str]:
    way = _missing_way(model, trip)
    if way is None:
        return []
    if avoided := _by_avoid(model, way, trip):
        return [avoided]
    present = {
        "obstacles": any(not zone.is_fence for zone in site.zones),
        "the fence": any(zone.is_fence for zone in site.zones),
        Barrier.LAND.described(): bool(site.grounds_at(site.travel_z)),
    }
    barriers = " or ".join(name for name, is_there in present.items() if is_there)
    _, flows = site.flow_around(np.asarray(model.positions), _FLOW_SAMPLES)
    closed = f"closed by {barriers}, with the clearance"
    if not len(flows):
        return [f"Every way {way.words} is {closed}." if barriers else f"No leg leads {way.words}."]
    flow = np.linalg.norm(flows, axis=1).max()
    strong = (
        f"is too strong for the vehicle: it reaches {flow:.3g} m/s at the travel height, "
        "before `flow_error` and gusts"
    )
    # A barrier closes a leg in both directions.
    if not barriers or reachable(model, way.ends, trip.avoid[:0])[way.origins].any():
        return [f"No leg leads {way.words}, because the wind or current {strong}."]
    return [f"Every way {way.words} is {closed}, or else the wind or current {strong}."]


def _on_a_grid(model: Model, layout: GridLayout, trip: Trip) -> list[str]:
    avoided = np.zeros_like(layout.free)
    avoided.flat[layout.cells[trip.avoid]] = True
    grid = _Grid(layout, avoided)
    room = rooms(grid.open)
    for ends in (trip.goals, trip.reloads):
        if ends is not None and not grid.joins(room, way := _way(model, trip, trip.origins, ends)):
            return grid.barriers_across(way)
    around = grid.open & np.isin(room, room.flat[layout.cells[trip.origins]])
    if around.sum() == 1:
        alone = layout[int(layout.states[around][0])]
        return [f"No cell that the vehicle may enter adjoins {alone!r}."]
    if layout.propulsion is None:
        return []
    return _by_motion(layout, layout.peak_flow(around), _missing_way(model, trip))


def _by_motion(layout: GridLayout, flow: float, way: _Way | None) -> list[str]:
    """Free cells join the places, so it is the moves between them that fail."""
    propulsion = layout.propulsion
    assert propulsion is not None
    found = [] if way is None else [f"No moves lead {way.words}."]
    if propulsion.may_stop(flow, propulsion.top_speed):
        found.append(f"The {propulsion.medium} is too strong: it {propulsion.against(flow)}.")
    elif propulsion.steady_speed and propulsion.may_stop(flow, propulsion.steady_speed):
        found.append(
            f"The {propulsion.medium} is too strong for the moves that never slip, which make "
            f"{propulsion.steady_speed:.3g} m/s: it {propulsion.against(flow)}."
        )
    if not propulsion.steady_speed:
        found.append(
            "Every move may slip, so none runs along a wall or is sure to end at a reload; "
            "add a move with no `slip`."
        )
    return found


class _Grid:
    """Tries a grid with some of its barriers lifted, and with smaller cells."""

    def __init__(self, layout: GridLayout, avoided: Mask) -> None:
        self._layout = layout
        barriers = layout.closing(avoided, Barrier.AVOID).barriers
        assert barriers is not None
        # A mask is often painted on a copy of the walls, and unknown space begins behind them.
        barriers[barriers & Barrier.WALL > 0] &= ~np.uint8(Barrier.UNKNOWN | Barrier.KEEPOUT)
        self._barriers = barriers
        self._unexplained = ~layout.free & (barriers == 0)  # in a binary map that does not say
        self.open: Mask = layout.free & ~avoided

    def joins(self, room: Indices, way: _Way) -> bool:
        here, there = (room.flat[self._layout.cells[states]] for states in way[:2])
        return bool(np.isin(there[there > 0], here).any())

    def barriers_across(self, way: _Way) -> list[str]:
        barriers, size = self._fewest_to_lift(way), self._cell_size_that_joins(way)
        closed = f"Every way {way.words} is closed by {barriers.described()}."
        if size is None:
            return [closed]
        narrow = (
            f"There is no path {way.words} at this cell size, {self._layout.cell_size[0]:g} m, "
            "since a cell that overlaps a blocked pixel is blocked. "
            f"A cell_size of {size:g} opens one; see that the vehicle fits through it."
        )
        return [narrow] if Barrier.WALL in barriers else [closed, narrow]

    def _fewest_to_lift(self, way: _Way) -> Barrier:
        """Lift them all, and put back each kind that leaves a way, the hardest to change first."""
        lifted = Barrier(int(np.bitwise_or.reduce(self._barriers, axis=None)))
        if not self.joins(rooms(self._without(lifted)), way):
            return Barrier(0)
        for barrier in Barrier:
            if barrier in lifted and self.joins(rooms(self._without(lifted ^ barrier)), way):
                lifted ^= barrier
        return lifted

    def _cell_size_that_joins(self, way: _Way) -> float | None:
        floor = self._layout.floor
        if floor is None:
            return None
        pixels, otherwise_open = floor.blocked(), self._without(IN_PIXELS)
        for parts in _DIVISIONS:
            if otherwise_open.size * parts**2 > MAX_STATES:
                break
            finer = replace(floor.overlay, scale=floor.overlay.scale / parts)
            free = otherwise_open.repeat(parts, axis=0).repeat(parts, axis=1)
            free &= ~finer.touching(pixels, free.shape, outside=True)
            if self.joins(rooms(free)[parts // 2 :: parts, parts // 2 :: parts], way):
                return self._layout.cell_size[0] / parts
            if finer.scale <= 0.5:  # every free pixel holds a whole cell
                break
        return None

    def _without(self, lifted: Barrier) -> Mask:
        return np.asarray((self._barriers & ~np.uint8(lifted) == 0) & ~self._unexplained)
