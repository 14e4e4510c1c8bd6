"""No goal that the planner can give brings the vehicle nearer to a dock."""

from __future__ import annotations

import math

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.monitors.monitor import Finding, Monitor, Response

_WAYS = 4  # that have failed in a row; the vehicle does not obey, or its pose is stuck
_TRAPPED = Finding("no move gets the vehicle anywhere", Response.LET_GO, Guarantee.NONE)
_DEAD_END = Finding("no way leads to a dock", Response.LET_GO, Guarantee.NONE)


class Trapped(Monitor):
    """Leaves the vehicle to its autopilot's failsafe. After `state_timeout` it tries once more.

    Clears when it arrives at another state.
    """

    def reset(self) -> None:
        self._failed: set[int] = set()
        self._stuck_in: int | None = None
        self._until = -math.inf

    def on_clock_set(self) -> None:
        self.reset()

    def on_update(self, ended: Move | None, _transition: Transition | None, _spent: float) -> None:
        situation, where = self.situation, self.situation.where
        if situation.at_dock or (where.interruption is None and where.state != self._stuck_in):
            self.reset()
        elif situation.failures and ended is not None and situation.tracking is not None:
            self._failed.add(ended.aim)
            self._stuck_in = where.state
            on_a_leg = situation.model.layout is None and not where.at_state
            if len(self._failed) >= (2 if on_a_leg else _WAYS) or self._is_out_of_time():
                self._until = situation.now + situation.state_timeout

    def check(self) -> Finding | None:
        situation, where = self.situation, self.situation.where
        if situation.tracking is None or where.state is None or situation.is_docked:
            return None
        standing = where.move is None and where.at_state
        if standing and situation.plans.ordered.chance.action_at(where.state, 0) is None:
            return _DEAD_END
        if self._until == -math.inf:
            return None
        return (
            _TRAPPED if situation.now < self._until else _TRAPPED._replace(response=Response.REPORT)
        )

    def _is_out_of_time(self) -> bool:
        """The only way home is blocked, and waiting for it has used up all but the way itself."""
        situation = self.situation
        if situation.is_replanning or situation.plan_to_get_home() is situation.plan:
            return False
        return situation.slack(situation.plans.ordered) <= situation.reaction_margin
