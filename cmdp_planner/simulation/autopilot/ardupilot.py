"""ArduCopter and ArduSub, as they behaved in their own simulator and as their source reads."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import ClassVar

from cmdp_planner.autopilots.protocol import Message, Vector, mav
from cmdp_planner.simulation.autopilot.firmware import Firmware

_JERK = 1.0  # m/s³, of a trajectory that begins again
_SPOOL_UP = 3.0  # seconds
_RETURN = 2  # of BATT_FS_LOW_ACT
_TRANSMITTER_ARMS, _RESTARTS = 1, 64  # bits of GUID_OPTIONS
_CEILING, _CIRCLE, _POLYGON = 1, 2, 4  # bits of FENCE_TYPE
_GROUND_SPEED, _CLIMB, _DESCENT = 1, 2, 3  # SPEED_TYPE
_RENAMED = {"WPNAV_SPEED": "WP_SPD", "WPNAV_SPEED_UP": "WP_SPD_UP", "WPNAV_SPEED_DN": "WP_SPD_DN"}
_SHARED = {
    **dict.fromkeys(("BATT_LOW_MAH", "BATT_CRT_VOLT", "BATT_CRT_MAH"), 0.0),
    **dict.fromkeys(("BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT"), 0.0),
    "BATT_LOW_TIMER": 10.0,
    "WPNAV_SPEED_UP": 250.0, "WPNAV_SPEED_DN": 150.0, "WPNAV_ACCEL": 250.0,
    "FENCE_ENABLE": 0.0, "FENCE_TYPE": 7.0, "FENCE_RADIUS": 300.0, "FENCE_ALT_MAX": 100.0,
    "FENCE_ALT_MIN": -10.0, "FENCE_TOTAL": 0.0, "FS_GCS_ENABLE": 0.0, "SIM_SPEEDUP": 1.0,
}  # fmt: skip


class ArduCopter(Firmware):
    KIND = (mav.MAV_TYPE_QUADROTOR, mav.MAV_AUTOPILOT_ARDUPILOTMEGA)
    MODES: ClassVar[Mapping[str, int]] = {
        "STABILIZE": 0, "GUIDED": 4, "LOITER": 5, "RTL": 6, "LAND": 9, "BRAKE": 17,
    }  # fmt: skip
    GUIDED = "GUIDED"
    EARTH_RADIUS = 6_378_100.0
    DEFAULTS: ClassVar[Mapping[str, float]] = {
        **_SHARED, "BATT_LOW_VOLT": 10.5, "WPNAV_SPEED": 1000.0, "GUID_OPTIONS": 0.0,
        "LAND_SPEED": 50.0, "LAND_ALT_LOW": 1000.0, "FS_THR_ENABLE": 1.0, "FS_OPTIONS": 16.0,
    }  # fmt: skip
    PAYLOAD = (
        mav.MAV_CMD_DO_SET_SERVO, mav.MAV_CMD_DO_SET_RELAY, mav.MAV_CMD_DO_SPRAYER,
        mav.MAV_CMD_IMAGE_START_CAPTURE, mav.MAV_CMD_IMAGE_STOP_CAPTURE,
    )  # fmt: skip
    TOP_AIRSPEED = 10.3  # m/s
    polygon_fence: Callable[[Vector], bool] | None = None  # whether a point is within it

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
        return bool(int(self.parameters["GUID_OPTIONS"]) & _RESTARTS)

    def _transmitter_complaint(self) -> str:
        allowed = int(self.parameters["GUID_OPTIONS"]) & _TRANSMITTER_ARMS
        return "" if allowed else "Arm: Guided mode not armable"

    def _landing_speed(self, height: float) -> float:
        if height > self.parameters["LAND_ALT_LOW"] / 100:
            return self._usual_speed("WPNAV_SPEED_DN")
        return self.parameters["LAND_SPEED"] / 100

    def _usual_speed(self, name: str) -> float:
        return self.parameters.get(_RENAMED[name]) or self.parameters[name] / 100

    def _forget_goal(self) -> None:
        self._goal: Vector | None = None
        self._takeoff: Vector | None = None
        self._began = self.time  # the take-off, or the trajectory
        self._speed, self._climb, self._descent = map(self._usual_speed, _RENAMED)

    def _change_speed(self, kind: int, speed: float) -> bool:
        """Setting the climb puts the descent back to its parameter, and the other way round."""
        if kind <= _GROUND_SPEED:
            self._speed = speed
            return True
        if self.mode != self.GUIDED or self.airframe.sheet.buoyant:
            return False
        self._climb = speed if kind == _CLIMB else self._usual_speed("WPNAV_SPEED_UP")
        self._descent = speed if kind == _DESCENT else self._usual_speed("WPNAV_SPEED_DN")
        return True

    def _is_fenced_out(self, goal: Vector) -> bool:
        given, home = self.parameters, self._home
        fences = int(given["FENCE_TYPE"]) if given["FENCE_ENABLE"] else 0
        return bool(
            (fences & _CEILING and goal[2] - home[2] > given["FENCE_ALT_MAX"])
            or (fences & _CIRCLE and math.dist(goal[:2], home[:2]) > given["FENCE_RADIUS"])
            or (fences & _POLYGON and self.polygon_fence and not self.polygon_fence(goal))
        )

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
            return values[1] > 0 and self._change_speed(int(values[0]), values[1])
        if command == mav.MAV_CMD_BATTERY_RESET:
            self.used_mah = self.parameters["BATT_CAPACITY"] * (1 - values[1] / 100)
            self.used_wh, self.failsafe, self._low_since = 0.0, False, math.inf
            return True
        return super()._carry_out(command, values)

    def _on_setpoint(self, message: Message) -> None:
        goal = self.from_local(message.x, message.y, message.z)
        if self.mode != self.GUIDED or self._is_fenced_out(goal):  # dropped, with no reply
            return
        if self._goal is None:
            self._forget_goal()  # the speed too, and a take-off that has not finished
        self._goal, self.yaw = goal, message.yaw
        self._began = self.time

    def _follow_setpoints(self) -> None:
        airframe = self.airframe
        if self._takeoff and self.time - self._began > _SPOOL_UP:
            airframe.fly_to(self._takeoff, self._climb)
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
            (self._climb if z > 0 else self._descent) / (abs(z) or 1e-9),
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
    }  # fmt: skip

    def _transmitter_complaint(self) -> str:
        return ""

    @property
    def _restarts(self) -> bool:
        return True
