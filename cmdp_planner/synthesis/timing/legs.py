"""Each leg of a mission as a task: to arrive at its waypoint within the winning region."""

from __future__ import annotations

from typing import NamedTuple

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


class LegSolver(NamedTuple):
    sweep: Sweep
    trips: Trips
    departing: Indices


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
        duration=model.duration,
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
    allowance: Allowance,
) -> LegSolver:
    """Legs are solved from the last one back, and `later` has their tables in that order."""
    afterwards = later[-1] if later and mission.objective == "sequence" else None
    task = leg_task(model, mission, waypoint, min_level, allowance.unit, afterwards)
    departing = mission.waypoints[waypoint][:0]
    if mission.objective in RECURRING:
        # Standing on a waypoint moves on to the next leg, unless it completes a whole lap.
        departing = mission.waypoints[waypoint]
        for states in mission.waypoints:
            departing = np.intersect1d(departing, states, assume_unique=True)
    rows = allowance.rows(model.num_states + len(departing))
    moves = Moves(task, departing, rows, allowance.meter)
    return LegSolver(Sweep(moves), Trips(task, allowance.meter), departing)
