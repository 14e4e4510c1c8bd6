"""What the autopilot has said of itself, and the requests that make it speak."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from cmdp_planner import mavlink_fields as fields
from cmdp_planner.autopilots import protocol
from cmdp_planner.autopilots.dialects import Dialect, dialect_of
from cmdp_planner.autopilots.parameters import Parameters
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
_ORIGIN_TRIES = 3  # after which a submarine is taken to have none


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
        self._handlers = {
            "HEARTBEAT": self._on_heartbeat,
            "LOCAL_POSITION_NED": self._on_local_position,
            "ATTITUDE": self._on_attitude,
            "GPS_GLOBAL_ORIGIN": self._on_origin,
            "EKF_STATUS_REPORT": self._on_estimator_report,
            "ESTIMATOR_STATUS": self._on_estimator_report,
            "SYS_STATUS": self._on_sys_status,
            "EXTENDED_SYS_STATE": self._on_extended_sys_state,
            "PARAM_VALUE": self._on_param_value,
            "STATUSTEXT": self._on_statustext,
        }
        self._forget()

    def _forget(self) -> None:
        self.origin: fields.Origin | None = None
        self.position: Vector = (0.0, 0.0, 0.0)
        self.velocity: Vector = (0.0, 0.0, 0.0)
        self.attitude: Vector = (0.0, 0.0, 0.0)  # roll, pitch and yaw
        self.turn_rates: Vector = (0.0, 0.0, 0.0)
        self.uptime = 0.0  # seconds by its own clock
        self.on_ground: bool | None = None
        self.checks_fail = False  # those before arming
        self.parameters = Parameters()
        self.estimate = fields.Estimate()
        self._position_is_sound = False
        self._origin_tries = 0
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
        if not self._has_position(now):
            return "waiting for the autopilot's position estimate"
        has_none = self._origin_tries > _ORIGIN_TRIES and not self.estimate.absolute_position
        if self.origin is None and not has_none:
            return "waiting for the autopilot's origin (GPS_GLOBAL_ORIGIN)"
        return ""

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
        if handler := self._handlers.get(kind):
            handler(now, message)
        self._heard[kind] = now
        return True

    def requests(self, now: float, parameters: Sequence[str]) -> list[Message]:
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
        booted = not self.lack(now)
        self._origin_tries += self._has_position(now) and self.origin is None
        names = self.parameters.to_request(now, parameters, booted=booted, armed=self.armed)
        requests += [mav.MAVLink_param_request_read_message(*to, n.encode(), -1) for n in names]
        return requests

    def complaints_since(self, time: float) -> str:
        return "; ".join(dict.fromkeys(s.text for s in self.complaints if s.time >= time))

    @property
    def _estimator_report(self) -> str:
        return "ESTIMATOR_STATUS" if self.dialect and self.dialect.is_px4 else "EKF_STATUS_REPORT"

    def _has_position(self, now: float) -> bool:
        """A relative one serves only a submarine, whose own way to safety needs none."""
        dives = self.dialect is not None and not self.dialect.flies
        vouched = self.estimate.absolute_position or (dives and self.estimate.relative_position)
        fresh = self._fresh(now, "LOCAL_POSITION_NED") and self._fresh(now, self._estimator_report)
        return fresh and vouched and self._position_is_sound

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

    def _on_local_position(self, _now: float, message: Message) -> None:
        position, velocity = fields.position(message), fields.velocity(message)
        self._position_is_sound = position is not None and velocity is not None
        if position and velocity:
            self.position, self.velocity = position, velocity

    def _on_attitude(self, _now: float, message: Message) -> None:
        self.attitude = fields.attitude(message) or self.attitude
        self.turn_rates = fields.turn_rates(message) or self.turn_rates

    def _on_origin(self, _now: float, message: Message) -> None:
        self.origin = fields.origin(message) or self.origin

    def _on_estimator_report(self, _now: float, message: Message) -> None:
        self.estimate = fields.estimate(message, armed=self.armed)

    def _on_sys_status(self, _now: float, message: Message) -> None:
        """PX4's verdict holds for its present mode alone, which may not be the one to arm in."""
        failing = message.onboard_control_sensors_enabled & ~message.onboard_control_sensors_health
        ardupilot = self.dialect is not None and not self.dialect.is_px4
        self.checks_fail = ardupilot and bool(failing & mav.MAV_SYS_STATUS_PREARM_CHECK)

    def _on_extended_sys_state(self, _now: float, message: Message) -> None:
        self.on_ground = fields.on_ground(message)

    def _on_param_value(self, _now: float, message: Message) -> None:
        is_px4 = self.dialect is not None and self.dialect.is_px4
        if (value := fields.parameter(message, integers_are_bits=is_px4)) is not None:
            self.parameters.values[message.param_id] = value

    def _on_statustext(self, now: float, message: Message) -> None:
        if message.severity > mav.MAV_SEVERITY_WARNING:
            return
        continued = message.id and message.chunk_seq and self.complaints
        start = self.complaints.pop().text if continued else ""
        self.complaints.append(Said(now, (start + message.text).rstrip("\t\r\n")))


def _number(message_name: str) -> int:
    return int(getattr(mav, f"MAVLINK_MSG_ID_{message_name}"))
