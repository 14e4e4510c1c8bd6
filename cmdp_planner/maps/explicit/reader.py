"""The explicit map: every state, action and outcome written out.

It is read a column at a time (all consumptions, then all outcomes, ...), and each distinct text is
converted once. A value's place is worked out from its index, and only for a message.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from functools import cache, cached_property
from itertools import chain
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.maps.counted_stops import without_counted_stops
from cmdp_planner.maps.explicit.probabilities import normalised
from cmdp_planner.maps.text import values
from cmdp_planner.maps.text.document import Entry
from cmdp_planner.maps.text.values import BadValueError, Data, shown
from cmdp_planner.maps.vehicle_file import read_battery, read_charge
from cmdp_planner.model import Model
from cmdp_planner.model.limits import MAX_CAPACITY, check_size
from cmdp_planner.model.names import ListedNames

T = TypeVar("T")
Locate = Callable[[int], Entry]

OPTIONAL_KEYS = ("initial", "reloads", "targets", "usable_share", "battery", "charge", "anchor")


def read_explicit(root: Entry) -> Model:
    top = root.fields(("capacity", "states"), ("format", *OPTIONAL_KEYS))
    capacity = top["capacity"].whole(rounding="down")
    states = _States(top["states"])
    initial, share = top.get("initial"), top.get("usable_share")
    actions = _Actions(states).arguments()
    pack, charger = (
        read_battery(top["battery"], ["stop_seconds"]) if "battery" in top else (None, None)
    )
    if "charge" in top:
        charger = read_charge(top["charge"], pack, charger)
    model = Model(
        capacity=capacity,
        usable_share=None if share is None or share.is_empty else share.number(above=0, maximum=1),
        pack=pack,
        charger=charger,
        anchor=_anchor(top["anchor"]) if "anchor" in top else None,
        names=states.names,
        positions=states.positions(),
        initial=None if initial is None or states.is_none(initial) else initial.read(states.index),
        reloads=states.indices(top.get("reloads")),
        targets=[states.indices(waypoint) for waypoint in states.listed(top.get("targets"))],
        **actions,
        copy=False,
    )
    return model if "cost" in actions else without_counted_stops(model)


def _anchor(node: Entry) -> tuple[float, float]:
    fields = node.fields(("lat", "lon"))
    return (
        fields["lat"].number(minimum=-90, maximum=90),
        fields["lon"].number(minimum=-360, maximum=360),
    )


class _States:
    def __init__(self, node: Entry) -> None:
        if not node.is_mapping or not node.value:
            node.fail(
                f"expected at least one state, found {shown(node.value or None)}; "
                "write each as `name: {actions: ...}`"
            )
        self._node = node
        self.names = ListedNames(_column(list(node.value), values.name, self._by_place))
        self.bodies = _records(list(node.value.values()), (), ("actions", "position"), self.at)

    def _by_place(self, state: int) -> Entry:
        return self._node[list(self._node.value)[state]]

    def at(self, state: int) -> Entry:
        return self._node[self.names[state]]

    def index(self, value: Data) -> int:
        name = values.text(value)
        index = self.names.find(name)
        if index is None:
            index = self._composed.get(unicodedata.normalize("NFC", name))
        if index is None:
            raise BadValueError(f"unknown state {shown(name)}; {self._hint(name)}")
        return index

    def _hint(self, name: str) -> str:
        def folded(text: str) -> str:
            return unicodedata.normalize("NFKC", text).casefold().strip()

        if all(part in self.names for part in re.split(r"[\s,;|]+", name)):
            return "write several states as a list with commas, such as [a, b]"
        wanted = folded(name)
        alike = next((other for other in self.names if folded(other) == wanted), None)
        return f"did you mean {alike!r}?" if alike else self.names.hint(name[:100])

    @cached_property
    def _composed(self) -> dict[str, int | None]:
        """Editors differ in whether an accent is a character of its own."""
        composed: dict[str, int | None] = {}
        for index, name in enumerate(self.names):
            key = unicodedata.normalize("NFC", name)
            composed[key] = None if key in composed else index
        return composed

    def is_none(self, node: Entry) -> bool:
        """`null` is nothing, unless a state has that name."""
        return node.is_empty and node.value not in self.names

    def listed(self, node: Entry | None) -> list[Entry]:
        if node is None or self.is_none(node):
            return []
        return node.items() if node.is_list else [node]

    def indices(self, node: Entry | None) -> NDArray[np.int32]:
        return np.array([item.read(self.index) for item in self.listed(node)], np.int32)

    def positions(self) -> NDArray[np.float64] | None:
        given = [body.get("position") for body in self.bodies]
        if not any(position is not None for position in given):
            return None
        return np.array(_column(given, _position, lambda state: self.at(state)["position"]))


class _Actions:
    def __init__(self, states: _States) -> None:
        self._states = states
        self._tables = _column(
            [body.get("actions") for body in states.bodies],
            _action_table,
            lambda state: states.at(state)["actions"],
        )
        self._start = _offsets(self._tables)
        self._labels = list(chain.from_iterable(self._tables))
        self._bodies = _records(
            list(chain.from_iterable(map(dict.values, self._tables))),
            ("consumption", "to"),
            ("duration", "cost", "aim", "speed", "expected"),
            self._at,
        )
        self._used = set(chain.from_iterable(self._bodies))

    def arguments(self) -> dict[str, Any]:
        """The arguments of `Model` that describe actions and outcomes."""
        table = {name: label for label, name in enumerate(dict.fromkeys(self._labels))}
        labels = _column(self._labels, cache(lambda name: table[values.name(name)]), self._at)
        arguments = {
            "action_start": self._start,
            "action_names": list(table),
            "action_label": np.array(labels, np.int32),
            "consumption": self._consumption(),
            **self._outcomes(),
        }
        if "duration" in self._used:
            arguments["duration"] = np.array(self._field("duration", values.amount, 1.0))
        if "cost" in self._used:
            cost = np.array(self._field("cost", values.amount, math.nan))
            arguments["cost"] = np.where(np.isnan(cost), arguments.get("duration", 1.0), cost)
        if "expected" in self._used:
            arguments["expected_consumption"] = self._expected(arguments["consumption"])
        if "speed" in self._used:
            arguments["speed"] = np.array(self._field("speed", values.amount, math.nan))
        if "aim" in self._used:
            aim = np.array(self._field("aim", self._states.index, -1), np.int32)
            arguments["aim"] = np.where(aim < 0, _likeliest(arguments), aim)
        return arguments

    def _at(self, action: int) -> Entry:
        return self._states.at(_row(self._start, action))["actions"][self._labels[action]]

    def _field(self, key: str, convert: Callable[[Data], T], default: T) -> list[T]:
        absent = object()
        return _column(
            [body.get(key, absent) for body in self._bodies],
            cache(lambda value: default if value is absent else convert(value)),
            lambda action: self._at(action)[key],
            convert,
        )

    def _consumption(self) -> NDArray[np.int64]:
        fractional = set()

        def convert(value: Data) -> int:
            values.amount(value)
            number = values.exact(value)
            if number > MAX_CAPACITY:
                raise BadValueError(f"{shown(value)} is too large; the limit is {MAX_CAPACITY:,}")
            if number.denominator > 1:
                fractional.add(value)
            return math.ceil(number)

        consumption = self._field("consumption", convert, 0)
        if fractional:
            rounded = [
                a for a, body in enumerate(self._bodies) if body["consumption"] in fractional
            ]
            node = self._at(rounded[0])["consumption"]
            others = f", like {len(rounded) - 1:,} more" if len(rounded) > 1 else ""
            node.warn(
                f"{shown(node.value)} is not whole, so it was rounded up to "
                f"{consumption[rounded[0]]}{others}; use smaller units to lose less"
            )
        return np.array(consumption, np.int64)

    def _expected(self, consumption: NDArray[np.int64]) -> NDArray[np.int64]:
        """An action that gives none is expected to take its whole consumption."""
        given = np.ceil(self._field("expected", values.amount, math.nan))
        if (above := given > consumption).any():
            self._at(int(above.argmax()))["expected"].fail(
                "this is above the consumption, which is the most that the action takes; lower it"
            )
        return np.where(np.isnan(given), consumption, given).astype(np.int64)

    def _outcomes(self) -> dict[str, Any]:
        def to(action: int) -> Entry:
            return self._at(action)["to"]

        def at(outcome: int) -> Entry:
            node = to(_row(start, outcome))
            return node[names[outcome]] if node.is_mapping else node

        tables = _column([body["to"] for body in self._bodies], _outcome_table, to)
        start = _offsets(tables)
        check_size(len(self._states.names), int(start[-1]))
        names = list(chain.from_iterable(tables))
        chances = list(chain.from_iterable(map(dict.values, tables)))
        if "" in chances:
            node = at(chances.index(""))
            node.fail(f"no probability is given; {node.advice_on_key() or 'write `state: 0.5`'}")
        successor = _column(names, cache(self._states.index), at)
        probability = np.array(_column(chances, cache(values.amount), at, values.amount))
        return {
            "outcome_start": start,
            "successor": np.array(successor, np.int32),
            "probability": normalised(start, probability, to),
        }


def _column(
    column: Sequence[Data],
    convert: Callable[[Data], T],
    at: Locate,
    uncached: Callable[[Data], T] | None = None,
) -> list[T]:
    """Convert every value, or fail at the first bad one. A cache cannot take a list or mapping."""
    converted: list[T] = []
    try:
        converted.extend(map(convert, column))
    except BadValueError as error:
        at(len(converted)).fail(str(error))
    except TypeError:
        if uncached is not None:
            at(len(converted)).read(uncached)
        raise
    return converted


def _records(
    column: list[Data], required: Collection[str], optional: Collection[str], at: Locate
) -> list[dict[str, Data]]:
    """Check that all are mappings with known keys; each distinct set of keys is checked once."""
    shapes = set()
    for index, body in enumerate(column):
        if type(body) is not dict:
            at(index).fields(required, optional)
            column[index] = {}
        elif (shape := tuple(body)) not in shapes:
            at(index).fields(required, optional)
            shapes.add(shape)
    return column


def _action_table(value: Data) -> dict[str, Data]:
    if isinstance(value, dict):
        return value
    if values.is_empty(value) or value == []:
        return {}
    raise BadValueError(
        f"expected actions by name, found {shown(value)}; "
        "write each as `name: {consumption: 1, to: state}`"
    )


def _outcome_table(value: Data) -> dict[str, Data]:
    if value and isinstance(value, dict):
        return value
    if isinstance(value, dict | list) or value in (None, ""):
        raise BadValueError(
            f"expected where the action leads, found {shown(value or None)}; "
            "write a state, or states with their probabilities: {a: 0.5, b: 0.5}"
        )
    return {values.text(value): "1"}


def _position(value: Data) -> tuple[float, ...]:
    if values.is_empty(value):
        return (math.nan,) * 3
    if not isinstance(value, list) or len(value) not in (2, 3):
        found = f"a list of {len(value)}" if isinstance(value, list) else shown(value)
        raise BadValueError(f"expected 2 or 3 numbers, found {found}; write [x, y] or [x, y, z]")
    return (*map(values.real, value), 0.0)[:3]


def _offsets(tables: list[dict[str, Data]]) -> NDArray[np.int64]:
    return np.cumsum([0, *map(len, tables)], dtype=np.int64)


def _row(start: NDArray[np.int64], index: int) -> int:
    return int(np.searchsorted(start, index, side="right")) - 1


def _likeliest(arguments: dict[str, Any]) -> NDArray[np.int32]:
    """Per action, what `Model.aim_of` gives by default: ties go to the first state."""
    start, successor = arguments["outcome_start"], arguments["successor"]
    action = np.repeat(np.arange(len(start) - 1), np.diff(start))
    order = np.lexsort((successor, -arguments["probability"], action))
    return np.asarray(successor[order[start[:-1]]])
