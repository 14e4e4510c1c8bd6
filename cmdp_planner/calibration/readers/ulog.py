"""PX4's ULog."""

from __future__ import annotations

import io
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from cmdp_planner.calibration.log import Log, LogError, Series
from cmdp_planner.calibration.readers.source import Source
from cmdp_planner.errors import import_extra

_TOPICS = ("battery_status", "vehicle_local_position", "vehicle_land_detected", "actuator_armed")
_NEVER_AIRBORNE = (10, 11, 12)  # MAV_TYPE of a rover, a boat and a submarine


def recognizes(head: bytes) -> bool:
    return head.startswith(b"ULog\x01\x12\x35")


def read(source: Source) -> Log:
    pyulog = import_extra("pyulog", "logs")
    file = _WatchedReader(source)
    try:
        with redirect_stdout(io.StringIO()):  # where pyulog reports damage
            ulog = pyulog.ULog(file, list(_TOPICS))
    except LogError:
        raise
    except Exception as error:  # damage surfaces as whatever the parser trips over
        raise LogError(f"it is cut short or damaged ({error})") from error
    packs, positions, landed, armed = (
        [each.data for each in ulog.data_list if each.name == topic] for topic in _TOPICS
    )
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


class _WatchedReader(io.BufferedReader):
    """Notices a read that gets only some of its bytes, which pyulog passes over in silence."""

    ended_early = False

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        self.ended_early |= 0 < len(data) < (size or 0)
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
