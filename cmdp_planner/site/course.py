"""A few straight lines from a point of a site to one of its states."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from cmdp_planner.geometry import Point, distance, off_segment
from cmdp_planner.site.outlines import Trespass


class Course(NamedTuple):
    """The vehicle stops at the end of each line."""

    state: int
    points: tuple[Point, ...]  # the start, and then the end of each line
    speeds: tuple[float, ...]  # per line, over ground
    levels: tuple[float, ...]  # per line, the most that it takes
    seconds: float
    leaves: Trespass | None = None  # where its start is

    @property
    def cost(self) -> float:
        return sum(self.levels)

    def lines(self) -> Iterator[tuple[Point, Point]]:
        return pairwise(self.points)

    def dearer(self, levels: float) -> Course:
        """With so much more to pay for setting off."""
        return self._replace(levels=(self.levels[0] + levels, *self.levels[1:]))

    def rest(self, position: Point) -> Course:
        """What is left of it, for a vehicle that flies it."""
        gaps = [off_segment(position, *line) for line in self.lines()]
        line = gaps.index(min(gaps))
        start, end = self.points[line : line + 2]
        share = distance(position, end) / max(distance(start, end), distance(position, end), 1e-9)
        return self._replace(
            points=(position, *self.points[line + 1 :]),
            speeds=self.speeds[line:],
            levels=(share * self.levels[line], *self.levels[line + 1 :]),
        )
