"""How the move under way stands against its budget, and what can still be promised."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.current_state import Move, Way
from cmdp_planner.execution.replanning import Outlook
from cmdp_planner.execution.situation import Situation
from cmdp_planner.synthesis.any_order import Outset

_LARGEST_DEFICIT = 2.0**62  # so that a margin fits the int64 of its message
_ENOUGH_TO_JUDGE = 0.25  # of a move, after which its drain so far says what the rest will take


class MoveAccount(NamedTuple):
    """In the plan's levels."""

    spent: float
    remaining: float  # what the rest may take
    drain_ratio: float  # the drain for the distance covered, over the map's; 1 unless clearly more


def account_of(situation: Situation) -> MoveAccount:
    """A move is expected to take its consumption, until it has clearly spent too much so far."""
    move, noise = situation.where.move, situation.noise
    if move is None:
        return MoveAccount(0.0, 0.0, 1.0)
    spent = max(
        situation.departure_level / situation.verdicts.drain_factor - situation.balance, 0.0
    )
    if situation.departure_level == situation.gauge.units:  # the level hides what is above full
        spent = max(spent, situation.measured_cost() / situation.verdicts.drain_factor - 1)
    by_the_map = MoveAccount(spent, move.cost - spent if spent <= move.cost else 1.0, 1.0)
    if spent <= noise:
        return by_the_map
    done: float | None
    if move.is_work:  # over 1 where the work has been held up
        done = (situation.now - move.began) / situation.seconds_of(move)
    else:
        done = situation.where.share_done()
    # An action with several outcomes pays for the worst, which may be to get nowhere.
    is_sure = len(situation.where.destinations()) == 1
    if done is not None and move.cost and spent > noise + move.cost * done:
        done += (1 - done) * situation.where.cost_of_turning() / move.cost
    if spent <= noise + move.cost * (done if done is not None and is_sure else 1.0):
        return by_the_map
    if done is None or situation.is_lost:
        left = move.cost * (1 - (done or 0.0))
        return MoveAccount(spent, max(left, by_the_map.remaining), 1.0)
    ratio = (
        (spent - noise / 2) / (done * move.cost) if done >= _ENOUGH_TO_JUDGE and move.cost else 1.0
    )
    left = (1 - done) * move.cost * ratio - (noise if ratio == 1.0 else 0.0)
    return MoveAccount(spent, max(left, by_the_map.remaining), ratio)


def need_after_work(situation: Situation, work: Move) -> float:
    """The level that surely reaches a dock from the place of the work, done or not."""
    return situation.need_to_get_home(Way((work.origin,), 0.0, None))


def promise_of(situation: Situation, states: Iterable[int], level: float) -> Guarantee:
    """What holds for a vehicle that comes to any of these states with this level."""
    plan, promise = situation.plan, Guarantee.MISSION
    for state in states:
        safety, needed = plan.safety_level(state), plan.required_level(state, situation.waypoint)
        if safety is None or level < safety:
            return Guarantee.NONE
        if needed is None or level < needed:
            promise = Guarantee.SAFETY
    return promise


def promise_under_way(situation: Situation) -> tuple[Guarantee, int, str]:
    """The guarantee, the margin in the gauge's units, and why the guarantee is less than it was."""
    move, where = situation.where.move, situation.where
    assert move is not None
    spent, remaining, _ = account_of(situation)
    on_arrival, destinations = situation.balance - remaining + 1e-6, where.destinations()
    if situation.at_dock and situation.has_charged_enough():  # it left with that, but for noise
        on_arrival = max(on_arrival, situation.level_on_leaving(move.origin) - move.cost)
    promise = promise_of(situation, destinations, on_arrival)
    if any(map(situation.verdicts.is_in_force, situation.bans_ahead(move))):
        promise = Guarantee.NONE  # it is not expected to arrive
    at_departure = max(
        situation.departure_level / situation.verdicts.drain_factor, situation.balance
    )
    overrun = spent + remaining - move.cost
    margin = margin_at(situation, [move.origin], at_departure - overrun)
    if margin < 0 or not where.at_state:  # then the origin's need does not apply to this move
        margin = margin_at(situation, destinations, on_arrival)
    if promise >= move.promise:
        return move.promise, margin, ""
    can_turn = situation.tracking is not None and not (situation.is_lost or situation.is_replanning)
    if promise == Guarantee.NONE and can_turn:
        may_turn = bool(where.actions or move.course)
        ways_back = [way for way in situation.ways() if way.action is None and may_turn]
        needs = [situation.need_to_get_home(way) for way in ways_back]
        if move.is_work:
            needs.append(need_after_work(situation, move))
        if situation.balance >= min(needs, default=math.inf):
            promise = Guarantee.SAFETY
    what = "the way home" if promise == Guarantee.NONE else "the mission"
    doing = "the work at" if move.is_work else "the move to"
    why = f"{doing} {situation.words.place(move.aim)} will leave too little for {what}"
    if situation.bans_ahead(move):
        why = ""  # the ban's own finding explains it
    return promise, min(margin, margin_at(situation, destinations, on_arrival)), why


def margin_waiting(situation: Situation) -> int:
    if situation.is_docked and situation.accomplished and not situation.verdicts.failed_docks:
        return max(situation.gauge.balance, 0)  # even while the plan still does without this dock
    level = max(situation.balance, 0) if situation.is_docked else situation.balance
    return max(margin_at(situation, way.states, level - way.cost) for way in situation.ways())


def margin_at(situation: Situation, states: Iterable[int], level: float) -> int:
    """The level to spare, in the gauge's units. An unsafe state needs more than a full pack."""
    plan, need = situation.plan, 0
    for state in states:
        needs = plan.required_level(state, situation.waypoint), plan.safety_level(state)
        need = max(need, next((n for n in needs if n is not None), situation.gauge.units + 1))
    return math.floor(
        max((level - need) * situation.verdicts.drain_factor, -_LARGEST_DEFICIT) + 1e-6
    )


def outset_of(situation: Situation) -> Outset:
    """For ordering what is left: where the move ends, and what is done."""
    mission, (states, level) = situation.plan.mission, outlooks(situation)[0]
    done = mission.done_before(situation.waypoint)
    return Outset(states[0] if states else None, level, done, mission.order)


def outlooks(situation: Situation) -> list[Outlook]:
    """Where a new mission may begin: where the move ends, or back where it began."""
    where, capacity = situation.where, situation.plan.mission.capacity
    if situation.gauge.level is None:
        return [Outlook(where.destinations(), capacity)]

    def after(cost: float) -> int:
        return max(0, min(math.floor(situation.balance - cost), capacity))

    found = [Outlook(where.destinations(), after(account_of(situation).remaining))]
    if situation.tracking is not None:
        found += [Outlook(way.states, after(way.cost)) for way in situation.ways()]
    if situation.failures and where.state is not None:
        found.append(Outlook([where.state], after(0)))
    return found
