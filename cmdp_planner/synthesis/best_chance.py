"""What to play below the safety level, where the battery may run out whatever is played.

Where it is cheap, the action has the highest probability of getting to a safe state and level:
that is a least expected cost, with -1 for getting there, and `timing` finds it. Otherwise it
starts the cheapest route that the level allows, along likeliest outcomes if there is such a route.
Where the map gives no chance, it heads for a reload all the same: consumptions are upper bounds.

With no chance at all, it heads for the nearest usable reload, then for any available one, and then
for a state where waiting is free. Only as a last resort does it pass through avoided states.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import LimitError
from cmdp_planner.model import Indices, Levels
from cmdp_planner.strategy import NO_LEVEL, Leg, Strategy
from cmdp_planner.synthesis.best_chance_kernel import Routes
from cmdp_planner.synthesis.qualitative import Progress
from cmdp_planner.synthesis.timing.budget import Allowance, Budget
from cmdp_planner.synthesis.timing.iteration import iterate
from cmdp_planner.synthesis.timing.moves_kernel import Moves
from cmdp_planner.synthesis.timing.sweep_kernel import Sweep
from cmdp_planner.synthesis.timing.task_kernel import Task
from cmdp_planner.synthesis.timing.trips_kernel import Trips
from cmdp_planner.synthesis.watch_kernel import Watch

Mask = NDArray[np.bool_]

_BUDGET = Budget(work=250_000_000, values=1 << 23)


@dataclass(frozen=True, eq=False, slots=True)
class BestChance:
    safe: Leg
    hopeful: Leg  # from the least level with a chance, up to the safety level
    homeward: Indices  # per state, for lower levels still; -1 where no action leads anywhere
    exact: bool

    def action_at(self, state: int, level: int) -> int | None:
        """The action's index. From the safety level up, it is the safe action that needs least."""
        needed = self.safe.safety_level(state)
        if needed is not None and level >= needed:
            return self.safe.action_at(state, needed)
        action = self.hopeful.action_at(state, level)
        if action is None:
            action = self.homeward.item(state)
        return action if action >= 0 else None


def best_chance(strategy: Strategy, progress: Progress | None = None) -> BestChance:
    """The best that is left below a strategy's safety levels. Never raises `LimitError`."""
    model, mission, safe = strategy.model, strategy.mission, strategy.legs[0]
    watch = Watch(progress, "finding the best chances below the safe levels")
    safety = np.full(model.num_states, NO_LEVEL, np.int64)
    has_rules = np.diff(safe.rule_start) > 0
    safety[has_rules] = safe.border[safe.rule_start[:-1][has_rules]]
    reload, avoided = np.zeros((2, model.num_states), bool)
    reload[mission.reloads] = avoided[mission.avoid] = True

    routes = Routes(model.graph, avoided.view(np.uint8), watch)
    homeward = _homeward(routes, safety, reload, avoided)
    hopeful = _hopeful(routes, safety, reload, mission.capacity)
    with suppress(LimitError):
        return BestChance(safe, _likeliest(strategy, hopeful, safety, watch), homeward, True)
    return BestChance(safe, hopeful, homeward, False)


def _hopeful(routes: Routes, safety: Levels, reload: Mask, capacity: int) -> Leg:
    """Lucky routes to safety. The result's `min_level` is the least level with any chance."""
    level = safety.copy()
    masks = (safety > 0).view(np.uint8), reload.view(np.uint8)
    found = [
        routes.lower(level, *masks, most=capacity, likeliest=likeliest, permitted=True)
        for likeliest in (True, False)
    ]
    state, border, action = (np.concatenate(arrays)[::-1] for arrays in zip(*found, strict=True))
    order = np.argsort(state, kind="stable")
    start = np.cumsum(np.bincount(state + 1, minlength=len(level) + 1), dtype=np.int32)
    return Leg(level, start, border[order], action[order])


def _homeward(routes: Routes, safety: Levels, reload: Mask, avoided: Mask) -> Indices:
    """Each state heads for the nearest goal of the first kind that it has a route to."""
    distance = np.full(len(safety), NO_LEVEL, np.int64)
    homeward = np.full(len(safety), -1, np.int32)
    nowhere = np.zeros(len(safety), np.uint8)
    for goals, permitted in (
        (reload & (safety == 0), True),
        (reload & ~avoided, True),
        (safety == 0, True),  # where waiting costs nothing
        (None, False),  # the shortest way through avoided states to any of those routes
        (reload, False),
        (~avoided, False),
    ):
        routed = distance < NO_LEVEL
        distance[routed if goals is None else goals & ~routed] = 0
        for likeliest in (True, False):
            lost = distance == NO_LEVEL
            if not lost.any():
                return homeward
            state, _, action = routes.lower(
                distance,
                lost.view(np.uint8),
                nowhere,
                most=NO_LEVEL - 1,
                likeliest=likeliest,
                permitted=permitted,
            )
            homeward[state] = action
    return homeward


def _likeliest(strategy: Strategy, hopeful: Leg, safety: Levels, watch: Watch) -> Leg:
    model, mission = strategy.model, strategy.mission
    if not len(hopeful.border):
        return hopeful
    # No level matters at which every state with a chance is safe.
    highest = int(safety[hopeful.min_level < NO_LEVEL].max())
    capacity = min(mission.capacity, highest)
    allowance = Allowance(
        _BUDGET, model, capacity, tables=1, passes=1, watch=watch, refusal="", levels=[safety]
    )
    task = Task(
        model.graph,
        capacity=capacity,
        unit=allowance.unit,
        reloads=mission.reloads,
        duration=np.broadcast_to(0.0, len(model.consumption)),
        low=hopeful.min_level,
        high=safety,
        won=-1.0,
        lost=0.0,
        avoid=mission.avoid,
    )
    moves = Moves(task, mission.avoid[:0], allowance.rows(model.num_states), allowance.meter)
    return iterate(Sweep(moves), Trips(task, allowance.meter), hopeful, hopeful, 0.0)[0]
