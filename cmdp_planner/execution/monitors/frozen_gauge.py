"""The readings come on time, but moves do not change them."""

from __future__ import annotations

import math

from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.monitors.monitor import Finding, Monitor

_LEAST = 0.03  # of the pack; a gauge of whole percents must not seem frozen
_COARSE = 0.009
_MOVES = 3


class FrozenGauge(Monitor):
    """Has the level counted from where the reading stuck. Clears when the reading changes."""

    def reset(self) -> None:
        self._value = math.nan
        self._unpaid = 0.0  # by the moves and waits that have ended since the reading took it
        self._paid = 0.0  # the part of the present move or wait that came before that
        self._moves = 0
        self._since = self._waiting_since = self.situation.now

    def on_clock_set(self) -> None:
        self.reset()

    def on_new_pack(self) -> None:
        self.reset()

    def on_departure(self) -> None:
        self._close(self._waited())

    def on_update(self, ended: Move | None, transition: Transition | None, _spent: float) -> None:
        situation = self.situation
        if situation.gauge.raw != self._value:
            self.reset()
            self._value = situation.gauge.raw
        elif ended is not None and transition is not None:
            self._moves += 1
            self._close(situation.cost_of_last_move)
        self._waiting_since = situation.now

    def check(self) -> Finding | None:
        situation, gauge = self.situation, self.situation.gauge
        if gauge.frozen:
            # A reading that is merely at its top cannot rise, so one charge may be counted.
            at_its_top = situation.is_docked and gauge.raw >= situation.battery.full
            if at_its_top and not gauge.charge_filter.last_charge_was_counted:
                gauge.thaw()
                self.reset()
            return Finding(
                f"the battery has read {gauge.raw:.0%} through moves that must have drained it, "
                "so the level is counted"
            )
        moving = situation.where.move is not None
        so_far = situation.unseen_cost() if moving else self._waited()
        grounded = situation.override and situation.at_dock and not situation.where.share_done()
        if gauge.raw != self._value or gauge.problem or situation.is_docked or grounded:
            self.reset()
            self._value, self._paid = gauge.raw, so_far * moving
            if moving and situation.where.share_done() is None:
                self._paid = math.inf  # the reading may be that of the move's end
            return None
        unpaid = self._unpaid + max(so_far - self._paid, 0.0)
        if not unpaid > max(2 * gauge.noise, _LEAST * gauge.scale):
            return None
        lasting = self._moves >= _MOVES or situation.now - self._since > situation.battery.timeout
        fresh = (gauge.sees_the_move if moving else gauge.is_measured)(situation.now)
        if not (lasting and fresh):
            return None
        gauge.freeze(unpaid - so_far if moving else unpaid)  # a move is paid for when it ends
        return self.check()

    def _waited(self) -> float:
        """A gauge of whole percents may stand for long on a small hotel load."""
        situation, rate = self.situation, self.situation.rate
        if situation.at_dock or not rate.is_plausible:
            return 0.0
        if rate.at_rest is None and situation.gauge.scatter.resolution >= _COARSE:
            return 0.0
        return (situation.now - self._waiting_since) * rate.while_waiting * situation.gauge.scale

    def _close(self, cost: float) -> None:
        self._unpaid, self._paid = self._unpaid + max(cost - self._paid, 0.0), 0.0
