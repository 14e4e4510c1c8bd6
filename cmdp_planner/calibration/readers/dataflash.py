"""ArduPilot's DataFlash log.

pymavlink decodes the records. Its own file reader would first index every record of every kind,
so they are framed here, and those that are not used cost no memory.
"""

from __future__ import annotations

import math
import struct
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from cmdp_planner.calibration.log import Log, LogError, Rows, Series, states
from cmdp_planner.calibration.readers.source import CHUNK, Source
from cmdp_planner.errors import import_extra

_MARK = b"\xa3\x95"
_FORMAT_KIND, _FORMAT = 0x80, struct.Struct("<BB4s16s64s")
_HEADER = 3

_FILTERS = ("XKF", "NKF", "EKF")  # the newest first; record 1 has the state, and 4 its health
_HORIZONTAL_VELOCITY_VALID = 2
_FIX_3D = 3
_ARMED = {10: 1, 11: 0}  # by the id of an event
_AIRBORNE = {28: 1, 18: 0}
_USED = {"BAT", "BAT2", "CURR", "CUR2", "GPS", "EV", "ARM", "STAT", "MSG"} | {
    f"{name}{number}" for name in _FILTERS for number in (1, 4)
}


def recognizes(head: bytes) -> bool:
    return head.startswith(_MARK + bytes([_FORMAT_KIND]))


def read(source: Source) -> Log:
    columns = _Columns()
    try:
        for name, record in _records(source):
            columns.add(name, record)
    except (AttributeError, TypeError) as error:
        raise LogError(f"its records are not laid out as ArduPilot's are ({error})") from None
    return columns.log(source.cut_short)


def _records(source: Source) -> Iterator[tuple[str, Any]]:
    library = import_extra("pymavlink.DFReader", "logs")
    lengths = {_FORMAT_KIND: _HEADER + _FORMAT.size}
    formats: dict[int, Any] = {}
    data = b""
    while chunk := source.read(CHUNK):
        data, at = data + chunk, 0
        while at + _HEADER <= len(data):
            kind = data[at + 2]
            if kind not in lengths or not data.startswith(_MARK, at):
                at += 1  # padding, or damage
                continue
            body, end = at + _HEADER, at + lengths[kind]
            if end > len(data):
                break
            # A record that lost its tail runs into the next one, and is not followed by a mark.
            whole = _MARK.startswith(data[end : end + 2])
            if kind == _FORMAT_KIND and whole:
                _define(library, data[body:end], lengths, formats)
            elif kind in formats and whole:
                layout = formats[kind]
                fields = struct.unpack_from(layout.msg_struct, data, body)
                yield layout.name, library.DFMessage(layout, fields, True, None)
            at = end if whole else body
        data = data[at:]
    source.cut_short |= data.startswith(_MARK)


def _define(library: Any, body: bytes, lengths: dict[int, int], formats: dict[int, Any]) -> None:
    kind, length, *texts = _FORMAT.unpack(body)
    name, letters, columns = map(library.null_term, texts)
    if kind == _FORMAT_KIND or length < _HEADER:
        return
    lengths[kind] = length
    formats.pop(kind, None)
    if name in _USED and set(letters) <= set(library.FORMAT_TO_STRUCT):
        layout = library.DFFormat(kind, name, length, letters, columns)
        fits = struct.calcsize(layout.msg_struct) == length - _HEADER
        if fits and len(layout.columns) == len(letters):
            formats[kind] = layout


class _Columns:
    def __init__(self) -> None:
        self._time = math.nan
        self._packs: defaultdict[int, Rows] = defaultdict(lambda: Rows(3))
        self._velocities = {name: Rows(3) for name in (*_FILTERS, "GPS")}
        self._healthy = dict.fromkeys(_FILTERS, True)
        self._armed, self._airborne = Rows(1), Rows(1)
        self._is_copter = False

    def add(self, name: str, record: Any) -> None:
        self._advance(name, record)
        if name in ("BAT", "BAT2", "CURR", "CUR2"):
            self._add_pack(name, record)
        elif name == "GPS":
            self._add_fix(record)
        elif name[:3] in _FILTERS:
            self._add_estimate(name, record)
        elif name == "MSG":
            self._is_copter |= "Copter" in record.Message
        elif name == "ARM":
            self._armed.add(self._time, record.ArmState)
        elif name == "STAT" and hasattr(record, "isFlying"):  # a plane's
            self._armed.add(self._time, record.Armed)
            self._airborne.add(self._time, record.isFlying)
        elif name == "EV":
            for rows, meanings in ((self._armed, _ARMED), (self._airborne, _AIRBORNE)):
                if record.Id in meanings:
                    rows.add(self._time, meanings[record.Id])

    def log(self, cut_short: bool) -> Log:
        velocities = [rows.series() for rows in self._velocities.values() if len(rows)]
        if not self._packs or not velocities:
            lack = f"it has no {'EKF or GPS' if self._packs else 'battery (BAT)'} records"
            raise LogError(f"it is cut short: {lack}" if cut_short else lack)
        armed, airborne = _from_events(self._armed), _from_events(self._airborne)
        if self._is_copter and airborne is None and armed is not None and not armed.values[0, 0]:
            airborne = Series(armed.time[:1], armed.values[:1])  # armed here, and never took off
        packs = [rows.series() for _, rows in sorted(self._packs.items())]
        return Log(packs, velocities[0], armed, airborne, cut_short=cut_short)

    def _advance(self, name: str, record: Any) -> None:
        """Before Copter 3.4, times are in milliseconds, and an event has none of its own."""
        if hasattr(record, "TimeUS"):
            self._time = record.TimeUS / 1e6
        elif hasattr(record, field := "T" if name == "GPS" else "TimeMS"):
            self._time = getattr(record, field) / 1e3

    def _add_pack(self, name: str, record: Any) -> None:
        hundredths = record.fmt.format[record.fmt.colhash.get("Curr", 0)] == "h"
        scale = 0.01 if hundredths else 1.0
        number = getattr(record, "Inst", getattr(record, "Instance", int(name.endswith("2"))))
        percent = getattr(record, "RemPct", math.nan)
        charge = percent / 100 if percent <= 100 else math.nan
        self._packs[number].add(self._time, record.Volt * scale, record.Curr * scale, charge)

    def _add_fix(self, record: Any) -> None:
        if getattr(record, "I", 0) == 0:
            speed = record.Spd if record.Status >= _FIX_3D else math.nan
            course = math.radians(record.GCrs) if math.isfinite(record.GCrs) else math.nan
            east, north = speed * math.sin(course), speed * math.cos(course)
            self._velocities["GPS"].add(self._time, east, north, -record.VZ)

    def _add_estimate(self, name: str, record: Any) -> None:
        if getattr(record, "C", 0) != 0:  # another core
            return
        if name.endswith("4"):
            status = getattr(record, "SS", _HORIZONTAL_VELOCITY_VALID)
            self._healthy[name[:3]] = bool(status & _HORIZONTAL_VELOCITY_VALID)
        else:
            east = record.VE if self._healthy[name[:3]] else math.nan
            self._velocities[name[:3]].add(self._time, east, record.VN, -record.VD)


def _from_events(rows: Rows) -> Series | None:
    """An event marks a change, so the opposite held before the first."""
    events = states(rows)
    if events is None or not len(events.time):
        return None
    values = events.values[:, 0]
    return Series.of(np.r_[events.time[0] - 1e-3, events.time], np.r_[1 - values[0], values])
