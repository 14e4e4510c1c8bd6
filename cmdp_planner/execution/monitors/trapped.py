"""No goal that the planner can give brings the vehicle nearer to a dock."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cmdp_planner import link
from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.findings import Cause, Finding, Response
from cmdp_planner.execution.monitors.monitor import Monitor, Report
from cmdp_planner.execution.proposals import Proposal
from cmdp_planner.geometry import Point, distance, share_along
from cmdp_planner.site.block import TOUCHING

# So many aims that fail in a row show that the vehicle does not obey, or that its pose is stuck.
_FAILED_AIMS, _FAILED_AIMS_ON_A_LEG = 4, 2


class Trapped(Monitor):
    """Leaves the vehicle to its autopilot's failsafe. After `state_timeout` it tries once more.

    On a site that takes two opposite ways that fail from one point, so a vehicle that can still
    move goes on looking for a way round. Clears when it arrives at another state.
    """

    def reset(self) -> None:
        self._failed_aims: set[int] = set()
        self._failed_lines: list[tuple[Point, Point]] = []  # on a site, all from about one point
        self._ended: Move | None = None  # not judged yet
        self._stuck_in: int | None = None
        self._until = -math.inf

    def on_clock_set(self) -> None:
        self.reset()

    def on_update(
        self, ended: Move | None, _transition: Transition | None, _spent: float
    ) -> Sequence[Proposal]:
        situation, where = self.situation, self.situation.where
        has_moved = where.state != self._stuck_in or (ended is not None and ended.course)
        if situation.at_dock or (where.interruption is None and has_moved):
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
        is_dead_end = standing and situation.plans.ordered.chance.action_at(where.state, 0) is None
        if is_dead_end or situation.is_stranded:
            return [Finding(Cause.DEAD_END, Response.LET_GO, Guarantee.NONE)]
        if self._until == -math.inf:
            return ()
        response = Response.LET_GO if situation.now < self._until else Response.REPORT
        return [Finding(Cause.TRAPPED, response, Guarantee.NONE)]

    def _note_failure(self, move: Move) -> None:
        situation, where = self.situation, self.situation.where
        self._stuck_in = where.state
        if (line := where.line_ahead(move)) is not None:
            is_stuck = self._note_failed_line(*line)
        else:
            self._failed_aims.add(move.aim)
            on_a_leg = situation.model.layout is None and not where.at_state
            is_stuck = len(self._failed_aims) >= (
                _FAILED_AIMS_ON_A_LEG if on_a_leg else _FAILED_AIMS
            )
        if is_stuck or self._is_out_of_time():
            self._until = situation.now + situation.state_timeout

    def _note_failed_line(self, here: Point, toward: Point) -> bool:
        """Returns whether the vehicle cannot leave this point."""
        if not self.situation.where.was_interrupted_by(link.Cause.TIMED_OUT):
            return False
        lines = [line for line in self._failed_lines if distance(line[0], here) <= TOUCHING]
        if not lines:
            self._until = -math.inf
        self._failed_lines = [*lines, (here, toward)]
        is_opposed = any(share_along(toward, *line) < 0 for line in lines)
        return is_opposed or len({end for _, end in self._failed_lines}) >= _FAILED_AIMS

    def _is_out_of_time(self) -> bool:
        """The only way home is blocked, and waiting for it has used up all but the way itself."""
        situation = self.situation
        if situation.is_replanning or situation.plan_to_get_home() is situation.plan:
            return False
        return situation.slack(situation.plans.ordered) <= situation.reaction_margin
