"""A model with the level encoded in the state, as Storm needs it."""

from __future__ import annotations

from typing import Any

import numpy as np
import stormpy

from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.model.rows import entries

_STATES_PER_BLOCK = 20_000


def encode(model: Model, mission: Mission) -> Any:
    """State `s` at level `l` is `s * (capacity + 1) + l`, and the last state is the empty battery.

    It has the label `target` and the reward `duration`. Every state needs an action.
    """
    levels = mission.capacity + 1
    empty = model.num_states * levels
    builder = stormpy.datastructures.SparseMatrixBuilder[float](
        force_dimensions=False, has_custom_row_grouping=True
    )
    durations, rows = [], 0
    for first in range(0, empty, _STATES_PER_BLOCK):
        state, level = np.divmod(np.arange(first, min(first + _STATES_PER_BLOCK, empty)), levels)
        level[np.isin(state, mission.reloads)] = mission.capacity
        owner, action = entries(model.action_start[state], model.action_start[state + 1])
        left = level[owner] - model.consumption[action]
        start, after = model.outcome_start[action], model.outcome_start[action + 1]
        row, outcome = entries(start, np.where(left < 0, start + 1, after))
        builder.add_next_values(
            (rows + row.astype(int)).tolist(),
            np.where(left[row] < 0, empty, model.successor[outcome] * levels + left[row]).tolist(),
            np.where(left[row] < 0, 1.0, model.probability[outcome]).tolist(),
            (rows + np.searchsorted(owner, np.arange(len(state)))).tolist(),
        )
        durations.append(model.duration[action])
        rows += len(action)
    builder.new_row_group(rows)
    builder.add_next_value(rows, empty, 1.0)

    labels = stormpy.models.StateLabeling(empty + 1)
    targets = mission.waypoints[0][:, None] * levels + np.arange(levels)
    for label, states in (("target", targets.ravel().tolist()), ("init", [mission.capacity])):
        labels.add_label(label)
        labels.set_states(label, stormpy.datastructures.BitVector(empty + 1, states))
    reward = stormpy.models.SparseRewardModel[float](
        optional_state_action_reward_vector=np.concatenate([*durations, [1.0]]).tolist()
    )
    parts = stormpy.models.SparseModelComponents[float](
        builder.build(), labels, {"duration": reward}
    )
    return stormpy.models.SparseMdp[float](parts)
