"""What the executive answers. The fields and numbers are those of the messages of these names."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

UNKNOWN = -1  # for a level or a waypoint


class Command(IntEnum):
    HOLD = 0
    ACT = 1
    RECHARGE = 2
    DONE = 3


class Guarantee(IntEnum):
    NONE = 0
    SAFETY = 1
    MISSION = 2


class Decision(NamedTuple):
    stamp: int  # nanoseconds: that of the state update which it answers
    state: str
    command: Command
    guarantee: Guarantee
    action: str = ""
    level: int = UNKNOWN
    required_level: int = UNKNOWN
    reason: str = ""
    waypoint: int = UNKNOWN
    waypoint_name: str = ""
    expected_time: float = math.nan


class Status(NamedTuple):
    guarantee: Guarantee
    level: int = UNKNOWN
    margin: int = 0
    reason: str = ""
