"""The phases of a flight on one map: what a pose, a decision or a silence does in each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum

from cmdp_planner.decision import Command
from cmdp_planner.guidance.homing import Homing
from cmdp_planner.guidance.job_change import JobChange
from cmdp_planner.guidance.move_geometry import MoveGeometry
from cmdp_planner.guidance.moves import Ending, Goal, GuidedMove
from cmdp_planner.guidance.navigator import Navigator
from cmdp_planner.guidance.own_way_home import own_way_home
from cmdp_planner.guidance.planner_watch import PlannerWatch
from cmdp_planner.guidance.problems import Problem, Trouble
from cmdp_planner.guidance.steering import Steering
from cmdp_planner.guidance.updates import Update, Updates
from cmdp_planner.link import Cause, Course, Instruction, Route

_HOMING_PAUSE = 0.5  # of `default_timeout`, before a way home that was blocked is tried again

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


class Pilot:
    """Its caller keeps `now` and the pose up to date.

    Args:
        before: the pilot of the last map. Its goal stands until the planner has answered.
    """

    def __init__(self, navigator: Navigator, change: JobChange, before: Pilot | None) -> None:
        self.navigator, self._change, self._settings = navigator, change, navigator.settings
        self.steering = Steering(navigator)
        self.updates: Updates = Updates(navigator, -1 if before is None else before.updates.stamp)
        self.planner = PlannerWatch(
            navigator.model,
            navigator.locator,
            self._settings.retry_period,
            self._settings.planner_timeout,
        )
        self.now: float = -math.inf if before is None else before.now
        self.launched: bool = before is not None and before.launched
        if before is not None:
            self.steering.goal, navigator.bans = before.goal, before.navigator.bans
        self.phase = Phase.ASKING
        self.move: GuidedMove | None = None
        self.problem: Problem | None = None
        self._course: Course | None = None  # the last that came, until it is flown
        self._homing: Homing | None = None
        self._home_again_at = math.inf
        self._last_run: Sequence[int] = ()  # what lay ahead of the move that has just ended
        self._station: MoveGeometry | None = None

    @property
    def goal(self) -> Goal | None:
        """None until the first decision, and while the vehicle is left to its autopilot."""
        goal = self.steering.goal
        return goal and (self.navigator.pose.freeze.goal_instead(self.now) or goal)

    def begin(self, *, was_charging: bool) -> Update:
        """On a new job. A charge goes on, at a dock that the new job has too."""
        navigator = self.navigator
        self.updates.state = state = navigator.pose.located
        if was_charging and state in navigator.docks:
            self.steering.charging = navigator.is_at(state, still=True)
        return self._report(Ending(state, Cause.START))

    def observe(self) -> Update | None:
        """A usable pose has come."""
        if self.phase == Phase.HOMING:
            update = self._come_home()
        elif (last := self.updates.last) is None:
            update = self._report(Ending(self._state_here(), Cause.START))
        else:
            update = self._fly() if self.phase == Phase.MOVING else self._wait(last)
        self.steering.remind(self.now)
        return update

    def tick(self, now: float) -> None:
        self.navigator.pose.reckon(now, self.goal)
        lost, instruction = (
            self.navigator.pose.is_lost(now),
            self.planner.instruction(self.updates.stamp),
        )
        on_its_own = self.phase in (Phase.HOMING, Phase.RELEASED)
        if self.move is not None and (lost or instruction == Instruction.SUSPEND):
            self.move.headway.restart(now)
        if self.phase == Phase.HOMING and lost:
            assert self._homing is not None
            self._homing.reckon(now)
            self._follow_homing()
        elif self.phase == Phase.MOVING and lost:
            self._look_ahead()
        if self.phase == Phase.RELEASED and now >= self._home_again_at:
            self._home_again_at, on_its_own = math.inf, False
        if not (on_its_own or self.steering.charging or self.updates.stamp < 0):
            if self._is_without_planner() and not self._is_at_a_dock():
                self._go_home(self._change.refusal or _PLANNER_SILENT)
            elif instruction == Instruction.COME_HOME and lost:
                self._go_home(_POSE_LOST)
            elif instruction == Instruction.LET_GO:
                self._release("the planner has no way home left")

    def follow(self, now: float, route: Route) -> None:
        self.planner.hear(now, route, self.updates.stamp)
        if self.phase == Phase.MOVING:
            self._look_ahead()

    def take_course(self, course: Course) -> None:
        self._course = course
        if self.phase == Phase.MOVING and self.move and self._follows_course(self.move):
            self._steer(self.move.goal)

    def obey(self, now: float, stamp: int, state: str, command: int, action: str = "") -> bool:
        answered_for = self.updates.state_of_answer(stamp, state)
        if answered_for is None or self._change.refusal is not None:
            return False
        at_a_dock = command in (Command.RECHARGE, Command.DONE)
        if self.phase == Phase.HOMING or (
            self.phase == Phase.MOVING and (at_a_dock or command == Command.ACT)
        ):
            return False
        if self.navigator.pose.is_lost(now):
            self.updates.last = None  # the vehicle may be anywhere: start afresh from the next pose
            return False
        if answered_for != self.updates.state and self.phase != Phase.MOVING:
            self.updates.state = answered_for
            self._keep_station()
        self.planner.answered(now)
        self.updates.repeat_at = math.inf
        if command == Command.HOLD and self.planner.instruction(stamp) == Instruction.LET_GO:
            self._release("the planner has no way home left")
            return True
        self.problem = None
        if command == Command.ACT:
            self._act(action)
        elif at_a_dock:
            self._dock()
        else:
            self._hold()
        self._watch_dock()
        return True

    # What a pose may bring about, in each phase.

    def _fly(self) -> Update | None:
        move, now = self.move, self.now
        assert move is not None
        ending = move.ending(now)
        if ending is not None and ending.cause == Cause.TIMED_OUT and move.failure is not None:
            self.move = self.navigator.approach(now, move.failure)  # the map foresees this
            self._steer(self.move.goal)
            return None
        if ending is None and move.goal != self.steering.goal:  # at a corner of its course
            self._steer(move.goal)
        if ending is None and self._is_recalled():
            cause = Cause.TIMED_OUT if move.is_stalled(now) else Cause.RECALLED
            ending = Ending(move.state_to_plan_from(), cause)
        return None if ending is None else self._report(ending)

    def _wait(self, update: Update) -> Update | None:
        navigator, pose = self.navigator, self.navigator.pose
        assert self._station is not None
        if self._station.has_strayed(pose.point, pose.located, self._settings.stray_distance):
            state = self.updates.state if navigator.is_between_places() else pose.located
            return self._report(Ending(state, Cause.STRAYED))
        state, is_answered = self.updates.state, self.phase != Phase.ASKING
        if is_answered and self.steering.is_displaced(state, was_at_it=update.is_at_state):
            return self._report(Ending(state, Cause.STRAYED))
        adrift = self.phase in (Phase.HOLDING, Phase.RELEASED) and not update.is_at_state
        if adrift and navigator.is_at(self.updates.state):
            return self._report(Ending(self.updates.state, None))
        if self._is_recalled() or (self.phase == Phase.RELEASED and self._is_wanted_again()):
            return self._report(Ending(self.updates.state, Cause.RECALLED))
        if self.now < self.updates.repeat_at:
            self._watch_dock()
            return None
        if self.phase == Phase.ASKING and self.updates.repeat_at > -math.inf:
            self.problem = _NO_ANSWER
            self._hold()
        self._watch_dock()
        return self.updates.repeat(self.now)

    def _come_home(self) -> Update | None:
        homing, move = self._homing, self.move
        assert homing is not None
        assert move is not None
        if not self._is_without_planner():
            return self._report(Ending(move.state_to_plan_from(), Cause.RECALLED))
        reached = homing.observe(self.now)
        update = None if reached is None else self._report(Ending(reached, None))
        if homing.move is None and reached is not None:
            self._dock()
        else:
            self._homing = homing
            self._follow_homing()
        return update

    def _is_without_planner(self) -> bool:
        return self._change.refusal is not None or self.planner.is_silent(self.now)

    def _is_recalled(self) -> bool:
        asked = self.planner.instruction(self.updates.stamp) == Instruction.END_MOVE
        return asked or self.planner.is_out_of_step(self.now)

    def _is_wanted_again(self) -> bool:
        planner = self.planner
        let_go = planner.instruction(self.updates.stamp) == Instruction.LET_GO
        return planner.route is not None and not (let_go or self._is_without_planner())

    def _report(self, ending: Ending) -> Update:
        state, cause = self.navigator.state_to_report(ending.state, self.move), ending.cause
        self.steering.charging &= state == self.updates.state
        self._last_run = () if self.move is None or cause is not None else self.move.ahead
        self.phase, self.move, self._homing = Phase.ASKING, None, None
        update = self.updates.report(self.now, state, cause)
        self._keep_station()
        self.planner.asked(self.now)
        return update

    def _state_here(self) -> int:
        pose = self.navigator.pose
        if self.move is not None:
            return self.move.state_to_plan_from()
        return self._station.resolve(pose.point, pose.located) if self._station else pose.located

    # The ways into each phase.

    def _act(self, name: str) -> None:
        navigator, now, state = self.navigator, self.now, self.updates.state
        move = navigator.play(now, state, name) if name else navigator.approach(now, state)
        if move is None:
            self.problem = Problem(
                Trouble.UNKNOWN_ACTION,
                f"state {navigator.model.names[state]!r} has no action {name!r} that leads to a "
                "position; give the planner and the adapter the same map",
            )
            self._hold()
            return
        if not (self._follows_course(move) or name):
            move = navigator.find_way(now, state) or move  # until the planner's course comes
        if self._last_run and self._last_run[0] == move.aim:  # until this move's own route comes
            move.look_ahead(self._last_run[1:])
        self.phase, self.move, self.launched = Phase.MOVING, move, True
        self.steering.charging = False
        self._look_ahead(anew=True)

    def _follows_course(self, move: GuidedMove) -> bool:
        """Have the move fly the planner's course, if one has come for it."""
        course, navigator = self._course, self.navigator
        if course is None or navigator.pathfinder is None or course.stamp != self.updates.stamp:
            return False
        if course.state != self.navigator.model.names[move.aim] or not course.is_sound:
            return False
        start = navigator.pathfinder.with_height(navigator.pose.reported)
        move.follow(self.now, course.points, course.speeds, start)
        self._course = None
        return True

    def _look_ahead(self, *, anew: bool = False) -> None:
        move = self.move
        assert move is not None
        ahead = (
            [] if self.navigator.pose.is_lost(self.now) else self.planner.ahead(self.updates.stamp)
        )
        if ahead is not None and move.origin is not None:
            move.look_ahead(ahead)
        passing = anew and self._last_run and self._last_run[0] == move.aim
        if move.goal != self.steering.goal or (anew and not passing):
            self._steer(move.goal)

    def _dock(self) -> None:
        if self.phase != Phase.DOCKING:
            self.steering.dock(self.now, self.updates.state)
        self.phase = Phase.DOCKING

    def _hold(self) -> None:
        if self.phase != Phase.HOLDING:
            self.steering.hold(self.now, self.updates.state)
            self._keep_station()
        self.phase, self.move, self._last_run = Phase.HOLDING, None, ()

    def _go_home(self, why: Problem) -> None:
        self.problem = why._replace(text=f"{why.text}; the adapter is bringing the vehicle home")
        steps = self.planner.take_way_home()
        move = self.move
        if move and move.wait is not None and len(steps) > 1 and steps[0].state == move.aim:
            steps.popleft()  # to arrive there would count work that has been broken off
        lacks_a_route = self._change.has_happened and self.planner.route is None
        if not steps and (lacks_a_route or self._change.refusal):
            steps = own_way_home(self.navigator)
        self._homing = Homing(self.navigator, self.now, steps)
        self._follow_homing()
        if self.phase == Phase.RELEASED:
            self._release(f"{why.text}, and there is no way home to follow")

    def _follow_homing(self) -> None:
        assert self._homing is not None
        self.phase, self.move = Phase.HOMING, self._homing.move
        if self.move is None:
            if self._homing.steps:
                self.planner.keep_way_home(self._homing.steps)
                self._home_again_at = self.now + _HOMING_PAUSE * self._settings.default_timeout
            self._release("the adapter could not see the vehicle home")
        elif self.move.goal != self.steering.goal:
            self._steer(self.move.goal)

    def _release(self, why: str) -> None:
        text = f"{why}; the goals have stopped, so that the autopilot's failsafe acts"
        self.problem = Problem(Trouble.NO_WAY_HOME, text)
        self.phase, self.move, self._homing = Phase.RELEASED, None, None
        self.steering.release()
        self._keep_station()
        if self.navigator.pose.is_lost(self.now):
            self.updates.last = None

    def _steer(self, goal: Goal) -> None:
        self.steering.steer(self.now, goal, self.move.aim if self.move else self.updates.state)

    def _keep_station(self) -> None:
        navigator = self.navigator
        self._station = MoveGeometry(navigator.locator, self.updates.state, navigator.pose.point)

    def _watch_dock(self) -> None:
        waiting = self.phase in (Phase.DOCKING, Phase.HOLDING, Phase.RELEASED)
        if waiting and self.updates.state in self.navigator.docks:
            self.steering.watch_dock(self.updates.state)

    def _is_at_a_dock(self) -> bool:
        resting = self.phase != Phase.MOVING and self.updates.state in self.navigator.docks
        return resting and self.navigator.is_at(self.updates.state, still=True)
