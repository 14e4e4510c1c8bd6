"""Nothing says where the vehicle is: the pose, the adapter or the client has fallen silent."""

from __future__ import annotations

import math

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.monitors.monitor import Finding, Monitor, Response

ADAPTER_TIMEOUT = 5.0  # seconds
_BLIND = 0.4  # of the way home: what flying it by the clock may take on top


class LostVehicle(Monitor):
    """Withdraws the promise, and waits for the pose for as long as the way home allows.

    After `state_timeout` at most, the adapter is to fly home by the clock. Clears with a pose.
    """

    def reset(self) -> None:
        self._since = math.inf
        self._must_leave = False

    def on_clock_set(self) -> None:
        self.reset()

    def check(self) -> Finding | None:
        situation = self.situation
        if situation.tracking is None:
            return self._check_client()
        if situation.now - situation.tracked_at > ADAPTER_TIMEOUT:
            return Finding("the adapter has fallen silent", ceiling=Guarantee.NONE)
        if not situation.is_lost:
            self.reset()
            return None
        self._since = min(self._since, situation.now)
        if not situation.is_docked and not self._must_leave:
            slack = situation.slack()
            short = slack <= situation.reaction_margin + _BLIND * (situation.balance - slack)
            self._must_leave = short or situation.now - self._since >= situation.state_timeout
        most = Guarantee.SAFETY if situation.is_docked else Guarantee.NONE
        if self._must_leave:
            return Finding("the pose is lost; coming home without it", Response.GO_HOME, most)
        return Finding("the pose is lost", Response.WAIT, most)

    def _check_client(self) -> Finding | None:
        """With readings, the margin shows what an overdue move costs."""
        situation, move = self.situation, self.situation.where.move
        if move is None or not move.actions or situation.gauge.sees_the_move(situation.now):
            return None
        patience = max(situation.state_timeout, 3 * situation.model.duration.item(move.actions[-1]))
        if situation.now - move.began <= patience:
            return None
        return Finding("the move is overdue, and the battery is not heard", ceiling=Guarantee.NONE)
