"""Where the vehicle is, what it was told to play, and what a state update says about that."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from cmdp_planner.decision import Guarantee
from cmdp_planner.geometry import SAME_PLACE, Point, distance, is_position, off_segment, offset
from cmdp_planner.link import Cause, Interruption
from cmdp_planner.model import Model
from cmdp_planner.site.course import Course
from cmdp_planner.site.pathfinder import pathfinder_of
from cmdp_planner.wording import Wording

_AT_REST: Point = (0.0, 0.0, 0.0)
_VELOCITY_SECONDS = 0.2, 2.0  # between two positions that show a velocity
_ASIDE = 3.0  # metres from a move's line
_SAME_CLOCK = 60.0  # seconds between a stamp and its arrival


class Way(NamedTuple):
    """How a vehicle that is between states can get to one."""

    states: tuple[int, ...]  # where it may end
    cost: float
    action: int | None  # None for a way to a state's own position
    origin: int | None = None  # the action's state or that one, if it may not be the vehicle's
    seconds: float = math.nan
    course: Course | None = None


@dataclass(slots=True)
class Move:
    """One action being flown."""

    origin: int
    aim: int
    # Empty on the way to the origin's own position. A resent update may get another action, and
    # the vehicle may be playing either.
    actions: tuple[int, ...]
    cost: int  # the most that it can consume
    began: float
    start: Point | None = None  # None where no adapter says where the vehicle is
    promise: Guarantee = Guarantee.NONE  # before any finding lowered it
    unprompted: bool = False
    is_work: bool = False  # as work.py defines it, and timed by the adapter
    provisional: bool = False  # it is banned, but was chosen before the plan allowed for that
    course: Course | None = None  # on a site, unless it is flown along its action's line
    velocity: Point = _AT_REST  # with which it began
    was_taken_aside: bool = False  # by someone else, so it is no longer what was paid for


class Transition(NamedTuple):
    """What must have happened between two state updates."""

    cost: int
    origin: int
    action: int | None  # None if the vehicle was not told to play one
    foreseen: bool
    doubtful: bool = False  # perhaps the vehicle did not move, so an earlier reading holds


class Surprise(Enum):
    """How a move differed from the map."""

    DRAIN = auto()
    OUTCOME = auto()


class CurrentState:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.pathfinder = pathfinder_of(model)  # None also for an adapter that flies no courses
        self.velocity = _AT_REST  # as the last two positions show it
        self._seen: tuple[float, Point] | None = None
        self.name: str | None = None  # as reported; None before the first update
        self.state: int | None = None  # None also where the map has no such name
        self.stamp = 0
        self.move: Move | None = None
        self.interruption: Interruption | None = None  # of the last update, if it was no arrival
        self.position: Point | None = None  # the latest that the adapter has told of
        self.leg: int | None = None  # the action on whose way the vehicle has been interrupted
        self.came_from: int | None = None  # the state before this one
        self.share_at_the_end = 0.0  # of the last move
        self._stamps_advance = False
        self._costs_per_metre = lru_cache(maxsize=256)(self._find_costs_per_metre)
        self.outcomes = lru_cache(maxsize=256)(self._outcomes)

    @property
    def actions(self) -> tuple[int, ...]:
        return () if self.move is None else self.move.actions

    @property
    def at_state(self) -> bool:
        """False if the vehicle is only somewhere near `state`."""
        return self.interruption is None or self.interruption.at_state

    @property
    def is_in_the_open(self) -> bool:
        """On a site, and neither at a state nor flying one of the map's lines."""
        if self.pathfinder is None or self.position is None or self.state is None:
            return False
        return not self.at_state if self.move is None else self.move.course is not None

    def was_interrupted_by(self, cause: Cause) -> bool:
        return self.interruption is not None and self.interruption.cause == cause

    def see(self, now: float, position: Point) -> None:
        """Take a position from the adapter."""
        self.position = position
        then, there = self._seen or (-math.inf, position)
        if not 0 <= now - then < _VELOCITY_SECONDS[0]:
            x, y, z = offset(there, position)
            seconds = now - then if 0 < now - then <= _VELOCITY_SECONDS[1] else math.inf
            self.velocity, self._seen = (x / seconds, y / seconds, z / seconds), (now, position)

    def note_take_over(self) -> None:
        """Someone else has the vehicle, and may have flown it off the move's line."""
        move, position = self.move, self.position
        if move is None or move.is_work or position is None or self.pathfinder is None:
            return
        place = self.pathfinder.position
        lines = move.course.lines() if move.course else [(place(move.origin), place(move.aim))]
        move.was_taken_aside |= all(off_segment(position, *line) > _ASIDE for line in lines)

    def join(self, state: int) -> None:
        """Plan from another state than the one that was reported."""
        if state != self.state:
            self.name, self.state, self.leg, self.move = self.model.names[state], state, None, None

    def begin(self, now: float, action: int | None, way: Way | None = None) -> Move:
        """Note that the vehicle is told to play an action, or with None to approach its state."""
        state, model, earlier = self.state, self.model, self.move
        assert state is not None
        course = None if way is None else way.course
        if action is None:
            assert way is not None
            self.move = Move(state, state, (), math.ceil(way.cost), now, self.position)
            self.move.course, self.move.velocity = course, self.velocity
            return self.move
        cost = model.consumption.item(action) if self.at_state else math.ceil(self.cost_on(action))
        cost = cost if way is None else math.ceil(way.cost)
        self.move = Move(state, model.aim_of(action), (action,), cost, now, self.position)
        self.move.course, self.move.velocity = course, self.velocity
        if earlier is not None:
            self.move.actions = tuple(dict.fromkeys((*earlier.actions, action)))
            self.move.cost = max(cost, earlier.cost)
        return self.move

    def destinations(self) -> list[int]:
        """The states that the next update may bring."""
        if not self.actions:
            return [] if self.state is None else [self.state]
        return sorted({state for action in self.actions for state in self.outcomes(action)})

    def is_resent(self, now: float, name: str, stamp: int) -> bool:
        """Whether this update has come before. Ask once for each, before `update`."""
        same = name == self.name
        if self.name is None:
            self._stamps_advance = abs(now - stamp / 1e9) <= _SAME_CLOCK
        elif stamp != self.stamp or not same:
            self._stamps_advance = stamp != self.stamp
        return bool(same and stamp and stamp == self.stamp and self._stamps_advance)

    def update(self, name: str, stamp: int, interruption: Interruption | None) -> Transition | None:
        """Take a new state update. None if the vehicle has not moved."""
        origin, move, same = self.state, self.move, name == self.name
        if interruption is not None:
            self.position = interruption.position if is_position(interruption.position) else None
        done = self.share_at_the_end = self.share_done() or 0.0
        self.name, self.state, self.stamp = name, self.model.names.find(name), stamp
        self.move, self.interruption = None, interruption
        self.came_from = self.came_from if same else origin
        if self.at_state or not same or (move is not None and move.is_work):  # work leads nowhere
            self.leg = None
        elif move is not None and move.actions:
            self.leg = move.actions[-1]
        if interruption is None and self.position is not None and self.state is not None:
            self.position = self.place(self.state)
        if origin is None or (same and move is None):
            return None
        if move is not None and (interruption is not None or not move.actions):
            recalled = interruption is not None and interruption.cause != Cause.STRAYED
            cost = math.ceil(move.cost * done) if recalled else move.cost
            return Transition(cost, origin, move.actions[-1] if move.actions else None, True)
        return self._explain(origin, move, same=same)

    def place(self, state: int) -> Point | None:
        if self.model.positions is None:
            return None
        x, y, z = self.model.positions[state].tolist()
        return None if math.isnan(x + y) else (x, y, z)

    def share_done(self) -> float | None:
        """How much of the move's way lies behind, from 0 to 1; None if nothing shows it."""
        move, position = self.move, self.position
        if move is None or move.start is None or position is None:
            return None
        if move.course is not None:
            return 1 - move.course.rest(position).cost / (move.course.cost or 1.0)
        aim = self.place(move.aim)
        if aim is None or (way := distance(move.start, aim)) <= SAME_PLACE:
            return None
        if move.actions and aim == self.place(move.origin):  # a wait, begun a little off its place
            return None
        return min(max(1 - distance(position, aim) / way, 0.0), 1.0)

    def cost_of_turning(self) -> float:
        """On a site: the part of the move's cost that is spent before it gains any ground."""
        move, finder = self.move, self.pathfinder
        if move is None or move.start is None or move.is_work or finder is None:
            return 0.0
        aim = finder.position(move.aim)
        first = aim if move.course is None else move.course.points[1]
        return min(finder.fares.turn(aim, move.velocity, move.start, first), move.cost)

    def line_ahead(self, move: Move) -> tuple[Point, Point] | None:
        """On a site: from the vehicle to the point that the move has it steer for."""
        if self.pathfinder is None or self.position is None or move.is_work:
            return None
        here = self.pathfinder.with_height(self.position)
        corners = () if move.course is None else move.course.rest(here).points[1:-1]
        ahead = (corner for corner in corners if distance(here, corner) > _ASIDE)
        return here, next(ahead, self.pathfinder.position(move.aim))

    def cost_on(self, action: int) -> float:
        """What is left of one of the state's actions, from where the vehicle is."""
        assert self.state is not None
        cost, aim = float(self.model.consumption.item(action)), self.model.aim_of(action)
        here, there = self.place(self.state), self.place(aim)
        if self.position is None or here is None or there is None:
            return cost
        length = distance(here, there)
        return cost * distance(self.position, there) / length if length > SAME_PLACE else cost

    def cost_back(self) -> float:
        """The cost to the state's own position.

        Only a site knows what any line takes. On another map a metre is priced as on the state's
        way back, or as on its dearest way.
        """
        assert self.state is not None
        here = self.place(self.state)
        if self.position is None or here is None:
            return 0.0
        if self.pathfinder is not None and self.move is not None and self.move.aim != self.state:
            there, fares = self.pathfinder.position(self.move.aim), self.pathfinder.fares
            if (metres := distance(self.position, here)) <= SAME_PLACE:
                return 0.0
            if distance(here, there) > SAME_PLACE:
                cost = fares.back(here, there, metres) + fares.arrival(self.state, here)
                return cost + fares.turn(here, self.velocity, self.position, here)
        price = self._cost_per_metre_back()
        if price is None:
            price = max(self._costs_per_metre(self.state).values(), default=0.0)
        return price * distance(self.position, here)

    def can_turn_back(self) -> bool:
        """Whether there is a way back along the leg that the vehicle is on."""
        if self.pathfinder is not None and self.state is not None:
            return self.pathfinder.may_end_at(self.state) or self._cost_per_metre_back() is not None
        return self._cost_per_metre_back() is not None

    def _outcomes(self, action: int) -> tuple[int, ...]:
        return tuple(self.model.outcomes(action)[0].tolist())

    def _cost_per_metre_back(self) -> float | None:
        leg = self.actions[-1] if self.actions else self.leg
        if leg is None or self.state is None:
            return None
        return self._costs_per_metre(self.model.aim_of(leg)).get(self.state)

    def _find_costs_per_metre(self, state: int) -> dict[int, float]:
        """For each state that an action of `state` aims at, the least cost of a metre."""
        model, here, prices = self.model, self.place(state), dict[int, float]()
        for action in model.actions(state):
            aim = model.aim_of(action)
            there = self.place(aim)
            if here and there and (length := distance(here, there)) > SAME_PLACE:
                price = model.consumption.item(action) / length
                prices[aim] = min(price, prices.get(aim, math.inf))
        return prices

    def _explain(self, origin: int, move: Move | None, *, same: bool) -> Transition | None:
        """Which action has led to the new state."""
        candidates = move.actions if move else self.model.actions(origin)
        leading = [action for action in candidates if self.state in self.outcomes(action)]
        if same and not leading:
            return None
        consumption = self.model.consumption.item
        dearest = max(leading or candidates, key=consumption, default=None)
        cost = 0 if dearest is None else consumption(dearest)
        if move is None:
            return Transition(cost, origin, None, foreseen=False, doubtful=True)
        # A client that polls may not have waited for the answer that came unprompted.
        cost = move.cost if move.is_work else min(cost, move.cost)
        return Transition(cost, origin, dearest, bool(leading), same and move.unprompted)

    def surprises(
        self, transition: Transition, drain: float, words: Wording
    ) -> dict[Surprise, str]:
        """How the move that has just ended differs from the map. `drain` is 0 unless too high."""
        if transition.foreseen and not drain:
            return {}
        if transition.action is not None:
            what = words.action(transition.origin, transition.action)
        else:
            doing = "the way to" if transition.foreseen else "waiting in"
            what = f"{doing} {words.place(transition.origin)}"
        found = {}
        if drain:
            took, allowed = words.amount(drain), words.amount(transition.cost)
            found[Surprise.DRAIN] = f"{what} drained {took}, more than the map's {allowed}"
        if not transition.foreseen and self.state is not None:
            there = words.place(self.state)
            found[Surprise.OUTCOME] = f"{what} led to {there}, which the map does not foresee"
        return found
