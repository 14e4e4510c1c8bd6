"""How far a mission has come, and the text of the progress file that keeps it.

The text is lines of JSON. The first is a whole checkpoint, and each later one replaces some of its
keys. A power cut may tear the later ones, so they count only up to the first that is damaged.
The key `memory`, and each key in it, may be absent.
"""

from __future__ import annotations

import json
import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from cmdp_planner.errors import CmdpError
from cmdp_planner.execution.situation import Order
from cmdp_planner.execution.verdicts import Ban, Fault
from cmdp_planner.mission import RECURRING, Mission
from cmdp_planner.model import Model
from cmdp_planner.model.limits import MAX_CAPACITY

FORMAT = "cmdp-progress/1"


class CheckpointError(CmdpError, ValueError):
    """A progress file is damaged, or belongs to another map or mission."""


class Memory(NamedTuple):
    """The operator's order, and the verdicts that outlast a restart."""

    order: Order = Order.FLY
    drain: float = 1.0
    usable: int | None = None  # None for the mission's capacity
    banned: frozenset[Ban] = frozenset()
    charge_was_counted: bool = False
    at_state: bool = True
    gauge_is_doubted: bool = False


class Checkpoint(NamedTuple):
    mission: Mission  # as ordered; a capacity below the pack's stands for `memory.usable`
    waypoint: int
    state: int | None
    actions: tuple[int, ...]  # what the vehicle was told to play there
    level: int | None  # there; below 0 in the reserve
    ceiling: float | None  # the charge fraction from which a rise is measured
    memory: Memory = Memory()


class CheckpointCodec:
    """For one map, and the mission that the node's parameters start it on."""

    def __init__(self, model: Model, launched: Mission) -> None:
        self._model, self._launched = model, launched
        self._head = {"format": FORMAT, "map": model.fingerprint}
        self._launched_arguments = launched.arguments(model)

    def encode(self, checkpoint: Checkpoint) -> bytes:
        """The first line."""
        missions = {
            "launched": self._launched_arguments,
            "mission": checkpoint.mission.arguments(self._model),
        }
        memory = {"memory": self._memory(checkpoint.memory)}
        return _line(self._head | missions | self._point(checkpoint) | memory)

    def encode_change(self, before: Checkpoint, after: Checkpoint) -> bytes:
        """A later line. A mission can be long, so it is written only when it is new."""
        change = self._point(after)
        if after.mission is not before.mission:
            change["mission"] = after.mission.arguments(self._model)
        if after.memory != before.memory:
            change["memory"] = self._memory(after.memory)
        return _line(change)

    def decode(self, data: bytes) -> Checkpoint:
        first, *changes = data.split(b"\n")
        document = _parse(first)
        checkpoint = self._check(document)
        with suppress(CheckpointError):
            for line in changes:
                document |= _parse(line)
                checkpoint = self._check(document)
        return checkpoint

    def _point(self, checkpoint: Checkpoint) -> dict[str, Any]:
        model, state = self._model, checkpoint.state
        return {
            "waypoint": checkpoint.waypoint,
            "state": None if state is None else model.names[state],
            "actions": [model.action_name(action) for action in checkpoint.actions],
            "level": checkpoint.level,
            "ceiling": checkpoint.ceiling,
        }

    def _memory(self, memory: Memory) -> dict[str, Any]:
        names = self._model.names
        banned = sorted(
            [ban.fault.value, *(names[state] for state in ban[1:] if state >= 0)]
            for ban in memory.banned
        )
        return memory._asdict() | {"order": memory.order.value, "banned": banned}

    def _read_memory(self, given: Any) -> Memory:
        saved = self._memory(Memory()) | given
        drain, usable = saved["drain"], saved["usable"]
        if type(drain) not in (int, float) or not 1 <= drain < math.inf:
            raise ValueError(f"'drain' cannot be {drain!r}")
        banned = frozenset(
            Ban(Fault(fault), *map(self._model.state_index, states))
            for fault, *states in saved["banned"]
        )
        return Memory(
            Order(saved["order"]),
            float(drain),
            None if usable is None else _whole(saved, "usable", 0, self._launched.capacity),
            banned,
            bool(saved["charge_was_counted"]),
            bool(saved["at_state"]),
            bool(saved["gauge_is_doubted"]),
        )

    def _check(self, document: dict[str, Any]) -> Checkpoint:
        found = document.get("format")
        if found != FORMAT:
            other = isinstance(found, str) and found.startswith("cmdp-progress/")
            raise CheckpointError(
                f"its format is {found}, and this version reads {FORMAT}"
                if other
                else "it is no progress file"
            )
        try:
            return self._read(document)
        except CheckpointError:
            raise
        except KeyError as error:
            raise CheckpointError(f"it is damaged: {error} is missing") from error
        except (TypeError, ValueError) as error:
            raise CheckpointError(f"it is damaged: {error}") from error

    def _read(self, document: dict[str, Any]) -> Checkpoint:
        model, units = self._model, self._launched.capacity
        if document["map"] != self._head["map"]:
            raise CheckpointError("it was written for another map, or before the map was changed")
        if changed := differences(self._mission(document["launched"]), self._launched):
            raise CheckpointError(f"it was written under other parameters ({', '.join(changed)})")
        mission = self._mission(document["mission"])
        if mission.capacity > units:
            raise ValueError("its capacity is more than the pack's")
        last = len(mission.waypoints) - (mission.objective in (*RECURRING, "safety"))
        waypoint = _whole(document, "waypoint", 0, last)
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
        ceiling = document["ceiling"]
        if type(ceiling) not in (int, float) or not -math.inf < ceiling < 2:
            raise ValueError("'ceiling' must be a fraction of the pack")
        level = _whole(document, "level", -1000 * MAX_CAPACITY, units)
        return Checkpoint(mission, waypoint, state, tuple(actions), level, float(ceiling), memory)

    def _mission(self, arguments: dict[str, Any]) -> Mission:
        return Mission.of(self._model, **{key: arguments[key] for key in self._launched_arguments})


def differences(one: Mission, other: Mission) -> list[str]:
    """The parameters in which two missions on one map differ."""
    same = {
        "objective": one.objective == other.objective,
        "capacity": one.capacity == other.capacity,
        "targets": len(one.waypoints) == len(other.waypoints)
        and all(map(np.array_equal, one.waypoints, other.waypoints)),
        "avoid": np.array_equal(one.avoid, other.avoid),
        "unavailable_reloads": np.array_equal(one.reloads, other.reloads),
    }
    return [name for name, equal in same.items() if not equal]


def _line(document: dict[str, Any]) -> bytes:
    return json.dumps(document).encode() + b"\n"


def _parse(line: bytes) -> dict[str, Any]:
    try:
        document = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise CheckpointError("it is damaged, or is no progress file") from error
    if not isinstance(document, dict):
        raise CheckpointError("it is no progress file")
    return document


def _whole(document: dict[str, Any], key: str, least: int, most: int) -> int:
    value = document[key]
    if type(value) is not int or not least <= value <= most:
        raise ValueError(f"{key!r} cannot be {value!r}")
    return value
