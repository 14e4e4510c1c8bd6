"""What every monitor has: a finding, its response, and the condition that clears it."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from cmdp_planner.decision import Guarantee
from cmdp_planner.execution.current_state import Move, Transition
from cmdp_planner.execution.situation import Situation


class Response(IntEnum):
    """From the mildest to the gravest. The gravest of all findings wins."""

    REPORT = 0  # go on, under any verdict that the monitor has passed
    WAIT = 1
    GO_HOME = 2
    LET_GO = 3  # stop the goals, so that the autopilot's failsafe acts
    YIELD = 4  # someone else has the vehicle


class Finding(NamedTuple):
    text: str
    response: Response = Response.REPORT
    ceiling: Guarantee = Guarantee.MISSION  # the most that can be promised while it stands
    ends_move: bool = False  # even if the mode stays as it is


class Monitor:
    """A finding stands for as long as `check` returns it."""

    def __init__(self, situation: Situation, warn: Callable[[str], None]) -> None:
        self.situation, self.warn = situation, warn
        self.reset()

    def reset(self) -> None:
        """Forget all that has been seen."""

    def on_departure(self) -> None:
        """A move has begun."""

    def on_update(self, ended: Move | None, transition: Transition | None, spent: float) -> None:
        """A state update has come. `spent` is the measured drain of the move, or NaN."""

    def on_new_pack(self) -> None:
        """The operator has vouched for the gauge."""

    def on_clock_set(self) -> None:
        """Times that have been kept no longer compare with `situation.now`."""

    def check(self) -> Finding | None:
        raise NotImplementedError
