"""What a site looks like, which its states alone do not show."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cmdp_planner.model.names import ListedNames


class ZoneShape(NamedTuple):
    """An obstacle or a fence as it was given: a polygon's outline, or a circle's centre."""

    is_fence: bool
    points: Sequence[Sequence[float]]
    radius: float


class PayloadCommand(NamedTuple):
    """A MAVLink mission item that does not steer, such as a camera's."""

    command: int
    frame: int
    params: Sequence[float | None]


class Briefing(NamedTuple):
    """What a ground station's mission says beyond its places, so that it can be written again."""

    drawn: Sequence[int]  # the states at which it stops when flown as drawn, up to the landing
    commands: Sequence[Sequence[PayloadCommand]]  # at the start, and then at each waypoint
    above_sea: Sequence[bool]  # whether altitudes count from there: the travel height's, and so on
    home_altitude: float | None
    rally_points: Sequence[Sequence[float]]  # latitude, longitude and height
    firmware: int  # MAV_AUTOPILOT
    vehicle_type: int  # MAV_TYPE
    is_calm: bool = False  # its site allows for no flow at all


class SitePlan(ListedNames):
    """The names of a site's states, of which the first `places` are the user's own.

    Args:
        outlines: closed rings of (x, y), by kind: obstacle, fence or land. A hole runs clockwise.
        flow: rows of x, y, and the m/s toward east and north there.
    """

    def __init__(
        self,
        names: Iterable[str],
        places: int,
        outlines: Mapping[str, Sequence[ArrayLike]],
        flow: ArrayLike,
        zones: Iterable[Sequence[Any]] = (),
        briefing: Sequence[Any] | None = None,
    ) -> None:
        super().__init__(names)
        self.places = range(len(self) + 1).index(places)
        self.outlines = {
            kind: [np.array(ring, float).reshape(-1, 2) for ring in rings]
            for kind, rings in dict(outlines).items()
        }
        self.flow = np.array(flow, float).reshape(-1, 4)
        self.zones = [ZoneShape(fence, [*map(tuple, xy)], radius) for fence, xy, radius in zones]
        self.briefing = None
        if briefing is not None:
            given = Briefing._make(briefing)
            commands = [[*map(PayloadCommand._make, at_one)] for at_one in given.commands]
            self.briefing = given._replace(commands=commands)

    def arguments(self) -> dict[str, Any]:
        """The constructor's, less the names, fit for JSON."""
        outlines = {kind: [r.tolist() for r in rings] for kind, rings in self.outlines.items()}
        return {
            "places": self.places,
            "outlines": outlines,
            "flow": self.flow.tolist(),
            "zones": self.zones,
            "briefing": self.briefing,
        }

    def hint(self, name: str) -> str:
        return ListedNames(self[: self.places]).hint(name)
