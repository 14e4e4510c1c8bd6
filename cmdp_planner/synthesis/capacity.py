"""The least capacity that suffices, by bisection: more capacity never loses a mission."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cmdp_planner.mission import Mission, Targets
from cmdp_planner.model import Model
from cmdp_planner.model.limits import MAX_CAPACITY
from cmdp_planner.strategy import NO_LEVEL
from cmdp_planner.synthesis.qualitative import Progress, synthesize


def least_capacity(
    model: Model,
    objective: str = "reach",
    *,
    start: str | None = None,
    targets: Targets | None = None,
    avoid: Iterable[str] | None = None,
    unavailable_reloads: Iterable[str] | None = None,
    progress: Progress | None = None,
) -> int | None:
    """The least capacity with which the mission is possible from `start` on a full battery.

    None where no capacity suffices. `start` is the map's initial state by default. With neither,
    the answer serves every state that any capacity serves. The rest is as for `solve`.
    """
    mission = Mission.of(
        model, objective, targets=targets, avoid=avoid, unavailable_reloads=unavailable_reloads
    )
    state = model.initial if start is None else model.state_index(start)
    return capacity_for(model, mission, state, progress)


def capacity_for(
    model: Model, mission: Mission, start: int | None, progress: Progress | None = None
) -> int | None:
    """`least_capacity`, for a resolved mission, whose own capacity is only the first guess."""

    def served(capacity: int) -> int:
        if progress is not None:
            progress(f"trying capacity {capacity:,}")
        levels = synthesize(model, replace(mission, capacity=capacity), None, progress)[0].min_level
        return int(np.count_nonzero((levels if start is None else levels[start]) != NO_LEVEL))

    most = served(MAX_CAPACITY)
    if most == 0:
        return None
    # Every level that matters is a sum of consumptions, so count in their common unit.
    unit = int(np.gcd.reduce(model.consumption)) or 1
    too_small, enough = -1, max(mission.capacity // unit, 1)
    while enough * unit < MAX_CAPACITY and served(enough * unit) < most:
        too_small, enough = enough, min(2 * enough, -(-MAX_CAPACITY // unit))
    while enough - too_small > 1:
        middle = (too_small + enough) // 2
        if served(middle * unit) < most:
            too_small = middle
        else:
            enough = middle
    return enough * unit
