"""The ways of a vehicle that is on a site and at no state.

It may have started there, strayed, been handed back or been stopped, or a node may have restarted.
All are one case: its ways are the map's lines that it is on, and the courses to the states near it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from cmdp_planner.execution.current_state import CurrentState, Way
from cmdp_planner.execution.plan import Plan
from cmdp_planner.execution.replanning import Plans
from cmdp_planner.execution.verdicts import Ban, Fault, blocks_of
from cmdp_planner.geometry import Point, distance
from cmdp_planner.site import ActionKind
from cmdp_planner.site.pathfinder import Pathfinder

_NO_WAY = 2.0**40  # levels
_SAME_SPOT = 1.0  # metres
_LASTS = 3.0  # seconds at the top speed, for which a search serves if no decision rests on it


class _Search(NamedTuple):
    position: Point
    ways: list[Way]
    chosen: dict[tuple[Plan, int, int], Way]  # by plan, waypoint and level


class OpenWays:
    """Ask only while `where.is_in_the_open`. With `exact`, a decision may rest on the answer."""

    def __init__(self, where: CurrentState) -> None:
        self._where, self._model = where, where.model
        self._searches: dict[frozenset[Ban], _Search] = {}
        self._stamp = where.stamp

    def home(self, plan: Plan, bans: frozenset[Ban], *, exact: bool) -> Way:
        """The way that needs least to reach a dock, or else to have a chance of one."""

        def needs(way: Way) -> tuple[float, float, float]:
            sure = max(_or_inf(plan.home_level(state)) for state in way.states)
            chance = min(_or_inf(plan.chance_level(state)) for state in way.states)
            return way.cost + sure, way.cost + chance, way.cost

        search = self._search(bans, exact=exact)
        if (key := (plan, -1, 0)) not in search.chosen:
            search.chosen[key] = min(search.ways, key=needs)
        return self._from_here(search, search.chosen[key])

    def onward(
        self, plans: Plans, bans: frozenset[Ban], waypoint: int, level: int, *, exact: bool
    ) -> Way:
        """The quickest way that keeps the mission, or else the one that comes nearest to it."""
        plan = plans.in_force
        hopeful = [s.legs[waypoint] for s in plans.optimistic_strategies if waypoint < len(s.legs)]

        def rank(way: Way) -> tuple[int, float]:
            left, aim = math.floor(level - way.cost), way.states[0]
            need = max(_or_inf(plan.required_level(state, waypoint)) for state in way.states)
            if need <= left:
                time = plan.expected_time(aim, left, waypoint)
                return (1, way.cost + need) if math.isnan(time) else (0, way.seconds + time)
            need = min([need, *(_or_inf(leg.mission_level(aim)) for leg in hopeful)])
            return (2, way.cost + need) if need < math.inf else (3, way.cost)

        search = self._search(bans, exact=exact)
        if (key := (plan, waypoint, level)) not in search.chosen:
            search.chosen[key] = min(search.ways, key=rank)
        return self._from_here(search, search.chosen[key])

    @property
    def _finder(self) -> Pathfinder:
        assert self._where.pathfinder is not None
        return self._where.pathfinder

    def _position(self) -> Point:
        assert self._where.position is not None
        return self._finder.with_height(self._where.position)

    def _from_here(self, search: _Search, way: Way) -> Way:
        """With the metres back to where the search began, at half the top speed."""
        drift, fares = distance(self._position(), search.position), self._finder.fares
        if drift <= _SAME_SPOT:
            return way
        hovering = fares.hovering(self._finder.position(way.states[0]))
        return way._replace(cost=way.cost + hovering * drift / (fares.top_speed / 2))

    def _search(self, bans: frozenset[Ban], *, exact: bool) -> _Search:
        if self._stamp != self._where.stamp:
            self._stamp, self._searches = self._where.stamp, {}
        position, known = self._position(), self._searches.get(bans)
        reach = _SAME_SPOT if exact else _LASTS * self._finder.fares.top_speed
        if known is None or distance(known.position, position) > reach:
            assert self._where.state is not None
            ways = [*self._along_lines(position, bans), *self._by_courses(position, bans)]
            none = Way((self._where.state,), _NO_WAY, None)
            known = self._searches[bans] = _Search(position, ways or [none], {})
        return known

    def _along_lines(self, position: Point, bans: frozenset[Ban]) -> list[Way]:
        """What is left of an action, with getting up to its speed."""
        where, finder, model, ways = self._where, self._finder, self._model, []
        assert model.speed is not None
        for action in finder.actions_at(position).tolist():
            if finder.kind(action) is not ActionKind.STEP and action != where.leg:
                continue
            origin, aim = finder.lines.origins.item(action), model.aim_of(action)
            start, end = finder.position(origin), finder.position(aim)
            is_banned = any(ban.bars(origin, aim, start, end) for ban in bans)
            if is_banned or not finder.is_clear(position, end):
                continue
            share = distance(position, end) / distance(start, end)
            lacking = max(model.speed.item(action) - math.hypot(*where.velocity), 0.0)
            cost = share * model.consumption.item(action) + finder.fares.speed_change(end, lacking)
            cost += finder.fares.turn(end, where.velocity, start, end)
            states = tuple(dict.fromkeys((aim, *where.outcomes(action))))
            ways.append(Way(states, cost, action, origin, share * model.duration.item(action)))
        return ways

    def _by_courses(self, position: Point, bans: frozenset[Ban]) -> list[Way]:
        where, finder, ways = self._where, self._finder, []
        assert where.state is not None
        states = set(finder.states_near(position))
        if finder.site.drawn:  # so that none of its lines is missed, it is joined where it was left
            states = {state for state in states if finder.is_over_a_dock[state]}
            states |= {where.state} if finder.may_end_at(where.state) else set()
        states -= {ban.state for ban in bans if ban.fault in (Fault.NO_ENTRY, Fault.NO_PASSAGE)}
        for state, course in finder.courses(position, sorted(states), blocks_of(bans)).items():
            turn = finder.fares.turn(course.points[-1], where.velocity, *course.points[:2])
            paid = course.dearer(turn)
            if math.isfinite(paid.cost):
                ways.append(Way((state,), paid.cost, None, state, course.seconds, paid))
        return ways


def _or_inf(level: int | None) -> float:
    return math.inf if level is None else level
