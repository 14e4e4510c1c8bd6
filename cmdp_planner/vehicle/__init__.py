"""The vehicle file, and what a motion takes in time and energy. `maps.vehicle_file` reads it."""

from cmdp_planner.vehicle.motion import Cost, Motion, motion_cost, power
from cmdp_planner.vehicle.profile import VehicleProfile, Vertical, save_vehicle

__all__ = ["Cost", "Motion", "VehicleProfile", "Vertical", "motion_cost", "power", "save_vehicle"]
