"""A PX4 multicopter, as its manual and source describe it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import ClassVar

from cmdp_planner.autopilots.protocol import Message, Vector, mav
from cmdp_planner.simulation.autopilot.firmware import Firmware

_STREAM_FIRST = 1.0  # seconds
_POSITION_GAIN = 0.95
_CLIMB, _DESCENT = 3.0, 1.5  # m/s
_VELOCITY_IGNORED = 0x38
_RETURN = 3  # of COM_OBL_RC_ACT and COM_LOW_BAT_ACT


class Px4(Firmware):
    KIND = (mav.MAV_TYPE_QUADROTOR, mav.MAV_AUTOPILOT_PX4)
    MODES: ClassVar[Mapping[str, int]] = {
        "HOLD": 0x03040000, "POSITION": 0x00030000, "OFFBOARD": 0x00060000, "RTL": 0x05040000,
        "LAND": 0x06040000,
    }  # fmt: skip
    GUIDED = "OFFBOARD"
    EARTH_RADIUS = 6_371_000.0
    DEFAULTS: ClassVar[Mapping[str, float]] = {
        "BAT_LOW_THR": 0.15, "BAT_CRIT_THR": 0.07, "COM_LOW_BAT_ACT": 0, "COM_OBL_RC_ACT": 0,
        "COM_OF_LOSS_T": 1.0, "MPC_XY_VEL_MAX": 12.0, "MPC_XY_CRUISE": 5.0,
    }  # fmt: skip

    def reboot(self) -> None:
        super().reboot()
        self.parameters.setdefault("BAT1_CAPACITY", float(round(self.airframe.capacity_mah)))
        self._after_disarming = self.mode
        self._stream_began, self._stream_heard = math.inf, -math.inf
        self._setpoint: tuple[Vector, Vector] | None = None  # a position and a velocity

    def select(self, mode: str) -> bool:
        if mode == self.GUIDED and self.armed and not self._streaming:
            self.say("Switching to mode 'Offboard' is currently not possible")
            return False
        if mode != self.mode:
            self._setpoint = None
        if mode not in ("RTL", "LAND"):
            self._after_disarming = mode
        self.failsafe = False
        return super().select(mode)

    def disarm(self) -> None:
        super().disarm()
        self.mode, self.failsafe = self._after_disarming, False

    def arming_complaint(self) -> str:
        if self.located and (self.mode != self.GUIDED or self._streaming):
            return ""
        return "Arming denied: Resolve system health failures first"

    @property
    def percent(self) -> int:
        """It goes by the voltage too, so it knows a half pack and sees a charge."""
        return round(100 * self.airframe.charge_left)

    @property
    def _streaming(self) -> bool:
        return self._stream_is_alive and self.time - self._stream_began >= _STREAM_FIRST

    @property
    def _stream_is_alive(self) -> bool:
        return self.time - self._stream_heard <= self.parameters["COM_OF_LOSS_T"]

    def _mode_number(self, main: int, sub: int) -> int:
        return (sub * 256 + main) * 65536

    def _on_setpoint(self, message: Message) -> None:
        if not self._stream_is_alive:
            self._stream_began = self.time
        self._stream_heard = self.time
        if self.mode == self.GUIDED:
            ignored = message.type_mask & _VELOCITY_IGNORED
            velocity = (0.0, 0.0, 0.0) if ignored else (message.vy, message.vx, -message.vz)
            self._setpoint = self.from_local(message.x, message.y, message.z), velocity
            self.yaw = message.yaw

    def _follow_setpoints(self) -> None:
        position, velocity = self._setpoint or (self.airframe.position, (0.0, 0.0, 0.0))
        x, y, z = (
            ahead + _POSITION_GAIN * (to - at)
            for to, at, ahead in zip(position, self.airframe.position, velocity, strict=True)
        )
        share = min(1.0, self.parameters["MPC_XY_VEL_MAX"] / (math.hypot(x, y) or 1.0))
        self.airframe.fly_at((x * share, y * share, min(max(z, -_DESCENT), _CLIMB)))

    def _check_failsafes(self) -> None:
        critical = self.airframe.charge_left < self.parameters["BAT_CRIT_THR"]
        if self.mode == self.GUIDED and not self._stream_is_alive:
            self._fail("RTL" if self.parameters["COM_OBL_RC_ACT"] == _RETURN else "POSITION")
        elif critical and self.parameters["COM_LOW_BAT_ACT"] == _RETURN and not self.failsafe:
            self._fail("RTL")

    def _fail(self, mode: str) -> None:
        self.say("Failsafe activated")
        if not super().select(mode):
            super().select("LAND")
        self.failsafe = True
