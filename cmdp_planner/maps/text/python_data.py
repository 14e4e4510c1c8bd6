"""A Python mapping as the plain data that a file of the same shape would give."""

from __future__ import annotations

import datetime as dt
import numbers
import os
from collections.abc import Mapping, Sequence, Set
from decimal import Decimal

import numpy as np

from cmdp_planner.errors import LimitError, MapError
from cmdp_planner.maps.text.values import MAX_DEPTH, Data, Keys


class PythonData:
    def __init__(self, value: object, name: str) -> None:
        self._name = name
        self._done: dict[int, tuple[object, Data]] = {}  # so that a shared part is copied once
        self.data = self._plain(value, ())

    def place(self, keys: Keys) -> str:  # noqa: ARG002 (there are no lines)
        return self._name

    def _plain(self, value: object, keys: Keys) -> Data:
        if isinstance(value, np.bool_ | np.ndarray):
            value = value.tolist()
        if value is None or isinstance(value, bool):
            return value
        if (text := _text(value)) is not None:
            return text
        if len(keys) == MAX_DEPTH:
            raise LimitError(
                f"{self._name}: nested deeper than the limit of {MAX_DEPTH} levels; "
                "does it contain itself?"
            )
        if id(value) not in self._done:
            self._done[id(value)] = value, self._container(value, keys)
        return self._done[id(value)][1]

    def _container(self, value: object, keys: Keys) -> Data:
        if isinstance(value, Mapping):
            entries = {}
            for key, item in value.items():
                text = None if isinstance(key, bool) else _text(key)
                if text is None:
                    raise self._error(keys, f"the key {key!r} is not text; write a name in quotes")
                if text in entries:
                    raise self._error(keys, f"duplicate key {text!r}; remove or rename one")
                entries[text] = self._plain(item, (*keys, text))
            return entries
        if isinstance(value, Set):
            value = sorted(value, key=str)
        if not isinstance(value, Sequence) or isinstance(value, bytes | bytearray):
            kind = type(value).__name__
            raise self._error(keys, f"cannot read a value of type {kind}; use a list or a dict")
        return [self._plain(item, (*keys, index)) for index, item in enumerate(value)]

    def _error(self, keys: Keys, problem: str) -> MapError:
        where = f", at {'.'.join(map(str, keys))}" if keys else ""
        return MapError(f"{self._name}{where}: {problem}")


def _text(value: object) -> str | None:
    if isinstance(value, str):
        return str.__str__(value)  # an enumeration's value, not its qualified name
    if isinstance(value, int):
        return str(Decimal(value))  # str() refuses a very long integer
    if isinstance(value, float | numbers.Real | Decimal | os.PathLike | np.datetime64):
        return str(value)
    return value.isoformat() if isinstance(value, dt.date) else None
