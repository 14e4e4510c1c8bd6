"""What the maker of each simulated vehicle would tell its user. SI units, unless named."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from cmdp_planner.site import Site
from cmdp_planner.vehicle.legs import Conditions

GRAVITY = 9.81

_SLOWEST_DRONE = 4.0  # m/s of top speed, where a site does not tell air from water
_SPARE_THRUST = 1.2


@dataclass(frozen=True, slots=True)
class Datasheet:
    """A sphere with thrust in any direction: attitude is left to an ideal inner loop."""

    name: str
    mass: float
    radius: float
    drag_coefficient: float
    density: float  # of the water or the air
    buoyant: bool  # neutrally; otherwise thrust carries the weight
    disc_area: float  # of all propellers
    efficiency: float  # ideal propeller power over electrical power
    max_thrust: float
    cruise_speed: float
    acceleration: float  # the most that the controller asks for
    hotel_power: float  # drawn at all times
    pack_wh: float
    voltage: float
    charge_power: float  # that a dock puts into the pack
    dock_radius: float  # within which a dock can take hold of the vehicle
    gust: float  # usual standard deviation of each horizontal component of the flow
    gust_time: float  # over which a gust fades
    period: float  # of the controller and the sensors
    conditions: Conditions | None = None  # a user's vehicle file, which then gives the power

    @property
    def weight(self) -> float:
        """The force that thrust must carry."""
        return 0.0 if self.buoyant else self.mass * GRAVITY

    @property
    def drag(self) -> float:
        """The drag force over the square of the speed through the fluid."""
        return 0.5 * self.density * self.drag_coefficient * math.pi * self.radius**2

    def power(self, thrust: float) -> float:
        """The electrical power at a thrust: momentum theory, plus the hotel load."""
        ideal = thrust * math.sqrt(thrust / (2 * self.density * self.disc_area))
        return ideal / self.efficiency + self.hotel_power

    def cruise_power(self, speed: float) -> float:
        """The electrical power in steady, level motion through the fluid."""
        return self.power(math.hypot(self.weight, self.drag * speed**2))

    def refitted(self, site: Site) -> Datasheet:
        """This hull and autopilot, with the site's pack, power and gusts, and thrust to match."""
        conditions, vehicle = site.conditions, site.conditions.vehicle
        pack, acceleration = vehicle.battery, max(vehicle.assumed_acceleration, self.acceleration)
        push = self.drag * vehicle.top_speed**2 + self.mass * acceleration
        return replace(
            self,
            name="the site's vehicle",
            conditions=conditions,
            max_thrust=max(self.max_thrust, _SPARE_THRUST * math.hypot(self.weight, push)),
            cruise_speed=conditions.cruise()[0],
            hotel_power=min(self.hotel_power, *vehicle.power.values()),
            pack_wh=pack.energy_wh,
            charge_power=pack.charge_power or self.charge_power * pack.energy_wh / self.pack_wh,
            gust=conditions.gust,
            gust_time=conditions.gust_seconds,
        )


UNDERWATER = Datasheet(
    name="underwater",
    mass=34.0,
    radius=0.2,
    drag_coefficient=0.3,
    density=1025.0,
    buoyant=True,
    disc_area=0.01,
    efficiency=0.5,
    max_thrust=55.0,
    cruise_speed=1.0,
    acceleration=0.15,
    hotel_power=40.0,
    pack_wh=60.0,
    voltage=14.8,
    charge_power=300.0,
    dock_radius=3.0,
    gust=0.05,
    gust_time=120.0,
    period=2.0,
)

DRONE = Datasheet(
    name="drone",
    mass=2.0,
    radius=0.2,
    drag_coefficient=1.0,
    density=1.225,
    buoyant=False,
    disc_area=0.18,
    efficiency=0.55,
    max_thrust=40.0,
    cruise_speed=12.0,
    acceleration=4.0,
    hotel_power=15.0,
    pack_wh=50.0,
    voltage=14.8,
    charge_power=400.0,
    dock_radius=3.0,
    gust=1.0,
    gust_time=15.0,
    period=0.5,
)

VEHICLES = {sheet.name: sheet for sheet in (UNDERWATER, DRONE)}


def hull_for(site: Site) -> Datasheet:
    flies = site.outward > 0 if site.outward else site.conditions.vehicle.top_speed > _SLOWEST_DRONE
    return DRONE if flies else UNDERWATER
