"""How ArduCopter, ArduSub and PX4 differ."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from cmdp_planner.autopilots.parameters import Parameters
from cmdp_planner.autopilots.protocol import Message, mav

_MULTICOPTERS = {
    mav.MAV_TYPE_QUADROTOR,
    mav.MAV_TYPE_COAXIAL,
    mav.MAV_TYPE_HELICOPTER,
    mav.MAV_TYPE_HEXAROTOR,
    mav.MAV_TYPE_OCTOROTOR,
    mav.MAV_TYPE_TRICOPTER,
    mav.MAV_TYPE_DODECAROTOR,
    mav.MAV_TYPE_DECAROTOR,
}
_GUIDED_USES_WAYPOINTS = 64  # the bit of GUID_OPTIONS


class SpeedParameters(NamedTuple):
    level: str
    climb: str
    descent: str


class LandingParameters(NamedTuple):
    speed: str  # at the end of a landing
    height: str  # below which it lands at that speed


_WAYPOINT_SPEEDS = SpeedParameters("WPNAV_SPEED", "WPNAV_SPEED_UP", "WPNAV_SPEED_DN")


@dataclass(frozen=True)
class Dialect:
    """Modes are HEARTBEAT's `custom_mode`."""

    name: str
    is_px4: bool
    guided: int  # in which it obeys setpoints
    land: int | None  # None for a vehicle that neither takes off nor lands
    returns: tuple[int, ...]  # its own ways to safety, the best first
    mode_names: Mapping[int, str]
    speeds: SpeedParameters
    landing: LandingParameters | None
    how_to_arm: str  # neither copter lets the transmitter arm it in the guided mode by default

    @property
    def flies(self) -> bool:
        return self.land is not None

    def restarts_trajectory(self, parameters: Parameters) -> bool:
        """Whether ArduPilot begins its way anew at each setpoint, or is not known not to."""
        told = "GUID_OPTIONS" in parameters
        return not told or parameters.has_bit("GUID_OPTIONS", _GUIDED_USES_WAYPOINTS)

    def takes_any_speed(self, parameters: Parameters) -> bool:
        """Whether a command surely replaces each of `speeds`, at once."""
        return self.flies and not self.is_px4 and not self.restarts_trajectory(parameters)

    def mode_name(self, mode: int) -> str:
        return self.mode_names.get(mode, f"mode {mode}")

    def mode_parameters(self, mode: int) -> tuple[int, ...]:
        """Those of MAV_CMD_DO_SET_MODE."""
        custom = (mode >> 16 & 0xFF, mode >> 24) if self.is_px4 else (mode,)
        return (mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *custom)


def _names(enumeration: str) -> dict[int, str]:
    entries = mav.enums[enumeration].items()
    return {number: entry.name.removeprefix(f"{enumeration}_") for number, entry in entries}


def _px4(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


COPTER = Dialect(
    "ArduCopter",
    is_px4=False,
    guided=mav.COPTER_MODE_GUIDED,
    land=mav.COPTER_MODE_LAND,
    returns=(mav.COPTER_MODE_RTL, mav.COPTER_MODE_LAND),
    mode_names=_names("COPTER_MODE"),
    speeds=_WAYPOINT_SPEEDS,
    landing=LandingParameters("LAND_SPEED", "LAND_ALT_LOW"),
    how_to_arm="arm in LOITER and then select GUIDED",
)
SUB = Dialect(
    "ArduSub",
    is_px4=False,
    guided=mav.SUB_MODE_GUIDED,
    land=None,
    returns=(mav.SUB_MODE_SURFACE,),
    mode_names=_names("SUB_MODE"),
    speeds=_WAYPOINT_SPEEDS,
    landing=None,
    how_to_arm="select GUIDED and arm",
)
PX4 = Dialect(
    "PX4",
    is_px4=True,
    guided=_px4(6),
    land=_px4(4, 6),
    returns=(_px4(4, 5), _px4(4, 6)),
    mode_names={
        _px4(1): "MANUAL",
        _px4(2): "ALTITUDE",
        _px4(3): "POSITION",
        _px4(4, 2): "TAKEOFF",
        _px4(4, 3): "HOLD",
        _px4(4, 4): "MISSION",
        _px4(4, 5): "RETURN",
        _px4(4, 6): "LAND",
        _px4(5): "ACRO",
        _px4(6): "OFFBOARD",
        _px4(7): "STABILIZED",
    },
    speeds=SpeedParameters("MPC_XY_VEL_MAX", "MPC_Z_VEL_MAX_UP", "MPC_Z_VEL_MAX_DN"),
    landing=LandingParameters("MPC_LAND_SPEED", "MPC_LAND_ALT2"),
    how_to_arm="arm in POSITION and then select OFFBOARD",
)


def dialect_of(heartbeat: Message) -> Dialect | None:
    """None for any other vehicle, whose mode numbers mean other things."""
    if heartbeat.autopilot == mav.MAV_AUTOPILOT_ARDUPILOTMEGA:
        if heartbeat.type == mav.MAV_TYPE_SUBMARINE:
            return SUB
        return COPTER if heartbeat.type in _MULTICOPTERS else None
    is_px4 = heartbeat.autopilot == mav.MAV_AUTOPILOT_PX4
    return PX4 if is_px4 and heartbeat.type in _MULTICOPTERS else None
