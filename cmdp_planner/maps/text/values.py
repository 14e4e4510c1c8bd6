"""What a parsed value means. Parsers keep every scalar as text; its place decides its type."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

MAX_DEPTH = 32

Data = Any  # dict[str, Data] | list[Data] | str | bool | None
Keys = tuple[str | int, ...]  # the way from a document's root to a value

_DIGITS = r"[0-9]+(?:_[0-9]{3})*"
_DECIMAL = re.compile(rf"[-+]?(?:{_DIGITS}\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?")
_LONGEST_NUMBER = 400
_UNFIT_FOR_A_NAME = re.compile("[\0\ud800-\udfff]")  # a ROS string cannot carry these
_TRUE, _FALSE = ("true", "yes", "on", "1"), ("false", "no", "off", "0")
_EMPTY = (None, "", "~", "null", "Null", "NULL")


class BadValueError(Exception):
    """What is wrong with a value, and how to mend it. The document adds where it stands."""


def is_empty(value: Data) -> bool:
    return value in _EMPTY


def shown(value: Data) -> str:
    """A value as a message quotes it."""
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    if value is None or value == "":
        return "nothing"
    written = text(value)
    return repr(written if len(written) <= 60 else written[:57] + "...")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question that offers the closest known word, or "" if none is close."""
    folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word[:100].casefold(), folded, n=1)
    return f"did you mean {folded[close[0]]!r}?" if close else ""


def text(value: Data) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str) or not value:
        raise BadValueError(f"expected a name or a word, found {shown(value)}")
    return value


def name(value: Data) -> str:
    if value == "":
        raise BadValueError("a name cannot be empty; write one")
    if _UNFIT_FOR_A_NAME.search(text(value)):
        raise BadValueError(f"the name {shown(value)} holds a code that is no character; remove it")
    return text(value)


def flag(value: Data) -> bool:
    word = text(value).lower()
    if word not in (*_TRUE, *_FALSE):
        raise BadValueError(f"expected true or false, found {shown(value)}")
    return word in _TRUE


def exact(value: Data) -> Fraction:
    """A finite number, written as a decimal or as a quotient of two."""
    if not isinstance(value, str) or len(value) > _LONGEST_NUMBER:
        raise _not_a_number(value)
    parts = [part.strip() for part in value.replace("\N{MINUS SIGN}", "-").split("/")]
    if len(parts) > 2 or not all(map(_DECIMAL.fullmatch, parts)):
        raise _not_a_number(value)
    top, *bottom = (Fraction(part.replace("_", "")) for part in parts)
    if bottom == [0]:
        raise BadValueError(f"{shown(value)} divides by zero; write a finite number")
    return top / bottom[0] if bottom else top


def real(value: Data) -> float:
    """The nearest float, except that only zero gives zero: a rare outcome is still an outcome."""
    if isinstance(value, str) and _DECIMAL.fullmatch(value) and 0 < abs(float(value)) < math.inf:
        return float(value)
    number = exact(value)
    try:
        return float(number) or ((number > 0) - (number < 0)) * math.ulp(0)
    except OverflowError:
        raise BadValueError(f"{shown(value)} is too large; use larger units") from None


def amount(value: Data) -> float:
    """A real number, 0 or more."""
    number = real(value)
    if number < 0:
        raise BadValueError(f"{shown(value)} is negative; write a number that is 0 or more")
    return number


def _not_a_number(value: Data) -> BadValueError:
    written = value.strip().lower() if isinstance(value, str) else ""
    if written.lstrip("+-.") in ("nan", "inf", "infinity"):
        advice = "write a finite one"
    elif re.fullmatch(r"[-+]?[0-9][0-9.]*([,'\s][0-9.]+)+", written):
        advice = "write a decimal point and no thousands separator, as in 1500.5"
    elif written.endswith("%"):
        advice = "write a share of 1, such as 0.25 for 25%"
    else:
        advice = "write one without a unit, such as 2, 0.5, 1e-3 or 1/3"
    return BadValueError(f"expected a number, found {shown(value)}; {advice}")
