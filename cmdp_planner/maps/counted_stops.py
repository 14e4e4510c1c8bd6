"""True durations for a map with no `charger` and no `cost`: it counts each stop in a duration."""

from __future__ import annotations

import numpy as np

from cmdp_planner.model import Model


def counted_stop(model: Model) -> float:
    """The seconds that the map adds to every move off a dock, for the stop there."""
    if model.pack is None or model.charger is not None:
        return 0.0
    return model.pack.stop_seconds or model.pack.charge_seconds


def states_costs(model: Model) -> bool:
    """Whether a file of this model must give its costs, to be read back the same."""
    return model.cost is not model.duration or bool(counted_stop(model))


def without_counted_stops(model: Model) -> Model:
    """The durations as they were given become the costs, so the fingerprint stays the same."""
    if not (stop := counted_stop(model)):
        return model
    at_a_dock = np.isin(np.arange(model.num_states), model.reloads)
    leaves = np.repeat(at_a_dock, np.diff(model.action_start))
    counted = leaves & (model.duration > stop)
    return model.replace(duration=(model.duration - stop * counted).round(3), cost=model.duration)
