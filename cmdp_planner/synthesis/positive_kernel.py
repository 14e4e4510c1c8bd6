# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""Positive reachability, with the goal-leaning and threshold heuristics, and its rule selector.

After round i, a state's level is the least that reaches a goal within i steps with positive
probability, while every outcome keeps at least its `survival` level. A state gets a border
whenever its level falls, so the more fuel it has, the shorter the path that it hopes for.

The rounds are the paper's, with two savings that change no result. A value can fall only through
an outcome whose level fell in the last round, so only the actions into those states are looked
at. And no level is below the survival level, so the paper's safe value equals
max(consumption + the hoped-for outcome's level, the action's value under `survival`), and a state
that has reached its survival level is final. The cost is that of the edges into each state, once
per border.
"""

import cython
import numpy as np
from cython.cimports.cmdp_planner.model.graph_kernel import (
    NO_LEVEL,
    Edge,
    Graph,
    Index,
    IndexView,
    Level,
    LevelsPointer,
    LevelView,
    action_value,
    cheapest_action,
    is_wide,
)
from cython.cimports.cmdp_planner.synthesis.positive_kernel import Find, Rule, Track
from cython.cimports.cmdp_planner.synthesis.prefetch import prefetch_ahead
from cython.cimports.cmdp_planner.synthesis.watch_kernel import Watch
from cython.cimports.libcpp.vector import vector

from cmdp_planner.model import Indices, Levels


@cython.final
@cython.cclass
class Positive:
    """Searches when it is made. `thresholds` is None, or those of goal-leaning before 0."""

    def __init__(
        self,
        graph: Graph,
        capacity: Level,
        reloads: IndexView,
        goals: IndexView,
        survival: LevelView,
        thresholds: tuple[float, ...] | None,
        watch: Watch,
    ) -> None:
        self.graph = graph
        self.watch = watch
        self.survival = survival
        self.leaning = thresholds is not None
        state: Index
        place: Index
        with cython.nogil:
            unreached: Track = Track(NO_LEVEL, -1, -1)
            self.track.assign(graph.states, unreached)
            self.wanted.resize(graph.states)
            self.is_reload.resize(graph.states)
            self.rules.reserve(2 * graph.states)
            for state in range(graph.states):
                safe: cython.bint = survival[state] != NO_LEVEL
                self.wanted[state] = capacity if safe else -1
                self.unfinished += safe
            for place in range(reloads.shape[0]):
                self.is_reload[reloads[place]] = True
            for place in range(goals.shape[0]):
                if survival[goals[place]] != NO_LEVEL:
                    self._lower(goals[place], survival[goals[place]])
        threshold: cython.double
        for threshold in (*(thresholds or ()), 0.0):
            with cython.nogil:
                self._converge(threshold)
        self.levels = np.empty(graph.states, np.int64)
        levels: Level[::1] = self.levels
        for state in range(graph.states):
            levels[state] = self.track[state].level
        self.levels.setflags(False)

    @property
    def complete(self) -> bool:
        """Whether the levels equal the survival levels everywhere."""
        return self.unfinished == 0

    def selector(
        self, safety: LevelView, recurring: cython.bint
    ) -> tuple[Indices, Levels, Indices]:
        """Finish the rules, and give them as `rule_start`, `border` and `action`.

        Goals, and levels that cannot reach one, get an action that is merely safe. On the goal
        of a recurring mission it must also keep the mission possible.
        """
        state: Index
        with cython.nogil:
            for state in range(self.graph.states):
                track: cython.pointer(Track) = cython.address(self.track[state])
                if recurring and track.level != NO_LEVEL and track.action < 0:
                    self._add_fallback(state, cython.address(self.survival[0]))
                if safety[state] < track.level or track.action < 0:
                    self._add_fallback(state, cython.address(safety[0]))
                self._add_rule(state, track.level, -1)
        return pack_rules(self.graph.states, cython.address(self.rules), False)

    def _converge(self, threshold: cython.double) -> cython.int:
        """Run rounds, hoping only for outcomes at least as likely as `threshold`."""
        state: Index
        find: Find
        place: cython.size_t
        self.changed.clear()
        for state in range(self.graph.states if self.unfinished else 0):
            if self.track[state].level != NO_LEVEL:
                self.changed.push_back(state)
        while self.unfinished and not self.changed.empty():
            for place in range(self.changed.size()):
                coming: cython.pointer(Index) = self.changed.data() + place
                left: cython.size_t = self.changed.size() - place
                prefetch_ahead(self.graph, coming, left, self.wanted.data(), self.leaning)
                state = coming[0]
                self._hope_for(state, self.track[state].level, threshold)
            self.changed.clear()
            for find in self.finds:
                level: Level = 0 if self.is_reload[find.state] else find.value
                self._add_rule(find.state, level, find.action)
                self._lower(find.state, level)
                self.changed.push_back(find.state)
            self.finds.clear()
        return 0

    def _hope_for(self, state: Index, level: Level, threshold: cython.double) -> cython.int:
        """Try each action that can lead to a state. Levels change only between rounds."""
        edge: cython.pointer(Edge) = self.graph.edge + self.graph.edge_start[state]
        end: cython.pointer(Edge) = self.graph.edge + self.graph.edge_start[state + 1]
        self.watch.tick(8 + end.first - edge.first)
        entry: Index
        chance: cython.double = 0
        rarest: Index = cython.cast(Index, 255 * threshold)  # rules out most, with no look-up
        survival: LevelsPointer = cython.address(self.survival[0])
        while edge != end:
            wanted: cython.pointer(Level) = self.wanted.data() + edge.source
            if level + edge.cheapest <= wanted[0]:
                for entry in range(edge.first, edge[1].first):
                    if rarest and self.graph.edge_chance[entry] < rarest:
                        continue
                    action: Index = self.graph.edge_action[entry]
                    value: Level = level + self.graph.consumption[action]
                    if value > wanted[0]:
                        continue
                    if is_wide(self.graph, action):
                        value = max(value, self._wide_value(action))
                    else:
                        value = max(value, action_value(self.graph, action, survival))
                    if value > wanted[0]:
                        continue
                    if self.leaning:
                        chance = self._chance(action, state)
                    if chance >= threshold:
                        self._keep_if_better(Find(value, chance, edge.source, action))
                        wanted[0] = value if self.leaning else value - 1  # leaning breaks ties
            edge += 1
        return 0

    def _keep_if_better(self, find: Find) -> cython.int:
        """The least value wins; then the likelier hope; then the action that comes first."""
        track: cython.pointer(Track) = cython.address(self.track[find.state])
        if track.find < 0:
            track.find = self.finds.size()
            self.finds.push_back(find)
            return 0
        best: cython.pointer(Find) = cython.address(self.finds[track.find])
        tie: cython.bint = find.chance == best.chance and find.action < best.action
        if find.value < best.value or find.chance > best.chance or tie:
            best[0] = find
        return 0

    def _wide_value(self, action: Index) -> Level:
        if not self.wide_value.count(action):
            survival = cython.address(self.survival[0])
            self.wide_value[action] = action_value(self.graph, action, survival)
        return self.wide_value[action]

    def _chance(self, action: Index, state: Index) -> cython.double:
        """The probability of one of an action's outcomes, which are sorted."""
        low: Index = self.graph.outcome_start[action]
        high: Index = self.graph.outcome_start[action + 1] - 1
        if low == high:
            return 1
        while low < high:
            middle: Index = (low + high) // 2
            if self.graph.successor[middle] < state:
                low = middle + 1
            else:
                high = middle
        return self.graph.probability[low]

    def _lower(self, state: Index, level: Level) -> None:
        final: cython.bint = level == self.survival[state]
        self.track[state].level = level
        self.wanted[state] = -1 if final else level - 1
        self.track[state].find = -1
        self.unfinished -= final

    def _add_rule(self, state: Index, border: Level, action: Index) -> cython.int:
        """Start a lower rule. One with the same action only extends the last."""
        track: cython.pointer(Track) = cython.address(self.track[state])
        if track.action >= 0 and track.action != action:
            rule: Rule = Rule(track.level, state, track.action)
            self.rules.push_back(rule)
        track.level, track.action = border, action
        return 0

    def _add_fallback(self, state: Index, levels: LevelsPointer) -> cython.int:
        if levels[state] != NO_LEVEL:
            self.watch.tick(32)
            self._add_rule(state, levels[state], cheapest_action(self.graph, state, levels))
        return 0


def pack_rules(states: Index, rules: cython.pointer(vector[Rule]), ascending: cython.bint) -> tuple:
    """A leg's `rule_start`, `border` and `action`, from rules in any order of states.

    Each state's own come by descending border, unless `ascending`.
    """
    count: Index = rules.size()
    arrays = np.zeros(states + 1, np.int32), np.empty(count, np.int64), np.empty(count, np.int32)
    start: Index[::1] = arrays[0]
    border: Level[::1] = arrays[1]
    action: Index[::1] = arrays[2]
    place: Index
    with cython.nogil:
        for place in range(count):
            start[rules[0][place].state] += 1
        for place in range(states):
            start[place + 1] += start[place]
        for place in range(count):
            rule: Rule = rules[0][count - 1 - place if ascending else place]
            start[rule.state] -= 1
            border[start[rule.state]] = rule.border
            action[start[rule.state]] = rule.action
    for array in arrays:
        array.setflags(False)
    return arrays
