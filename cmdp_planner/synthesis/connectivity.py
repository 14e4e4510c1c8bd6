"""What joins what, with the battery left aside."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.model import Indices, Model
from cmdp_planner.model.floor import Mask
from cmdp_planner.model.rows import entries


def reachable(model: Model, origins: Indices, avoid: Indices) -> Mask:
    """The states that some run from the origins may visit before it enters one to avoid."""
    first_outcome = model.outcome_start[model.action_start]
    seen = np.zeros(model.num_states, bool)
    seen[avoid] = True
    frontier = origins[~seen[origins]]
    while len(frontier):
        seen[frontier] = True
        ends = model.successor[entries(first_outcome[frontier], first_outcome[frontier + 1])[1]]
        frontier = np.unique(ends[~seen[ends]])
    seen[avoid] = False
    return seen


def rooms(free: Mask) -> NDArray[np.int32]:
    """A number for each cell, which free cells share if a way joins them; 0 for a blocked one.

    Ways run side by side, since no move cuts a corner. Each run of free cells in a row begins as a
    room of its own, and rooms that touch are merged in rounds, the higher number into the lower.
    """
    begins = free.copy()
    begins[:, 1:] &= ~free[:, :-1]
    run = begins.cumsum(dtype=np.int32).reshape(free.shape) * free
    touch = free[1:] & free[:-1] & (begins[1:] | begins[:-1])
    pairs = np.stack([run[:-1][touch], run[1:][touch]])
    room = np.arange(run.max() + 1, dtype=np.int32)
    while pairs.size:
        np.minimum.at(room, pairs.max(axis=0), pairs.min(axis=0))
        while (room[room] != room).any():
            room = room[room]
        pairs = room[pairs]
        pairs = pairs[:, pairs[0] != pairs[1]]
    return np.asarray(room[run])
