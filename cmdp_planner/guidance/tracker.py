"""Poses in, state updates out; decisions in, goals out."""

from __future__ import annotations

import math

from cmdp_planner.geometry import Point
from cmdp_planner.guidance.job_change import JobChange
from cmdp_planner.guidance.motion_signs import Motion
from cmdp_planner.guidance.moves import Goal
from cmdp_planner.guidance.navigator import Navigator
from cmdp_planner.guidance.pilot import Phase, Pilot
from cmdp_planner.guidance.problems import Problem, describe
from cmdp_planner.guidance.settings import TrackerSettings
from cmdp_planner.guidance.updates import Update
from cmdp_planner.link import Bans, Course, Route, Tracking
from cmdp_planner.model import Model
from cmdp_planner.site import site_of

TRACKING_PERIOD = 0.5  # seconds


class Tracker:
    """Follows one vehicle over a map with positions.

    Only a usable pose ends an action, and only the answer to the last update starts one. So a
    faulty or silent pose, and a stale or duplicate decision, leave the goal as it is.
    """

    def __init__(
        self, model: Model, settings: TrackerSettings | None = None, job: str = ""
    ) -> None:
        self._given_settings = settings or TrackerSettings()
        self._change = JobChange()
        self._pilot = Pilot(Navigator(model, self._given_settings, job), self._change, None)

    @property
    def model(self) -> Model:
        return self._pilot.navigator.model

    @property
    def job(self) -> str:
        return self._pilot.navigator.job

    @property
    def settings(self) -> TrackerSettings:
        """With the distances that the map gives."""
        return self._pilot.navigator.settings

    @property
    def phase(self) -> Phase:
        return self._pilot.phase

    @property
    def update(self) -> Update | None:
        """The last one, unless it no longer holds."""
        return self._pilot.updates.last

    @property
    def goal(self) -> Goal | None:
        return self._pilot.goal

    @property
    def charging(self) -> bool:
        """Whether the vehicle keeps station within `dock_radius` of a dock."""
        return self._pilot.steering.charging

    @property
    def problems(self) -> tuple[Problem, ...]:
        """What is wrong now, with the pose, the job and the flight."""
        job = self._change.problem
        flight = self._pilot.problem or self._pilot.steering.docking_problem(self._pilot.now)
        if job and flight and job.trouble == flight.trouble:
            job = None
        return tuple(filter(None, (self._pilot.navigator.pose.problem, job, flight)))

    @property
    def problem(self) -> str:
        """The problems in a sentence; empty if there is none."""
        return describe(self.problems)

    @property
    def whereabouts(self) -> str:
        """For the operator: "320 m north of 'mast'" on a site, and else the nearest state."""
        pose, site = self._pilot.navigator.pose, site_of(self.model)
        if site is None:
            return f"near {self._pilot.navigator.describe(pose.located)}"
        return f"at {site.describe(pose.reported)}"

    def take_job(self, model: Model, job: str) -> None:
        """Fly by another map, from the first usable pose that lies on it. That ends any move.

        Until then the old job stands. The planner is silent about that one, so the vehicle heads
        home by it. Raises `MapError`, and changes nothing, if the map lacks positions.
        """
        navigator = None if job == self.job else Navigator(model, self._given_settings, job)
        if navigator is not None and self._pilot.updates.stamp < 0:
            self._use(navigator)
            navigator = None
        elif navigator is not None:
            navigator.pose.continue_from(self._pilot.navigator.pose)
        self._change.expect(navigator)

    def refuse_job(self, why: str) -> None:
        """The planner has a job that cannot be used here: come home, and wait for `take_job`."""
        self._change.refuse(why)

    def observe(
        self, now: float, position: Point, yaw: float = 0.0, motion: Motion | None = None
    ) -> Update | None:
        """Take a pose, and return the update to send, if one is due.

        Only a pose that comes with `motion` is watched for a freeze.
        """
        self._advance(now)
        pose = self._pilot.navigator.pose
        if motion is not None:
            pose.freeze.observe(now, position, motion, None if self.charging else self.goal)
        dock = pose.of_state(self._pilot.updates.state) if self.charging else None
        if self._change.observe(now, position, yaw, dock) and (navigator := self._change.take()):
            was_charging, self._change.has_happened = self.charging, True
            self._use(navigator)
            return self._pilot.begin(was_charging=was_charging)
        pose.may_land(dock)
        return self._pilot.observe() if pose.observe(now, position, yaw) else None

    def reject(self, now: float, problem: Problem) -> None:
        """Take note of a pose that the caller found unusable."""
        self._advance(now)
        self._pilot.navigator.pose.reject(now, problem)

    def is_pose_silent(self, now: float) -> bool:
        self._advance(now)
        return self._pilot.navigator.pose.is_silent(now)

    def tick(self, now: float) -> None:
        """Let time pass, and act on whatever has fallen silent."""
        self._advance(now)
        self._pilot.tick(now)

    def restate(self) -> str:
        """The state of the last interruption, for a planner that knows only arrivals."""
        return self._pilot.updates.restate()

    def tracking(self) -> Tracking | None:
        """What the planner should be told every `TRACKING_PERIOD`; None before the first update."""
        if self._pilot.updates.stamp < 0:
            return None
        pose, move = self._pilot.navigator.pose, self._pilot.move
        return Tracking(
            self._pilot.updates.stamp,
            pose.reported,
            pose.is_lost(self._pilot.now),
            move is not None and move.is_stalled(self._pilot.now),
            self._pilot.launched,
            self.settings.lookahead
            * (
                move.goal.speed
                if move
                else self._pilot.navigator.station_speed(self._pilot.updates.state)
            ),
        )

    def ask_again(self) -> None:
        """A planner has appeared. A moving vehicle will tell it soon enough; a waiting one now."""
        self._pilot.updates.repeat_at = -math.inf

    def controller_stopped(self) -> None:
        """It has aborted, or is content: the next pose ends the move, as a stall would in time."""
        if self._pilot.move is not None:
            self._pilot.move.headway.restart(-math.inf)

    def excuse_planner(self, now: float) -> None:
        """The planner's silence so far is not to count, as under a clock that has leapt."""
        self._pilot.planner.excuse(now)

    def follow(self, now: float, route: Route) -> None:
        self._advance(now)
        self._pilot.follow(now, route)

    def take_bans(self, bans: Bans) -> None:
        self._pilot.navigator.bans = bans

    def take_course(self, now: float, course: Course) -> None:
        """It may come before its decision or just after it."""
        self._advance(now)
        self._pilot.take_course(course)

    def obey(self, now: float, stamp: int, state: str, command: int, action: str = "") -> bool:
        """Take a decision. Returns False for one that is stale or a duplicate."""
        self._advance(now)
        return self._pilot.obey(now, stamp, state, command, action)

    def _advance(self, now: float) -> None:
        if now < self._pilot.now:  # a rewound simulation may have put the vehicle anywhere
            navigator, self._pilot.updates.stamp = self._change.take() or self._pilot.navigator, -1
            navigator.forget_pose()
            self._use(navigator)
        self._pilot.now = now

    def _use(self, navigator: Navigator) -> None:
        """Start afresh on a map."""
        self._pilot = Pilot(navigator, self._change, self._pilot)
