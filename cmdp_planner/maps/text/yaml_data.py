"""YAML as plain data, built from the parser's events.

PyYAML's own loaders would turn names such as `no` and `007` into other things, keep the last of
two equal keys, and expand aliases without bound. Nothing here constructs an object from a tag.
"""

from __future__ import annotations

import sys
from typing import Any, NoReturn

import yaml

from cmdp_planner.errors import LimitError, MapError
from cmdp_planner.maps.text.values import MAX_DEPTH, Data, Keys, is_empty, shown

MAX_ALIASED_VALUES = 10_000_000

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_PLAIN_TAGS = {"!"} | {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "map", "seq")
}
_TOO_DEEP = (
    f"nested deeper than the limit of {MAX_DEPTH} levels; check the brackets and indentation"
)
_ADVICE = (  # by a sign in the parser's message, or in the lines that it stopped at
    ("\N{NO-BREAK SPACE}", "replace the no-break space here with a plain one"),
    ("```", "remove the ``` lines that were copied with the map"),
    ("cannot start any token", "indent with spaces, not tabs; quote a name that starts with @ ` %"),
    ("tab character", "indent with spaces, not tabs"),
    ("mapping values are not allowed", "check the indentation, and quote a name that holds ': '"),
    ("expected ',' or", "add the missing comma or closing bracket"),
    ("expected ':'", "write `key: value`, with a space after the colon"),
    ("quoted scalar", "close the quotes; a backslash needs single quotes"),
)


class YamlData:
    """A parsed YAML file. Lines cost memory, so a second pass finds them when one is asked for."""

    def __init__(self, text: str, name: str) -> None:
        self._text, self._name = text, name
        self._lines: dict[tuple[int, str | int], int] = {}
        self._located: Data = None
        self.data = _Builder(text, name, None).document()

    def place(self, keys: Keys) -> str:
        if keys and self._located is None:
            self._located = _Builder(self._text, self._name, self._lines).document()
        line, value = 1, self._located
        for key in keys:
            line, value = self._lines[id(value), key], value[key]
        return f"{self._name}, line {line}"


class _Builder:
    def __init__(self, text: str, name: str, lines: dict[Any, int] | None) -> None:
        self._text, self._name, self._lines = text, name, lines
        self._anchors: dict[str, tuple[Data, int]] = {}  # with the number of values inside
        self._written = 0
        self._aliased = 0

    def document(self) -> Data:
        try:
            self._next: Any = _Parser(self._text).get_event
            documents = []
            while not isinstance(event := self._next(), yaml.StreamEndEvent):
                if isinstance(event, yaml.NodeEvent) and not is_empty(
                    data := self._value(event, 0)
                ):
                    documents.append(data)
                    if len(documents) > 1:
                        self._fail(event, "a second document begins; remove the --- before it")
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except yaml.reader.ReaderError as error:
            code = error.character if isinstance(error.character, int) else ord(error.character)
            line = self._text.count("\n", 0, max(0, self._text.find(chr(code)))) + 1
            raise MapError(
                f"{self._name}, line {line}: YAML forbids the character U+{code:04X}; remove it"
            ) from None
        return documents[0] if documents else None

    def _value(self, event: Any, depth: int) -> Data:
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self._alias(event)
        if event.tag is not None and event.tag not in _PLAIN_TAGS:
            self._fail(
                event,
                f"a map is plain data and takes no tag such as {shown(event.tag)}; "
                "remove it, or quote a name that starts with !",
            )
        before = self._written + self._aliased
        self._written += 1
        value: Data
        if kind is yaml.ScalarEvent:
            value = sys.intern(event.value)
        elif depth == MAX_DEPTH:
            raise LimitError(f"{self._at(event)}: {_TOO_DEEP}")
        else:
            value = (self._mapping if kind is yaml.MappingStartEvent else self._list)(depth + 1)
        if event.anchor is not None:
            self._anchors[event.anchor] = value, self._written + self._aliased - before
        return value

    def _alias(self, event: Any) -> Data:
        if event.anchor not in self._anchors:
            self._fail(
                event,
                f"*{event.anchor} refers to no anchor that is complete by here; "
                f"define &{event.anchor} above, or quote a name that starts with *",
            )
        value, size = self._anchors[event.anchor]
        self._aliased += size
        if self._aliased > MAX_ALIASED_VALUES:
            raise LimitError(
                f"{self._at(event)}: aliases expand past the limit of {MAX_ALIASED_VALUES:,} "
                "values; nest fewer aliases"
            )
        return value

    def _list(self, depth: int) -> list[Data]:
        items: list[Data] = []
        while type(event := self._next()) is not yaml.SequenceEndEvent:
            if self._lines is not None:
                self._lines[id(items), len(items)] = event.start_mark.line + 1
            items.append(self._value(event, depth))
        return items

    def _mapping(self, depth: int) -> dict[str, Data]:
        entries: dict[str, Data] = {}
        merges: list[Data] = []
        while type(event := self._next()) is not yaml.MappingEndEvent:
            key = self._value(event, depth)
            if type(key) is not str:
                self._fail(event, f"a key is {shown(key)}; quote a name that holds brackets")
            value = self._value(self._next(), depth)
            if key == "<<" and not getattr(event, "style", None):
                merges += value if isinstance(value, list) else [value]
                if not all(isinstance(source, dict) for source in merges):
                    self._fail(event, "<< merges mappings only; write <<: *anchor")
                continue
            if key in entries:
                self._repeated(event, entries, key, value)
            entries[key] = value
            if self._lines is not None:
                self._lines[id(entries), key] = event.start_mark.line + 1
        return self._merge(entries, merges) if merges else entries

    def _merge(self, own: dict[str, Data], sources: list[Data]) -> dict[str, Data]:
        """A mapping's own keys win, then those of the earlier source."""
        merged: dict[str, Data] = {}
        for source in (*sources, own):
            for key, value in source.items():
                if key not in merged or source is own:
                    merged[key] = value
                    if self._lines is not None:
                        self._lines[id(merged), key] = self._lines[id(source), key]
        return merged

    def _repeated(self, event: Any, entries: dict[str, Data], key: str, value: Data) -> NoReturn:
        if key.isdigit() and value == entries[key] == "":
            self._fail(event, "a comma splits a number here; write a decimal point, as in 0.5")
        if self._lines is None:
            _Builder(self._text, self._name, {}).document()  # fails here too, knowing both lines
        first = (self._lines or {})[id(entries), key]
        self._fail(
            event, f"duplicate key {shown(key)}, first on line {first}; remove or rename one"
        )

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> MapError | LimitError:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = str(error.problem)
        if "nesting depth" in problem:  # libyaml looks ahead, and may meet its own limit first
            return LimitError(f"{self._name}, line {line}: {_TOO_DEEP}")
        if error.context and error.context_mark:
            problem += f" {error.context} from line {error.context_mark.line + 1}"
        evidence = "\n".join([problem, *self._text.split("\n", line)[max(0, line - 2) : line]])
        advice = next(
            (advice for sign, advice in _ADVICE if sign in evidence),
            "check the indentation and the brackets",
        )
        return MapError(f"{self._name}, line {line}: not valid YAML: {problem}; {advice}")

    def _at(self, event: Any) -> str:
        return f"{self._name}, line {event.start_mark.line + 1}"

    def _fail(self, event: Any, problem: str) -> NoReturn:
        raise MapError(f"{self._at(event)}: {problem}")
