"""Write a model as a map file. Text goes out a block of states at a time."""

from __future__ import annotations

import json
import math
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

from cmdp_planner.errors import MapError, MapWarning
from cmdp_planner.files import atomic_write
from cmdp_planner.maps.binary import write_binary
from cmdp_planner.maps.counted_stops import states_costs
from cmdp_planner.maps.loading import FORMAT
from cmdp_planner.maps.text import values
from cmdp_planner.maps.text.decoding import MAX_TEXT_BYTES, user_path
from cmdp_planner.model import Model
from cmdp_planner.site import site_of
from cmdp_planner.vehicle.profile import battery_keys

MAP_SUFFIXES = (".yaml", ".yml", ".json", ".cmdp")

_BLOCK = 1024  # states
_LONGEST_YAML_KEY = 1000
# Other YAML readers must see text here too.
_PLAIN = re.compile(
    r"(?!(?:y|n|yes|no|on|off|true|false|null)\Z)[a-z_][\w-]*", re.IGNORECASE | re.ASCII
)


def save_map(model: Model, path: str | os.PathLike[str]) -> None:
    """Write an explicit map (.yaml, .yml, .json) or a binary one (.cmdp), whole or not at all.

    `load_map` reads back the same model. Only the binary form keeps a grid's or a site's shape.
    """
    suffix = _checked_suffix(path)
    with atomic_write(user_path(path)) as file:
        if suffix == ".cmdp":
            write_binary(model, file)
            return
        file.writelines(map(str.encode, _json(model) if suffix == ".json" else _yaml(model)))
        size = file.tell()
    if (site := site_of(model)) is not None and site.order == "any":
        warnings.warn(
            f"{path} has no `order: any`, so its targets are flown as they are listed; write a "
            ".cmdp file to keep that",
            MapWarning,
            stacklevel=2,
        )
    if size > MAX_TEXT_BYTES:
        warnings.warn(
            f"{path} has {size:,} bytes, and a text map of more than {MAX_TEXT_BYTES:,} cannot be "
            "loaded again; write a .cmdp file for that",
            MapWarning,
            stacklevel=2,
        )


def _checked_suffix(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in MAP_SUFFIXES:
        raise MapError(
            f"cannot tell which form to write to {path}; end its name in .yaml or .json for an "
            "explicit map, or in .cmdp for a binary one"
        )
    return suffix


def _yaml(model: Model) -> Iterator[str]:
    text = _Text(model, _yaml_name)
    yield f"format: {FORMAT}\n"
    yield from (f"{entry}\n" for entry in text.mission())
    yield "states:\n"
    for name, position, actions in text.states():
        yield f"  {name}:\n" + (f"    position: {position}\n" if position else "")
        yield "\n      ".join(["    actions:", *actions]) + ("\n" if actions else " {}\n")


def _json(model: Model) -> Iterator[str]:
    text = _Text(model, lambda name: json.dumps(name, ensure_ascii=False))
    yield f'{{\n  "format": "{FORMAT}",\n'
    yield from (f"  {entry},\n" for entry in text.mission())
    before = '  "states": {\n'
    for name, position, actions in text.states():
        place = f'"position": {position}, ' if position else ""
        yield f'{before}    {name}: {{{place}"actions": {{'
        yield ",".join(f"\n      {action}" for action in actions) + "}}"
        before = ",\n"
    yield "\n  }\n}\n"


def _yaml_name(name: str) -> str:
    if _PLAIN.fullmatch(name):
        return name
    escaped = (c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in name)
    quoted = '"' + "".join(escaped).replace("\\U000000", "\\x") + '"'
    if len(quoted) > _LONGEST_YAML_KEY:
        raise MapError(f"the name {values.shown(name)} is too long for YAML; write .json or .cmdp")
    return quoted


class _Text:
    """The pieces that the two forms share: JSON is YAML's flow style with every name in quotes."""

    def __init__(self, model: Model, quote: Callable[[str], str]) -> None:
        def quoted(name: str) -> str:
            try:
                return quote(values.name(name))
            except values.BadValueError as error:
                raise MapError(f"cannot write this model as text: {error}") from None

        self._model = model
        self._word = lru_cache(1 << 12)(quoted)
        self._state = lru_cache(1 << 16)(lambda state: quoted(model.names[state]))
        self._number = lru_cache(1 << 12)(_number)

    def mission(self) -> Iterator[str]:
        model = self._model
        yield f"{self._word('capacity')}: {model.capacity}"
        if model.usable_share is not None:
            yield f"{self._word('usable_share')}: {_number(model.usable_share)}"
        if model.pack is not None:
            battery = battery_keys(model.pack, model.charger)
            yield f"{self._word('battery')}: {self._numbers(battery)}"
        if model.charger is not None:
            charge = "needed" if model.charger.leaves_early else "full"
            yield f"{self._word('charge')}: {self._word(charge)}"
        if model.anchor is not None:
            lat, lon = model.anchor
            yield f"{self._word('anchor')}: {self._numbers({'lat': lat, 'lon': lon})}"
        if model.initial is not None:
            yield f"{self._word('initial')}: {self._state(model.initial)}"
        yield f"{self._word('reloads')}: {_list(map(self._state, model.reloads.tolist()))}"
        waypoints = ([*map(self._state, target.tolist())] for target in model.targets)
        targets = _list(names[0] if len(names) == 1 else _list(names) for names in waypoints)
        yield f"{self._word('targets')}: {targets}"

    def states(self) -> Iterator[tuple[str, str, list[str]]]:
        """Each state's name, position ("" for none) and actions."""
        model = self._model
        for first in range(0, model.num_states, _BLOCK):
            start = model.action_start[first : first + _BLOCK + 1]
            actions = self._actions(int(start[0]), int(start[-1]))
            for state, (low, high) in enumerate(pairwise((start - start[0]).tolist()), first):
                yield self._state(state), self._position(state), actions[low:high]

    def _numbers(self, fields: Mapping[str, float | dict[float, float]]) -> str:
        def written(value: float | dict[float, float]) -> str:
            if isinstance(value, dict):
                return self._numbers({_number(key): row for key, row in value.items()})
            return _number(value)

        pairs = (f"{self._word(key)}: {written(value)}" for key, value in fields.items())
        return "{" + ", ".join(pairs) + "}"

    def _position(self, state: int) -> str:
        if self._model.positions is None:
            return ""
        x, y, z = self._model.positions[state].tolist()
        known = (x, y, z) if math.isfinite(z) else (x, y)
        return _list(map(self._number, known)) if math.isfinite(x) and math.isfinite(y) else ""

    def _actions(self, first: int, end: int) -> list[str]:
        model, word, number = self._model, self._word, self._number
        columns = [
            [f"{word('consumption')}: {cost}" for cost in model.consumption[first:end].tolist()],
            [f", {word('to')}: {outcomes}" for outcomes in self._outcomes(first, end)],
            [
                f", {word('duration')}: {number(duration)}" if duration != 1 else ""
                for duration in model.duration[first:end].tolist()
            ],
        ]
        if states_costs(model):
            costs = model.cost[first:end].tolist()
            columns.append([f", {word('cost')}: {number(cost)}" for cost in costs])
        if model.expected_consumption is not None:
            usual = model.expected_consumption[first:end].tolist()
            columns.append([f", {word('expected')}: {cost}" for cost in usual])
        if model.aim is not None:
            aims = map(self._state, model.aim[first:end].tolist())
            columns.append([f", {word('aim')}: {aim}" for aim in aims])
        if model.speed is not None:
            speeds = model.speed[first:end].tolist()
            columns.append(
                ["" if math.isnan(v) else f", {word('speed')}: {number(v)}" for v in speeds]
            )
        return [
            f"{word(model.action_names[label])}: {{{''.join(parts)}}}"
            for label, *parts in zip(model.action_label[first:end].tolist(), *columns, strict=True)
        ]

    def _outcomes(self, first: int, end: int) -> Iterator[str]:
        start = self._model.outcome_start[first : end + 1]
        run = slice(start[0], start[-1])
        names = [*map(self._state, self._model.successor[run].tolist())]
        chances = [*map(self._number, self._model.probability[run].tolist())]
        pairs = [f"{name}: {chance}" for name, chance in zip(names, chances, strict=True)]
        for low, high in pairwise((start - start[0]).tolist()):
            sure = high == low + 1 and chances[low] == "1"
            yield names[low] if sure else "{" + ", ".join(pairs[low:high]) + "}"


def _list(items: Iterable[str]) -> str:
    return "[" + ", ".join(items) + "]"


def _number(number: float) -> str:
    """The shortest text that reads back exactly. YAML 1.1 wants a point before an exponent."""
    text = repr(number).removesuffix(".0")
    return text if "." in text else text.replace("e", ".0e")
