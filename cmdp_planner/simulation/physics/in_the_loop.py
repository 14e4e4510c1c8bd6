"""The MuJoCo vehicle as the flight loop sees it."""

from __future__ import annotations

from cmdp_planner.simulation.flight.signals import Published, Sensed, Truth
from cmdp_planner.simulation.physics.vehicle import PhysicsVehicle


class PhysicsSimulation:
    def __init__(self, vehicle: PhysicsVehicle) -> None:
        self.vehicle = vehicle

    @property
    def time(self) -> float:
        return self.vehicle.time

    @property
    def has_ended(self) -> bool:
        return self.vehicle.stranded

    def sense(self) -> Sensed:
        vehicle = self.vehicle
        return Sensed(vehicle.battery.messages(vehicle.time), vehicle.position, vehicle.velocity)

    def obey(self, published: Published) -> None:
        vehicle = self.vehicle
        if published.goal is not None:
            vehicle.goal, vehicle.speed = published.goal.position, published.goal.speed
        vehicle.wants_charge = published.charge

    def step(self, published: Published) -> Truth:
        vehicle = self.vehicle
        self.obey(published)
        vehicle.step()
        return Truth(vehicle.time, vehicle.position, vehicle.battery.fraction)
