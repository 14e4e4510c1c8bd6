"""What the adapter and the planner tell each other. The messages of these names say more."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from enum import IntEnum
from typing import Any, Generic, NamedTuple, TypeVar

from cmdp_planner.geometry import FARTHEST, Point
from cmdp_planner.site.block import Block

T = TypeVar("T")

_TAG_WAIT = 5.0  # seconds; DDS may take 3 to resend what it sent while two nodes were meeting
_TAGS_KEPT = 100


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


class Course(NamedTuple):
    stamp: int
    state: str
    points: tuple[Point, ...]
    speeds: tuple[float, ...]

    @property
    def is_sound(self) -> bool:
        are_points = all(abs(metres) <= FARTHEST for point in self.points for metres in point)
        return are_points and 0 < len(self.points) == len(self.speeds)

    @classmethod
    def of(cls, message: Any) -> Course:
        points, speeds = tuple(map(_point, message.points)), tuple(message.speeds)
        return cls(nanoseconds(message.header.stamp), message.state, points, speeds)


class Bans(NamedTuple):
    states: tuple[str, ...] = ()
    docks: tuple[str, ...] = ()
    passages: tuple[tuple[str, str], ...] = ()
    blocks: tuple[Block, ...] = ()

    @classmethod
    def of(cls, message: Any) -> Bans:
        passages = zip(message.passage_starts, message.passage_ends, strict=False)
        blocks = map(Block, map(_point, message.block_contacts), map(_point, message.block_centres))
        real = (block for block in blocks if 0 < block.radius < math.inf)
        return cls(tuple(message.states), tuple(message.docks), tuple(passages), tuple(real))


class JobGate(Generic[T]):
    """Lets through the updates that belong to the planner's job.

    The adapter tags each update with its job, on a topic of its own, so either may arrive first.
    An update waits for its tag, unless there is no adapter to send one. If the tag never comes,
    another client is at work beside the adapter, and its later updates do not wait.
    """

    def __init__(self, job: str) -> None:
        self._job = job
        self._tags: deque[tuple[int, str]] = deque(maxlen=_TAGS_KEPT)
        self._waiting: deque[tuple[float, int, T]] = deque()
        self._client_sends_no_tags = False

    @property
    def adapter_has_this_job(self) -> bool:
        return bool(self._tags) and self._tags[-1][1] == self._job

    def on_tag(self, stamp: int, job: str) -> None:
        self._tags.append((stamp, job))
        self._client_sends_no_tags = False

    def admit(self, now: float, updates: Iterable[tuple[int, T]], *, tagged: bool) -> list[T]:
        """Take updates with their stamps, and return all that are now to be answered, in order.

        Args:
            tagged: whether anything publishes tags.
        """
        self._waiting.extend((now, stamp, update) for stamp, update in updates)
        jobs, admitted = dict(self._tags), []
        while self._waiting:
            came, stamp, update = self._waiting[0]
            if stamp in jobs:
                is_ours = jobs[stamp] == self._job
            elif tagged and not self._client_sends_no_tags and now - came < _TAG_WAIT:
                break
            else:  # if its tag is only late, it is likely to be the same as the last
                is_ours = not tagged or not jobs or self.adapter_has_this_job
                self._client_sends_no_tags = tagged
            self._waiting.popleft()
            if is_ours:
                admitted.append(update)
        return admitted


def nanoseconds(stamp: Any) -> int:
    """A `builtin_interfaces/Time` as one number."""
    return int(stamp.sec * 1_000_000_000 + stamp.nanosec)


def _point(position: Any) -> Point:
    return position.x, position.y, position.z
