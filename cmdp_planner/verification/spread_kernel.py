# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""All the (node, level) pairs of a `Chain` that can get to given ones, as spans of levels."""

import cython
import numpy as np
from cython.cimports.cmdp_planner.model.graph_kernel import Index, Level, LevelView
from cython.cimports.cmdp_planner.synthesis.watch_kernel import Watch
from cython.cimports.cmdp_planner.verification.spread_kernel import Piece, Span
from cython.cimports.libcpp.vector import vector

from cmdp_planner.verification.chain import Numbers


@cython.final
@cython.cclass
class Spread:
    """A backward search. `arc_start` and `arc_rule` give the rules that can lead to each node.

    Each node keeps its spans sorted and apart. Results are tables with the columns of `Piece`.
    """

    def __init__(
        self, chain: object, arc_start: object, arc_rule: object, watch: Watch, traced: cython.bint
    ) -> None:
        self.arc_start, self.arc_rule, self.node = arc_start, arc_rule, chain.node
        self.low, self.high, self.cost = chain.low, chain.high, chain.cost
        self.fill = chain.fill
        self.capacity = chain.capacity
        self.watch = watch
        self.traced = traced
        self.spans.resize(self.arc_start.shape[0] - 1)
        self.is_queued.resize(self.spans.size())

    def run(self, nodes: LevelView, lows: LevelView, highs: LevelView, budget: Level) -> bool:
        """Spread from these spans. False if that takes over `budget` steps."""
        place: cython.Py_ssize_t
        with cython.nogil:
            for place in range(nodes.shape[0]):
                self._add(nodes[place], lows[place], highs[place], -1)
            while budget >= 0 and not self.queue.empty():
                node: Index = self.queue.front()
                self.queue.pop_front()
                self.is_queued[node] = False
                work: Level = self.spans[node].size()
                work *= 1 + self.arc_start[node + 1] - self.arc_start[node]
                budget -= work
                self.watch.tick(4 * work)
                self._step_back(node)
        return self.queue.empty()

    def missed(self, floor: LevelView) -> Numbers:
        """The spans, from each node's `floor` to the capacity, that were not found."""
        pieces: vector[Piece] = vector[Piece]()
        node: Index
        span: Span
        for node in range(floor.shape[0]):
            level: Level = floor[node]
            for span in self.spans[node]:
                if level < span.low:
                    pieces.push_back(Piece(node, level, span.low - 1, -1))
                level = max(level, span.high + 1)
            if level <= self.capacity:
                pieces.push_back(Piece(node, level, self.capacity, -1))
        return self._table(pieces)

    def found(self) -> Numbers:
        """The spans of a traced search, in the order in which they added something."""
        return self._table(self.trace)

    def _add(self, node: Index, low: Level, high: Level, via: Index) -> cython.int:
        spans: cython.pointer(vector[Span]) = cython.address(self.spans[node])
        first: cython.Py_ssize_t = 0
        count: cython.Py_ssize_t = spans.size()
        while first < count and spans[0][first].high < low - 1:
            first += 1
        if first < count and spans[0][first].low <= low and high <= spans[0][first].high:
            return 0
        if self.traced:
            self.trace.push_back(Piece(node, low, high, via))
        after: cython.Py_ssize_t = first
        while after < count and spans[0][after].low <= high + 1:
            low = min(low, spans[0][after].low)
            high = max(high, spans[0][after].high)
            after += 1
        spans.erase(spans.begin() + first, spans.begin() + after)
        merged: Span = Span(low, high)
        spans.insert(spans.begin() + first, merged)
        if not self.is_queued[node]:
            self.is_queued[node] = True
            self.queue.push_back(node)
        return 0

    def _step_back(self, node: Index) -> cython.int:
        spans: vector[Span] = self.spans[node]  # a copy, as a rule may lead back to its own node
        span: Span
        arc: Index
        for arc in range(self.arc_start[node], self.arc_start[node + 1]):
            rule: Index = self.arc_rule[arc]
            for span in spans:
                low: Level = span.low + self.cost[rule]
                high: Level = span.high + self.cost[rule]
                if high < self.fill[rule]:
                    continue
                if low <= self.fill[rule]:  # every lower level is filled up into this span
                    low = 0
                low, high = max(low, self.low[rule]), min(high, self.high[rule])
                if low <= high:
                    self._add(self.node[rule], low, high, node)
        return 0

    def _table(self, pieces: vector[Piece]) -> object:
        table = np.empty((4, pieces.size()), np.int64)
        view: Level[:, ::1] = table
        place: cython.size_t
        for place in range(pieces.size()):
            view[0, place], view[1, place] = pieces[place].node, pieces[place].low
            view[2, place], view[3, place] = pieces[place].high, pieces[place].via
        return table
