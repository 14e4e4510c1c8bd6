"""What passes between the nodes and the world in one step, and the truth that is recorded."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from cmdp_planner.decision import Decision, Status
from cmdp_planner.geometry import Point
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.simulation.flight.scene import Scene
from cmdp_planner.simulation.publishers import BatteryMessage

Wall = tuple[Point, float]  # the centre and the radius of an obstacle that is on no map


class Sensed(NamedTuple):
    battery: Sequence[BatteryMessage] = ()
    position: Point | None = None  # None if no pose is sent
    velocity: Point | None = None  # over the ground; None if the pose comes without one


class Published(NamedTuple):
    goal: Goal | None  # None if no goal is sent
    charge: bool
    status: Status
    decision: Decision | None = None  # the latest; None if the planner has given none, or is dead
    warnings: Sequence[str] = ()  # the planner's, since the last step
    adapter_problem: str = ""


class Helm(Enum):
    """Who or what moves the vehicle."""

    GOALS = "the goals"
    PILOT = "a pilot"
    FAILSAFE = "the failsafe"
    PUSH = "a push"


class Predicament(NamedTuple):
    """All that a perfect pilot knows at the first sign of a fault."""

    position: Point
    velocity: Point
    charge: float
    docks: Sequence[Point]  # those that will surely take the vehicle and charge it
    walls: Sequence[Wall] = ()
    flow: tuple[float, float] = (0.0, 0.0)  # the true mean
    speed_factor: float = 1.0
    drain_factor: float = 1.0


class Truth(NamedTuple):
    time: float
    position: Point
    charge: float  # the share of the pack
    scene: Scene | None = None  # as the operator last wrote it; a judge needs one
    helm: Helm = Helm.GOALS
    at_working_dock: bool = False
    is_healthy: bool = False  # True only if it is known that nothing gives cause for an alarm
    first_sign: Predicament | None = None
    pushed_to: Point | None = None  # where the step began, if not where the last one ended


class Moment(NamedTuple):
    """One step of the record: what was published, and the truth once the world had obeyed."""

    published: Published
    truth: Truth
