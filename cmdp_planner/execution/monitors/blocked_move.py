"""Move after move toward one state gets nowhere."""

from __future__ import annotations

import math
from dataclasses import dataclass

from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.monitors.monitor import Finding, Monitor
from cmdp_planner.execution.verdicts import Ban, Fault, sides_of
from cmdp_planner.geometry import SAME_PLACE, distance
from cmdp_planner.link import Cause
from cmdp_planner.mission import holds

_TRIES, _SECONDS = 3, 20.0  # a vehicle may need so long to turn, or to let someone pass
_DEAR = 0.05  # of the capacity: tries that have wasted this much need not last
_TERM = 120.0  # seconds until it is tried again
_HEADWAY, _METRES = 0.02, 2.0  # of the way, or so many metres: a try that gains it is the first
_AT_THE_DOOR = 3.0  # times nearer to the aim than to the origin


@dataclass
class _Tries:
    aim: int
    origin: int
    began: float
    level: float
    nearest: float = math.inf
    count: int = 0


class BlockedMove(Monitor):
    """Bans the move, or its aim if that has failed from two sides. Clears when it is flown.

    A vehicle that can hardly spare the energy gets fewer tries.
    """

    def reset(self) -> None:
        self._tries: _Tries | None = None
        self._stopped_in: int | None = None  # the aim's cell, in which the last move timed out

    def on_clock_set(self) -> None:
        self.reset()

    def on_update(self, ended: Move | None, transition: Transition | None, spent: float) -> None:
        situation, where = self.situation, self.situation.where
        if ended is None or situation.override:
            return
        stopped_in, self._stopped_in = self._stopped_in, None
        timed_out = where.interruption is not None and where.interruption.cause == Cause.TIMED_OUT
        if timed_out and where.state == ended.aim != ended.origin and not self._matters(ended.aim):
            self._stopped_in = ended.aim  # no failure yet: the controller may just be coarse
        elif timed_out and where.state == stopped_in == ended.origin and ended.actions:
            situation.failures += 1
            self._ban(Ban(Fault.NO_ENTRY, ended.origin))
        elif timed_out or self._has_failed(ended, transition, spent):
            situation.failures += 1
            self._count(ended)
        elif where.interruption is None and transition is not None:
            situation.failures = 0
            if where.state == ended.aim:
                for ban in situation.bans_on(ended.origin, ended.aim):
                    situation.verdicts.lift(ban)
            if self._tries is not None and self._tries.aim == where.state:
                self._tries = None

    def check(self) -> Finding | None:
        situation = self.situation
        if not situation.verdicts.conditions.banned:
            return None
        bans = [ban for ban in situation.verdicts.conditions.banned if ban.fault != Fault.NO_CHARGE]
        texts = sorted(ban.describe(situation.model) for ban in bans)
        if not texts:
            return None
        more = f", and {len(texts) - 3} more" * (len(texts) > 3)
        return Finding(", and ".join(texts[:3]) + more)

    def _has_failed(self, move: Move, transition: Transition | None, spent: float) -> bool:
        """For a client other than the adapter, which reports no time-outs."""
        situation = self.situation
        if situation.tracking is not None or transition is not None or not move.actions:
            return False
        # The same state again is no failure from a client that merely polls.
        timed = situation.model.speed is not None
        lasted = situation.now - move.began >= situation.model.duration[move.actions[-1]]
        return (timed and lasted) or (move.cost > 0 and spent >= 0.9 * move.cost)

    def _count(self, move: Move) -> None:
        situation, tries = self.situation, self._tries
        left, way = self._distances(move)
        level = situation.departure_level / situation.verdicts.drain_factor
        same = (
            tries is not None and tries.aim == move.aim and move.origin in (tries.origin, move.aim)
        )
        if (
            tries is None
            or not same
            or left < tries.nearest - min(_HEADWAY * way, _METRES) - SAME_PLACE
        ):
            tries = self._tries = _Tries(move.aim, move.origin, move.began, level, left)
            tries.level -= move.cost * max(1 - left / way, 0.0) if way else 0.0
        tries.count += 1
        banned = situation.verdicts.conditions.banned
        known = [ban for ban in banned if ban.fault != Fault.NO_CHARGE and ban.state == move.aim]
        if not known and not self._is_enough(tries):
            return
        elsewhere = any(ban.origin != move.origin for ban in known)
        at_the_door = left * (1 + _AT_THE_DOOR) < way or situation.where.state == move.aim
        if elsewhere or at_the_door or not move.actions or self._is_an_obstacle(move):
            self._ban(Ban(Fault.NO_ENTRY, move.aim))
        else:
            self._ban(Ban(Fault.NO_PASSAGE, move.aim, move.origin))

    def _ban(self, ban: Ban) -> None:
        situation, verdicts = self.situation, self.situation.verdicts
        if ban.fault == Fault.NO_ENTRY:
            for lesser in verdicts.conditions.banned:
                if lesser.fault == Fault.NO_PASSAGE and lesser.state == ban.state:
                    verdicts.lift(lesser)
        if not verdicts.is_in_force(ban):
            verdicts.ban(situation.now, ban, _TERM)
        self._tries = None

    def _is_an_obstacle(self, move: Move) -> bool:
        """A cell that cannot be entered from the side. One that matters gets a try from another."""
        model = self.situation.model
        if model.layout is None or self._matters(move.aim):
            return False
        return move.origin in sides_of(model.layout, move.aim)

    def _matters(self, state: int) -> bool:
        return holds(self.situation.model.reloads, state) or self.situation.awaits(state)

    def _is_enough(self, tries: _Tries) -> bool:
        situation = self.situation
        wasted = tries.level - situation.balance
        if situation.tracking is None:
            return tries.count >= _TRIES
        affordable = situation.slack() / 2 / (1 + 1 / tries.count)  # with one more try
        if wasted > 0 and wasted >= min(affordable, _DEAR * situation.plan.mission.capacity):
            return True
        return tries.count >= _TRIES and situation.now - tries.began >= _SECONDS

    def _distances(self, move: Move) -> tuple[float, float]:
        """From the vehicle to the aim, and from the origin to it; 0 where they are not known."""
        where = self.situation.where
        origin, aim = where.place(move.origin), where.place(move.aim)
        if where.position is None or origin is None or aim is None:
            return 0.0, 0.0
        return distance(where.position, aim), distance(origin, aim)
