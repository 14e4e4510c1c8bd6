"""The adapter's own way home, for when the planner or the pose has gone."""

from __future__ import annotations

from collections import deque
from itertools import islice

from cmdp_planner.geometry import distance, straight_run
from cmdp_planner.guidance.moves import GuidedMove, Navigator
from cmdp_planner.guidance.planner_watch import Step

_TRIES = 3  # at one step
_LATENESS = 1.15  # of a step's time, which is allowed for it while there is no pose


class Homing:
    """Flies the planner's last way home, step by step.

    `move` is None once it is over. If `steps` are left then, the first of them is blocked.
    """

    def __init__(self, navigator: Navigator, now: float, steps: deque[Step]) -> None:
        self._navigator, self.steps = navigator, steps
        self._from = navigator.pose.likely  # where the step began, as far as is known
        self._tries = 0
        self._due = now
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
            self._begin(now)
        return None

    def reckon(self, now: float) -> None:
        """With no pose, take each step to be flown once its time is up."""
        if self.move is not None and now >= self._due:
            self._advance(now)

    def _advance(self, now: float) -> None:
        self._from, self._tries = self._navigator.pose.of_state(self.steps.popleft().state), 0
        self._begin(now)

    def _begin(self, now: float) -> None:
        navigator, place = self._navigator, self._navigator.pose.of_state
        if not self.steps or self._tries >= _TRIES:
            self.move = None
            return
        self.move = move = navigator.approach(now, *self.steps[0])
        aim, speed = place(move.aim), move.goal.speed
        later = (place(step.state) for step in islice(self.steps, 1, None))
        count = straight_run(self._from, aim, later, navigator.settings.lookahead * speed)
        move.look_ahead([step.state for step in islice(self.steps, 1, 1 + count)])
        self._due = now + _LATENESS * distance(self._from, aim) / speed
        if len(self.steps) == 1:
            self._due += navigator.settings.pose_timeout  # to brake, before the goals stop
