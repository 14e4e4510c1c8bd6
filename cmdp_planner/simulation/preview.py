"""The flight that a strategy plans: its runs when every move reaches its aim."""

from __future__ import annotations

import math
from dataclasses import replace

from cmdp_planner.mission import Mission
from cmdp_planner.model import Levels, Model
from cmdp_planner.model.site_plan import Briefing
from cmdp_planner.simulation.runs import Lap, Run
from cmdp_planner.strategy import Strategy
from cmdp_planner.synthesis import solve_mission
from cmdp_planner.synthesis.qualitative import Progress

_SPARE = 0.05  # of the usable energy
_MOST_STEPS = 100_000


def preview(
    strategy: Strategy, start: int, level: int | None = None, progress: Progress | None = None
) -> tuple[Run, Run]:
    """The mission, or one lap of it, and then the way to a dock, with every move reaching its aim.

    The first run drains what is expected, and the second every bound. For a ground station's
    mission both follow the fixed route that `convert` writes.
    """
    if level is None and briefing_of(strategy.model) is not None:
        return fixed_runs(strategy, start, progress)
    return _reacting_runs(strategy, start, level, progress)


def fixed_runs(strategy: Strategy, start: int, progress: Progress | None = None) -> tuple[Run, Run]:
    """One route that is safe with no reaction, as the strategy flies if every move takes its bound.

    It is planned on a little less than the pack, where that takes no more sorties.
    """
    model, mission = strategy.model, strategy.mission
    worst = _reacting_runs(strategy, start, None, progress)[1]
    smaller = replace(mission, capacity=math.floor(mission.capacity * (1 - _SPARE)))
    if min(worst.levels) < mission.capacity - smaller.capacity:
        careful = solve_mission(model, smaller, strategy.heuristic, strategy.threshold, progress)
        if careful.legs[0].mission_level(start) is not None:
            other = _reacting_runs(careful, start, None, progress)[1]
            landings = (sum(map(mission.is_reload, run.states)) for run in (other, worst))
            worst = other if next(landings) <= next(landings) else worst
    return _along(worst, mission, usual_drain(model)), _along(worst, mission, model.consumption)


def briefing_of(model: Model) -> Briefing | None:
    return None if model.site is None else model.site.briefing


def usual_drain(model: Model) -> Levels:
    return model.consumption if model.expected_consumption is None else model.expected_consumption


def _reacting_runs(
    strategy: Strategy, start: int, level: int | None, progress: Progress | None
) -> tuple[Run, Run]:
    model, mission = strategy.model, strategy.mission
    homing = replace(mission, objective="reach", waypoints=(mission.reloads,))
    home = solve_mission(model, homing, "auto", None, progress)
    runs = [Run([start], [mission.capacity if level is None else level]) for _ in range(2)]
    for run, drain in zip(runs, (usual_drain(model), model.consumption), strict=True):
        _fly(run, strategy, drain)
        if home.legs[0].mission_level(run.states[-1]) is not None:
            _fly(run, home, drain)
    return runs[0], runs[1]


def _along(run: Run, mission: Mission, drain: Levels) -> Run:
    """The same moves from a full pack, at another drain."""
    levels = [mission.capacity]
    for state, action in zip(run.states, run.actions, strict=False):
        level = mission.capacity if mission.is_reload(state) else levels[-1]
        levels.append(level - int(drain[action]))
    return replace(run, levels=levels)


def _fly(run: Run, strategy: Strategy, drain: Levels) -> None:
    model, mission = strategy.model, strategy.mission
    lap = Lap(mission, run.states[-1])
    while not lap.completed and run.steps < _MOST_STEPS:
        state = run.states[-1]
        level = mission.capacity if mission.is_reload(state) else run.levels[-1]
        action = strategy.leg(state, lap.waypoint).action_at(state, level)
        if action is None:
            return
        successors, chances = model.outcomes(action)
        aim = model.aim_of(action)
        run.actions.append(action)
        run.states.append(aim if aim in successors else int(successors[chances.argmax()]))
        run.levels.append(level - int(drain[action]))
        lap.visit(run.states[-1])
