"""What can be wrong at the adapter. Code looks at the trouble, and people read the text."""

from __future__ import annotations

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple


class Trouble(Enum):
    NO_POSE = auto()
    INVALID_POSE = auto()
    WRONG_FRAME = auto()
    OFF_THE_MAP = auto()
    POSE_JUMPED = auto()
    POSE_LOST = auto()
    POSE_FROZEN = auto()
    BACKING_OFF = auto()
    NO_ODOMETRY = auto()
    STALE_FIX = auto()

    NO_JOB = auto()
    UNUSABLE_JOB = auto()
    OFF_THE_NEW_MAP = auto()
    UNKNOWN_ACTION = auto()
    NO_ANSWER = auto()
    PLANNER_SILENT = auto()

    NO_WAY_HOME = auto()
    SHORT_OF_DOCK = auto()
    NAV2_FAILED = auto()
    NO_CONTROLLER = auto()
    NO_CLOCK = auto()


class Problem(NamedTuple):
    trouble: Trouble
    text: str  # a sentence for the operator; its figures may change with every pose


def describe(problems: Iterable[Problem]) -> str:
    return "; ".join(problem.text for problem in problems)
