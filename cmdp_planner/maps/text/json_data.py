"""JSON as plain data. The standard parser reads it; lines are worked out only for a message."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from itertools import chain

from cmdp_planner.errors import LimitError, MapError
from cmdp_planner.maps.text.values import MAX_DEPTH, Data, Keys, shown

_BETWEEN = re.compile(r"[\s,:]*")
_STRING_OR_BRACKET = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|[][{}]')
_SKIPPER = json.JSONDecoder(parse_int=len, object_pairs_hook=len)


class JsonData:
    """A parsed JSON file. Numbers stay text, so that they are exact and can be names."""

    def __init__(self, text: str, name: str) -> None:
        self._text, self._name = text, name
        repeats = False

        def mapping(pairs: list[tuple[str, Data]]) -> dict[str, Data]:
            nonlocal repeats
            entries = dict(pairs)
            if len(entries) < len(pairs):
                repeats = True
            return entries

        try:
            self.data: Data = json.loads(
                text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=mapping
            )
        except json.JSONDecodeError as error:
            raise JsonSyntaxError(f"{self._at(error.pos)}: not valid JSON: {_why(error)}") from None
        except RecursionError:
            self._inspect()
            raise
        if repeats or _is_too_deep(self.data):
            self._inspect()

    def place(self, keys: Keys) -> str:
        found = start = self._skip(0)
        for wanted in keys:
            found, start = next((at, to) for key, at, to in self._members(start) if key == wanted)
        return self._at(found)

    def _members(self, start: int) -> Iterator[tuple[str | int, int, int]]:
        """Each key of the container at `start`, with its offset and that of its value."""
        keyed, at, index = self._text[start] == "{", self._skip(start + 1), 0
        while self._text[at] not in "]}":
            key, value = _SKIPPER.raw_decode(self._text, at) if keyed else (index, at)
            value = self._skip(value)
            yield key, at, value
            at, index = self._skip(_SKIPPER.raw_decode(self._text, value)[1]), index + 1

    def _inspect(self) -> None:
        """Raise for the first repeated key or excess of depth."""
        open_keys: list[dict[str, int]] = []
        for token in _STRING_OR_BRACKET.finditer(self._text):
            at, end = token.span()
            if token[0] in "]}":
                open_keys.pop()
            elif token[0] in "[{":
                open_keys.append({})
                if len(open_keys) > MAX_DEPTH:
                    raise LimitError(
                        f"{self._at(at)}: nested deeper than the limit of {MAX_DEPTH} levels; "
                        "check the brackets"
                    ) from None
            elif ":" in self._text[end : self._skip(end)]:
                key = json.loads(token[0])
                if (first := open_keys[-1].setdefault(key, at)) != at:
                    raise MapError(
                        f"{self._at(at)}: duplicate key {shown(key)}, first on line "
                        f"{self._line(first)}; remove or rename one"
                    ) from None

    def _skip(self, offset: int) -> int:
        gap = _BETWEEN.match(self._text, offset)
        return gap.end() if gap else offset

    def _line(self, offset: int) -> int:
        return self._text.count("\n", 0, offset) + 1

    def _at(self, offset: int) -> str:
        column = offset - self._text.rfind("\n", 0, offset)
        return f"{self._name}, line {self._line(offset)}, column {column}"


class JsonSyntaxError(MapError):
    """The text is not JSON, though it may be YAML."""


def _is_too_deep(data: Data) -> bool:
    level = [data]
    for _ in range(MAX_DEPTH):
        inside = chain.from_iterable(v.values() if type(v) is dict else v for v in level)
        level = [value for value in inside if type(value) is dict or type(value) is list]
    return bool(level)


def _why(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos :].lstrip()[:2]
    if not after or error.msg.startswith("Unterminated"):
        return "the file ends too early; copy it again, or close its quotes and brackets"
    if "trailing comma" in error.msg or (before == "," and after[0] in "]}"):
        return "a comma comes before a closing bracket; remove it"
    if after[0] in "#/" and not before.isdigit():
        return "JSON has no comments; remove this one, or write the map in YAML"
    if not before:
        return "it should begin with {; remove what comes first, or name a YAML file .yaml"
    if after[0] == "/":
        return 'JSON has no fractions; put this one in quotes, as in "1/3"'
    problem = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
    return f"{problem}; check the commas, brackets and double quotes here"
