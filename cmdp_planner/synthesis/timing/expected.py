"""The expected times of a given strategy."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from cmdp_planner.errors import StrategyError
from cmdp_planner.mission import RECURRING, Mission
from cmdp_planner.model import Indices, Model
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis.qualitative import Progress
from cmdp_planner.synthesis.timing.budget import QUICK, Allowance, Budget
from cmdp_planner.synthesis.timing.flight_times import FlightTimes
from cmdp_planner.synthesis.timing.legs import Table, departing_states, leg_solver
from cmdp_planner.synthesis.watch_kernel import Watch

_PASSES = 0.25  # following rules looks at one action of a state's several


class ExpectedTimes:
    """What `expected_times` returns: the expected time from each state and level.

    It runs to the target, for `sequence` to the last waypoint, and for `buchi` and `patrol` to the
    next visit: on the awaited waypoint, to the one after this.
    """

    def __init__(
        self, model: Model, mission: Mission, time: Callable[[int, int, int], float]
    ) -> None:
        self._model, self._mission, self._time = model, mission, time

    def at(self, state: str, level: int, waypoint: int = 0) -> float:
        """The expected time; infinite where the mission is not guaranteed."""
        return self.at_index(self._model.state_index(state), level, waypoint)

    def at_index(self, state: int, level: int, waypoint: int = 0) -> float:
        """As `at`, for a state's index."""
        self._mission.check(waypoint)
        if not 0 <= state < self._model.num_states:
            raise StrategyError(f"the map has no state of index {state}")
        if not level >= 0:
            return math.inf
        if waypoint == len(self._mission.waypoints):
            return 0.0
        return self._time(state, int(min(level, self._mission.capacity)), waypoint)


class TabledCosts:
    """The expected sum of costs, from a table for each waypoint, by level and state."""

    def __init__(
        self, model: Model, mission: Mission, unit: int, tables: Sequence[Table], departing: Indices
    ) -> None:
        self._mission, self._unit, self._tables = mission, unit, tables
        self._advances = mission.objective in RECURRING and len(tables) > 1
        self._column = {
            state: model.num_states + place for place, state in enumerate(departing.tolist())
        }

    def __call__(self, state: int, level: int, waypoint: int) -> float:
        table = self._tables[self._mission.advance(waypoint, state) if self._advances else waypoint]
        return table.item(min(level // self._unit, len(table) - 1), self._column.get(state, state))


@dataclass(frozen=True, eq=False, slots=True, repr=False)
class TimedStrategy(Strategy):
    """A strategy whose synthesis found its times. A changed copy of it has none."""

    times: ExpectedTimes | None = field(default=None, init=False)

    def timed(self, times: ExpectedTimes) -> Strategy:
        object.__setattr__(self, "times", times)
        return self


def expected_times(strategy: Strategy, progress: Progress | None = None) -> ExpectedTimes:
    """The exact expected times of any strategy, from every state and level.

    On a map that knows its pack, each action drains what is expected, and charging takes its time.
    On any other, the work grows with the capacity: this raises `LimitError` where it would take
    more than about a second, unless `optimal` has just made the strategy and so found its times.
    """
    model, mission = strategy.model, strategy.mission
    if model.pack is not None and mission.objective not in ("safety", "positive"):
        return ExpectedTimes(model, mission, FlightTimes(strategy))
    if model.cost is not model.duration:
        strategy = replace(strategy, model=model.replace(cost=None))
    if isinstance(strategy, TimedStrategy) and strategy.times is not None:
        return strategy.times
    return times_within(QUICK, strategy, progress)


def times_within(budget: Budget, strategy: Strategy, progress: Progress | None) -> ExpectedTimes:
    """The expected costs, by a table of levels. Raises `LimitError` past the budget."""
    model, mission, legs = strategy.model, strategy.mission, strategy.legs
    allowance = Allowance(
        budget,
        model,
        mission.capacity,
        tables=len(legs),
        passes=_PASSES,
        watch=Watch(progress, "finding the expected times"),
        refusal=f"exact expected times would take too long for {model.num_states:,} states "
        f"at a capacity of {mission.capacity:,}; use larger units or cells, or simulate",
        levels=[levels for leg in legs for levels in (leg.border, leg.min_level)],
    )
    tables: list[Table] = []
    departing = departing_states(mission)
    for waypoint, leg in reversed(list(enumerate(legs))):
        sweep, trips = leg_solver(
            model, mission, waypoint, leg.min_level, tables, departing, allowance
        )
        sweep.follow(leg, trips.reload_values(leg))
        tables.append(sweep.values())
    costs = TabledCosts(model, mission, allowance.unit, tables[::-1], departing)
    return ExpectedTimes(model, mission, costs)
