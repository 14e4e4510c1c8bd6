"""A pause is about to spend the way home."""

from __future__ import annotations

from cmdp_planner.execution.findings import Cause, Finding, Response
from cmdp_planner.execution.monitors.monitor import Monitor, Report
from cmdp_planner.execution.situation import Order

_TOO_LONG = Finding(Cause.PAUSE_TOO_LONG, Response.GO_HOME)


class WaitDeadline(Monitor):
    """Sends the vehicle home while it can still get there. Clears at a dock, or on `resume`."""

    def reset(self) -> None:
        self._is_over = False

    def check(self) -> Report:
        situation = self.situation
        if situation.order != Order.PAUSE or situation.is_docked:
            self._is_over = False
        elif situation.gauge.level is not None and situation.where.state is not None:
            self._is_over = self._is_over or situation.slack() <= situation.reaction_margin
        return [_TOO_LONG] if self._is_over else ()
