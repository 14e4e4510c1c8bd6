"""Node parameters, each declared once as a field of a frozen dataclass.

    @dataclass(frozen=True, kw_only=True)
    class Settings:
        map: str = required("The map file.")
        rate: float = parameter(10.0, "Messages a second.", above=0)
        battery: Battery = field(default_factory=Battery)  # a group: battery.full, ...

The annotation gives the type: bool, int, float, str, or a tuple of one of the last three. Checks
that span several parameters go in `__post_init__`.
"""

from __future__ import annotations

import dataclasses
import difflib
import math
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass
from typing import Any, TypeVar

from cmdp_planner.errors import CmdpError

T = TypeVar("T")

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
_OWNED_BY_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
LARGEST_INTEGER = 2**63 - 1


class ParameterError(CmdpError, ValueError):
    """A parameter is missing, misspelt, or has a value that it cannot take."""


@dataclass(frozen=True)
class Declaration:
    """All that is known about one parameter. Limits and choices apply to each item of a list."""

    description: str
    default: Any  # MISSING if the parameter is required
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    choices: Sequence[object] = ()
    live: bool = False
    name: str = ""
    kind: type = str
    is_list: bool = False

    @property
    def allowed(self) -> str:
        """The range or the choices, in words; empty if every value of the type will do."""
        if self.choices:
            return "one of " + ", ".join(map(str, self.choices))
        if self.minimum is not None and self.maximum is not None:
            return f"from {self.minimum:g} to {self.maximum:g}"
        limits = {"at least": self.minimum, "above": self.above, "at most": self.maximum}
        return " and ".join(f"{word} {at:g}" for word, at in limits.items() if at is not None)

    def check(self, value: object) -> Any:
        """The value in the declared type."""
        if not self.is_list:
            return self._item(value)
        if value is None or value == "":  # ROS hands over an empty list as a parameter not set
            return ()
        items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return tuple(map(self._item, items))

    def _item(self, given: object) -> Any:
        value = _convert(given, self.kind)
        if value is None:
            found = "an empty value" if given is None else repr(given)
            problem = f"parameter '{self.name}' takes {_KINDS[self.kind]}, not {found}"
            if self.kind is str and isinstance(given, bool | float):
                problem += "; put it in quotes, or ROS reads it as a number or a truth value"
            raise ParameterError(problem)
        if (
            (self.choices and value not in self.choices)
            or (self.minimum is not None and value < self.minimum)
            or (self.above is not None and value <= self.above)
            or (self.maximum is not None and value > self.maximum)
        ):
            raise ParameterError(f"parameter '{self.name}' must be {self.allowed}, not {given!r}")
        return value


def parameter(
    default: T,
    description: str,
    *,
    minimum: float | None = None,
    above: float | None = None,
    maximum: float | None = None,
    choices: Sequence[object] = (),
    live: bool = False,
) -> T:
    """A dataclass field that is a parameter. Only a `live` one can be set while the node runs."""
    declaration = Declaration(description, default, minimum, above, maximum, choices, live)
    return dataclasses.field(default=default, metadata={Declaration: declaration})


def required(description: str) -> Any:
    """A dataclass field that is a parameter with no default."""
    return dataclasses.field(metadata={Declaration: Declaration(description, MISSING)})


def declarations(settings: type, prefix: str = "") -> dict[str, Declaration]:
    """The parameters of a dataclass by their dotted names, in the order of declaration."""
    found: dict[str, Declaration] = {}
    hints = typing.get_type_hints(settings)
    for field in dataclasses.fields(settings):
        name, hint = prefix + field.name, hints[field.name]
        if Declaration in field.metadata:
            items = typing.get_args(hint)
            kind = items[0] if items else hint
            found[name] = dataclasses.replace(
                field.metadata[Declaration], name=name, kind=kind, is_list=bool(items)
            )
        else:
            found |= declarations(hint, name + ".")
    return found


def from_values(
    settings: type[T], values: Mapping[str, object], warn: Callable[[str], object] | None = None
) -> T:
    """Check values, given by their dotted names, and fill in the defaults.

    A name that resembles none of ours may be meant for another node that shares the parameter
    file. It goes to `warn`, if that is given.
    """
    known = declarations(settings)
    for name in values:
        if name not in known and name.partition(".")[0] not in _OWNED_BY_ROS:
            hint = _hint(name, list(known))
            if hint or warn is None:
                hint = hint or "the parameters are " + ", ".join(known)
                raise ParameterError(f"there is no parameter '{name}'; {hint}")
            warn(f"there is no parameter '{name}', so it is ignored")
    for name, declaration in known.items():
        if declaration.default is MISSING and values.get(name) in (None, ""):
            raise ParameterError(
                f"parameter '{name}' is required: set it in a parameter file, "
                f"or with --ros-args -p {name}:=VALUE"
            )
    checked = {name: known[name].check(value) for name, value in values.items() if name in known}
    return _build(settings, checked, "")


def _convert(value: object, kind: type) -> Any:
    """The value as `kind` if that loses nothing, else None."""
    if isinstance(value, bool):
        return value if kind is bool else None
    if kind is str:
        return str(value) if isinstance(value, str | int) else None
    if kind is bool:
        return _TRUTH.get(str(value).lower())
    if not isinstance(value, str | int | float):
        return None
    try:
        number = float(value)  # launch files pass numbers as text
    except (ValueError, OverflowError):
        return None
    if kind is float:
        return number if math.isfinite(number) else None
    whole = value if isinstance(value, int) else int(number) if number.is_integer() else None
    return whole if whole is not None and abs(whole) <= LARGEST_INTEGER else None


def _hint(name: str, known: list[str]) -> str:
    """What a name that we do not know was probably meant to be; empty if it is not near ours."""
    close = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.8)
    close = close or [other for other in known if other.endswith("." + name)]
    if close:
        return f"did you mean '{close[0]}'?"
    group = [other for other in known if other.startswith(name.partition(".")[0] + ".")]
    return "its group has " + ", ".join(group) if group else ""


def _build(settings: type[T], values: Mapping[str, object], prefix: str) -> T:
    arguments: dict[str, object] = {}
    hints = typing.get_type_hints(settings)
    for field in dataclasses.fields(typing.cast(Any, settings)):
        name = prefix + field.name
        if Declaration not in field.metadata:
            arguments[field.name] = _build(hints[field.name], values, name + ".")
        elif name in values:
            arguments[field.name] = values[name]
    return settings(**arguments)
