"""What the autopilot has said of itself, and the requests that make it speak."""

from __future__ import annotations

import math
import struct
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from cmdp_planner.autopilots import protocol
from cmdp_planner.autopilots.dialects import Dialect, dialect_of
from cmdp_planner.autopilots.protocol import Address, Message, Vector, mav

_RATES = {  # a second
    "LOCAL_POSITION_NED": 10,
    "ATTITUDE": 5,
    "BATTERY_STATUS": 4,
    "EXTENDED_SYS_STATE": 2,
    "SYS_STATUS": 1,
}
_ESTIMATOR_RATE = 2
_ASK_PERIOD = 1.0  # seconds, as are the next two
_ORIGIN_PERIOD = 10.0  # an estimator may move its origin without a reboot
_REORDERING = 2.0  # a clock that goes back by more was restarted
_PARAMETER_TRIES = 3


class Origin(NamedTuple):
    """Of the autopilot's local frame: degrees, and metres above the sea."""

    latitude: float
    longitude: float
    altitude: float


class Said(NamedTuple):
    time: float
    text: str


class Telemetry:
    """Positions are the autopilot's own: north, east and down of its origin."""

    def __init__(self, autopilot: Address, timeout: float) -> None:
        self.address = autopilot
        self._timeout = timeout
        self.dialect: Dialect | None = None
        self.mode = -1
        self.armed = False
        self.in_failsafe = False
        self.starts = 0  # how often it was met afresh: at first, and after each possible reboot
        self.complaints: deque[Said] = deque(maxlen=20)  # its warnings and errors
        self._stranger = ""
        self._beat = -math.inf
        self._forget()

    def _forget(self) -> None:
        self.origin: Origin | None = None
        self.position: Vector = (0.0, 0.0, 0.0)
        self.velocity: Vector = (0.0, 0.0, 0.0)
        self.attitude: Vector = (0.0, 0.0, 0.0)  # roll, pitch and yaw
        self.turn_rates: Vector = (0.0, 0.0, 0.0)
        self.uptime = 0.0  # seconds by its own clock
        self.on_ground: bool | None = None
        self.checks_fail = False  # those before arming
        self.parameters: dict[str, float] = {}
        self._parameter_tries = 0
        self._estimator_ready = False
        self._heard: dict[str, float] = {}
        self._asked = -math.inf

    def linked(self, now: float) -> bool:
        return self.dialect is not None and now - self._beat <= self._timeout

    def heartbeat_age(self, now: float) -> float:
        return now - self._beat

    def lack(self, now: float) -> str:
        """Why there is no position to fly by; empty if there is one."""
        if not self.linked(now):
            system, component = self.address
            return self._stranger or f"no heartbeat from system {system}, component {component}"
        fresh = self._fresh(now, "LOCAL_POSITION_NED") and self._fresh(now, self._estimator_report)
        if not (fresh and self._estimator_ready):
            return "waiting for the autopilot's position estimate"
        return "" if self.origin else "waiting for the autopilot's origin (GPS_GLOBAL_ORIGIN)"

    @property
    def parameters_settled(self) -> bool:
        """Whether all are known that ever will be."""
        return self._parameter_tries > _PARAMETER_TRIES

    def receive(self, now: float, message: Message) -> bool:
        """Whether the message is the autopilot's. No other is believed."""
        kind = message.get_type()
        sender = Address(message.get_srcSystem(), message.get_srcComponent())
        if sender != self.address:
            if kind == "HEARTBEAT" and self.dialect is None and dialect_of(message):
                self._stranger = (
                    f"the autopilot on this link is system {sender.system}, component "
                    f"{sender.component}; if it is yours, set target_system and target_component"
                )
            return False
        if kind in ("LOCAL_POSITION_NED", "ATTITUDE", "SYSTEM_TIME"):
            self._on_uptime(message.time_boot_ms / 1000)
        handler = getattr(self, f"_on_{kind.lower()}", None)
        if handler is not None:
            handler(now, message)
        self._heard[kind] = now
        return True

    def requests(self, now: float, parameters: Iterable[str]) -> list[Message]:
        """Each is repeated until its answer comes; their acknowledgements all look alike."""
        if not self.linked(now) or now - self._asked < _ASK_PERIOD:
            return []
        first, self._asked = self._asked == -math.inf, now
        if not self._fresh(now, "EXTENDED_SYS_STATE"):
            self.on_ground = None
        to = self.address
        requests = [
            protocol.command(to, mav.MAV_CMD_SET_MESSAGE_INTERVAL, _number(name), 1e6 / rate)
            for name, rate in {**_RATES, self._estimator_report: _ESTIMATOR_RATE}.items()
            if first or now - self._heard.get(name, -math.inf) > 0.5 + 1 / rate
        ]
        if self.origin is None or now - self._heard["GPS_GLOBAL_ORIGIN"] > _ORIGIN_PERIOD:
            origin = _number("GPS_GLOBAL_ORIGIN")
            requests.append(protocol.command(to, mav.MAV_CMD_REQUEST_MESSAGE, origin))
        missing = [name for name in parameters if name not in self.parameters]
        if not missing:
            self._parameter_tries = _PARAMETER_TRIES + 1
        elif not self.parameters_settled:
            self._parameter_tries += not self.lack(now)  # it may be deaf to them as it boots
            read = mav.MAVLink_param_request_read_message
            requests += [read(*to, name.encode(), -1) for name in missing]
        return requests

    def complaints_since(self, time: float) -> str:
        return "; ".join(dict.fromkeys(s.text for s in self.complaints if s.time >= time))

    @property
    def _estimator_report(self) -> str:
        return "ESTIMATOR_STATUS" if self.dialect and self.dialect.is_px4 else "EKF_STATUS_REPORT"

    def _fresh(self, now: float, kind: str) -> bool:
        return now - self._heard.get(kind, -math.inf) <= self._timeout

    def _on_uptime(self, uptime: float) -> None:
        if uptime < self.uptime - _REORDERING:
            self.starts += 1
            self._forget()
        self.uptime = max(self.uptime, uptime)

    def _on_heartbeat(self, now: float, message: Message) -> None:
        dialect = dialect_of(message)
        if dialect is None:
            self._stranger = (
                f"system {self.address.system} is not an ArduCopter, an ArduSub or a PX4 "
                f"multicopter (autopilot {message.autopilot}, type {message.type})"
            )
            return
        self.armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
        # After a silence, only a vehicle that is still armed has surely not rebooted.
        if dialect is not self.dialect or not (self.linked(now) or self.armed):
            self.starts += 1
            self._forget()
        self.dialect, self.mode = dialect, message.custom_mode
        self._beat, self._stranger = now, ""
        alarms = (mav.MAV_STATE_CRITICAL, mav.MAV_STATE_EMERGENCY)
        self.in_failsafe = message.system_status in alarms

    def _on_local_position_ned(self, _now: float, message: Message) -> None:
        position, velocity = (message.x, message.y, message.z), (message.vx, message.vy, message.vz)
        if all(map(math.isfinite, position + velocity)):
            self.position, self.velocity = position, velocity
        else:
            self._estimator_ready = False

    def _on_attitude(self, _now: float, message: Message) -> None:
        attitude = (message.roll, message.pitch, message.yaw)
        if all(map(math.isfinite, attitude)):
            self.attitude = attitude
            self.turn_rates = (message.rollspeed, message.pitchspeed, message.yawspeed)

    def _on_gps_global_origin(self, _now: float, message: Message) -> None:
        latitude, longitude = message.latitude / 1e7, message.longitude / 1e7
        if (latitude or longitude) and abs(latitude) < 90:
            self.origin = Origin(latitude, longitude, message.altitude / 1000)

    def _on_ekf_status_report(self, _now: float, message: Message) -> None:
        self._estimator_ready = bool(message.flags & mav.EKF_POS_HORIZ_ABS)

    def _on_estimator_status(self, _now: float, message: Message) -> None:
        self._estimator_ready = bool(message.flags & mav.ESTIMATOR_POS_HORIZ_ABS)

    def _on_sys_status(self, _now: float, message: Message) -> None:
        """PX4's verdict holds for its present mode alone, which may not be the one to arm in."""
        failing = message.onboard_control_sensors_enabled & ~message.onboard_control_sensors_health
        ardupilot = self.dialect is not None and not self.dialect.is_px4
        self.checks_fail = ardupilot and bool(failing & mav.MAV_SYS_STATUS_PREARM_CHECK)

    def _on_extended_sys_state(self, _now: float, message: Message) -> None:
        known = message.landed_state != mav.MAV_LANDED_STATE_UNDEFINED
        self.on_ground = message.landed_state == mav.MAV_LANDED_STATE_ON_GROUND if known else None

    def _on_param_value(self, _now: float, message: Message) -> None:
        value = message.param_value
        if self.dialect and self.dialect.is_px4 and message.param_type == mav.MAV_PARAM_TYPE_INT32:
            (value,) = struct.unpack("<i", struct.pack("<f", value))  # sent bit for bit
        if math.isfinite(value):
            self.parameters[message.param_id] = value

    def _on_statustext(self, now: float, message: Message) -> None:
        if message.severity > mav.MAV_SEVERITY_WARNING:
            return
        continued = message.id and message.chunk_seq and self.complaints
        start = self.complaints.pop().text if continued else ""
        self.complaints.append(Said(now, (start + message.text).rstrip("\t\r\n")))


def _number(message_name: str) -> int:
    return int(getattr(mav, f"MAVLINK_MSG_ID_{message_name}"))
