"""A ground station's telemetry log: MAVLink frames, each after the time of its arrival.

pymavlink decodes the frames that are used. The others are stepped over, and cost no memory.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from cmdp_planner import mavlink_fields as fields
from cmdp_planner.calibration.log import Log, LogError, Rows, Series, states
from cmdp_planner.calibration.readers.positions import climbs_backward
from cmdp_planner.calibration.readers.source import CHUNK, Source
from cmdp_planner.errors import import_extra

_STAMP = 8  # bytes: microseconds, big-endian. The first is 0 until the year 4253
_FRAME = re.compile(rb"\x00.{7}[\xfd\xfe]", re.DOTALL)
_VERSION_1, _SIGNATURE = 0xFE, 13
_LONGEST = _STAMP + 12 + 255 + _SIGNATURE
_USED = (
    "HEARTBEAT",
    "SYS_STATUS",
    "BATTERY_STATUS",
    "GLOBAL_POSITION_INT",
    "LOCAL_POSITION_NED",
    "EXTENDED_SYS_STATE",
    "EKF_STATUS_REPORT",
    "ESTIMATOR_STATUS",
)

_NO_AUTOPILOT = 8  # MAV_AUTOPILOT_INVALID: a ground station, a camera or a companion
_ARMED, _STANDBY = 128, 3
_NEVER_AIRBORNE = (10, 11, 12)  # MAV_TYPE of a rover, a boat and a submarine


def recognizes(head: bytes) -> bool:
    return _FRAME.match(head) is not None


def read(source: Source) -> Log:
    senders: defaultdict[tuple[int, int], _Sender] = defaultdict(_Sender)
    for time, message in _messages(source):
        senders[message.get_srcSystem(), message.get_srcComponent()].add(time, message)
    vehicles = {address: sender for address, sender in senders.items() if len(sender.armed)}
    if not vehicles:
        raise LogError("it has no heartbeat of an autopilot")
    flown = {key: each for key, each in vehicles.items() if each.armed.table()[:, 1].any()}
    if len(systems := sorted({system for system, _ in flown})) > 1:
        raise LogError(
            f"the vehicles {', '.join(map(str, systems))} are all armed in it; "
            "extract one with `mavlogdump.py --source-system`"
        )
    return max((flown or vehicles).values(), key=lambda each: len(each.main_pack)).log(source)


def _messages(source: Source) -> Iterator[tuple[float, Any]]:
    dialect = import_extra("pymavlink.dialects.v20.ardupilotmega", "logs")
    used = {getattr(dialect, f"MAVLINK_MSG_ID_{name}") for name in _USED}
    decoder = dialect.MAVLink(None)
    for stamp, kind, frame in _frames(source):
        if kind in used:
            with suppress(dialect.MAVError):  # a radio's errors fail the checksum
                yield stamp / 1e6, decoder.decode(bytearray(frame))


def _frames(source: Source) -> Iterator[tuple[int, int, bytes]]:
    data, more = b"", True
    while more:
        chunk = source.read(CHUNK)
        data, at, more = data + chunk, 0, bool(chunk)
        limit = len(data) - (_LONGEST + _STAMP + 1 if more else _STAMP + 8)
        while (found := _FRAME.search(data, at)) and found.start() <= limit:
            start = found.end() - 1
            if data[start] == _VERSION_1:
                kind, length = data[start + 5], 8
            else:
                kind = int.from_bytes(data[start + 7 : start + 10], "little")
                length = 12 + _SIGNATURE * (data[start + 2] & 1)
            at = start + length + data[start + 1]
            # Noise can look like a frame, but is rarely followed by another.
            if at + _STAMP >= len(data) or _FRAME.match(data, at):
                yield int.from_bytes(data[start - _STAMP : start], "big"), kind, data[start:at]
            else:
                at = found.start() + 1
        source.cut_short |= not more and at != len(data)
        data = data[max(at, limit) :]


class _Sender:
    """What one component has sent."""

    def __init__(self) -> None:
        self.armed, self.main_pack = Rows(1), Rows(3)
        self._airborne, self._global, self._local = Rows(1), Rows(3), Rows(3)
        self._packs: defaultdict[int, Rows] = defaultdict(lambda: Rows(3))
        self._boots, self._heights = Rows(1), Rows(1)
        self._healthy = self._flies = True

    def add(self, time: float, message: Any) -> None:
        kind = message.get_type()
        if kind == "HEARTBEAT" and message.autopilot != _NO_AUTOPILOT:
            self._flies = message.type not in _NEVER_AIRBORNE
            waiting = self._flies and message.system_status == _STANDBY  # armed on the ground
            self.armed.add(time, bool(message.base_mode & _ARMED) and not waiting)
        elif kind == "EXTENDED_SYS_STATE":
            if (on_ground := fields.on_ground(message)) is not None:
                self._airborne.add(time, not on_ground)
        elif kind == "SYS_STATUS":
            self.main_pack.add(time, *fields.battery(message)[:3])
        elif kind == "BATTERY_STATUS":
            self._packs[message.id].add(time, *fields.battery(message)[:3])
        elif kind in ("EKF_STATUS_REPORT", "ESTIMATOR_STATUS"):
            self._healthy = fields.estimate(message, armed=True).velocity
        elif kind == "GLOBAL_POSITION_INT":
            self._add_velocity(self._global, time, message)
            if math.isfinite(height := fields.height_above_home(message)):
                self._heights.add(time, height)
        elif kind == "LOCAL_POSITION_NED":
            self._add_velocity(self._local, time, message)

    def log(self, source: Source) -> Log:
        packs = [rows for _, rows in sorted(self._packs.items())]
        if len(packs) < 2:  # then both messages are about the same pack
            packs = [max([self.main_pack, *packs], key=len)]
        velocity = max(self._global, self._local, key=len)
        if not len(packs[0]) or not len(velocity):
            raise LogError(f"it has no {'position' if len(packs[0]) else 'battery'} messages")
        log = Log(
            [rows.series() for rows in packs],
            velocity.series(),
            self.armed.series(),
            states(self._airborne) if self._flies else None,
            cut_short=source.cut_short,
        )
        if velocity is self._global and climbs_backward(
            self._heights.series(), log.velocity.column(2)
        ):
            log.velocity.values[:, 2] *= -1  # old ArduCopter sends it upward, against the standard
        return self._at_the_vehicles_pace(log)

    def _add_velocity(self, rows: Rows, time: float, message: Any) -> None:
        velocity = fields.velocity(message) if self._healthy else None
        north, east, down = velocity or (math.nan, math.nan, math.nan)
        rows.add(time, east, north, -down)
        self._boots.add(time, message.time_boot_ms / 1e3)

    def _at_the_vehicles_pace(self, log: Log) -> Log:
        """The stamps are the ground station's, and a simulator may run faster than its clock."""
        table = self._boots.table()
        stamps, boots = np.diff(table[:: max(1, len(table) // 20)], axis=0).T
        running = (stamps > 0) & (boots > 0)
        pace = float(np.median(boots[running] / stamps[running])) if running.any() else 1.0
        if abs(pace - 1) > 0.05:
            log.notes.append(
                f"the vehicle's clock, which counts, ran at {pace:.2g} times the log's"
            )
            every: list[Series | None] = [*log.packs, log.velocity, log.armed, log.airborne]
            for series in filter(None, every):
                series.time[:] = (series.time - table[0, 0]) * pace
        return log
