"""One command for each mode, from the plan, the vehicle's place and its level."""

from __future__ import annotations

import math

from cmdp_planner.decision import Command, Guarantee
from cmdp_planner.execution.current_state import Way
from cmdp_planner.execution.modes import Mode
from cmdp_planner.execution.outlook import promise_of
from cmdp_planner.execution.plan import Choice
from cmdp_planner.execution.situation import Order, Situation
from cmdp_planner.execution.trial import Trial
from cmdp_planner.execution.verdicts import Ban, Fault
from cmdp_planner.geometry import distance, share_along
from cmdp_planner.mission import holds
from cmdp_planner.wording import joined

Selection = tuple[Command, Choice]

_UNSET = (0, math.nan)
_ORDERS = {Order.FLY: "", Order.PAUSE: "paused", Order.RETURN_HOME: "told to return home"}


class ActionSelector:
    """Remembers just enough of its last decision to keep noise from changing the next."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self.trial = Trial(situation)
        self._last_level = _UNSET  # the level that the last action was chosen for, and its reading
        # Whether each move since the level was last safe had a safe action and a foreseen outcome.
        self.has_kept_safe = False

    def forget(self) -> None:
        """The plan or the pack has changed, so levels no longer compare with the last one."""
        self._last_level = _UNSET

    def select(self, mode: Mode) -> Selection:
        situation, state = self._situation, self._situation.where.state
        if state is None:
            why = f"the map has no state {(situation.where.name or '')[:100]!r}"
            return Command.HOLD, Choice(None, Guarantee.NONE, why)
        match mode:
            case Mode.INACTIVE | Mode.OFF_MAP:
                return Command.HOLD, Choice(None, Guarantee.NONE, "inactive")
            case Mode.HOLDING | Mode.PARKED:
                safe = situation.at_dock or situation.slack() >= 0
                guarantee = Guarantee.SAFETY if safe else Guarantee.NONE
                return Command.HOLD, Choice(None, guarantee, _ORDERS[situation.order])
            case Mode.DONE:
                return Command.DONE, Choice(None, Guarantee.MISSION, "the mission is accomplished")
            case Mode.CHARGING:
                return Command.RECHARGE, self._when_full(state)
            case Mode.FLYING if situation.at_dock:
                return self._leave_dock(state)
            case Mode.FLYING | Mode.HOMING if situation.is_stranded:
                return Command.HOLD, Choice(None, Guarantee.NONE, "no way leads onto the map")
            case Mode.FLYING | Mode.HOMING:
                if (choice := self._off_state(state, homing=mode == Mode.HOMING)) is not None:
                    return Command.ACT, choice
                return self._home(state) if mode == Mode.HOMING else self._fly(state)

    def would_play(self, state: int, level: int, *, homing: bool) -> int | None:
        """The action in a state that lies ahead, with no effect on later decisions."""
        plan = self._situation.plan
        if homing:
            return plan.cheapest_way_home(state) if level >= (plan.home_level(state) or 0) else None
        sure = self._choose(state, level)
        optimistic = (
            None if self._situation.accomplished else self.trial.propose(sure, state, level)
        )
        return (optimistic or sure).action

    def _choose(self, state: int, level: int, *, at_dock: bool = False) -> Choice:
        situation = self._situation
        choice = situation.plan.choose(
            state, level, situation.waypoint, situation.plan_words, at_dock=at_dock
        )
        return self._round_blocks(state, choice)

    def _round_blocks(self, state: int, choice: Choice) -> Choice:
        """The plan in force has paid for a detour with each action that crosses a block."""
        detours = self._situation.plans.detours
        if not detours or choice.action is None:
            return choice
        course = detours.get((state, self._situation.model.aim_of(choice.action)))
        if course is None:
            return choice
        return choice._replace(way=Way((course.state,), course.cost, choice.action, course=course))

    def _when_full(self, dock: int) -> Choice:
        situation, plan = self._situation, self._situation.plan
        if situation.order != Order.FLY:
            return Choice(None, Guarantee.SAFETY, _ORDERS[situation.order])
        if not plan.mission.is_reload(dock):  # a banned dock that is being retested
            needed = plan.required_level(dock, situation.waypoint)
            sure = needed is not None and situation.level >= needed
            return Choice(None, Guarantee.MISSION if sure else Guarantee.SAFETY)
        choice = self._choose(dock, plan.mission.capacity, at_dock=True)
        return choice._replace(action=None, way=None)

    def _leave_dock(self, dock: int) -> Selection:
        situation, plan = self._situation, self._situation.plan
        level = situation.level_on_leaving(dock)
        choice = self._choose(dock, level, at_dock=True)
        if choice.action is None:
            choice = choice._replace(reason=f"no way out of this {situation.words.dock} is safe")
        elif plan.required_level(dock, situation.waypoint) is None:
            # The strategy's safe actions might only take it out and back again.
            why = f"the mission is impossible from here; staying at this {situation.words.dock}"
            # The adapter charges on HOLD, and not during an action.
            action = plan.way_to_stay(dock) if situation.tracking is None else None
            choice = Choice(action, choice.guarantee, why)
        self.trial.new_sortie(dock)
        choice = self.trial.improve(choice, dock, level)
        if choice.action is None:
            return Command.HOLD, choice
        self._last_level, self.has_kept_safe = _UNSET, True
        return Command.ACT, choice

    def _off_state(self, state: int, *, homing: bool) -> Choice | None:
        """How to get back on the map. None if the strategy can go on from where the vehicle is."""
        situation = self._situation
        if situation.where.at_state:
            return None
        ways = situation.ways()
        if situation.model.layout is not None:
            way = self._in_a_cell(state, ways[0], homing=homing)
            if way is None:
                return None
        else:
            way = self._best_way(ways, homing=homing)
        aim = way.states[0] if way.action is None else situation.model.aim_of(way.action)
        promise = promise_of(situation, way.states, situation.balance - way.cost)
        if homing and not situation.accomplished:
            promise = min(promise, Guarantee.SAFETY)
        why = f"steering for {situation.words.place(aim)}"
        if way.course is not None and way.course.leaves is not None:
            why = (
                f"the vehicle is {way.course.leaves.value}; leaving by the shortest way, and {why}"
            )
        return Choice(way.action, promise, why, way)

    def _in_a_cell(self, cell: int, to_its_point: Way, *, homing: bool) -> Way | None:
        situation = self._situation
        plan = situation.plan_to_get_home()
        if plan is situation.plan and situation.verdicts.is_in_force(Ban(Fault.NO_ENTRY, cell)):
            return self._way_out(cell)
        if plan.mission.is_reload(cell):
            must = homing or situation.accomplished or not situation.is_full()
        else:
            must = situation.awaits(cell) and not homing
        return to_its_point if must else None

    def _way_out(self, cell: int) -> Way | None:
        """Out of a blocked cell: back the way that it came, or else away from the centre."""
        situation, model, where = self._situation, self._situation.model, self._situation.where
        centre, here = where.place(cell), where.position

        def rank(action: int) -> tuple[bool, float, int]:
            aim = model.aim_of(action)
            there = where.place(aim)
            away = (
                share_along(there, centre, here) / distance(centre, there)
                if there and centre and here
                else 0
            )
            return aim != where.came_from, -away, model.consumption.item(action)

        exits = [
            a
            for a in model.actions(cell)
            if model.aim_of(a) != cell and not situation.bans_on(cell, model.aim_of(a))
        ]
        action = min(exits, key=rank, default=None)
        return (
            None if action is None else Way(where.outcomes(action), where.cost_on(action), action)
        )

    def _best_way(self, ways: list[Way], *, homing: bool) -> Way:
        situation = self._situation
        for way in () if homing or situation.accomplished else ways:
            promise = promise_of(situation, way.states, situation.balance - way.cost)
            if promise == Guarantee.MISSION or (promise == Guarantee.SAFETY and self.trial.is_on):
                return way
        plan = situation.plan_to_get_home()
        return min(ways, key=lambda way: situation.need_to_get_home(way, plan))

    def _home(self, state: int) -> Selection:
        situation, plan = self._situation, self._situation.plan
        needed, action = plan.home_level(state), plan.cheapest_way_home(state)
        unknown = situation.gauge.level is None
        if needed is None or action is None or (situation.level < needed and not unknown):
            return self._below_safety(state, "the way home is not sure")
        self._last_level, self.has_kept_safe = _UNSET, True
        promise = Guarantee.MISSION if situation.accomplished else Guarantee.SAFETY
        why = joined(_ORDERS[situation.order], f"heading for a {situation.words.dock}")
        return Command.ACT, self._round_blocks(state, Choice(action, promise, why))

    def _fly(self, state: int) -> Selection:
        situation, level = self._situation, self._situation.level
        if not situation.where.at_state and situation.awaits(state):  # its point is blocked
            return self._home(state)
        choice = self._choose(state, level)
        if choice.action is None:
            return self._below_safety(state, choice.reason)
        self.has_kept_safe = True
        return Command.ACT, self.trial.improve(
            self._ignoring_noise(choice, state, level), state, level
        )

    def _ignoring_noise(self, choice: Choice, state: int, level: int) -> Choice:
        situation, (last, then) = self._situation, self._last_level
        reading = situation.gauge.reading
        if level > last and reading - then <= situation.gauge.noise:
            # What is safe at a lower level is safe at this one, so the rise can be ignored.
            held = self._choose(state, last)
            if held.action is not None:
                if held[:2] == choice[:2]:
                    return choice
                before = situation.plan_words.charge(last)
                why = f"the rise from {before} may be noise, so it is not acted on"
                return held._replace(reason=joined(held.reason, why))
        self._last_level = level, reading
        return choice

    def _below_safety(self, state: int, reason: str) -> Selection:
        # The reading may be too low by as much as the reserve. If the vehicle has kept to safe
        # actions, and such an error would explain the shortfall, it takes the safe action again
        # rather than gamble.
        situation, plan = self._situation, self._situation.plan_to_get_home()
        count, reserve = math.floor(situation.balance), situation.reserve
        left = count + math.floor(reserve)
        at_most = count + math.ceil(2 * reserve) if self.has_kept_safe else left
        safety = plan.safety_level(state)
        self.has_kept_safe = self.has_kept_safe and safety is not None and at_most >= safety
        self._last_level = _UNSET
        if plan is not situation.plan and not holds(plan.mission.avoid, state):
            reason = "no other way leads home in time"
        action = plan.last_resort(state, left, at_most)
        if action is None:
            why = f"this is a dead end: no action leads to a {situation.words.dock}"
            return Command.HOLD, Choice(None, Guarantee.NONE, why)
        choice = Choice(action, Guarantee.NONE, f"{reason}; taking the best chance left")
        return Command.ACT, self._round_blocks(state, choice) if plan is situation.plan else choice
