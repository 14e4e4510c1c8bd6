"""From a goal and a speed to the setpoints that each autopilot flies well.

ArduSub, and ArduCopter with bit 64 of `GUID_OPTIONS`, start their trajectory anew at each setpoint.
They therefore get each goal once, and again only after 4 s without headway. PX4 can enter OFFBOARD
only under a stream of setpoints, so one for the present position continues during a takeover.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cmdp_planner.autopilots.area import OperatingArea
from cmdp_planner.autopilots.commands import Commands, PendingCommand
from cmdp_planner.autopilots.dialects import Dialect
from cmdp_planner.autopilots.frames import MapFrame, swap_axes, swap_yaw
from cmdp_planner.autopilots.protocol import Message, Vector, mav
from cmdp_planner.autopilots.telemetry import Telemetry

_POSITION_AND_YAW = 0x9F8  # a type mask names what to ignore
_WITH_VELOCITY = 0x9C0
_STILL: Vector = (0.0, 0.0, 0.0)

_SAME_PLACE = 0.1  # metres
_SAME_YAW = 0.1  # radians
_ARRIVED = 0.5  # metres
_PATIENCE = 4.0  # seconds without headway, after which a setpoint is taken to be lost
_HARMLESS_REPEAT = 0.5  # seconds
_CLIMB_SPEED, _DESCENT_SPEED = 2, 3  # SPEED_TYPE
_PUTS_BACK = {_CLIMB_SPEED: _DESCENT_SPEED, _DESCENT_SPEED: _CLIMB_SPEED}
_SPEED_NAMES = {
    mav.SPEED_TYPE_GROUNDSPEED: "the speed",
    _CLIMB_SPEED: "the speed of climb",
    _DESCENT_SPEED: "the speed of descent",
}

_STREAM_PERIOD = 0.09  # seconds
_ACCELERATION, _BRAKING = 3.0, 2.0  # m/s², unless the map counts on more
_CLIMB, _DESCENT = 2.5, 1.5  # m/s, likewise
_LEASH, _LAG = 2.0, 0.3  # the metres, and seconds of travel, by which the point may lead
_PRESSED_DOWN = 0.5  # metres; PX4 takes off for any setpoint that is above it


class Target(NamedTuple):
    position: Vector  # in the map
    yaw: float  # anticlockwise of east
    speed: float  # m/s; 0 leaves it to the autopilot


def _setpoint(telemetry: Telemetry, local: Vector, velocity: Vector | None, yaw: float) -> Message:
    return mav.MAVLink_set_position_target_local_ned_message(
        int(telemetry.uptime * 1000) & 0xFFFFFFFF,
        *telemetry.address,
        mav.MAV_FRAME_LOCAL_NED,
        _POSITION_AND_YAW if velocity is None else _WITH_VELOCITY,
        *local,
        *(velocity or _STILL),
        *_STILL,
        swap_yaw(yaw),
        0.0,
    )


class GoalSteering:
    """ArduPilot shapes its own way to a goal, and may begin again at each setpoint."""

    def __init__(
        self,
        dialect: Dialect,
        telemetry: Telemetry,
        frame: MapFrame,
        area: OperatingArea,
        commands: Commands,
    ) -> None:
        self._dialect, self._telemetry, self._commands = dialect, telemetry, commands
        self.frame, self.area = frame, area
        self.problem = self._failed = ""
        self.idle()

    def idle(self) -> None:
        """It forgets the goal and the speeds whenever it leaves GUIDED."""
        self._sent: tuple[Vector, float] | None = None
        self._sent_at = self._headway_at = self._speed_at = -math.inf
        self._speeds: dict[int, float] = {}  # as last commanded
        self._speed_command: PendingCommand | None = None

    def steer(self, now: float, target: Target) -> list[Message]:
        telemetry, local = self._telemetry, self.frame.to_local(target.position)
        if self._sent is not None and now > self._sent_at:  # a speed before it would be lost
            self._set_speeds(now, self._wanted_speeds(target, telemetry.position[2] - local[2]))
        way = np.subtract(local, telemetry.position)
        distance, speed = float(np.linalg.norm(way)), math.hypot(*telemetry.velocity)
        closing = float(way @ telemetry.velocity) / max(distance, _ARRIVED)
        if distance < _ARRIVED or closing > max(0.9 * speed, 0.1 * min(target.speed or 1, 1)):
            self._headway_at = now
        restarts = self._dialect.restarts_trajectory(telemetry.parameters)
        if (
            self._sent is None
            or math.dist(local, self._sent[0]) > _SAME_PLACE
            or abs(math.remainder(target.yaw - self._sent[1], math.tau)) > _SAME_YAW
            or now - max(self._sent_at, self._headway_at) >= _PATIENCE
            or (not restarts and now - self._sent_at >= _HARMLESS_REPEAT)
        ):
            self._sent, self._sent_at = (local, target.yaw), now
            return [_setpoint(telemetry, local, None, target.yaw)]
        return []

    def _wanted_speeds(self, target: Target, rise: float) -> dict[int, float]:
        """By SPEED_TYPE. Setting the climb puts the descent back, and the other way round."""
        if not target.speed:
            return {}
        wanted = {mav.SPEED_TYPE_GROUNDSPEED: target.speed}
        if abs(rise) > _ARRIVED and self._dialect.flies:  # ArduSub refuses both
            names, fastest = self._dialect.speeds, self.area.speeds
            kind, name, maps = (
                (_CLIMB_SPEED, names.climb, fastest.climb)
                if rise > 0
                else (_DESCENT_SPEED, names.descent, fastest.descent)
            )
            usual = self._telemetry.parameters.get(name, 0.0)
            speed = min(target.speed, max(maps, usual))
            if speed and (speed != usual or kind in self._speeds):
                wanted[kind] = speed
        return wanted

    def _set_speeds(self, now: float, wanted: dict[int, float]) -> None:
        """One at a time, since their acknowledgements look alike."""
        last = self._speed_command
        if last and last.failure:
            self.problem, self._failed = last.failure, last.what
        elif last and last.accepted and last.what == self._failed:
            self.problem = ""
        elif last and not last.accepted:
            kind = int(last.parameters[0])
            wanted = {kind: wanted[kind]} if kind in wanted else {}
        # Repeated even if accepted: had the first setpoint been lost, the speeds went with it.
        early = last is not None and last.accepted and self._speed_at < self._sent_at
        if (self.problem or early) and now - self._speed_at >= 2 * _PATIENCE:
            self._speeds = dict.fromkeys(self._speeds, 0.0)
        for kind, speed in wanted.items():
            if speed != self._speeds.get(kind):
                self._speeds.pop(_PUTS_BACK.get(kind, kind), None)
                self._speeds[kind], self._speed_at = speed, now
                self._speed_command = self._commands.start(
                    _SPEED_NAMES[kind], mav.MAV_CMD_DO_CHANGE_SPEED, kind, speed, -1
                )
                return


class TrackSteering:
    """PX4 flies flat out at a bare position. So it gets a point that moves, and its velocity."""

    problem = ""

    def __init__(self, telemetry: Telemetry, frame: MapFrame, area: OperatingArea) -> None:
        self._telemetry, self.frame, self.area = telemetry, frame, area
        self._sent_at = -math.inf
        self._point = self._velocity = np.zeros(3)
        self._uptime: float | None = None  # its own clock moves the point, at any simulated speed

    def idle(self) -> None:
        self._uptime = None

    def stand_by(self, now: float) -> list[Message]:
        """OFFBOARD can be selected only under a stream, which does nothing in any other mode."""
        self.idle()
        if not self._is_due(now):
            return []
        telemetry = self._telemetry
        north, east, down = telemetry.position
        grounded = telemetry.on_ground or not telemetry.armed
        local = (north, east, down + _PRESSED_DOWN if grounded else down)
        return [_setpoint(telemetry, local, _STILL, swap_yaw(telemetry.attitude[2]))]

    def steer(self, now: float, target: Target) -> list[Message]:
        if not self._is_due(now):
            return []
        telemetry = self._telemetry
        here = np.array(self.frame.to_map(telemetry.position))
        if self._uptime is None:
            self._point, self._velocity = here, np.array(swap_axes(telemetry.velocity))
        else:
            self._advance(min(max(telemetry.uptime - self._uptime, 0.0), 1.0), target)
        self._uptime = telemetry.uptime
        lead, leash = self._point - here, _LEASH + _LAG * math.hypot(*telemetry.velocity)
        self._point = here + lead * leash / max(float(np.linalg.norm(lead)), leash)
        (x, y, z), (east, north, up) = self._point.tolist(), self._velocity.tolist()
        local = self.frame.to_local((x, y, z))
        return [_setpoint(telemetry, local, swap_axes((east, north, up)), target.yaw)]

    def _is_due(self, now: float) -> bool:
        due = now - self._sent_at >= _STREAM_PERIOD
        self._sent_at = now if due else self._sent_at
        return due

    def _advance(self, seconds: float, target: Target) -> None:
        way = target.position - self._point
        distance = max(float(np.linalg.norm(way)), 1e-6)
        slope = float(way[2]) / distance
        given, area = self._telemetry.parameters, self.area
        if slope > 0:
            vertical = min(max(_CLIMB, area.speeds.climb), given.get("MPC_Z_VEL_MAX_UP", math.inf))
        else:
            vertical = max(_DESCENT, area.speeds.descent)
            vertical = min(vertical, given.get("MPC_Z_VEL_MAX_DN", math.inf))
        speed = min(
            target.speed or given.get("MPC_XY_CRUISE", 5.0),
            vertical / max(abs(slope), 1e-6),
            math.sqrt(2 * max(_BRAKING, area.acceleration) * distance),
            distance / max(seconds, 0.7),
        )
        change = way * speed / distance - self._velocity
        size = max(float(np.linalg.norm(change)), 1e-6)
        most = max(_ACCELERATION, area.acceleration) * seconds
        self._velocity = self._velocity + change * min(1.0, most / size)
        self._point = self._point + self._velocity * seconds
