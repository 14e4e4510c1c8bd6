"""Saving and loading strategies.

Format `cmdp-strategy/1` is an uncompressed ZIP archive, whose checksums detect damage. Its member
`strategy.json` holds the format, the map's fingerprint, the mission, its order if that was chosen,
and the heuristic. Leg `i` has a member `i/NAME` for each array of `Leg`: bare little-endian
integers, so reading runs no code.
A strategy that leaves docks early says so in `strategy.json`, and has the members `i/departure`.

Levels, borders and departures are int64, where 2^62 means that no level suffices. Offsets and
actions are int32.
"""

from __future__ import annotations

import json
import math
import os
import warnings
import zipfile
from itertools import chain
from typing import Any

import numpy as np

from cmdp_planner.errors import LimitError, MapWarning, MissionError, StrategyError
from cmdp_planner.files import atomic_write
from cmdp_planner.mission import ORDERED, Mission
from cmdp_planner.model import Model
from cmdp_planner.roadmap.other_orders import model_for
from cmdp_planner.site import SiteModel
from cmdp_planner.strategy import NO_LEVEL, Leg, Strategy
from cmdp_planner.synthesis import solve_mission
from cmdp_planner.vehicle.level_unit import round_unit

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
    header: dict[str, Any] = {
        "format": _FORMAT,
        "map": strategy.model.fingerprint,
        "mission": strategy.mission.arguments(strategy.model),
        "heuristic": strategy.heuristic,
        "threshold": strategy.threshold,
    }
    if strategy.mission.order is not None:
        header["order"] = strategy.order
    if isinstance(strategy.model, SiteModel):
        header["map_capacity"] = strategy.model.capacity
    if strategy.departures is not None:
        header["leaves_early"] = True
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        # A bare ZipInfo has a fixed date, so that equal strategies make equal files.
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=1))
        for number, leg in enumerate(strategy.legs):
            for name, dtype in _ARRAYS.items():
                data = np.asarray(getattr(leg, name), dtype).tobytes()
                archive.writestr(zipfile.ZipInfo(f"{number}/{name}"), data)
        for number, levels in enumerate(strategy.departures or ()):
            data = np.asarray(levels, "<i8").tobytes()
            archive.writestr(zipfile.ZipInfo(f"{number}/departure"), data)


def load_strategy(path: str | os.PathLike[str], model: Model) -> Strategy:
    """Read a strategy that was saved for this map. Only `verify` shows that it is right.

    A site may compile to other states than it did, after an edit or an upgrade. The saved mission
    is then solved again, with a `MapWarning`.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            strategy = _read(archive, model, path)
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
    if (departures := strategy.departures) is not None:
        mission = strategy.mission
        if [len(levels) for levels in departures] != [len(mission.reloads)] * len(strategy.legs):
            raise StrategyError("the strategy must have a departure for each leg and reload state")
        if any(((levels < 0) | (levels > mission.capacity)).any() for levels in departures):
            raise StrategyError("a departure's level is negative or above the capacity")


def _read(archive: zipfile.ZipFile, model: Model, path: str | os.PathLike[str]) -> Strategy:
    if any(member.compress_type != zipfile.ZIP_STORED for member in archive.infolist()):
        raise ValueError("it is compressed")
    header: dict[str, Any] = json.loads(archive.read(_HEADER))
    if header["format"] != _FORMAT:
        raise StrategyError(
            f"its format is {header['format']!r}, and this release reads {_FORMAT!r}; "
            "upgrade cmdp_planner, or solve again"
        )
    saved = header["mission"]
    threshold = None if header["threshold"] is None else float(header["threshold"])
    if header["map"] != model.fingerprint and all(
        n in model.names for n in chain(*saved["targets"])
    ):
        model = model_for(model, saved["objective"], saved["targets"], _order(header))
    if header["map"] != model.fingerprint and isinstance(model, SiteModel):
        mission = _carried_over(header, model)
        warnings.warn(
            f"{path} was saved when this site compiled differently, so its mission is solved "
            "again; save it anew to skip that",
            MapWarning,
            stacklevel=3,
        )
        return solve_mission(model, mission, _heuristic_now(header), threshold)
    if header["map"] != model.fingerprint:
        raise StrategyError(
            "it was made for another map, or the map has changed since (the fingerprints differ); "
            "solve this map and save again"
        )
    mission = Mission.of(model, **saved, order="given")
    if "order" in header:
        order = header["order"]
        if not order or len({*order} & {*range(len(mission.targets))}) != len(order):
            raise ValueError("its order does not fit its targets")
        mission = mission.in_order(order)
    legs = tuple(
        Leg(*(np.frombuffer(archive.read(f"{number}/{n}"), dtype) for n, dtype in _ARRAYS.items()))
        for number in range(len(mission.waypoints))
    )
    departures = None
    if header.get("leaves_early"):
        members = (archive.read(f"{number}/departure") for number in range(len(legs)))
        departures = tuple(np.frombuffer(member, "<i8") for member in members)
    return Strategy(model, mission, legs, str(header["heuristic"]), threshold, departures)


def _carried_over(header: dict[str, Any], model: SiteModel) -> Mission:
    """Only places mean the same in both models, and the size of a level may have changed too."""
    saved, places = header["mission"], {place.name for place in model.site.places}
    is_ordered = saved["objective"] in ORDERED
    saved["targets"] = model.with_new_cuts(saved["targets"], is_ordered=is_ordered)
    for name in (*chain(*saved["targets"]), *saved["avoid"], *saved["unavailable_reloads"]):
        if name not in places:
            raise StrategyError(
                f"it was made for another map, or the map has changed since, and {name!r} is no "
                "place of this site; solve this map and save again"
            )
    whole = header.get("map_capacity") or _likely_map_capacity(saved["capacity"], model)
    capacity = model.capacity * saved["capacity"] // whole
    return Mission.of(model, **saved | {"capacity": capacity}, order=_order(header))


def _heuristic_now(header: dict[str, Any]) -> str:
    """In a file with no `map_capacity`, `optimal` was what `auto` chose for a small site.

    On a site it allows for no bad luck, and `auto` does.
    """
    is_default = header["heuristic"] == "optimal" and "map_capacity" not in header
    return "auto" if is_default else str(header["heuristic"])


def _order(header: dict[str, Any]) -> str:
    return "any" if "order" in header else "given"


def _likely_map_capacity(capacity: int, model: SiteModel) -> int:
    """For a file that does not say. A whole pack is a round number of Wh for each level."""
    usable = model.site.conditions.vehicle.battery.usable_wh
    unit = float(round_unit(usable / max(capacity, 1)))
    is_whole = math.floor(usable / unit * (1 + 1e-12)) == capacity
    return capacity if is_whole else max(capacity, model.capacity)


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
