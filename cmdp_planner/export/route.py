"""A run on a site as a fixed route: sorties of straight legs, in degrees."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cmdp_planner.errors import MapWarning
from cmdp_planner.geometry import SAME_PLACE, off_segment
from cmdp_planner.maps.mission.contents import Degrees
from cmdp_planner.maps.site.build import WORK
from cmdp_planner.maps.site.frame import Frame
from cmdp_planner.mission import RECURRING, Mission
from cmdp_planner.model import Model
from cmdp_planner.model.site_plan import Briefing
from cmdp_planner.simulation.preview import usual_drain
from cmdp_planner.simulation.runs import Run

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


def route_of(model: Model, mission: Mission, run: Run) -> Route:
    assert model.site is not None
    assert model.pack is not None
    frame, unit = Frame(model.anchor), model.pack.usable_wh / model.capacity
    usual = usual_drain(model)
    visits = [*_visits(mission, run)]
    landings = [n for n, state in enumerate(run.states) if mission.is_reload(state)]
    sorties = []
    for first, last in pairwise(sorted({0, *landings, run.steps})):
        actions = run.actions[first:last]
        points = _points(model, frame, run.states[first : last + 1], actions, visits[first + 1 :])
        expected, bound = (
            float(drain[actions].sum() * unit) for drain in (usual, model.consumption)
        )
        sorties.append(Sortie(points, expected, bound))
        if actions and len(model.outcomes(actions[-1])[0]) > 1:
            warnings.warn(
                f"sortie {len(sorties)} ends at {points[-1].name!r}, which may refuse the vehicle; "
                "it arrives with enough to divert, but a fixed route leaves that to the pilot",
                MapWarning,
                stacklevel=2,
            )
    zones = [
        Zone(zone.is_fence, _degrees(frame, np.array(zone.points)), zone.radius)
        for zone in model.site.zones
    ]
    own = len(mission.waypoints) == len(model.targets) and all(
        map(np.array_equal, mission.waypoints, model.targets)
    )
    return Route(sorties, zones, mission.is_reload(run.states[0]), model.site.briefing, own)


def _visits(mission: Mission, run: Run) -> Iterator[list[int]]:
    """Per state of the run. A recurring mission is followed for one lap."""
    once = replace(mission, objective="sequence") if mission.objective in RECURRING else mission
    awaited = 0
    for state in run.states:
        before, awaited = awaited, once.advance(awaited, state)
        yield [*range(before, awaited)]


def _points(
    model: Model, frame: Frame, states: list[int], actions: list[int], visits: list[list[int]]
) -> list[RoutePoint]:
    """Less the states that the vehicle only passes, straight on and at one speed."""
    assert model.site is not None
    assert model.positions is not None
    assert model.speed is not None
    at = model.positions[states]
    xyz, degrees = [(x, y, z) for x, y, z in at.tolist()], _degrees(frame, at)
    names = [model.names[state] if state < model.site.places else "" for state in states]
    points, kept = [RoutePoint(names[0], degrees[0], xyz[0][2], None)], [0]
    for step, action in enumerate(actions, 1):
        last, length = points[-1], math.dist(xyz[step - 1], xyz[step])
        if length <= SAME_PLACE:
            if model.action_name(action).startswith(WORK):
                last.hold += float(model.duration[action])
            last.name = names[step] or last.name
        else:
            level = math.dist(xyz[step - 1][:2], xyz[step][:2])
            speed = float(model.speed[action]) * level / length if level > SAME_PLACE else None
            point = RoutePoint(names[step], degrees[step], xyz[step][2], speed)
            passes = len(points) > 1 and not (last.visits or last.hold) and _agree(last, point)
            if passes and off_segment(xyz[step - 1], xyz[kept[-2]], xyz[step]) <= SAME_PLACE:
                del points[-1], kept[-1]
            points.append(point)
            kept.append(step)
        points[-1].visits += visits[step - 1]
    return points


def _agree(one: RoutePoint, other: RoutePoint) -> bool:
    if one.speed is None or other.speed is None:
        return one.speed is other.speed
    return math.isclose(one.speed, other.speed, rel_tol=SAME_SPEED)


def _degrees(frame: Frame, points: NDArray[np.float64]) -> list[Degrees]:
    return [(lat, lon) for lat, lon in frame.to_degrees(points).round(_DIGITS).tolist()]
