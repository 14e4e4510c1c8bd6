"""At a dock, the charge falls, or stalls before the pack is full."""

from __future__ import annotations

from collections import deque
from enum import Enum, auto

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.battery.charge_trend import ChargeTrend
from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.monitors.monitor import Finding, Monitor, Response
from cmdp_planner.execution.situation import Stay
from cmdp_planner.execution.verdicts import Ban, Fault

_TERM = 6  # stall timeouts until the dock is tried again
_MOST_PATIENCE = 8  # stall timeouts, for which a slow charger is waited for
_WHOLE_PERCENT = 0.01
_HALF, _NEARLY_FULL = 0.5, 0.75  # of the capacity


class _Blame(Enum):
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
        self._blamed: _Blame | None = None
        self._suspects: deque[_Blame] = deque()  # still to be tried

    def on_clock_set(self) -> None:
        self._trend.restart(self.situation.now)

    def on_new_pack(self) -> None:
        if self.situation.stay is not None:
            self.situation.verdicts.lift(Ban(Fault.NO_CHARGE, self.situation.stay.dock))

    def on_update(self, _ended: Move | None, _transition: Transition | None, _spent: float) -> None:
        situation = self.situation
        if situation.stay is not None and situation.stay is not self._stay:
            situation.verdicts.learn(usable=situation.gauge.units)

    def check(self) -> Finding | None:
        situation, stay, gauge = self.situation, self.situation.stay, self.situation.gauge
        if stay is None or not situation.is_docked or gauge.level is None:
            return self._banned_docks()
        if stay is not self._stay:
            self._begin(stay)
        trend, ban = self._trend, Ban(Fault.NO_CHARGE, stay.dock)
        if situation.override:  # as while it reboots, or takes off
            trend.interrupt(situation.now)
            return None
        if not gauge.is_measured(situation.now):
            return self._unseen()
        flat, before = trend.flat_for(situation.now), trend.steady
        if trend.observe(gauge.taken, gauge.fraction):
            if abs(gauge.fraction - before - _WHOLE_PERCENT) < 1e-4:  # as a slow charger shows
                self._wait_longer(1.5 * flat)
            self._acquit(ban)
        if trend.is_falling:
            return self._falling(stay, ban)
        wanting = not (situation.accomplished or situation.is_full())
        if self._blamed is not None or (
            wanting and trend.flat_for(situation.now) >= self._patience
        ):
            return self._stalled(stay, ban)
        if trend.may_be_the_last(in_reserve=gauge.balance < 0 and situation.rate.is_plausible):
            return Finding("the pack is nearly empty, and not charging yet", ceiling=Guarantee.NONE)
        if trend.is_sinking or (gauge.balance <= 0 and trend.has_dipped()):
            most = Guarantee.SAFETY if gauge.balance > 0 else Guarantee.NONE
            return Finding("the charge has begun to fall", ceiling=most)
        return self._banned_docks()

    def _wait_longer(self, seconds: float) -> None:
        most = _MOST_PATIENCE * self.situation.battery.stall_timeout
        self._patience = min(max(self._patience, seconds), most)

    def _banned_docks(self) -> Finding | None:
        situation = self.situation
        if not situation.verdicts.conditions.banned:
            return None
        bans = [ban for ban in situation.verdicts.conditions.banned if ban.fault == Fault.NO_CHARGE]
        if not bans:
            return None
        return Finding(", and ".join(sorted(ban.describe(situation.model) for ban in bans)))

    def _acquit(self, ban: Ban) -> None:
        """The charge has risen."""
        verdicts = self.situation.verdicts
        verdicts.lift(ban)
        if self._blamed is not None:
            verdicts.learn(usable=self.situation.gauge.units)
        self._blamed = None

    def _unseen(self) -> Finding | None:
        situation, gauge = self.situation, self.situation.gauge
        silence = situation.now - max(gauge.taken, self._trend.began)
        if not gauge.frozen and situation.now - gauge.taken <= situation.battery.timeout:
            return None
        lifelike = situation.rate.is_plausible
        left = situation.balance + situation.reserve / 2 - silence * situation.drain_per_second
        if (
            lifelike and left <= situation.reaction_margin
        ):  # a dead dock might have emptied it by now
            return Finding("the charge cannot be seen", ceiling=Guarantee.NONE)
        if situation.accomplished or situation.is_full():
            return None
        return Finding("the charge cannot be seen", ceiling=Guarantee.SAFETY)

    def _falling(self, stay: Stay, ban: Ban) -> Finding | None:
        situation, trend = self.situation, self._trend
        if self._blamed != _Blame.DOCK:
            self._blame(_Blame.DOCK, ban)
        text = f"the charge is falling at {situation.model.names[stay.dock]!r}"
        if situation.is_replanning or not situation.may_reach_a_dock():
            return Finding(text, Response.WAIT, Guarantee.NONE)
        slack, lead = situation.slack(), situation.reaction_margin
        last_moment = -situation.noise < slack <= lead or slack + situation.reserve <= lead
        stalled = trend.flat_for(situation.now) >= situation.battery.stall_timeout
        unsure = situation.gauge.scatter.fraction - situation.battery.noise
        if last_moment or stalled or trend.loss > situation.battery.docking + unsure:
            stay.abandoned = True
            return self._banned_docks()
        return Finding(text, Response.WAIT, Guarantee.SAFETY if slack >= 0 else Guarantee.NONE)

    def _stalled(self, stay: Stay, ban: Ban) -> Finding | None:
        """Try the likelier blame first, and keep the first whose plan keeps the mission."""
        situation, gained = self.situation, self._trend.has_gained
        if self._blamed is None:
            name = situation.where.name
            self.warn(f"the charge at {name!r} has stalled at level {situation.gauge.level}")
            level, units = situation.gauge.balance, situation.gauge.units
            if (
                not gained and level < situation.verdicts.usable_capacity * _NEARLY_FULL
            ):  # it may be slow
                self._wait_longer(2 * self._patience)
            suspects = [_Blame.DOCK]
            if gained or level >= _NEARLY_FULL * units:
                suspects.insert(0 if gained and level >= _HALF * units else 1, _Blame.PACK)
            self._suspects = deque([*suspects, _Blame.PACK if gained else _Blame.DOCK])
            self._blame(self._suspects.popleft(), ban)
        text = f"the charge at {situation.model.names[stay.dock]!r} stalled"
        if not situation.is_replanning:
            needed = situation.plan.required_level(stay.dock, situation.waypoint)
            keeps_mission = needed is not None and needed <= situation.level
            retreats = not self._suspects and self._blamed == _Blame.DOCK and situation.slack() >= 0
            if keeps_mission or retreats:
                stay.abandoned = self._blamed == _Blame.DOCK
                return Finding(text + ", and leaving keeps safety only" * (not keeps_mission))
            if not self._suspects:
                # A dock that gives nothing does not even keep the vehicle alive.
                most = Guarantee.SAFETY if gained else Guarantee.NONE
                why = "the charge has stalled; no replan keeps the mission, so the vehicle stays"
                return Finding(why, Response.WAIT, most)
            self._blame(self._suspects.popleft(), ban)
            if not situation.is_replanning:
                return self._stalled(stay, ban)
        return Finding("the charge has stalled; replanning", Response.WAIT, Guarantee.SAFETY)

    def _blame(self, blame: _Blame, ban: Ban) -> None:
        situation, verdicts, gauge = self.situation, self.situation.verdicts, self.situation.gauge
        if blame == self._blamed:
            return
        self._blamed = blame
        if blame == _Blame.PACK:
            verdicts.lift(ban)
            verdicts.learn(usable=max(gauge.balance, 0))
        else:
            # One that has charged and does not drain may leave the vehicle waiting, but no worse.
            harmless = self._trend.has_gained and not self._trend.is_falling
            term = _TERM * situation.battery.stall_timeout
            verdicts.learn(usable=gauge.units)
            verdicts.ban(situation.now, ban, term, expires_without_retest=harmless)
