"""The states of a site, and the straight moves between them.

A long leg is cut into steps, with states of its own for each direction. The vehicle passes those
at speed, and from each it can go on, go back, or turn for a dock.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmdp_planner.errors import LimitError
from cmdp_planner.roadmap.free_space import FreeSpace
from cmdp_planner.roadmap.routes import shortest_ways, stop_length
from cmdp_planner.roadmap.stops import SAME_POINT, OneWay, Roadmap
from cmdp_planner.site import ActionKind, Site
from cmdp_planner.vehicle.motion import Reals

Ints = NDArray[np.intp]

STEPS_PER_PACK = 16
MAX_STEP_STATES = 100_000

_USUAL_STEP_STATES = 3000  # past this, steps grow unless the site sets them
_LEAST_STEPS = 8  # across the whole site
_LONG_LEG = 0.25  # of the range
_LEAST_GRADED = 4  # steps, so that the others grow by a quarter at most
_LAST_STEP = 0.25  # of an even step
_TURN_DOCKS = 4
_SHORTCUT_STOPS = 5  # along a way to a dock, that a turn may head for


class Moves(NamedTuple):
    origin: Ints
    end: Ints
    kind: Ints
    toward: Ints  # the stop that it is named after
    leg: Ints  # that it flies along, in the leg's own direction; -1 for any other move


class Network:
    """The roadmap's stops are the first states, and the states along legs follow."""

    def __init__(self, space: FreeSpace, roadmap: Roadmap) -> None:
        self._site = site = space.site
        self._space, self._roadmap = space, roadmap
        self.stops = len(roadmap.names)
        at = np.array(roadmap.points)
        both = [*roadmap.legs, *(leg[::-1] for leg in roadmap.legs)]
        table = [*(OneWay(*leg, leads_home=True) for leg in both), *roadmap.one_way]
        self._legs = legs = np.array([leg[:2] for leg in table], np.intp).reshape(-1, 2)
        self._is_one_way = np.arange(len(table)) >= len(both)
        self._leads_home = np.array([leg.leads_home for leg in table], bool)
        # By leg, and last for the moves that have none.
        self.set_speed: Reals = np.array([*(leg.speed for leg in table), np.nan])
        self.is_drawn = np.array([*(leg.is_drawn for leg in table), False])
        self.is_final = np.array([*(leg.is_final for leg in table), False])
        span = at[legs[:, 1]] - at[legs[:, 0]]
        self._lengths = np.linalg.norm(span, axis=1)
        self.step = _step_length(site, at, self._lengths)
        self._steps = steps = np.maximum(np.ceil(self._lengths / self.step - 0.25), 1).astype(int)
        steps[[end < len(site.places) and site.places[end].chance < 1 for end in legs[:, 1]]] = 1

        # Per state along a leg: which leg, and how many steps into it.
        self._leg = np.repeat(np.arange(len(legs)), steps - 1)
        self._first = self.stops + np.cumsum(steps - 1) - (steps - 1)
        self._number = self.stops + np.arange(len(self._leg)) - self._first[self._leg] + 1
        share = self._number * self._step_shares()[self._leg]
        self.points: Reals = np.concatenate(
            [at, at[legs[self._leg, 0]] + span[self._leg] * share[:, None]]
        )
        heading = span[self._leg] / self._lengths[self._leg, None]
        self.heading: Reals = np.concatenate([np.zeros_like(at), heading])  # 0 at rest

    def names(self) -> list[str]:
        """No name that is made up takes one that is in use."""
        taken: dict[str, None] = {}

        def add(name: str) -> str:
            while name in taken:
                name += "'"
            taken[name] = None
            return name

        stops = [*map(add, self._roadmap.names)]
        legs = zip(self._legs[self._leg].tolist(), self._steps[self._leg].tolist(), strict=True)
        for ((start, end), steps), number in zip(legs, self._number.tolist(), strict=True):
            add(f"{stops[start]} to {stops[end]} {number}/{steps}")
        return [*taken]

    def moves(self) -> Moves:
        leg = np.repeat(np.arange(len(self._legs)), self._steps)
        number = np.arange(len(leg)) - np.repeat(np.cumsum(self._steps) - self._steps, self._steps)
        here, after = self._state(leg, number), self._state(leg, number + 1)
        start, end = self._legs[leg].T
        long, cut = after != end, self._steps[leg] > 1
        arrival, place = np.array(self._roadmap.work, np.intp).reshape(-1, 2).T
        step = np.where(self._lengths[leg] > SAME_POINT, ActionKind.STEP, ActionKind.HANDOVER)
        back = cut & (long | ~self._is_one_way[leg])
        parts: list[tuple[ArrayLike, ...]] = [
            (here, after, step, end, leg),
            (here[long], end[long], ActionKind.NONSTOP, end[long], leg[long]),
            (after[back], here[back], ActionKind.BACK, start[back], -1),
            (*self._turns(), -1),
            (arrival, place, ActionKind.WORK, place, -1),
            (place, arrival, ActionKind.HANDOVER, arrival, -1),
        ]
        moves = Moves._make(np.concatenate([np.broadcast_arrays(*part) for part in parts], axis=1))
        # A turn may be a move that the state has already.
        first = np.unique(moves.origin * len(self.points) + moves.end, return_index=True)[1]
        return Moves._make(column[np.sort(first)] for column in moves)

    def _step_shares(self) -> Reals:
        """Per leg, the share of it that each step but the last takes.

        An attempt takes a step only if its bound leaves the way home. That is tightest at a
        place, so the last step of a long leg to one is short.
        """
        site, steps = self._site, self._steps
        gates = np.delete(self._roadmap.gates, [*site.docks])
        long = (self._lengths > _LONG_LEG * _full_range(site)) & (steps >= _LEAST_GRADED)
        graded = np.isin(self._legs[:, 1], gates) & long & (site.step is None)
        share: Reals = 1 / steps
        last = np.maximum(_LAST_STEP * share[graded], _braking(site) / self._lengths[graded])
        share[graded] = np.maximum((1 - last) / (steps[graded] - 1), share[graded])
        return share

    def _state(self, leg: Ints, number: Ints) -> Ints:
        start, end = self._legs[leg].T
        inside = np.where(number == self._steps[leg], end, self._first[leg] + number - 1)
        return np.asarray(np.where(number == 0, start, inside))

    def _turns(self) -> tuple[Ints, Ints, ActionKind, Ints]:
        """For each state and near dock, the stop in plain sight from which that dock is nearest."""
        site, points = self._site, self.points
        weights = (self._lengths + stop_length(site))[self._leads_home]
        from_docks = self._legs[self._leads_home, ::-1]
        left, onward = shortest_ways(from_docks, weights, self.stops, site.docks)
        onward = np.where(onward < 0, np.arange(self.stops), onward)
        gates = np.array(self._roadmap.gates)[[*site.docks]]
        twin = np.array([self._roadmap.homeward.get(stop, stop) for stop in range(self.stops)])
        state, dock = self._near_docks(gates, left[:, twin])
        ends = np.concatenate(
            [np.arange(self.stops).repeat(2).reshape(-1, 2), self._legs[self._leg]]
        )
        ends = ends[state]
        ways = [twin[ends]]
        for _ in range(_SHORTCUT_STOPS):
            ways.append(onward[dock[:, None], ways[-1]])
        stops = np.column_stack([*ways, gates[dock]])
        cost = np.linalg.norm(points[stops] - points[state, None], axis=2)
        cost[cost <= SAME_POINT] = np.inf
        cost += left[dock[:, None], stops]
        # Between a place and its gate, the vehicle keeps to its line.
        on_routes = np.isin(np.arange(self.stops), self._roadmap.on_routes)
        own = (stops == ends[:, :1]) | (stops == ends[:, 1:])
        free = on_routes[ends].all(axis=1, keepdims=True) & on_routes[stops]
        cost[~(own | (free & ~self._waypoints()[stops]))] = np.inf
        cost[self._is_committed()[state]] = np.inf

        chosen, rows = np.full(len(state), -1), np.arange(len(state))
        while len(rows := rows[np.isfinite(cost[rows]).any(axis=1)]):
            best = stops[rows, cost[rows].argmin(axis=1)]
            clear = self._space.is_open(points[state[rows]], points[best])
            chosen[rows[clear]] = best[clear]
            cost[rows] = np.where(stops[rows] == best[:, None], np.inf, cost[rows])
            rows = rows[~clear]
        found = (chosen >= 0) & (state != gates[dock])
        return state[found], chosen[found], ActionKind.TURN, chosen[found]

    def _waypoints(self) -> NDArray[np.bool_]:
        """Per stop, whether a turn to it would visit a mission's waypoint by a short cut."""
        found = np.isin(np.arange(self.stops), self._roadmap.drawn)
        found[[*self._site.docks]] = False
        return found

    def _is_committed(self) -> NDArray[np.bool_]:
        """Per state, whether it is on a mission's way to its landing."""
        starts = self._legs[self.is_final[:-1], 0]
        held = [arrival for arrival, place in self._roadmap.work if place in starts]
        at_stops = np.isin(np.arange(self.stops), [*starts, *held])
        return np.concatenate([at_stops, self.is_final[self._leg]])

    def _near_docks(self, gates: Ints, left: Reals) -> tuple[Ints, Ints]:
        """Pairs of a state and a dock's number: its nearest few, and its nearest sure one."""
        stop = np.concatenate([np.arange(self.stops), self._legs[self._leg, 1]])
        east, north = (self.points[:, axis, None] - self.points[gates, axis] for axis in (0, 1))
        apart = np.where(np.isfinite(left.T[stop]), np.hypot(east, north), np.inf)
        sure = np.array([self._site.places[dock].chance == 1 for dock in self._site.docks])
        near = np.zeros(apart.shape, bool)
        for distance, most in ((apart, _TURN_DOCKS), (np.where(sure, apart, np.inf), 1)):
            np.put_along_axis(near, distance.argsort(axis=1, kind="stable")[:, :most], True, axis=1)
        state, dock = np.nonzero(near)
        return state, dock


def _step_length(site: Site, stops: Reals, lengths: Reals) -> float:
    """Long enough to brake in, and short enough to turn back in time."""
    total = float(lengths.sum())
    if site.step is not None:
        if total / site.step > MAX_STEP_STATES:
            raise LimitError(
                f"steps of {site.step:g} m would make {total / site.step:,.0f} states and the "
                f"limit is {MAX_STEP_STATES:,}; "
                f"set `step` to {total / MAX_STEP_STATES + 1:.0f} or more"
            )
        return site.step
    extent = float(np.linalg.norm(np.ptp(stops, axis=0)))
    wanted = min(_full_range(site) / STEPS_PER_PACK, extent / _LEAST_STEPS)
    return max(wanted, _braking(site), total / _USUAL_STEP_STATES)


def _full_range(site: Site) -> float:
    speed, watts = site.conditions.cruise()
    return speed * site.conditions.vehicle.battery.usable_wh * 3600 / max(watts, 1e-9)


def _braking(site: Site) -> float:
    """Metres that are ample to stop in."""
    vehicle = site.conditions.vehicle
    return 2 * vehicle.top_speed**2 / vehicle.assumed_acceleration
