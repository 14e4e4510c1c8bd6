"""The thrust with which the MuJoCo vehicle follows the waypoint controller."""

from __future__ import annotations

import math

from cmdp_planner.simulation.physics.datasheet import Datasheet
from cmdp_planner.simulation.waypoint_controller import WaypointController

Vector = tuple[float, float, float]

_FLOW_GAIN = 0.5  # share of each period's flow measurement that enters the estimate
_VELOCITY_PERIODS = 1.5  # in which a velocity error is removed
_POSITION_PERIODS = 4.0  # in which a small position error is removed


class ThrustLoop:
    """Turns position and velocity into thrust, once a period.

    Nobody tells it the flow. It infers the drag from its last thrust and the acceleration that
    followed, and from the drag the flow. Plain floats, because this runs millions of times.
    """

    def __init__(self, sheet: Datasheet) -> None:
        self._sheet = sheet
        self._controller = WaypointController(
            _POSITION_PERIODS * sheet.period, _VELOCITY_PERIODS * sheet.period, sheet.acceleration
        )
        self._drag, self._weight = sheet.drag, sheet.weight
        self._flow = (0.0, 0.0)
        self._last: tuple[float, float, float, float] | None = None  # thrust and velocity, x and y

    def rest(self) -> None:
        """The vehicle is held, so its next motion says nothing about its last thrust."""
        self._last = None

    def thrust(self, position: Vector, velocity: Vector, goal: Vector, speed: float) -> Vector:
        """The force that takes the vehicle toward `goal` at `speed` over the ground."""
        sheet = self._sheet
        vx, vy, vz = velocity
        flow_x, flow_y = self._estimate_flow(vx, vy)
        ax, ay, az = self._controller.acceleration(position, velocity, goal, speed)

        # Drag is met at the velocity that the vehicle should have halfway through the period.
        half = sheet.period / 2
        rx, ry, rz = vx + ax * half - flow_x, vy + ay * half - flow_y, vz + az * half
        drag, mass = self._drag * math.hypot(rx, ry, rz), sheet.mass
        fx, fy, fz = mass * ax + drag * rx, mass * ay + drag * ry, mass * az + drag * rz

        # Height comes first: a vehicle short of thrust is blown off course, and does not sink.
        fz = max(-sheet.max_thrust, min(sheet.max_thrust, fz + self._weight))
        spare, asked = math.sqrt(sheet.max_thrust**2 - fz**2), math.hypot(fx, fy)
        if asked > spare:
            fx, fy = fx * spare / asked, fy * spare / asked
        self._last = (fx, fy, vx, vy)
        return fx, fy, fz

    def _estimate_flow(self, vx: float, vy: float) -> tuple[float, float]:
        if self._last is not None:
            fx, fy, old_vx, old_vy = self._last
            inertia = self._sheet.mass / self._sheet.period
            drag_x, drag_y = fx - inertia * (vx - old_vx), fy - inertia * (vy - old_vy)
            scale = math.sqrt(self._drag * math.hypot(drag_x, drag_y)) or 1.0
            x, y = self._flow
            self._flow = (
                x + _FLOW_GAIN * ((vx + old_vx) / 2 - drag_x / scale - x),
                y + _FLOW_GAIN * ((vy + old_vy) / 2 - drag_y / scale - y),
            )
        return self._flow
