"""A recorded flight, run through the executive again and compared with what was decided then."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from cmdp_planner.execution.decision import UNKNOWN, Command, Decision, Guarantee
from cmdp_planner.execution.executive import Executive
from cmdp_planner.execution.readings import Reading, nanoseconds
from cmdp_planner.simulation.bag import Bag, BagError, Record

BATTERY = "sensor_msgs/msg/BatteryState"
STATE = "cmdp_planner/msg/StateUpdate"
ACTION = "cmdp_planner/msg/Decision"

_CLOCK = {"/clock": "rosgraph_msgs/msg/Clock"}
_TICK = 1.0  # seconds
_MOST_TICKS = 3600  # in one gap between messages; a clock that was set makes a gap of years


class Topics(NamedTuple):
    battery: str
    state: str
    action: str | None


@dataclass
class Point:
    """A decision point: one state update with its repeats, and all the answers to it."""

    time: float  # seconds since the first message
    stamp: int
    state: str
    replayed: list[Decision] = field(default_factory=list)
    recorded: list[Decision] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    last: bool = False

    @property
    def differs(self) -> bool:
        """Whether the vehicle was told something else. The bag's end may cut either list short."""
        ours, theirs = (list(map(_verdict, side)) for side in (self.replayed, self.recorded))
        shared = min(len(ours), len(theirs)) if self.last else None
        return ours[:shared] != theirs[:shared]

    @property
    def level_differs(self) -> bool:
        return any(
            (ours.level, ours.required_level) != (theirs.level, theirs.required_level)
            for ours, theirs in zip(self.replayed, self.recorded, strict=False)
        )


def replay(bag: Bag, topics: Topics, executive: Executive, *, sim_time: bool) -> list[Point]:
    """The recorded states and readings are fed in whatever is decided: the loop is open."""
    recorded = [] if topics.action is None else _recorded(bag, topics.action)
    _join_mission(executive, recorded)
    points: list[Point] = []
    first = None
    for now, record in _timeline(bag, topics, sim_time):
        first = now if first is None else first
        decision: Decision | None
        if record is None:
            decision = executive.on_tick(now)
        elif record.topic == topics.battery:
            decision = executive.on_battery(now, Reading.of(record.message))
        else:
            stamp, state = nanoseconds(record.message.header.stamp), record.message.state
            if not points or (points[-1].stamp, points[-1].state) != (stamp, state):
                points.append(Point(now - first, stamp, state))
            decision = executive.on_state(now, state, stamp)
        if points:
            points[-1].replayed += [] if decision is None else [decision]
            points[-1].notices += executive.take_notices()
    _pair(points, recorded)
    for point in points:
        point.replayed, point.recorded = _changes(point.replayed), _changes(point.recorded)
        point.last = point is points[-1]
    return points


def _timeline(bag: Bag, topics: Topics, sim_time: bool) -> Iterator[tuple[float, Record | None]]:
    """The inputs by the planner's clock, as nearly as the bag tells it. None is a timer's tick."""
    clocked = sim_time and "/clock" in bag.topics(_CLOCK["/clock"])
    types = {topics.battery: BATTERY, topics.state: STATE} | (_CLOCK if clocked else {})
    now = ticked = None
    early: list[Record] = []
    for record in bag.records(types):
        if not sim_time:
            now = record.time
        elif record.topic in _CLOCK:
            now = nanoseconds(record.message.clock) / 1e9
        elif not clocked:
            now = max(now or 0.0, nanoseconds(record.message.header.stamp) / 1e9)
        early += [] if record.topic in _CLOCK else [record]
        if now is None:
            continue
        ticked = now if ticked is None else min(max(ticked, now - _MOST_TICKS * _TICK), now)
        while ticked + _TICK <= now:
            ticked += _TICK
            yield ticked, None
        yield from ((now, waiting) for waiting in early)
        early.clear()


def decision_of(message: Any) -> Decision:
    """From anything with the fields of a Decision message."""
    values = {name: getattr(message, name) for name in Decision._fields if name != "stamp"}
    values |= {"command": Command(message.command), "guarantee": Guarantee(message.guarantee)}
    return Decision(nanoseconds(message.header.stamp), **values)


def _recorded(bag: Bag, topic: str) -> list[Decision]:
    messages = [record.message for record in bag.records({topic: ACTION})]
    try:
        return list(map(decision_of, messages))
    except (AttributeError, ValueError) as error:
        raise BagError(
            f"the decisions in {bag.path} are from another version of cmdp_planner ({error})"
        ) from error


def _join_mission(executive: Executive, recorded: Sequence[Decision]) -> None:
    """A recording that begins in mid-mission begins at the waypoint that was awaited then."""
    awaited = [(first.waypoint, first.waypoint_name) for first in recorded[:1]]
    if awaited and awaited[0] in enumerate(executive.plan.waypoint_names):
        executive.waypoint = awaited[0][0]


def _pair(points: Sequence[Point], recorded: Sequence[Decision]) -> None:
    """By stamp and state; where those recur, as they do with stamps of zero, in their order."""
    places: dict[tuple[int, str], deque[int]] = defaultdict(deque)
    for place, point in enumerate(points):
        places[point.stamp, point.state].append(place)
    reached = 0
    for key, answers in groupby(recorded, lambda decision: (decision.stamp, decision.state)):
        candidates = places[key]
        while candidates and candidates[0] < reached:
            candidates.popleft()
        if candidates:
            reached = candidates[0]
            points[reached].recorded += answers


def _verdict(decision: Decision) -> tuple[object, ...]:
    return decision.command, decision.action, decision.guarantee, decision.waypoint


def _changes(decisions: Sequence[Decision]) -> list[Decision]:
    """Without repeats, or the decisions that show only how threads and topics were timed.

    Those are a wait for the first reading, and the news of a charge that is being replanned.
    """
    changes = [next(repeats) for _, repeats in groupby(decisions, _verdict)]
    if len(changes) > 1 and changes[0].level == UNKNOWN:
        del changes[0]
    return [
        decision
        for place, decision in enumerate(changes)
        if place in (0, len(changes) - 1)
        or not decision.command == changes[place - 1].command == Command.RECHARGE
    ]
