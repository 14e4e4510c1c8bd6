# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""The quickest rules toward one waypoint, at the expected drain, with each charge as long as it is.

Each state has a row of times, by level. A row that improves is passed back to the actions that lead
to it, until nothing changes. Levels decide two things apart. Which actions are *allowed* follows
from the bounds, in whole numbers: an action must leave `low` of its aim, the least level from which
the rules so far surely arrive. Which allowed action is *best* follows from the expected drain,
with a small `risk` that it is the bound.

Such rules alone might go round for ever: a vehicle that drains more than expected could find it
best to turn back, charge, and try the same again. So the docks are *opened* one at a time, the
quickest first. When one is opened, the rules lead only to the waypoint and to docks opened before
it, and every rule that a vehicle from it may meet, at any drain, is *fixed* for good. Each sortie
thus ends at the waypoint or at a dock that was opened earlier, unless a dock refuses it.
"""

import cython
import numpy as np
from cython.cimports.cmdp_planner.model.graph_kernel import (
    NO_LEVEL,
    Graph,
    Index,
    IndexView,
    Level,
    LevelView,
    RealView,
)
from cython.cimports.cmdp_planner.synthesis.positive_kernel import Rule, pack_rules
from cython.cimports.cmdp_planner.synthesis.watch_kernel import Watch
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.queue import priority_queue
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector

Place = cython.struct(
    low=Level,
    lowest=Index,  # the first column at or above `low`
    cheapest=Index,  # the action that needs only `low`
    fixed=Level,  # its rules are final from this level up
    rule=Index,  # the lowest of those
    arrival=Index,  # the place that counts on arriving here; -1 for a dock that is not open
    changed_from=Index,  # the columns that have not been passed back yet
    changed_to=Index,
)

_BLOCK = cython.declare(Index, 8)  # columns
_SLIGHT = cython.declare(cython.double, 1e-3)  # seconds: a gain that is not worth passing back
_TIE = cython.declare(cython.double, 0.002)  # of an action's cost: not worth another rule
_NEARLY = cython.declare(cython.double, 0.5)  # seconds that a fuller departure may lose


@cython.final
@cython.initializedcheck(False)
@cython.cclass
class Sorties:
    """Column `c` of a row is for `levels[c]`; these ascend evenly to the capacity.

    The rows of the states are for leaving them, and a last few for arriving at the goals.
    `sorties.py` describes `actions` and `outlook`.
    """

    graph: Graph
    watch: Watch
    origin: IndexView
    aim: IndexView
    chance: RealView
    drain: RealView  # in columns
    bound: IndexView  # likewise, rounded
    cost: RealView
    docks: IndexView
    levels: LevelView
    to_full: RealView  # the seconds to charge from each column
    spacing: Level
    capacity: Level
    columns: Index
    leaves_early: cython.bint
    risk: cython.double
    setback: cython.double
    winning: LevelView
    time: cython.double[:, ::1]
    best: Index[:, ::1]
    places: vector[Place]
    tried_from: vector[Index]  # per action, the lowest column in which it has been allowed
    queue: priority_queue[pair[cython.double, Index]]
    rules: vector[Rule]

    def __init__(
        self,
        graph: Graph,
        actions: object,
        docks: IndexView,
        levels: LevelView,
        to_full: RealView,
        most_goals: Index,
        outlook: object,
        watch: Watch,
    ) -> None:
        self.graph, self.watch, self.docks = graph, watch, docks
        self.origin, self.aim, self.chance = actions.origin, actions.aim, actions.chance
        self.levels, self.to_full, self.columns = levels, to_full, levels.shape[0]
        self.capacity = levels[self.columns - 1]
        self.spacing = levels[1] - levels[0] if self.columns > 1 else self.capacity + 1
        self.drain, self.cost = np.minimum(actions.drain / self.spacing, self.columns), actions.cost
        bound = np.minimum(actions.bound / self.spacing, self.columns)
        self.bound = np.rint(bound).astype(np.int32)
        self.leaves_early, self.risk, self.setback = outlook
        self.time = np.empty((graph.states + most_goals, self.columns))
        self.best = np.empty((graph.states, self.columns), np.int32)

    def solve(
        self,
        winning: LevelView,
        goals: IndexView,
        afterwards: cython.double[:, ::1],
        leaves_goal: IndexView,
    ) -> tuple:
        """The rules, as in a `Leg`, and per dock the level at which to leave it.

        `winning` has each state's minimal level, `afterwards` a row of times from each goal on,
        and `leaves_goal` whether that goal needs rules too.
        """
        states: Index = self.graph.states
        departures = np.full(self.docks.shape[0], self.capacity, np.int64)
        leave_at: Level[::1] = departures
        self.winning = winning
        np.asarray(self.time).fill(INFINITY)
        self.time[states : states + goals.shape[0], :] = afterwards
        number: Index
        with cython.nogil:
            self.rules.clear()
            self.tried_from.assign(self.graph.actions, self.columns)
            self.places.clear()
            for number in range(states + goals.shape[0]):
                self.places.push_back(
                    Place(
                        NO_LEVEL, self.columns, -1, self.capacity + 1, -1, number, self.columns, -1
                    )
                )
            for number in range(self.docks.shape[0]):
                self.places[self.docks[number]].arrival = -1
            for number in range(goals.shape[0]):
                self.places[goals[number]].arrival = states + number
                self.places[states + number].low = winning[goals[number]]
                self.places[states + number].lowest = self._column(winning[goals[number]])
                if not leaves_goal[number]:
                    self.places[goals[number]].fixed = 0
            for number in range(goals.shape[0]):
                self._pass_back(goals[number], 0, self.columns - 1)
            while True:
                self._settle()
                if not self._open_a_dock(leave_at):
                    break
            for number in range(states):
                self._fix(number, self.places[number].low, cython.NULL)
        return pack_rules(states, cython.address(self.rules), False), departures

    def times(self, states: IndexView, arriving: IndexView) -> np.ndarray:
        """The last solution's rows: of leaving each state, or where it says so, of arriving."""
        rows = [
            max(self.places[state].arrival, state) if is_arriving else state
            for state, is_arriving in zip(states, arriving, strict=True)
        ]
        return np.asarray(self.time)[rows]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _column(self, level: Level) -> Index:
        """The first at or above a level; past the last, if there is none."""
        level = min(level, self.capacity + 1)
        return (level - self.levels[0] + self.spacing - 1) // self.spacing

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _need(self, action: Index) -> Level:
        """The least level at which an action is allowed."""
        arrival: Index = self.places[self.aim[action]].arrival
        left: Level = NO_LEVEL if arrival < 0 else self.places[arrival].low
        winning: Level = self.winning[self.origin[action]]
        if self.chance[action] < 1:
            left = max(left, winning)
        return max(left + self.graph.consumption[action], winning)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _time_of(self, action: Index, column: Index) -> cython.double:
        """Of an action that is allowed in this column."""
        arrival: Index = self.places[self.aim[action]].arrival
        whole: Index = cython.cast(Index, self.drain[action])
        part: cython.double = self.drain[action] - whole
        lowest: Index = self.places[arrival].lowest
        time: cython.double = _between(
            cython.address(self.time[arrival, 0]), column - whole, part, lowest
        )
        if self.bound[action] > self.drain[action]:
            unlucky: Index = max(column - self.bound[action], lowest)
            time += self.risk * (self.time[arrival, unlucky] - time)
        if self.chance[action] < 1:
            origin: Index = self.origin[action]
            refused: cython.double = _between(
                cython.address(self.time[origin, 0]), column - whole, part, 0
            )
            time += (1 - self.chance[action]) * (
                refused - time if refused < time + self.setback else self.setback
            )
        return self.cost[action] + time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _settle(self) -> cython.int:
        while not self.queue.empty():
            state: Index = self.queue.top().second
            self.queue.pop()
            place: cython.pointer(Place) = cython.address(self.places[state])
            first: Index = place.changed_from
            last: Index = place.changed_to
            place.changed_from, place.changed_to = self.columns, -1
            if first <= last:
                self._pass_back(state, first, last)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _pass_back(self, state: Index, first: Index, last: Index) -> cython.int:
        """Try the actions that may end in a state, whose times have changed in these columns."""
        entry: Index
        work: Level = 0
        for entry in range(
            self.graph.edge[self.graph.edge_start[state]].first,
            self.graph.edge[self.graph.edge_start[state + 1]].first,
        ):
            work += 8 + self._try(self.graph.edge_action[entry], first, last)
        return self.watch.tick(work)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _try(self, action: Index, first: Index, last: Index) -> Index:
        """Returns the number of columns that it has looked at."""
        state: Index = self.origin[action]
        place: cython.pointer(Place) = cython.address(self.places[state])
        need: Level = self._need(action)
        if need >= place.fixed:
            return 0
        arrival: Index = self.places[self.aim[action]].arrival
        allowed: Index = self._column(need)
        lowest: Index = self.places[arrival].lowest
        whole: Index = cython.cast(Index, self.drain[action])
        part: cython.double = self.drain[action] - whole
        first = allowed if first <= lowest else max(first + whole, allowed)
        high: Index = self.bound[action]
        risk: cython.double = self.risk if high > self.drain[action] else 0
        last += max(whole + 1, high)
        if allowed < self.tried_from[action]:
            first, last = allowed, max(last, self.tried_from[action])
            self.tried_from[action] = allowed
        last = min(last, self._column(place.fixed) - 1)
        gained_from: Index = self.columns
        gained_to: Index = -1
        if need < place.low:
            place.low, place.lowest, place.cheapest = need, allowed, action
            gained_from = gained_to = allowed

        onward: cython.p_double = cython.address(self.time[arrival, 0])
        times: cython.p_double = cython.address(self.time[state, 0])
        best: cython.pointer(Index) = cython.address(self.best[state, 0])
        cost: cython.double = self.cost[action]
        is_sure: cython.bint = self.chance[action] >= 1
        work: Index = max(last - first, 0)
        column: Index
        time: cython.double
        while first <= last:
            end: Index = min(first + _BLOCK, last + 1)
            # Times fall with the level, so most blocks are ruled out by their two ends.
            if not is_sure or cost + onward[max(end - 1 - whole, lowest)] < times[first]:
                for column in range(first, end):
                    if is_sure:
                        time = _between(onward, column - whole, part, lowest)
                        time += cost + risk * (onward[max(column - high, lowest)] - time)
                    else:
                        time = self._time_of(action, column)
                    if time + _SLIGHT < times[column]:
                        times[column], best[column] = time, action
                        gained_from, gained_to = min(gained_from, column), max(gained_to, column)
            first = end
        if gained_to >= 0 and place.arrival == state:
            if gained_to > place.changed_to:
                self.queue.push(pair[cython.double, Index](-times[gained_to], state))
            place.changed_from = min(place.changed_from, gained_from)
            place.changed_to = max(place.changed_to, gained_to)
        return work

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _open_a_dock(self, leave_at: Level[::1]) -> cython.int:
        """The one from which an empty pack gets to the end soonest. Returns 0 if none does."""
        least: cython.double = INFINITY
        chosen: Index = -1
        leaving: Index = -1
        number: Index
        column: Index
        for number in range(self.docks.shape[0]):
            dock: Index = self.docks[number]
            if self.places[dock].fixed > 0 and self.places[dock].low <= self.capacity:
                column = self._best_departure(dock)
                if self.time[dock, column] - self.to_full[column] < least:
                    least = self.time[dock, column] - self.to_full[column]
                    chosen, leaving = number, column
        if chosen < 0:
            return 0
        dock = self.docks[chosen]
        leave_at[chosen] = self.levels[leaving]
        self._fix_sortie(dock, self.levels[leaving])
        place: cython.pointer(Place) = cython.address(self.places[dock])
        self.rules[place.rule].border = place.low = place.lowest = place.fixed = 0
        for column in range(leaving):
            self.time[dock, column] = least + self.to_full[column]
        if place.arrival < 0:
            place.arrival = dock
            self._pass_back(dock, 0, self.columns - 1)
        return 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _best_departure(self, dock: Index) -> Index:
        """The highest column that is nearly the best, since charge in hand allows for bad luck."""
        leaving: Index = self.columns - 1
        if not self.leaves_early:
            return leaving
        least: cython.double = INFINITY
        column: Index
        for column in range(self.places[dock].lowest, self.columns):
            time: cython.double = self.time[dock, column] - self.to_full[column]
            least = min(least, time)
            if time <= least + _NEARLY:
                leaving = column
        return leaving

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _fix_sortie(self, dock: Index, level: Level) -> cython.int:
        """Fix every rule that a vehicle may meet which leaves a dock with this level or more."""
        met: vector[Rule] = vector[Rule]()
        self._fix(dock, level, cython.address(met))
        while not met.empty():
            rule: Rule = met.back()
            met.pop_back()
            aim: Index = self.aim[rule.action]
            if self.places[aim].arrival == aim:
                level = rule.border - self.graph.consumption[rule.action]
                self._fix(aim, level, cython.address(met))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _fix(self, state: Index, level: Level, met: cython.pointer(vector[Rule])) -> cython.int:
        """Write a state's rules down to a level, and list in `met` those that are new or longer."""
        place: cython.pointer(Place) = cython.address(self.places[state])
        if level >= place.fixed:
            return 0
        added: cython.size_t = self.rules.size()
        earlier: Index = place.rule
        border: Level = 0 if earlier < 0 else self.rules[earlier].border
        action: Index = -1 if earlier < 0 else self.rules[earlier].action
        column: Index = self._column(place.fixed) - 1
        while place.fixed > level:
            better: Index = place.cheapest
            place.fixed = level
            if column >= place.lowest:
                better, place.fixed = self.best[state, column], max(self.levels[column], level)
            if better != action and not self._will_do(action, state, column):
                action, place.rule = better, self.rules.size()
                self.rules.push_back(Rule(0, state, action))
            self.rules[place.rule].border = place.fixed
            column -= 1
        if met != cython.NULL:
            if earlier >= 0 and self.rules[earlier].border < border:
                met.push_back(self.rules[earlier])
            met.insert(met.end(), self.rules.begin() + added, self.rules.end())
        return self.watch.tick(self.columns - column)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _will_do(self, action: Index, state: Index, column: Index) -> cython.bint:
        """Whether an action is allowed in a column, and all but the best there."""
        if action < 0 or column < 0 or self._need(action) > self.levels[column]:
            return False
        return self._time_of(action, column) <= self.time[state, column] + _TIE * self.cost[action]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _between(
    times: cython.p_double, column: Index, part: cython.double, lowest: Index
) -> cython.double:
    """The time at `part` of a column below this one, but no lower than column `lowest`."""
    if column <= lowest:
        return times[lowest]
    return times[column] + part * (times[column - 1] - times[column])
