"""The geometry of one action, or of keeping station: where it may end, and what is straying."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from cmdp_planner.geometry import SAME_PLACE, Point, off_segment, share_along
from cmdp_planner.guidance.locator import Locator

_HYSTERESIS = 0.2  # of the spacing; a boundary is crossed half that much beyond it
_LARGEST_RADIUS = 0.4  # of the distance from the origin, so that no move ends before it begins


class _End(NamedTuple):
    state: int
    point: Point
    radius: float
    dwell: float  # seconds within the radius that make an arrival


class MoveGeometry:
    """A vehicle that left `origin`, from the point `start`, steering for `aim`.

    A move ends within one radius of an outcome's position, not on the edge of its cell. It began
    within the same radius of its origin, so it is never longer than from centre to centre, which
    is what the map's consumption pays for, and a cell that it only grazes is no arrival.

    With no aim and no outcomes, the vehicle keeps station and can only stray. With `origin` None,
    it comes from no state's position.

    Args:
        outcomes: in the order of preference among those that a pose cannot tell apart.
        limit: the seconds that the move may take.
    """

    def __init__(
        self,
        locator: Locator,
        origin: int | None,
        start: Point,
        aim: int | None = None,
        outcomes: Sequence[int] = (),
        radius_of: Callable[[int], float] = lambda _: 0.0,
        limit: float = math.inf,
    ) -> None:
        self._locator = locator
        self._start = start
        self._foreseen = {
            state: locator.project(position)
            for state in (*outcomes, aim, origin)
            if state is not None and (position := locator.position(state)) is not None
        }
        self._margin = _HYSTERESIS * locator.spacing
        self._ends: list[_End] = []
        self._entered: dict[int, float] = {}
        self._origin = origin
        self._home = home = start if origin is None else self._foreseen[origin]
        self._goal = goal = home if aim is None else self._foreseen[aim]
        for state, point in self._foreseen.items():
            length = math.dist(home, point)
            if origin is None:
                self._ends.append(_End(state, point, radius_of(state), 0.0))
            elif length > SAME_PLACE:  # an outcome at the origin shows only when the time is up
                radius = min(radius_of(state), _LARGEST_RADIUS * length)
                beyond = math.dist(point, goal)
                # Passing through an outcome is no arrival, or the aim could never be reached.
                passed = beyond > SAME_PLACE and off_segment(point, start, goal) <= 2 * radius
                dwell = limit * 2 * radius / (length + beyond) if passed else 0.0
                self._ends.append(_End(state, point, radius, dwell))
                self._margin = min(self._margin, _HYSTERESIS * length)

    def arrival(self, now: float, point: Point) -> int | None:
        """The outcome at which the vehicle has arrived, if it has."""
        for end in self._ends:
            if math.dist(point, end.point) > end.radius:
                self._entered.pop(end.state, None)
            elif now - self._entered.setdefault(end.state, now) >= end.dwell:
                return end.state
        return None

    def is_nearer_the_aim(self, point: Point) -> bool:
        return math.dist(point, self._goal) < math.dist(point, self._home)

    def has_passed_the_aim(self, point: Point, distance: float) -> bool:
        """Whether it is abreast of the aim or beyond it, within `distance` of the line."""
        share = share_along(point, self._home, self._goal)
        abreast = [h + share * (g - h) for h, g in zip(self._home, self._goal, strict=True)]
        return share >= 1 and math.dist(point, abreast) <= distance

    def has_strayed(self, point: Point, located: int, distance: float) -> bool:
        """Whether it is well inside a state that was not foreseen, and far from every way."""
        if located in self._foreseen or self.resolve(point, located) != located:
            return False
        if not self._ends:
            return all(math.dist(point, at) > distance for at in (self._home, self._start))
        return all(off_segment(point, self._start, end.point) > distance for end in self._ends)

    def resolve(self, point: Point, located: int) -> int:
        """The state to report. On a boundary or a shared position, a foreseen one wins.

        The origin comes first: a vehicle that is held at the edge of a cell has not entered it.
        """
        position = self._locator.position(located)
        assert position is not None
        near = math.dist(point, self._locator.project(position)) + self._margin
        close = [state for state, at in self._foreseen.items() if math.dist(point, at) <= near]
        if self._origin is not None and self._origin in close:
            return self._origin
        return close[0] if close else located
