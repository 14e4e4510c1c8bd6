"""Poses in, state updates out; decisions in, goals out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from cmdp_planner.decision import Command
from cmdp_planner.geometry import Point
from cmdp_planner.guidance.homing import Homing
from cmdp_planner.guidance.job_change import JobChange
from cmdp_planner.guidance.motion_signs import Motion
from cmdp_planner.guidance.move_geometry import MoveGeometry
from cmdp_planner.guidance.moves import Ending, Goal, GuidedMove, Navigator
from cmdp_planner.guidance.own_way_home import own_way_home
from cmdp_planner.guidance.planner_watch import PlannerWatch
from cmdp_planner.guidance.problems import Problem, Trouble, describe
from cmdp_planner.guidance.settings import TrackerSettings
from cmdp_planner.guidance.steering import Steering
from cmdp_planner.link import Bans, Cause, Course, Instruction, Interruption, Route, Tracking
from cmdp_planner.mission import holds
from cmdp_planner.model import Model
from cmdp_planner.site import site_of

TRACKING_PERIOD = 0.5  # seconds

_HOMING_PAUSE = 0.5  # of `default_timeout`, before a way home that was blocked is tried again

_DISPLACED = 5.0  # arrival radii

_NO_ANSWER = Problem(Trouble.NO_ANSWER, "the planner does not answer; keeping station")
_PLANNER_SILENT = Problem(Trouble.PLANNER_SILENT, "the planner is silent")
_POSE_LOST = Problem(Trouble.POSE_LOST, "the pose is lost")


class Phase(Enum):
    ASKING = "awaiting a decision"
    MOVING = "moving"
    DOCKING = "keeping station at a dock"
    HOLDING = "keeping station"
    HOMING = "coming home alone"
    RELEASED = "sending no goals"


class Update(NamedTuple):
    """A decision point. A repeat has the stamp of the update that it repeats; no other does."""

    state: str
    stamp: int  # nanoseconds
    interruption: Interruption | None = None  # None for an arrival
    repeat: bool = False

    @property
    def is_at_state(self) -> bool:
        return self.interruption is None or self.interruption.at_state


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
        self._job_has_changed = self._launched = False
        self._bans = Bans()
        self._now, self._stamp = -math.inf, -1  # the stamp is that of the last update
        self._use(Navigator(model, self._given_settings, job))

    def _use(self, navigator: Navigator, goal: Goal | None = None) -> None:
        """Start afresh on a map. The goal stands until the planner has answered."""
        self._navigator, self._steering = navigator, Steering(navigator)
        self._steering.goal, navigator.bans = goal, self._bans
        self._course: Course | None = None  # the last that came
        self.model, self.job, self.settings = navigator.model, navigator.job, navigator.settings
        self.phase = Phase.ASKING
        self.update: Update | None = None  # the last one, unless it no longer holds
        self._state = 0  # of the last update
        self._visited: int | None = None
        self._move: GuidedMove | None = None
        self._homing: Homing | None = None
        self._last_run: Sequence[int] = ()  # what lay ahead of the move that has just ended
        self._station: MoveGeometry | None = None
        self._planner = PlannerWatch(
            self.model, navigator.locator, self.settings.retry_period, self.settings.planner_timeout
        )
        self._repeat_at = self._home_again_at = math.inf
        self._problem: Problem | None = None

    @property
    def goal(self) -> Goal | None:
        """None until the first decision, and while the vehicle is left to its autopilot."""
        goal = self._steering.goal
        return goal and (self._navigator.pose.freeze.goal_instead(self._now) or goal)

    @property
    def charging(self) -> bool:
        """Whether the vehicle keeps station within `dock_radius` of a dock."""
        return self._steering.charging

    @property
    def problems(self) -> tuple[Problem, ...]:
        """What is wrong now, with the pose, the job and the flight."""
        job = self._change.problem
        flight = self._problem or self._steering.docking_problem(self._now)
        if job and flight and job.trouble == flight.trouble:
            job = None
        return tuple(filter(None, (self._navigator.pose.problem, job, flight)))

    @property
    def problem(self) -> str:
        """The problems in a sentence; empty if there is none."""
        return describe(self.problems)

    @property
    def whereabouts(self) -> str:
        """For the operator: "320 m north of 'mast'" on a site, and else the nearest state."""
        pose, site = self._navigator.pose, site_of(self.model)
        if site is None:
            return f"near {self._navigator.describe(pose.located)}"
        return f"at {site.describe(pose.reported)}"

    def take_job(self, model: Model, job: str) -> None:
        """Fly by another map, from the first usable pose that lies on it. That ends any move.

        Until then the old job stands. The planner is silent about that one, so the vehicle heads
        home by it. Raises `MapError`, and changes nothing, if the map lacks positions.
        """
        navigator = None if job == self.job else Navigator(model, self._given_settings, job)
        if navigator is not None and self._stamp < 0:
            self._use(navigator)
            navigator = None
        elif navigator is not None:
            navigator.pose.continue_from(self._navigator.pose)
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
        pose = self._navigator.pose
        if motion is not None:
            pose.freeze.observe(now, position, motion, None if self.charging else self.goal)
        dock = pose.of_state(self._state) if self.charging else None
        if self._change.observe(now, position, yaw, dock) and (navigator := self._change.take()):
            return self._change_job(navigator)
        pose.may_land(dock)
        if not pose.observe(now, position, yaw):
            return None
        if self.phase == Phase.HOMING:
            update = self._come_home()
        elif self.update is None:
            update = self._report(Ending(self._state_here(), Cause.START))
        else:
            update = self._fly() if self.phase == Phase.MOVING else self._wait(self.update)
        self._steering.remind(now)
        return update

    def reject(self, now: float, problem: Problem) -> None:
        """Take note of a pose that the caller found unusable."""
        self._advance(now)
        self._navigator.pose.reject(now, problem)

    def is_pose_silent(self, now: float) -> bool:
        self._advance(now)
        return self._navigator.pose.is_silent(now)

    def tick(self, now: float) -> None:
        """Let time pass, and act on whatever has fallen silent."""
        self._advance(now)
        self._navigator.pose.reckon(now, self.goal)
        lost, instruction = (
            self._navigator.pose.is_lost(now),
            self._planner.instruction(self._stamp),
        )
        on_its_own = self.phase in (Phase.HOMING, Phase.RELEASED)
        if self._move is not None and (lost or instruction == Instruction.SUSPEND):
            self._move.headway.restart(now)
        if self.phase == Phase.HOMING and lost:
            assert self._homing is not None
            self._homing.reckon(now)
            self._follow_homing()
        elif self.phase == Phase.MOVING and lost:
            self._look_ahead()
        if self.phase == Phase.RELEASED and now >= self._home_again_at:
            self._home_again_at, on_its_own = math.inf, False
        if not (on_its_own or self.charging or self._stamp < 0):
            if self._is_without_planner() and not self._is_at_a_dock():
                self._go_home(self._change.refusal or _PLANNER_SILENT)
            elif instruction == Instruction.COME_HOME and lost:
                self._go_home(_POSE_LOST)
            elif instruction == Instruction.LET_GO:
                self._release("the planner has no way home left")

    def restate(self) -> str:
        """Put the last interruption as an update that can visit nothing, and return its state.

        That is for a planner that takes every update for an arrival. A cell that is no dock or
        target stays as it is; any other state gives way to the last that was really reached.
        """
        assert self.update is not None
        state, model = self._state, self.model
        matters = state in self._navigator.docks or holds(model.all_targets, state)
        if self._visited is not None and (matters or model.layout is None):
            self._state = self._visited
            self.update = self.update._replace(state=model.names[self._visited])
        return self.update.state

    def tracking(self) -> Tracking | None:
        """What the planner should be told every `TRACKING_PERIOD`; None before the first update."""
        if self._stamp < 0:
            return None
        pose, move = self._navigator.pose, self._move
        return Tracking(
            self._stamp,
            pose.reported,
            pose.is_lost(self._now),
            move is not None and move.is_stalled(self._now),
            self._launched,
            self.settings.lookahead
            * (move.goal.speed if move else self._navigator.station_speed(self._state)),
        )

    def ask_again(self) -> None:
        """A planner has appeared. A moving vehicle will tell it soon enough; a waiting one now."""
        self._repeat_at = -math.inf

    def controller_stopped(self) -> None:
        """It has aborted, or is content: the next pose ends the move, as a stall would in time."""
        if self._move is not None:
            self._move.headway.restart(-math.inf)

    def excuse_planner(self, now: float) -> None:
        """The planner's silence so far is not to count, as under a clock that has leapt."""
        self._planner.excuse(now)

    def follow(self, now: float, route: Route) -> None:
        self._advance(now)
        self._planner.hear(now, route, self._stamp)
        if self.phase == Phase.MOVING:
            self._look_ahead()

    def take_bans(self, bans: Bans) -> None:
        if bans is not self._bans:
            self._bans = self._navigator.bans = bans

    def take_course(self, now: float, course: Course) -> None:
        """It may come before its decision or just after it."""
        self._advance(now)
        self._course = course
        if self.phase == Phase.MOVING and self._move and self._follows_course(self._move):
            self._steer(self._move.goal)

    def obey(self, now: float, stamp: int, state: str, command: int, action: str = "") -> bool:
        """Take a decision. Returns False for one that is stale or a duplicate."""
        self._advance(now)
        if self.update is None or stamp != self.update.stamp or self._change.refusal is not None:
            return False
        answered_for = self._state_of_answer(self.update, state)
        if answered_for is None:
            return False
        at_a_dock = command in (Command.RECHARGE, Command.DONE)
        if self.phase == Phase.HOMING or (
            self.phase == Phase.MOVING and (at_a_dock or command == Command.ACT)
        ):
            return False
        if self._navigator.pose.is_lost(now):
            self.update = None  # the vehicle may be anywhere: start afresh from the next pose
            return False
        if answered_for != self._state and self.phase != Phase.MOVING:
            self._state = answered_for
            self._keep_station()
        self._planner.answered(now)
        self._repeat_at = math.inf
        if command == Command.HOLD and self._planner.instruction(stamp) == Instruction.LET_GO:
            self._release("the planner has no way home left")
            return True
        self._problem = None
        if command == Command.ACT:
            self._act(action)
        elif at_a_dock:
            self._dock()
        else:
            self._hold()
        self._watch_dock()
        return True

    def _state_of_answer(self, update: Update, name: str) -> int | None:
        """Between the states of a site the planner chooses. Elsewhere None, if it has chosen."""
        if not update.is_at_state and self._navigator.pathfinder is not None:
            return self.model.names.find(name)
        return self._state if name == update.state else None

    def _advance(self, now: float) -> None:
        if now < self._now:  # a rewound simulation may have put the vehicle anywhere
            navigator, self._stamp = self._change.take() or self._navigator, -1
            navigator.forget_pose()
            self._use(navigator, self.goal)
        self._now = now

    def _change_job(self, navigator: Navigator) -> Update:
        """A charge goes on, at a dock that the new job has too."""
        was_charging, self._job_has_changed = self.charging, True
        self._use(navigator, self.goal)
        self._state = state = navigator.pose.located
        if was_charging and state in navigator.docks:
            self._steering.charging = navigator.is_at(state, still=True)
        return self._report(Ending(state, Cause.START))

    # What a pose may bring about, in each phase.

    def _fly(self) -> Update | None:
        move, now = self._move, self._now
        assert move is not None
        ending = move.ending(now)
        if ending is not None and ending.cause == Cause.TIMED_OUT and move.failure is not None:
            self._move = self._navigator.approach(now, move.failure)  # the map foresees this
            self._steer(self._move.goal)
            return None
        if ending is None and move.goal != self._steering.goal:  # at a corner of its course
            self._steer(move.goal)
        if ending is None and self._is_recalled():
            cause = Cause.TIMED_OUT if move.is_stalled(now) else Cause.RECALLED
            ending = Ending(move.state_to_plan_from(), cause)
        return None if ending is None else self._report(ending)

    def _wait(self, update: Update) -> Update | None:
        navigator, pose = self._navigator, self._navigator.pose
        assert self._station is not None
        if self._station.has_strayed(pose.point, pose.located, self.settings.stray_distance):
            return self._report(Ending(pose.located, Cause.STRAYED))
        if self._is_displaced(update):
            return self._report(Ending(self._state, Cause.STRAYED))
        adrift = self.phase in (Phase.HOLDING, Phase.RELEASED) and not update.is_at_state
        if adrift and navigator.is_at(self._state):
            return self._report(Ending(self._state, None))
        if self._is_recalled() or (self.phase == Phase.RELEASED and self._is_wanted_again()):
            return self._report(Ending(self._state, Cause.RECALLED))
        if self._now < self._repeat_at:
            self._watch_dock()
            return None
        if self.phase == Phase.ASKING and self._repeat_at > -math.inf:
            self._problem = _NO_ANSWER
            self._hold()
        self._watch_dock()
        self._repeat_at = self._now + self.settings.retry_period
        return update._replace(repeat=True)

    def _is_displaced(self, update: Update) -> bool:
        """On a site, whether a vehicle that waits is no longer where the planner takes it to be."""
        navigator, goal = self._navigator, self._steering.goal
        if navigator.pathfinder is None or self.phase == Phase.ASKING:
            return False
        if update.is_at_state:
            there = navigator.pose.of_state(self._state)
            return navigator.pose.distance_to(there) > _DISPLACED * navigator.radius(self._state)
        far = _DISPLACED * self.settings.arrival_radius
        if goal is None or navigator.pose.distance_to(goal.position) <= far:
            return False
        here = navigator.pathfinder.with_height(navigator.pose.reported)
        return not navigator.pathfinder.is_clear(here, goal.position)

    def _come_home(self) -> Update | None:
        homing, move = self._homing, self._move
        assert homing is not None
        assert move is not None
        if not self._is_without_planner():
            return self._report(Ending(move.state_to_plan_from(), Cause.RECALLED))
        reached = homing.observe(self._now)
        update = None if reached is None else self._report(Ending(reached, None))
        if homing.move is None and reached is not None:
            self._dock()
        else:
            self._homing = homing
            self._follow_homing()
        return update

    def _is_without_planner(self) -> bool:
        return self._change.refusal is not None or self._planner.is_silent(self._now)

    def _is_recalled(self) -> bool:
        asked = self._planner.instruction(self._stamp) == Instruction.END_MOVE
        return asked or self._planner.is_out_of_step(self._now)

    def _is_wanted_again(self) -> bool:
        planner = self._planner
        let_go = planner.instruction(self._stamp) == Instruction.LET_GO
        return planner.route is not None and not (let_go or self._is_without_planner())

    def _report(self, ending: Ending) -> Update:
        navigator, (state, cause) = self._navigator, ending
        state = navigator.state_to_report(state, self._move)
        at_state = cause is None or navigator.is_at(state)
        if cause == Cause.START and navigator.is_between_places():
            at_state = False  # a leg's two directions share their points
        self._steering.charging &= state == self._state
        self._state, self._visited = state, state if at_state else self._visited
        self._last_run = () if self._move is None or cause is not None else self._move.ahead
        self._move = self._homing = None
        self.phase = Phase.ASKING
        self._keep_station()
        self._stamp = max(round(self._now * 1e9), self._stamp + 1)  # the clock may be paused
        self._repeat_at = self._now + self.settings.retry_period
        self._planner.asked(self._now)
        interruption = None
        if cause is not None and not (cause == Cause.START and at_state):
            interruption = Interruption(cause, navigator.pose.reported, at_state)
        self.update = Update(self.model.names[state], self._stamp, interruption)
        return self.update

    def _state_here(self) -> int:
        pose = self._navigator.pose
        if self._move is not None:
            return self._move.state_to_plan_from()
        return self._station.resolve(pose.point, pose.located) if self._station else pose.located

    # The ways into each phase.

    def _act(self, name: str) -> None:
        navigator, now, state = self._navigator, self._now, self._state
        move = navigator.play(now, state, name) if name else navigator.approach(now, state)
        if move is None:
            self._problem = Problem(
                Trouble.UNKNOWN_ACTION,
                f"state {self.model.names[state]!r} has no action {name!r} that leads to a "
                "position; give the planner and the adapter the same map",
            )
            self._hold()
            return
        if not (self._follows_course(move) or name):
            move = navigator.find_way(now, state) or move  # until the planner's course comes
        if self._last_run and self._last_run[0] == move.aim:  # until this move's own route comes
            move.look_ahead(self._last_run[1:])
        self.phase, self._move, self._launched = Phase.MOVING, move, True
        self._steering.charging = False
        self._look_ahead(anew=True)

    def _follows_course(self, move: GuidedMove) -> bool:
        """Have the move fly the planner's course, if one has come for it."""
        course, navigator = self._course, self._navigator
        if course is None or navigator.pathfinder is None or course.stamp != self._stamp:
            return False
        if course.state != self.model.names[move.aim] or not course.is_sound:
            return False
        start = navigator.pathfinder.with_height(navigator.pose.reported)
        move.follow(self._now, course.points, course.speeds, start)
        self._course = None
        return True

    def _look_ahead(self, *, anew: bool = False) -> None:
        move = self._move
        assert move is not None
        ahead = [] if self._navigator.pose.is_lost(self._now) else self._planner.ahead(self._stamp)
        if ahead is not None and move.origin is not None:
            move.look_ahead(ahead)
        passing = anew and self._last_run and self._last_run[0] == move.aim
        if move.goal != self._steering.goal or (anew and not passing):
            self._steer(move.goal)

    def _dock(self) -> None:
        if self.phase != Phase.DOCKING:
            self._steering.dock(self._now, self._state)
        self.phase = Phase.DOCKING

    def _hold(self) -> None:
        if self.phase != Phase.HOLDING:
            self._steering.hold(self._now, self._state)
            self._keep_station()
        self.phase, self._move, self._last_run = Phase.HOLDING, None, ()

    def _go_home(self, why: Problem) -> None:
        self._problem = why._replace(text=f"{why.text}; the adapter is bringing the vehicle home")
        steps = self._planner.take_way_home()
        move = self._move
        if move and move.wait is not None and len(steps) > 1 and steps[0].state == move.aim:
            steps.popleft()  # to arrive there would count work that has been broken off
        lacks_a_route = self._job_has_changed and self._planner.route is None
        if not steps and (lacks_a_route or self._change.refusal):
            steps = own_way_home(self._navigator)
        self._homing = Homing(self._navigator, self._now, steps)
        self._follow_homing()
        if self.phase == Phase.RELEASED:
            self._release(f"{why.text}, and there is no way home to follow")

    def _follow_homing(self) -> None:
        assert self._homing is not None
        self.phase, self._move = Phase.HOMING, self._homing.move
        if self._move is None:
            if self._homing.steps:
                self._planner.keep_way_home(self._homing.steps)
                self._home_again_at = self._now + _HOMING_PAUSE * self.settings.default_timeout
            self._release("the adapter could not see the vehicle home")
        elif self._move.goal != self._steering.goal:
            self._steer(self._move.goal)

    def _release(self, why: str) -> None:
        text = f"{why}; the goals have stopped, so that the autopilot's failsafe acts"
        self._problem = Problem(Trouble.NO_WAY_HOME, text)
        self.phase, self._move, self._homing = Phase.RELEASED, None, None
        self._steering.release()
        self._keep_station()
        if self._navigator.pose.is_lost(self._now):
            self.update = None

    def _steer(self, goal: Goal) -> None:
        self._steering.steer(self._now, goal, self._move.aim if self._move else self._state)

    def _keep_station(self) -> None:
        navigator = self._navigator
        self._station = MoveGeometry(navigator.locator, self._state, navigator.pose.point)

    def _watch_dock(self) -> None:
        waiting = self.phase in (Phase.DOCKING, Phase.HOLDING, Phase.RELEASED)
        if waiting and self._state in self._navigator.docks:
            self._steering.watch_dock(self._state)

    def _is_at_a_dock(self) -> bool:
        resting = self.phase != Phase.MOVING and self._state in self._navigator.docks
        return resting and self._navigator.is_at(self._state, still=True)
