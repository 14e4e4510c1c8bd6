"""The rules of a good flight. They read the record alone, so they hold over DDS as well."""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum

from cmdp_planner.decision import UNKNOWN, Guarantee
from cmdp_planner.geometry import Point, off_segment
from cmdp_planner.simulation.flight.perfect_pilot import could_be_saved
from cmdp_planner.simulation.flight.scene import Scene, SiteTruth
from cmdp_planner.simulation.flight.signals import Helm, Moment, Published, Truth

_POSE_ERROR = 1.0  # metres that are allowed beyond the arrival radius
_WORK_RADII = 2.0  # arrival radii within which a vehicle is at its work
_WORK_SLACK = 3.0  # seconds by which the steps of a record may cut the work short
_GRAZE = 0.5  # metres of intrusion that are no crossing
_DETOUR, _SLACK = 1.5, 5.0  # a way out may be so many times the shortest, and so many metres more
# Seconds for the nodes to take over, beyond those of braking. Nobody tells them of a push.
_REACTION, _REACTION_TO_A_PUSH = 1.0, 6.0
_START_UP = 5.0  # seconds in which no promise is due yet


class Breach(Enum):
    FALSE_VISIT = "a waypoint was counted that was not reached"
    SILENT_LOSS = "the pack emptied under a guarantee"
    NEEDLESS_LOSS = "a vehicle was lost that a perfect pilot would have saved"
    TRESPASS = "a zone, the fence or the ground was crossed"
    SHORT_WORK = "work was counted that was not done for its whole time at its place"
    FALSE_ALARM = "a healthy flight raised an alarm"


class Judge:
    """It follows a record that may still be growing.

    Args:
        arrival_radius: the adapter's, in metres.
    """

    def __init__(self, moments: Sequence[Moment], arrival_radius: float) -> None:
        self._moments, self._read = moments, 0
        self._times: dict[Breach, float] = {}
        self._visits = _Visits(arrival_radius)
        self._borders = _Borders()
        self._lowest = math.inf

    @property
    def times(self) -> dict[Breach, float]:
        """When each rule was first broken."""
        self._catch_up()
        return dict(self._times)

    @property
    def breaches(self) -> set[Breach]:
        return set(self.times)

    @property
    def visits(self) -> int:
        """As the planner has counted them."""
        self._catch_up()
        return self._visits.count

    @property
    def lowest(self) -> float:
        """The true charge."""
        self._catch_up()
        return self._lowest

    def _catch_up(self) -> None:
        for index in range(self._read, len(self._moments)):
            published, truth = self._moments[index]
            before, scene = self._moments[max(index - 1, 0)].truth, truth.scene
            if scene is None:
                raise ValueError("a record can be judged only if its truth names the scene")
            if truth.pushed_to is not None:  # the nodes saw it there before they published
                self._visits.look(before, before._replace(position=truth.pushed_to), scene)
                before = before._replace(position=truth.pushed_to)
            found = [self._visits.hear(published, scene)]
            self._visits.look(before, truth, scene)
            if scene.site is not None and self._borders.are_crossed(before, truth, scene.site):
                found.append(Breach.TRESPASS)
            if truth.is_healthy and truth.time > _START_UP and _is_alarmed(published):
                found.append(Breach.FALSE_ALARM)
            if truth.charge <= 0:
                found += _blame_for_loss(published, truth, scene)
            for breach in filter(None, found):
                self._times.setdefault(breach, truth.time)
            self._lowest = min(self._lowest, truth.charge)
        self._read = len(self._moments)


def _is_alarmed(published: Published) -> bool:
    lapsed = published.status.guarantee != Guarantee.MISSION
    return bool(lapsed or published.warnings or published.adapter_problem)


def _blame_for_loss(published: Published, truth: Truth, scene: Scene) -> list[Breach]:
    found = []
    if published.status.guarantee != Guarantee.NONE:
        found.append(Breach.SILENT_LOSS)
    sign = truth.first_sign
    if sign is not None and not truth.at_working_dock and could_be_saved(scene, sign):
        found.append(Breach.NEEDLESS_LOSS)
    return found


class _Visits:
    """Sets each waypoint that the planner counts against where the vehicle has been."""

    def __init__(self, arrival_radius: float) -> None:
        self._radius = arrival_radius + _POSE_ERROR
        self._work_radius = _WORK_RADII * arrival_radius + _POSE_ERROR
        self._scene: Scene | None = None
        self._awaited = 0  # as the planner says
        self._worked: dict[int, float] = {}  # seconds, at each stop of it that was really reached
        self._done: set[int] = set()  # the waypoints whose work was really done
        self.count = 0

    def hear(self, published: Published, scene: Scene) -> Breach | None:
        if published.decision is None:
            return None
        waypoint = published.decision.waypoint
        waypoint = len(scene.waypoints) if waypoint == UNKNOWN else waypoint
        is_new_job, self._scene = self._scene not in (None, scene), scene
        if is_new_job:
            self._awaited, self._worked = waypoint, {}
        if waypoint == self._awaited:
            return None
        awaited, worked = self._awaited, self._worked
        self._awaited, self._worked, self.count = waypoint, {}, self.count + 1
        stops = scene.waypoints[awaited] if worked else ()
        is_done = any(seconds + _WORK_SLACK >= stops[at].dwell for at, seconds in worked.items())
        if is_done:
            self._done.add(awaited)
        if scene.in_any_order:  # another waypoint may be just a new order, so only the end tells
            is_promised = published.decision.guarantee == Guarantee.MISSION
            has_ended = is_promised and waypoint == len(scene.waypoints)
            return Breach.FALSE_VISIT if has_ended and len(self._done) < waypoint else None
        if not worked:
            return Breach.FALSE_VISIT
        return None if is_done else Breach.SHORT_WORK

    def look(self, before: Truth, truth: Truth, scene: Scene) -> None:
        if self._awaited >= len(scene.waypoints):
            return
        here = truth.position
        stride = math.dist(before.position, here)
        for at, (place, _) in enumerate(scene.waypoints[self._awaited]):
            apart = math.dist(place, here)
            if apart > self._work_radius + stride:
                continue
            if off_segment(place, before.position, here) <= self._radius:
                self._worked.setdefault(at, 0.0)
            if at in self._worked and apart <= self._work_radius:
                self._worked[at] += truth.time - before.time


class _Borders:
    """The goals are not blamed for where something else has put the vehicle, nor for its braking.

    A vehicle that was left inside a zone must leave it by about the shortest way.
    """

    def __init__(self) -> None:
        self._excused_until = -math.inf
        self._left_at: Point | None = None  # in a zone, which it has not come out of yet
        self._way_out: float | None = None
        self._free: tuple[Point, float] = (0.0, 0.0, 0.0), 0.0  # a ball with nothing forbidden

    def are_crossed(self, before: Truth, truth: Truth, site: SiteTruth) -> bool:
        start, end, airspace = before.position, truth.position, site.airspace
        if before.time == truth.time:  # the start
            self._excused_until = truth.time
        elif truth.helm != Helm.GOALS:
            speed = math.dist(start, end) / (truth.time - before.time)
            reaction = _REACTION_TO_A_PUSH if truth.helm == Helm.PUSH else _REACTION
            self._excused_until = truth.time + reaction + speed / site.body.acceleration
        centre, radius = self._free
        if max(math.dist(centre, start), math.dist(centre, end)) < radius:
            return False
        depth = airspace.intrusion(end)
        self._free = end, -depth
        if truth.time <= self._excused_until:
            self._left_at, self._way_out = end if depth > 0 else None, None
            return False
        if self._left_at is None:
            return not airspace.is_free(start, end, _GRAZE)
        if depth <= 0:
            self._left_at = None
            return False
        self._way_out = self._way_out or airspace.way_out(self._left_at)
        return math.dist(self._left_at[:2], end[:2]) > _DETOUR * self._way_out + _SLACK
