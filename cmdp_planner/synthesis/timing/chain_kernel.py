# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""Expected totals in a sparse absorbing Markov chain, by eliminating one node after another.

Nothing is ever subtracted: the chance of leaving a node is the sum of its ways out, never 1 less
the chance of staying. So results keep their relative precision however rare the way out is, and a
pivot above 0 proves that there is one. Nodes go in depth-first postorder, which adds no link to a
chain without cycles.
"""

import cython
from cython.cimports.cmdp_planner.model.graph_kernel import Index
from cython.cimports.cmdp_planner.synthesis.timing.chain_kernel import Link
from cython.cimports.cmdp_planner.synthesis.timing.task_kernel import Meter
from cython.cimports.libc.math import INFINITY

_MOST_LINKS = cython.declare(cython.size_t, 1 << 25)  # half a gigabyte


@cython.final
@cython.cclass
class Chain:
    """Give it nodes 0, 1, ... with `link` and `close_node`, then `factor`, then ask."""

    def __init__(self, meter: Meter) -> None:
        self.meter = meter

    def clear(self) -> cython.int:
        self.links.clear()
        self.leak.clear()
        self.link_start.assign(1, 0)
        return 0

    def link(self, node: Index, weight: cython.double) -> cython.int:
        self.links.push_back(Link(weight, node))
        return 0

    def close_node(self, leak: cython.double) -> cython.int:
        """End the links of a node. `leak` is its chance of being absorbed at once."""
        if self.links.size() > _MOST_LINKS:
            self.meter.refuse()
        self.leak.push_back(leak)
        self.link_start.push_back(self.links.size())
        return 0

    def factor(self) -> cython.int:
        """Afterwards `trapped` says whether some node has no way to be absorbed."""
        nodes: Index = self.leak.size()
        self.meter.spend(100 + 30 * nodes + 15 * self.links.size())
        self._sort()
        self.trapped = False
        self.lower.clear()
        self.upper.clear()
        self.lower_start.assign(1, 0)
        self.upper_start.assign(1, 0)
        self.seen.assign(nodes, -1)
        self.pivot.resize(nodes)
        self.work.resize(nodes)
        row: Index
        for row in range(nodes):
            self._eliminate(row)
        return 0

    def totals(self, cost: cython.p_double) -> cython.void:
        """Turn each node's cost into the total from it; infinite where a trap can be met."""
        row: Index
        entry: Index
        for row in range(self.order.size()):
            total: cython.double = cost[self.order[row]]
            for entry in range(self.lower_start[row], self.lower_start[row + 1]):
                total += self.lower[entry].weight * self.work[self.lower[entry].node]
            self.work[row] = total / self.pivot[row] if self.pivot[row] > 0 else INFINITY
        for row in range(cython.cast(Index, self.order.size()) - 1, -1, -1):
            for entry in range(self.upper_start[row], self.upper_start[row + 1]):
                self.work[row] += self.upper[entry].weight * self.work[self.upper[entry].node]
            cost[self.order[row]] = self.work[row]

    def visits(self, mass: cython.p_double) -> cython.void:
        """Turn the chance of starting in each node into its expected visits. Needs no trap."""
        row: Index
        entry: Index
        for row in range(self.order.size()):
            self.work[row] = mass[self.order[row]]
        for row in range(self.order.size()):
            for entry in range(self.upper_start[row], self.upper_start[row + 1]):
                self.work[self.upper[entry].node] += self.upper[entry].weight * self.work[row]
        for row in range(cython.cast(Index, self.order.size()) - 1, -1, -1):
            count: cython.double = self.work[row] / self.pivot[row]
            for entry in range(self.lower_start[row], self.lower_start[row + 1]):
                self.work[self.lower[entry].node] += self.lower[entry].weight * count
            mass[self.order[row]] = count

    def _sort(self) -> cython.int:
        nodes: Index = self.leak.size()
        self.order.clear()
        self.place.resize(nodes)
        self.cursor.assign(nodes, -1)
        root: Index
        for root in range(nodes):
            if self.cursor[root] < 0:
                self.cursor[root] = self.link_start[root]
                self.path.push_back(root)
            while not self.path.empty():
                node: Index = self.path.back()
                if self.cursor[node] == self.link_start[node + 1]:
                    self.path.pop_back()
                    self.place[node] = self.order.size()
                    self.order.push_back(node)
                    continue
                following: Index = self.links[self.cursor[node]].node
                self.cursor[node] += 1
                if self.cursor[following] < 0:
                    self.cursor[following] = self.link_start[following]
                    self.path.push_back(following)
        return 0

    def _eliminate(self, row: Index) -> cython.int:
        """Replace a row's links to earlier rows by theirs, until only later rows are left."""
        node: Index = self.order[row]
        leak: cython.double = self.leak[node]
        steps: cython.Py_ssize_t = 0
        entry: Index
        column: Index
        self.later.clear()
        for entry in range(self.link_start[node], self.link_start[node + 1]):
            self._add(row, self.place[self.links[entry].node], self.links[entry].weight)
        while not self.earlier.empty():
            column = -self.earlier.top()
            self.earlier.pop()
            weight: cython.double = self.work[column]
            if weight > 0:
                self.lower.push_back(Link(weight, column))
                leak += weight * self.leak[self.order[column]]
                steps += 10 + self.upper_start[column + 1] - self.upper_start[column]
                for entry in range(self.upper_start[column], self.upper_start[column + 1]):
                    self._add(row, self.upper[entry].node, weight * self.upper[entry].weight)
        pivot: cython.double = leak
        for column in self.later:
            pivot += self.work[column]
        for column in self.later:
            if self.work[column] > 0:
                self.upper.push_back(Link(self.work[column] / pivot, column))
        self.trapped |= pivot == 0
        self.pivot[row] = pivot
        self.leak[node] = leak / pivot if pivot > 0 else 1
        if self.lower.size() + self.upper.size() > _MOST_LINKS:
            self.meter.refuse()
        self.lower_start.push_back(self.lower.size())
        self.upper_start.push_back(self.upper.size())
        return self.meter.spend(2 * steps)

    def _add(self, row: Index, column: Index, weight: cython.double) -> cython.int:
        if self.seen[column] == row:
            self.work[column] += weight
            return 0
        self.seen[column] = row
        self.work[column] = weight
        if column < row:
            self.earlier.push(-column)
        elif column > row:
            self.later.push_back(column)
        return 0
