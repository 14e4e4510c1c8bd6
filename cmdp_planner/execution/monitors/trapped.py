"""No goal that the planner can give brings the vehicle nearer to a dock."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.findings import Cause, Finding, Response
from cmdp_planner.execution.monitors.monitor import Monitor, Report
from cmdp_planner.execution.proposals import Proposal

# So many aims that fail in a row show that the vehicle does not obey, or that its pose is stuck.
_FAILED_AIMS, _FAILED_AIMS_ON_A_LEG = 4, 2


class Trapped(Monitor):
    """Leaves the vehicle to its autopilot's failsafe. After `state_timeout` it tries once more.

    Clears when it arrives at another state.
    """

    def reset(self) -> None:
        self._failed_aims: set[int] = set()
        self._ended: Move | None = None  # not judged yet
        self._stuck_in: int | None = None
        self._until = -math.inf

    def on_clock_set(self) -> None:
        self.reset()

    def on_update(
        self, ended: Move | None, _transition: Transition | None, _spent: float
    ) -> Sequence[Proposal]:
        situation, where = self.situation, self.situation.where
        if situation.at_dock or (where.interruption is None and where.state != self._stuck_in):
            self.reset()
        else:
            self._ended = ended  # `check` will see whether this update counted as a failure
        return ()

    def check(self) -> Report:
        situation, where = self.situation, self.situation.where
        ended, self._ended = self._ended, None
        if situation.tracking is None:
            return ()
        if ended is not None and situation.failures:
            self._note_failure(ended)
        if where.state is None or situation.is_docked:
            return ()
        standing = where.move is None and where.at_state
        if standing and situation.plans.ordered.chance.action_at(where.state, 0) is None:
            return [Finding(Cause.DEAD_END, Response.LET_GO, Guarantee.NONE)]
        if self._until == -math.inf:
            return ()
        response = Response.LET_GO if situation.now < self._until else Response.REPORT
        return [Finding(Cause.TRAPPED, response, Guarantee.NONE)]

    def _note_failure(self, move: Move) -> None:
        situation, where = self.situation, self.situation.where
        self._failed_aims.add(move.aim)
        self._stuck_in = where.state
        on_a_leg = situation.model.layout is None and not where.at_state
        enough = _FAILED_AIMS_ON_A_LEG if on_a_leg else _FAILED_AIMS
        if len(self._failed_aims) >= enough or self._is_out_of_time():
            self._until = situation.now + situation.state_timeout

    def _is_out_of_time(self) -> bool:
        """The only way home is blocked, and waiting for it has used up all but the way itself."""
        situation = self.situation
        if situation.is_replanning or situation.plan_to_get_home() is situation.plan:
            return False
        return situation.slack(situation.plans.ordered) <= situation.reaction_margin
