"""A recorded flight, run through the executive again and compared with what was decided then."""

from __future__ import annotations

import posixpath
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from cmdp_planner.decision import UNKNOWN, Command, Decision, Guarantee
from cmdp_planner.execution.battery.readings import Reading
from cmdp_planner.execution.executive import Executive
from cmdp_planner.link import Interruption, Tracking, nanoseconds
from cmdp_planner.simulation.bag import Bag, BagError, Record
from cmdp_planner.simulation.recorded_jobs import RecordedJobs

BATTERY = "sensor_msgs/msg/BatteryState"
STATE = "cmdp_planner/msg/StateUpdate"
ACTION = "cmdp_planner/msg/Decision"
INTERRUPTION = "cmdp_planner/msg/Interruption"

# What the planner also hears, beside `state`, when it flies with the adapter.
_BESIDE_STATE = {
    "interruption": INTERRUPTION,
    "tracking": "cmdp_planner/msg/Tracking",
    "override": "std_msgs/msg/String",
}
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

    stamp: int
    state: str
    time: float = 0.0  # seconds since the first message
    replayed: list[Decision] = field(default_factory=list)
    recorded: list[Decision] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    compared: bool = False
    last: bool = False
    is_unplaced: bool = False  # the answers may name another state

    @property
    def was_informed(self) -> bool:
        """Whether the planner of the recording had a level when the update came."""
        return bool(self.recorded) and self.recorded[0].level != UNKNOWN

    @property
    def differs(self) -> bool:
        """Whether the vehicle was told something else. The bag's end may cut either list short."""
        ours, theirs = (list(map(_verdict, side)) for side in (self.replayed, self.recorded))
        shared = min(len(ours), len(theirs)) if self.last else None
        return self.compared and ours[:shared] != theirs[:shared]

    @property
    def level_differs(self) -> bool:
        return self.compared and any(
            (ours.level, ours.required_level) != (theirs.level, theirs.required_level)
            for ours, theirs in zip(self.replayed, self.recorded, strict=False)
        )


def replay(bag: Bag, topics: Topics, executive: Executive, *, sim_time: bool) -> list[Point]:
    """The recorded states and readings are fed in whatever is decided: the loop is open."""
    jobs = RecordedJobs(bag, posixpath.dirname(topics.state))
    points = _points(bag, topics, jobs)
    points[0].notices += jobs.warnings(executive.situation.model)
    upcoming = iter(points)
    point = start = None
    joined = heard = False
    for now, record in _timeline(bag, topics, sim_time):
        start = now if start is None else start
        decision: Decision | None
        if record is not None and jobs.was_ignored(record):
            continue
        if record is None:
            decision = executive.on_tick(now)
        elif record.topic == topics.battery:
            decision, heard = executive.on_battery(now, Reading.of(record.message)), True
        elif (name := posixpath.basename(record.topic)) == "tracking":
            decision = executive.on_tracking(now, Tracking.of(record.message))
        elif name == "override":
            decision = executive.on_override(now, record.message.data)
        else:
            if point is None or (point.stamp, point.state) != _key(record.message):
                point = next(upcoming)
                point.time = now - start
                if point.recorded and not joined:
                    joined = True
                    _join_mission(executive, point.recorded[0])
                # A recorder finds its topics one by one, so it may have missed what came first.
                point.compared = joined and (heard or not point.was_informed)
            what = None if record.topic == topics.state else Interruption.of(record.message)
            decision = executive.on_state(now, point.state, point.stamp, what)
        if point is not None:
            point.replayed += [] if decision is None else [decision]
            point.notices += executive.take_notices()
    for point in points:
        point.replayed, point.recorded = _changes(point.replayed), _changes(point.recorded)
    return points


def _key(update: Any) -> tuple[int, str]:
    return nanoseconds(update.header.stamp), update.state


def _beside(bag: Bag, topics: Topics) -> dict[str, str]:
    """Those of the adapter's topics that the bag has, with their types."""
    space = posixpath.dirname(topics.state)
    named = {posixpath.join(space, name): kind for name, kind in _BESIDE_STATE.items()}
    return {topic: kind for topic, kind in named.items() if topic in bag.topics(kind)}


def _points(bag: Bag, topics: Topics, jobs: RecordedJobs) -> list[Point]:
    asking = {topic: kind for topic, kind in _beside(bag, topics).items() if kind == INTERRUPTION}
    records = bag.records({topics.state: STATE} | asking)
    updates = (record.message for record in records if not jobs.was_ignored(record))
    points = [
        Point(*key, is_unplaced=not getattr(next(repeats), "at_state", True))
        for key, repeats in groupby(updates, _key)
    ]
    if not points:
        raise BagError(f"no state update in {bag.path} was for the job that the planner had")
    points[-1].last = True
    if topics.action is not None:
        _pair(points, _recorded(bag, topics.action))
    return points


def _timeline(bag: Bag, topics: Topics, sim_time: bool) -> Iterator[tuple[float, Record | None]]:
    """The inputs by the planner's clock, as nearly as the bag tells it. None is a timer's tick."""
    clocked = sim_time and "/clock" in bag.topics(_CLOCK["/clock"])
    types = {topics.battery: BATTERY, topics.state: STATE} | _beside(bag, topics)
    types |= _CLOCK if clocked else {}
    now = ticked = None
    early: list[Record] = []
    for record in bag.records(types):
        if not sim_time:
            now = record.time
        elif record.topic in _CLOCK:
            now = nanoseconds(record.message.clock) / 1e9
        elif not clocked and hasattr(record.message, "header"):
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


def _join_mission(executive: Executive, first: Decision) -> None:
    """A recording that begins in mid-mission begins at the waypoint that was awaited then."""
    waypoints = [*zip(executive.plan.strategy.order, executive.plan.waypoint_names, strict=False)]
    if (awaited := (first.waypoint, first.waypoint_name)) in waypoints:
        executive.situation.waypoint = waypoints.index(awaited)


def _pair(points: Sequence[Point], recorded: Sequence[Decision]) -> None:
    """By stamp and state; where those recur, as they do with stamps of zero, in their order."""
    unplaced = {point.stamp for point in points if point.is_unplaced}

    def key_of(one: Point | Decision) -> tuple[int, str]:
        return one.stamp, "" if one.stamp in unplaced else one.state

    places: dict[tuple[int, str], deque[int]] = defaultdict(deque)
    for place, point in enumerate(points):
        places[key_of(point)].append(place)
    reached = 0
    for key, answers in groupby(recorded, key_of):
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
