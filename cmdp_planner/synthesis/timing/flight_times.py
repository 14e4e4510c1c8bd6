"""Expected times on a map that knows its pack: at the expected drain, with each charge as it is.

The strategy is followed forward from the state that is asked about, a sortie at a time. Nearly
every sortie begins at the level that the strategy charges to, so its time is found once and kept.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from cmdp_planner.mission import RECURRING, holds
from cmdp_planner.strategy import Strategy

_NEGLIGIBLE = 1e-12  # a probability
_MOST_STEPS = 20_000  # of one sortie, over all the ways that it can turn out

Departure = tuple[int, int, int]  # the awaited waypoint, a dock, and the level on leaving it


class _Sortie(NamedTuple):
    seconds: float  # expected, with the charge that follows it
    then: dict[Departure, float]  # the chance of each next sortie; the rest ends the wait


class FlightTimes:
    def __init__(self, strategy: Strategy) -> None:
        self._strategy, self._model, self._mission = strategy, strategy.model, strategy.mission
        self._docks = frozenset(strategy.mission.reloads.tolist())
        self._recurring = strategy.mission.objective in RECURRING
        self._from_dock: dict[Departure, float] = {}
        self._branches_too_much = False

    def __call__(self, state: int, level: int, waypoint: int) -> float:
        """Infinite where the mission is not guaranteed, and NaN on a map with too many outcomes."""
        mission, legs = self._mission, self._strategy.legs
        needed = legs[waypoint].mission_level(state)
        if needed is None or level < needed:
            return math.inf
        waypoint = mission.advance(waypoint, state)
        if waypoint == len(legs):
            return 0.0
        if state in self._docks:
            stay, departure = self._charge(state, level, waypoint)
            first = _Sortie(stay, {departure: 1.0})
        else:
            first = self._fly(state, level, waypoint)
        self._find_times_from(first.then)
        return first.seconds + sum(p * self._from_dock[dock] for dock, p in first.then.items())

    def _charge(self, dock: int, level: int, waypoint: int) -> tuple[float, Departure]:
        leaving = self._strategy.level_on_leaving(dock, level, waypoint)
        return float(self._model.seconds_to_charge(level, leaving)), (waypoint, dock, leaving)

    def _fly(self, state: int, level: int, waypoint: int) -> _Sortie:
        """Ways that come to the same state and level are joined, the fullest pack first."""
        model, mission, legs = self._model, self._mission, self._strategy.legs
        drain, seconds, then = model.usual_consumption, 0.0, defaultdict[Departure, float](float)
        queue = [(-level, state, waypoint)]
        chances = {queue[0]: 1.0}
        for _ in range(0 if self._branches_too_much else _MOST_STEPS):
            if not queue:
                return _Sortie(seconds, then)
            key = heapq.heappop(queue)
            chance, level, (state, waypoint) = chances.pop(key), -key[0], key[1:]
            action = legs[waypoint].action_at(state, level)
            if action is None:
                return _Sortie(math.inf, {})
            seconds += chance * model.duration.item(action)
            level -= drain.item(action)
            for end, share in zip(*(row.tolist() for row in model.outcomes(action)), strict=True):
                awaited = waypoint
                if holds(mission.waypoints[waypoint], end):
                    awaited = mission.advance(waypoint, end)
                    if self._recurring or awaited == len(legs):
                        continue
                if end in self._docks:
                    stay, departure = self._charge(end, level, awaited)
                    seconds += chance * share * stay
                    then[departure] += chance * share
                elif (key := (-level, end, awaited)) in chances:
                    chances[key] += chance * share
                elif chance * share > _NEGLIGIBLE:
                    chances[key] = chance * share
                    heapq.heappush(queue, key)
        self._branches_too_much = True
        return _Sortie(math.nan, {})

    def _find_times_from(self, departures: dict[Departure, float]) -> None:
        """Later waypoints first. Toward one waypoint, sorties may lead back to each other."""
        sorties: dict[Departure, _Sortie] = {}
        unknown = [*departures]
        while unknown:
            waypoint, dock, level = departure = unknown.pop()
            if departure not in sorties and departure not in self._from_dock:
                sorties[departure] = self._fly(dock, level, waypoint)
                unknown += sorties[departure].then
        for _, group in groupby(sorted(sorties, reverse=True), key=itemgetter(0)):
            row = {departure: number for number, departure in enumerate(group)}
            matrix, seconds = np.eye(len(row)), np.array([sorties[d].seconds for d in row])
            for departure, number in row.items():
                for later, chance in sorties[departure].then.items():
                    if later in row:
                        matrix[number, row[later]] -= chance
                    else:
                        seconds[number] += chance * self._from_dock[later]
            if not np.isfinite(seconds).all():
                seconds[:] = seconds.sum()
            elif np.linalg.matrix_rank(matrix) < len(row):  # it goes round these docks for ever
                seconds[:] = math.inf
            else:
                seconds = np.linalg.solve(matrix, seconds)
            self._from_dock.update(zip(row, seconds.tolist(), strict=True))
