"""True durations for a map that gives no `cost`, and counts the stop at a dock in its durations."""

from __future__ import annotations

import numpy as np

from cmdp_planner.model import Model


def states_costs(model: Model) -> bool:
    """Whether a file of this model must give its costs, to be read back the same."""
    return model.cost is not model.duration or bool(model.pack and model.pack.counted_stop)


def without_counted_stops(model: Model) -> Model:
    """The durations as they were given become the costs, so the fingerprint stays the same."""
    if model.pack is None or not model.pack.counted_stop:
        return model
    at_a_dock = np.isin(np.arange(model.num_states), model.reloads)
    leaves = np.repeat(at_a_dock, np.diff(model.action_start))
    stop = model.pack.counted_stop
    counted = leaves & (model.duration > stop)
    return model.replace(duration=(model.duration - stop * counted).round(3), cost=model.duration)
