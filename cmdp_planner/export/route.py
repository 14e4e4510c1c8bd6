"""An itinerary on a site as a fixed route: sorties of straight legs, in degrees.

The route is the one that is safe when every move takes its bound, planned on 5% less energy where
that adds no sortie. A patrol is written as one lap.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.earth import Degrees, Frame
from cmdp_planner.errors import MapWarning
from cmdp_planner.geometry import SAME_PLACE, off_segment
from cmdp_planner.itinerary import Arrival, Itinerary
from cmdp_planner.site import ActionKind, Site, SiteModel
from cmdp_planner.site.drawn import Briefing

FIXED_ROUTE_NOTE = (
    "A fixed route cannot react as the planner node does: it keeps the reserve only if each "
    "sortie starts on a full pack and no leg takes more than its bound."
)

SAME_SPEED = 0.01  # as a share
_DIGITS = 9  # of a degree: a tenth of a millimetre


@dataclass
class RoutePoint:
    name: str  # that of a place, or ""
    position: Degrees
    z: float
    speed: float | None  # horizontal, on the way here; None straight up or down
    hold: float = 0.0
    visits: list[int] = field(default_factory=list)  # the waypoints of the mission, by index


class Sortie(NamedTuple):
    points: list[RoutePoint]  # from where it starts to the dock where it ends
    expected_wh: float
    bound_wh: float


class Zone(NamedTuple):
    is_fence: bool
    points: list[Degrees]
    radius: float  # of a circle, which has one point


class Route(NamedTuple):
    sorties: list[Sortie]
    zones: list[Zone]
    starts_docked: bool
    briefing: Briefing | None
    follows_briefing: bool  # whether the waypoints are the mission file's own


def route_of(itinerary: Itinerary) -> Route:
    model, mission = itinerary.model, itinerary.mission
    assert isinstance(model, SiteModel)
    assert model.anchor is not None
    frame, site, sorties = Frame(model.anchor), model.site, []
    for number, sortie in enumerate(itinerary.sorties, 1):
        points, bound = (
            _points(model, frame, sortie.arrivals),
            model.consumption[sortie.actions].sum(),
        )
        sorties.append(Sortie(points, itinerary.wh(sortie.drain), itinerary.wh(int(bound))))
        if len(model.outcomes(sortie.actions[-1])[0]) > 1:
            warnings.warn(
                f"sortie {number} ends at {points[-1].name!r}, which may refuse the vehicle; "
                "it arrives with enough to divert, but a fixed route leaves that to the pilot",
                MapWarning,
                stacklevel=2,
            )
    own = len(mission.waypoints) == len(model.targets) and all(
        map(np.array_equal, mission.waypoints, model.targets)
    )
    briefing = None if site.drawn is None else site.drawn.briefing
    return Route(sorties, [*_zones(site, frame)], mission.is_reload(itinerary.start), briefing, own)


def _zones(site: Site, frame: Frame) -> Iterator[Zone]:
    """Without holes, as autopilots take them.

    A hole in a fence is an obstacle. One in an obstacle is a fence if the places are in it.
    """
    for zone in (zone for zone in site.zones if not zone.is_structure):
        outline, *holes = zone.rings
        if zone.is_fence:
            rings = [(True, outline), *((False, hole) for hole in holes)]
        else:
            around = [
                h for h in holes if replace(zone, rings=(h,)).contains(site.positions[:1, :2])
            ]
            rings = [(True, around[0])] if around else [(False, outline)]
        yield from (Zone(is_fence, _degrees(frame, ring), zone.radius) for is_fence, ring in rings)


def _points(model: SiteModel, frame: Frame, arrivals: list[Arrival]) -> list[RoutePoint]:
    """Less the states that the vehicle only passes, straight on and at one speed.

    Where it comes back to a mission's waypoint, the work resumes, so that point stays.
    """
    assert model.positions is not None
    assert model.speed is not None
    states = [arrival.state for arrival in arrivals]
    at = model.positions[states]
    xyz, degrees = [(x, y, z) for x, y, z in at.tolist()], _degrees(frame, at)
    names = [model.names[state] if state < len(model.site.places) else "" for state in states]
    drawn = {place.position for place in model.site.places} if model.site.drawn else set()
    points, kept = [RoutePoint(names[0], degrees[0], xyz[0][2], None)], [0]
    for step, (*_, action, visits) in enumerate(arrivals[1:], 1):
        assert action is not None
        last, length = points[-1], math.dist(xyz[step - 1], xyz[step])
        if length <= SAME_PLACE:
            if model.kind(action) is ActionKind.WORK:
                last.hold += float(model.duration[action])
            last.name = names[step] or last.name
        else:
            level = math.dist(xyz[step - 1][:2], xyz[step][:2])
            speed = float(model.speed[action]) * level / length if level > SAME_PLACE else None
            point = RoutePoint(names[step], degrees[step], xyz[step][2], speed)
            matters = last.visits or last.hold or xyz[step - 1] in drawn
            passes = len(points) > 1 and not matters and _agree(last, point)
            if passes and off_segment(xyz[step - 1], xyz[kept[-2]], xyz[step]) <= SAME_PLACE:
                del points[-1], kept[-1]
            points.append(point)
            kept.append(step)
        points[-1].visits += visits
    return points


def _agree(one: RoutePoint, other: RoutePoint) -> bool:
    if one.speed is None or other.speed is None:
        return one.speed is other.speed
    return math.isclose(one.speed, other.speed, rel_tol=SAME_SPEED)


def _degrees(frame: Frame, points: NDArray[np.float64]) -> list[Degrees]:
    return [(lat, lon) for lat, lon in frame.locate(points).round(_DIGITS).tolist()]
