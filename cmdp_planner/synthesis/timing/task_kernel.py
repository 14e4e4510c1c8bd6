# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""What the kernels of this package share: a task, rules to follow, and a meter of work."""

import cython
import numpy as np
from cython.cimports.cmdp_planner.model.graph_kernel import Graph, Index, Level
from cython.cimports.cmdp_planner.synthesis.watch_kernel import Watch
from cython.cimports.libc.stdint import int64_t

from cmdp_planner.errors import LimitError


@cython.final
@cython.cclass
class Meter:
    """Counts work, in units of about a nanosecond, and raises `LimitError` past the budget."""

    def __init__(self, watch: Watch, budget: int64_t, refusal: str) -> None:
        self.watch = watch
        self.spent = 0
        self.budget = budget
        self.refusal = refusal

    def spend(self, work: int64_t) -> cython.int:
        self.spent += work
        if self.spent > self.budget:
            self.refuse()
        return self.watch.tick(1 + work // 4)

    def refuse(self) -> cython.int:
        raise LimitError(self.refusal)


@cython.final
@cython.cclass
class Rules:
    """The rules of a `Leg`."""

    def __init__(self, leg: object) -> None:
        self.start = leg.rule_start
        self.border = leg.border
        self.action = leg.action

    def at(self, state: Index, level: Level) -> Index:
        """The action of the highest border at or below `level`, or -1."""
        first: Index = self.start[state]
        after: Index = self.start[state + 1]
        while first < after:
            middle: Index = first + (after - first) // 2
            if self.border[middle] <= level:
                first = middle + 1
            else:
                after = middle
        return self.action[first - 1] if first > self.start[state] else -1


@cython.final
@cython.cclass
class Task:
    """To end a run at the least expected cost: the durations on the way, plus the end's value.

    A run that arrives in a state below its `low` level ends with the value `lost`. At or above its
    `high` level it ends with `won`, or with its entry in `afterwards`: a table with a row per
    `unit` of level, whose last row serves all higher levels. In between it goes on. `reloads`
    keeps the reloads where it goes on, and `slot` is a state's place there, -2 for any other
    reload, and -1 for an ordinary state. No action is chosen that can lead to a state in `avoid`.
    """

    def __init__(
        self,
        graph: Graph,
        *,
        capacity: Level,
        unit: Level,
        reloads: object,
        duration: object,
        low: object,
        high: object,
        won: cython.double = 0.0,
        lost: cython.double = np.inf,
        afterwards: object = None,
        avoid: object = (),
    ) -> None:
        self.graph = graph
        self.capacity = capacity
        self.unit = unit
        self.duration = duration
        self.low = low
        self.high = high
        self.won = won
        self.lost = lost
        self.afterwards = np.empty((0, 0)) if afterwards is None else afterwards
        self.reloads = reloads[(low[reloads] <= capacity) & (high[reloads] > capacity)]
        slot = np.full(graph.states, -1, np.int32)
        slot[reloads] = -2
        slot[self.reloads] = np.arange(len(self.reloads))
        self.slot = slot
        avoided = np.zeros(graph.states, np.uint8)
        avoided[np.asarray(avoid, np.int32)] = True
        self.avoided = avoided

    def end_value(self, state: Index, level: Level) -> cython.double:
        rows: Level = self.afterwards.shape[0]
        return self.afterwards[min(level // self.unit, rows - 1), state] if rows else self.won
