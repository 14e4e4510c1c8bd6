"""How places, charges and waypoints are put to an operator.

A map that knows its pack is spoken of in percent, Wh and docks. Any other is a plain consumption
MDP, and keeps its own terms: levels, a capacity and reload states.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from cmdp_planner.geometry import Point
from cmdp_planner.model import Indices, Model
from cmdp_planner.site.model import SiteModel

_PLACES_SHOWN = 6
_HEADROOM = 1.01  # a site rounds its consumptions a little differently for another pack
_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True)
class Wording:
    model: Model
    full_level: int  # the mission's capacity, which may stand for another pack than the map's
    used: tuple[float, float] | None = None  # (reserve, full), if they are not the map's
    drain_factor: float = 1.0  # for a plan whose every level takes so many of the pack's

    @property
    def knows_pack(self) -> bool:
        return self.model.pack is not None

    @property
    def dock(self) -> str:
        return "dock" if self.knows_pack else "reload state"

    def place(self, state: int) -> str:
        """A site's states between its places have names that mean nothing to an operator."""
        if isinstance(self.model, SiteModel):
            return self.model.describe_state(state)
        return repr(self.model.names[state])

    def point(self, point: Point) -> str:
        """Of a site."""
        assert isinstance(self.model, SiteModel)
        return self.model.site.describe(point)

    def places(self, states: Indices) -> str:
        """The first few, and how many more there are."""
        shown = ", ".join(map(self.place, states[:_PLACES_SHOWN].tolist()))
        more = len(states) - _PLACES_SHOWN
        return f"{shown} and {more:,} more" if more > 0 else shown

    def action(self, state: int, action: int) -> str:
        if isinstance(self.model, SiteModel):
            return self.model.describe_action(action)
        return f"action {self.model.action_name(action)!r} of {self.place(state)}"

    def percent(self, level: float) -> float:
        """Of the whole pack, as its gauge would read. For a map that knows its pack."""
        pack = self.model.pack
        assert pack is not None
        reserve, full = self.used or (pack.reserve, pack.full)
        share = level * self.drain_factor / max(self.full_level, 1)
        return 100 * (reserve + share * (full - reserve))

    def charge(self, level: int) -> str:
        """What the vehicle has, rounded down: "41%" or "level 412"."""
        if not self.knows_pack:
            return f"level {level}"
        return f"{math.floor(self.percent(level) + _ROUNDING)}%"

    def need(self, level: int) -> str:
        """What it must have, rounded up."""
        if not self.knows_pack:
            return f"level {level}"
        return f"{math.ceil(self.percent(level) - _ROUNDING)}%"

    def amount(self, levels: float) -> str:
        """A difference between two charges: "2.5% of the pack" or "25 levels"."""
        if self.knows_pack:
            return f"{self.percent(levels) - self.percent(0):.3g}% of the pack"
        return "1 level" if levels == 1 else f"{round(levels, 2):.12g} levels"

    def capacity(self, capacity: int) -> str:
        """As in "a pack of 263 Wh" or "capacity 20"."""
        if not self.knows_pack:
            return f"capacity {capacity}"
        return f"a pack of {self.pack_wh(capacity):,.6g} Wh"

    def least_capacity(self, capacity: int) -> str:
        """What to buy for it: "a pack of 266 Wh" or "a capacity of 20"."""
        if not self.knows_pack:
            return f"a capacity of {capacity}"
        return f"a pack of {rounded_up(self.pack_wh(max(capacity, 1)) * _HEADROOM):,.12g} Wh"

    def pack_wh(self, capacity: int) -> float:
        """The `energy_wh` that gives a capacity. For a map that knows its pack."""
        assert self.model.pack is not None
        share = capacity * self.drain_factor / max(self.model.capacity, 1)
        return self.model.pack.energy_wh * share


def waypoint_number(index: int, count: int) -> str:
    """People count from 1. Only the `waypoint` field of a message counts from 0."""
    return f"waypoint {index + 1} of {count}"


def rounded_up(number: float) -> float:
    """To three digits."""
    digit = 10.0 ** (math.floor(math.log10(number)) - 2)
    return math.ceil(round(number / digit, 9)) * digit


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(*clauses: str) -> str:
    """Those that are not empty, as one sentence."""
    return "; ".join(filter(None, clauses))
