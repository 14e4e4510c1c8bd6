"""The planner's logic and the adapter's in one process, wired as their nodes are."""

from __future__ import annotations

import math

from cmdp_planner.decision import Decision, Guarantee, Status
from cmdp_planner.execution.battery.readings import Reading
from cmdp_planner.execution.executive import Executive
from cmdp_planner.geometry import Point
from cmdp_planner.guidance.motion_signs import Motion
from cmdp_planner.guidance.tracker import TRACKING_PERIOD, Tracker
from cmdp_planner.simulation.flight.signals import Published, Sensed


class OnBoard:
    """Call `exchange` once a step, and steer by what it returns.

    Attributes:
        executive: None while the planner is dead. Either half may be replaced, as by a restart.
        job: the id of the planner's. It does not hear an adapter that is on another.
        adapter_lives: False while the adapter is dead.
        first_decision: the first that knew the level, which says what was promised.
    """

    def __init__(self, executive: Executive, tracker: Tracker) -> None:
        self.executive: Executive | None = executive
        self.tracker = tracker
        self.job, self.adapter_lives = tracker.job, True
        self.first_decision: Decision | None = None
        self._current = math.nan
        self._tracked = -math.inf

    def exchange(self, now: float, sensed: Sensed) -> Published:
        """Give both nodes what the sensors have sent, and return what they publish."""
        for message in sensed.battery:
            self.on_battery(now, Reading.of(message))
            self._current = message.current
        executive, tracker, lives = self.executive, self.tracker, self.adapter_lives
        if lives:
            if sensed.position is not None:
                self.on_pose(now, sensed.position, sensed.velocity)
            self.tick(now)
        elif executive is not None:
            self.deliver(now, executive.on_tick(now))
        return Published(
            tracker.goal if lives else None,
            tracker.charging,
            self.status(),
            None if executive is None else executive.decision,
            () if executive is None else executive.take_notices(),
            tracker.problem if lives else "",
        )

    def status(self) -> Status:
        """A silent planner promises nothing."""
        return Status(Guarantee.NONE) if self.executive is None else self.executive.status()

    def on_battery(self, now: float, reading: Reading) -> None:
        if self.executive is not None:
            self.deliver(now, self.executive.on_battery(now, reading))

    def on_pose(self, now: float, position: Point, velocity: Point | None = None) -> None:
        motion = Motion(math.nan if velocity is None else math.hypot(*velocity), self._current)
        update = self.tracker.observe(now, position, motion=motion)
        if update is not None and self.executive is not None and self.tracker.job == self.job:
            state, stamp, interruption, _ = update
            self.deliver(now, self.executive.on_state(now, state, stamp, interruption))
            self._tracked = -math.inf

    def tick(self, now: float) -> None:
        if 0 <= now - self._tracked < TRACKING_PERIOD - 1e-6:
            return
        self._tracked = now
        self.tracker.tick(now)
        executive, tracking = self.executive, self.tracker.tracking()
        if executive is None:
            return
        if self.tracker.job != self.job:
            self.deliver(now, executive.on_tick(now))
            return
        decision = (
            executive.on_tick(now) if tracking is None else executive.on_tracking(now, tracking)
        )
        if decision is None:
            self._send_route(now, executive)
        self.deliver(now, decision)

    def deliver(self, now: float, decision: Decision | None) -> None:
        """Pass on what a call to the executive has returned."""
        executive = self.executive
        if decision is None or executive is None or not executive.situation.active:
            return
        if self.first_decision is None and decision.level >= 0:
            self.first_decision = decision
        if (course := executive.course()) is not None:
            self.tracker.take_course(now, course)
        self._send_route(now, executive)
        self.tracker.obey(now, decision.stamp, decision.state, decision.command, decision.action)

    def _send_route(self, now: float, executive: Executive) -> None:
        self.tracker.take_bans(executive.bans())
        if (route := executive.route()) is not None:
            self.tracker.follow(now, route)
