"""A mission whose order is the planner's to choose.

The search in `ordering/` proposes a few orders. Each is solved as any other mission is, and the one
that is flown is the quickest of those that the solver proves.
"""

from __future__ import annotations

import math
import time
import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from numbers import Real
from typing import NamedTuple

import numpy as np

from cmdp_planner.errors import MapWarning, MissionError
from cmdp_planner.mission import RECURRING, Mission
from cmdp_planner.model import Model, union
from cmdp_planner.ordering import likely_orders, problem_of
from cmdp_planner.strategy import NO_LEVEL, Strategy
from cmdp_planner.synthesis.qualitative import Progress, synthesize
from cmdp_planner.synthesis.timing.flight_times import FlightTimes
from cmdp_planner.wording import Wording

Order = tuple[int, ...]  # indices into a mission's targets

_PROVING_WORK = 4_000_000  # targets times actions, for all proposals together
_LAPS = 3  # of a patrol, over which orders are compared


class Outset(NamedTuple):
    """What an order is chosen for."""

    state: int | None = None  # by default the map's initial one, or else a dock
    level: int | None = None  # by default full
    done: frozenset[int] = frozenset()  # by index; a sequence visits these no more
    flown: Order | None = None  # the order so far: it is kept unless one is quicker
    time_limit: float | None = None  # seconds


def in_quickest_order(
    model: Model,
    mission: Mission,
    outset: Outset,
    solve: Callable[[Mission], Strategy],
    progress: Progress | None = None,
) -> Strategy:
    """Without the targets that are done, or cannot be promised, or are not in `outset.flown`.

    If none can be promised they all stay, as they are listed, and the mission is impossible.
    """
    deadline = time.monotonic() + _checked_limit(outset.time_limit)
    mission = replace(mission, done=frozenset() if mission.objective in RECURRING else outset.done)
    every = outset.flown or tuple(range(len(mission.targets)))
    wanted = tuple(target for target in every if target not in mission.done)
    chooser = _Chooser(model, mission, outset, progress)
    if not (possible := wanted and chooser.each_possible(wanted)):
        # A mission needs some waypoint, so one that has come to its end keeps one that is done.
        has_ended = mission.done and not (wanted and outset.flown)
        return solve(mission.in_order([min(mission.done)] if has_ended else wanted))
    proposals = [*chooser.proposals(possible, deadline)]
    orders = dict.fromkeys([possible, *proposals] if outset.flown else proposals)
    proven = filter(chooser.is_kept_by, (solve(mission.in_order(order)) for order in orders))
    if (quickest := min(proven, key=chooser.seconds, default=None)) is not None:
        return quickest
    longest = max(map(chooser.possible_in_turn, (proposals[0], possible)), key=len)
    return solve(mission.in_order(longest))


def spliced(mission: Mission, legs: Sequence[tuple[Strategy, int]]) -> Strategy:
    """A strategy for `mission` that takes each leg from another, by its number there."""
    rules = tuple(strategy.legs[number] for strategy, number in legs)
    first, full = legs[0][0], np.full(len(mission.reloads), mission.capacity, np.int64)
    departures = first.departures and tuple(
        full if strategy.departures is None else strategy.departures[number]
        for strategy, number in legs
    )
    return replace(first, mission=mission, legs=rules, departures=departures)


def legs_of(strategy: Strategy) -> list[tuple[Strategy, int]]:
    return [(strategy, number) for number in range(len(strategy.legs))]


def left_out_text(strategy: Strategy, targets: Iterable[int]) -> str:
    model, mission = strategy.model, strategy.mission
    places = Wording(model, mission.capacity).places(union([mission.targets[n] for n in targets]))
    return f"{places or 'an empty target'} cannot be promised"


def warn_of_left_out(strategy: Strategy) -> None:
    if left_out := strategy.mission.left_out:
        warnings.warn(
            f"{left_out_text(strategy, left_out)}, so the plan is for the other targets; "
            "to learn why, solve for one alone",
            MapWarning,
            stacklevel=3,
        )


def _checked_limit(seconds: object) -> float:
    if seconds is None:
        return math.inf
    if isinstance(seconds, bool) or not (isinstance(seconds, Real) and float(seconds) >= 0):
        raise MissionError(f"the time limit is in seconds, 0 or more, not {seconds!r}")
    return float(seconds)


class _Chooser:
    def __init__(
        self, model: Model, mission: Mission, outset: Outset, progress: Progress | None
    ) -> None:
        self._model, self._mission, self._progress = model, mission, progress
        homing = replace(mission, objective="reach", waypoints=(mission.reloads,))
        self._home = Strategy(model, homing, synthesize(model, homing, None, progress), "none")
        self._safety = self._home.legs[0].min_level
        starts = (outset.state, model.initial, *mission.reloads.tolist(), 0)
        self._start = next(state for state in starts if state is not None)
        # A pack that is too low to be safe says nothing of the targets: a dock comes first anyway.
        level = mission.capacity if outset.level is None else outset.level
        self._level = min(max(level, self._safety.item(self._start)), mission.capacity)

    def each_possible(self, targets: Order) -> Order:
        if self._is_possible(targets):
            return targets
        return tuple(target for target in targets if self._is_possible((target,)))

    def possible_in_turn(self, order: Order) -> Order:
        """Less each target that those before it rule out, as where no way leads back."""
        while not self._is_possible(order):
            ruled_out = self._first_ruled_out(order)
            order = order[:ruled_out] + order[ruled_out + 1 :]
        return order

    def proposals(self, targets: Order, deadline: float) -> Iterator[Order]:
        """One at least. There are fewer where each takes long to prove."""
        model, mission, safety = self._model, self._mission, self._safety
        if len(targets) == 1 or safety[self._start] == NO_LEVEL:
            yield targets
            return
        targets = tuple(sorted(targets))
        states = [mission.targets[target] for target in targets]
        problem = problem_of(model, mission, states, safety, self._start, self._level)
        count = max(_PROVING_WORK // (len(targets) * len(model.consumption)), 1)
        for order in likely_orders(problem, count, deadline, self._progress):
            yield tuple(targets[number] for number in order)

    def is_kept_by(self, strategy: Strategy) -> bool:
        return strategy.legs[0].min_level.item(self._start) <= self._level

    def seconds(self, strategy: Strategy) -> float:
        """As expected, for the mission or a few laps of it, and then the way to a dock."""
        mission, laps, start, level = strategy.mission, 1, self._start, self._level
        if mission.objective in RECURRING:  # from a dock, so that a restart finds the same lap
            dock = mission.reloads[strategy.legs[0].min_level[mission.reloads].argmin()]
            laps, start, level = _LAPS, int(dock), mission.capacity
        waypoints = (*mission.waypoints * laps, mission.reloads)
        whole = replace(mission, objective="sequence", waypoints=waypoints)
        legs = legs_of(strategy) * laps + legs_of(self._home)
        seconds = FlightTimes(spliced(whole, legs))(start, level, 0)
        return math.inf if math.isnan(seconds) else round(seconds, 3)

    def _first_ruled_out(self, order: Order) -> int:
        return bisect_left(
            range(len(order) - 1), True, key=lambda last: not self._is_possible(order[: last + 1])
        )

    def _is_possible(self, order: Order) -> bool:
        if self._progress is not None:
            self._progress("finding which targets can be promised")
        legs = synthesize(self._model, self._mission.in_order(order), None, self._progress)
        return legs[0].min_level.item(self._start) <= self._level
