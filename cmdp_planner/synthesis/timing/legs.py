"""Each leg of a mission as a task: to arrive at its waypoint within the winning region."""

from __future__ import annotations

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.mission import RECURRING, Mission
from cmdp_planner.model import Indices, Levels, Model
from cmdp_planner.strategy import NO_LEVEL
from cmdp_planner.synthesis.timing.budget import Allowance
from cmdp_planner.synthesis.timing.moves_kernel import Moves
from cmdp_planner.synthesis.timing.sweep_kernel import Sweep
from cmdp_planner.synthesis.timing.task_kernel import Task
from cmdp_planner.synthesis.timing.trips_kernel import Trips

Table = NDArray[np.float64]  # by level and column; see `Moves`


def departing_states(mission: Mission) -> Indices:
    """Standing on a waypoint moves on to the next leg, except here, where it makes a whole lap."""
    if mission.objective not in RECURRING:
        return mission.waypoints[0][:0]
    return reduce(np.intersect1d, mission.waypoints)


def leg_task(
    model: Model,
    mission: Mission,
    waypoint: int,
    min_level: Levels,
    unit: int = 1,
    afterwards: Table | None = None,
) -> Task:
    """`afterwards` has the times from the waypoint on; by default they do not count."""
    goals = mission.waypoints[waypoint]
    high = np.full(model.num_states, NO_LEVEL, np.int64)
    high[goals] = min_level[goals]
    return Task(
        model.graph,
        capacity=mission.capacity,
        unit=unit,
        reloads=mission.reloads,
        duration=model.cost,
        low=min_level,
        high=high,
        afterwards=afterwards,
    )


def leg_solver(
    model: Model,
    mission: Mission,
    waypoint: int,
    min_level: Levels,
    later: list[Table],
    departing: Indices,
    allowance: Allowance,
) -> tuple[Sweep, Trips]:
    """Legs are solved from the last one back, and `later` has their tables in that order."""
    afterwards = later[-1] if later and mission.objective == "sequence" else None
    task = leg_task(model, mission, waypoint, min_level, allowance.unit, afterwards)
    rows = allowance.rows(model.num_states + len(departing))
    moves = Moves(task, departing, rows, allowance.meter)
    return Sweep(moves), Trips(task, allowance.meter)
