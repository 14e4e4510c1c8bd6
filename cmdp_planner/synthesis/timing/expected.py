"""The expected times of a given strategy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from cmdp_planner.errors import StrategyError
from cmdp_planner.mission import RECURRING, Mission
from cmdp_planner.model import Indices, Model
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis.qualitative import Progress
from cmdp_planner.synthesis.timing.budget import QUICK, Allowance, Budget
from cmdp_planner.synthesis.timing.legs import Table, departing_states, leg_solver
from cmdp_planner.synthesis.watch_kernel import Watch

_PASSES = 0.25  # following rules looks at one action of a state's several


class ExpectedTimes:
    """What `expected_times` returns: the expected sum of durations from each state and level.

    It runs to the target, for `sequence` to the last waypoint, and for `buchi` and `patrol` to the
    next visit: on the awaited waypoint, to the one after this.
    """

    def __init__(
        self,
        model: Model,
        mission: Mission,
        unit: int,
        tables: Sequence[Table],
        departing: Indices,
    ) -> None:
        self._model, self._mission, self._unit, self._tables = model, mission, unit, tables
        self._recurring = mission.objective in RECURRING
        self._column = {
            state: model.num_states + place for place, state in enumerate(departing.tolist())
        }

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
        if waypoint == len(self._tables):
            return 0.0
        if self._recurring and len(self._tables) > 1:
            waypoint = self._mission.advance(waypoint, state)
        table = self._tables[waypoint]
        row = min(int(min(level, self._mission.capacity)) // self._unit, len(table) - 1)
        return table.item(row, self._column.get(state, state))


@dataclass(frozen=True, eq=False, slots=True, repr=False)
class TimedStrategy(Strategy):
    """A strategy whose synthesis found its times. A changed copy of it has none."""

    times: ExpectedTimes | None = field(default=None, init=False)

    def timed(self, times: ExpectedTimes) -> Strategy:
        object.__setattr__(self, "times", times)
        return self


def expected_times(strategy: Strategy, progress: Progress | None = None) -> ExpectedTimes:
    """The exact expected times of any strategy, from every state and level.

    Unlike synthesis, this grows with the capacity: it raises `LimitError` where it would take more
    than about a second. A strategy that `optimal` has just made brings its times along.
    """
    if isinstance(strategy, TimedStrategy) and strategy.times is not None:
        return strategy.times
    return times_within(QUICK, strategy, progress)


def times_within(budget: Budget, strategy: Strategy, progress: Progress | None) -> ExpectedTimes:
    """Follow a strategy's rules through a table of levels. Raises `LimitError` past the budget."""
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
    return ExpectedTimes(model, mission, allowance.unit, tables[::-1], departing)
