"""Rules that take over from a leg's own, from some level of each state upward."""

from __future__ import annotations

import numpy as np

from cmdp_planner.model import Indices, Levels
from cmdp_planner.strategy import NO_LEVEL, Leg


def overlay(base: Leg, start: Indices, border: Levels, action: Indices) -> Leg:
    """The given rules, as in a `Leg`, and below each state's lowest those of `base`."""
    has_rules = start[1:] > start[:-1]
    lowest = np.full(len(has_rules), NO_LEVEL)
    lowest[has_rules] = border[start[:-1][has_rules]]
    state = _owners(base)
    kept = base.border < lowest[state]
    state = state[kept]
    arrays = (
        start + _starts(state, len(start)),
        np.insert(border, start[state], base.border[kept]),
        np.insert(action, start[state], base.action[kept]),
    )
    for array in arrays:
        array.setflags(write=False)
    return Leg(base.min_level, *arrays)


def winning_rules(leg: Leg) -> tuple[Indices, Levels, Indices]:
    """A leg's rules from the minimal levels upward, without those that merely keep safe."""
    state = _owners(leg)
    floor = leg.min_level[state]
    kept = floor < NO_LEVEL
    kept[:-1] &= (state[1:] != state[:-1]) | (leg.border[1:] > floor[:-1])
    start = _starts(state[kept], len(leg.rule_start))
    return start, np.maximum(leg.border, floor)[kept], leg.action[kept]


def _owners(leg: Leg) -> Indices:
    return np.repeat(np.arange(len(leg.min_level), dtype=np.int32), np.diff(leg.rule_start))


def _starts(owners: Indices, length: int) -> Indices:
    return np.cumsum(np.bincount(owners + 1, minlength=length), dtype=np.int32)
