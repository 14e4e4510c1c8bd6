"""A slow or blocked move is about to spend the way home."""

from __future__ import annotations

import math

from cmdp_planner.execution.current_state import Move
from cmdp_planner.execution.findings import Cause, Finding, Response
from cmdp_planner.execution.monitors.monitor import Monitor, Report
from cmdp_planner.execution.outlook import account_of
from cmdp_planner.execution.proposals import TurnBack

_MOST_OVERRUN = 1.3  # however dear this move proves, the way home allows for at most 30% more drain


class MoveBudget(Monitor):
    """Ends the move at the last moment at which turning back still leads home.

    Only the adapter can end a move. Clears at a dock, or if the drop proves to have been a sag.
    """

    def reset(self) -> None:
        self._ended: Move | None = None  # the move that was too dear, while the finding stands
        self._level = 0.0  # when it was ended

    def check(self) -> Report:
        situation, move = self.situation, self.situation.where.move
        if self._ended is not None and (
            situation.is_docked or situation.balance > self._level + 2 * situation.noise
        ):
            self.reset()
            return [TurnBack(wanted=False)]
        if move and move is not self._ended and not move.is_work and self._must_turn_back():
            self._ended, self._level = move, situation.balance
            return [self._finding(move), TurnBack(wanted=True)]
        return () if self._ended is None else [self._finding(self._ended)]

    def _finding(self, ended: Move) -> Finding:
        is_under_way = ended is self.situation.where.move
        return Finding(
            Cause.MOVE_TOO_DEAR, Response.GO_HOME, ends_move=is_under_way, place=ended.aim
        )

    def _must_turn_back(self) -> bool:
        situation, tracking = self.situation, self.situation.tracking
        if tracking is None or tracking.lost or situation.override or situation.gauge.level is None:
            return False
        spent, remaining, drain_ratio = account_of(situation)
        move = situation.where.move
        assert move is not None
        overrun = spent + remaining > move.cost
        if not (overrun or tracking.stalled) or len(ways := situation.ways()) < 2:
            return False
        onward = situation.plan.cheapest_way_home(move.origin)
        is_dock = situation.plan.mission.is_reload(move.origin)
        if not is_dock and (onward is None or situation.model.aim_of(onward) == move.aim):
            return False  # the way home from there is this very move
        # Getting nowhere may be one of the action's outcomes, and then a stall is no block.
        may_be_bad_luck = len(ways[0].states) > 1 and not overrun
        factor = min(drain_ratio, _MOST_OVERRUN)
        on = remaining + factor * (situation.need_to_get_home(ways[0]) - ways[0].cost)
        on = math.inf if tracking.stalled and not may_be_bad_luck else on
        back, balance = situation.need_to_get_home(ways[1]), situation.balance
        is_too_dear = on > balance + situation.noise / 2 and on > factor * back
        is_last_moment = balance - situation.reaction_margin <= factor * back
        return is_too_dear and is_last_moment and back <= balance + situation.reserve
