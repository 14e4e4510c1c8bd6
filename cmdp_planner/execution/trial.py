"""Flying an optimistic strategy for as long as the plan in force can bring the vehicle home.

It serves `attempt`, and tries a blocked way, a failed dock or the map's own drain again.
"""

from __future__ import annotations

import math

import numpy as np

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.plan import Choice
from cmdp_planner.execution.situation import Situation
from cmdp_planner.execution.verdicts import Ban, Fault

_MOST_SORTIES = 3  # that come back with no new waypoint, before it gives up
_HOLDUP_SECONDS = 30.0  # for which a move may be held up before it is given up
_ATTEMPTING = "the mission cannot be promised; attempting it, with a way back at all times"


class Trial:
    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self.restart()

    @property
    def has_given_up(self) -> bool:
        return self._failed_sorties >= _MOST_SORTIES

    @property
    def is_on(self) -> bool:
        return bool(self._situation.plans.optimistic_strategies) and not self._turned_back

    def restart(self) -> None:
        """A waypoint has been reached, or there is something new to try."""
        self._failed_sorties = 0
        self._docks: set[int] = set()  # that it has set off from
        self._turned_back = self._has_set_off = False

    def new_sortie(self, dock: int) -> None:
        self._failed_sorties += self._has_set_off and dock in self._docks
        self._docks.add(dock)
        self._turned_back, self._has_set_off = self.has_given_up, False

    def improve(self, sure: Choice, state: int, level: int) -> Choice:
        """An optimistic choice in place of the `sure` one, if there is one that risks nothing."""
        situation = self._situation
        if situation.accomplished or not situation.plans.optimistic_strategies:
            return sure
        choice = self.propose(sure, state, level)
        if choice is not None:
            self._has_set_off = True
            return choice
        if self._has_set_off and not self._has_nothing_to_gain(sure):
            self._turned_back = True
        if self.has_given_up and sure.guarantee != Guarantee.MISSION:
            why = f"the attempt is given up after {_MOST_SORTIES} sorties that had to turn back"
            return sure._replace(reason=f"{why}; {sure.reason}")
        return sure

    def propose(self, sure: Choice, state: int, level: int) -> Choice | None:
        situation = self._situation
        if not self.is_on or situation.is_replanning or self._has_nothing_to_gain(sure):
            return None
        for strategy in situation.plans.optimistic_strategies:
            leg = strategy.legs[situation.waypoint]
            scaled = level * strategy.mission.capacity // max(situation.plan.mission.capacity, 1)
            needed, action = leg.mission_level(state), leg.action_at(state, scaled)
            if needed is None or scaled < needed or action is None:
                continue
            if sure.guarantee == Guarantee.MISSION:
                if self._keeps(sure.guarantee, state, level, action):
                    return Choice(action, Guarantee.MISSION)
                continue
            for pace in self._paces_cheapest_first(state, action):
                if self._keeps(sure.guarantee, state, level, pace):
                    return Choice(pace, Guarantee.SAFETY, _ATTEMPTING)
        return None

    def _paces_cheapest_first(self, state: int, action: int) -> list[int]:
        """An action at each of its paces.

        An optimistic strategy spends on speed whatever it expects to have to spare. It does not
        know that enough for the worst way home is kept back, so a slower pace may get further.
        """
        model = self._situation.model
        if model.expected_consumption is None:
            return [action]
        aim, outcomes = model.aim_of(action), model.outcomes(action)
        paces = [
            other
            for other in model.actions(state)
            if model.aim_of(other) == aim and np.array_equal(model.outcomes(other), outcomes)
        ]
        return sorted(paces, key=model.expected_consumption.item)

    def _has_nothing_to_gain(self, sure: Choice) -> bool:
        to_retest = self._situation.plans.conditions.to_retest
        return sure.guarantee == Guarantee.MISSION and not to_retest

    def _keeps(self, guarantee: Guarantee, state: int, level: int, action: int) -> bool:
        situation, model = self._situation, self._situation.model
        cost = model.consumption.item(action)
        left = dict.fromkeys(situation.where.outcomes(action), float(level - cost))
        for outcome in left:
            if Ban(Fault.NO_CHARGE, outcome) in situation.plans.conditions.banned:
                left[outcome] -= (
                    2 * situation.noise + situation.reaction_margin
                )  # to see that it has failed
        if situation.bans_on(state, model.aim_of(action)):
            stall = (
                min(_HOLDUP_SECONDS * situation.drain_per_second, cost) + situation.reaction_margin
            )
            left[state] = level - 2 * cost - stall  # there and back
        return all(left[there] >= self._need(guarantee, there) for there in left)

    def _need(self, guarantee: Guarantee, state: int) -> float:
        plan, waypoint = self._situation.plan, self._situation.waypoint
        needs = [plan.home_level(state)]
        if guarantee == Guarantee.MISSION:
            needs.append(plan.required_level(state, waypoint))
        return max(math.inf if needed is None else needed for needed in needs)
