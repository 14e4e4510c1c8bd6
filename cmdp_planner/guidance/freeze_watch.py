"""Tells a pose that has frozen from a vehicle that is blocked, or at rest."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from cmdp_planner.geometry import Point, offset, share_along
from cmdp_planner.guidance.motion_signs import Current, Jitter, Motion
from cmdp_planner.guidance.problems import Problem, Trouble
from cmdp_planner.guidance.settings import TrackerSettings

if TYPE_CHECKING:
    from cmdp_planner.guidance.moves import Goal

_ELSEWHERE = 2.0  # radii: a goal that is so far off makes any controller move
_BACKING = 0.6  # of `pose_timeout`, for which the vehicle is told to back off
_SETTLING = 0.4  # of `pose_timeout`, in which the current of a vehicle that has stopped settles
_UNDER_WAY = 0.3  # of the goal's speed, which no vehicle loses between two poses unless it is hit
_DRIFT = 0.5  # radii in each `pose_timeout`, which the twist of a vehicle at rest may claim

_BY_TWIST = "the twist says that the vehicle moves"
_BY_JITTER = "it used to jitter"
_BY_CURRENT = "the battery's current says that the vehicle moves"


@dataclass
class _Stillness:
    """A spell in which every pose is the same."""

    position: Point
    since: float
    pace: float = 0.0  # m/s, of the step that led to it
    current: float = math.nan  # as it began
    carried: float = 0.0  # metres, by the twist
    lowest: float = math.inf  # current, since it settled
    highest: float = -math.inf
    changed_at: float = math.inf  # when the current first showed the motors answering a goal
    sign: str = ""  # once there is one that the pose is frozen
    backs_until: float = -math.inf


class FreezeWatch:
    """A pose is in doubt once it has repeated for `pose_timeout`, with a sign of motion.

    Wheels that spin and rotors that push against a net give the same signs. So a vehicle that is
    on its way somewhere is first told to back off a little. If the pose then changes, the vehicle
    is blocked, and no sign counts at that spot. If it does not, it is frozen until it changes.
    """

    def __init__(self, settings: TrackerSettings) -> None:
        self._timeout = settings.pose_timeout
        self._radius = max(settings.arrival_radius, settings.dock_radius)
        self._reach = _ELSEWHERE * self._radius
        self._jitter, self._current = Jitter(self._radius), Current()
        self._still: _Stillness | None = None
        self._now = -math.inf
        self._trail: list[Point] = []  # two places where it has been, the older first
        self._blocked_at: Point | None = None
        self._way_back: Goal | None = None

    @property
    def problem(self) -> Problem | None:
        """Why the latest pose is not to be used."""
        if self._still is None or not self._still.sign:
            return None
        if self._now < self._still.backs_until:
            text = "the vehicle is blocked or its pose is frozen; backing off to tell which"
            return Problem(Trouble.BACKING_OFF, text)
        return Problem(Trouble.POSE_FROZEN, f"the pose is frozen, as {self._still.sign}")

    @property
    def may_have_left(self) -> bool:
        """Whether the twist has taken the vehicle away from the latest pose."""
        return self._still is not None and self._still.carried > self._radius

    def goal_instead(self, now: float) -> Goal | None:
        """While the vehicle is to back off."""
        return self._way_back if self._still and now < self._still.backs_until else None

    def note_believed(self, position: Point) -> None:
        if not self._trail or math.dist(self._trail[-1], position) >= self._reach:
            self._trail = [*self._trail[-1:], position]

    def observe(self, now: float, position: Point, motion: Motion, goal: Goal | None) -> None:
        """Take every pose. `goal` is None while the vehicle charges, or is sent none."""
        seconds, self._now = min(now - self._now, self._timeout), now
        still = self._still
        self._current.note(now, motion.current)
        if still is None or position != still.position:
            self._still = self._begin(position, seconds)
            return
        if still.sign:
            return
        if goal is None:  # a dock may hold the vehicle, and an autopilot that has landed its pose
            self._jitter.forget()
            self._still = _Stillness(position, now)
            return
        is_sent_away = math.dist(goal.position, position) > self._reach
        self._follow_twist(still, motion.speed, seconds)
        self._follow_current(still, is_sent_away=is_sent_away)
        is_due = now - still.since >= self._timeout
        if is_due and self._blocked_at is None:
            still.sign = self._sign(still, goal.speed)
        if is_due or not is_sent_away:  # how it stopped says nothing of a later goal
            still.pace = 0.0
        if still.sign and is_sent_away and (behind := self._behind(position, goal)) is not None:
            self._way_back = replace(goal, position=behind)
            still.backs_until = now + _BACKING * self._timeout

    def _begin(self, position: Point, seconds: float) -> _Stillness:
        last, pace = self._still, 0.0
        if last is not None:
            step = offset(last.position, position)
            if self._now - last.since > seconds:  # this source repeats poses when all is well
                self._jitter.forget()
            self._jitter.note_step(step)
            pace = math.hypot(*step) / ((self._now - last.since) or math.inf)
            spot = last.position if last.backs_until > -math.inf else self._blocked_at
            is_there = spot is not None and math.dist(spot, position) <= 2 * self._reach
            self._blocked_at = spot if is_there else None
        return _Stillness(position, self._now, pace, self._current.level)

    def _follow_twist(self, still: _Stillness, speed: float, seconds: float) -> None:
        if math.isfinite(speed):
            drift = _DRIFT * self._radius / self._timeout
            still.carried = max(still.carried + (speed - drift) * seconds, 0.0)

    def _follow_current(self, still: _Stillness, *, is_sent_away: bool) -> None:
        level = self._current.level
        if math.isnan(level):
            return
        if not is_sent_away or self._now - still.since < _SETTLING * self._timeout:
            still.lowest, still.highest, still.changed_at = level, level, math.inf
        still.lowest, still.highest = min(still.lowest, level), max(still.highest, level)
        if still.highest - still.lowest > self._current.noise:
            still.changed_at = min(still.changed_at, self._now)

    def _sign(self, still: _Stillness, speed: float) -> str:
        if self.may_have_left:
            return _BY_TWIST
        if self._jitter.is_seen:
            return _BY_JITTER
        stopped_dead = still.pace >= _UNDER_WAY * speed
        draws_as_before = self._current.level >= still.current - self._current.noise
        has_answered = self._now - still.changed_at >= self._timeout
        return _BY_CURRENT if has_answered or (stopped_dead and draws_as_before) else ""

    def _behind(self, position: Point, goal: Goal) -> Point | None:
        """A little way back along the track; None for a vehicle that has been nowhere else."""
        (x, y, z), (u, v, _) = position, offset(position, goal.position)
        # One that has just turned about has no track behind it yet. It keeps its height, since
        # behind one that is taking off there is only the ground.
        away = [(x - u, y - v, z)] if len(self._trail) > 1 else []
        for there in [*reversed(self._trail), *away]:
            is_behind = share_along(there, position, goal.position) <= 0
            if is_behind and (length := math.dist(there, position)) >= self._reach:
                (x, y, z), (u, v, w) = position, offset(position, there)
                share = self._reach / length
                return x + share * u, y + share * v, z + share * w
        return None
