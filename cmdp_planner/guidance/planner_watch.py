"""Whether the planner is still there, and the way home that it has left for when it is not."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from cmdp_planner.guidance.locator import Locator
from cmdp_planner.link import Instruction, Route
from cmdp_planner.model import Model


class Step(NamedTuple):
    state: int
    speed: float  # NaN where the map gives none


class PlannerWatch:
    """A planner that sends routes must keep sending them. Any other must answer each update."""

    def __init__(self, model: Model, locator: Locator, least_wait: float, timeout: float) -> None:
        self._model, self._locator = model, locator
        self._least_wait, self._timeout = least_wait, timeout
        self.route: Route | None = None
        self._owed_since = math.inf  # when the silence began that now counts
        self._out_of_step_since = math.inf

    def hear(self, now: float, route: Route, stamp: int) -> None:
        """`stamp` is that of the last update."""
        if route.home or route.stamp == stamp or self.route is None:
            self.route = route
        else:  # a restarted planner, which does not know yet where the vehicle is
            self.route = self.route._replace(stamp=route.stamp, ahead=())
        self._owed_since = now
        in_step = route.stamp == stamp
        self._out_of_step_since = math.inf if in_step else min(self._out_of_step_since, now)

    def asked(self, now: float) -> None:
        self._owed_since = min(self._owed_since, now)
        self._out_of_step_since = math.inf

    def answered(self, now: float) -> None:
        self._owed_since = math.inf if self.route is None else now

    def excuse(self, now: float) -> None:
        """Count the silence from now."""
        if self._owed_since < math.inf:
            self._owed_since = now

    def is_silent(self, now: float) -> bool:
        patience = math.inf if self.route is None else max(self._least_wait, self.route.patience)
        return now - self._owed_since > min(patience, self._timeout)

    def is_out_of_step(self, now: float) -> bool:
        """Whether the planner lives, but does not know of the last update."""
        return now - self._out_of_step_since >= self._least_wait

    def instruction(self, stamp: int) -> int:
        route = self.route
        return route.instruction if route and route.stamp == stamp else Instruction.GO_ON

    def ahead(self, stamp: int) -> list[int] | None:
        """None until the route for this update has come."""
        if self.route is None or self.route.stamp != stamp:
            return None
        return self._states(self.route.ahead)

    def take_way_home(self) -> deque[Step]:
        """Empty if there is none. It is used up, since it holds only from where it was sent."""
        route = self.route
        if route is None:
            return deque()
        self.route = route._replace(instruction=Instruction.GO_ON, ahead=(), home=())
        return deque(map(Step, self._states(route.home), route.home_speeds))

    def keep_way_home(self, steps: deque[Step]) -> None:
        """Put back what is left of it."""
        if self.route is not None:
            home = tuple(self._model.names[step.state] for step in steps)
            self.route = self.route._replace(home=home, home_speeds=tuple(s.speed for s in steps))

    def _states(self, names: tuple[str, ...]) -> list[int]:
        """Empty if any of them is not on this map."""
        found = [self._model.names.find(name) for name in names]
        states = [s for s in found if s is not None and self._locator.position(s) is not None]
        return states if len(states) == len(names) else []
