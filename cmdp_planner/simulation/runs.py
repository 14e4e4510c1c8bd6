"""Seeded runs of a strategy on its own map."""

from __future__ import annotations

import random
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from cmdp_planner.errors import MissionError
from cmdp_planner.mission import RECURRING, Lap
from cmdp_planner.model import Levels, Model
from cmdp_planner.strategy import Strategy

_REPORT_PERIOD = 0.5  # seconds


@dataclass
class Run:
    """One run. `states`, `levels` and `times` hold the start and then each arrival.

    It ends `accomplished` at the last waypoint (of the last lap, if the mission recurs), `cut` at
    the step limit, or `stranded` where the strategy has no safe action.
    """

    states: list[int]
    levels: list[int]  # on arrival, so before any recharge
    times: list[float] = field(default_factory=lambda: [0.0])
    actions: list[int] = field(default_factory=list)
    recharges: int = 0
    end: Literal["accomplished", "cut", "stranded"] = "cut"

    @property
    def steps(self) -> int:
        return len(self.actions)


def sample_outcome(model: Model, action: int, rng: random.Random) -> int:
    successors, probabilities = model.outcomes(action)
    return int(rng.choices(successors.tolist(), probabilities.tolist())[0])


def sample_runs(
    strategy: Strategy,
    start: int,
    *,
    count: int = 1,
    level: int | None = None,
    seed: int = 0,
    laps: int = 1,
    max_steps: int = 10_000,
    at_bounds: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Iterator[Run]:
    """Runs from a state, on a full battery unless `level` is given.

    A run depends only on the seed and its own number. A `safety` run lasts `max_steps`. Each action
    drains what is expected, or with `at_bounds` its whole consumption, as in the paper.
    """
    capacity = strategy.mission.capacity
    if level is not None and not 0 <= level <= capacity:
        raise MissionError(f"the level must be from 0 to the capacity, {capacity}, not {level}")
    drain = strategy.model.consumption if at_bounds else strategy.model.usual_consumption
    reported = time.monotonic()
    for number in range(count):
        run = Run([start], [capacity if level is None else level])
        rng = random.Random(f"run {number} of {seed}")
        for _ in _extend(run, strategy, drain, rng, laps, max_steps):
            if progress is not None and time.monotonic() - reported > _REPORT_PERIOD:
                reported = time.monotonic()
                progress(f"run {number + 1:,} of {count:,}")
        yield run


def _extend(
    run: Run, strategy: Strategy, drain: Levels, rng: random.Random, laps: int, max_steps: int
) -> Iterator[None]:
    """Fly the run to its end, yielding before each step."""
    model, mission = strategy.model, strategy.mission
    state, level = run.states[0], run.levels[0]
    lap = Lap(mission, state)
    laps = laps if mission.objective in RECURRING else 1
    while True:
        yield
        action = strategy.leg(state, lap.waypoint).action_at(state, level)
        if action is None:
            run.end = "stranded"
        elif lap.completed >= laps:
            run.end = "accomplished"
        if action is None or lap.completed >= laps or run.steps >= max_steps:
            return
        seconds = model.duration.item(action)
        if (charged := strategy.level_on_leaving(state, level, lap.waypoint)) > level:
            seconds += float(model.seconds_to_charge(level, charged))
            level = charged
            run.recharges += 1
        level -= drain.item(action)
        state = sample_outcome(model, action, rng)
        lap.visit(state)
        run.actions.append(action)
        run.states.append(state)
        run.levels.append(level)
        run.times.append(run.times[-1] + seconds)
