"""The readings come on time, but moves do not change them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.findings import Cause, Finding
from cmdp_planner.execution.monitors.monitor import Monitor, Report
from cmdp_planner.execution.proposals import FreezeGauge, Proposal, ThawGauge

_LEAST_HIDDEN = 0.03  # of the pack, so that a gauge of whole percents does not seem frozen
_COARSE_STEP = 0.009  # of the pack: a gauge with no smaller step shows whole percents
_LEAST_MOVES = 3  # with the same reading, unless it has stood for `battery.timeout`


class FrozenGauge(Monitor):
    """Has the level counted from where the reading stuck. Clears when the reading changes."""

    def reset(self) -> None:
        self._reading = math.nan
        # What should have been drained since the reading took that value, in the gauge's units:
        self._hidden = 0.0  # by the moves and waits that have ended
        self._already_shown = 0.0  # less this part of the present one, which came before
        self._unpriced = 0.0  # seconds of waiting, whose drain is not known well enough to count
        self._moves = 0
        self._since = self._waiting_since = self.situation.now

    def on_clock_set(self) -> None:
        self.reset()

    def on_new_pack(self) -> Sequence[Proposal]:
        self.reset()
        return ()

    def on_departure(self) -> None:
        cost = self._cost_of_waiting()
        self._add_to_hidden(cost)
        if not (cost or self.situation.at_dock):
            self._unpriced += self.situation.now - max(self._waiting_since, self._since)

    def on_update(
        self, ended: Move | None, transition: Transition | None, _spent: float
    ) -> Sequence[Proposal]:
        situation = self.situation
        if situation.gauge.raw != self._reading:
            self.reset()
            self._reading = situation.gauge.raw
        elif ended is not None and transition is not None:
            self._moves += 1
            self._add_to_hidden(situation.cost_of_last_move)
        self._waiting_since = situation.now
        return ()

    def check(self) -> Report:
        situation, gauge = self.situation, self.situation.gauge
        if gauge.frozen:
            # A reading that is stuck at full cannot show a charge, so one charge may be counted.
            reads_full = situation.is_docked and gauge.raw >= situation.battery.full
            if reads_full and not gauge.charge_filter.last_charge_was_counted:
                self.reset()
                return [ThawGauge()]
            return [Finding(Cause.GAUGE_FROZEN, share=gauge.raw)]
        moving = situation.where.move is not None
        so_far = situation.estimated_cost() if moving else self._cost_of_waiting()
        grounded = situation.override and situation.at_dock and not situation.where.share_done()
        if gauge.raw != self._reading or gauge.problem or situation.is_docked or grounded:
            self.reset()
            self._reading = gauge.raw
            if moving:  # if nothing shows its progress, the reading may be that of the move's end
                self._already_shown = math.inf if situation.where.share_done() is None else so_far
            return ()
        hidden = self._hidden + max(so_far - self._already_shown, 0.0)
        if not hidden > max(2 * gauge.noise, _LEAST_HIDDEN * gauge.scale):
            return ()
        seconds = situation.now - self._since
        has_lasted = self._moves >= _LEAST_MOVES or seconds > situation.battery.timeout
        is_fresh = (gauge.sees_the_move if moving else gauge.is_measured)(situation.now)
        if not (has_lasted and is_fresh):
            return ()
        hidden += self._unpriced * situation.rate.while_waiting * gauge.scale
        return [FreezeGauge(hidden - so_far if moving else hidden)]  # a move is paid when it ends

    def _cost_of_waiting(self) -> float:
        """0 if it is unknown: a gauge of whole percents may stand for long on a small load.

        The current tells a small load from a hover, if the driver has proved to measure it.
        """
        situation, rate = self.situation, self.situation.rate
        if situation.at_dock or not rate.is_plausible:
            return 0.0
        gauge, per_second = situation.gauge, rate.while_waiting
        if rate.at_rest is None and gauge.scatter.resolution >= _COARSE_STEP:
            per_second *= min(gauge.signs.load, 1.0) if gauge.signs.load > 0 else 0.0
        return (situation.now - self._waiting_since) * per_second * gauge.scale

    def _add_to_hidden(self, cost: float) -> None:
        self._hidden += max(cost - self._already_shown, 0.0)
        self._already_shown = 0.0
