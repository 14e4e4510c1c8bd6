"""PX4's ULog."""

from __future__ import annotations

import io
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from cmdp_planner.calibration.log import Log, LogError, Series
from cmdp_planner.calibration.readers.source import CHUNK, Source
from cmdp_planner.errors import import_extra

_FIELDS = {
    "battery_status": ("timestamp", "voltage_v", "current_a", "remaining"),
    "vehicle_local_position": ("timestamp", "vx", "vy", "vz", "v_xy_valid", "v_z_valid"),
    "vehicle_land_detected": ("timestamp", "landed"),
    "actuator_armed": ("timestamp", "armed"),
}
_TOPICS = tuple(_FIELDS)
_NEVER_AIRBORNE = (10, 11, 12)  # MAV_TYPE of a rover, a boat and a submarine


def recognizes(head: bytes) -> bool:
    return head.startswith(b"ULog\x01\x12\x35")


def read(source: Source) -> Log:
    pyulog = import_extra("pyulog", "logs")
    # pyulog parses the whole file in its constructor, and its buffers must be emptied meanwhile.
    ulog, columns = pyulog.ULog.__new__(pyulog.ULog), _Columns()
    file = _WatchedReader(source, lambda: columns.drain(ulog))
    try:
        with redirect_stdout(io.StringIO()):  # where pyulog reports damage
            ulog.__init__(file, list(_TOPICS))
        columns.keep(ulog.data_list)
        packs, positions, landed, armed = map(columns.take, _TOPICS)
    except LogError:
        raise
    except Exception as error:  # damage surfaces as whatever the parser trips over
        raise LogError(f"it is cut short or damaged ({error})") from error
    cut_short = source.cut_short or file.ended_early
    if not packs or not positions:
        lack = f"it has no {_TOPICS[bool(packs)]} messages"
        raise LogError(f"it is cut short: {lack}" if cut_short else lack)
    if ulog.initial_parameters.get("MAV_TYPE") in _NEVER_AIRBORNE:
        landed = []
    try:
        return Log(
            [_pack(each) for each in packs],
            _velocity(positions[0]),
            armed=_series(armed[0], armed[0]["armed"]) if armed else None,
            airborne=_series(landed[0], landed[0]["landed"] == 0) if landed else None,
            cut_short=cut_short,
            notes=["damaged parts of it were passed over"] * ulog.file_corruption,
        )
    except KeyError as error:
        raise LogError(f"its messages lack the field {error}") from None


class _Columns:
    """The fields that are used. pyulog would keep every field of a topic, ten times as much."""

    def __init__(self) -> None:
        self._parts: dict[str, dict[int, list[dict[str, Any]]]] = {
            topic: defaultdict(list) for topic in _TOPICS
        }

    def drain(self, ulog: Any) -> None:
        """The buffers are private. A pyulog without them reads the same, in more memory."""
        for subscription in getattr(ulog, "_subscriptions", {}).values():
            if len(getattr(subscription, "buffer", b"")) >= CHUNK:
                self.keep([ulog.Data(subscription)])
                subscription.buffer = bytearray()

    def keep(self, batches: Iterable[Any]) -> None:
        for batch in batches:
            used = batch.data.keys() & _FIELDS[batch.name]
            self._parts[batch.name][batch.multi_id].append({f: batch.data[f].copy() for f in used})

    def take(self, topic: str) -> list[dict[str, Any]]:
        """Each instance of a topic, in their order."""
        return [
            {field: np.concatenate([part[field] for part in parts]) for field in parts[0]}
            for _, parts in sorted(self._parts.pop(topic).items())
        ]


class _WatchedReader(io.BufferedReader):
    """Notices a read that gets only some of its bytes, which pyulog passes over in silence."""

    def __init__(self, source: Source, after_chunk: Callable[[], None]) -> None:
        super().__init__(source)
        self.ended_early = False
        self._after_chunk, self._unreported = after_chunk, 0

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self.ended_early |= 0 < len(data) < (size or 0)
        self._unreported += len(data)
        if self._unreported >= CHUNK:
            self._unreported = 0
            self._after_chunk()
        return data


def _series(topic: Any, *columns: Any) -> Series:
    return Series.of(topic["timestamp"] / 1e6, *columns)


def _pack(topic: Any) -> Series:
    amperes, charge = topic["current_a"], topic["remaining"]
    unknown_is_nan = (np.where(values == -1, np.nan, values) for values in (amperes, charge))
    return _series(topic, topic["voltage_v"], *unknown_is_nan)


def _velocity(topic: Any) -> Series:
    # With no position aid the estimate drifts away, and only these flags say so.
    valid = (topic["v_xy_valid"] != 0) & (topic["v_z_valid"] != 0)
    east_north_up = (topic["vy"], topic["vx"], -topic["vz"])
    return _series(topic, *(np.where(valid, axis, np.nan) for axis in east_north_up))
