"""A pause or work is about to spend the way home."""

from __future__ import annotations

import math

from cmdp_planner.execution.current_state import Move
from cmdp_planner.execution.findings import Cause, Finding, Response
from cmdp_planner.execution.monitors.monitor import Monitor, Report
from cmdp_planner.execution.outlook import account_of, need_after_work
from cmdp_planner.execution.situation import Order

# What makes work dear may make the way home as dear. This share of the reserve may pay for that.
_STAKE = 0.5
_PAUSE_TOO_LONG = Finding(Cause.PAUSE_TOO_LONG, Response.GO_HOME)


class WaitDeadline(Monitor):
    """Sends the vehicle home while it can still get there. Clears at a dock.

    A pause also clears on `resume`, and work if the drop proves to have been a sag.
    """

    def reset(self) -> None:
        self._pause_is_over = False
        self._broken_off: Move | None = None
        self._level = 0.0  # the gauge's balance when it was
        self._too_dear_since = math.inf

    def on_clock_set(self) -> None:
        self._too_dear_since = math.inf

    def on_departure(self) -> None:
        self._too_dear_since = math.inf

    def check(self) -> Report:
        situation, move = self.situation, self.situation.where.move
        is_waiting = situation.order is Order.PAUSE or (move is not None and move.is_work)
        if not (is_waiting or self._pause_is_over or self._broken_off):
            return ()
        if situation.order != Order.PAUSE or situation.is_docked:
            self._pause_is_over = False
        elif situation.gauge.level is not None and situation.where.state is not None:
            self._pause_is_over |= situation.slack() <= situation.reaction_margin
        if self._broken_off is not None and (situation.is_docked or self._has_recovered()):
            self._broken_off = None
        if move and move.is_work and self._broken_off is None and self._must_break_off(move):
            self._broken_off, self._level = move, situation.gauge.balance
        report = [_PAUSE_TOO_LONG] if self._pause_is_over else []
        if (work := self._broken_off) is not None:
            report.append(
                Finding(
                    Cause.WORK_TOO_DEAR, Response.GO_HOME, ends_move=work is move, place=work.aim
                )
            )
        return report

    def _has_recovered(self) -> bool:
        gauge = self.situation.gauge
        return gauge.balance > self._level + 2 * gauge.scatter.fraction * gauge.scale

    def _must_break_off(self, work: Move) -> bool:
        """Work that cannot be finished counts for nothing, so it ends once a sag is ruled out."""
        situation = self.situation
        if situation.override or situation.gauge.level is None:
            return False
        spent, remaining, drain_ratio = account_of(situation)
        home, margin = need_after_work(situation, work), situation.reaction_margin
        home = max(home, drain_ratio * home - _STAKE * situation.reserve)
        is_overdue = situation.now - work.began > situation.seconds_of(work)
        allowed = work.cost + situation.noise
        if is_overdue and spent > allowed:  # nothing says when it will end
            remaining = max(remaining, margin)
        if spent + remaining <= allowed or remaining + home <= situation.balance:
            self._too_dear_since = math.inf
            return False
        self._too_dear_since = min(self._too_dear_since, situation.now)
        is_no_sag = situation.now - self._too_dear_since >= situation.battery.sag_time
        return is_no_sag or situation.balance - margin <= home
