"""CSV, as programs write it and as spreadsheets save it."""

from __future__ import annotations

import codecs
import csv
import io
import json
import math
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from itertools import islice

import numpy as np

from cmdp_planner.calibration.log import Log, LogError, Reals, Rows, Series
from cmdp_planner.calibration.readers.columns import (
    DEGREES,
    FLOW,
    METRES,
    PACK,
    PAYLOAD,
    REQUIRED,
    SECOND_PACK,
    VELOCITY,
    Column,
    find_columns,
    is_header,
)
from cmdp_planner.calibration.readers.positions import (
    Strides,
    climbs_backward,
    in_metres,
    velocity_of,
)
from cmdp_planner.calibration.readers.source import Source

# The factors by which a velocity may differ from its positions. A height drifts more.
_LEVEL_OFF, _UP_OFF = 1.3, 2.0

_DELIMITERS = ",;\t| "
_TITLE_LINES = 100
_LONGEST_PERIOD = 15  # seconds
_LONGEST_LINE = 1 << 16
_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "null", "none"}
# With both marks, or with spaces, the grouping cannot be mistaken for the decimal mark.
_GROUPED = re.compile(r"[-+]?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d*")
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DATE = re.compile(r"(\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d)([.,]\d+)?(Z|[-+]\d\d:\d\d)?")
_SPACING = str.maketrans({"\N{MINUS SIGN}": "-", **dict.fromkeys(" '\xa0\u202f\u200b\ufeff\x1a")})


def read(source: Source, named: Mapping[str, Column]) -> Log:
    encoding = _encoding(source.head)
    text = io.TextIOWrapper(io.BufferedReader(source), encoding, errors="replace")
    lines = iter(lambda: text.readline(_LONGEST_LINE), "")
    title, delimiter, header = _header(lines, named)
    places = find_columns(header, named)
    small_units = [places[name] for name, column in named.items() if abs(column.factor) < 1]
    try:
        table = _rows(lines, title, delimiter, header, list(places.values()), source, small_units)
    except csv.Error as error:
        raise LogError(f"it is damaged ({error})") from None
    if len(table) < 2:
        raise LogError("it is cut short: it has no rows below its header")
    table = table * [named[name].factor if name in named else 1.0 for name in places]
    time, notes = _in_order(table[:, 0])
    if not (np.diff(np.unique(time)) <= _LONGEST_PERIOD).any():
        raise LogError(
            f"its time_s never advances by {_LONGEST_PERIOD} s or less; is it in seconds?"
        )
    columns = dict(zip(places, table.T, strict=True))

    def series(*wanted: str) -> Series:
        absent = np.full(len(time), np.nan)
        values = [columns.get(name, absent) for name in wanted]
        # Sensors that write at their own rates leave each other's cells empty.
        filled = ~np.isnan(values).all(axis=0)
        return Series.of(time[filled], *(column[filled] for column in values))

    notes += [f"its column {name} is empty" for name in places if np.isnan(columns[name]).all()]
    packs = [series(*PACK)]
    if not columns.keys().isdisjoint(SECOND_PACK):
        packs.append(series(*SECOND_PACK))
    for pack in packs:
        pack.values[:, 2] /= 100
    is_local = set(METRES) <= columns.keys() and not set(DEGREES) <= columns.keys()
    positions = series(*METRES) if is_local else in_metres(series(*DEGREES))
    has_velocity = set(VELOCITY) <= columns.keys()
    return Log(
        packs,
        _checked(series(*VELOCITY), positions) if has_velocity else velocity_of(positions),
        payload_kg=series(PAYLOAD),
        flow=series(*FLOW),
        cut_short=source.cut_short,
        notes=notes,
    )


def _encoding(head: bytes) -> str:
    """Numbers are ASCII, so a code page matters only to a heading that the user names."""
    encoding = json.detect_encoding(head[:4])
    try:
        codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeDecodeError:
        return "cp1252" if encoding == "utf-8" else encoding
    return encoding


def _checked(velocity: Series, positions: Series) -> Series:
    """Columns that were put together by hand may have another unit, or point down."""
    level, vertical = (Strides.of(positions, velocity, axes) for axes in (slice(0, 2), slice(2, 3)))
    for name, strides, most in (("velocity", level, _LEVEL_OFF), ("v_up_mps", vertical, _UP_OFF)):
        if not 1 / most < (ratio := strides.ratio()) < most:
            raise LogError(
                f"its {name} is invalid: it is {ratio:.2g} times that of its positions; "
                "give metres and seconds"
            )
    velocity.values[level.unstated(velocity.time)] = np.nan
    if climbs_backward(positions.column(2), velocity.column(2)):
        raise LogError("its v_up_mps has the wrong sign: it is negative while alt_m rises")
    return velocity


def _header(lines: Iterator[str], named: Mapping[str, Column]) -> tuple[int, str, list[str]]:
    """Its line number, its delimiter and its cells. A title may stand above it."""
    for number, line in enumerate(islice(lines, _TITLE_LINES), 1):
        if "\0" in line:
            break
        for delimiter in _DELIMITERS:
            cells = next(
                csv.reader([line.strip(" \n")], delimiter=delimiter, skipinitialspace=True), []
            )
            if is_header(cells, named):
                return number, delimiter, cells
    headings = (named.get(name, Column(name)).heading for name in (*REQUIRED, *VELOCITY))
    raise LogError(
        "it is not a ULog, a DataFlash or telemetry log, or a CSV file with the columns "
        f"{', '.join(headings)}; --column names others"
    )


def _rows(
    lines: Iterator[str],
    title: int,
    delimiter: str,
    header: list[str],
    places: list[int],
    source: Source,
    small_units: list[int],
) -> Reals:
    spellings = {place: _Spellings() for place in small_units}
    width = max(place for place, name in enumerate(header) if any(map(str.isalnum, name))) + 1
    rows, fault, short = Rows(len(places) - 1), "", False
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        first = cells[places[0]].strip() if places[0] < len(cells) else "".join(cells)
        if cells == header or not any(map(str.isdigit, first)) or cells[0].lstrip().startswith("#"):
            continue  # blank, a comment, units, totals or the header again
        if fault:
            raise LogError(fault)
        line = title + reader.line_num
        short = len(cells) < width
        if "".join(cells[len(header) :]).strip():
            raise LogError(f"line {line} has more cells than the header; is a comma unquoted?")
        cells.extend([""] * (width - len(cells)))
        for place, seen in spellings.items():
            seen.add(cells[place].strip())
        try:
            rows.add(_seconds(cells[places[0]]), *[_number(cells[place]) for place in places[1:]])
        except ValueError as error:
            fault = f"line {line} has {error}"
    if fault and not short:
        raise LogError(fault)
    for place, seen in spellings.items():
        if seen.may_group_thousands(delimiter):
            raise LogError(
                f"its column {header[place]} has {seen.ambiguous!r}, whose mark may group "
                "thousands; save it without separators"
            )
    source.cut_short |= short
    return rows.table()[: -1 if source.cut_short and not fault else None]


class _Spellings:
    """How a column in a small unit, such as mA, writes its numbers: `1,250` may be either."""

    def __init__(self) -> None:
        self.ambiguous = ""
        self._has_whole = self._has_decimals = False

    def add(self, cell: str) -> None:
        if _AMBIGUOUS.fullmatch(cell):
            self.ambiguous = cell
        elif "." in cell or "," in cell:
            self._has_decimals = True
        elif cell:
            self._has_whole = True

    def may_group_thousands(self, delimiter: str) -> bool:
        """A program that writes three decimals writes them always, and never as the delimiter."""
        suspect = self._has_whole or delimiter in self.ambiguous
        return bool(self.ambiguous) and suspect and not self._has_decimals


def _seconds(cell: str) -> float:
    """A number, or a date and time in ISO 8601. Only differences matter, so no zone is UTC."""
    try:
        if not (date := _DATE.fullmatch(cell.strip())):
            return _number(cell)
        whole, fraction, zone = date.groups("")
        moment = whole.replace("/", "-") + (zone.removeprefix("Z") or "+00:00")
        return datetime.fromisoformat(moment).timestamp() + _number("0" + fraction)
    except ValueError:
        raise ValueError(
            f"{cell[:40]!r}, which is neither a number nor a time such as 2025-12-31 23:59:00"
        ) from None


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        text = cell.strip().translate(_SPACING)
    if text.lower() in _MISSING:
        return math.nan
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"{cell[:40]!r}, which is not a number") from None


def _in_order(time: Reals) -> tuple[Reals, list[str]]:
    """Rows may have been sorted by anything; but a clock that starts again is another recording."""
    steps = np.diff(time)
    restarts = np.flatnonzero(steps < -10)
    if not len(restarts) or np.mean(steps < 0) > 0.02:
        return time, []
    shifts = np.zeros(len(time))
    shifts[restarts + 1] = 3600 - steps[restarts]
    return time + np.cumsum(shifts), [
        f"its clock restarts, so it is {len(restarts) + 1} recordings"
    ]
