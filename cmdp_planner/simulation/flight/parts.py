"""The vehicle and the battery: what a world asks of each, and the ones that it has by default."""

from __future__ import annotations

import math
import random
from enum import Enum
from typing import Protocol

from cmdp_planner.geometry import Point
from cmdp_planner.simulation import publishers
from cmdp_planner.simulation.flight.scene import Body, Weather
from cmdp_planner.simulation.publishers import BatteryMessage
from cmdp_planner.simulation.waypoint_controller import WaypointController

STILL = (0.0, 0.0, 0.0)

_PERIOD = 0.5  # seconds, of the controller
_APPROACH_TIME = 1.5
_BUFFETING = 0.3  # the share of a change in the flow that the vehicle is carried along by
_VOLTS = 15.0


class Vehicle(Protocol):
    """The world sets both attributes when something stops, holds or pushes the vehicle."""

    position: Point
    velocity: Point

    def fly(self, seconds: float, goal: Point, speed: float, flow: tuple[float, float]) -> float:
        """Steer for the goal at this speed over the ground, and return the mean watts drawn."""


class Battery(Protocol):
    fraction: float  # the true share of the pack; the world sets it when packs are swapped

    def exchange(self, seconds: float, watts: float, *, on_charger: bool) -> None:
        """Positive watts go into the pack."""

    def message(self) -> BatteryMessage | None:
        """What its driver sends now. Faults of the gauge change `percentage`, from 0 to 1."""


class WeightlessVehicle:
    """It is at its speed at once, stops dead, and feels no flow."""

    def __init__(self, position: Point, power: float, idle_power: float) -> None:
        self.position, self.velocity = position, STILL
        self._power, self._idle_power = power, idle_power

    def fly(self, seconds: float, goal: Point, speed: float, flow: tuple[float, float]) -> float:  # noqa: ARG002
        (x, y, z), left, reach = self.position, math.dist(self.position, goal), speed * seconds
        self.velocity = u, v, w = WaypointController(seconds, seconds).velocity(
            self.position, goal, speed
        )
        self.position = (
            goal if left <= reach else (x + u * seconds, y + v * seconds, z + w * seconds)
        )
        under_way = min(left / reach, 1.0) if reach else float(left > 0)  # or trying to be
        return self._idle_power + under_way * (self._power - self._idle_power)


class PointVehicle:
    """A point with inertia. It overshoots, cuts corners, and is blown off by too strong a flow."""

    def __init__(self, position: Point, body: Body) -> None:
        self.position, self.velocity = position, STILL
        self._body = body
        self._controller = WaypointController(_APPROACH_TIME, _PERIOD, body.acceleration)
        self._flow: tuple[float, float] | None = None

    def fly(self, seconds: float, goal: Point, speed: float, flow: tuple[float, float]) -> float:
        body, (east, north), (u, v, w) = self._body, flow, self.velocity
        before, self._flow = self._flow or flow, flow
        u, v = u + _BUFFETING * (east - before[0]), v + _BUFFETING * (north - before[1])
        periods = math.ceil(seconds / _PERIOD)
        step, watts = seconds / periods, 0.0
        for _ in range(periods):
            x, y, z = here = self.position
            pace = min(speed, self._fastest_toward(goal, flow))
            au, av, aw = self._controller.acceleration(here, (u, v, w), goal, pace)
            new_u, new_v, new_w = u + au * step, v + av * step, w + aw * step
            airspeed = math.hypot(new_u - east, new_v - north, new_w)
            if airspeed > body.top_speed:
                share, airspeed = body.top_speed / airspeed, body.top_speed
                new_u, new_v = east + share * (new_u - east), north + share * (new_v - north)
            half = step / 2
            self.position = x + (u + new_u) * half, y + (v + new_v) * half, z + (w + new_w) * half
            u, v, w = new_u, new_v, new_w
            watts += body.power(airspeed, w, math.hypot(au, av))
        self.velocity = u, v, w
        return watts / periods

    def _fastest_toward(self, goal: Point, flow: tuple[float, float]) -> float:
        """Over the ground. Like an autopilot, it slows down rather than leave the line."""
        (x, y, z), body = self.position, self._body
        length = math.dist(self.position, goal)
        if not length:
            return 0.0
        along = (flow[0] * (goal[0] - x) + flow[1] * (goal[1] - y)) / length
        spare = body.top_speed**2 - flow[0] ** 2 - flow[1] ** 2 + along**2
        steepness = abs(goal[2] - z) / length
        fastest = max(along + math.sqrt(max(spare, 0.0)), 0.0)
        return min(fastest, body.vertical_speed / steepness) if steepness else fastest


class Flow:
    """A mean that is within the forecast's error, and gusts that fade exponentially."""

    def __init__(self, weather: Weather, rng: random.Random) -> None:
        angle, error = rng.uniform(0, math.tau), weather.error * math.sqrt(rng.random())
        east, north = weather.forecast
        self.mean = east + error * math.cos(angle), north + error * math.sin(angle)
        self._weather, self._rng, self._gust = weather, rng, (0.0, 0.0)

    def after(self, seconds: float) -> tuple[float, float]:
        if self._weather.gust:
            memory = math.exp(-seconds / self._weather.gust_seconds)
            news, gauss = self._weather.gust * math.sqrt(1 - memory**2), self._rng.gauss
            self._gust = (
                memory * self._gust[0] + gauss(0, news),
                memory * self._gust[1] + gauss(0, news),
            )
        return self.mean[0] + self._gust[0], self.mean[1] + self._gust[1]


class Driver(Enum):
    """What a battery's driver makes of `current` and `power_supply_status`."""

    TRUTHFUL = "a true current and a true status"
    ALWAYS_DISCHARGING = "a true current, and always DISCHARGING, as MAVROS"
    REVERSED_CURRENT = "a current that is positive on discharge, as Gazebo"
    NO_STATUS = "a true current and no status, as the Create 3 simulator"
    ZERO_CURRENT = "a current of 0 and no status"
    UNMEASURED = "a current of NaN and no status"


class Pack:
    def __init__(self, energy_wh: float, driver: Driver = Driver.UNMEASURED) -> None:
        self.fraction, self.driver = 1.0, driver
        self._joules, self._watts, self._on_charger = energy_wh * 3600, 0.0, False

    def exchange(self, seconds: float, watts: float, *, on_charger: bool) -> None:
        self.fraction += watts * seconds / self._joules
        self._watts, self._on_charger = watts, on_charger

    def message(self) -> BatteryMessage:
        current, status = self._watts / _VOLTS, publishers.UNKNOWN
        match self.driver:
            case Driver.TRUTHFUL:
                status = self._status()
            case Driver.ALWAYS_DISCHARGING:
                status = publishers.DISCHARGING
            case Driver.REVERSED_CURRENT:
                current = -current
                status = publishers.CHARGING if self._on_charger else publishers.DISCHARGING
            case Driver.ZERO_CURRENT:
                current = 0.0
            case Driver.UNMEASURED:
                current = math.nan
        return BatteryMessage(self.fraction, _VOLTS, current, power_supply_status=status)

    def _status(self) -> int:
        if not self._on_charger:
            return publishers.DISCHARGING
        if self._watts > 1e-6:
            return publishers.CHARGING
        return publishers.FULL if self.fraction > 0.99 else publishers.NOT_CHARGING
