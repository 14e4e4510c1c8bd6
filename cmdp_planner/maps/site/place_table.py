"""A table of places, as spreadsheets and GIS programs save one: CSV with any usual separator."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from cmdp_planner.errors import MapError
from cmdp_planner.maps.text import values
from cmdp_planner.maps.text.document import Entry

# Headings in lower case, with no unit, space or punctuation. Of two for one key, the first counts.
_HEADINGS = {
    "name": "name placename label title turbine turbinename turbineid wtg place site asset id",
    "lat": "lat latitude latdd latdeg latitudedeg decimallatitude",
    "lon": "lon lng long longitude londd londeg longitudedeg decimallongitude",
    "x": "x east easting xm eastm",
    "y": "y north northing ym northm",
    "z": "z zm height heightm hubheight",
    "depth": "depth depthm",
    "dwell": "dwell dwells dwelltime hold seconds",
    "stand_off": "standoff standoffm",
    "chance": "chance",
    "type": "role type kind",
    "elevation": "elevation ele elev alt altm altitude",
}
_KEYS = {word: key for key, words in _HEADINGS.items() for word in words.split()}
_FOOT = Fraction("0.3048")
_Factors = dict[str, Fraction | int]
_LENGTHS: _Factors = {
    "": 1,
    "m": 1,
    "metres": 1,
    "meters": 1,
    "km": 1000,
    "ft": _FOOT,
    "feet": _FOOT,
}
_TIMES: _Factors = {
    "": 1,
    "s": 1,
    "sec": 1,
    "seconds": 1,
    "min": 60,
    "minutes": 60,
    "h": 3600,
    "hours": 3600,
}
_UNITS = dict.fromkeys(("x", "y", "z", "depth", "stand_off"), _LENGTHS) | {"dwell": _TIMES}
_COSTLY = ("z", "depth", "dwell", "stand_off")  # a plan that lacks one of these may be unsafe
_WORDS = ("name", "type", "elevation")  # the keys whose cells are taken as they are
_SEPARATORS = ",;\t|"
_TITLE_LINES = 100
_LARGEST = 10**8
_BLANKS = ("", "-", "n/a", "#n/a", "na", "null", "none")
_SUMMARIES = ("total", "totals", "sum", "mean", "average")
_HEADING = re.compile(r"(.*?)(?:[(\[]\s*(.*?)\s*[)\]])?\s*", re.DOTALL)
_SOUTH_OR_WEST = re.compile(r"(?:decimal|deg(?:rees?)?|dd|[\W_º])*(?:s|south|w|west)")
_NO_DEGREES = re.compile(r"rad|gon|\.mmss")
_PART = r"\d+(?:\.\d+)?"
_ANGLE = re.compile(
    rf"([-+nsew]?)\s*({_PART})(?:[°º:\s]\s*(?:({_PART})(?:['\N{{PRIME}}’:\s]\s*(?:({_PART})"  # noqa: RUF001
    r"""(?:["\N{DOUBLE PRIME}”]|'')?)?)?)?)?\s*([nsew]?)"""
)
_THOUSANDS = r"[-+]?[1-9]\d{0,2}%s\d{3}"


class _Column(NamedTuple):
    number: int
    factor: Fraction | int  # to metres or seconds; -1 for degrees south or west


def read_table(text: str, path: Path) -> list[Entry]:
    """An entry for each row: a mapping with the keys of a place, and perhaps `_WORDS` too."""
    try:
        separator, skipped, header = _header(text, path)
        columns = _columns(header, Entry.at(f"{path}, line {skipped}"))
        rows = [
            (n, cells) for n, cells in _rows(text, separator) if n > skipped and cells != header
        ]
    except csv.Error as error:
        raise MapError(f"{path} is damaged ({error}); save it again as CSV") from None
    numeric = [column.number for key, column in columns.items() if key not in _WORDS]
    numbers = [cells[n] for _, cells in rows for n in numeric if n < len(cells)]
    has_commas = _may_have_decimal_commas(numbers, separator)
    places = []
    for line, cells in rows:
        row = Entry.at(f"{path}, line {line}", {})
        if any(cells[len(header) :]):
            row.fail(
                f"this row has more cells than the header's {len(header)}; "
                f"put quotes around a cell that holds a {separator!r}"
            )
        for key, (index, factor) in columns.items():
            if index < len(cells) and cells[index].lower() not in _BLANKS:
                cell = Entry.at(f"{path}, line {line}, column {header[index]!r}", cells[index])
                row.value[key] = (
                    cell.value if key in _WORDS else _number(cell, key, factor, has_commas)
                )
        if row.value.get("name", "").lower() in _SUMMARIES:
            row.fail(f"the row {row.value['name']!r} sums up the others; remove it, or rename it")
        if "depth" in row:
            row.value["z"] = str(-abs(row["depth"].number()))
            del row.value["depth"]
        places.append(row)
    return places


def _may_have_decimal_commas(numbers: list[str], separator: str) -> bool:
    """Semicolons go with them, unless a number shows that its point is a decimal one."""
    doubtful = (re.fullmatch(_THOUSANDS % r"\.", text) for text in numbers if "." in text)
    return any("," in text for text in numbers) or (separator == ";" and all(doubtful))


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Those that are neither empty nor a comment, each with the line on which it ends."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip().strip("\ufeff\u200b\x1a") for cell in row]
        is_comment = bool(cells) and cells[0].startswith("#") and not any(cells[1:])
        if any(cells) and not is_comment:
            yield reader.line_num, cells


def _header(text: str, path: Path) -> tuple[str, int, list[str]]:
    """The separator, and the line and cells of the first row that names a position."""
    for separator in _SEPARATORS:
        for line, cells in islice(_rows(text, separator), _TITLE_LINES):
            keys = {key for key, _ in map(_key_and_unit, cells)}
            if keys >= {"lat", "lon"} or keys >= {"x", "y"}:
                return separator, line, cells
    raise MapError(
        f"{path} has no header that names a position; begin it with a row such as "
        "`name,lat,lon` for degrees, or `name,x,y` for metres"
    )


def _key_and_unit(heading: str) -> tuple[str | None, str]:
    """The unit is in brackets, as in `Height (ft)`, or is the last word, as in `dwell_min`."""
    match = _HEADING.fullmatch(heading.lower())
    assert match is not None
    words, unit = _words(match[1]), match[2] or ""
    key, without_last = _KEYS.get("".join(words)), _KEYS.get("".join(words[:-1]), "")
    if key is None and not unit and without_last in _UNITS and words[-1] in _UNITS[without_last]:
        return without_last, words[-1]
    return key, unit


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", heading.lower())


def _columns(header: list[str], where: Entry) -> dict[str, _Column]:
    columns: dict[str, _Column] = {}
    for index, (key, unit) in enumerate(map(_key_and_unit, header)):
        if key in columns and key not in _WORDS:
            other = header[columns[key].number]
            where.fail(f"both {other!r} and {header[index]!r} give `{key}`; remove one")
        factor = _factor(header[index], key, unit, where)
        is_better_name = key == "name" and "name" in header[index].lower()
        if key is not None and (key not in columns or is_better_name):
            columns[key] = _Column(index, factor)
    if "z" in columns and "depth" in columns:
        where.fail("there is a column of heights and one of depths; remove one")
    if "name" not in columns and _key_and_unit(header[0])[0] is None:
        columns["name"] = _Column(0, 1)
    _warn_of_unread(header, columns, where)
    unused = ("x", "y") if "lat" in columns and "lon" in columns else ("lat", "lon")
    return {key: column for key, column in columns.items() if key not in unused}


def _factor(heading: str, key: str | None, unit: str, where: Entry) -> Fraction | int:
    if key in ("lat", "lon"):
        if _NO_DEGREES.search(unit):
            where.fail(f"the unit of {heading!r} is not read; give degrees, as in -8.5456")
        return -1 if _SOUTH_OR_WEST.fullmatch(unit) else 1
    if key not in _UNITS:
        return 1
    if unit not in _UNITS[key]:
        known = ", ".join(filter(None, _UNITS[key]))
        where.fail(f"the unit of {heading!r} is not known; use one of {known}")
    return _UNITS[key][unit]


def _warn_of_unread(header: list[str], columns: dict[str, _Column], where: Entry) -> None:
    """Of a column such as `Height AGL`, which begins as one that the table lacks."""
    read = {column.number for column in columns.values()}
    for index, heading in enumerate(header):
        words = _words(heading)
        key = _KEYS.get("".join(words[:1])) or _KEYS.get("".join(words[:2]))
        if index not in read and key in _COSTLY and key not in columns:
            where.warn(f"the column {heading!r} is not read; if it gives `{key}`, call it that")


def _number(cell: Entry, key: str, factor: Fraction | int, has_commas: bool) -> str:
    """As a map file would have it. `has_commas` is whether the table may have decimal commas."""
    text = cell.value.replace("\N{MINUS SIGN}", "-")
    if key in ("lat", "lon"):
        text = text.replace(",", ".").lower()
        if factor < 0:
            if not (text[0].isdigit() and text[-1] not in "nsew"):
                cell.fail("the heading gives a hemisphere, and so does this; remove one of the two")
            text = f"-{text}"
        return _degrees(cell, text, "ns" if key == "lat" else "ew")
    if re.fullmatch(_THOUSANDS % ("[.,]" if has_commas else ","), text):
        cell.fail(
            f"{text!r} may be a decimal or have a mark for thousands; "
            "leave that mark out, or write another number of decimals"
        )
    plain = Entry(cell.source, (), re.sub(r"\s", "", text).replace(",", "."))
    plain.number(minimum=-_LARGEST, maximum=_LARGEST)
    return repr(float(plain.read(values.exact) * factor))


def _degrees(cell: Entry, text: str, hemispheres: str) -> str:
    """From such as -8.5, 8.5 W and 8°30'00"W."""
    match = _ANGLE.fullmatch(text)
    if match is None:
        return repr(Entry(cell.source, (), text).number())
    before, whole, minutes, seconds, after = match.groups(default="0")
    parts = [float(whole), float(minutes), float(seconds)]
    if (
        (before and after)
        or (before or after) not in ("", "+", "-", *hemispheres)
        or max(parts[1:]) >= 60
    ):
        cell.fail(f"{cell.value!r} is no such angle; write it in degrees, as in -8.5456")
    sign = -1 if (before or after) in ("-", "s", "w") else 1
    return repr(sign * (parts[0] + parts[1] / 60 + parts[2] / 3600))
