# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""One climb up the levels that stops only where a state's expected time falls enough to matter.

A state's time, as a function of the level, is a staircase that only descends. When the state
*tells* of a step, each action that can lead there is valued again, and *bids* for its own state at
the level that is higher by its consumption. A winning bid is a step, and a rule. Small steps are
left out, so every time is an upper bound on what the rules take, given those of reloads and ends.

No rounding can harm the guarantee. A time is finite only if those of all outcomes were, so the
rules never leave the winning region. A bid is never below its best outcome's time, and wins only
if it is strictly better, so following best outcomes never returns to a state and level: it leads
to an end or a reload. Whether the reloads lead to an end is for the caller to show.

The states of a free cycle would wait for each other's first finite time, so any with a free action
starts from a *ceiling*. Bids must be below it, so their best outcomes' times come from rules.
"""

import cython
import numpy as np
from cython.cimports.cmdp_planner.model.graph_kernel import (
    Edge,
    Graph,
    Index,
    IndexView,
    Level,
    LevelView,
    RealView,
)
from cython.cimports.cmdp_planner.synthesis.offers import Offers, advance, push_offer
from cython.cimports.cmdp_planner.synthesis.positive_kernel import Rule, pack_rules
from cython.cimports.cmdp_planner.synthesis.prefetch import prefetch
from cython.cimports.cmdp_planner.synthesis.timing.task_kernel import Meter, Task
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.vector import vector

Bid = cython.struct(time=cython.double, state=Index, action=Index)  # action -1: a given time
Step = cython.struct(time=cython.double, level=Level, state=Index)
Standing = cython.struct(
    beat=cython.double,  # the last winning bid; minus infinity where none may win
    best=cython.double,  # of all bids so far, which may still wait for its level
    best_level=Level,
    told=cython.double,
    told_level=Level,
    action=Index,
    rule=Index,  # the state's last
    passing=cython.char,  # neither a reload nor an end: the time of arriving is that of leaving
    reload=cython.char,
    watched=cython.char,
)

_SLOTS = cython.declare(Index, 1024)  # a power of two
_CACHED_ACTIONS = cython.declare(Index, 100_000)
_MOST_DRIFTING = 1000  # more take too long to come down, so their free cycles wait for a paid move
_CEILING = 100  # times a plain guess at the longest time
_MOST_RULES = cython.declare(cython.size_t, 1 << 24)  # a quarter of a gigabyte
_SHARE_OF_TIME = cython.declare(cython.double, 0.01)  # the most that a fine gap is
_SHARE_OF_MOVE = cython.declare(cython.double, 0.08)  # the least step that is worth telling
_CLIFF = cython.declare(cython.double, 3)  # gaps: a step that is told at once
_STEEP = cython.declare(cython.double, 0.8)  # of the slope so far: a bid that is worth waiting for
_FAINT = cython.declare(cython.double, 0.3)  # gaps: too little change for an action to bid again


@cython.final
@cython.initializedcheck(False)
@cython.cclass
class Stairs:
    """The `departing` ends get rules too, and the `watched` states keep their steps.

    `gap` is the step, in time, below which a fine climb waits for a better one. After an error it
    is not to be used again.
    """

    task: Task
    graph: Graph
    meter: Meter
    gap: cython.double
    coarseness: cython.double
    fresh: vector[Standing]
    standing: vector[Standing]
    time: vector[cython.double]  # of arriving in each state at the present level
    lowered: vector[Index]
    drifting: vector[Index]  # the states that start from the ceiling
    rules: vector[Rule]
    steps: vector[Step]
    # Bids wait in bundles of one level, and only those are queued. A slot holds an open bundle.
    queue: Offers
    bundles: vector[vector[Bid]]
    spare: vector[Index]
    slot_bundle: vector[Index]
    slot_level: vector[Level]

    def __init__(
        self, task: Task, departing: IndexView, watched: IndexView, gap: cython.double, meter: Meter
    ) -> None:
        self.task = task
        self.graph = task.graph
        self.meter = meter
        self.gap = gap
        self.slot_bundle.resize(_SLOTS)
        self.slot_level.assign(_SLOTS, -1)
        self.fresh.reserve(self.graph.states)
        state: Index
        place: Index
        for state in range(self.graph.states):
            plays: cython.bint = task.low[state] < task.high[state]
            reload: cython.bint = task.slot[state] != -1
            beat: cython.double = INFINITY if plays else -INFINITY
            self.fresh.push_back(
                Standing(beat, INFINITY, 0, INFINITY, 0, -1, -1, plays and not reload, reload, 0)
            )
            if self.graph.has_free_actions and plays and not reload:
                for place in range(
                    self.graph.action_start[state], self.graph.action_start[state + 1]
                ):
                    if self.graph.consumption[place] == 0:
                        self.drifting.push_back(state)
                        break
        if self.drifting.size() > _MOST_DRIFTING:
            self.drifting.clear()
        for place in range(departing.shape[0]):
            if task.low[departing[place]] <= task.capacity:
                self.fresh[departing[place]].beat = INFINITY
        for place in range(watched.shape[0]):
            self.fresh[watched[place]].watched = True

    def climb(self, ends: object, reload_times: RealView, coarseness: cython.double) -> tuple:
        """The rules' `rule_start`, `border` and `action`, and the times of leaving the reloads.

        `ends` has the `state`, `level` and `time` of the ends' steps. `coarseness` multiplies the
        steps that are left out; 1 is fine. A state may get no rules for its lowest levels.
        """
        state: IndexView = ends.state
        level: LevelView = ends.level
        time: RealView = ends.time
        reloads: IndexView = self.task.reloads
        onward = np.empty(reloads.shape[0])
        leaving: cython.double[::1] = onward
        self.coarseness = coarseness
        ceiling: cython.double = INFINITY
        if not self.drifting.empty():
            crossing = self.graph.states * np.max(self.task.duration)
            ceiling = _CEILING * (
                crossing + np.max(reload_times, initial=0) + np.max(time, initial=0)
            )
        place: Index
        with cython.nogil:
            self.meter.spend(20 * cython.cast(Level, self.graph.states))
            self.standing = self.fresh
            self.time.assign(self.graph.states, INFINITY)
            self.rules.clear()
            self.steps.clear()
            for place in range(state.shape[0]):
                self._enter(level[place], Bid(time[place], state[place], -1))
            for place in range(reloads.shape[0]):
                self._enter(0, Bid(reload_times[place], reloads[place], -1))
            for place in range(self.graph.states):
                self.standing[place].beat = min(self.standing[place].beat, ceiling)
            for place in self.drifting:
                self._enter(self.task.low[place], Bid(ceiling, place, -1))
            while not self.queue.due.empty() or advance(cython.address(self.queue)):
                self._take_bids(self.queue.value)
                self._tell_all(self.queue.value)
            for place in range(reloads.shape[0]):
                leaving[place] = self.standing[reloads[place]].beat
        return pack_rules(self.graph.states, cython.address(self.rules), True), onward

    def watched_steps(self) -> tuple:
        """The `state`, `level` and `time` of the watched states' steps in the last climb."""
        count: Index = self.steps.size()
        arrays = np.empty(count, np.int32), np.empty(count, np.int64), np.empty(count)
        state: Index[::1] = arrays[0]
        level: Level[::1] = arrays[1]
        time: cython.double[::1] = arrays[2]
        place: Index
        for place in range(count):
            step: Step = self.steps[place]
            state[place], level[place], time[place] = step.state, step.level, step.time
        return arrays

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _enter(self, level: Level, bid: Bid) -> cython.int:
        slot: Index = level & (_SLOTS - 1)
        if self.slot_level[slot] != level:
            if self.spare.empty():
                self.spare.push_back(self.bundles.size())
                self.bundles.resize(self.bundles.size() + 1)
            self.slot_bundle[slot], self.slot_level[slot] = self.spare.back(), level
            self.spare.pop_back()
            push_offer(cython.address(self.queue), level, self.slot_bundle[slot])
        self.bundles[self.slot_bundle[slot]].push_back(bid)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _take_bids(self, level: Level) -> cython.int:
        """Decide the bids that are due, and list the states whose time that has `lowered`."""
        bundle: Index
        bid: Bid
        self.lowered.clear()
        self.slot_level[level & (_SLOTS - 1)] = -1
        if self.rules.size() > _MOST_RULES:
            self.meter.refuse()
        for bundle in self.queue.due:
            self.meter.spend(60 + 20 * self.bundles[bundle].size())
            for bid in self.bundles[bundle]:
                prefetch(self.standing.data() + bid.state)
                prefetch(self.time.data() + bid.state)
            for bid in self.bundles[bundle]:
                own: cython.pointer(Standing) = cython.address(self.standing[bid.state])
                if bid.action >= 0:
                    if bid.time >= own.beat or self._is_outbid(own, bid.time):
                        continue
                    self._play(own, level, bid)
                if (own.passing or bid.action < 0) and bid.time < self.time[bid.state]:
                    self.time[bid.state] = bid.time
                    self.lowered.push_back(bid.state)
            self.bundles[bundle].clear()
            self.spare.push_back(bundle)
        self.queue.due.clear()
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _play(self, own: cython.pointer(Standing), border: Level, bid: Bid) -> cython.int:
        own.beat = bid.time
        if own.action != bid.action:
            own.action = bid.action
            if own.rule >= 0 and self.rules[own.rule].border == border:
                self.rules[own.rule].action = bid.action
            else:
                own.rule = self.rules.size()
                self.rules.push_back(Rule(border, bid.state, bid.action))
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _gap_at(self, time: cython.double) -> cython.double:
        return self.coarseness * min(self.gap, _SHARE_OF_TIME * time)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_outbid(self, own: cython.pointer(Standing), time: cython.double) -> cython.bint:
        """Whether a bid gains too little, with a better one to come."""
        return own.best < time and own.beat - time < self._gap_at(time)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_worth_telling(self, state: Index, level: Level) -> cython.bint:
        """What is left out for good is a small share of a move, so it cannot add up to much."""
        own: cython.pointer(Standing) = cython.address(self.standing[state])
        time: cython.double = self.time[state]
        drop: cython.double = own.told - time
        if not own.passing or own.action < 0:
            return drop > 0
        least: cython.double = self.coarseness * _SHARE_OF_MOVE * self.task.duration[own.action]
        if level == own.told_level:
            # Again, so round a free cycle, which may leak too slowly to be followed to its end.
            least = max(least, self.coarseness * _SHARE_OF_TIME * time)
        if not drop > least:
            return False
        gap: cython.double = self._gap_at(time)
        if own.best >= time - least or drop >= _CLIFF * gap:
            return True
        # Keep the corners of the staircase's convex hull: other steps waste energy on their speed,
        # and so would all that are built on them.
        ahead: cython.double = (time - own.best) * (level - own.told_level)
        return drop >= gap and ahead <= _STEEP * drop * (own.best_level - level)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _tell_all(self, level: Level) -> cython.int:
        coming: cython.pointer(Index) = self.lowered.data()
        count: Index = 0
        state: Index
        place: Index
        for state in self.lowered:
            if self._is_worth_telling(state, level):
                coming[count] = state
                count += 1
                prefetch(self.graph.edge_start + state)
        large: cython.bint = self.graph.actions > _CACHED_ACTIONS
        for place in range(-4 if large else 0, count):
            if large:
                self._prefetch(coming, place, count)
            # A state that won two bids is listed twice.
            if place >= 0 and self.time[coming[place]] < self.standing[coming[place]].told:
                self._tell(coming[place], level)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _prefetch(self, coming: cython.pointer(Index), place: Index, count: Index) -> cython.void:
        """Ask for one link each of the chains of reads that the next four states will make."""
        start: cython.pointer(Index) = self.graph.edge_start
        edges: cython.pointer(Edge) = self.graph.edge
        edge: Index
        action: Index
        if place + 4 < count:
            for edge in range(3):
                prefetch(edges + start[coming[place + 4]] + 4 * edge)
        if 0 <= place + 3 < count:
            for edge in range(start[coming[place + 3]], start[coming[place + 3] + 1]):
                prefetch(self.graph.edge_action + edges[edge].first)
                prefetch(self.graph.edge_chance + edges[edge].first)
                prefetch(self.standing.data() + edges[edge].source)
        if 0 <= place + 2 < count:
            for edge in range(start[coming[place + 2]], start[coming[place + 2] + 1]):
                action = self.graph.edge_action[edges[edge].first]
                prefetch(self.graph.outcome_start + action)
                prefetch(self.graph.consumption + action)
                prefetch(cython.address(self.task.duration[action]))
                action = self.graph.edge_action[edges[edge + 1].first - 1]
                prefetch(self.graph.consumption + action)
                prefetch(cython.address(self.task.duration[action]))
        uncertain: cython.bint = self.graph.outcome_start[self.graph.actions] > self.graph.actions
        if uncertain and 0 <= place + 1 < count:
            for edge in range(start[coming[place + 1]], start[coming[place + 1] + 1]):
                action = self.graph.edge_action[edges[edge].first]
                prefetch(self.graph.successor + self.graph.outcome_start[action])
                prefetch(self.graph.probability + self.graph.outcome_start[action])
                prefetch(self.graph.probability + self.graph.outcome_start[action] + 8)
                prefetch(self.time.data() + edges[edge].source)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _tell(self, state: Index, level: Level) -> cython.int:
        """Let the actions that can lead to a state bid. To pass one over costs only time."""
        own: cython.pointer(Standing) = cython.address(self.standing[state])
        time: cython.double = self.time[state]
        faint: cython.double = 255 * _FAINT * self._gap_at(time) / (own.told - time)
        own.told, own.told_level = time, level
        if own.watched:
            self.steps.push_back(Step(time, level, state))
        edge: cython.pointer(Edge) = self.graph.edge + self.graph.edge_start[state]
        end: cython.pointer(Edge) = self.graph.edge + self.graph.edge_start[state + 1]
        work: Level = 20
        entry: Index
        while edge != end:
            source: cython.pointer(Standing) = cython.address(self.standing[edge.source])
            for entry in range(edge.first, edge[1].first):
                chance: cython.int = self.graph.edge_chance[entry]  # in 255ths
                if chance == 255 and time >= source.beat:
                    continue
                if chance < faint and source.best < source.beat:  # its steps go on without this
                    continue
                action: Index = self.graph.edge_action[entry]
                first: Index = self.graph.outcome_start[action]
                after: Index = self.graph.outcome_start[action + 1]
                work += 6 + 2 * (after - first)
                bid: Bid = Bid(self.task.duration[action], edge.source, action)
                bid.time += time if after == first + 1 else self._mean_time(first, after)
                if bid.time < source.beat:
                    self._bid(source, level + self.graph.consumption[action], bid)
            edge += 1
        return self.meter.spend(work)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _mean_time(self, first: Index, after: Index) -> cython.double:
        """Of a run of outcomes. Their probabilities sum to 1 only nearly, hence the floor."""
        mean: cython.double = 0
        lowest: cython.double = INFINITY
        outcome: Index
        for outcome in range(first, after):
            time: cython.double = self.time[self.graph.successor[outcome]]
            mean += self.graph.probability[outcome] * time
            lowest = min(lowest, time)
        return max(mean, lowest)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def _bid(self, own: cython.pointer(Standing), level: Level, bid: Bid) -> cython.int:
        if level > self.task.capacity:
            return 0
        if own.reload:
            return self._play(own, 0, bid)
        if bid.time < own.best:
            own.best, own.best_level = bid.time, level
        elif level >= own.best_level or self._is_outbid(own, bid.time):
            return 0
        return self._enter(level, bid)
