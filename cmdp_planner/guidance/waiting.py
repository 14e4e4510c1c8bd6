"""Actions that stay where they are: letting time pass, and the work at a place."""

from __future__ import annotations

import numpy as np

from cmdp_planner.guidance.settings import TrackerSettings
from cmdp_planner.model import Model
from cmdp_planner.site import ActionKind, SiteModel


class Wait:
    """Time passes wherever the vehicle is, though it must be back at its place at the end."""

    def __init__(self, now: float, duration: float, settings: TrackerSettings) -> None:
        self._began, self._duration, self._settings = now, duration, settings
        self._counted = 0.0  # seconds
        self.is_over = False
        self.is_broken_off = False

    def observe(self, now: float, *, is_there: bool, watched: float) -> None:  # noqa: ARG002
        """Take a usable pose. `watched` is the seconds since the last, or 0 after any doubt."""
        self._counted = min(now - self._began, self._duration)
        self.is_over = is_there and now >= self._began + self._duration

    def has_timed_out(self, now: float) -> bool:
        return now - self._began - self._counted >= self._settings.default_timeout


class Work(Wait):
    """Only the time for which the vehicle is seen at its place counts.

    A short absence, as in a gust, prolongs the work. One of over `pose_timeout` breaks it off, so
    that the planner decides afresh, with the charge that is left, whether it can pay for all of it.
    """

    _was_there = False
    _last_there: float | None = None

    def observe(self, now: float, *, is_there: bool, watched: float) -> None:
        if self._last_there is not None:
            self.is_broken_off |= now - self._last_there > self._settings.pose_timeout
        if is_there and (self._was_there or self._last_there is None):
            self._counted += min(watched, now - self._began)
        self._was_there, self._last_there = is_there, now if is_there else self._last_there
        is_complete = self._counted >= self._duration - 1e-6  # the sum is rounded
        self.is_over = is_there and is_complete and not self.is_broken_off


def states_before_work(model: Model) -> dict[int, int]:
    """For each place of a site that has work, the state at the same point with the work to do.

    The place's own state means that the work is done, so no position alone may lead to it.
    """
    if not isinstance(model, SiteModel):
        return {}
    actions = np.flatnonzero(model.action_kind == ActionKind.WORK)
    origins = np.searchsorted(model.action_start, actions, side="right") - 1
    return dict(zip(map(model.aim_of, actions.tolist()), origins.tolist(), strict=True))
