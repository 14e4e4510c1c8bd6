"""Whether a vehicle that was lost could have been saved.

The pilot takes over at the first sign of the fault, and knows the truth: the position, the charge,
the mean flow, every obstacle, and which docks will take the vehicle. It flies the cheapest way to
one of them, and may use the whole reserve. It is held to what the planner could have ordered:

- Without a site, it flies the map's own moves at the scene's speed.
- On a site it flies any line that is clear of the zones, the fence and the ground, at the best
  speed. It pays for turning about, for stopping at each corner, and a tenth more for the gusts.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from cmdp_planner.geometry import Point, off_segment
from cmdp_planner.simulation.flight.airspace import Circle, share_until_a_wall
from cmdp_planner.simulation.flight.scene import Scene, SiteTruth
from cmdp_planner.simulation.flight.signals import Predicament

_FOR_GUSTS = 1.1
_BERTH = 3.0  # metres from an outline, at a corner
_SPEEDS = [share / 12 for share in range(1, 19)]  # over the ground, as shares of the top speed


class _Roads(NamedTuple):
    ends: Callable[[Point], Iterable[Point]]  # of the lines that may be tried from a point
    is_open: Callable[[Point, Point], bool]
    joules: Callable[[Point, Point], float]


def could_be_saved(scene: Scene, sign: Predicament) -> bool:
    return joules_home(scene, sign) < sign.charge * scene.pack_wh * 3600


def joules_home(scene: Scene, sign: Predicament) -> float:
    """Infinite if there is no way."""
    site = scene.site
    if site is None:
        return sign.drain_factor * _cheapest(sign.position, sign.docks, _on_the_map(scene, sign))
    braking = 2 * math.hypot(*sign.velocity) / site.body.acceleration  # and making that way good
    joules = braking * site.body.power(math.hypot(*sign.flow))
    joules += _cheapest(sign.position, sign.docks, _in_the_open(site, sign))
    return sign.drain_factor * _FOR_GUSTS * joules


def _cheapest(start: Point, docks: Collection[Point], roads: _Roads) -> float:
    """A line is looked along only when it is the best that is left, since that takes longest."""
    queue, seen = [(0.0, start, start)], set()
    while queue and docks:
        joules, here, before = heapq.heappop(queue)
        if here in seen or (here != before and not roads.is_open(before, here)):
            continue
        if here in docks:
            return joules
        seen.add(here)
        for there in set(roads.ends(here)) - seen:
            heapq.heappush(queue, (joules + roads.joules(here, there), there, here))
    return math.inf


def _on_the_map(scene: Scene, sign: Predicament) -> _Roads:
    model, places = scene.model, scene.places
    moves: dict[Point, set[Point]] = {place: set() for place in places}
    for state, place in enumerate(places):
        moves[place] |= {places[model.aim_of(action)] for action in model.actions(state)}
    lines = ((start, end) for start, ends in moves.items() for end in ends)
    under_way = min(lines, key=lambda line: off_segment(sign.position, *line))
    moves.setdefault(sign.position, set()).update(under_way)
    per_metre = scene.power / (scene.speed * max(sign.speed_factor, 1e-9))
    return _Roads(
        moves.__getitem__,
        lambda here, there: share_until_a_wall(sign.walls, here, there) == 1,
        lambda here, there: per_metre * math.dist(here, there),
    )


def _in_the_open(site: SiteTruth, sign: Predicament) -> _Roads:
    airspace, height = site.airspace, site.travel_height
    shapes = [*airspace.shapes(), *filter(None, [airspace.fence])]
    circles = [circle for shape in shapes for circle in shape.circles()]
    circles += [Circle(centre[:2], radius) for centre, radius in sign.walls]
    corners = [(x, y, height) for circle in circles for x, y in _round(circle)]
    corners += [(x, y, height) for x, y, _ in (sign.position, *sign.docks)]
    corners = [corner for corner in corners if airspace.intrusion(corner) < 0]

    def ends(here: Point) -> list[Point]:
        """A dock is entered from straight above."""
        return corners + [dock for dock in sign.docks if math.dist(dock[:2], here[:2]) <= _BERTH]

    def is_open(here: Point, there: Point) -> bool:
        allowed = max(airspace.intrusion(here), 0.0) + 1e-6
        is_unblocked = share_until_a_wall(sign.walls, here, there) == 1
        return is_unblocked and airspace.is_free(here, there, allowed)

    return _Roads(ends, is_open, partial(_joules, site, sign))


def _round(circle: Circle) -> Iterator[tuple[float, float]]:
    sides = 8 if circle.radius else 4
    (x, y), reach = circle.centre, (circle.radius + _BERTH) / math.cos(math.pi / sides)
    for side in range(sides):
        angle = math.tau * side / sides
        yield x + reach * math.cos(angle), y + reach * math.sin(angle)


def _joules(site: SiteTruth, sign: Predicament, start: Point, end: Point) -> float:
    """From rest to rest, at the best speed."""
    body, length, least = site.body, math.dist(start, end), math.inf
    x, y, z = ((b - a) / length for a, b in zip(start, end, strict=True))
    hover = body.power(math.hypot(*sign.flow))
    for share in _SPEEDS:
        speed = share * body.top_speed
        airspeed = math.hypot(speed * x - sign.flow[0], speed * y - sign.flow[1], speed * z)
        limit = body.top_speed * sign.speed_factor
        if airspeed <= limit and abs(speed * z) <= body.vertical_speed:
            ramps = 1.5 * speed / body.acceleration  # it brakes half as hard as it accelerates
            least = min(least, body.power(airspeed, speed * z) * length / speed + hover * ramps)
    return least
