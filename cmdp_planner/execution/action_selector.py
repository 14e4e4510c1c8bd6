"""One decision, from the plan, the vehicle's place and its level."""

from __future__ import annotations

import math

from cmdp_planner.decision import Command, Guarantee
from cmdp_planner.execution.battery.charging import Charge
from cmdp_planner.execution.battery.gauge import FuelGauge
from cmdp_planner.execution.plan import Choice, Plan

_UNSET = (0, math.nan)


class ActionSelector:
    """Remembers just enough of its last decision to keep noise from changing the next."""

    def __init__(self, gauge: FuelGauge) -> None:
        self._gauge = gauge
        self._steady = _UNSET  # the level that the last action was chosen for, and its reading
        self._filled = False  # whether the pack has been full since the vehicle last moved
        # Whether each move since the level was last safe had a safe action and a foreseen outcome.
        self._covered = False

    def moved(self, *, foreseen: bool) -> None:
        self._filled = False
        self._covered = self._covered and foreseen

    def forget(self) -> None:
        """The plan or the pack has changed. A vehicle that was safe is so still."""
        self._steady, self._filled = _UNSET, False

    def resume(self) -> None:
        """After a restart, the vehicle is taken to have kept to safe actions."""
        self._covered = True

    def at_dock(self, plan: Plan, state: int, level: int, waypoint: int) -> tuple[Command, Choice]:
        if plan.is_accomplished(waypoint):
            return Command.DONE, Choice(None, Guarantee.MISSION, "the mission is accomplished")
        capacity = plan.mission.capacity
        choice = plan.choose(state, capacity, waypoint, at_dock=True)
        slack = self._gauge.noise if self._filled else 0
        self._filled = level >= capacity - slack
        if not self._filled:
            return Command.RECHARGE, choice._replace(action=None)
        if choice.action is None:
            return Command.HOLD, choice._replace(reason="no way out of this reload state is safe")
        if plan.required_level(state, waypoint) is None:
            # The safe rules might only shuttle out and back.
            why = "the mission is impossible from here; staying at this reload state"
            choice = Choice(plan.way_to_stay(state), choice.guarantee, why)
            if choice.action is None:
                return Command.HOLD, choice
        self._steady, self._covered = _UNSET, True
        return Command.ACT, choice

    def under_way(
        self, plan: Plan, state: int, level: int, waypoint: int
    ) -> tuple[Command, Choice]:
        choice = plan.choose(state, level, waypoint, at_dock=False)
        if choice.action is None:
            self._steady = _UNSET
            return self._below_safety(plan, state, choice.reason)
        self._covered = True
        steady, then = self._steady
        reading = self._gauge.reading
        if level > steady and reading - then <= self._gauge.noise:
            # What is safe at a lower level is safe at this one, so the rise can be ignored.
            held = plan.choose(state, steady, waypoint, at_dock=False)
            if held.action is not None:
                if held[:2] == choice[:2]:
                    return Command.ACT, choice
                why = f"the rise from level {steady} may be noise, so it is not acted on"
                return Command.ACT, held._replace(reason=joined(held.reason, why))
        self._steady = level, reading
        return Command.ACT, choice

    def _below_safety(self, plan: Plan, state: int, reason: str) -> tuple[Command, Choice]:
        # Noise may have hidden as much as the reserve again. Unless the reading rules that out,
        # a vehicle that has kept to safe actions can still afford one, and must not gamble.
        count, reserve = self._gauge.count or 0, self._gauge.reserve
        left = count + math.floor(reserve)
        at_most = count + math.ceil(2 * reserve) if self._covered else left
        safety = plan.strategy.legs[0].safety_level(state)
        self._covered = self._covered and safety is not None and at_most >= safety
        action = plan.last_resort(state, left, at_most)
        if action is None:
            why = "this is a dead end: no action leads to a reload state"
            return Command.HOLD, Choice(None, Guarantee.NONE, why)
        return Command.ACT, Choice(action, Guarantee.NONE, f"{reason}; taking the best chance left")


def while_charging(choice: Choice, charge: Charge, *, measured: bool) -> Choice:
    """A full battery's promise holds only while the charge is seen to rise."""
    if charge.stalled:
        # A dock that gives nothing does not even keep the vehicle alive.
        most = Guarantee.NONE if charge.outcome and not charge.gained else Guarantee.SAFETY
        why = joined("the charge has stalled", charge.outcome or "replanning")
    elif not measured:
        most, why = Guarantee.SAFETY, "the charge cannot be seen"
    else:
        return choice
    return Choice(None, min(choice.guarantee, most), joined(why, choice.reason))


def joined(*parts: str) -> str:
    return "; ".join(filter(None, parts))
