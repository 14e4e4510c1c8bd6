"""The truth: a vehicle, its battery, the docks, and whatever is wrong with them."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from dataclasses import replace

from cmdp_planner.geometry import Point
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.simulation.flight.airspace import between, share_until_a_wall
from cmdp_planner.simulation.flight.parts import (
    STILL,
    Battery,
    Flow,
    Pack,
    PointVehicle,
    Vehicle,
    WeightlessVehicle,
)
from cmdp_planner.simulation.flight.scene import Scene, Weather
from cmdp_planner.simulation.flight.signals import (
    Helm,
    Predicament,
    Published,
    Sensed,
    Truth,
    Wall,
)
from cmdp_planner.simulation.publishers import BatteryMessage

DOCK_RADIUS = 1.5  # metres within which a dock charges

_REFUSAL_DISTANCE = 4.0  # metres at which a dock that refuses keeps the vehicle
_FAILSAFE_DELAY = 3.0  # seconds without goals
_HOVERING = 0.1  # of the scene's speed; a vehicle that is slower is keeping station
_CHARGING_STRIDE, _RESTING_STRIDE = 4, 2  # periods; at 1 s, within every time-out of the nodes


class World:
    """Faults act by changing its attributes.

    Args:
        has_failsafe: the vehicle flies straight to the nearest dock once the goals have stopped.
        period: the seconds of a step.
        hurries: to save time, steps are longer on a charger and while it keeps station.
    """

    def __init__(
        self,
        scene: Scene,
        vehicle: Vehicle | None = None,
        battery: Battery | None = None,
        *,
        has_failsafe: bool = False,
        seed: int = 0,
        period: float = 1.0,
        hurries: bool = False,
    ) -> None:
        self.scene, self.has_failsafe = scene, has_failsafe
        self.vehicle = vehicle or _vehicle_of(scene)
        self.battery = battery or Pack(scene.pack_wh)
        weather = scene.site.weather if scene.site else Weather()
        self.flow = Flow(weather, random.Random(f"flow {seed}"))
        self.time = 0.0

        self.speed_factor = 1.0
        self.drain_factor = 1.0
        self.hover_factor = 1.0  # on the drain, while the vehicle keeps station
        self.charge_factor = 1.0  # below 0, the charger is off and the pack feeds the electronics
        self.charge_limit = 1.0
        self.dead_docks: set[int] = set()
        self.walls: list[Wall] = []
        # Each turns the true value into the one that is published, or into None for no message.
        self.pose_faults: list[Callable[[Point], Point | None]] = []
        self.gauge_faults: list[Callable[[float], float | None]] = []
        self.twist_faults: list[Callable[[Point], Point]] = []
        self.reports_velocity = True
        self.steered_by_hand: Point | None = None
        # How many faults give cause for an alarm now. None: nobody keeps count of them.
        self.troubles: int | None = None

        self.goal: Goal | None = None  # the last that came
        self.dock: int | None = None  # the one that it is asking for charge at
        self.is_charging = False
        self.has_hit_a_wall = False
        self.has_landed = False  # by the failsafe, at a dock

        self.period, self._hurries = period, hurries
        self._last_goal = math.inf  # when one last came; before the first, nothing is missed
        self._is_returning = self._was_pushed = self._is_refused = False
        self._dock_luck = random.Random(f"docks {seed}")
        self._dock_chances = scene.site.dock_chances if scene.site else {}
        self._first_sign: Predicament | None = None

    @property
    def position(self) -> Point:
        return self.vehicle.position

    @position.setter
    def position(self, position: Point) -> None:
        self.vehicle.position, self._was_pushed = position, True

    @property
    def charge(self) -> float:
        return self.battery.fraction

    @charge.setter
    def charge(self, fraction: float) -> None:
        self.battery.fraction = fraction

    @property
    def has_ended(self) -> bool:
        return self.charge <= 0 or self.has_landed

    def pose(self) -> Point | None:
        pose: Point | None = self.position
        for fault in self.pose_faults:
            pose = None if pose is None else fault(pose)
        return pose

    def reading(self) -> float | None:
        message = self._battery_message()
        return None if message is None else message.percentage

    def sense(self) -> Sensed:
        message, pose = self._battery_message(), self.pose()
        twist = self.vehicle.velocity
        for fault in self.twist_faults:
            twist = fault(twist)
        velocity = twist if self.reports_velocity and pose is not None else None
        return Sensed(() if message is None else (message,), pose, velocity)

    def dock_here(self) -> int | None:
        for dock, place in self.scene.docks.items():
            if math.dist(place, self.position) <= DOCK_RADIUS:
                return dock
        return None

    def fault_shows(self) -> None:
        """From now on a perfect pilot would know of the fault. Only the first call counts."""
        if self._first_sign is None:
            docks = self.scene.docks.items()
            self._first_sign = Predicament(
                self.position,
                self.vehicle.velocity,
                self.charge,
                [at for dock, at in docks if self._works(dock) and at not in self._dock_chances],
                tuple(self.walls),
                self.flow.mean,
                self.speed_factor,
                self.drain_factor,
            )

    def step(self, published: Published) -> Truth:
        stays = self.is_charging and published.charge
        seconds = self.period * self._stride(published.goal, on_charger=stays)
        self.time += seconds
        pushed_to, self._was_pushed = self.position if self._was_pushed else None, False
        self._hear(published.goal)
        helm, target, speed = self._course()
        if stays and math.dist(target, self.position) <= DOCK_RADIUS and self.scene.site:
            self.vehicle.velocity, watts = STILL, self.scene.idle_power  # the dock holds it
        else:
            watts = self._move(seconds, target, speed * self.speed_factor)
        here = self.dock_here()
        self.dock = here if published.charge and not self._is_returning else None
        self.has_landed = self._is_returning and here is not None
        self.is_charging = self.dock is not None and self.dock not in self.dead_docks
        self._pay(seconds, watts)
        return Truth(
            self.time,
            self.position,
            self.charge,
            self.scene,
            helm if pushed_to is None else Helm.PUSH,
            here is not None and self._works(here),
            self.troubles == 0,
            self._first_sign,
            pushed_to,
        )

    def _stride(self, goal: Goal | None, *, on_charger: bool) -> int:
        """In periods."""
        if not self._hurries:
            return 1
        if on_charger:
            return _CHARGING_STRIDE
        is_at_rest = math.hypot(*self.vehicle.velocity) < _HOVERING * self.scene.speed
        is_there = goal is not None and math.dist(goal.position, self.position) < DOCK_RADIUS
        return _RESTING_STRIDE if is_at_rest and is_there and self.steered_by_hand is None else 1

    def _battery_message(self) -> BatteryMessage | None:
        message = self.battery.message()
        if message is None or not self.gauge_faults:
            return message
        reading: float | None = message.percentage
        for fault in self.gauge_faults:
            reading = None if reading is None else fault(reading)
        if reading is None:
            return None
        reading = min(max(reading, 0.0), 1.0)
        return replace(message, percentage=reading, charge=reading * message.capacity)

    def _works(self, dock: int) -> bool:
        place = self.scene.docks[dock]
        return dock not in self.dead_docks and share_until_a_wall(self.walls, place, place) == 1

    def _hear(self, goal: Goal | None) -> None:
        if goal is None:
            silence = self.time - self._last_goal
            self._is_returning |= self.has_failsafe and silence >= _FAILSAFE_DELAY
            return
        if self.goal is None or goal.position != self.goal.position:  # each try is a new draw
            chance = self._dock_chances.get(goal.position, 1.0)
            is_outside = math.dist(goal.position, self.position) > _REFUSAL_DISTANCE
            self._is_refused = chance < 1 and is_outside and self._dock_luck.random() >= chance
        self.goal, self._last_goal = goal, self.time

    def _course(self) -> tuple[Helm, Point, float]:
        here, speed = self.position, self.scene.speed
        if self._is_returning:
            nearest = min(self.scene.docks.values(), key=lambda place: math.dist(place, here))
            return Helm.FAILSAFE, nearest, speed
        if self.steered_by_hand is not None:
            return Helm.PILOT, self.steered_by_hand, speed
        if self.goal is None:
            return Helm.GOALS, here, speed
        target = self.goal.position
        if self._is_refused:
            target = between(target, here, _REFUSAL_DISTANCE / (math.dist(target, here) or 1.0))
        return Helm.GOALS, target, self.goal.speed

    def _move(self, seconds: float, target: Point, speed: float) -> float:
        """Returns the watts that it took."""
        vehicle, start = self.vehicle, self.position
        watts = vehicle.fly(seconds, target, speed, self.flow.after(seconds))
        if self.walls and start != vehicle.position:
            share = share_until_a_wall(self.walls, start, vehicle.position)
            if share < 1:
                vehicle.position, vehicle.velocity = between(start, vehicle.position, share), STILL
                self.has_hit_a_wall = True
        hovers = math.hypot(*vehicle.velocity) < _HOVERING * self.scene.speed
        return watts * self.hover_factor if hovers else watts

    def _pay(self, seconds: float, watts: float) -> None:
        scene = self.scene
        if self.is_charging:
            room = max(self.charge_limit - self.charge, 0.0) * scene.pack_wh * 3600 / seconds
            watts = min(scene.charge_power * self.charge_factor, room)
        else:
            watts *= -self.drain_factor
        self.battery.exchange(seconds, watts, on_charger=self.is_charging)


def _vehicle_of(scene: Scene) -> Vehicle:
    start = scene.places[scene.model.initial or 0]
    if scene.site is None:
        return WeightlessVehicle(start, scene.power, scene.idle_power)
    return PointVehicle(start, scene.site.body)
