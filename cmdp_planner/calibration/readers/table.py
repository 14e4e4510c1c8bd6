"""CSV, as programs write it and as spreadsheets save it."""

from __future__ import annotations

import csv
import difflib
import io
import json
import math
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from cmdp_planner.calibration.log import Log, LogError, Reals, Rows, Series
from cmdp_planner.calibration.readers.positions import (
    Strides,
    climbs_backward,
    in_metres,
    velocity_of,
)
from cmdp_planner.calibration.readers.source import Source

_REQUIRED = ("time_s", "voltage_v", "current_a")
_VELOCITY = ("v_east_mps", "v_north_mps", "v_up_mps")
_POSITION = ("lat_deg", "lon_deg", "alt_m")
_FLOW = ("flow_east_mps", "flow_north_mps")
_OPTIONAL = ("charge_percent", "payload_kg", *_FLOW)

# The factors by which a velocity may differ from its positions. A height drifts more.
_LEVEL_OFF, _UP_OFF = 1.3, 2.0

_DELIMITERS = ",;\t| "
_TITLE_LINES = 100
_LONGEST_PERIOD = 15  # seconds
_LONGEST_LINE = 1 << 16
_MISSING = {"", "-", "--", "?", "na", "n/a", "#n/a", "null", "none"}
# With both marks, or with spaces, the grouping cannot be mistaken for the decimal mark.
_GROUPED = re.compile(r"[-+]?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d*")
_SPACING = str.maketrans({"\N{MINUS SIGN}": "-", **dict.fromkeys(" '\xa0\u202f\u200b\ufeff\x1a")})


def read(source: Source) -> Log:
    # Numbers and these names are ASCII, so a code page makes no difference.
    encoding = json.detect_encoding(source.head[:4])
    text = io.TextIOWrapper(io.BufferedReader(source), encoding, errors="replace")
    lines = iter(lambda: text.readline(_LONGEST_LINE), "")
    title, delimiter, header = _header(lines)
    names = _columns(header)
    try:
        table = _rows(lines, title, delimiter, header, names, source)
    except csv.Error as error:
        raise LogError(f"it is damaged ({error})") from None
    if len(table) < 2:
        raise LogError("it is cut short: it has no rows below its header")
    time, notes = _in_order(table[:, 0])
    if not (np.diff(np.unique(time)) <= _LONGEST_PERIOD).any():
        raise LogError(
            f"its time_s never advances by {_LONGEST_PERIOD} s or less; is it in seconds?"
        )
    columns = dict(zip(names, table.T, strict=True))

    def series(*wanted: str) -> Series:
        absent = np.full(len(time), np.nan)
        values = [columns.get(name, absent) for name in wanted]
        # Sensors that write at their own rates leave each other's cells empty.
        filled = ~np.isnan(values).all(axis=0)
        return Series.of(time[filled], *(column[filled] for column in values))

    notes += [f"its column {name} is empty" for name in names if np.isnan(columns[name]).all()]
    pack = series("voltage_v", "current_a", "charge_percent")
    pack.values[:, 2] /= 100
    positions = in_metres(series(*_POSITION))
    return Log(
        [pack],
        _checked(series(*_VELOCITY), positions)
        if _VELOCITY[0] in columns
        else velocity_of(positions),
        payload_kg=series("payload_kg"),
        flow=series(*_FLOW),
        cut_short=source.cut_short,
        notes=notes,
    )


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


def _plain(name: str) -> str:
    """`Time (s)` is `time_s`."""
    return "_".join(re.findall("[a-z0-9]+", name.lower().replace("m/s", "mps")))


def _header(lines: Iterator[str]) -> tuple[int, str, list[str]]:
    """Its line number, its delimiter and its names. A title may stand above it."""
    known = {*_REQUIRED, *_VELOCITY, *_POSITION}
    for number, line in enumerate(islice(lines, _TITLE_LINES), 1):
        if "\0" in line:
            break
        for delimiter in _DELIMITERS:
            cells = next(
                csv.reader([line.strip(" \n")], delimiter=delimiter, skipinitialspace=True), []
            )
            if len(known.intersection(names := [_plain(cell) for cell in cells])) > 1:
                return number, delimiter, names
    raise LogError(
        "it is not a ULog, a DataFlash or telemetry log, or a CSV file with the columns "
        + ", ".join((*_REQUIRED, *_VELOCITY))
    )


def _columns(header: list[str]) -> list[str]:
    """The columns to read, with the time first."""
    by_position = set(_POSITION) <= set(header) and not set(_VELOCITY) <= set(header)
    needed = [*_REQUIRED, *(_POSITION if by_position else _VELOCITY)]
    names = needed + [
        name for name in (*_POSITION, *_OPTIONAL) if name in header and name not in needed
    ]
    others = [name for name in header if name not in names]
    for name in needed:
        if name not in header:
            similar = difflib.get_close_matches(name, others, n=1, cutoff=0.7)
            hint = f"; if {similar[0]} is that, in the same unit, rename it" if similar else ""
            raise LogError(f"it has no column {name}{hint}")
    for name in others:
        if name.startswith("payload") and "payload_kg" not in names:
            raise LogError(f"its column {name} would be ignored; give it in kg, as payload_kg")
    for name in names:
        if header.count(name) > 1:
            raise LogError(f"it has the column {name} twice")
    return names


def _rows(
    lines: Iterator[str],
    title: int,
    delimiter: str,
    header: list[str],
    names: list[str],
    source: Source,
) -> Reals:
    places = [header.index(name) for name in names]
    width = max(place for place, name in enumerate(header) if name) + 1
    rows, fault, short = Rows(len(names) - 1), "", False
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        first = cells[places[0]].strip() if places[0] < len(cells) else "".join(cells)
        if not any(map(str.isdigit, first)) or cells[0].lstrip().startswith("#"):
            continue  # blank, a comment, units, totals or the header again
        if fault:
            raise LogError(fault)
        line = title + reader.line_num
        short = len(cells) < width
        if "".join(cells[len(header) :]).strip():
            raise LogError(f"line {line} has more cells than the header; is a comma unquoted?")
        cells.extend([""] * (width - len(cells)))
        try:
            rows.add(*[_number(cells[place]) for place in places])
        except ValueError as error:
            fault = f"line {line} has {error}, which is not a number"
    if fault and not short:
        raise LogError(fault)
    source.cut_short |= short
    return rows.table()[: -1 if source.cut_short and not fault else None]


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
        raise ValueError(repr(cell[:40])) from None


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
