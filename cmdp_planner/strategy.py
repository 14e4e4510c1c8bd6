"""A counter strategy: the paper's rule selector, one for each leg of the mission."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from cmdp_planner.errors import StrategyError
from cmdp_planner.mission import ORDERED, Mission
from cmdp_planner.model import Indices, Levels, Model

NO_LEVEL = 2**62  # the paper's infinity; any consumption can be added to it without overflow


class Leg(NamedTuple):
    """The rules to follow while one waypoint is awaited. All arrays are read-only.

    State `s` has the rules `rule_start[s] <= r < rule_start[s + 1]`, by ascending `border`. Its
    lowest border is its safety level, and a state that is never safe has no rule.
    """

    min_level: Levels  # per state, for the rest of the mission; NO_LEVEL where none suffices
    rule_start: Indices
    border: Levels
    action: Indices  # the model's action indices

    def action_at(self, state: int, level: int) -> int | None:
        """The action of the highest border at or below `level`, if there is one."""
        first = int(self.rule_start[state])
        after = bisect_right(self.border, level, first, self.rule_start[state + 1])
        return int(self.action[after - 1]) if after > first else None

    def safety_level(self, state: int) -> int | None:
        first = self.rule_start[state]
        return int(self.border[first]) if first < self.rule_start[state + 1] else None

    def mission_level(self, state: int) -> int | None:
        level = int(self.min_level[state])
        return None if level == NO_LEVEL else level


@dataclass(frozen=True, eq=False, slots=True)
class Strategy:
    """What `solve` returns: an action for each state and level, and the levels that it needs.

    `waypoint` arguments matter to `sequence` and `patrol`: they are the index of the awaited
    waypoint in `order`, 0 at the start of the mission. Keep it up to date with `advance`.
    """

    model: Model
    mission: Mission
    legs: tuple[Leg, ...]  # one per waypoint
    heuristic: str  # the one that was used, so never "auto"
    threshold: float | None = None  # that of "goal-leaning"
    # Per leg, and per reload of the mission, the level to charge to. None: always the capacity.
    departures: tuple[Levels, ...] | None = None

    def __repr__(self) -> str:
        return f"<Strategy: {self.mission.objective}, {self.heuristic}, for {self.model!r}>"

    @property
    def order(self) -> list[int]:
        """Each waypoint's index in the targets. One that cannot be promised may be missing."""
        return [*map(self.mission.target_index, range(len(self.legs)))]

    def min_level(self, state: str, waypoint: int = 0) -> int | None:
        """The least level from which the rest of the mission is guaranteed; None if none is."""
        index = self.model.state_index(state)
        leg = self.leg(index, waypoint)
        if waypoint == len(self.legs):
            return leg.safety_level(index)
        return self.legs[waypoint].mission_level(index)

    def safety_level(self, state: str) -> int | None:
        """The least level from which the battery surely never runs out; None if none is."""
        return self.legs[0].safety_level(self.model.state_index(state))

    def select(self, state: str, level: int, waypoint: int = 0) -> str:
        """The action to play. Raises `StrategyError` below the state's safety level."""
        index = self.model.state_index(state)
        action = self.leg(index, waypoint).action_at(index, level) if level >= 0 else None
        if action is None:
            needed = self.safety_level(state)
            raise StrategyError(
                f"no action is safe in state {state!r} at level {level}; "
                + ("no level would do" if needed is None else f"it takes at least {needed}")
            )
        return self.model.action_name(action)

    def departure_level(self, state: str, level: int, waypoint: int = 0) -> int:
        """The level with which to leave a state, having arrived there with `level`.

        At a reload state that is the capacity, unless the map has `charge: needed`.
        """
        return self.level_on_leaving(self.model.state_index(state), level, waypoint)

    def level_on_leaving(self, state: int, level: int, waypoint: int) -> int:
        """`departure_level`, by index. The promise also holds for any higher level."""
        if not self.mission.is_reload(state):
            return level
        if self.departures is None:
            return self.mission.capacity
        departures = self.departures[self._leg_number(state, waypoint)]
        return max(level, int(departures[self.mission.reloads.searchsorted(state)]))

    def advance(self, state: str, waypoint: int = 0) -> int:
        """The waypoint that is awaited once the vehicle stands on `state`.

        A finite mission is accomplished when this is the number of waypoints.
        """
        self.mission.check(waypoint)
        return self.mission.advance(waypoint, self.model.state_index(state))

    def leg(self, state: int, waypoint: int) -> Leg:
        """The rules that apply in a state, by index. The last leg's serve after the mission."""
        return self.legs[self._leg_number(state, waypoint)]

    def _leg_number(self, state: int, waypoint: int) -> int:
        self.mission.check(waypoint)
        if len(self.legs) == 1:
            return 0
        return min(self.mission.advance(waypoint, state), len(self.legs) - 1)

    def to_dict(self) -> dict[str, Any]:
        """The mission, levels and rules by name, fit for JSON.

        `min_levels` and `rules` hold at the start of the mission. `sequence` and `patrol` add
        `legs`: the same two for each awaited waypoint. With `charge: needed`, `departures` is a
        third, with the level to charge to at each reload state.
        A chosen order adds `order` and `left_out`, which index `targets`.
        """
        names = list(self.model.names)
        awaited = range(len(self.legs))
        legs = [self._leg_to_dict(waypoint, names) for waypoint in awaited]
        result = self.mission.arguments(self.model)
        if self.mission.objective not in ORDERED:
            result["targets"] = result["targets"][0]
        if self.mission.order is not None:
            result |= {"order": self.order, "left_out": self.mission.left_out}
        result |= {"heuristic": self.heuristic, "threshold": self.threshold, **legs[0]}
        return result | {"legs": legs} if self.mission.objective in ORDERED else result

    def _leg_to_dict(self, waypoint: int, names: list[str]) -> dict[str, Any]:
        def rules(leg: Leg, first: int, after: int) -> list[list[int | str]]:
            return [
                [int(leg.border[rule]), self.model.action_name(leg.action[rule])]
                for rule in range(first, after)
            ]

        leg = self.legs[waypoint]
        table = [rules(leg, *run) for run in pairwise(leg.rule_start.tolist())]
        for state in self.mission.waypoints[waypoint].tolist():
            later = self.leg(state, waypoint)  # standing here has visited the waypoint
            table[state] = rules(later, *later.rule_start[state : state + 2])
        levels = [None if level == NO_LEVEL else level for level in leg.min_level.tolist()]
        result: dict[str, Any] = {
            "min_levels": dict(zip(names, levels, strict=True)),
            "rules": dict(zip(names, table, strict=True)),
        }
        if self.departures is not None:
            docks = self.mission.reloads.tolist()
            result["departures"] = {names[d]: self.level_on_leaving(d, 0, waypoint) for d in docks}
        return result
