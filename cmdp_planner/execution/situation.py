"""All that the executive knows at one instant. The monitors and the choice of an action read it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum

from cmdp_planner.execution.battery.gauge import FuelGauge
from cmdp_planner.execution.battery.readings import BatterySettings
from cmdp_planner.execution.current_state import CurrentState, Move, Way
from cmdp_planner.execution.open_ways import OpenWays
from cmdp_planner.execution.plan import Plan
from cmdp_planner.execution.replanning import Plans
from cmdp_planner.execution.verdicts import Ban, Verdicts
from cmdp_planner.link import Tracking
from cmdp_planner.mission import holds
from cmdp_planner.site import site_of
from cmdp_planner.wording import Wording

_REACTION_SECONDS = 3.0  # from a finding to a vehicle that is on its way
_STILL_AT_DOCK = 0.05  # share of the first move, within which a launch can be called off
_BEST_CASE = 1.25  # consumptions are upper bounds, so with luck a charge goes this much further
_BEST_CASE_ON_A_SITE = 1.6  # where they also allow for the worst flow, and for every stop and turn


class Order(Enum):
    """What the operator has told the vehicle to do."""

    FLY = "fly"
    PAUSE = "pause"
    RETURN_HOME = "return_home"


@dataclass(slots=True)
class Stay:
    """One stay at a dock."""

    dock: int
    filled: bool = False  # it has charged enough, so noise cannot cancel a departure
    abandoned: bool = False  # the dock has failed, and counts as any other state


class Situation:
    """Levels here are in the plan's units, unless they are said to be in the gauge's.

    The two differ when moves drain more than the map says. The plan then keeps the map's
    consumptions, and takes the pack for smaller: its levels are the gauge's over the drain factor.
    """

    def __init__(self, plans: Plans, battery: BatterySettings, state_timeout: float) -> None:
        self.plans, self.battery, self.state_timeout = plans, battery, state_timeout
        self.model = plans.ordered.strategy.model
        self.gauge = FuelGauge(plans.ordered.mission.capacity, battery)
        self.rate = self.gauge.rate
        # For the gauge's levels. `plan_words` is for the plan's.
        self.words = Wording(self.model, self.gauge.units, (battery.reserve, battery.full))
        self._plan_words = self.words
        self.where = CurrentState(self.model)
        self._open_ways = OpenWays(self.where)
        self._best_case = _BEST_CASE if site_of(self.model) is None else _BEST_CASE_ON_A_SITE
        self.verdicts = Verdicts(self.gauge.units)
        self.now = -math.inf
        self.waypoint = 0  # the awaited one
        self.visits = 0
        self.stay: Stay | None = None
        self.order = Order.FLY
        self.active = True
        self.override = ""  # why someone else has the vehicle
        self.tracking: Tracking | None = None  # None without the adapter
        self.tracked_at = -math.inf
        self.departure_level = 0  # the gauge's balance when the move under way began
        self.departure_reading = math.nan  # and its fraction, if that was measured
        self.cost_of_last_move = 0.0  # in the gauge's units, as counted without a reading
        self.turning_back = False  # the rest of this leg would cost too much
        self.failures = 0  # moves in a row that have got nowhere

    @property
    def plan(self) -> Plan:
        return self.plans.in_force

    @property
    def plan_words(self) -> Wording:
        if self._plan_words.drain_factor != self.verdicts.drain_factor:
            self._plan_words = replace(self.words, drain_factor=self.verdicts.drain_factor)
        return self._plan_words

    @property
    def is_replanning(self) -> bool:
        """Whether the plan in force is behind the verdicts."""
        return not self.plans.conditions.binds_as(self.verdicts.conditions)

    @property
    def accomplished(self) -> bool:
        return self.plan.is_accomplished(self.waypoint)

    @property
    def at_dock(self) -> bool:
        return self.stay is not None and not self.stay.abandoned

    @property
    def is_docked(self) -> bool:
        """At a dock, and not told to leave it."""
        return self.at_dock and self.where.move is None

    @property
    def should_cancel_launch(self) -> bool:
        """Whether a vehicle that has not got away from its dock should no longer leave it."""
        if (
            not self.at_dock
            or self.where.move is None
            or (self.where.share_done() or 0) > _STILL_AT_DOCK
        ):
            return False
        lost = (self._wanted_charge() - self.gauge.balance) / self.gauge.scale
        return self.order != Order.FLY or lost > self.battery.docking

    @property
    def is_lost(self) -> bool:
        return self.tracking is not None and self.tracking.lost

    @property
    def level(self) -> int:
        """0 while it is unknown."""
        return max(0, min(math.floor(self.balance), self.plan.mission.capacity))

    @property
    def balance(self) -> float:
        """The level, but below 0 in the reserve. With no reading in a move, it is an estimate."""
        gauge, move = self.gauge, self.where.move
        balance = float(gauge.balance)
        if move is not None and not gauge.sees_the_move(self.now):
            balance = min(balance, (gauge.count or 0) - self.estimated_cost())
        return balance / self.verdicts.drain_factor

    @property
    def reserve(self) -> float:
        return self.gauge.reserve / self.verdicts.drain_factor

    @property
    def noise(self) -> float:
        return self.gauge.scatter.fraction * self.gauge.scale / self.verdicts.drain_factor

    @property
    def drain_per_second(self) -> float:
        return self.rate.per_second * self.gauge.scale / self.verdicts.drain_factor

    @property
    def reaction_margin(self) -> float:
        """What is drained between the last moment to leave and really leaving, with noise."""
        return (_REACTION_SECONDS + self.gauge.period) * self.drain_per_second + self.noise / 2

    def measured_cost(self) -> float:
        """What the move under way has taken so far, in the gauge's units; NaN if it is not seen."""
        gauge = self.gauge
        seen = gauge.sees_the_move(self.now) and gauge.fraction == gauge.raw
        return (self.departure_reading - gauge.fraction) * gauge.scale if seen else math.nan

    @property
    def is_travelling(self) -> bool:
        """False while the vehicle waits, even if an action tells it to."""
        move, where = self.where.move, self.where
        if move is None or not move.actions:
            return move is not None
        return move.aim != move.origin and (move.start is None or where.share_done() is not None)

    def estimated_cost(self) -> float:
        """What the move under way has taken so far, in the gauge's units, by distance and time."""
        move = self.where.move
        if move is None:
            return 0.0
        by_distance = (self.where.share_done() or 0.0) * move.cost * self.verdicts.drain_factor
        if self.tracking is None or not self.rate.is_plausible or move.began == -math.inf:
            return by_distance
        seconds, rate, scale = self.now - move.began, self.rate, self.gauge.scale
        if self.is_travelling:
            return max(by_distance, seconds * rate.per_second * scale)
        by_the_plan = move.cost * self.verdicts.drain_factor / self.seconds_of(move)
        return seconds * min(max(rate.per_second, rate.while_waiting) * scale, by_the_plan)

    def seconds_of(self, wait: Move) -> float:
        """How long a move that stays where it is should last."""
        return float(self.model.duration.item(wait.actions[-1])) or 1.0

    def is_full(self) -> bool:
        return self._has_reached(self.verdicts.usable_capacity)

    def has_charged_enough(self) -> bool:
        return self._has_reached(self._wanted_charge())

    def level_on_leaving(self, dock: int) -> int:
        """What the plan counts on, when the vehicle has charged enough."""
        strategy = self.plan.strategy
        if not strategy.mission.is_reload(dock):  # it is banned, and is being tried again
            return strategy.mission.capacity
        return strategy.level_on_leaving(dock, self.level, self.waypoint)

    def _wanted_charge(self) -> float:
        """In the gauge's units. It is above the plan's level by as much as a reading may be off.

        A doubted gauge is put right only by a whole charge, and a retest needs charge to spare.
        """
        full, strategy, stay = self.verdicts.usable_capacity, self.plan.strategy, self.stay
        if strategy.departures is None or stay is None or not strategy.mission.is_reload(stay.dock):
            return full
        if self.gauge.charge_filter.has_doubts or self.plans.conditions.to_retest:
            return full
        planned = strategy.level_on_leaving(stay.dock, 0, self.waypoint)
        return min(planned * self.verdicts.drain_factor + self.gauge.noise, full)

    def _has_reached(self, charge: float) -> bool:
        slack = self.gauge.noise if self.stay is not None and self.stay.filled else 0
        return self.gauge.balance >= charge - slack

    def awaits(self, state: int) -> bool:
        plan = self.plan
        awaited = self.waypoint < len(plan.waypoint_names)
        return awaited and holds(plan.mission.waypoints[self.waypoint], state)

    def bans_on(self, origin: int, aim: int) -> list[Ban]:
        """The bans that bar the straight move between two states."""
        bans, place = self.verdicts.blocked_ways, self.where.place
        return [ban for ban in bans if ban.bars(origin, aim, place(origin), place(aim))]

    def bans_ahead(self, move: Move) -> list[Ban]:
        """The bans that bar a move as it is flown."""
        if move.course is None:
            return self.bans_on(move.origin, move.aim)
        bans, lines = self.verdicts.blocked_ways, list(move.course.lines())
        return [ban for ban in bans if any(ban.bars(move.origin, move.aim, *at) for at in lines)]

    @property
    def is_stranded(self) -> bool:
        """Whether it waits in the open, where not even a full pack would get it to any state."""
        if self.where.move is not None or not self.where.is_in_the_open:
            return False
        most = (self.plan.mission.capacity + self.reserve) * self._best_case
        return all(way.cost > most for way in self.ways())

    def ways(self) -> list[Way]:
        """The way on and the way back, if each is open. A banned way is open as a last resort."""
        if self.where.is_in_the_open:
            return self._ways_in_the_open()
        on, back = self._on_and_back()
        if on is None or back is None:
            return [way for way in (on, back) if way is not None]
        if self.tracking is None or not self.where.can_turn_back():
            return [on]
        barred = self._is_barred(on) and not self.is_replanning
        if (barred or self.turning_back) and self._may_suffice(back, _BEST_CASE):
            return [back]
        return [on, back]

    def need_to_get_home(self, way: Way, plan: Plan | None = None) -> float:
        """The level that surely reaches a dock, beginning with this way."""
        needs = [(plan or self.plan).home_level(state) for state in way.states]
        return way.cost + max(math.inf if needed is None else needed for needed in needs)

    def slack(self, plan: Plan | None = None) -> float:
        """The level beyond what the cheapest way home needs."""
        needs = (self.need_to_get_home(way, plan) for way in self.ways())
        return self.balance - min(needs, default=math.inf)

    def may_reach_a_dock(self, *, at_best: bool = False) -> bool:
        """Whether the pack, with its reserve, may get the vehicle to safety round every ban."""
        if self.where.is_in_the_open:
            banned, move = self.verdicts.conditions.banned, self.where.move
            ways = [self._open_ways.home(self.plan, banned, exact=self._may_decide)]
            if move is not None and not self.bans_ahead(move):
                ways.append(self._rest_of(move))
        else:
            on, back = self._on_and_back()
            back = back if on is None or self.where.can_turn_back() else None
            ways = [way for way in (on, back) if way and not self._is_barred(way)]
        return any(self._may_suffice(way, self._best_case if at_best else 1) for way in ways)

    def plan_to_get_home(self) -> Plan:
        """The plan that ignores the bans, if no way round them has a chance."""
        ordered = self.plans.ordered
        if not self.verdicts.conditions.banned or self.may_reach_a_dock(at_best=True):
            return self.plan
        return ordered

    @property
    def _may_decide(self) -> bool:
        return self.where.move is None and not self.override

    def _ways_in_the_open(self) -> list[Way]:
        """The way on is the course that it flies, or else the best for the mission."""
        plan, move, exact = self.plan_to_get_home(), self.where.move, self._may_decide
        bans = self.verdicts.conditions.banned
        if bans and not self.may_reach_a_dock(at_best=True):
            bans = frozenset()
        home = self._open_ways.home(plan, bans, exact=exact)
        if move is not None:
            return [self._rest_of(move), home]
        if self.accomplished:
            return [home]
        level = self.plan.mission.capacity if self.gauge.level is None else self.level
        return [self._open_ways.onward(self.plans, bans, self.waypoint, level, exact=exact), home]

    def _rest_of(self, move: Move) -> Way:
        assert move.course is not None
        assert self.where.position is not None
        course, action = move.course.rest(self.where.position), next(iter(move.actions), None)
        return Way((move.aim,), course.cost, action, course=course)

    def _on_and_back(self) -> tuple[Way | None, Way | None]:
        where, state = self.where, self.where.state
        if state is None:
            return None, None
        back = Way((state,), 0.0 if where.at_state and not where.move else where.cost_back(), None)
        action = where.actions[-1] if where.actions else where.leg
        if action is None or (self.model.layout is not None and not where.actions):
            return None, back
        return Way(where.outcomes(action), where.cost_on(action), action), back

    def _is_barred(self, way: Way) -> bool:
        if way.action is None or self.where.state is None:
            return False
        bans = self.bans_on(self.where.state, self.model.aim_of(way.action))
        return any(map(self.verdicts.is_in_force, bans))

    def _may_suffice(self, way: Way, stretch: float) -> bool:
        needs = [self.plan.chance_level(state) for state in way.states]
        left = (self.balance + self.reserve) * stretch - way.cost
        return any(needed is not None and needed <= left for needed in needs)
