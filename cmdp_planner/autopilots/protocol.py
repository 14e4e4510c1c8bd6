"""MAVLink's constants and message classes, and the few messages that take some building."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from cmdp_planner import mavlink_fields
from cmdp_planner.errors import import_extra

mav: Any = import_extra("pymavlink.dialects.v20.ardupilotmega", "mavlink")

Message = Any  # one of pymavlink's generated classes
Vector = mavlink_fields.Vector

TEXT_CHUNK = 50  # characters in one STATUSTEXT


class Address(NamedTuple):
    system: int
    component: int


def command(to: Address, number: int, *parameters: float, attempt: int = 0) -> Message:
    padded = (*parameters, *[0.0] * (7 - len(parameters)))
    return mav.MAVLink_command_long_message(*to, number, attempt, *padded)


def command_with_position(to: Address, number: int, frame: int, *parameters: float) -> Message:
    """Unlike `command`, it has a frame for the altitude, and room for exact degrees."""
    *first, latitude, longitude, altitude = parameters
    x, y = (0 if math.isnan(degrees) else round(degrees * 1e7) for degrees in (latitude, longitude))
    return mav.MAVLink_command_int_message(*to, frame, number, 0, 0, *first, x, y, altitude)


def heartbeat() -> Message:
    """Not a ground station's, which would keep the autopilot from missing the real one."""
    kind, state = mav.MAV_TYPE_ONBOARD_CONTROLLER, mav.MAV_STATE_ACTIVE
    return mav.MAVLink_heartbeat_message(kind, mav.MAV_AUTOPILOT_INVALID, 0, 0, state, 3)


def status_text(severity: int, text: str, serial: int) -> list[Message]:
    """A long text goes in chunks that share an id, and the last of them is not full."""
    data = text.encode("ascii", "replace")
    if len(data) <= TEXT_CHUNK:
        return [mav.MAVLink_statustext_message(severity, data, 0, 0)]
    chunks = [data[at : at + TEXT_CHUNK] for at in range(0, len(data) + 1, TEXT_CHUNK)]
    return [
        mav.MAVLink_statustext_message(severity, chunk, serial % 0xFFFF + 1, place)
        for place, chunk in enumerate(chunks[:256])
    ]
