"""What the adapter and the planner tell each other, as messages."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import Point as PointMessage

from cmdp_planner import msg
from cmdp_planner.geometry import Point
from cmdp_planner.link import Bans, Course, Interruption, Route, Tracking
from cmdp_planner.maps.packing import PackedMap


def job(packed: PackedMap, frame_id: str, stamp: int = 0) -> Any:
    return _stamped(msg.Job(id=packed.id, map=array("B", packed.data)), stamp, frame_id)


def job_tag(job_id: str, stamp: int, frame_id: str) -> Any:
    return _stamped(msg.JobTag(job=job_id), stamp, frame_id)


def state_update(state: str, stamp: int, frame_id: str) -> Any:
    return _stamped(msg.StateUpdate(state=state), stamp, frame_id)


def interruption(state: str, stamp: int, frame_id: str, what: Interruption) -> Any:
    message = msg.Interruption(state=state, cause=int(what.cause), at_state=what.at_state)
    return _stamped(_placed(message, what.position), stamp, frame_id)


def tracking(what: Tracking, frame_id: str) -> Any:
    message = msg.Tracking(
        lost=what.lost, stalled=what.stalled, launched=what.launched, lookahead=what.lookahead
    )
    return _stamped(_placed(message, what.position), what.stamp, frame_id)


def route(what: Route, frame_id: str) -> Any:
    message = msg.Route(
        instruction=int(what.instruction),
        ahead=list(what.ahead),
        home=list(what.home),
        home_speeds=list(what.home_speeds),
        patience=what.patience,
    )
    return _stamped(message, what.stamp, frame_id)


def course(what: Course, frame_id: str) -> Any:
    message = msg.Course(state=what.state, points=_points(what.points), speeds=list(what.speeds))
    return _stamped(message, what.stamp, frame_id)


def bans(what: Bans, frame_id: str) -> Any:
    message = msg.Bans(
        states=list(what.states),
        docks=list(what.docks),
        passage_starts=[start for start, _ in what.passages],
        passage_ends=[end for _, end in what.passages],
        block_contacts=_points(block.contact for block in what.blocks),
        block_centres=_points(block.centre for block in what.blocks),
    )
    return _stamped(message, 0, frame_id)


def _points(points: Iterable[Point]) -> list[Any]:
    return [PointMessage(x=float(x), y=float(y), z=float(z)) for x, y, z in points]


def _stamped(message: Any, stamp: int, frame_id: str) -> Any:
    message.header.frame_id = frame_id
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
    return message


def _placed(message: Any, position: Point) -> Any:
    message.position.x, message.position.y, message.position.z = position
    return message
