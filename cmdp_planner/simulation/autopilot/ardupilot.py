"""ArduCopter and ArduSub, as they behaved in their own simulator."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import ClassVar

from cmdp_planner.autopilots.protocol import Message, Vector, mav
from cmdp_planner.simulation.autopilot.firmware import Firmware

_JERK = 1.0  # m/s³, of a trajectory that begins again
_CLIMB, _DESCENT = 2.5, 1.5  # m/s
_SPOOL_UP = 3.0  # seconds
_RETURN = 2  # of BATT_FS_LOW_ACT
_SHARED = {
    **dict.fromkeys(("BATT_LOW_MAH", "BATT_CRT_VOLT", "BATT_CRT_MAH"), 0.0),
    **dict.fromkeys(("BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT"), 0.0),
    "BATT_LOW_TIMER": 10.0,
    "SIM_SPEEDUP": 1.0,
}


class ArduCopter(Firmware):
    KIND = (mav.MAV_TYPE_QUADROTOR, mav.MAV_AUTOPILOT_ARDUPILOTMEGA)
    MODES: ClassVar[Mapping[str, int]] = {
        "STABILIZE": 0, "GUIDED": 4, "LOITER": 5, "RTL": 6, "LAND": 9, "BRAKE": 17,
    }  # fmt: skip
    GUIDED = "GUIDED"
    EARTH_RADIUS = 6_378_100.0
    DEFAULTS: ClassVar[Mapping[str, float]] = {
        **_SHARED, "BATT_LOW_VOLT": 10.5, "WPNAV_SPEED": 1000.0, "GUID_OPTIONS": 0.0,
    }  # fmt: skip
    TOP_AIRSPEED = 10.3  # m/s

    def reboot(self) -> None:
        super().reboot()
        self.parameters.setdefault("BATT_CAPACITY", round(self.airframe.capacity_mah))
        self._low_since = math.inf
        self._forget_goal()

    def select(self, mode: str) -> bool:
        before = self.mode
        done = super().select(mode)
        if self.mode != before:
            self._forget_goal()
        return done

    def disarm(self) -> None:
        super().disarm()
        self._forget_goal()

    def arming_complaint(self) -> str:
        return "PreArm: Battery failsafe" if self.failsafe else super().arming_complaint()

    @property
    def percent(self) -> int:
        capacity = self.parameters["BATT_CAPACITY"]
        return max(int(100 * (1 - self.used_mah / capacity)), 0) if capacity else -1

    @property
    def _restarts(self) -> bool:
        return bool(int(self.parameters["GUID_OPTIONS"]) & 64)

    def _forget_goal(self) -> None:
        self._goal: Vector | None = None
        self._takeoff: Vector | None = None
        self._began = self.time  # the take-off, or the trajectory
        self._speed = self.parameters.get("WP_SPD") or self.parameters["WPNAV_SPEED"] / 100

    def _mode_number(self, main: int, sub: int) -> int:  # noqa: ARG002
        return main

    def _carry_out(self, command: int, values: list[float]) -> bool | None:
        if command == mav.MAV_CMD_NAV_TAKEOFF and not self.airframe.sheet.buoyant:
            allowed = self.armed and self.mode == self.GUIDED and not self.airframe.aloft
            if allowed and self._takeoff is None:
                x, y, z = self._home
                self._goal, self._takeoff, self._began = None, (x, y, z + values[6]), self.time
            return allowed
        if command == mav.MAV_CMD_DO_CHANGE_SPEED:
            self._speed = values[1]
            return True
        if command == mav.MAV_CMD_BATTERY_RESET:
            self.used_mah = self.parameters["BATT_CAPACITY"] * (1 - values[1] / 100)
            self.used_wh, self.failsafe, self._low_since = 0.0, False, math.inf
            return True
        return super()._carry_out(command, values)

    def _on_setpoint(self, message: Message) -> None:
        if self.mode != self.GUIDED:  # dropped, with no reply
            return
        if self._goal is None:
            self._forget_goal()  # the speed too, and a take-off that has not finished
        self._goal, self.yaw = self.from_local(message.x, message.y, message.z), message.yaw
        self._began = self.time

    def _follow_setpoints(self) -> None:
        airframe = self.airframe
        if self._takeoff and self.time - self._began > _SPOOL_UP:
            airframe.fly_to(self._takeoff, _CLIMB)
        elif self._goal is None or not (airframe.aloft or airframe.sheet.buoyant):
            airframe.fly_at((0.0, 0.0, 0.0))
        else:
            airframe.fly_to(self._goal, self._allowed_speed(self._goal))

    def _allowed_speed(self, goal: Vector) -> float:
        way = [to - at for to, at in zip(goal, self.airframe.position, strict=True)]
        x, y, z = (part / (math.hypot(*way) or 1.0) for part in way)
        flow_x, flow_y = self.airframe.flow
        along, across = flow_x * x + flow_y * y, flow_x * y - flow_y * x
        return min(
            self._speed,
            (_CLIMB if z > 0 else _DESCENT) / (abs(z) or 1e-9),
            max(along + math.sqrt(max(self.TOP_AIRSPEED**2 - across**2, 0)), 0),
            _JERK * (self.time - self._began) ** 2 / 6 if self._restarts else math.inf,
        )

    def _check_failsafes(self) -> None:
        low = self.airframe.voltage < self.parameters["BATT_LOW_VOLT"]
        self._low_since = min(self._low_since, self.time) if low else math.inf
        if self.time - self._low_since >= self.parameters["BATT_LOW_TIMER"] and not self.failsafe:
            self.failsafe = True
            self.say("Battery Failsafe")
            if self.parameters["BATT_FS_LOW_ACT"] == _RETURN and self.mode != "LAND":
                self.select("RTL" if "RTL" in self.MODES else "SURFACE")


class ArduSub(ArduCopter):
    KIND = (mav.MAV_TYPE_SUBMARINE, mav.MAV_AUTOPILOT_ARDUPILOTMEGA)
    MODES: ClassVar[Mapping[str, int]] = {"MANUAL": 19, "GUIDED": 4, "SURFACE": 9, "POSHOLD": 16}
    DEFAULTS: ClassVar[Mapping[str, float]] = {
        **_SHARED, "BATT_LOW_VOLT": 0.0, "WPNAV_SPEED": 100.0, "FS_PILOT_INPUT": 0.0,
        "FS_GCS_ENABLE": 0.0,
    }  # fmt: skip

    @property
    def _restarts(self) -> bool:
        return True
