"""The flight that a strategy plans when every move reaches its aim, as sorties in real units.

The table of `solve`, its JSON, the pictures and the files for other programs are all made from an
`Itinerary`. It needs a map that knows its pack.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from cmdp_planner.mission import Lap, Mission
from cmdp_planner.model import Levels, Model
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis import solve_mission
from cmdp_planner.synthesis.qualitative import Progress

SPARE = 0.05  # of the usable energy, which a fixed route leaves over if it can

_MOST_STEPS = 100_000


class Arrival(NamedTuple):
    """The vehicle at one state. The first of a sortie is its departure."""

    state: int
    seconds: float  # since the mission began
    level: int
    action: int | None = None  # that led here
    visits: range = range(0)  # the waypoints that this completes, by index


class Sortie(NamedTuple):
    """From a dock, or the start, to the next dock."""

    arrivals: list[Arrival]
    charge: int  # the levels that were taken on before it

    @property
    def states(self) -> list[int]:
        return [arrival.state for arrival in self.arrivals]

    @property
    def actions(self) -> list[int]:
        return [arrival.action for arrival in self.arrivals if arrival.action is not None]

    @property
    def start(self) -> float:
        return self.arrivals[0].seconds

    @property
    def end(self) -> float:
        return self.arrivals[-1].seconds

    @property
    def drain(self) -> int:
        return self.arrivals[0].level - self.arrivals[-1].level

    @property
    def places(self) -> list[int]:
        """Where it starts, the targets that it visits, and where it ends."""
        first, *between, last = self.arrivals
        return [first.state, *(one.state for one in between if one.visits), last.state]


@dataclass(frozen=True, eq=False)
class Itinerary:
    """The mission, or one lap of it, and then the way to a dock."""

    model: Model
    mission: Mission
    start: int
    sorties: list[Sortie]  # none if the mission is accomplished at the dock where it starts

    @classmethod
    def along(
        cls,
        model: Model,
        mission: Mission,
        start: int,
        level: int,
        actions: list[int],
        drain: Levels,
        strategy: Strategy | None = None,
    ) -> Itinerary:
        """Each charge is to full, unless a `strategy` says otherwise."""
        sorties: list[Sortie] = []
        lap, here = Lap(mission, start), Arrival(start, 0.0, level)
        for action in actions:
            if not sorties or mission.is_reload(here.state):
                charge = mission.capacity - here.level if mission.is_reload(here.state) else 0
                if strategy is not None:
                    leaving = strategy.level_on_leaving(here.state, here.level, lap.waypoint)
                    charge = leaving - here.level
                seconds = here.seconds + float(
                    model.seconds_to_charge(here.level, here.level + charge)
                )
                sorties.append(
                    Sortie([here := Arrival(here.state, seconds, here.level + charge)], charge)
                )
            state, seconds = _aim(model, action), here.seconds + model.duration.item(action)
            visits = range(0) if lap.completed else lap.visit(state)
            here = Arrival(state, seconds, here.level - drain.item(action), action, visits)
            sorties[-1].arrivals.append(here)
        return cls(model, mission, start, sorties)

    @cached_property
    def arrivals(self) -> list[Arrival]:
        """A dock between two sorties is here twice: on arrival, and on leaving."""
        return [arrival for sortie in self.sorties for arrival in sortie.arrivals]

    @property
    def actions(self) -> list[int]:
        return [action for sortie in self.sorties for action in sortie.actions]

    @property
    def seconds(self) -> float:
        return self.sorties[-1].end if self.sorties else 0.0

    @property
    def seconds_to_last_target(self) -> float:
        return max((arrival.seconds for arrival in self.arrivals if arrival.visits), default=0.0)

    @property
    def lowest_level(self) -> int:
        return min((arrival.level for arrival in self.arrivals), default=self.mission.capacity)

    def wh(self, levels: float) -> float:
        assert self.model.pack is not None
        return levels * self.model.pack.usable_wh / max(self.model.capacity, 1)

    def to_dict(self) -> dict[str, Any]:
        """Fit for JSON. A point of a path is x, y, z and the seconds since the mission began."""
        positions = self.model.positions

        def point(arrival: Arrival) -> list[float | None]:
            xyz = [math.nan] * 3 if positions is None else positions[arrival.state].tolist()
            return [None if math.isnan(n) else round(n, 6) for n in (*xyz, arrival.seconds)]

        return {
            "seconds": round(self.seconds, 6),
            "wh": round(self.wh(sum(sortie.drain for sortie in self.sorties)), 6),
            "sorties": [
                {
                    "start": round(sortie.start, 6),
                    "seconds": round(sortie.end - sortie.start, 6),
                    "wh": round(self.wh(sortie.drain), 6),
                    "charge_wh": round(self.wh(sortie.charge), 6),
                    "places": [self.model.names[state] for state in sortie.places],
                    "path": [*map(point, sortie.arrivals)],
                }
                for sortie in self.sorties
            ],
        }


class Flights:
    """The ways in which one strategy may be flown from one start, by default on a full pack."""

    def __init__(
        self,
        strategy: Strategy,
        start: int,
        level: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._strategy, self._start, self._progress = strategy, start, progress
        self._model, self._mission = strategy.model, strategy.mission
        self._level = self._mission.capacity if level is None else level
        homing = replace(self._mission, objective="reach", waypoints=(self._mission.reloads,))
        self._home = solve_mission(self._model, homing, "auto", None, progress)

    @cached_property
    def expected(self) -> Itinerary:
        """As the planner node flies it when every move drains what is expected."""
        return self._flown(self._model.usual_consumption)

    @cached_property
    def worst(self) -> Itinerary:
        """As it flies when every move takes its bound."""
        return self._flown(self._model.consumption)

    @cached_property
    def fixed(self) -> Itinerary:
        """A route that is safe with no reaction to the battery, at the expected drain.

        That is `expected` if its bounds fit the pack, and otherwise the quickest way at the bounds.
        A route with some to spare is preferred, unless it needs another sortie. Every sortie from a
        dock begins on a full pack.
        """
        smaller = replace(self._mission, capacity=math.floor(self._mission.capacity * (1 - SPARE)))
        wanted = self._mission.capacity - smaller.capacity
        routes = [self.expected, self.worst]
        if self._model.charger is not None and self._spare(self.expected) < 0:
            routes[0] = self._planned_for_bounds(self._mission, self._level) or self.worst
        routes = [route for route in routes if self._spare(route) >= 0]
        routes.sort(key=lambda route: (len(route.sorties), self._spare(route) < wanted))
        if self._spare(routes[0]) < wanted and (other := self._planned_for_bounds(smaller, None)):
            routes.insert(len(other.sorties) > len(routes[0].sorties), other)
        return self._along(routes[0].actions, self._model.usual_consumption)

    def _planned_for_bounds(self, mission: Mission, level: int | None) -> Itinerary | None:
        """The flight of a strategy that expects every move to take its bound."""
        to_full = self._model.charger and self._model.charger._replace(leaves_early=False)
        model = self._model.replace(expected_consumption=None, charger=to_full)
        heuristic, threshold = self._strategy.heuristic, self._strategy.threshold
        strategy = solve_mission(model, mission, heuristic, threshold, self._progress)
        if strategy.legs[0].mission_level(self._start) is None:
            return None
        return Flights(strategy, self._start, level, self._progress).worst

    def _spare(self, route: Itinerary) -> float:
        """The least that is left at the bounds, beyond what a dock's refusal would need."""
        model, safe, spare = self._model, self._strategy.legs[0], math.inf
        for state, _, level, action, _ in self._along(route.actions, model.consumption).arrivals:
            others = [] if action is None else {*model.outcomes(action)[0].tolist()} - {state}
            needs = (safe.safety_level(other) for other in others)
            spare = min(
                spare, level - max((math.inf if n is None else n for n in needs), default=0)
            )
        return spare

    def _along(self, actions: list[int], drain: Levels) -> Itinerary:
        return Itinerary.along(self._model, self._mission, self._start, self._level, actions, drain)

    def _flown(self, drain: Levels) -> Itinerary:
        actions = [*islice(self._actions(drain), _MOST_STEPS)]
        return Itinerary.along(
            self._model, self._mission, self._start, self._level, actions, drain, self._strategy
        )

    def _actions(self, drain: Levels) -> Iterator[int]:
        state, level = self._start, self._level
        for strategy in (self._strategy, self._home):
            if strategy.legs[0].mission_level(state) is None:
                return
            lap = Lap(strategy.mission, state)
            while not lap.completed:
                level = strategy.level_on_leaving(state, level, lap.waypoint)
                action = strategy.leg(state, lap.waypoint).action_at(state, level)
                if action is None:
                    return
                yield action
                state, level = _aim(self._model, action), level - drain.item(action)
                lap.visit(state)


def _aim(model: Model, action: int) -> int:
    """Where an action ends if it goes as planned."""
    successors, chances = model.outcomes(action)
    aim = model.aim_of(action)
    return aim if aim in successors else int(successors[chances.argmax()])
