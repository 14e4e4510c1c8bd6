"""A strategy with what execution needs around it: a way home, a last resort, expected times."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cmdp_planner.decision import Guarantee
from cmdp_planner.errors import LimitError
from cmdp_planner.execution.current_state import Way
from cmdp_planner.mission import RECURRING, Mission, holds
from cmdp_planner.model import Indices, Model
from cmdp_planner.strategy import Leg, Strategy
from cmdp_planner.synthesis import solve_mission
from cmdp_planner.synthesis.any_order import left_out_text
from cmdp_planner.synthesis.best_chance import BestChance, best_chance
from cmdp_planner.synthesis.qualitative import Progress
from cmdp_planner.synthesis.timing import ExpectedTimes, expected_times
from cmdp_planner.wording import Wording, joined

_NAMES_SHOWN = 8


class Choice(NamedTuple):
    action: int | None
    guarantee: Guarantee
    reason: str = ""
    way: Way | None = None  # unless it is the action as the map has it, from the vehicle's state


@dataclass(frozen=True, eq=False, slots=True)
class Plan:
    """Immutable, so that one thread can build it and another swap it in."""

    strategy: Strategy
    home: Leg | None  # surely reaches a reload state, where the strategy might idle for ever
    chance: BestChance
    times: ExpectedTimes | None  # None where they cost too much
    waypoint_names: tuple[str, ...]  # `safety` awaits none
    may_stay: bool = False
    postponed: frozenset[int] = frozenset()  # targets, by index, that the verdicts rule out

    @classmethod
    def around(
        cls, strategy: Strategy, progress: Progress | None = None, *, may_stay: bool = False
    ) -> Plan:
        """With `may_stay`, a dock is safe even if no way out of it is, as after a verdict."""
        model, mission = strategy.model, strategy.mission
        home = times = None
        safest = strategy
        if len(mission.reloads):
            homing = replace(mission, objective="reach", waypoints=(mission.reloads,))
            staying = _with_stays_at_docks(strategy) if may_stay else model
            homeward = solve_mission(staying, homing, "auto", None, progress)
            home, safest = homeward.legs[0], strategy if staying is model else homeward
        chance = best_chance(safest, progress)
        if mission.objective not in ("safety", "positive"):
            with suppress(LimitError):
                times = expected_times(strategy, progress)
        names = tuple(_waypoint_name(model, waypoint) for waypoint in mission.waypoints)
        names = () if mission.objective == "safety" else names
        return cls(strategy, home, chance, times, names, may_stay)

    @property
    def mission(self) -> Mission:
        return self.strategy.mission

    def describe(self, words: Wording) -> str:
        model, mission = self.strategy.model, self.mission
        text = f"{mission.objective} {', '.join(self.waypoint_names)}".strip()
        text += f" with {words.capacity(mission.capacity)}"
        if len(mission.avoid):
            text += f", avoiding {words.places(mission.avoid)}"
        if len(mission.reloads) < len(model.reloads):
            lost = np.setdiff1d(model.reloads, mission.reloads)
            text += f", with no charging at {words.places(lost)}"
        return joined(text, self.shortfall)

    @property
    def shortfall(self) -> str:
        """Names the targets that this plan does not promise."""
        missing = sorted({*self.mission.left_out, *self.postponed})
        return left_out_text(self.strategy, missing) if missing else ""

    def puts_off_targets(self, waypoint: int) -> bool:
        """Whether it is flying the rest, so that the whole mission is not promised."""
        if not self.postponed or self.is_accomplished(waypoint):
            return False
        return self.mission.target_index(waypoint) not in self.postponed

    def is_accomplished(self, waypoint: int) -> bool:
        return waypoint == len(self.strategy.legs)

    def visit(self, waypoint: int, state: int) -> tuple[int, int]:
        """The waypoint that is awaited after standing on `state`, and how many that visits."""
        mission = self.mission
        if waypoint >= len(self.waypoint_names) or not holds(mission.waypoints[waypoint], state):
            return waypoint, 0
        after, count = mission.advance(waypoint, state), len(mission.waypoints)
        lap = count if mission.objective in RECURRING and after <= waypoint else 0
        return after, after - waypoint + lap

    def required_level(self, state: int, waypoint: int) -> int | None:
        """The least level for the rest of the mission; once it is accomplished, for safety."""
        legs = self.strategy.legs
        if waypoint == len(legs):
            return self.safety_level(state)
        return legs[waypoint].mission_level(state)

    def expected_time(self, state: int, level: int, waypoint: int) -> float:
        if self.is_accomplished(waypoint):
            return 0.0
        return math.nan if self.times is None else self.times.at_index(state, level, waypoint)

    def safety_level(self, state: int) -> int | None:
        safety = self.strategy.legs[0].safety_level(state)
        home = self.home_level(state) if self.may_stay else None
        return safety if home is None or (safety is not None and safety < home) else home

    def home_level(self, state: int) -> int | None:
        """The least level that surely reaches a reload state."""
        return None if self.home is None else self.home.mission_level(state)

    def chance_level(self, state: int) -> int | None:
        """The least level with any chance of getting to safety."""
        return self.chance.hopeful.mission_level(state)

    def cheapest_way_home(self, state: int) -> int | None:
        """The action that needs least to reach a reload state, whatever the level is."""
        needed = self.home_level(state)
        return None if needed is None else self.way_home(state, needed)

    def way_home(self, state: int, level: int) -> int | None:
        """An action that surely leads to a reload state in the end, if the level allows one."""
        needed = self.home_level(state)
        if self.home is None or needed is None or level < needed:
            return None
        return self.home.action_at(state, level)

    def way_to_stay(self, dock: int) -> int | None:
        """The cheapest action that a full vehicle can afford and that surely ends at this dock."""
        model = self.strategy.model
        staying = [
            action
            for action in model.actions(dock)
            if model.consumption[action] <= self.mission.capacity
            and model.outcomes(action)[0].tolist() == [dock]
        ]
        return min(staying, key=model.consumption.item, default=None)

    def choose(
        self, state: int, level: int, waypoint: int, words: Wording, *, at_dock: bool
    ) -> Choice:
        """The most that `level` can promise. There is no action below the safety level."""
        done = self.is_accomplished(waypoint)
        leg = self.strategy.legs[waypoint - done]
        action, needed = leg.action_at(state, level), leg.mission_level(state)
        if action is None and self.may_stay:
            action = self.way_home(state, level)
            if action is not None and at_dock:
                why = f"no way out of this {words.dock} is safe"
                return Choice(None, Guarantee.SAFETY, why)
        if action is None:
            safety = self.safety_level(state)
            if safety is None:
                return Choice(None, Guarantee.NONE, "not even a full battery is safe here")
            return Choice(None, Guarantee.NONE, f"safety needs {words.need(safety)}")
        if not done and needed is not None and level >= needed:
            if self.mission.objective == "positive":
                return Choice(action, Guarantee.SAFETY, "'positive' gives a chance, not a promise")
            return Choice(action, Guarantee.MISSION)
        homeward = None if at_dock else self.way_home(state, level)
        course = "keeping safe" if homeward is None else f"heading for a {words.dock}"
        action = action if homeward is None else homeward
        if done:
            return Choice(action, Guarantee.MISSION, f"the mission is accomplished; {course}")
        lack = "is impossible from here" if needed is None else f"needs {words.need(needed)}"
        return Choice(action, Guarantee.SAFETY, f"the mission {lack}; {course}")

    def last_resort(self, state: int, left: int, at_most: int) -> int | None:
        """Below safety: the best action with `left` units, the reserve included.

        If the vehicle may have `at_most` and that is safe, the safe action is the best bet.
        """
        leg = self.home or self.strategy.legs[0]
        safety = leg.safety_level(state)
        if safety is not None and at_most >= safety:
            return leg.action_at(state, safety)
        return self.chance.action_at(state, min(max(left, 0), self.mission.capacity))


def _with_stays_at_docks(strategy: Strategy) -> Model:
    """The map, but at each dock that has no safe action, the first action stays there."""
    model, safe = strategy.model, strategy.legs[0]
    docks = strategy.mission.reloads
    stuck = [d for d in docks.tolist() if safe.safety_level(d) is None and len(model.actions(d))]
    if not stuck:
        return model
    successor, consumption = model.successor.copy(), model.consumption.copy()
    for dock in stuck:
        action = model.actions(dock)[0]
        successor[model.outcome_start[action] : model.outcome_start[action + 1]] = dock
        consumption[action] = min(1, strategy.mission.capacity)
    return model.replace(successor=successor, consumption=consumption, expected_consumption=None)


def _waypoint_name(model: Model, states: Indices) -> str:
    """For the `waypoint_name` field: the names of its first few states."""
    names = [model.names[state] for state in states[:_NAMES_SHOWN].tolist()]
    return "|".join([*names, "..."] if len(states) > _NAMES_SHOWN else names)
