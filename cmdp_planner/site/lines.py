"""A compiled site's states and actions, found by where they lie."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cmdp_planner.site.model import SiteModel

SAME_POINT = 0.1  # metres; a place that is further from where it was has moved


class SiteLines:
    """Each action is a straight line, from its origin's position to its aim's."""

    def __init__(self, model: SiteModel) -> None:
        assert model.positions is not None
        assert model.aim is not None
        self.points = model.positions
        self.origins = np.repeat(np.arange(model.num_states), np.diff(model.action_start))
        self.aims = model.aim
        self.starts = self.points[self.origins]
        self.spans = self.points[self.aims] - self.starts
        self.lengths = np.linalg.norm(self.spans, axis=1)

    def states_at(self, point: ArrayLike) -> NDArray[np.intp]:
        return np.flatnonzero(np.linalg.norm(self.points - np.asarray(point), axis=1) <= SAME_POINT)

    def actions_between(self, origins: ArrayLike, aims: ArrayLike) -> NDArray[np.intp]:
        return np.flatnonzero(np.isin(self.origins, origins) & np.isin(self.aims, aims))

    def distances(self, point: ArrayLike) -> NDArray[np.float64]:
        """From a point to each action's line; infinite for an action that stays where it is."""
        moves, aside = self.lengths > SAME_POINT, np.asarray(point) - self.starts
        share = (aside * self.spans).sum(axis=1) / np.where(moves, self.lengths**2, 1)
        gaps = np.linalg.norm(aside - share.clip(0, 1)[:, None] * self.spans, axis=1)
        return np.where(moves, gaps, np.inf)
