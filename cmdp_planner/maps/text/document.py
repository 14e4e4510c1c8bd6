"""A value in a map that knows where it stands, so that every message can name the place."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn, Protocol, TypeVar

from cmdp_planner.errors import CmdpError, MapError, MapWarning
from cmdp_planner.maps.text import values
from cmdp_planner.maps.text.decoding import read_text
from cmdp_planner.maps.text.json_data import JsonData, JsonSyntaxError
from cmdp_planner.maps.text.values import BadValueError, Data, Keys, shown
from cmdp_planner.maps.text.yaml_data import YamlData
from cmdp_planner.model.limits import MAX_CAPACITY

T = TypeVar("T")


class Source(Protocol):
    data: Data

    def place(self, keys: Keys) -> str:
        """The file and line of a value. It may take as long as parsing did."""


@dataclass
class _Keyless:
    """A source in a format that has no keys for a message to name."""

    text: str
    data: Data

    def place(self, keys: Keys) -> str:  # noqa: ARG002
        return self.text


def read_document(path: Path) -> Entry:
    """The root of a YAML or JSON file."""
    return parse_document(read_text(path), path)


def parse_document(text: str, path: Path) -> Entry:
    is_json = path.suffix.lower() in (".json", ".jani", ".geojson", ".plan") and bool(text.strip())
    if is_json or re.match(r"\s*[{[]", text):
        try:
            return Entry.root(JsonData(text, str(path)))
        except JsonSyntaxError:
            if is_json:
                raise
    return Entry.root(YamlData(text, str(path)))


@dataclass(frozen=True, slots=True)
class Entry:
    """A value and its place. Each accessor gives one type, or raises a MapError with the line."""

    source: Source
    keys: Keys
    value: Data

    @classmethod
    def root(cls, source: Source) -> Entry:
        return cls(source, (), source.data)

    @classmethod
    def at(cls, place: str, value: Data = None) -> Entry:
        """A value that comes from no YAML or JSON. Messages about it begin with `place`."""
        return cls.root(_Keyless(place, value))

    def __getitem__(self, key: str | int) -> Entry:
        """A child that is known to exist."""
        return Entry(self.source, (*self.keys, key), self.value[key])

    def __contains__(self, key: str) -> bool:
        return self.is_mapping and key in self.value

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.value, dict)

    @property
    def is_list(self) -> bool:
        return isinstance(self.value, list)

    @property
    def is_empty(self) -> bool:
        """Whether it is blank, `null` or `~`."""
        return values.is_empty(self.value)

    def where(self) -> str:
        """The file, the line and the keys. It may take as long as parsing did."""
        way = "".join(f"[{key}]" if isinstance(key, int) else f".{_step(key)}" for key in self.keys)
        place = self.source.place(self.keys)
        keyed = way and not isinstance(self.source, _Keyless)
        return f"{place}, at {way.removeprefix('.')}" if keyed else place

    def fail(self, problem: str, kind: type[CmdpError] = MapError) -> NoReturn:
        """Raise for this place. `problem` reads "what is wrong; how to mend it"."""
        error = kind(f"{self.where()}: {problem}")
        error.is_placed = True
        raise error from None

    def warn(self, problem: str) -> None:
        warnings.warn(f"{self.where()}: {problem}", MapWarning, stacklevel=2)

    def read(self, convert: Callable[[Data], T]) -> T:
        """Apply a conversion that raises BadValueError."""
        try:
            return convert(self.value)
        except BadValueError as error:
            self.fail(str(error))

    def text(self) -> str:
        return self.read(values.name)

    def choice(self, options: Collection[str]) -> str:
        if (word := self.text()) not in options:
            advice = values.suggestion(word, options) or f"choose from {', '.join(options)}"
            self.fail(f"{shown(word)} is not possible here; {advice}")
        return word

    def flag(self) -> bool:
        return self.read(values.flag)

    def number(
        self, *, minimum: float = -math.inf, maximum: float = math.inf, above: float = -math.inf
    ) -> float:
        """A finite number."""
        number = self.read(values.real)
        if number <= above:
            self.fail(f"{shown(self.value)} is too small; write a number above {above:g}")
        self._within(number, minimum, maximum)
        return number

    def whole(self, *, minimum: int = 0, maximum: int = MAX_CAPACITY, rounding: str = "") -> int:
        """An exact integer. With `rounding` "up" or "down", a fraction gives only a warning."""
        number = self.read(values.exact)
        whole = math.ceil(number) if rounding == "up" else math.floor(number)
        self._within(min(whole, math.floor(number)), minimum, math.inf)
        self._within(whole, minimum, maximum)
        if whole != number:
            if not rounding:
                self.fail(f"{shown(self.value)} is not whole; write a whole number")
            self.warn(
                f"{shown(self.value)} is not whole, so it was rounded {rounding} to {whole}; "
                "use smaller units to lose less"
            )
        return whole

    def numbers(self, *counts: int) -> tuple[float, ...]:
        """A list of finite numbers, of one of these lengths."""
        if not self.is_list or len(self.value) not in counts:
            found = f"a list of {len(self.value)}" if self.is_list else shown(self.value)
            expected = " or ".join(map(str, counts))
            self.fail(f"expected a list of {expected} numbers in [brackets], found {found}")
        return tuple(item.number() for item in self.items())

    def items(self) -> list[Entry]:
        """A list's items. Nothing is an empty list, and any other lone value is a list of one."""
        if self.is_list:
            return [self[index] for index in range(len(self.value))]
        return [] if self.is_empty else [self]

    def entries(self) -> dict[str, Entry]:
        """A mapping with keys of the user's choice. Nothing is an empty mapping."""
        if not self.is_mapping and not self.is_empty:
            self.fail(f"expected `key: value` pairs, found {shown(self.value)}")
        return {key: self[key] for key in self.value} if self.is_mapping else {}

    def fields(
        self, required: Collection[str] = (), optional: Collection[str] = ()
    ) -> dict[str, Entry]:
        """A mapping with known keys. Top-level keys that start with `x-` are the user's own."""
        known = [*required, *optional]
        if not self.is_mapping and not self.is_empty:
            self.fail(
                f"expected `key: value` pairs, found {shown(self.value)}; "
                f"the keys here are {', '.join(known)}"
            )
        found = {k: v for k, v in self.entries().items() if self.keys or not k.startswith("x-")}
        for key, node in found.items():
            if key not in known:
                node.fail(f"unknown key {shown(key)}; {node.advice_on_key(known, found)}")
        for key in required:
            if key not in found:
                self.fail(f"the key {key!r} is missing; add it")
        return found

    def advice_on_key(self, known: Collection[str] = (), taken: Collection[str] = ()) -> str:
        """How to mend this value's unknown key; "" if there is no telling."""
        key = str(self.keys[-1])
        if self.value == "" and key.isdigit():
            return "if a comma splits a number here, write a decimal point, as in 0.5"
        if self.value == "" and ":" in key:
            return "put a space after the colon"
        if not known:
            return ""
        own = "" if len(self.keys) > 1 else "; start a key for notes or anchors with x-"
        free = [name for name in known if name not in taken]
        return values.suggestion(key, free) or f"the keys here are {', '.join(known)}{own}"

    def _within(self, number: float, minimum: float, maximum: float) -> None:
        if number < minimum:
            problem = "negative" if number < 0 <= minimum else "too small"
            self.fail(f"{shown(self.value)} is {problem}; write a number that is {minimum} or more")
        if number > maximum:
            self.fail(f"{shown(self.value)} is too large; the limit is {maximum:,}")


def _step(key: str) -> str:
    return key if re.fullmatch(r"[\w=&-]{1,60}", key) else shown(key) if key else "''"
