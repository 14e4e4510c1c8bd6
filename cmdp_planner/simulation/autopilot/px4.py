"""A PX4 multicopter, as its manual and source describe it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from cmdp_planner.autopilots.protocol import Message, Vector, mav
from cmdp_planner.simulation.autopilot.firmware import Firmware

_STREAM_FIRST = 1.0  # seconds
_POSITION_GAIN = 0.95
_VELOCITY_IGNORED = 0x38
_RETURN = 3  # of COM_OBL_RC_ACT, COM_LOW_BAT_ACT and COM_FLTT_LOW_ACT
_VOLTAGE_WEIGHT = 0.03  # a second, with which an empty pack's voltage pulls the estimate down
_RETURN_FACTOR, _RETURN_MARGIN = 1.1, 100.0  # the latter in seconds


class Px4(Firmware):
    KIND = (mav.MAV_TYPE_QUADROTOR, mav.MAV_AUTOPILOT_PX4)
    MODES: ClassVar[Mapping[str, int]] = {
        "HOLD": 0x03040000, "POSITION": 0x00030000, "OFFBOARD": 0x00060000, "RTL": 0x05040000,
        "LAND": 0x06040000,
    }  # fmt: skip
    GUIDED = "OFFBOARD"
    PAYLOAD = (mav.MAV_CMD_DO_SET_ACTUATOR,)
    EARTH_RADIUS = 6_371_000.0
    DEFAULTS: ClassVar[Mapping[str, float]] = {
        "BAT_LOW_THR": 0.15, "BAT_CRIT_THR": 0.07, "COM_LOW_BAT_ACT": 0, "COM_OBL_RC_ACT": 0,
        "COM_OF_LOSS_T": 1.0, "MPC_XY_VEL_MAX": 12.0, "MPC_XY_CRUISE": 5.0,
        "MPC_Z_VEL_MAX_UP": 3.0, "MPC_Z_VEL_MAX_DN": 1.5, "MPC_LAND_SPEED": 0.7,
        "MPC_LAND_ALT1": 10.0, "MPC_LAND_ALT2": 5.0, "BAT_EMERGEN_THR": 0.05,
        "BAT1_N_CELLS": 3, "BAT1_V_CHARGED": 4.05, "BAT1_V_EMPTY": 3.33,  # the last suits this pack
        "GF_ACTION": 2, "GF_MAX_HOR_DIST": 0.0, "GF_MAX_VER_DIST": 0.0, "COM_FLTT_LOW_ACT": 0,
        "NAV_RCL_ACT": 2, "COM_RCL_EXCEPT": 0, "COM_RC_IN_MODE": 3, "NAV_DLL_ACT": 0,
        "RTL_TYPE": 0, "MAV_1_FORWARD": 0,
    }  # fmt: skip

    def reboot(self) -> None:
        super().reboot()
        self.parameters.setdefault("BAT1_CAPACITY", float(round(self.airframe.capacity_mah)))
        self._remaining = self._by_voltage()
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
        charged = self._remaining >= self.parameters["BAT_CRIT_THR"]
        if self.located and charged and (self.mode != self.GUIDED or self._streaming):
            return ""
        return "Arming denied: Resolve system health failures first"

    @property
    def percent(self) -> int:
        return round(100 * self._remaining)

    def _by_voltage(self) -> float:
        """It allows for the load, here without error."""
        given = self.parameters
        cell = self.airframe.resting_voltage / given["BAT1_N_CELLS"]
        share = (cell - given["BAT1_V_EMPTY"]) / (given["BAT1_V_CHARGED"] - given["BAT1_V_EMPTY"])
        return min(max(share, 0.0), 1.0)

    def _measure_pack(self, seconds: float) -> None:
        """With a capacity, nothing but a reboot lifts the estimate above what the count leaves."""
        before, capacity, seen = self.used_mah, self.parameters["BAT1_CAPACITY"], self._by_voltage()
        super()._measure_pack(seconds)
        if capacity <= 0 or self.uptime < 0:
            self._remaining = seen
            return
        self._remaining += _VOLTAGE_WEIGHT * seconds * (1 - seen) * (seen - self._remaining)
        self._remaining -= (self.used_mah - before) / capacity
        self._remaining = max(min(self._remaining, 1 - self.used_mah / capacity), 0.0)

    def _transmitter_complaint(self) -> str:
        return "Arming denied: switch to manual mode first"

    def _landing_speed(self, height: float) -> float:
        given = self.parameters
        heights = given["MPC_LAND_ALT2"], given["MPC_LAND_ALT1"]
        speeds = given["MPC_LAND_SPEED"], given["MPC_Z_VEL_MAX_DN"]
        return float(np.interp(height, heights, speeds))

    def _carry_out(self, command: int, values: list[float]) -> bool | None:
        if command != mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN:
            return super()._carry_out(command, values)
        if self.armed or values[0] != 1:
            return False
        self.reboot()
        return True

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
        z = min(max(z, -self.parameters["MPC_Z_VEL_MAX_DN"]), self.parameters["MPC_Z_VEL_MAX_UP"])
        self.airframe.fly_at((x * share, y * share, z))

    def _check_failsafes(self) -> None:
        if self.mode == self.GUIDED and not self._stream_is_alive:
            self._fail("RTL" if self.parameters["COM_OBL_RC_ACT"] == _RETURN else "POSITION")
        elif not self.failsafe and self._must_return():
            self._fail("RTL")
        elif self.mode == self.GUIDED and self._is_fenced_out():
            self._fail("RTL" if self.parameters["GF_ACTION"] == _RETURN else "HOLD")

    def _must_return(self) -> bool:
        given, airframe = self.parameters, self.airframe
        if given["COM_LOW_BAT_ACT"] == _RETURN and self._remaining < given["BAT_CRIT_THR"]:
            return True
        if given["COM_FLTT_LOW_ACT"] != _RETURN or given["BAT1_CAPACITY"] <= 0:
            return False
        way = math.dist(airframe.position, self._home) / given["MPC_XY_CRUISE"]
        needed_mah = (_RETURN_FACTOR * way + _RETURN_MARGIN) * airframe.current / 3.6
        return needed_mah >= self._remaining * given["BAT1_CAPACITY"]

    def _is_fenced_out(self) -> bool:
        given, here = self.parameters, self.airframe.position
        return given["GF_ACTION"] > 1 and (
            0 < given["GF_MAX_HOR_DIST"] < math.dist(here[:2], self._home[:2])
            or 0 < given["GF_MAX_VER_DIST"] < here[2] - self._home[2]
        )

    def _fail(self, mode: str) -> None:
        self.say("Failsafe activated")
        if not super().select(mode):
            super().select("LAND")
        self.failsafe = True
