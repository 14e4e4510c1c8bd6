"""A pack whose drain depends on thrust, which that of Gazebo's battery plugin does not. No ROS."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

VOLTS = 15.0  # whatever the charge


@dataclass(kw_only=True)
class ThrusterPack:
    """The fields are the `pack.*` parameters of `gazebo_node`, which say what each means."""

    energy_wh: float
    charge: float
    hotel_power: float
    thrust_power: float
    charge_power: float

    def __post_init__(self) -> None:
        self.watts = 0.0  # into the pack
        self._time: float | None = None

    def advance(self, now: float, thrust: Sequence[float], *, charging: bool) -> None:
        """Account for the time since the last call, all of it at these newtons per thruster."""
        seconds = 0.0 if self._time is None else max(now - self._time, 0.0)
        self._time = now
        if charging:  # the dock supplies the load as well
            self.watts = self.charge_power if self.charge < 1 else 0.0
        else:  # by momentum theory, a propeller's power grows as its thrust to the power of 1.5
            propellers = sum(abs(newtons) ** 1.5 for newtons in thrust)
            self.watts = -(self.hotel_power + self.thrust_power * propellers)
        self.charge += self.watts * seconds / 3600 / self.energy_wh
        self.charge = min(max(self.charge, 0.0), 1.0)
