"""From any point of a site to its states: out of a zone, up, and round every zone and block.

The planner chooses among these courses, and the adapter finds its own when it is left alone.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmdp_planner.earth import Reals
from cmdp_planner.geometry import SAME_PLACE, Point, share_along
from cmdp_planner.model import Model
from cmdp_planner.site.block import BERTH, IN_LINE, Block
from cmdp_planner.site.course import Course
from cmdp_planner.site.fares import Fares
from cmdp_planner.site.lines import SiteLines
from cmdp_planner.site.model import ActionKind, SiteModel
from cmdp_planner.site.outlines import trespass_at, way_out, zone_corners

States = NDArray[np.intp]

_ON_THE_LINE = 3.0  # metres
_BESIDE = 5.0  # metres from a state, which is flown straight at any height
# Metres beyond the clearance. A vehicle turns short of a corner, so the second is a last resort.
_ROOMS = 2.5, 0.1
_NEAREST_STOPS, _NEAREST_ALONG_LEGS, _NEAREST_CORNERS = 40, 12, 64
_FAN_RAYS, _FAN_SHARES = 12, (0.1, 0.25, 0.5, 1.0, 1.5)  # of the way to the farthest state


@lru_cache(maxsize=4)
def pathfinder_of(model: Model) -> Pathfinder | None:
    """None for a map that is no site."""
    return Pathfinder(model) if isinstance(model, SiteModel) else None


class Pathfinder:
    def __init__(self, model: SiteModel) -> None:
        self.site, self.lines = model.site, SiteLines(model)
        self.fares = Fares(model, self.lines.origins)
        self._model = model
        # A vehicle that follows a line may use up half of the clearance.
        self._lenient = replace(self.site, clearance=self.site.clearance / 2, ground=None)

    def position(self, state: int) -> Point:
        x, y, z = self.lines.points[state].tolist()
        return x, y, z

    def kind(self, action: int) -> ActionKind:
        return self._model.kind(action)

    def with_height(self, point: Point) -> Point:
        """A site whose states are all at one height leaves the vehicle's out."""
        return (*point[:2], self.lines.points.item(0, 2)) if math.isnan(point[2]) else point

    def is_clear(self, start: Point, end: Point) -> bool:
        """Whether a vehicle that is under way may go on straight to its goal."""
        ground, line = self.site.ground, np.array([start, end])
        if not self._lenient.is_free(start, end)[0]:
            return False
        if ground is None:
            return True
        line[:, 2] += ground.clearance / 2
        return bool(ground.is_below(line[:1], line[1:])[0])

    def actions_at(self, point: Point) -> States:
        """Those on whose line the point is."""
        return np.flatnonzero(self.lines.distances(point) <= _ON_THE_LINE)

    def may_end_at(self, state: int) -> bool:
        """Only work ends at a place with work, and only a landing at a dock that may refuse."""
        places = self.site.places
        return state >= len(places) or (not places[state].dwell and places[state].chance == 1)

    def states_near(self, point: Point) -> list[int]:
        """Those at which the map is worth joining: the nearest, and those over docks."""
        away = np.linalg.norm(self.lines.points - point, axis=1)
        along_legs, actions = self.fares.is_passed_at_speed, self.actions_at(point)
        found = [np.flatnonzero(away <= _BESIDE), self.lines.origins[actions]]
        found.append(self.lines.aims[actions])
        for wanted, count in (
            (along_legs, _NEAREST_ALONG_LEGS),
            (~along_legs, _NEAREST_STOPS),
            (self.is_over_a_dock, _NEAREST_STOPS),
        ):
            states = np.flatnonzero(wanted & self._is_in_the_open)
            found.append(states[away[states].argsort(kind="stable")[:count]])
        return list(filter(self.may_end_at, np.unique(np.concatenate(found)).tolist()))

    def courses(
        self, start: Point, states: Iterable[int], blocks: Sequence[Block] = ()
    ) -> dict[int, Course]:
        """The shortest course from rest to each of these states that has one."""
        states = list(states)
        paths = {s: [self.position(s)] for s in self._straight_on(start, states, blocks)}
        others, exit_lines = [state for state in states if state not in paths], 0
        ends, (roomy, tight) = self.lines.points[others], (_ROOMS[0], _ROOMS[-1])
        # The last try is for a nearest way out that leads into a pocket between zones.
        for room, in_sight_of in ((roomy, None), (tight, None), (roomy, ends)) if others else ():
            if (out := self._into_the_open(start, room, in_sight_of)) is not None:
                exit_lines = len(out)
                if onward := self._onward(out[-1] if out else start, ends, blocks, room):
                    paths |= {others[row]: [*out, *path] for row, path in onward.items()}
                    break
        return self._priced(start, paths, set(others), exit_lines)

    def course_along(self, start: Point, state: int, blocks: Sequence[Block]) -> Course | None:
        """It keeps to the straight line, and leaves it only to pass the blocks on it."""
        end, across = self.position(state), []
        length = math.dist(start[:2], end[:2])
        for block in blocks:
            if block.bars(start, end)[0]:
                abreast = share_along(block.centre, start, end)
                across += [abreast + side * (block.radius + BERTH) / length for side in (-1, 1)]
        shares = np.clip([min(across, default=1.0), max(across, default=1.0)], 0, 1)
        off, on = start + shares[:, None] * np.subtract(end, start)
        x, y, z = off.tolist()
        path: list[Point] = [start, (x, y, z)]
        path += self._into_the_open(path[-1], _ROOMS[0]) or []
        if not (round_them := self._onward(path[-1], on[None], blocks, _ROOMS[0])):
            return None
        path += [*round_them[0], end]
        path = [there for here, there in pairwise(path) if math.dist(here, there) > SAME_PLACE]
        return self._priced(start, {state: path}, set(), 0).get(state)

    def _straight_on(self, start: Point, states: list[int], blocks: Sequence[Block]) -> list[int]:
        """A vehicle that is on one of the map's lines may follow it either way, however low."""
        actions = self.actions_at(start)
        ends = {*self.lines.origins[actions].tolist(), *self.lines.aims[actions].tolist()}
        near = [s for s in states if s in ends or math.dist(start, self.position(s)) <= _BESIDE]
        points = self.lines.points[near]
        is_open = _avoid(blocks, start, points)
        return [
            state
            for state, unblocked in zip(near, is_open, strict=True)
            if unblocked and self.is_clear(start, self.position(state))
        ]

    def _is_low(self, z: ArrayLike) -> NDArray[np.bool_]:
        """Nothing moves sideways nearer the surface than the travel height."""
        return np.asarray((np.asarray(z) - self.site.travel_z) * self.site.outward < -SAME_PLACE)

    def _into_the_open(
        self, start: Point, room: float, in_sight_of: Reals | None = None
    ) -> list[Point] | None:
        """The ends of the lines to a free point that is not low; None if there is none."""
        site, (x, y, z) = self.site, start
        here, at_travel = np.array([start]), np.array([(x, y, site.travel_z)])
        is_aground = not site.is_off_the_ground(here, here)[0]
        level = site.travel_z if is_aground or self._is_low(z) else z
        climbs_first = site.is_off_the_ground(at_travel, at_travel)[0]  # but not into a shoal
        path = [(x, y, level)] if level != z and climbs_first else []
        last = path[-1] if path else start
        if site.is_free((x, y, level), (x, y, level))[0]:
            return path
        if (out := way_out(site, last, level, room, in_sight_of)) is None:
            return None
        return [*path, out] if out[2] == level else [*path, out, (*out[:2], level)]

    def _onward(
        self, start: Point, points: Reals, blocks: Sequence[Block], room: float
    ) -> dict[int, list[Point]]:
        """The way to each point that has one, by its row. One that is low is come to from above."""
        gates = points.copy()
        gates[self._is_low(points[:, 2]), 2] = self.site.travel_z
        corners = self._corners(start, gates, blocks, room)
        nodes = np.concatenate([[start], corners, gates])
        before = self._shortest(nodes, 1 + len(corners), blocks, backs_off=room == _ROOMS[0])
        first = len(nodes) - len(points)
        is_reached = before[first:] >= 0
        is_reached[is_reached] = self.site.is_free(gates[is_reached], points[is_reached])
        paths = {}
        for row in np.flatnonzero(is_reached).tolist():
            x, y, z = points[row].tolist()
            path, node = [(x, y, z)], first + row
            while node:
                x, y, z = nodes[node].tolist()
                path += [(x, y, z)] if (x, y, z) != path[-1] else []
                node = before[node]
            paths[row] = path[::-1]
        return paths

    def _corners(self, start: Point, gates: Reals, blocks: Sequence[Block], room: float) -> Reals:
        """Where a course may turn. Land has no corners, so the map's stops stand in for them."""
        site, here = self.site, np.array(start[:2])
        xy = self._zone_corners[room]
        if site.ground is not None or site.flow.varies:
            stops = ~self.fares.is_passed_at_speed & self._is_in_the_open
            xy = np.concatenate([xy, np.unique(self.lines.points[stops, :2], axis=0)])
        most = _NEAREST_CORNERS if room == _ROOMS[0] else 4 * _NEAREST_CORNERS
        found = [xy[np.linalg.norm(xy - here, axis=1).argsort(kind="stable")[:most]], here[None]]
        found += [block.corners() for block in blocks]
        found += [[here - BERTH * block.heading] for block in blocks if block.is_touched(start)]
        if room != _ROOMS[0]:
            turns = np.arange(_FAN_RAYS) * math.tau / _FAN_RAYS
            reach = np.linalg.norm(gates[:, :2] - here, axis=1).max()
            rays = reach * np.column_stack([np.cos(turns), np.sin(turns)])
            found += [here + share * rays for share in _FAN_SHARES]
        xy = np.concatenate(found)
        corners = np.column_stack([xy, np.full(len(xy), site.travel_z)])
        return corners[site.is_free(corners, corners)]

    def _shortest(
        self, nodes: Reals, turning: int, blocks: Sequence[Block], *, backs_off: bool
    ) -> States:
        """Per node, the one before it on the way from the first, or -1.

        Only the first `turning` nodes are passed through. Each round adds a line, and looks only
        along those that would be a gain. A stop counts as the metres that it loses.
        """
        vehicle = self.site.conditions.vehicle
        stop = vehicle.top_speed**2 / vehicle.assumed_acceleration
        metres, before = np.full(len(nodes), np.inf), np.full(len(nodes), -1)
        metres[0], ring = 0.0, np.array([0])
        touched = [block for block in blocks if backs_off and block.is_touched(tuple(nodes[0]))]
        while len(ring):
            steps = nodes - nodes[ring, None]
            lengths = np.linalg.norm(steps, axis=2)
            total = metres[ring, None] + lengths + stop
            if touched and ring[0] == 0:  # only the way that it came is known to be open
                across = np.linalg.norm(steps[..., :2], axis=2).clip(SAME_PLACE)
                back = np.max([-steps[..., :2] @ block.heading for block in touched], axis=0)
                total[back < IN_LINE * across] = np.inf
            rows, ends = np.nonzero(total < metres - SAME_PLACE)
            is_open = _avoid(blocks, nodes[ring[rows]], nodes[ends])
            rows, ends = rows[is_open], ends[is_open]
            is_open = self.site.is_free(nodes[ring[rows]], nodes[ends])
            order = total[rows[is_open], ends[is_open]].argsort(kind="stable")
            rows, ends = rows[is_open][order], ends[is_open][order]
            ends, best = np.unique(ends, return_index=True)
            metres[ends], before[ends] = total[rows[best], ends], ring[rows[best]]
            ring = ends[ends < turning]
        return before

    def _priced(
        self, start: Point, paths: dict[int, list[Point]], leaving: set[int], exit_lines: int
    ) -> dict[int, Course]:
        """The paths to the states in `leaving` begin with the same `exit_lines` lines."""
        lines = {
            state: list(zip([start, *path], path, strict=False)) for state, path in paths.items()
        }
        way_in = next((lines[state][:exit_lines] for state in leaving if state in lines), [])
        others = list(
            {line: None for path in lines.values() for line in path if line not in way_in}
        )
        fare: dict[tuple[Point, Point], tuple[float, ...]] = {}  # speed, seconds and levels
        for batch, price in ((way_in, self.fares.way_out), (others, self.fares.lines)):
            if batch:
                columns = (column.tolist() for column in price(*np.array(batch).swapaxes(0, 1)))
                fare |= dict(zip(batch, zip(*columns, strict=True), strict=True))
        trespass, courses = trespass_at(self.site, start) if way_in else None, {}
        for state, path in paths.items():
            speeds, seconds, levels = zip(*(fare[line] for line in lines[state]), strict=True)
            levels = *levels[:-1], levels[-1] + self.fares.arrival(state, path[-1])
            if math.isfinite(sum(levels)):
                leaves = trespass if state in leaving else None
                courses[state] = Course(state, (start, *path), speeds, levels, sum(seconds), leaves)
        return courses

    @cached_property
    def _zone_corners(self) -> dict[float, Reals]:
        return {room: zone_corners(self.site, room) for room in _ROOMS}

    @cached_property
    def _is_in_the_open(self) -> NDArray[np.bool_]:
        """Per state, whether a line from anywhere may end there."""
        model, heights, docks = self._model, self.lines.points[:, 2], self.site.reloads
        found = ~self._is_low(heights) & (np.diff(model.action_start) > 0)
        found[docks] &= np.abs(heights[docks] - self.site.travel_z) <= SAME_PLACE
        found[self.lines.aims[model.action_kind == ActionKind.WORK]] = False
        return np.asarray(found)

    @cached_property
    def is_over_a_dock(self) -> NDArray[np.bool_]:
        """Per state. A dock that is in the open itself counts."""
        found = np.isin(np.arange(self._model.num_states), self.site.reloads)
        for x, y, _ in self.site.positions[self.site.reloads].tolist():
            found |= np.hypot(*(self.lines.points[:, :2] - (x, y)).T) <= SAME_PLACE
        return found


def _avoid(blocks: Sequence[Block], starts: ArrayLike, ends: Reals) -> NDArray[np.bool_]:
    """Whether each line leads into no block."""
    is_open = np.ones(len(ends), bool)
    for block in blocks:
        is_open &= ~block.bars(starts, ends)
    return is_open
