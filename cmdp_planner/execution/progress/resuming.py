"""From a situation to its checkpoint, and back."""

from __future__ import annotations

import math

from cmdp_planner.execution.progress.checkpoint import Checkpoint, Memory
from cmdp_planner.execution.replanning import Replanner
from cmdp_planner.execution.situation import Situation
from cmdp_planner.mission import holds
from cmdp_planner.synthesis.any_order import Outset

_TERM = 600.0  # seconds for which a ban holds after a restart


def checkpoint_of(situation: Situation) -> Checkpoint:
    where, gauge, mission = situation.where, situation.gauge, situation.plans.ordered.mission
    waypoint, memory = situation.waypoint, memory_of(situation)
    done = None if mission.order is None else situation.plan.mission.done_before(waypoint)
    return Checkpoint(
        mission, waypoint, where.state, where.actions, gauge.count, gauge.ceiling, memory, done
    )


def outset_after(checkpoint: Checkpoint) -> Outset:
    """For ordering what is left. The charge may have changed, so it counts on a full pack."""
    state = checkpoint.near if checkpoint.state is None else checkpoint.state
    return Outset(state, None, checkpoint.targets_done)


def memory_of(situation: Situation) -> Memory:
    where, gauge, verdicts = situation.where, situation.gauge, situation.verdicts
    return Memory(
        situation.order,
        verdicts.drain_factor,
        None if verdicts.usable_capacity == gauge.units else verdicts.usable_capacity,
        verdicts.conditions.banned,
        gauge.charge_filter.last_charge_was_counted,
        where.at_state,
        gauge.is_doubted,
        verdicts.work_factor,
    )


def resume_from(checkpoint: Checkpoint, situation: Situation, replanner: Replanner) -> None:
    """Before the situation's clock has been set."""
    where, gauge, verdicts = situation.where, situation.gauge, situation.verdicts
    _, waypoint, state, actions, level, ceiling, memory, *_ = checkpoint
    situation.order = memory.order
    gauge.charge_filter.last_charge_was_counted = memory.charge_was_counted
    gauge.charge_filter.was_doubted_before_restart = memory.gauge_is_doubted
    usable = checkpoint.mission.capacity if memory.usable is None else memory.usable
    verdicts.learn(drain=memory.drain, work=memory.work_drain, usable=usable)
    for ban in memory.banned:
        verdicts.ban(0.0, ban, _TERM)
    outset = outset_after(checkpoint)
    plans, _ = replanner.for_conditions(situation.plans, verdicts.conditions, outset, None)
    situation.plans, situation.waypoint = (plans or situation.plans).going_on(outset.done, waypoint)
    if state is not None:
        where.name, where.state = situation.model.names[state], state
    if level is not None and ceiling is not None:
        at_dock = state is not None and holds(situation.model.reloads, state)
        gauge.restore(level, ceiling, at_dock=at_dock and memory.at_state and not actions)
        situation.departure_level = level
    for action in actions:
        gauge.depart(-math.inf, where.begin(-math.inf, action).cost)
