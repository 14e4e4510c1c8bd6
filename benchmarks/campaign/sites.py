"""Random sites, each with the truth that it was written from."""

from __future__ import annotations

import math
import random
import tempfile
import warnings
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cmdp_planner import MapError, Model, from_dict, least_capacity
from cmdp_planner.geometry import Point
from cmdp_planner.simulation.flight.airspace import Airspace, Circle, Polygon, Shape
from cmdp_planner.simulation.flight.scene import Body, Scene, SiteTruth, Stop, Weather

_FULL = 0.95
_LEAST_ENDURANCE = 200.0  # seconds
_SEABED, _SHOAL = -40.0, -4.0  # heights


class _Medium(NamedTuple):
    """The range of each figure, in air or in water."""

    is_water: bool
    top_speed: tuple[float, float]
    acceleration: tuple[float, float]
    vertical_speed: tuple[float, float]
    idle_power: tuple[float, float]
    dip: tuple[float, float]  # a rotor takes less at some speed than in hover
    drag: tuple[float, float]  # at the top speed, as a share of the idle power
    travel_height: tuple[float, float]
    clearance: float
    extent: float  # metres across the site


_AIR = _Medium(
    False, (10, 16), (2, 4), (2.5, 4), (180, 260), (0, 0.3), (0.3, 0.8), (20, 40), 8, 700
)
_WATER = _Medium(
    True, (1.8, 2.5), (0.4, 0.8), (0.6, 1), (30, 50), (0, 0), (2, 4), (-14, -9), 4, 140
)


def random_site(rng: random.Random) -> Scene:
    """A drone's or a submarine's, with a pack from barely enough to ample."""
    medium = _WATER if rng.random() < 0.2 else _AIR
    while True:
        try:
            return _Draft(medium, rng).scene()
        except (MapError, UserWarning):
            continue


class _Draft:
    """The truth is drawn first, and the site's file is written from it."""

    def __init__(self, medium: _Medium, rng: random.Random) -> None:
        self._medium, self._rng = medium, rng
        self._height = round(rng.uniform(*medium.travel_height))
        self._body = self._random_body()
        self._weather = self._random_weather()
        self._objective = rng.choice(["reach", "sequence", "sequence", "sequence", "patrol"])
        self._reserve = rng.choice([0.1, 0.15, 0.25])
        self._charge_seconds = rng.uniform(250, 400)
        self._charge = "needed" if round(self._charge_seconds) % 3 == 0 else "full"

        self._airspace, self._taken = Airspace(), list[Point]()
        self._docks = [self._a_place(self._dock_height()) for _ in range(rng.choice([1, 1, 2, 3]))]
        self._chances = {dock: 0.6 for dock in self._docks[1:] if rng.random() < 0.5}
        self._stops = [self._a_stop() for _ in range(rng.randint(1, 3))]
        self._airspace = self._random_airspace()
        self._moved = self._a_stop().position

    def scene(self) -> Scene:
        ample = 3 * self._body.power(self._body.top_speed) * self._extent_seconds() / 3600
        model = self._compiled(ample / (_FULL - self._reserve), self._stops)
        least = least_capacity(model, self._objective)
        if least is None:
            raise MapError("no pack is enough")
        usable = ample * least / model.capacity * self._rng.choice([1.08, 1.2, 1.5, 2.0])
        shortest = _LEAST_ENDURANCE * self._body.power(self._cruise) / 3600
        pack_wh = max(usable / (_FULL - self._reserve), shortest)
        moved = [*self._stops[:-1], self._stops[-1]._replace(position=self._moved)]

        @cache
        def edited() -> Scene:
            try:
                return self._scene(pack_wh, moved)
            except (MapError, UserWarning):  # the operator undoes an edit that does not load
                return replace(scene)

        scene = replace(self._scene(pack_wh, self._stops), edited=edited)
        if scene.plan.required_level(scene.model.initial or 0, 0) is None:
            raise MapError("the mission is impossible")
        return scene

    @property
    def _cruise(self) -> float:
        return 0.7 * self._body.top_speed

    def _extent_seconds(self) -> float:
        return self._medium.extent / self._cruise + 100

    def _scene(self, pack_wh: float, stops: list[Stop]) -> Scene:
        waypoints = [stops] if self._objective == "reach" else [[stop] for stop in stops]
        return Scene(
            self._compiled(pack_wh, stops),
            self._objective,
            pack_wh,
            self._reserve,
            _FULL,
            power=self._body.power(self._cruise),
            idle_power=self._body.power(0),
            charge_power=pack_wh * 3600 / self._charge_seconds,
            speed=self._cruise,
            site=SiteTruth(
                self._body, waypoints, self._height, self._airspace, self._weather, self._chances
            ),
        )

    # The truth.

    def _random_body(self) -> Body:
        medium, uniform = self._medium, self._rng.uniform
        top, idle = round(uniform(*medium.top_speed), 1), uniform(*medium.idle_power)
        dip, drag = uniform(*medium.dip), uniform(*medium.drag)
        vertical = uniform(*medium.vertical_speed)
        return Body(
            lambda speed: idle * (1 - dip * speed / top + drag * (speed / top) ** 3),
            top,
            uniform(*medium.acceleration),
            vertical,
            climb_power=uniform(0.1, 0.3) * idle / vertical,
        )

    def _random_weather(self) -> Weather:
        rng, top = self._rng, self._body.top_speed
        if rng.random() < 0.2:
            return Weather()
        speed, angle = rng.uniform(0, 0.3) * top, rng.uniform(0, math.tau)
        return Weather(
            (speed * math.cos(angle), speed * math.sin(angle)),
            error=rng.uniform(0.02, 0.08) * top,
            gust=rng.choice([0, 0.03, 0.06]) * top,
        )

    def _dock_height(self) -> float:
        return self._rng.choice([0, -5, self._height] if self._medium.is_water else [0, 0, 12])

    def _a_stop(self) -> Stop:
        height = self._height * self._rng.choice([1, 1, 0.5, 1.6])
        return Stop(self._a_place(height), self._rng.choice([0, 0, 20, 60, 150]))

    def _a_place(self, height: float) -> Point:
        extent, room = self._medium.extent, 1.5 * self._medium.clearance
        for _ in range(200):
            x, y = (round(self._rng.uniform(0, side)) for side in (extent, 0.7 * extent))
            is_apart = all(math.dist((x, y), at[:2]) > extent / 6 for at in self._taken)
            if is_apart and self._airspace.intrusion((x, y, self._height)) < -room:
                self._taken.append((x, y, height))
                return float(x), float(y), float(height)
        raise MapError("the site is full")

    def _random_airspace(self) -> Airspace:
        rng, medium = self._rng, self._medium
        zones = [zone for _ in range(rng.choice([0, 1, 2, 3, 4])) if (zone := self._a_zone())]
        fence = self._a_fence() if rng.random() < 0.4 else None
        if not medium.is_water:
            return Airspace(zones, fence, ground=0.0)
        shoal = self._a_zone(is_round=True) if rng.random() < 0.6 else None
        return Airspace(zones, fence, _SEABED, [(shoal, _SHOAL)] if shoal else [], surface=0.0)

    def _a_zone(self, *, is_round: bool = False) -> Shape | None:
        """In the way between two places, and clear of all."""
        rng, extent = self._rng, self._medium.extent
        for _ in range(20):
            (ax, ay, _), (bx, by, _) = rng.sample(self._taken, 2)
            share, size = rng.uniform(0.3, 0.7), rng.uniform(0.06, 0.14) * extent
            x = ax + share * (bx - ax) + rng.uniform(-size, size)
            y = ay + share * (by - ay) + rng.uniform(-size, size)
            zone: Shape = Circle((x, y), size)
            if not is_round and rng.random() < 0.65:
                zone = self._a_polygon(x, y, size)
            if all(zone.depth(*at[:2]) < -3 * self._medium.clearance for at in self._taken):
                return zone
        return None

    def _a_polygon(self, x: float, y: float, size: float) -> Polygon:
        """A long box, or an L."""
        box = [(-1.5, -0.4), (1.5, -0.4), (1.5, 0.4), (-1.5, 0.4)]
        bent = [(-1, -1), (1, -1), (1, -0.3), (-0.3, -0.3), (-0.3, 1), (-1, 1)]
        turn = size * np.exp(1j * self._rng.uniform(0, math.tau))
        points = [complex(x, y) + complex(*at) * turn for at in self._rng.choice([box, bent])]
        return Polygon([(float(at.real), float(at.imag)) for at in points])

    def _a_fence(self) -> Polygon:
        """A box with a notch in its northern side, as deep as the places allow."""
        extent, room = self._medium.extent, 4 * self._medium.clearance
        east, north = extent + room, 0.7 * extent + room
        left = self._rng.uniform(0.2, 0.6) * extent
        right = left + 0.15 * extent
        under = [y for x, y, _ in self._taken if left - room < x < right + room]
        tip = min(max([0.3 * extent, *under]) + room, north - 1)
        notch = [(right, north), (right, tip), (left, tip), (left, north)]
        return Polygon([(-room, -room), (east, -room), (east, north), *notch, (-room, north)])

    # The file.

    def _compiled(self, pack_wh: float, stops: list[Stop]) -> Model:
        document = self._document(pack_wh, stops)
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            if self._airspace.hills:
                document["site"]["seabed"] = {"file": self._chart(Path(folder)), "clearance": 1}
            return from_dict(document)

    def _document(self, pack_wh: float, stops: list[Stop]) -> dict[str, Any]:
        airspace, weather = self._airspace, self._weather
        docks = {f"dock{at}": _place(dock) for at, dock in enumerate(self._docks)}
        for place, dock in zip(docks.values(), self._docks, strict=True):
            place["chance"] = self._chances.get(dock, 1)
        targets = {
            f"target{at}": _place(stop.position) | {"dwell": stop.dwell}
            for at, stop in enumerate(stops)
        }
        site = {
            "vehicle": self._vehicle_file(pack_wh),
            "z": self._height,
            "places": docks | targets,
            "clearance": self._medium.clearance,
            "current" if self._medium.is_water else "wind": list(weather.forecast),
            "flow_error": weather.error,
            "charge": self._charge,
        }
        if weather.gust:
            site["gust"] = {"deviation": weather.gust, "seconds": weather.gust_seconds}
        if airspace.zones:
            site["obstacles"] = [_outline(zone) for zone in airspace.zones]
        if airspace.fence is not None:
            site["fence"] = _outline(airspace.fence)
        top = {"initial": "dock0", "reloads": list(docks), "targets": list(targets)}
        return {"format": "cmdp-map/1", **top, "site": site}

    def _vehicle_file(self, pack_wh: float) -> dict[str, Any]:
        """A few rows of the true curve."""
        body, vertical = self._body, self._body.vertical_speed
        speeds = [share * body.top_speed for share in (0, 0.4, 0.7, 1)]
        battery = {"energy_wh": pack_wh, "reserve": self._reserve, "full": _FULL}
        return {
            "battery": battery | {"charge_power": pack_wh * 3600 / self._charge_seconds},
            "power": {speed: body.power(speed) for speed in speeds},
            "acceleration": body.acceleration,
            "climb": {"speed": vertical, "power": body.power(vertical, vertical)},
            "descent": {"speed": vertical, "power": body.power(vertical)},
        }

    def _chart(self, folder: Path) -> str:
        import xarray

        axis = np.arange(-1.0, 2.0, 0.025) * self._medium.extent
        ((shoal, top),) = self._airspace.hills
        heights = [[top if shoal.depth(x, y) > 0 else _SEABED for x in axis] for y in axis]
        elevation = {"standard_name": "height_above_mean_sea_level", "units": "m"}
        axes = {
            name: (name, axis, {"standard_name": f"projection_{name}_coordinate", "units": "m"})
            for name in "xy"
        }
        chart = xarray.Dataset({"elevation": (("y", "x"), heights, elevation)}, axes)
        chart.to_netcdf(folder / "seabed.nc")
        return str(folder / "seabed.nc")


def _place(point: Point) -> dict[str, float]:
    return dict(zip("xyz", point, strict=True))


def _outline(shape: Shape) -> dict[str, Any]:
    if isinstance(shape, Circle):
        return {"circle": {"x": shape.centre[0], "y": shape.centre[1], "radius": shape.radius}}
    assert isinstance(shape, Polygon)
    return {"polygon": [{"x": x, "y": y} for x, y in shape.corners]}
