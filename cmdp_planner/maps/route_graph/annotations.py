"""What the metadata and the operations of a node or an edge mean for its time and energy.

Both are free-form in Nav2, and a user's own plugins give them their meaning.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import Data, shown

LONGEST = 10**7  # seconds

_STRUCTURE = ("id", "startid", "endid", "frame", "overridable", "metadata")
_OPERATIONS = ("operations", "operation")  # Nav2's README has both
_LIMITS = ("speed_limit", "abs_speed_limit", "abs_time_taken")
_LABELS = ("class", "name", "service_name", "fid")  # QGIS numbers its rows as `fid`
_MOST_LISTED = 5
_WORD_BREAK = re.compile(r"[^A-Za-z]+|(?<=[a-z])(?=[A-Z])")
_COSTLY_WORD = re.compile(
    r"(time|sec(ond)?|minute|duration|delay|wait(ing)?|pause|dwell|stop|hold|sleep|timeout"
    r"|(max)?speed(limit)?|vel(ocity)?|energy|power|watt|wh|joule|consumption|drain|battery"
    r"|slope|grade|gradient|incline|ramp|climb|elevator|lift|friction|payload)s?"
)


class Extra(NamedTuple):
    """What something takes beyond the driving."""

    seconds: float = 0.0  # of standing
    wh: float = 0.0  # on top of what standing takes

    def plus(self, other: Extra) -> Extra:
        return Extra(self.seconds + other.seconds, self.wh + other.wh)


class Limits(NamedTuple):
    speed: float  # m/s
    seconds: float  # the least that the edge takes


class Annotations:
    """Reads the properties of one graph's features.

    Args:
        extras: what the map says that each operation's type, or metadata's key, takes.
    """

    def __init__(self, top_speed: float, extras: Mapping[str, Extra]) -> None:
        self._top_speed, self._extras = top_speed, extras
        self._passed_over: dict[str, Entry] = {}
        self._share: Entry | None = None  # a speed limit that may be meant as a share of 1

    def limits(self, properties: Entry) -> Limits:
        """Of an edge. As in Nav2, 0 is no limit."""
        metadata = _metadata(properties)
        if "speed_limit" in metadata and str(metadata["speed_limit"].value).endswith("%"):
            metadata["speed_limit"].fail("this is a percentage already; write it without the %")
        percent, speed, seconds = (
            metadata[key].number(minimum=0, maximum=LONGEST) if key in metadata else 0.0
            for key in _LIMITS
        )
        if 0 < percent <= 1:
            self._share = self._share or metadata["speed_limit"]
        return Limits(min(percent / 100 * self._top_speed or math.inf, speed or math.inf), seconds)

    def extra(self, properties: Entry, *, is_edge: bool) -> Extra:
        total = Extra()
        for key in properties.value:
            if key in _OPERATIONS:
                for operation in _operations(properties[key]):
                    total = total.plus(self._of_operation(operation))
            elif key not in _STRUCTURE and not properties[key].is_empty:
                total = total.plus(self._of_key(key, properties[key]))
        for key, node in _metadata(properties).items():
            if not (is_edge and key in _LIMITS):
                total = total.plus(self._of_key(key, node))
        return total

    def warn(self) -> None:
        """Once for the whole graph."""
        if self._share is not None:
            self._share.warn(
                f"this is a percentage, so it allows {self._share.value}% of the top speed; "
                "write 85, not 0.85, for 85%"
            )
        if keys := list(self._passed_over):
            listed = ", ".join(map(shown, keys[:_MOST_LISTED]))
            if len(keys) > _MOST_LISTED:
                listed += ", ..."
            self._passed_over[keys[0]].warn(
                f"routes are chosen by time and energy, and {listed} counted for neither; "
                f"to confirm that, {_declare(keys[0], '{}')}"
            )

    def _of_operation(self, operation: Entry) -> Extra:
        if "type" not in operation:
            operation.fail("this operation has no `type`; add it, as Nav2 asks")
        kind, metadata = operation["type"].text(), _metadata(operation)
        wait = Extra()
        if "wait_for" in metadata:
            wait = Extra(metadata.pop("wait_for").number(minimum=0, maximum=LONGEST))
            if kind == "stop" and not _suggests_a_cost([*metadata]):
                return wait.plus(self._extras.get(kind, Extra()))
        if kind not in self._extras:
            operation.fail(
                f"there is no telling what the operation {shown(kind)} takes; {_declare(kind)}"
            )
        return wait.plus(self._extras[kind])

    def _of_key(self, key: str, node: Entry) -> Extra:
        if _is_unset(node.value):
            return Extra()
        if key in self._extras:
            return self._extras[key]
        if key in _LIMITS:
            node.fail(
                f"Nav2 reads {shown(key)} only in the `metadata` of an edge; move it there, or "
                f"{_declare(key, '{}')}"
            )
        if _suggests_a_cost([key, *_keys_within(node.value)]):
            node.fail(
                f"{shown(key)} may take time or energy, and there is no telling how much; "
                f"{_declare(key)}"
            )
        if key not in _LABELS:
            self._passed_over.setdefault(key, node)
        return Extra()


def _metadata(holder: Entry) -> dict[str, Entry]:
    """Less the nulls, which a GIS writes for each field that a feature leaves blank."""
    entries = holder["metadata"].entries() if "metadata" in holder else {}
    return {key: node for key, node in entries.items() if not node.is_empty}


def _operations(node: Entry) -> list[Entry]:
    """Nav2 takes them by name, or as a list."""
    return node.items() if node.is_list else [*node.entries().values()]


def _is_unset(value: Data) -> bool:
    return value in (False, "0", "0.0", [], {})


def _keys_within(value: Data) -> Iterator[str]:
    if isinstance(value, dict):
        yield from value
        value = [*value.values()]
    if isinstance(value, list):
        for item in value:
            yield from _keys_within(item)


def _suggests_a_cost(keys: list[str]) -> bool:
    words = (word.lower() for key in keys for word in _WORD_BREAK.split(key))
    return any(map(_COSTLY_WORD.fullmatch, words))


def _declare(name: str, takes: str = "{seconds: 10, wh: 0}") -> str:
    return f"write `extras: {{{shown(name)}: {takes}}}` in a map's `route_graph` (docs/nav2.md)"
