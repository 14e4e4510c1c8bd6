"""What a strategy promises in each state, and the colours that every view gives to it."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.model import Levels
from cmdp_planner.strategy import NO_LEVEL, Strategy

INK = "#1d2733"
OBSTACLE = "#4b535d"
DOCK = "#12a150"
TARGET = "#ffd21f"
ROUTE = "#c2187a"


class Region(IntEnum):
    """From best to worst, so that the greatest of several is the one to show."""

    MISSION = 0
    SAFE = 1
    LOST = 2
    AVOIDED = 3

    @property
    def colour(self) -> str:
        return ("#cfe9e4", "#f7cf79", "#eb9f95", "#a995c9")[self]

    @property
    def label(self) -> str:
        return ("mission possible", "only safe", "lost", "avoided")[self]


def safety_levels(strategy: Strategy) -> Levels:
    """Per state, its lowest border; NO_LEVEL where it has no rule."""
    leg = strategy.legs[0]
    has_rule = leg.rule_start[1:] > leg.rule_start[:-1]
    levels = np.full(len(has_rule), NO_LEVEL, np.int64)
    levels[has_rule] = leg.border[leg.rule_start[:-1][has_rule]]
    return levels


def regions(strategy: Strategy, waypoint: int, level: int) -> NDArray[np.int8]:
    """Per state, the `Region` of a vehicle that arrives there with `level`."""
    result = np.full(strategy.model.num_states, Region.LOST, np.int8)
    result[safety_levels(strategy) <= level] = Region.SAFE
    result[strategy.legs[waypoint].min_level <= level] = Region.MISSION
    result[strategy.mission.avoid] = Region.AVOIDED
    return result


def chosen_action(strategy: Strategy, state: int, waypoint: int, level: int) -> int | None:
    """The action of a vehicle that arrives with `level`. At a dock it charges first."""
    leaving = strategy.level_on_leaving(state, level, waypoint)
    return strategy.leg(state, waypoint).action_at(state, leaving)
