"""Work: an action that leads to another state at the same position, so the vehicle keeps station.

Keeping station may drain more than the map says while travel does not, so it is priced apart.
"""

from __future__ import annotations

import numpy as np

from cmdp_planner.execution.current_state import CurrentState, Move
from cmdp_planner.geometry import SAME_PLACE, distance
from cmdp_planner.model import Model
from cmdp_planner.model.limits import MAX_CAPACITY


def is_work(where: CurrentState, move: Move) -> bool:
    here, there = where.place(move.origin), where.place(move.aim)
    return bool(move.aim != move.origin and here and there and distance(here, there) <= SAME_PLACE)


def with_dearer_work(model: Model, scale: float) -> Model:
    """The same map, but all work consumes so many times as much."""
    if scale == 1 or model.positions is None:
        return model
    origins, aims = np.repeat(np.arange(model.num_states), np.diff(model.action_start)), model.aim
    if aims is None:  # each action's likeliest outcome
        actions = np.repeat(np.arange(len(origins)), np.diff(model.outcome_start))
        aims = model.successor[np.lexsort((-model.probability, actions))[model.outcome_start[:-1]]]
    offsets = model.positions[aims] - model.positions[origins]
    offsets[:, 2] = np.nan_to_num(offsets[:, 2])  # a position may have no height
    work = (aims != origins) & (np.linalg.norm(offsets, axis=1) <= SAME_PLACE)
    consumption = model.consumption.copy()
    consumption[work] = np.minimum(np.ceil(consumption[work] * scale), MAX_CAPACITY)
    return model.replace(consumption=consumption, expected_consumption=None)
