"""The battery's parameters, which the simulator and the physics node share."""

from __future__ import annotations

from dataclasses import dataclass

from cmdp_planner.settings.declaration import ParameterError, parameter
from cmdp_planner.simulation.battery import Faults
from cmdp_planner.simulation.publishers import PUBLISHERS


def imitate_parameter() -> str:
    return parameter(
        "standard",
        "The driver whose `battery_state` messages to imitate, with its rate and QoS.",
        choices=tuple(PUBLISHERS),
    )


@dataclass(frozen=True, kw_only=True)
class FaultParameters(Faults):
    dropout: float = parameter(
        0.0, "The chance that a battery message is lost.", minimum=0, maximum=1, live=True
    )
    outage: tuple[float, ...] = parameter(
        (),
        "`[from, until]`, in seconds since the start: the battery cannot be measured.",
        minimum=0,
        live=True,
    )
    noise: float = parameter(
        0.0,
        "Each reading is off by up to this fraction of the pack, either way.",
        minimum=0,
        maximum=1,
        live=True,
    )
    extra_drain: float = parameter(
        0.0, "0.2 drains the pack 20% faster than it should.", minimum=0, live=True
    )
    dead_docks: tuple[str, ...] = parameter((), "Reload states that give no charge.", live=True)

    def __post_init__(self) -> None:
        if self.outage and (len(self.outage) != 2 or self.outage[0] > self.outage[1]):
            raise ParameterError(
                f"parameter 'fault.outage' takes [from, until] in seconds, not {list(self.outage)}"
            )
