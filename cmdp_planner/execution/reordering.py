"""Ordering again what is left of a mission whose order is the planner's to choose.

Every plan has its own order, so what is done is kept by target, and not as a count of waypoints.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from cmdp_planner.execution.plan import Plan
from cmdp_planner.mission import RECURRING, Mission
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis.any_order import Outset, legs_of, spliced
from cmdp_planner.synthesis.timing import expected_times


def reordered(
    mission: Mission, outset: Outset, solve: Callable[[Mission, Outset], Strategy]
) -> tuple[Strategy, frozenset[int]]:
    """A strategy under verdicts, and the targets of the ordered `mission` that those rule out.

    A sequence keeps them for last. So it is not accomplished without them, and the vehicle then
    waits and tries again as it does for any mission that a verdict has made impossible.
    """
    assert mission.order is not None
    flown = tuple(dict.fromkeys([*(outset.flown or ()), *mission.order]))
    strategy = solve(replace(mission, order=None), outset._replace(flown=flown))
    postponed = [target for target in flown if target in strategy.mission.left_out]
    if postponed and mission.objective not in RECURRING:
        rest = solve(strategy.mission.in_order(postponed), outset)
        whole = strategy.mission.in_order([*strategy.order, *postponed])
        strategy = spliced(whole, legs_of(strategy) + legs_of(rest))
    return strategy, frozenset(postponed)


def without_done(strategy: Strategy, done: frozenset[int]) -> Strategy:
    """The same rules for the rest of a sequence. To skip a waypoint never needs a higher level."""
    order = strategy.order
    left = [number for number, target in enumerate(order) if target not in done]
    if strategy.mission.objective in RECURRING or len(left) in (0, len(order)):
        return strategy
    mission = replace(strategy.mission, done=strategy.mission.done | done)
    return spliced(mission.in_order(order[n] for n in left), [(strategy, n) for n in left])


def plan_without_done(plan: Plan, done: frozenset[int]) -> Plan:
    strategy = without_done(plan.strategy, done)
    if strategy is plan.strategy:
        return plan
    name_of = dict(zip(plan.strategy.order, plan.waypoint_names, strict=True))
    names = tuple(name_of[target] for target in strategy.order)
    return replace(plan, strategy=strategy, times=expected_times(strategy), waypoint_names=names)


def first_not_done(strategy: Strategy, done: frozenset[int]) -> int:
    """The waypoint to await."""
    left = (number for number, target in enumerate(strategy.order) if target not in done)
    return next(left, 0 if strategy.mission.objective in RECURRING else len(strategy.legs))


def carried_over(old: Mission, done: frozenset[int], new: Mission) -> frozenset[int]:
    """The targets of a new sequence that the one under way has done.

    A request for nothing but those is one to visit them again.
    """
    if not (old.objective == new.objective == "sequence" and old.listed and new.listed):
        return frozenset()
    visited = {old.targets[target].tobytes() for target in done}
    same = frozenset(n for n, states in enumerate(new.targets) if states.tobytes() in visited)
    return frozenset() if len(same) == len(new.targets) else same
