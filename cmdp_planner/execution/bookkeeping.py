"""Enters readings, updates and departures in the situation, and tells the monitors of them."""

from __future__ import annotations

import math

from cmdp_planner.execution.battery.readings import Reading
from cmdp_planner.execution.current_state import Move, Surprise, Transition
from cmdp_planner.execution.plan import Choice
from cmdp_planner.execution.situation import Order, Situation, Stay
from cmdp_planner.execution.verdicts import Ban, Fault
from cmdp_planner.execution.watch import Watch
from cmdp_planner.execution.work import is_work
from cmdp_planner.link import Interruption
from cmdp_planner.mission import holds

_REWIND = 1.0  # seconds; a shorter step back is jitter


class Bookkeeper:
    def __init__(self, situation: Situation, watch: Watch) -> None:
        self._situation, self._watch = situation, watch

    def advance(self, now: float) -> bool:
        """Let time pass. Returns whether the clock has gone back."""
        situation, before = self._situation, self._situation.now
        if now < before - _REWIND:
            situation.gauge.rewind()
            self.set_clock(now)
            return True
        if before == -math.inf:
            self.set_clock(now)
        elif now > before:
            situation.now = now
            is_aloft = situation.tracking is not None and not situation.gauge.may_charge
            if is_aloft or situation.where.move is not None:
                situation.rate.note_time_under_way(now - before)
            self._count_waiting(now - before)
        return False

    def set_clock(self, now: float) -> None:
        situation = self._situation
        situation.verdicts.shift(now - situation.now if situation.now > -math.inf else now)
        situation.now, situation.tracked_at = now, now
        situation.rate.interrupt()
        situation.gauge.charge_filter.interrupt()
        if situation.where.move is not None:
            situation.where.move.began = now
        self._watch.on_clock_set()

    def read(self, reading: Reading) -> None:
        situation = self._situation
        if situation.gauge.observe(situation.now, reading, travelling=situation.is_travelling):
            self.swap_pack(has_shown=True)

    def arrive(
        self, name: str, stamp: int, interruption: Interruption | None
    ) -> tuple[Transition | None, dict[Surprise, str]]:
        """Take a state update. Returns what has happened, and how that differs from the map."""
        situation, where = self._situation, self._situation.where
        if where.is_resent(situation.now, name, stamp):
            self._pay(None, None, 0.0)
            return None, {}
        first, ended, estimated = where.state is None, where.move, situation.estimated_cost()
        spent = situation.measured_cost()
        was_there = where.at_state
        transition = where.update(name, stamp, interruption)
        overrun = self._pay(ended, transition, estimated)
        if transition is not None or not where.at_state:
            situation.stay = None
        self.note_place(visiting=first or transition is not None or not was_there)
        if where.at_state:
            situation.turning_back = False
        self._watch.on_update(ended, transition, spent)
        if transition is None:
            return None, {}
        return transition, where.surprises(transition, overrun, situation.words)

    def note_place(self, *, visiting: bool) -> None:
        """Note a visit if the vehicle stands on the awaited waypoint, and a stay if on a dock."""
        situation, state = self._situation, self._situation.where.state
        if state is None or not situation.where.at_state or situation.where.move is not None:
            return
        situation.waypoint, visits = situation.plan.visit(situation.waypoint, state)
        situation.visits += visits * visiting
        if not situation.plans.ordered.mission.is_reload(state):
            situation.stay = None
        elif situation.stay is None:
            banned = situation.verdicts.is_in_force(Ban(Fault.NO_CHARGE, state))
            situation.stay = Stay(state, abandoned=banned and situation.may_reach_a_dock())

    def depart(self, choice: Choice, *, unprompted: bool) -> Move:
        situation, gauge = self._situation, self._situation.gauge
        move = situation.where.begin(situation.now, choice.action, choice.way)
        move.promise, move.unprompted = choice.guarantee, unprompted
        tracked = situation.tracking is not None
        move.is_work = tracked and is_work(situation.where, move)
        if move.is_work and not situation.verdicts.is_retesting_drain:
            by_the_map = situation.model.consumption.item(move.actions[-1])
            as_measured = math.ceil(by_the_map * situation.verdicts.conditions.work_scale)
            move.cost = max(move.cost, as_measured)
        move.provisional = situation.is_replanning and bool(
            situation.bans_ahead(move) or move.course
        )
        situation.departure_reading = (
            gauge.fraction if gauge.is_measured(situation.now) else math.nan
        )
        situation.departure_level = gauge.balance
        self._watch.on_departure()
        gauge.depart(situation.now, move.cost, full=situation.is_full(), tracked=tracked)
        return move

    def begin_mission(self) -> None:
        situation = self._situation
        if situation.where.move is None:
            situation.stay = None
        self.note_place(visiting=True)

    def swap_pack(self, *, has_shown: bool = False) -> None:
        situation = self._situation
        self._watch.on_new_pack()
        situation.gauge.reset(situation.now, has_shown=has_shown)
        situation.verdicts.learn(usable=situation.gauge.units)
        situation.departure_level, situation.departure_reading = situation.gauge.balance, math.nan
        self._restart_stay()

    def forget_findings(self) -> None:
        self._situation.failures, self._situation.turning_back = 0, False
        self._situation.gauge.charge_filter.reset()
        self._watch.reset()
        self._restart_stay()

    def _restart_stay(self) -> None:
        if self._situation.stay is not None:
            self._situation.stay = Stay(self._situation.stay.dock)

    def _pay(self, ended: Move | None, transition: Transition | None, estimated: float) -> float:
        """Charge the move to the gauge. Returns its drain if that is over the map's, else 0."""
        situation, gauge, state = (
            self._situation,
            self._situation.gauge,
            self._situation.where.state,
        )
        cost = None
        if transition is not None and not (
            transition.doubtful and gauge.is_measured(situation.now)
        ):
            cost = math.ceil(
                max(transition.cost * situation.verdicts.drain_factor, estimated) - 1e-9
            )
            situation.cost_of_last_move = cost
            if (
                ended is not None
                and situation.where.interruption is None
                and ended.aim != ended.origin
            ):
                situation.rate.note_move(situation.now - ended.began, transition.cost / gauge.scale)
        elif ended is not None and situation.tracking is not None:  # it is back where it began
            cost = math.ceil(estimated)
        # An unavailable dock may charge all the same.
        near = situation.where.at_state or situation.model.layout is not None
        at_any_dock = near and state is not None and holds(situation.model.reloads, state)
        drain = gauge.arrive(situation.now, cost, dock=state if at_any_dock else None)
        return drain if situation.where.interruption is None else 0.0

    def _count_waiting(self, seconds: float) -> None:
        """Away from a dock, count what waiting drains while no reading shows it."""
        situation, gauge = self._situation, self._situation.gauge
        if (
            situation.where.move is not None
            or situation.at_dock
            or gauge.is_measured(situation.now)
        ):
            return
        if situation.rate.is_plausible or situation.order == Order.PAUSE:
            unpaid = seconds if math.isnan(gauge.reading) else situation.now - gauge.taken
            gauge.spend(unpaid * situation.rate.while_waiting * gauge.scale)
