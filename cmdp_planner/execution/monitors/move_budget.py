"""A slow or blocked move is about to spend the way home."""

from __future__ import annotations

import math

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.monitors.monitor import Finding, Monitor, Response
from cmdp_planner.execution.outlook import account_of

_MOST_PACE = 1.3  # of the map's drain, that is feared for the way back as well


class MoveBudget(Monitor):
    """Ends the move at the last moment at which turning back still leads home.

    Only the adapter can end a move. Clears at a dock, or if the drop proves to have been a sag.
    """

    def reset(self) -> None:
        self._finding: Finding | None = None
        self._move: Move | None = None  # the one that was ended
        self._level = 0.0

    def on_update(self, _ended: Move | None, _transition: Transition | None, _spent: float) -> None:
        if self.situation.where.at_state:
            self.situation.turning_back = False

    def check(self) -> Finding | None:
        situation, move = self.situation, self.situation.where.move
        if self._finding is not None and (
            situation.is_docked or situation.balance > self._level + 2 * situation.noise
        ):
            situation.turning_back = False
            self.reset()
        if move is not None and move is not self._move and self._must_turn_back():
            aim = situation.model.names[move.aim]
            text = f"the move to {aim!r} was about to spend the way home"
            self._finding = Finding(text, Response.GO_HOME, Guarantee.MISSION)
            self._move, self._level, situation.turning_back = move, situation.balance, True
        if self._finding is None:
            return None
        return self._finding._replace(ends_move=move is self._move)

    def _must_turn_back(self) -> bool:
        situation, tracking = self.situation, self.situation.tracking
        if tracking is None or tracking.lost or situation.override or situation.gauge.level is None:
            return False
        spent, remaining, pace = account_of(situation)
        move = situation.where.move
        assert move is not None
        overrun = spent + remaining > move.cost
        if not (overrun or tracking.stalled) or len(ways := situation.ways()) < 2:
            return False
        onward = situation.plan.cheapest_way_home(move.origin)
        is_dock = situation.plan.mission.is_reload(move.origin)
        if not is_dock and (onward is None or situation.model.aim_of(onward) == move.aim):
            return False  # the way home from there is this very move
        gamble = len(ways[0].states) > 1 and not overrun
        feared = min(pace, _MOST_PACE)
        on = remaining + feared * (situation.need_to_get_home(ways[0]) - ways[0].cost)
        on = math.inf if tracking.stalled and not gamble else on
        back = situation.need_to_get_home(ways[1])
        balance = situation.balance
        too_dear = on > balance + situation.noise / 2 and on > feared * back
        return (
            too_dear
            and balance - situation.reaction_margin <= feared * back
            and back <= balance + situation.reserve
        )
