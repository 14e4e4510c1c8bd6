"""Move after move toward one state, or from one point of a site, gets nowhere.

Three time-outs ban the move, or fewer if the battery cannot spare them. The move of a client with
no adapter counts as blocked when it spends its consumption or its duration and ends where it began.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from cmdp_planner import link
from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.findings import Cause, Finding
from cmdp_planner.execution.monitors.monitor import Monitor, Report
from cmdp_planner.execution.proposals import CountFailures, ImposeBan, LiftBan, Proposal
from cmdp_planner.execution.verdicts import Ban, Fault, blocks_of, sides_of
from cmdp_planner.geometry import SAME_PLACE, Point, distance, off_segment
from cmdp_planner.mission import holds
from cmdp_planner.site.block import TOUCHING, Block

_LEAST_TRIES, _LEAST_SECONDS = 3, 20.0  # a vehicle may need so long to turn, or to let someone pass
_MOST_WASTE = 0.05  # of the capacity: tries that have drained this much are enough
_BAN_SECONDS = 120.0
# A try that gets nearer by this share of the way, or by so many metres, starts the count again.
_PROGRESS_SHARE, _PROGRESS_METRES = 0.02, 2.0
_NEAR_AIM = 0.25  # of the way: a vehicle that is stopped with less to go is stopped by the aim


@dataclass
class _Tries:
    aim: int
    origin: int
    began: float
    level: float
    nearest: float = math.inf
    count: int = 0
    contact: Point | None = None  # on a site


class BlockedMove(Monitor):
    """Bans the move, or its aim if that has failed from two sides. Clears when it is flown.

    On a site it bans what lies ahead of the vehicle instead, unless that is above or below it.
    A vehicle that can hardly spare the energy gets fewer tries.
    """

    def reset(self) -> None:
        self._tries: _Tries | None = None
        self._stopped_in: int | None = None  # the aim's cell, in which the last move timed out

    def on_clock_set(self) -> None:
        self.reset()

    def on_update(
        self, ended: Move | None, transition: Transition | None, spent: float
    ) -> Sequence[Proposal]:
        situation, where = self.situation, self.situation.where
        if ended is None or situation.override:
            return ()
        stopped_in, self._stopped_in = self._stopped_in, None
        timed_out = where.was_interrupted_by(link.Cause.TIMED_OUT)
        if (
            timed_out
            and where.state == ended.aim != ended.origin
            and not self._is_dock_or_waypoint(ended.aim)
        ):
            self._stopped_in = ended.aim  # no failure yet: the controller may just be coarse
        elif timed_out and where.state == stopped_in == ended.origin and ended.actions:
            ban = Ban(Fault.NO_ENTRY, ended.origin)
            return [CountFailures(situation.failures + 1), *self._impose(ban)]
        elif timed_out or self._has_failed(ended, transition, spent):
            return [CountFailures(situation.failures + 1), *self._count_try(ended)]
        elif where.interruption is None and transition is not None:
            return self._succeeded(ended)
        return ()

    def check(self) -> Report:
        bans = self.situation.verdicts.blocked_ways
        return [Finding(Cause.WAYS_BLOCKED, bans=bans)] if bans else ()

    def _succeeded(self, move: Move) -> list[Proposal]:
        situation, state = self.situation, self.situation.where.state
        if self._tries is not None and self._tries.aim == state:
            self._tries = None
        proposals: list[Proposal] = [CountFailures(0)] if situation.failures else []
        if state == move.aim:
            proposals += (LiftBan(b) for b in situation.bans_ahead(move) if self._passes(move, b))
        return proposals

    def _passes(self, move: Move, ban: Ban) -> bool:
        """A block is larger than what was met, so only a line through its contact disproves it."""
        finder = self.situation.where.pathfinder
        if ban.block is None or finder is None:
            return True
        straight = [(finder.position(move.origin), finder.position(move.aim))]
        lines = move.course.lines() if move.course else straight
        return any(off_segment(ban.block.contact, *line) <= TOUCHING for line in lines)

    def _has_failed(self, move: Move, transition: Transition | None, spent: float) -> bool:
        """For a client other than the adapter, which reports no time-outs."""
        situation = self.situation
        if situation.tracking is not None or transition is not None or not move.actions:
            return False
        # The same state again is no failure from a client that merely polls.
        timed = situation.model.speed is not None
        lasted = situation.now - move.began >= situation.model.duration[move.actions[-1]]
        return (timed and lasted) or (move.cost > 0 and spent >= 0.9 * move.cost)

    def _count_try(self, move: Move) -> Sequence[Proposal]:
        situation, tries = self.situation, self._tries
        line = situation.where.line_ahead(move)
        if line is not None and math.dist(line[0][:2], line[1][:2]) > TOUCHING:
            return self._count_contact(move, *line)
        left, way = self._distances(move)
        level = situation.departure_level / situation.verdicts.drain_factor
        same = (
            tries is not None and tries.aim == move.aim and move.origin in (tries.origin, move.aim)
        )
        if (
            tries is None
            or not same
            or left < tries.nearest - min(_PROGRESS_SHARE * way, _PROGRESS_METRES) - SAME_PLACE
        ):
            tries = self._tries = _Tries(move.aim, move.origin, move.began, level, left)
            tries.level -= move.cost * max(1 - left / way, 0.0) if way else 0.0
        tries.count += 1
        known = [ban for ban in situation.verdicts.blocked_ways if ban.state == move.aim]
        if not known and not self._is_enough(tries):
            return ()
        from_two_sides = any(ban.origin != move.origin for ban in known)
        is_near = left < _NEAR_AIM * way or situation.where.state == move.aim
        if from_two_sides or is_near or not move.actions or self._is_an_obstacle(move):
            return self._impose(Ban(Fault.NO_ENTRY, move.aim))
        return self._impose(Ban(Fault.NO_PASSAGE, move.aim, move.origin))

    def _count_contact(self, move: Move, contact: Point, toward: Point) -> Sequence[Proposal]:
        situation, tries, finder = self.situation, self._tries, self.situation.where.pathfinder
        assert finder is not None
        bans = [ban for ban in situation.verdicts.blocked_ways if ban.block is not None]
        if met := [ban for ban in bans if ban.block and ban.block.explains(contact, toward)]:
            return self._impose(met[0])  # if it cannot even back away, that is for `Trapped`
        if (
            tries is None
            or not tries.contact
            or distance(tries.contact, contact) > _PROGRESS_METRES
        ):
            level = situation.departure_level / situation.verdicts.drain_factor
            level -= move.cost * situation.where.share_at_the_end
            tries = self._tries = _Tries(move.aim, move.origin, move.began, level, contact=contact)
        tries.count += 1
        if not (self._is_enough(tries) or situation.bans_ahead(move) or (bans and move.course)):
            return ()
        block = Block.ahead(finder.site, contact, toward, blocks_of(bans))
        return self._impose(Ban(Fault.BLOCK, block=block))

    def _impose(self, ban: Ban) -> list[Proposal]:
        """A ban on a state takes the place of those on the ways into it."""
        verdicts, self._tries = self.situation.verdicts, None
        proposals: list[Proposal] = []
        if ban.fault == Fault.NO_ENTRY:
            ways_in = (other for other in verdicts.blocked_ways if other.state == ban.state)
            proposals += (LiftBan(way) for way in ways_in if way.fault == Fault.NO_PASSAGE)
        if not verdicts.is_in_force(ban):
            proposals.append(ImposeBan(ban, _BAN_SECONDS))
        return proposals

    def _is_an_obstacle(self, move: Move) -> bool:
        """A cell that cannot be entered from its side. A dock or a waypoint gets another try."""
        model = self.situation.model
        if model.layout is None or self._is_dock_or_waypoint(move.aim):
            return False
        return move.origin in sides_of(model.layout, move.aim)

    def _is_dock_or_waypoint(self, state: int) -> bool:
        return holds(self.situation.model.reloads, state) or self.situation.awaits(state)

    def _is_enough(self, tries: _Tries) -> bool:
        situation = self.situation
        wasted = tries.level - situation.balance
        if situation.tracking is None:
            return tries.count >= _LEAST_TRIES
        affordable = situation.slack() / 2 / (1 + 1 / tries.count)  # with one more try
        if wasted > 0 and wasted >= min(affordable, _MOST_WASTE * situation.plan.mission.capacity):
            return True
        return tries.count >= _LEAST_TRIES and situation.now - tries.began >= _LEAST_SECONDS

    def _distances(self, move: Move) -> tuple[float, float]:
        """From the vehicle to the aim, and from the origin to it; 0 where they are not known."""
        where = self.situation.where
        origin, aim = where.place(move.origin), where.place(move.aim)
        if where.position is None or origin is None or aim is None:
            return 0.0, 0.0
        return distance(where.position, aim), distance(origin, aim)
