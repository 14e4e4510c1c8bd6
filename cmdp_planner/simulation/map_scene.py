"""The scene of a user's map: a world in which all is as the map says."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from cmdp_planner.errors import MapError
from cmdp_planner.execution.battery.readings import BatterySettings
from cmdp_planner.mission import Mission
from cmdp_planner.model import Model
from cmdp_planner.simulation.flight.airspace import Airspace, Circle, Polygon, Shape
from cmdp_planner.simulation.flight.loop import Script
from cmdp_planner.simulation.flight.scene import Body, Scene, SiteTruth, Stop, Weather
from cmdp_planner.simulation.flight.world import World
from cmdp_planner.site import Site, site_of
from cmdp_planner.site.ground import Ground
from cmdp_planner.site.zones import Zone
from cmdp_planner.vehicle.motion import power

_PACK_WH = 100.0  # where the map gives none
_CHARGE_SECONDS = 600.0  # from empty to full, where the map gives no charger
_SHARE_OF_BOUND = 0.9  # that is drawn by the move with the tightest bound
_MOST_MOVES = 2000  # that are looked at to find it


@dataclass(frozen=True, eq=False)
class _MissionScene(Scene):
    """Its waypoints are the mission's, which need not be the map's targets."""

    stops: Sequence[Sequence[Stop]] = ()

    @property
    def waypoints(self) -> Sequence[Sequence[Stop]]:
        return self.stops


def scene_of_map(
    model: Model, mission: Mission, battery: BatterySettings, default_speed: float
) -> Scene:
    """`default_speed` is the adapter's, for the moves that have none."""
    if model.initial is None or model.positions is None:
        raise MapError("the vehicle needs a place to start; set `initial`, and give it a position")
    pack, site = model.pack, site_of(model)
    pack_wh = pack.energy_wh if pack else _PACK_WH
    scene = _MissionScene(
        model,
        mission.objective,
        pack_wh,
        battery.reserve,
        battery.full,
        in_any_order=mission.listed is not None,
        charge_power=(pack and pack.charge_power) or pack_wh * 3600 / _CHARGE_SECONDS,
    )
    dwells = {} if site is None else dict(enumerate(place.dwell for place in site.places))
    stops = [
        [Stop(scene.places[state], dwells.get(state, 0.0)) for state in states.tolist()]
        for states in mission.targets
    ]
    if site is None:
        speed, watts = _tightest_move(scene, mission.capacity, default_speed)
        return replace(scene, stops=stops, speed=speed, power=watts, idle_power=watts)
    (speed, watts), truth = site.conditions.cruise(), _truth_of(site, stops)
    idle = truth.body.power(0.0)
    return replace(scene, stops=stops, speed=speed, power=watts, idle_power=idle, site=truth)


def follow_the_forecast(world: World) -> Script:
    """The mean flow changes as the site's does from place to place, and keeps its error."""
    last = np.zeros(2)
    while (site := site_of(world.scene.model)) is not None:
        here = site.flow.at(np.array(world.position))
        if np.isfinite(here).all():
            east, north = (world.flow.mean + (here - last)).tolist()
            world.flow.mean, last = (east, north), here
        yield


def _tightest_move(scene: Scene, capacity: int, default_speed: float) -> tuple[float, float]:
    """Its speed, and a steady power at which it drains a little less than its bound."""
    model, places = scene.model, scene.places
    unit_joules = scene.pack_wh * 3600 * (scene.full - scene.reserve) / capacity
    stride, moves = 1 + len(model.consumption) // _MOST_MOVES, []
    for state in range(0, model.num_states, stride):
        for action in model.actions(state):
            speed = math.nan if model.speed is None else float(model.speed[action])
            speed = speed if speed > 0 else default_speed
            seconds = math.dist(places[state], places[model.aim_of(action)]) / speed
            if seconds > 0 and model.consumption[action]:
                moves.append((int(model.consumption[action]) * unit_joules / seconds, speed))
    if not moves:
        raise MapError("no move of this map leads from one position to another")
    watts, speed = min(moves)
    return speed, _SHARE_OF_BOUND * watts


def _truth_of(site: Site, stops: Sequence[Sequence[Stop]]) -> SiteTruth:
    conditions, vehicle = site.conditions, site.conditions.vehicle

    def level_power(speed: float) -> float:
        return float(power(vehicle, speed, 0.0, conditions.payload_kg))

    climb = vehicle.assumed_climb
    body = Body(
        level_power,
        vehicle.top_speed,
        vehicle.assumed_acceleration,
        max(climb.speed, vehicle.assumed_descent.speed),
        (climb.power - float(power(vehicle, climb.speed))) / climb.speed,
    )
    fences = [_shape_of(zone) for zone in site.zones if zone.is_fence]
    airspace = Airspace(
        [_shape_of(zone) for zone in site.zones if not zone.is_fence],
        _Overlap(fences) if fences else None,
        surface=0.0 if site.outward < 0 else math.inf,
        terrain=None if site.ground is None else partial(_known_height, site.ground),
    )
    # The forecast is added by `follow_the_forecast`, since it may differ from place to place.
    weather = Weather((0.0, 0.0), conditions.flow_error, conditions.gust, conditions.gust_seconds)
    chances = {place.position: place.chance for place in site.places if place.chance < 1}
    return SiteTruth(body, stops, site.travel_z, airspace, weather, chances)


def _known_height(ground: Ground, x: float, y: float) -> float:
    height = float(ground.height(np.array([x, y])))
    return height if math.isfinite(height) else -math.inf


def _shape_of(zone: Zone) -> Shape:
    rings = [[(x, y) for x, y in ring.tolist()] for ring in zone.rings]
    if zone.radius:
        return Circle(rings[0][0], zone.radius)
    return _Rings([Polygon(ring) for ring in rings])


class _Rings(NamedTuple):
    """An outline and its holes. A point is inside if an odd number of them hold it."""

    rings: Sequence[Shape]

    def depth(self, x: float, y: float) -> float:
        depths = [ring.depth(x, y) for ring in self.rings]
        nearest = min(map(abs, depths))
        return nearest if sum(depth > 0 for depth in depths) % 2 else -nearest

    def circles(self) -> Sequence[Circle]:
        return [circle for ring in self.rings for circle in ring.circles()]


class _Overlap(_Rings):
    """What is inside them all."""

    def depth(self, x: float, y: float) -> float:
        return min(ring.depth(x, y) for ring in self.rings)
