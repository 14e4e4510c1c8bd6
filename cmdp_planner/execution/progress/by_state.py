"""Progress by state name and level, which holds for one map only: any map that is no site."""

from __future__ import annotations

from cmdp_planner.execution.progress import entries
from cmdp_planner.execution.progress.checkpoint import (
    Checkpoint,
    CheckpointError,
    Memory,
    differences,
)
from cmdp_planner.execution.progress.entries import Document, whole
from cmdp_planner.execution.verdicts import Ban, Fault
from cmdp_planner.mission import RECURRING, Mission
from cmdp_planner.model import Model
from cmdp_planner.model.limits import MAX_CAPACITY

FORMAT = "cmdp-progress/1"
LOWEST_LEVEL = -1000 * MAX_CAPACITY


class ByState:
    def __init__(self, model: Model, launched: Mission) -> None:
        self._model, self._launched = model, launched
        self._arguments = launched.arguments(model)

    def head(self) -> Document:
        return {"format": FORMAT, "map": self._model.fingerprint, "launched": self._arguments}

    def mission(self, mission: Mission) -> Document:
        return mission.arguments(self._model)

    def point(self, checkpoint: Checkpoint) -> Document:
        model, state = self._model, checkpoint.state
        return {
            "waypoint": checkpoint.waypoint,
            "state": None if state is None else model.names[state],
            "actions": [model.action_name(action) for action in checkpoint.actions],
            "level": checkpoint.level,
            "ceiling": checkpoint.ceiling,
        }

    def memory(self, memory: Memory) -> Document:
        names = self._model.names
        banned = sorted(
            [ban.fault.value, *(names[at] for at in (ban.state, ban.origin) if at >= 0)]
            for ban in memory.banned
        )
        return entries.write_memory(memory) | {"usable": memory.usable, "banned": banned}

    def read(self, document: Document) -> Checkpoint:
        model, units = self._model, self._launched.capacity
        if document["map"] != model.fingerprint:
            raise CheckpointError("it was written for another map, or before the map was changed")
        launched = self._read_mission(document["launched"])
        entries.require_same_parameters(differences(launched, self._launched))
        mission = self._read_mission(document["mission"])
        if mission.capacity > units:
            raise ValueError("its capacity is more than the pack's")
        last = len(mission.waypoints) - (mission.objective in (*RECURRING, "safety"))
        waypoint = whole(document, "waypoint", 0, last)
        state = None if document["state"] is None else model.state_index(document["state"])
        actions = []
        for name in document["actions"]:
            action = None if state is None else model.find_action(state, name)
            if action is None:
                raise ValueError(f"its state has no action {name!r}")
            actions.append(action)
        memory = self._read_memory(document.get("memory", {}))
        if document["level"] is None:
            return Checkpoint(mission, waypoint, state, tuple(actions), None, None, memory)
        level, ceiling = (
            whole(document, "level", LOWEST_LEVEL, units),
            entries.read_ceiling(document),
        )
        return Checkpoint(mission, waypoint, state, tuple(actions), level, ceiling, memory)

    def _read_mission(self, arguments: Document) -> Mission:
        return Mission.of(self._model, **{key: arguments[key] for key in self._arguments})

    def _read_memory(self, saved: Document) -> Memory:
        memory = entries.read_memory(saved)
        if saved.get("usable") is not None:
            memory = memory._replace(usable=whole(saved, "usable", 0, self._launched.capacity))
        banned = frozenset(
            Ban(Fault(fault), *map(self._model.state_index, states))  # type: ignore[arg-type]
            for fault, *states in saved.get("banned", ())
        )
        return memory._replace(banned=banned)
