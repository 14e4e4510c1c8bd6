"""Why a mission is impossible, in the user's terms."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.mission import ORDERED, RECURRING, Mission
from cmdp_planner.model import Indices, Model
from cmdp_planner.model.limits import MAX_CAPACITY
from cmdp_planner.strategy import NO_LEVEL, Leg, Strategy
from cmdp_planner.synthesis.capacity import capacity_for
from cmdp_planner.synthesis.obstruction import Trip, headwind, obstructions
from cmdp_planner.synthesis.qualitative import Progress, synthesize
from cmdp_planner.wording import Wording, capitalised, rounded_up, waypoint_number


def explain(
    strategy: Strategy,
    state: int | None,
    level: int | None = None,
    waypoint: int = 0,
    progress: Progress | None = None,
    words: Wording | None = None,
) -> str:
    """Why the strategy cannot promise its mission from a state, or from any if that is None.

    Costs some tens of solves.
    """
    model, mission = strategy.model, strategy.mission
    words = words or Wording(model, mission.capacity)
    where = _where(words, state)
    needed = None if state is None else strategy.min_level(model.names[state], waypoint)
    if needed is not None:
        has = "" if level is None else f", and the vehicle has {words.charge(level)}"
        unit = "" if model.unit_wh is None else f" {unit_of(model, mission.capacity)}"
        return f"From {where} the mission needs {words.need(needed)}{has}.{unit}"
    rest = _Rest(words, mission, state, min(waypoint, len(strategy.legs) - 1), progress)
    capacity = capacity_for(model, rest.mission, state, progress)
    enough = f"no {_size(words)}" if capacity is None else words.least_capacity(capacity)
    sentences = [
        f"The mission is impossible from {where} with {words.capacity(mission.capacity)}.",
        f"{capitalised(enough)} would do.",
    ]
    if capacity is not None and model.unit_wh is not None:
        sentences.append(in_wh(model, capacity))
    return " ".join(sentences + rest.causes(hopeless=capacity is None))


def explain_no_capacity(
    model: Model, mission: Mission, start: int | None, progress: Progress | None = None
) -> str:
    """Why not even the largest battery would do."""
    words = Wording(model, mission.capacity)
    where = _where(words, start)
    rest = _Rest(words, replace(mission, capacity=MAX_CAPACITY), start, 0, progress)
    causes = rest.causes(hopeless=True)
    return " ".join([f"No {_size(words)} makes the mission possible from {where}.", *causes])


def unit_of(model: Model, capacity: int) -> str:
    """For a model with a `unit_wh`."""
    assert model.unit_wh is not None
    wh = capacity * model.unit_wh
    return f"One level is {model.unit_wh:.6g} Wh, so the capacity is {wh:,.6g} Wh."


def in_wh(model: Model, capacity: int) -> str:
    """Likewise: a capacity's energy, and the `energy_wh` that gives it, rounded up to 3 digits."""
    assert model.unit_wh is not None
    pack = rounded_up(max(capacity, 1) * model.unit_wh / (model.usable_share or 1))
    return (
        f"That is {capacity * model.unit_wh:,.6g} Wh between the reserve and full, "
        f"or a pack of {pack:,.12g} Wh."
    )


def _where(words: Wording, start: int | None) -> str:
    return "any state" if start is None else words.place(start)


def _size(words: Wording) -> str:
    return "pack" if words.knows_pack else "capacity"


class _Rest:
    """What is left of an impossible mission, from the awaited waypoint on."""

    def __init__(
        self,
        words: Wording,
        mission: Mission,
        start: int | None,
        awaited: int,
        progress: Progress | None,
    ) -> None:
        waypoints = mission.waypoints[awaited:]
        if mission.objective in RECURRING:
            waypoints += mission.waypoints[:awaited]
        self.mission = replace(mission, waypoints=waypoints)
        self._words, model = words, words.model
        self._model, self._start, self._progress = model, start, progress
        self._dead_end = np.diff(model.action_start) == 0
        # The actions of a grid or a site are not the user's to write.
        self._worked_out = model.pack is not None or model.layout is not None
        self._awaited, self._total = awaited, len(mission.waypoints)

    def causes(self, *, hopeless: bool) -> list[str]:
        """`hopeless` says that no capacity would do."""
        count = len(self.mission.waypoints)
        blocked = bisect_left(
            range(count - 1), True, key=lambda last: self._fails(self._up_to(last))
        )
        goals = self.mission.waypoints[blocked]
        found = []
        if self.mission.objective in ORDERED:
            index = (self._awaited + blocked) % self._total
            found.append(
                f"The first that cannot be had is {waypoint_number(index, self._total)}, "
                f"{self._words.places(goals) or 'an empty set'}."
            )
        in_the_world = self._in_the_way(blocked) if hopeless else headwind(self._model)
        found += in_the_world + self._restrictions(hopeless=hopeless)
        if hopeless and in_the_world and self._worked_out:
            return found
        return found + self._symptoms(goals, self._solve(self._up_to(blocked)))

    def _in_the_way(self, blocked: int) -> list[str]:
        """What in the world stops the vehicle, unless the mission itself is at fault."""
        mission = self.mission
        goals = None if mission.objective == "safety" else mission.waypoints[blocked]
        if self._start is not None:
            origins = np.array([self._start], np.int32)
        else:
            origins = mission.waypoints[blocked - 1] if blocked else mission.reloads
        ends = (origins, mission.reloads) if goals is None else (origins, mission.reloads, goals)
        if any(np.isin(states, mission.avoid).all() for states in ends):
            return []
        return obstructions(self._model, Trip(origins, goals, mission.reloads, mission.avoid))

    def _restrictions(self, *, hopeless: bool) -> list[str]:
        """Whether what the mission forbids makes the difference."""
        model, mission = self._model, self.mission
        mission = replace(mission, capacity=MAX_CAPACITY) if hopeless else mission
        found, then = [], f"{'some' if hopeless else 'this'} {_size(self._words)}"
        if len(mission.avoid) and not self._fails(replace(mission, avoid=mission.avoid[:0])):
            found.append(f"Without the states to avoid, {then} would do.")
        lost = np.setdiff1d(model.reloads, mission.reloads)
        if len(lost) and not self._fails(replace(mission, reloads=model.reloads)):
            found.append(
                f"With a {self._words.dock} at {self._words.places(lost)}, {then} would do."
            )
        return found

    def _symptoms(self, goals: Indices, leg: Leg) -> list[str]:
        safe = np.diff(leg.rule_start) > 0
        found = []
        if self._start is not None and self._start in self.mission.avoid:
            found.append("The start is a state to avoid.")
        elif self._start is not None and self._dead_end[self._start]:
            found.append("The start is a dead end: it has no actions.")
        elif self._start is not None and not safe[self._start]:
            fates = ["run out"]
            if len(self.mission.avoid):
                fates.append("enter a state to avoid")
            if self._dead_end.any():
                fates.append("reach a dead end")
            found.append(f"Even on a full battery, the vehicle can {' or '.join(fates)}.")
        if self.mission.objective != "safety":
            found += self._target_causes(goals, leg, safe)
        reloads = self.mission.reloads
        if not len(reloads):
            found.append(f"There is no {self._words.dock} to use.")
        trapped = reloads[safe[reloads] & (leg.min_level[reloads] == NO_LEVEL)]
        docks = capitalised(f"{self._words.dock}s")
        found += self._about(f"{docks} that cannot be left safely", reloads[~safe[reloads]])
        return found + self._about(f"{docks} from which the mission is impossible", trapped)

    def _target_causes(self, goals: Indices, leg: Leg, safe: NDArray[np.bool_]) -> list[str]:
        if not len(goals):
            return ["There are no targets; give some in the map or with the mission."]
        avoided = np.isin(goals, self.mission.avoid)
        found = self._about("Targets that are states to avoid", goals[avoided])
        stuck = "need an action, if only a free wait, as the vehicle must stay safe there"
        if self._worked_out:
            stuck = "no move leaves"
        found += self._about(f"Targets that {stuck}", goals[self._dead_end[goals]])
        trapping = ~(safe[goals] | avoided | self._dead_end[goals])
        found += self._about("Targets that cannot be left safely", goals[trapping])
        usable = safe[goals]
        if self.mission.objective in RECURRING:
            usable = leg.min_level[goals] != NO_LEVEL
            found += self._about(
                "Targets that cannot be visited again and again", goals[safe[goals] & ~usable]
            )
        return found + self._about("Targets that are out of safe reach", goals[usable])

    def _up_to(self, last: int) -> Mission:
        return replace(self.mission, waypoints=self.mission.waypoints[: last + 1])

    def _solve(self, mission: Mission) -> Leg:
        return synthesize(self._model, mission, None, self._progress)[0]

    def _fails(self, mission: Mission) -> bool:
        levels = self._solve(mission).min_level
        return bool((levels.min() if self._start is None else levels[self._start]) == NO_LEVEL)

    def _about(self, what: str, states: Indices) -> list[str]:
        return [f"{what}: {self._words.places(states)}."] if len(states) else []
