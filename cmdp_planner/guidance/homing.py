"""The adapter's own way home, for when the planner or the pose has gone."""

from __future__ import annotations

import math
from collections import deque
from itertools import islice

from cmdp_planner.geometry import Point, distance, straight_run
from cmdp_planner.guidance.moves import Goal, GuidedMove
from cmdp_planner.guidance.navigator import Navigator
from cmdp_planner.guidance.planner_watch import Step
from cmdp_planner.site.block import TOUCHING, Block

_TRIES = 3  # at one step
_LATENESS = 1.15  # of a step's time, which is allowed for it while there is no pose


class Homing:
    """Flies the planner's last way home, step by step.

    `move` is None once it is over. If `steps` are left then, the first of them is blocked. On a
    site it finds a free course to each step, and goes round whatever stops it.
    """

    def __init__(self, navigator: Navigator, now: float, steps: deque[Step]) -> None:
        self._navigator, self.steps = navigator, steps
        self._from = navigator.pose.likely  # where the step began, as far as is known
        self._tries = 0
        self._due = now
        self._timed: Goal | None = None  # the goal that is due then
        self.move: GuidedMove | None = None
        self._begin(now)

    def observe(self, now: float) -> int | None:
        """Take the latest pose. Returns the state that it reaches, if any."""
        assert self.move is not None
        ending = self.move.ending(now)
        if ending is not None and ending.cause is None:
            self._advance(now)
            return ending.state
        if self.move.headway.has_timed_out(now):
            self._tries += 1
            self._note_block(self.move)
            self._begin(now)
        elif ending is not None and self._navigator.pathfinder is not None:  # it has strayed
            self._begin(now)
        elif self.move.goal is not self._timed:
            self._time(now, self._navigator.pose.position)
        return None

    def reckon(self, now: float) -> None:
        """With no pose, take each step to be flown once its time is up."""
        if self.move is None or now < self._due:
            return
        if self.move.corners:
            self.move.turn(now, corner := self.move.goal.position)
            self._time(now, corner)
        else:
            self._advance(now)

    def _advance(self, now: float) -> None:
        self._from, self._tries = self._navigator.pose.of_state(self.steps.popleft().state), 0
        self._begin(now)

    def _begin(self, now: float) -> None:
        navigator, place = self._navigator, self._navigator.pose.of_state
        if not self.steps or self._tries >= _TRIES:
            self.move = None
            return
        start = self._from if navigator.pose.is_lost(now) else None
        while (move := navigator.find_way(now, *self.steps[0], start)) is None:
            if len(self.steps) == 1:
                break
            self.steps[0] = Step(self.steps[1].state, math.nan)  # that state may be in a block
            del self.steps[1]
        self.move = move
        if move is None:
            return
        reach = 0.0 if navigator.bans.blocks else navigator.settings.lookahead * move.goal.speed
        later = (place(step.state) for step in islice(self.steps, 1, None))
        count = straight_run(self._from, place(move.aim), later, reach)
        move.look_ahead([step.state for step in islice(self.steps, 1, 1 + count)])
        self._time(now, self._from)

    def _time(self, now: float, start: Point) -> None:
        """Note when the line that is being flown should be over."""
        move, navigator = self.move, self._navigator
        assert move is not None
        self._timed = goal = move.goal
        end = goal.position if move.corners else navigator.pose.of_state(move.aim)
        self._due = now + _LATENESS * distance(start, end) / goal.speed
        if move.corners or len(self.steps) == 1:
            self._due += navigator.settings.pose_timeout  # to brake, before it turns or is let go

    def _note_block(self, move: GuidedMove) -> None:
        navigator, finder = self._navigator, self._navigator.pathfinder
        if finder is None:
            return
        here, known = finder.with_height(navigator.pose.reported), navigator.bans.blocks
        is_level = math.dist(here[:2], move.goal.position[:2]) > TOUCHING
        if is_level and not any(block.explains(here, move.goal.position) for block in known):
            block = Block.ahead(finder.site, here, move.goal.position, known)
            navigator.bans, self._tries = navigator.bans._replace(blocks=(*known, block)), 1
