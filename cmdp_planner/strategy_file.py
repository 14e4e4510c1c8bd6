"""Saving and loading strategies.

Format `cmdp-strategy/1` is an uncompressed ZIP archive, whose checksums detect damage. Its member
`strategy.json` holds the format, the map's fingerprint, the mission and the heuristic. Leg `i` has
a member `i/NAME` for each array of `Leg`: bare little-endian integers, so reading runs no code.
"""

from __future__ import annotations

import json
import os
import zipfile
from typing import Any

import numpy as np

from cmdp_planner.errors import LimitError, MissionError, StrategyError
from cmdp_planner.files import atomic_write
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.strategy import NO_LEVEL, Leg, Strategy

_FORMAT = "cmdp-strategy/1"
_HEADER = "strategy.json"
_ARRAYS = {"min_level": "<i8", "rule_start": "<i4", "border": "<i8", "action": "<i4"}
_DAMAGE = (
    zipfile.BadZipFile,
    EOFError,
    KeyError,
    TypeError,
    ValueError,
    RuntimeError,
    OverflowError,
)


def save_strategy(strategy: Strategy, path: str | os.PathLike[str]) -> None:
    """Write a strategy atomically: `path` keeps its old content until the new one is whole."""
    header = {
        "format": _FORMAT,
        "map": strategy.model.fingerprint,
        "mission": strategy.mission.arguments(strategy.model),
        "heuristic": strategy.heuristic,
        "threshold": strategy.threshold,
    }
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        # A bare ZipInfo has a fixed date, so that equal strategies make equal files.
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=1))
        for number, leg in enumerate(strategy.legs):
            for name, dtype in _ARRAYS.items():
                data = np.asarray(getattr(leg, name), dtype).tobytes()
                archive.writestr(zipfile.ZipInfo(f"{number}/{name}"), data)


def load_strategy(path: str | os.PathLike[str], model: Model) -> Strategy:
    """Read a strategy that was saved for this map. Only `verify` shows that it is right."""
    try:
        with zipfile.ZipFile(path) as archive:
            strategy = _read(archive, model)
        check_form(strategy)
    except (StrategyError, MissionError, LimitError) as error:
        raise StrategyError(f"{path}: {error}") from error
    except OSError as error:
        raise StrategyError(f"cannot read {path}: {error.strerror or error}") from error
    except _DAMAGE as error:
        raise StrategyError(
            f"{path} is damaged, or is not a saved strategy ({error}); "
            "write one with `cmdp-planner solve MAP --save FILE`"
        ) from error
    return strategy


def check_form(strategy: Strategy) -> None:
    """Refuse arrays that are no rule selector of the model, whether a good or a bad one."""
    if len(strategy.legs) != len(strategy.mission.waypoints):
        raise StrategyError("the strategy must have one leg for each waypoint")
    for number, leg in enumerate(strategy.legs):
        fault = _fault(leg, strategy.model, strategy.mission.capacity)
        if fault:
            raise StrategyError(f"leg {number} of the strategy is malformed: {fault}")


def _read(archive: zipfile.ZipFile, model: Model) -> Strategy:
    if any(member.compress_type != zipfile.ZIP_STORED for member in archive.infolist()):
        raise ValueError("it is compressed")
    header: dict[str, Any] = json.loads(archive.read(_HEADER))
    if header["format"] != _FORMAT:
        raise StrategyError(
            f"its format is {header['format']!r}, and this release reads {_FORMAT!r}; "
            "upgrade cmdp_planner, or solve again"
        )
    if header["map"] != model.fingerprint:
        raise StrategyError(
            "it was made for another map, or the map has changed since (the fingerprints differ); "
            "solve this map and save again"
        )
    mission = Mission.of(model, **header["mission"])
    legs = tuple(
        Leg(*(np.frombuffer(archive.read(f"{number}/{n}"), dtype) for n, dtype in _ARRAYS.items()))
        for number in range(len(mission.waypoints))
    )
    threshold = None if header["threshold"] is None else float(header["threshold"])
    return Strategy(model, mission, legs, str(header["heuristic"]), threshold)


def _fault(leg: Leg, model: Model, capacity: int) -> str | None:
    states, rules = model.num_states, len(leg.border)
    if (len(leg.min_level), len(leg.rule_start), len(leg.action)) != (states, states + 1, rules):
        return "an array has the wrong length"
    counts = np.subtract(leg.rule_start[1:], leg.rule_start[:-1], dtype=np.int64)
    if leg.rule_start[0] != 0 or leg.rule_start[-1] != rules or counts.min() < 0:
        return "the rules are not shared out among the states"
    for levels in (leg.border, leg.min_level[leg.min_level != NO_LEVEL]):
        if levels.min(initial=0) < 0 or levels.max(initial=0) > capacity:
            return "a level is negative or above the capacity"
    state = np.repeat(np.arange(states, dtype=np.int32), counts)
    if ((leg.border[1:] <= leg.border[:-1]) & (state[1:] == state[:-1])).any():
        return "a state's borders do not ascend"
    if (
        (leg.action < model.action_start[state]) | (leg.action >= model.action_start[state + 1])
    ).any():
        return "a rule names an action that its state does not have"
    return None
