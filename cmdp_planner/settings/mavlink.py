"""`mavlink_node` flies the adapter's goals on ArduCopter, ArduSub or a PX4 multicopter."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

from cmdp_planner.autopilots.settings import PackSettings, SupervisorSettings
from cmdp_planner.settings.declaration import ParameterError, parameter

_NETWORK = re.compile(
    r"(?:(?:udp|udpin|udpout|tcp|tcpin):)?(?!(?:udp|tcp)(?:in|out)?:)[\w.-]+:(\d{1,5})", re.ASCII
)
_SERIAL = re.compile(r"/[^,]+(,[1-9]\d{2,6})?", re.ASCII)
_SAME_ANCHOR = 1e-5  # degrees


@dataclass(frozen=True, kw_only=True)
class PackParameters(PackSettings):
    id: int = parameter(0, "The pack that moves the vehicle; the first is 0.", minimum=0, maximum=8)
    full_voltage: float = parameter(
        0.0,
        "The volts that a full pack reads at rest. 0 guesses 1, 2, 3, 4, 6, 8 or 12 "
        "cells of 4.2 V. Too low, and a used pack is taken for a full one.",
        minimum=0,
    )
    settle_time: float = parameter(
        10.0,
        "Seconds for which the full voltage must be steady before the pack counts as "
        "full. For a charger, give it the time that is spent at constant voltage.",
        above=0,
    )
    trust_percentage: bool = parameter(
        False,
        "Pass the autopilot's percentage on: for a pack with its own gauge, or PX4's simulator.",
    )
    energy_wh: float = parameter(
        0.0, "The whole pack's Wh, for a map that does not say; 0 counts mAh alone.", minimum=0
    )
    reserve: float = parameter(
        0.1,
        "The planner's `battery.reserve`, for a map that does not say. The autopilot's failsafes "
        "are compared with it.",
        minimum=0,
        maximum=1,
    )


@dataclass(frozen=True, kw_only=True)
class MavlinkSettings(SupervisorSettings):
    map: str = parameter(
        "",
        "The planner's map file, where the adapter needs it too.",
    )
    connection: str = parameter(
        "udpin:127.0.0.1:14550",
        "`udpin:HOST:PORT`, `udpout:HOST:PORT`, `tcp:HOST:PORT`, `tcpin:HOST:PORT`, or a serial "
        "port such as `/dev/ttyAMA0,921600`.",
    )
    arm: bool = parameter(
        False,
        "Let the node select the guided mode and arm by itself, and reboot a PX4 after a charge.",
        live=True,
    )
    target_system: int = parameter(
        1, "The autopilot's system id. Other systems are ignored.", minimum=1, maximum=255
    )
    target_component: int = parameter(1, "Its component id.", minimum=1, maximum=255)
    source_system: int = parameter(
        0, "This node's system id; 0 is the autopilot's.", minimum=0, maximum=255
    )
    source_component: int = parameter(
        195, "This node's component id. It must differ from MAVROS's.", minimum=1, maximum=255
    )
    anchor: tuple[float, ...] = parameter(
        (),
        "`[latitude, longitude]` of the map's x 0, y 0. A third item is the altitude of its z 0 "
        "above the sea.",
    )
    takeoff_height: float = parameter(
        3.0, "Metres. The least height of a take-off, and of flight to a dock.", minimum=1
    )
    goal_timeout: float = parameter(
        3.0, "Seconds without a goal or a position before the autopilot's own return.", above=0
    )
    link_timeout: float = parameter(
        3.0, "Seconds after which a heartbeat or a position is too old to act on.", above=1
    )
    frame_id: str = parameter("map", "The frame of the odometry. Goals in another are ignored.")
    pack: PackParameters = field(default_factory=PackParameters)

    def __post_init__(self) -> None:
        network = _NETWORK.fullmatch(self.connection)
        if not (0 < int(network[1]) < 2**16 if network else _SERIAL.fullmatch(self.connection)):
            raise ParameterError(
                "parameter 'connection' takes udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT, "
                f"tcpin:HOST:PORT or /DEVICE,BAUD, not {self.connection!r}"
            )
        anchor = self.anchor
        if anchor and not (len(anchor) in (2, 3) and abs(anchor[0]) < 90 and abs(anchor[1]) <= 180):
            raise ParameterError(
                "parameter 'anchor' takes [latitude, longitude] in degrees, and optionally an "
                f"altitude, not {list(anchor)}"
            )
        same_system = self.source_system in (0, self.target_system)
        if same_system and self.source_component == self.target_component:
            raise ParameterError("parameter 'source_component' must differ from the autopilot's")

    def check_anchor(self, maps: tuple[float, float] | None) -> None:
        pairs = zip(self.anchor, maps or (), strict=False)
        if any(abs(math.remainder(ours - its, 360)) > _SAME_ANCHOR for ours, its in pairs):
            raise ParameterError(
                f"parameter 'anchor' is {list(self.anchor)}, but the map is anchored at "
                f"{list(maps or ())}; leave it out, or repeat the map's before the altitude"
            )
