"""`gazebo_node` steers the Gazebo example's vehicle to its goal, and simulates its pack."""

from __future__ import annotations

from dataclasses import dataclass, field

from cmdp_planner.settings.declaration import parameter


@dataclass(frozen=True, kw_only=True)
class PackParameters:
    energy_wh: float = parameter(
        0.0,
        "The size of a simulated pack that drains by thrust. With 0, or once a reading from "
        "Gazebo's battery plugin is heard, the node only switches that plugin's charger.",
        minimum=0,
    )
    charge: float = parameter(
        0.7, "The charge at the start, as a fraction of the pack.", above=0, maximum=1
    )
    hotel_power: float = parameter(30.0, "Watts, whatever the thrust.", minimum=0)
    thrust_power: float = parameter(
        0.2, "A thruster's watts at 1 N. They grow as the thrust to the power of 1.5.", minimum=0
    )
    charge_power: float = parameter(600.0, "Watts into the pack while `charge` is true.", minimum=0)


@dataclass(frozen=True, kw_only=True)
class GazeboSettings:
    mass: float = parameter(
        20.0, "The vehicle's mass in kg, which scales the gains. Far too much oscillates.", above=0
    )
    max_thrust: float = parameter(
        100.0, "Newtons. Too few, and moves fall behind the map's durations.", above=0
    )
    pack: PackParameters = field(default_factory=PackParameters)
