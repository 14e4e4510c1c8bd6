"""Why a grid lacks a state or an action. No strategy depends on it; it explains a refusal."""

from __future__ import annotations

from enum import IntFlag
from typing import NamedTuple

_STOPPING_FLOW = 0.99  # of a move's speed; a grid has no move that makes less than 1% of it


class Barrier(IntFlag):
    """What blocks a cell, the hardest to change first. Binary maps keep these values."""

    WALL = 1  # of an occupancy map, or the edge of its image
    LAND = 2  # or whatever else leaves a forecast without a value
    OBSTACLE = 4
    UNKNOWN = 8
    KEEPOUT = 16
    AVOID = 32  # a mission's, so never in a map

    def described(self) -> str:
        """As the end of "blocked by", with the remedy where the map has one."""
        names = [name for barrier, name in _NAMES.items() if barrier in self]
        if Barrier.UNKNOWN in self and Barrier.WALL not in self:
            return " and ".join(names) + "; if that is floor, write `unknown: free` in the grid"
        return " and ".join(names) or "blocked cells"


IN_PIXELS = Barrier.WALL | Barrier.UNKNOWN | Barrier.KEEPOUT  # those that a `Floor` has in detail

_NAMES = {
    Barrier.WALL: "walls",
    Barrier.LAND: "land, the seabed or the forecast's edge",
    Barrier.OBSTACLE: "the grid's `obstacles`",
    Barrier.KEEPOUT: "a keepout mask",
    Barrier.AVOID: "the states to avoid",
    Barrier.UNKNOWN: "unknown space",
}


class Propulsion(NamedTuple):
    """What a grid's vehicle has against the flow, in m/s."""

    top_speed: float
    steady_speed: float  # of its fastest move that never slips; 0 if they all may
    gust: float
    medium: str  # current or wind; "flow" in a grid that has neither

    def against(self, flow: float) -> str:
        gusts = f", with gusts of {self.gust:.3g} m/s more" if self.gust > 0 else ""
        return (
            f"reaches {flow:.3g} m/s{gusts}, and the vehicle's top speed is "
            f"{self.top_speed:.3g} m/s"
        )

    def may_stop(self, flow: float, speed: float) -> bool:
        """Whether such a flow leaves a move of this speed no headway in some direction."""
        return flow + self.gust > _STOPPING_FLOW * speed
