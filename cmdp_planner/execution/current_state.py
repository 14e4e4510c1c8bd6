"""Where the vehicle is, what it was told to play, and what a state update says about that."""

from __future__ import annotations

from typing import NamedTuple

from cmdp_planner.model import Model

_SAME_CLOCK = 60.0  # seconds between a stamp and its arrival


class Transition(NamedTuple):
    """What must have happened between two state updates."""

    cost: int
    origin: int
    action: int | None  # None if the vehicle was not told to move
    foreseen: bool
    doubtful: bool  # perhaps nothing happened, so a reading from before it will do


class CurrentState:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.name: str | None = None  # as reported; None before the first update
        self.state: int | None = None  # None also where the map has no such name
        self.stamp = 0
        # A resent update may get another action, and the vehicle may be playing either.
        self.actions: tuple[int, ...] = ()
        self._unprompted = False
        self._stamps_tick = False

    def play(self, action: int, *, unprompted: bool) -> None:
        if action not in self.actions:
            self.actions += (action,)
        self._unprompted = unprompted

    def cost(self) -> int:
        """The most that the move under way can consume."""
        return max([self._model.consumption.item(action) for action in self.actions], default=0)

    def destinations(self) -> list[int]:
        """The states that the next update may bring."""
        if not self.actions:
            return [] if self.state is None else [self.state]
        return sorted({state for action in self.actions for state in self._outcomes(action)})

    def update(self, now: float, name: str, stamp: int) -> Transition | None:
        """Take a state update. None if the vehicle has not moved."""
        same = name == self.name
        if self.name is None:
            self._stamps_tick = abs(now - stamp / 1e9) <= _SAME_CLOCK
        elif stamp != self.stamp or not same:
            self._stamps_tick = stamp != self.stamp
        if same and stamp and stamp == self.stamp and self._stamps_tick:
            return None
        origin, actions = self.state, self.actions
        state = self._model.names.find(name)
        self.name, self.state, self.stamp, self.actions = name, state, stamp, ()
        if origin is None or (same and not actions):
            return None
        candidates = actions or self._model.actions(origin)
        leading = [action for action in candidates if state in self._outcomes(action)]
        if same and not leading:
            return None
        consumption = self._model.consumption.item
        dearest = max(leading or candidates, key=consumption, default=None)
        cost = 0 if dearest is None else consumption(dearest)
        if not actions:
            return Transition(cost, origin, None, False, True)
        # A client that polls may not have waited for the answer that came unprompted.
        return Transition(cost, origin, dearest, bool(leading), same and self._unprompted)

    def surprises(self, move: Transition, drain: float) -> list[str]:
        """How the move that has just ended differs from the map."""
        if move.foreseen and not drain:
            return []
        what = f"waiting in {self._model.names[move.origin]!r}"
        if move.action is not None:
            name = self._model.action_name(move.action)
            what = f"action {name!r} of {self._model.names[move.origin]!r}"
        found = [f"{what} drained {drain:.4g}, more than the map's {move.cost}"] * bool(drain)
        if not move.foreseen and self.state is not None:
            found.append(f"{what} led to {self.name!r}, which the map does not foresee")
        return found

    def _outcomes(self, action: int) -> list[int]:
        start = self._model.outcome_start.item
        outcomes: list[int] = self._model.successor[start(action) : start(action + 1)].tolist()
        return outcomes
