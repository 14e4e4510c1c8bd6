"""What the imitated autopilots have in common: booting, streams, arming, modes and failsafes."""

from __future__ import annotations

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

from cmdp_planner.autopilots.protocol import Message, Vector, mav
from cmdp_planner.earth import Frame
from cmdp_planner.simulation.autopilot import reports
from cmdp_planner.simulation.autopilot.airframe import Airframe

_SILENT_BOOT = 4.0  # seconds, as are the rest
_IDLE_DISARM = 10.0
_LANDED_DISARM = 2.0
_RETURN_HEIGHT = 15.0  # metres
_SEA_LEVEL = -584.0  # in the airframe's frame
# The commands of cameras, gimbals and loads that both autopilots carry out.
_PAYLOAD = (
    mav.MAV_CMD_DO_SET_ROI_LOCATION,
    mav.MAV_CMD_DO_SET_ROI_NONE,
    mav.MAV_CMD_DO_DIGICAM_CONTROL,
    mav.MAV_CMD_DO_MOUNT_CONTROL,
    mav.MAV_CMD_DO_SET_CAM_TRIGG_DIST,
    mav.MAV_CMD_DO_GRIPPER,
)


class PayloadEvent(NamedTuple):
    time: float
    position: Vector
    command: int
    values: list[float]


class Firmware(ABC):
    """Give it messages with `receive`. Each `step` takes one period, and returns what it sent.

    A pilot, or a test, uses `select`, `arm`, `arm_by_transmitter`, `disarm`, `swap_pack` and the
    public attributes. `arm` is a ground station's command.
    """

    KIND: ClassVar[tuple[int, int]]  # MAV_TYPE and MAV_AUTOPILOT
    MODES: ClassVar[Mapping[str, int]]  # the first is the one that it boots in
    GUIDED: ClassVar[str]
    EARTH_RADIUS: ClassVar[float]
    DEFAULTS: ClassVar[Mapping[str, float]]
    PAYLOAD: ClassVar[tuple[int, ...]]  # the commands for a payload that only this one knows

    def __init__(
        self, airframe: Airframe, anchor: tuple[float, float], *, boot_time: float = 42.0
    ) -> None:
        self.airframe, self.anchor = airframe, anchor
        self.parameters = dict(self.DEFAULTS)
        self.boot_time = boot_time  # until it has a position
        self.refusals: dict[int, str] = {}  # commands to refuse, with the words
        self.payload_log: list[PayloadEvent] = []
        self.has_fix = True
        self.has_gps = True  # or else a Doppler log, which gives no latitude or longitude
        self.measures_current = True
        self.has_smart_pack = False
        self.charger_works = True
        self.stick: Vector = (0.0, 0.0, 0.0)  # the pilot's velocity, in a mode that is the pilot's
        self.time = 0.0
        self._earth = Frame(anchor)
        self._random = random.Random(airframe.world.seed)
        self._outbox: list[Message] = []
        self.boots = 0
        self.reboot()

    def reboot(self) -> None:
        """The origin moves to where it stands, and all that was asked for is forgotten."""
        self._booted = self.time + _SILENT_BOOT * bool(self.boots)
        self._origin_height = self.airframe.position[2]
        error = self._random.uniform(2, 5) * bool(self.boots)  # of a new fix's height
        latitude, longitude = self._earth.to_degrees(*self.airframe.position[:2])
        self.origin = (latitude, longitude, self._origin_height - _SEA_LEVEL + error)
        self._local = Frame((latitude, longitude), self.EARTH_RADIUS if self.has_gps else None)
        self.boots += 1
        self.mode, self.armed, self.failsafe = next(iter(self.MODES)), False, False
        self.used_mah = self.used_wh = self.yaw = 0.0
        self.intervals = {"HEARTBEAT": 1.0}
        self._sent: dict[str, float] = {}
        self._home = self._held = self.airframe.position
        self._resting_since, self._has_flown = self.time, False

    @property
    def uptime(self) -> float:
        return self.time - self._booted

    @property
    def located(self) -> bool:
        return self.has_fix and self.uptime >= self.boot_time

    def swap_pack(self, fraction: float = 1.0) -> None:
        self.airframe.battery.fraction = fraction
        self.reboot()

    def select(self, mode: str) -> bool:
        if mode in (self.GUIDED, "RTL") and self.armed and not self.located:
            self.say("Mode change failed: requires position")
            return False
        if mode != self.mode:
            self.mode, self._held = mode, self.airframe.position
        return True

    def arm(self) -> bool:
        if not self.armed and (complaint := self.arming_complaint()):
            self.say(complaint)
            return False
        if not self.armed:
            self._home = self._held = self.airframe.position
            self.armed, self._resting_since, self._has_flown = True, self.time, False
        return True

    def arm_by_transmitter(self) -> bool:
        if self.mode == self.GUIDED and (complaint := self._transmitter_complaint()):
            self.say(complaint)
            return False
        return self.arm()

    def disarm(self) -> None:
        self.armed = False

    def say(self, text: str) -> None:
        self._outbox.append(
            mav.MAVLink_statustext_message(mav.MAV_SEVERITY_CRITICAL, text.encode())
        )

    def to_local(self, position: Vector) -> Vector:
        east, north = self._local.to_metres(*self._earth.to_degrees(*position[:2]))
        return north, east, self._origin_height - position[2]

    def from_local(self, north: float, east: float, down: float) -> Vector:
        x, y = self._earth.to_metres(*self._local.to_degrees(east, north))
        return x, y, self._origin_height - down

    def receive(self, message: Message) -> None:
        if self.uptime < 0 or getattr(message, "target_system", None) not in (0, 1):
            return
        kind = message.get_type()
        if getattr(message, "target_component", 0) not in (0, 1):  # it has no camera to pass it to
            return
        if kind in ("COMMAND_LONG", "COMMAND_INT"):
            values = [getattr(message, f"param{n}", 0.0) for n in range(1, 8)]
            if kind == "COMMAND_INT":
                values[4:] = message.x / 1e7, message.y / 1e7, message.z
            result = self._obey(message.command, values)
            sender = message.get_srcSystem(), message.get_srcComponent()
            self._outbox.append(
                mav.MAVLink_command_ack_message(message.command, result, 0, 0, *sender)
            )
        elif kind == "PARAM_REQUEST_READ" and message.param_id in self.parameters:
            self._outbox.append(reports.parameter(self, message.param_id))
        elif kind == "SET_POSITION_TARGET_LOCAL_NED":
            self._on_setpoint(message)

    def step(self) -> list[Message]:
        airframe, period = self.airframe, self.airframe.sheet.period
        self.time += period
        if self.armed:
            self._check_failsafes()
            self._fly()
            self._disarm_if_idle()
        else:
            airframe.rest(charging=self.charger_works)
        self._measure_pack(period)
        if self.uptime < 0:
            return []
        for name, interval in self.intervals.items():
            if self.time - self._sent.get(name, -math.inf) >= interval - 1e-6:
                self._sent[name] = self.time
                self._outbox += reports.report(self, name)
        sent, self._outbox = self._outbox, []
        return sent

    def arming_complaint(self) -> str:
        return "" if self.located else "Arm: Need Position Estimate"

    @property
    @abstractmethod
    def percent(self) -> int:
        """What it believes to be left in the pack."""

    @abstractmethod
    def _transmitter_complaint(self) -> str:
        """Why the transmitter cannot arm it in the guided mode."""

    @abstractmethod
    def _landing_speed(self, height: float) -> float: ...

    @abstractmethod
    def _mode_number(self, main: int, sub: int) -> int: ...

    @abstractmethod
    def _on_setpoint(self, message: Message) -> None: ...

    @abstractmethod
    def _follow_setpoints(self) -> None: ...

    @abstractmethod
    def _check_failsafes(self) -> None: ...

    def _measure_pack(self, seconds: float) -> None:
        if self.measures_current:
            self.used_mah += self.airframe.current * seconds / 3.6
            self.used_wh += self.airframe.power * seconds / 3600

    def _obey(self, command: int, values: list[float]) -> int:
        if command in self.refusals:
            self.say(self.refusals[command])
            return int(mav.MAV_RESULT_FAILED)
        done = self._carry_out(command, values)
        results = {True: "ACCEPTED", False: "FAILED", None: "UNSUPPORTED"}
        return int(getattr(mav, f"MAV_RESULT_{results[done]}"))

    def _carry_out(self, command: int, values: list[float]) -> bool | None:
        """None for a command that it does not know."""
        if command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:
            self.intervals[mav.mavlink_map[int(values[0])].msgname] = values[1] / 1e6
            return True
        if command == mav.MAV_CMD_REQUEST_MESSAGE:
            self._outbox += reports.report(self, mav.mavlink_map[int(values[0])].msgname)
            return True
        if command == mav.MAV_CMD_DO_SET_MODE:
            number = self._mode_number(int(values[1]), int(values[2]))
            return any(self.select(name) for name, known in self.MODES.items() if known == number)
        if command == mav.MAV_CMD_COMPONENT_ARM_DISARM:
            if values[0]:
                return self.arm()
            if self.airframe.sheet.buoyant or not self.airframe.aloft:
                self.disarm()
            return not self.armed
        if command in (*_PAYLOAD, *self.PAYLOAD):
            self.payload_log.append(
                PayloadEvent(self.time, self.airframe.position, command, values)
            )
            return True
        return None

    def _fly(self) -> None:
        airframe = self.airframe
        x, y, z = airframe.position
        if self.mode == self.GUIDED:
            self._follow_setpoints()
        elif self.mode == "SURFACE":
            airframe.fly_to((*self._held[:2], 0.0), 0.5)
        elif self.mode == "RTL" and math.dist((x, y), self._home[:2]) > 0.5 and airframe.aloft:
            top = max(self._held[2], self._home[2] + _RETURN_HEIGHT)
            airframe.fly_to((*self._home[:2], top), 8.0)
        elif self.mode in ("RTL", "LAND"):
            east, north, _ = self._home if self.mode == "RTL" else self._held
            sink = self._landing_speed(z - self._home[2])  # it has no rangefinder
            airframe.fly_at((0.5 * (east - x), 0.5 * (north - y), -sink))
        else:
            airframe.fly_at(self.stick)

    def _disarm_if_idle(self) -> None:
        if self.airframe.aloft:
            self._resting_since, self._has_flown = self.time, True
        elif self.time - self._resting_since >= (
            _LANDED_DISARM if self._has_flown else _IDLE_DISARM
        ):
            self.disarm()
