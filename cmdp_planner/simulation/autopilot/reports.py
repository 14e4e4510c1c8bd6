"""The messages in which an imitated autopilot tells of itself."""

from __future__ import annotations

import struct
from typing import TYPE_CHECKING

from cmdp_planner.autopilots.protocol import Message, mav

if TYPE_CHECKING:
    from cmdp_planner.simulation.autopilot.firmware import Firmware

_USING_GPS, _WITHOUT_GPS = 831, 167  # the estimator's flags, as recorded
_USING_DOPPLER_LOG = 303  # those with GPS, less the absolute position
_UNUSED_CELL = 0xFFFF


def report(firmware: Firmware, name: str) -> list[Message]:
    """Nothing for a message that it does not send, or not yet."""
    build = _REPORTS.get(name)
    foreign = "EKF_STATUS_REPORT" if _is_px4(firmware) else "ESTIMATOR_STATUS"
    early = name in ("LOCAL_POSITION_NED", "GPS_GLOBAL_ORIGIN") and not firmware.located
    unset = name == "GPS_GLOBAL_ORIGIN" and not firmware.has_gps
    return [] if build is None or name == foreign or early or unset else [build(firmware)]


def parameter(firmware: Firmware, name: str) -> Message:
    value, kind = firmware.parameters[name], mav.MAV_PARAM_TYPE_REAL32
    if _is_px4(firmware) and isinstance(value, int):
        (value,), kind = struct.unpack("<f", struct.pack("<i", value)), mav.MAV_PARAM_TYPE_INT32
    return mav.MAVLink_param_value_message(name.encode(), value, kind, 0, 0xFFFF)


def _is_px4(firmware: Firmware) -> bool:
    return bool(firmware.KIND[1] == mav.MAV_AUTOPILOT_PX4)


def _heartbeat(firmware: Firmware) -> Message:
    flags = mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mav.MAV_MODE_FLAG_SAFETY_ARMED * firmware.armed
    state = mav.MAV_STATE_ACTIVE if firmware.armed else mav.MAV_STATE_STANDBY
    state = mav.MAV_STATE_CRITICAL if firmware.failsafe else state
    return mav.MAVLink_heartbeat_message(
        *firmware.KIND, flags, firmware.MODES[firmware.mode], state, 3
    )


def _position(firmware: Firmware) -> Message:
    east, north, up = firmware.airframe.velocity
    local = firmware.to_local(firmware.airframe.position)
    return mav.MAVLink_local_position_ned_message(
        int(firmware.uptime * 1000), *local, north, east, -up
    )


def _attitude(firmware: Firmware) -> Message:
    return mav.MAVLink_attitude_message(int(firmware.uptime * 1000), 0, 0, firmware.yaw, 0, 0, 0)


def _origin(firmware: Firmware) -> Message:
    latitude, longitude, altitude = firmware.origin
    return mav.MAVLink_gps_global_origin_message(
        round(latitude * 1e7), round(longitude * 1e7), round(altitude * 1000)
    )


def _battery(firmware: Firmware) -> Message:
    airframe, is_smart = firmware.airframe, firmware.has_smart_pack
    millivolts = round(airframe.voltage * 1000)
    cells = [millivolts // 3] * 3 if is_smart else [millivolts]
    unknown_current = -100 if _is_px4(firmware) else -1
    return mav.MAVLink_battery_status_message(
        id=0,
        battery_function=0,
        type=0,
        temperature=0x7FFF,
        voltages=cells + [_UNUSED_CELL] * (10 - len(cells)),
        voltages_ext=[_UNUSED_CELL if is_smart and not _is_px4(firmware) else 0] * 4,
        current_battery=round(airframe.current * 100)
        if firmware.measures_current
        else unknown_current,
        current_consumed=int(firmware.used_mah),
        energy_consumed=-1 if _is_px4(firmware) else int(firmware.used_wh * 36),
        battery_remaining=firmware.percent,
    )


def _system(firmware: Firmware) -> Message:
    check = mav.MAV_SYS_STATUS_PREARM_CHECK
    enabled, healthy = check * (not _is_px4(firmware)), check * (not firmware.arming_complaint())
    millivolts = round(firmware.airframe.voltage * 1000)
    return mav.MAVLink_sys_status_message(
        enabled, enabled, healthy, 0, millivolts, -1, firmware.percent, *[0] * 6
    )


def _landed(firmware: Firmware) -> Message:
    aloft = firmware.airframe.aloft
    state = mav.MAV_LANDED_STATE_IN_AIR if aloft else mav.MAV_LANDED_STATE_ON_GROUND
    return mav.MAVLink_extended_sys_state_message(0, state)


def _estimator(firmware: Firmware) -> Message:
    flags = _USING_GPS if firmware.has_gps else _USING_DOPPLER_LOG
    flags = flags if firmware.located else _WITHOUT_GPS
    if _is_px4(firmware):
        return mav.MAVLink_estimator_status_message(int(firmware.uptime * 1e6), flags, *[0] * 8)
    return mav.MAVLink_ekf_status_report_message(flags, *[0] * 5)


_REPORTS = {
    "HEARTBEAT": _heartbeat,
    "LOCAL_POSITION_NED": _position,
    "ATTITUDE": _attitude,
    "GPS_GLOBAL_ORIGIN": _origin,
    "BATTERY_STATUS": _battery,
    "SYS_STATUS": _system,
    "EXTENDED_SYS_STATE": _landed,
    "EKF_STATUS_REPORT": _estimator,
    "ESTIMATOR_STATUS": _estimator,
}
