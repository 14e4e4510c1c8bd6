"""What the adapter and the planner tell each other. The messages of these names say more."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import Any, NamedTuple

from cmdp_planner.geometry import Point


class Cause(IntEnum):
    START = 0
    STRAYED = 1
    TIMED_OUT = 2
    RECALLED = 3


class Interruption(NamedTuple):
    """Why an update is no arrival, and where the vehicle really is."""

    cause: Cause
    position: Point
    at_state: bool = False

    @classmethod
    def of(cls, message: Any) -> Interruption:
        known = message.cause <= max(Cause)
        cause = Cause(message.cause) if known else Cause.STRAYED
        return cls(cause, _point(message.position), message.at_state)


class Tracking(NamedTuple):
    stamp: int
    position: Point
    lost: bool = False
    stalled: bool = False
    launched: bool = False
    lookahead: float = 0.0

    @classmethod
    def of(cls, message: Any) -> Tracking:
        return cls(
            nanoseconds(message.header.stamp),
            _point(message.position),
            message.lost,
            message.stalled,
            message.launched,
            message.lookahead,
        )


class Instruction(IntEnum):
    GO_ON = 0
    END_MOVE = 1
    SUSPEND = 2
    COME_HOME = 3
    LET_GO = 4


class Route(NamedTuple):
    stamp: int
    instruction: int = Instruction.GO_ON
    ahead: tuple[str, ...] = ()
    home: tuple[str, ...] = ()
    home_speeds: tuple[float, ...] = ()
    patience: float = math.inf

    @classmethod
    def of(cls, message: Any) -> Route:
        return cls(
            nanoseconds(message.header.stamp),
            message.instruction,
            tuple(message.ahead),
            tuple(message.home),
            tuple(message.home_speeds),
            message.patience,
        )


def nanoseconds(stamp: Any) -> int:
    """A `builtin_interfaces/Time` as one number."""
    return int(stamp.sec * 1_000_000_000 + stamp.nanosec)


def _point(position: Any) -> Point:
    return position.x, position.y, position.z
