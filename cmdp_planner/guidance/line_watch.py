"""Whether the line that a vehicle really flies on a site may still be flown."""

from __future__ import annotations

from cmdp_planner.geometry import Point, off_segment
from cmdp_planner.site.pathfinder import Pathfinder

_LEEWAY = 2.0  # metres beside a line that is known to be free


class LineWatch:
    """A vehicle steers straight at its goal from wherever a turn, a gust or a pilot has left it.

    Args:
        start: of the line that was planned and paid for.
    """

    def __init__(self, finder: Pathfinder, start: Point, stray_distance: float) -> None:
        vehicle = finder.site.conditions.vehicle
        self._finder, self._start, self._checked_from = finder, start, start
        self._widest_turn = max(vehicle.top_speed**2 / vehicle.assumed_acceleration, stray_distance)

    def has_strayed(self, position: Point, goal: Point) -> bool:
        """The site is looked at only when the vehicle has left the last line that was free."""
        if off_segment(position, self._checked_from, goal) <= _LEEWAY:
            return False
        self._checked_from = position = self._finder.with_height(position)
        is_far = off_segment(position, self._start, goal) > self._widest_turn
        return is_far or not self._finder.is_clear(position, goal)
