"""`gazebo_node` steers the Gazebo example's vehicle to its goal, and switches its charger."""

from __future__ import annotations

from dataclasses import dataclass

from cmdp_planner.settings.declaration import parameter


@dataclass(frozen=True, kw_only=True)
class GazeboSettings:
    mass: float = parameter(
        20.0, "The vehicle's mass in kg, which scales the gains. Far too much oscillates.", above=0
    )
    max_thrust: float = parameter(
        100.0, "Newtons. Too few, and moves fall behind the map's durations.", above=0
    )
