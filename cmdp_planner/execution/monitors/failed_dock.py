"""At a dock, the charge falls, or stalls before the pack is full.

After a stall, the pack is suspected first if the charge rose to at least half the capacity, and
otherwise the dock. A charge that stood still below three quarters is never blamed on the pack. A
pack that did not fill is tried again at the next charge.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from enum import Enum, auto

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.battery.charge_trend import ChargeTrend
from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.findings import Cause, Finding, Response
from cmdp_planner.execution.monitors.monitor import Monitor, Report
from cmdp_planner.execution.proposals import (
    AbandonDock,
    ImposeBan,
    LiftBan,
    PlanForCapacity,
    Proposal,
)
from cmdp_planner.execution.situation import Order, Stay
from cmdp_planner.execution.verdicts import Ban, Fault

_BAN_LENGTH = 6  # stall timeouts until the dock is tried again
_MOST_PATIENCE = 8  # stall timeouts, for which a slow charger is waited for
_WHOLE_PERCENT = 0.01
_SLOWER_STEP = 1.5  # the next percent may take so many times as long as the last
_FLYING_LOAD = 0.5  # of the current on the move: a vehicle that draws more is not at rest
_HALF, _NEARLY_FULL = 0.5, 0.75  # of the capacity


class _Suspect(Enum):
    PACK = auto()  # it no longer fills
    DOCK = auto()


class FailedDock(Monitor):
    """Blames the dock or the pack, and lets the vehicle leave under the plan that allows for it.

    Clears when the charge rises. The next stay tries for a full pack again, and a dock is tried
    again after some time.
    """

    def reset(self) -> None:
        self._patience = self.situation.battery.stall_timeout
        self._begin(None)

    def _begin(self, stay: Stay | None) -> None:
        self._stay = stay
        situation = self.situation
        self._trend = ChargeTrend(situation.now, situation.battery.full, situation.gauge.scatter)
        self._has_filled = False  # whether this dock has been seen to keep the pack full
        self._blamed: _Suspect | None = None
        self._suspects: deque[_Suspect] = deque()  # still to be tried
        self._why_leaving: Finding | None = None  # a dock whose charge has stalled

    def on_clock_set(self) -> None:
        self._trend.restart(self.situation.now)

    def on_new_pack(self) -> Sequence[Proposal]:
        stay = self.situation.stay
        return () if stay is None else [LiftBan(Ban(Fault.NO_CHARGE, stay.dock))]

    def on_update(
        self, _ended: Move | None, _transition: Transition | None, _spent: float
    ) -> Sequence[Proposal]:
        stay = self.situation.stay
        return self._expect_a_full_pack() if stay is not None and stay is not self._stay else ()

    def check(self) -> Report:
        situation, stay, gauge = self.situation, self.situation.stay, self.situation.gauge
        if stay is None or not situation.is_docked or gauge.level is None:
            if self._why_leaving and stay is self._stay and situation.where.move is None:
                return [self._why_leaving]
            return self._banned_docks()
        if stay is not self._stay:
            self._begin(stay)
        if situation.override:  # as while the autopilot reboots, or takes off
            self._trend.interrupt(situation.now)
            return ()
        return self._judge(stay.dock) if gauge.is_measured(situation.now) else self._unseen()

    def _judge(self, dock: int) -> Report:
        situation, gauge, trend = self.situation, self.situation.gauge, self._trend
        flat, before = trend.flat_for(situation.now), trend.steady
        is_resting = self._has_filled and not gauge.signs.load > _FLYING_LOAD
        trend.top = situation.battery.full - (situation.battery.top_up if is_resting else 0.0)
        if trend.observe(gauge.taken, gauge.fraction):
            if abs(gauge.fraction - before - _WHOLE_PERCENT) < 1e-4:  # a slow charger shows so
                self._wait_longer(_SLOWER_STEP * flat)
            if proposals := self._withdraw_blame(dock):
                return proposals
        if trend.is_falling:
            return self._falling(dock)
        if not self._has_filled and trend.steady >= situation.battery.full:
            self._has_filled = trend.has_gained or gauge.signs.says_connected
        if self._blamed is not None or self._has_stalled():
            return self._stalled(dock)
        if trend.may_empty_unnoticed(in_reserve=gauge.balance < 0 and situation.rate.is_plausible):
            return [Finding(Cause.NEARLY_EMPTY_AT_DOCK, ceiling=Guarantee.NONE)]
        is_dipping = trend.is_sinking or (gauge.balance <= 0 and trend.has_dipped())
        if is_dipping and not gauge.signs.load < 0:
            ceiling = Guarantee.SAFETY if gauge.balance > 0 else Guarantee.NONE
            return [Finding(Cause.CHARGE_DIPPING, ceiling=ceiling)]
        return self._banned_docks()

    def _has_stalled(self) -> bool:
        situation, gauge = self.situation, self.situation.gauge
        flat = self._trend.flat_for(situation.now)
        if flat < self._patience or situation.accomplished or situation.has_charged_enough():
            return False
        if self._has_filled and situation.order != Order.FLY:  # nothing waits for a top-up
            return False
        is_overdue = flat >= _MOST_PATIENCE * situation.battery.stall_timeout
        has_finished = gauge.signs.is_trickling and gauge.balance >= _HALF * gauge.units
        return is_overdue or has_finished or not gauge.signs.says_charging

    def _wait_longer(self, seconds: float) -> None:
        most = _MOST_PATIENCE * self.situation.battery.stall_timeout
        self._patience = min(max(self._patience, seconds), most)

    def _banned_docks(self) -> Report:
        situation, bans = self.situation, self.situation.verdicts.failed_docks
        if not bans:
            return ()
        is_on_one = situation.is_docked and any(ban.state == situation.where.state for ban in bans)
        ceiling = Guarantee.NONE if is_on_one and situation.slack() < 0 else Guarantee.MISSION
        return [Finding(Cause.DOCKS_BANNED, ceiling=ceiling, bans=bans)]

    def _expect_a_full_pack(self) -> list[Proposal]:
        units = self.situation.gauge.units
        return [] if self.situation.verdicts.usable_capacity == units else [PlanForCapacity(units)]

    def _withdraw_blame(self, dock: int) -> list[Proposal]:
        """The charge has risen."""
        proposals = [] if self._blamed is None else self._expect_a_full_pack()
        self._blamed = None
        if (ban := Ban(Fault.NO_CHARGE, dock)) in self.situation.verdicts.failed_docks:
            proposals.append(LiftBan(ban))
        return proposals

    def _unseen(self) -> Report:
        situation, gauge = self.situation, self.situation.gauge
        if not gauge.frozen and situation.now - gauge.taken <= situation.battery.timeout:
            return ()
        silence = situation.now - max(gauge.taken, self._trend.began)
        left = situation.balance + situation.reserve / 2 - silence * situation.drain_per_second
        if situation.rate.is_plausible and left <= situation.reaction_margin:
            # If the dock is dead, the pack may be empty by now.
            return [Finding(Cause.CHARGE_UNSEEN, ceiling=Guarantee.NONE)]
        if situation.accomplished or situation.has_charged_enough():
            return ()
        return [Finding(Cause.CHARGE_UNSEEN, ceiling=Guarantee.SAFETY)]

    def _falling(self, dock: int) -> Report:
        """Ban the dock, but wait on it while that is no risk, since it may yet begin to charge."""
        situation, trend = self.situation, self._trend
        falling = Finding(Cause.CHARGE_FALLING, Response.WAIT, Guarantee.NONE, place=dock)
        if self._blamed != _Suspect.DOCK:
            return [falling, *self._blame(_Suspect.DOCK, dock)]
        if situation.is_replanning or not situation.may_reach_a_dock():
            return [falling]
        slack, margin = situation.slack(), situation.reaction_margin
        last_moment = -situation.noise < slack <= margin or slack + situation.reserve <= margin
        stalled = trend.flat_for(situation.now) >= situation.battery.stall_timeout
        extra_noise = situation.gauge.scatter.fraction - situation.battery.noise
        if last_moment or stalled or trend.loss > situation.battery.docking + extra_noise:
            return [falling, AbandonDock()]
        return [falling._replace(ceiling=Guarantee.SAFETY) if slack >= 0 else falling]

    def _stalled(self, dock: int) -> Report:
        """Plan for the likelier suspect first, and keep the first plan that keeps the mission."""
        situation = self.situation

        def found(cause: Cause, response: Response, ceiling: Guarantee) -> Finding:
            return Finding(cause, response, ceiling, place=dock, level=situation.gauge.level or 0)

        replanning = found(Cause.STALLED_REPLANNING, Response.WAIT, Guarantee.SAFETY)
        if self._blamed is None:
            self._list_suspects()
            return [replanning, *self._blame(self._suspects.popleft(), dock)]
        if situation.is_replanning:
            return [replanning]
        needed = situation.plan.required_level(dock, situation.waypoint)
        keeps_mission = needed is not None and needed <= situation.level
        while not keeps_mission and self._suspects:
            if (suspect := self._suspects.popleft()) != self._blamed:
                return [replanning, *self._blame(suspect, dock)]
        blames_dock = self._blamed == _Suspect.DOCK
        if not keeps_mission and not (blames_dock and situation.slack() >= 0):
            # A dock that gives nothing does not even keep the vehicle alive.
            ceiling = Guarantee.SAFETY if self._trend.has_gained else Guarantee.NONE
            return [found(Cause.STALLED_STAYING, Response.WAIT, ceiling)]
        cause = Cause.STALLED_GOING_ON if keeps_mission else Cause.STALLED_RETREATING
        leaving = found(cause, Response.REPORT, Guarantee.MISSION)
        if not blames_dock:
            return [leaving]
        self._why_leaving = leaving
        return [leaving, AbandonDock()]

    def _list_suspects(self) -> None:
        """The last one is blamed if no plan keeps the mission."""
        situation, gained = self.situation, self._trend.has_gained
        level, units = situation.gauge.balance, situation.gauge.units
        if not gained and level < situation.verdicts.usable_capacity * _NEARLY_FULL:
            self._wait_longer(2 * self._patience)  # next time, since the charger may just be slow
        suspects = [_Suspect.DOCK]
        if gained or level >= _NEARLY_FULL * units:
            suspects.insert(0 if gained and level >= _HALF * units else 1, _Suspect.PACK)
        self._suspects = deque([*suspects, _Suspect.PACK if gained else _Suspect.DOCK])

    def _blame(self, suspect: _Suspect, dock: int) -> list[Proposal]:
        situation, ban = self.situation, Ban(Fault.NO_CHARGE, dock)
        self._blamed = suspect
        if suspect == _Suspect.PACK:
            return [LiftBan(ban), PlanForCapacity(max(situation.gauge.balance, 0))]
        # A dock that has charged and does not drain can keep the vehicle waiting, but no worse.
        is_harmless = self._trend.has_gained and not self._trend.is_falling
        seconds = _BAN_LENGTH * situation.battery.stall_timeout
        return [*self._expect_a_full_pack(), ImposeBan(ban, seconds, is_harmless)]
