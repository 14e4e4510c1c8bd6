# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""How long a tour takes, and the best charging stops for an order of the targets.

A tour lists the nodes of a `Problem`: the start, the targets with docks among them, and a dock.
A sortie that does not fit the pack has a steep price and not an infinite one, so that every order
has a tour, and the search can tell a near miss from a wide one.
"""

import cython
import numpy as np
from cython.cimports.cmdp_planner.ordering.tour_kernel import Sortie, Stop
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import reverse
from cython.cimports.libcpp.vector import vector


@cython.final
@cython.initializedcheck(False)
@cython.cclass
class Tours:
    """`work` counts what has been done, in units of about a nanosecond.

    Gap `g` of an order lies before its target `g`. A stop in a gap has a slot: which of the near
    docks it is, of the target before for an arrival, and of the target after for a departure.
    """

    def __init__(self, problem: object, near_docks: object) -> None:
        self.time, self.energy, self.reserve = problem.time, problem.energy, problem.reserve
        self.charging, self.near_docks = problem.charging, near_docks
        self.start, self.home = problem.docks, -1 if problem.home is None else problem.home
        self.capacity, self.spent, self.rate = problem.capacity, problem.spent, problem.rate
        self.thrift, self.slowness = problem.thrift, problem.slowness
        self.steepness = problem.steepness
        self.hop = np.full((self.start + 1, self.start + 1), INFINITY)
        self.next_hop = np.zeros((self.start + 1, self.start + 1), np.intc)
        self._join_docks()

    def with_stops(self, order: object) -> tuple:
        """The seconds and the nodes of the quickest tour that takes the targets in this order."""
        tour: vector[cython.int] = order
        self.place_stops(tour)
        return self.measure(tour), tour

    def price(self, sortie: Sortie, is_last: cython.bint) -> cython.double:
        """Its seconds, with the charge after it. It saves what it lacks by flying slower."""
        seconds: cython.double = sortie.time
        lack: cython.double = max(sortie.peak - self.capacity, 0)
        if lack > 0:
            most: cython.double = self.thrift * sortie.energy
            share: cython.double = lack / most if lack < most else 1
            seconds += self.rate * lack + self.slowness * sortie.time * share * share
            seconds += self.steepness * max(lack - most, 0)
        if is_last and self.home < 0:
            return seconds
        return seconds + self.charging[cython.cast(cython.int, max(sortie.energy - lack, 0))]

    def measure(self, tour) -> cython.double:
        """The seconds of a tour. It leaves its `sorties`, and their `excess` over any pace."""
        seconds: cython.double = 0
        last: cython.int = tour.size() - 1
        at: cython.int
        sortie = self._leaving(self.start)
        self.sorties.clear()
        self.excess = 0
        self.work += 4 * last
        for at in range(1, last + 1):
            sortie = self._extended(sortie, tour[at - 1], tour[at])
            if tour[at] < self.start:
                seconds += self.price(sortie, at == last)
                self.sorties.push_back(sortie)
                self.excess += max(sortie.peak - self.capacity - self.thrift * sortie.energy, 0)
                sortie = self._leaving(tour[at])
        return seconds

    def place_stops(self, tour) -> cython.void:
        """Replace a tour's docks with the best for its order, among each target's near ones."""
        slots: cython.int = self.near_docks.shape[1]
        gap: cython.int
        slot: cython.int
        self.order.clear()
        for gap in range(cython.cast(cython.int, tour.size())):
            if tour[gap] > self.start:
                self.order.push_back(tour[gap])
        count: cython.int = self.order.size()
        unreached = cython.declare(Stop)
        unreached.seconds, unreached.gap, unreached.slot = INFINITY, 0, -1
        self.arrivals.assign((count + 1) * slots, unreached)
        self.departures.assign(count * slots, unreached)
        self._fly(0, -1, self.start, 0)
        for gap in range(count):
            self._depart(gap)

        least: cython.double = INFINITY
        best: cython.int = 0
        for slot in range(slots):
            seconds: cython.double = self.arrivals[count * slots + slot].seconds
            if self.home >= 0:
                seconds += self.hop[self.near_docks[self.order[count - 1], slot], self.home]
            if seconds < least:
                least, best = seconds, slot
        tour.clear()
        stop: cython.int = self.near_docks[self.order[count - 1], best]
        self._add_hops(tour, stop, stop if self.home < 0 else self.home)
        gap = count
        while gap > 0:
            arrival = self.arrivals[gap * slots + best]
            while gap > arrival.gap:
                gap -= 1
                tour.push_back(self.order[gap])
            stop = origin = self.start
            if arrival.slot >= 0:
                stop = self.near_docks[self.order[gap], arrival.slot]
            if gap > 0:
                best = self.departures[gap * slots + arrival.slot].slot
                origin = self.near_docks[self.order[gap - 1], best]
            self._add_hops(tour, origin, stop)
        reverse(tour.begin(), tour.end())

    def _leaving(self, stop: cython.int) -> Sortie:
        sortie = cython.declare(Sortie)
        sortie.time = 0
        sortie.energy = sortie.peak = self.spent if stop == self.start else 0
        return sortie

    def _extended(self, sortie: Sortie, origin: cython.int, node: cython.int) -> Sortie:
        sortie.time += self.time[origin, node]
        sortie.energy += self.energy[origin, node]
        sortie.peak = max(sortie.peak, sortie.energy + self.reserve[node])
        return sortie

    def _join_docks(self) -> cython.void:
        """The quickest way from the start and each dock to each dock, charging at any between."""
        origin: cython.int
        dock: cython.int
        between: cython.int
        for origin in range(self.start + 1):
            for dock in range(self.start):
                sortie = self._extended(self._leaving(origin), origin, dock)
                self.hop[origin, dock] = 0 if origin == dock else self.price(sortie, False)
                self.next_hop[origin, dock] = dock
        for between in range(self.start):
            for origin in range(self.start + 1):
                for dock in range(self.start):
                    seconds: cython.double = self.hop[origin, between] + self.hop[between, dock]
                    if seconds < self.hop[origin, dock]:
                        self.hop[origin, dock] = seconds
                        self.next_hop[origin, dock] = self.next_hop[origin, between]

    def _depart(self, gap: cython.int) -> cython.void:
        """Fly from each dock of a gap, unless another gets to the target sooner and fuller."""
        slots: cython.int = self.near_docks.shape[1]
        target: cython.int = self.order[gap]
        soonest: cython.double = INFINITY
        least_energy: cython.double = INFINITY
        slot: cython.int
        before: cython.int
        self.work += 4 * slots * slots
        for slot in range(slots):
            dock: cython.int = self.near_docks[target, slot]
            departure = cython.address(self.departures[gap * slots + slot])
            if gap == 0:
                departure.seconds = self.hop[self.start, dock]
            for before in range(slots if gap else 0):
                seconds: cython.double = self.arrivals[gap * slots + before].seconds
                seconds += self.hop[self.near_docks[self.order[gap - 1], before], dock]
                if seconds < departure.seconds:
                    departure.seconds, departure.slot = seconds, before
            there: cython.double = departure.seconds + self.time[dock, target]
            if there < soonest or self.energy[dock, target] < least_energy:
                soonest, least_energy = there, self.energy[dock, target]
                self._fly(gap, slot, dock, departure.seconds)

    def _fly(
        self, gap: cython.int, slot: cython.int, stop: cython.int, seconds: cython.double
    ) -> cython.void:
        """Try every sortie that begins with this departure."""
        slots: cython.int = self.near_docks.shape[1]
        count: cython.int = self.order.size()
        at: cython.int
        landing: cython.int
        sortie = self._leaving(stop)
        for at in range(gap, count):
            target: cython.int = self.order[at]
            sortie = self._extended(sortie, stop if at == gap else self.order[at - 1], target)
            if at > gap and sortie.peak - self.capacity > self.thrift * sortie.energy:
                break
            self.work += 3 + 4 * slots
            for landing in range(slots):
                whole = self._extended(sortie, target, self.near_docks[target, landing])
                total: cython.double = seconds + self.price(whole, at == count - 1)
                arrival = cython.address(self.arrivals[(at + 1) * slots + landing])
                if total < arrival.seconds:
                    arrival.seconds, arrival.gap, arrival.slot = total, gap, slot

    def _add_hops(self, backward, origin: cython.int, stop: cython.int) -> cython.void:
        """Add the stops from one to another, both included, to a tour that is built backward."""
        if origin != stop:
            self._add_hops(backward, self.next_hop[origin, stop], stop)
        backward.push_back(origin)
