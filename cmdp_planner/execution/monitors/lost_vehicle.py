"""Nothing says where the vehicle is: the pose, the adapter or the client has fallen silent."""

from __future__ import annotations

import math

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.findings import Cause, Finding, Response
from cmdp_planner.execution.monitors.monitor import Monitor, Report

ADAPTER_TIMEOUT = 5.0  # seconds
_BLIND_EXTRA = 0.4  # share of the way home that flying it with no pose may cost on top


class LostVehicle(Monitor):
    """Withdraws the promise, and waits for the pose for as long as the way home allows.

    After `state_timeout` at most, the adapter is to fly home by the clock. Clears with a pose.
    """

    def reset(self) -> None:
        self._since = math.inf
        self._must_leave = False

    def on_clock_set(self) -> None:
        self.reset()

    def check(self) -> Report:
        situation = self.situation
        if situation.tracking is None:
            return self._check_client()
        if situation.now - situation.tracked_at > ADAPTER_TIMEOUT:
            return [Finding(Cause.ADAPTER_SILENT, ceiling=Guarantee.NONE)]
        if not situation.is_lost:
            self.reset()
            return ()
        self._since = min(self._since, situation.now)
        if not situation.is_docked and not self._must_leave:
            slack = situation.slack()
            short = slack <= situation.reaction_margin + _BLIND_EXTRA * (situation.balance - slack)
            self._must_leave = short or situation.now - self._since >= situation.state_timeout
        ceiling = Guarantee.SAFETY if situation.is_docked else Guarantee.NONE
        if self._must_leave:
            return [Finding(Cause.HOME_WITHOUT_POSE, Response.GO_HOME, ceiling)]
        return [Finding(Cause.POSE_LOST, Response.WAIT, ceiling)]

    def _check_client(self) -> Report:
        """An overdue move matters only with a silent battery; otherwise the margin shows it."""
        situation, move = self.situation, self.situation.where.move
        if move is None or not move.actions or situation.gauge.sees_the_move(situation.now):
            return ()
        patience = max(situation.state_timeout, 3 * situation.model.duration.item(move.actions[-1]))
        if situation.now - move.began <= patience:
            return ()
        return [Finding(Cause.MOVE_OVERDUE, ceiling=Guarantee.NONE)]
