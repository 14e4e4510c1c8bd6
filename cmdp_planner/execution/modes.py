"""What the executive is doing, as one table of cases."""

from __future__ import annotations

from enum import Enum

from cmdp_planner.execution.findings import Response
from cmdp_planner.execution.situation import Order, Situation


class Mode(Enum):
    INACTIVE = "the node is not active"
    OFF_MAP = "the state is not on the map"
    HOLDING = "waiting where it is"
    CHARGING = "at a dock, until the pack has what the plan asks"
    PARKED = "at a dock, until the operator or the pilot lets it go"
    DONE = "at a dock, with the mission accomplished"
    HOMING = "on the cheapest way to a dock"
    FLYING = "following the strategy"


def mode_of(situation: Situation, response: Response, *, docked: bool) -> Mode:
    """The first case that applies. `response` is the gravest of the monitors'."""
    if situation.where.state is None:
        return Mode.OFF_MAP
    if not situation.active:
        return Mode.INACTIVE
    return _docked(situation, response) if docked else _away(situation, response)


def _docked(situation: Situation, response: Response) -> Mode:
    if situation.gauge.level is None:
        return Mode.HOLDING
    if situation.accomplished:
        return Mode.DONE
    if not situation.has_charged_enough() or situation.is_replanning:
        return Mode.CHARGING
    if response in (Response.WAIT, Response.GO_HOME):
        return Mode.CHARGING
    may_leave = situation.order == Order.FLY and response == Response.REPORT
    return Mode.FLYING if may_leave else Mode.PARKED


def _away(situation: Situation, response: Response) -> Mode:
    if response in (Response.YIELD, Response.LET_GO):
        return Mode.HOLDING
    if response == Response.GO_HOME:
        return Mode.HOMING
    if response == Response.WAIT or situation.order == Order.PAUSE:
        return Mode.HOLDING
    return Mode.HOMING if situation.order == Order.RETURN_HOME else Mode.FLYING
