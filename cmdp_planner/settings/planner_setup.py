"""From the planner's settings to an executive that is ready to fly. No ROS is needed."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

from cmdp_planner.errors import MissionError, StrategyError
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.plan import Plan
from cmdp_planner.execution.progress.checkpoint import Checkpoint, differences
from cmdp_planner.execution.progress.resuming import outset_after
from cmdp_planner.execution.replanning import Job, Replanner
from cmdp_planner.maps import load_map
from cmdp_planner.maps.text.decoding import user_path
from cmdp_planner.mission import Mission, usual_objective
from cmdp_planner.model import Model
from cmdp_planner.roadmap.other_orders import model_for
from cmdp_planner.settings.declaration import ParameterError
from cmdp_planner.settings.planner import BatteryParameters, PlannerSettings
from cmdp_planner.strategy import Strategy
from cmdp_planner.strategy_file import load_strategy
from cmdp_planner.synthesis import solve_mission
from cmdp_planner.synthesis.any_order import Outset, warn_of_left_out
from cmdp_planner.synthesis.qualitative import Progress


class PlannerSetup:
    """Reads the files, and settles which mission the parameters ask for.

    `given` names the parameters that were set. One at its default value may be among them, and
    then a saved strategy must agree with it too.
    """

    def __init__(self, settings: PlannerSettings, given: Collection[str] = ()) -> None:
        self.model = load_map(settings.map)
        self.settings = settings = _with_the_maps_pack(settings, given, self.model)
        usable, needed = settings.battery.full - settings.battery.reserve, self.model.usable_share
        if needed is not None and usable < needed - 1e-9:
            raise ParameterError(
                f"battery.full - battery.reserve is {usable:g} of the pack, but the map counts on "
                f"{needed:g}, so every move would cost more than it says; give the map's "
                "battery the same full and reserve as the node"
            )
        if settings.attempt and self.model.expected_consumption is None:
            warnings.warn(
                "this map has no expected drain, so `attempt` has no effect", stacklevel=1
            )
        self._saved: Strategy | None = None
        self._replanner = Replanner(
            settings.heuristic, settings.threshold or None, settings.attempt
        )
        if settings.strategy:
            self._saved = load_strategy(user_path(settings.strategy), self.model)
            self._check(self._saved, given)
            self.model, self.mission = self._saved.model, self._saved.mission
        else:
            named = "objective" in given or settings.objective != PlannerSettings.objective
            objective = settings.objective if named else usual_objective(self.model)
            self.model = model_for(self.model, objective, settings.targets or None, None)
            self.mission = self._mission(objective)
        if self.mission.objective != "safety" and not len(self.mission.waypoints[0]):
            raise MissionError(
                f"the objective {self.mission.objective!r} needs targets; "
                "list them in the map, or set the parameter 'targets'"
            )

    def executive(
        self,
        resume: Checkpoint | None = None,
        submit: Callable[[Job], None] | None = None,
        progress: Progress | None = None,
    ) -> Executive:
        mission, outset = self.mission, Outset()
        if resume is not None:
            mission = replace(resume.mission, capacity=mission.capacity)
            outset = outset_after(resume)
        replanner, strategy = self._replanner, self._saved
        if strategy is None or differences(mission, strategy.mission):
            strategy = solve_mission(
                self.model, mission, replanner.heuristic, replanner.threshold, progress, outset
            )
        warn_of_left_out(strategy)
        executive = Executive(
            Plan.around(strategy, progress),
            self.settings.battery,
            replanner=replanner,
            submit=submit,
            state_timeout=self.settings.state_timeout,
        )
        if resume is not None:
            executive.restore(resume)
        return executive

    def _mission(self, objective: str) -> Mission:
        settings = self.settings
        return Mission.of(
            self.model,
            objective,
            capacity=settings.capacity or None,
            targets=settings.targets or None,
            avoid=settings.avoid,
            unavailable_reloads=settings.unavailable_reloads,
        )

    def _check(self, saved: Strategy, given: Collection[str]) -> None:
        settings, defaults = self.settings, PlannerSettings(map="")
        clashes = differences(self._mission(saved.mission.objective), saved.mission)
        clashes += ["heuristic"] * (settings.heuristic != saved.heuristic)
        clashes += ["threshold"] * (settings.threshold != (saved.threshold or 0))
        clashes = [name for name in clashes if getattr(settings, name) != getattr(defaults, name)]
        named = "objective" in given or settings.objective != defaults.objective
        if named and settings.objective != saved.mission.objective:
            clashes.insert(0, "objective")
        if clashes:
            name = clashes[0]
            has = saved.mission.arguments(self.model)
            has |= {"heuristic": saved.heuristic, "threshold": saved.threshold}
            raise StrategyError(
                f"the strategy {settings.strategy} was solved with {name} {has[name]!r:.200}, but "
                f"the parameter '{name}' is {getattr(settings, name)!r}; unset it, or solve again"
            )


def _with_the_maps_pack(
    settings: PlannerSettings, given: Collection[str], model: Model
) -> PlannerSettings:
    """A site supplies the `battery` parameters that its vehicle settles, unless they are set."""
    if model.pack is None or model.layout is not None:
        return settings
    supplied: dict[str, Any] = {"reserve": model.pack.reserve, "full": model.pack.full}
    if model.charger is not None and (swap := model.charger.swap_seconds):
        # The charge stands still for as long as a swap takes, and then jumps.
        supplied |= {"charge_time": 0.0, "stall_timeout": BatteryParameters.stall_timeout + swap}
    unset = {
        name: value
        for name, value in supplied.items()
        if f"battery.{name}" not in given
        and getattr(settings.battery, name) == getattr(BatteryParameters, name)
    }
    return replace(settings, battery=replace(settings.battery, **unset))


def start_executive(settings: PlannerSettings) -> Executive:
    """An executive at the start of the mission, which replans inside its calls."""
    return PlannerSetup(settings).executive()
