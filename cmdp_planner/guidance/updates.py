"""The decision points that the adapter reports, and the state that the vehicle is planned from."""

from __future__ import annotations

import math
from typing import NamedTuple

from cmdp_planner.guidance.navigator import Navigator
from cmdp_planner.link import Cause, Interruption
from cmdp_planner.mission import holds


class Update(NamedTuple):
    """A decision point. A repeat has the stamp of the update that it repeats; no other does."""

    state: str
    stamp: int  # nanoseconds
    interruption: Interruption | None = None  # None for an arrival
    repeat: bool = False

    @property
    def is_at_state(self) -> bool:
        return self.interruption is None or self.interruption.at_state


class Updates:
    """`stamp` is that of the last update, which may have been on another map; -1 before any."""

    def __init__(self, navigator: Navigator, stamp: int) -> None:
        self._navigator, self.stamp = navigator, stamp
        self.last: Update | None = None  # unless it no longer holds
        self.state = 0  # of the last one, or of its answer
        self.repeat_at = math.inf
        self._visited: int | None = None

    def report(self, now: float, state: int, cause: Cause | None) -> Update:
        navigator = self._navigator
        at_state = cause is None or navigator.is_at(state)
        # A leg's two directions share their points, and from a block the way is first back.
        if cause in (Cause.START, Cause.TIMED_OUT) and navigator.is_between_places():
            at_state = False
        self.state, self._visited = state, state if at_state else self._visited
        self.stamp = max(round(now * 1e9), self.stamp + 1)  # the clock may be paused
        self.repeat_at = now + navigator.settings.retry_period
        interruption = None
        if cause is not None and not (cause == Cause.START and at_state):
            interruption = Interruption(cause, navigator.pose.reported, at_state)
        self.last = Update(navigator.model.names[state], self.stamp, interruption)
        return self.last

    def repeat(self, now: float) -> Update:
        assert self.last is not None
        self.repeat_at = now + self._navigator.settings.retry_period
        return self.last._replace(repeat=True)

    def state_of_answer(self, stamp: int, name: str) -> int | None:
        """None if it answers another update. Between the states of a site, the planner chooses."""
        if self.last is None or stamp != self.last.stamp:
            return None
        if not self.last.is_at_state and self._navigator.pathfinder is not None:
            return self._navigator.model.names.find(name)
        return self.state if name == self.last.state else None

    def restate(self) -> str:
        """Put the last interruption as an update that can visit nothing, and return its state.

        That is for a planner that takes every update for an arrival. A cell that is no dock or
        target stays as it is; any other state gives way to the last that was really reached.
        """
        assert self.last is not None
        model = self._navigator.model
        matters = self.state in self._navigator.docks or holds(model.all_targets, self.state)
        if self._visited is not None and (matters or model.layout is None):
            self.state = self._visited
            self.last = self.last._replace(state=model.names[self._visited])
        return self.last.state
