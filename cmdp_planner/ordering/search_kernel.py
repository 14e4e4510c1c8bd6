# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""A quick tour, by changing one at random and keeping what is not much slower.

Most changes take out a few strings of neighbouring targets, and put each target back where it
costs least: the string removals of Christiaens and Vanden Berghe (2020). Others turn a stretch of
the tour round, or move it. The loss that a change may bring shrinks to nothing as the work is done.

It has its own generator, counts its work, and only adds, multiplies and divides, so a problem and
a seed give the same tour on every machine.
"""

import cython
import numpy as np
from cython.cimports.cmdp_planner.ordering.tour_kernel import Sortie, Tours
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import int64_t, uint64_t
from cython.cimports.libcpp.algorithm import reverse, rotate
from cython.cimports.libcpp.vector import vector

_NEAR = cython.declare(cython.int, 8)  # the neighbours that a turn or a move may join a node to
_LONGEST_STRING = cython.declare(cython.int, 10)
_MOST_STRINGS = cython.declare(cython.int, 3)
_BLINK = cython.declare(cython.double, 0.02)  # the chance to overlook a place for a target
_RESHAPE = cython.declare(cython.double, 0.6)  # the share of changes that turn or move a stretch
_MEND = cython.declare(cython.double, 0.3)  # the share of those that strings are taken out after
_CAREFREE = cython.declare(cython.double, 0.03)  # the chance to leave the pack to new stops
_NEW_STOPS = cython.declare(cython.double, 0.05)  # the chance of them after any other change
_MANY = cython.declare(
    cython.double, 100
)  # nodes, past which both chances fall, as stops take long


@cython.final
@cython.initializedcheck(False)
@cython.cclass
class Search:
    """`neighbours` has a row for each node: the other nodes, the nearest first."""

    tours: Tours
    neighbours: cython.int[:, ::1]
    time_to: cython.double[:, ::1]  # by [to, from], so that a scan reads along a row
    seed: uint64_t
    current: vector[cython.int]
    trial: vector[cython.int]
    best: vector[cython.int]
    taken: vector[cython.int]
    seconds: cython.double
    least: cython.double

    def __init__(self, tours: Tours, neighbours: cython.int[:, ::1], seed: uint64_t) -> None:
        self.tours, self.neighbours, self.seed = tours, neighbours, seed
        self.time_to = np.asarray(tours.time).T.copy()
        self.trial = [tours.start, max(tours.home, 0)]
        self.taken = range(tours.start + 1, neighbours.shape[0])
        self._put_back(True)
        tours.place_stops(self.trial)
        self.current = self.best = self.trial
        self.seconds = self.least = tours.measure(self.trial)

    def result(self) -> tuple:
        """The seconds and the nodes of the quickest tour so far, with its best stops."""
        return min(self.tours.with_stops(self.best), (self.least, self.best))

    def run(self, work: int64_t, tolerance: cython.double, steepness: cython.double) -> None:
        """Keep each change that loses less than a random share of `tolerance` seconds.

        Meanwhile a level that a sortie lacks costs only `steepness`, so that the search can get to
        a tour with a sortie less by way of some that do not fit.
        """
        until: int64_t = self.tours.work + work
        true_steepness: cython.double = self.tours.steepness
        self.tours.steepness = steepness
        with cython.nogil:
            self.seconds = self.tours.measure(self.current)
            while self.tours.work < until:
                self.tours.work = self.tours.work + 60  # Cython 3.0 wants the GIL for a +=
                self.trial = self.current
                self._change()
                seconds: cython.double = self.tours.measure(self.trial)
                in_truth: cython.double = seconds + (true_steepness - steepness) * self.tours.excess
                if in_truth < self.least:
                    self.best, self.least = self.trial, in_truth
                share: cython.double = self._draw()
                if seconds < self.seconds + tolerance * share * share:
                    self.current.swap(self.trial)
                    self.seconds = seconds
        self.tours.steepness = true_steepness

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _change(self) -> cython.void:
        at: cython.int = self._below(self.trial.size() - 1)
        node: cython.int = self.trial[at]
        is_reshaped: cython.bint = self._draw() < _RESHAPE
        is_carefree: cython.bint = False
        rarity: cython.double = max(self.trial.size() / _MANY, 1)
        if is_reshaped:
            self._reshape(at)
        if not is_reshaped or self._draw() < _MEND:
            is_carefree = self._draw() * rarity < _CAREFREE
            self._take_out(node)
            self._put_back(is_carefree)
        if is_carefree or self._draw() * rarity < _NEW_STOPS:
            self.tours.place_stops(self.trial)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _reshape(self, at: cython.int) -> cython.void:
        """Bring a node next to a near one, by turning round or moving what lies between."""
        other: cython.int = self._near(at)
        low: cython.int = min(at, other)
        high: cython.int = max(at, other)
        last: cython.int = self.trial.size() - 1
        begin = self.trial.begin()
        kind: cython.int = self._below(4)
        if high - low < 2:
            return
        if kind == 0 and high < last:
            reverse(begin + low + 1, begin + high + 1)
        elif kind == 1 and low > 0:
            reverse(begin + low, begin + high)
        elif high < last:
            end: cython.int = self._near(low + 1) + 1
            if not high < end <= last:
                end = high + 1 + self._below(last - high)
            rotate(begin + low + 1, begin + high, begin + end)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _near(self, at: cython.int) -> cython.int:
        """Where the trial has a node near the one at `at`; for a dock, perhaps the same again."""
        node: cython.int = self.trial[at]
        if node > self.tours.start or self._below(2):
            node = self.neighbours[node, self._below(min(_NEAR, self.neighbours.shape[1]))]
        found: cython.int = self._find(node)
        return at if found < 0 else found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _find(self, node: cython.int) -> cython.int:
        """One of the places at which the trial has a node, or -1."""
        count: cython.int = self.trial.size()
        first: cython.int = self._below(count)
        at: cython.int
        self.tours.work = self.tours.work + count // 4
        for at in range(first, count):
            if self.trial[at] == node:
                return at
        for at in range(first):
            if self.trial[at] == node:
                return at
        return -1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _take_out(self, centre: cython.int) -> cython.void:
        """The targets of a string through each of the nodes nearest to one. The stops stay."""
        strings: cython.int = 1 + self._below(_MOST_STRINGS)
        rank: cython.int
        at: cython.int
        for rank in range(-1, self.neighbours.shape[1]):
            through: cython.int = self._find(centre if rank < 0 else self.neighbours[centre, rank])
            if through < 0:
                continue
            length: cython.int = 1 + self._below(_LONGEST_STRING)
            first: cython.int = through - self._below(min(length, through + 1))
            for at in range(min(first + length, self.trial.size()) - 1, first - 1, -1):
                if self.trial[at] > self.tours.start:
                    self.taken.push_back(self.trial[at])
                    self.trial.erase(self.trial.begin() + at)
            strings -= 1
            if strings == 0:
                break

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _put_back(self, is_carefree: cython.bint) -> cython.void:
        """In a random order. If `is_carefree`, as though the pack had no end."""
        self.tours.measure(self.trial)
        while not self.taken.empty():
            pick: cython.int = self._below(self.taken.size())
            target: cython.int = self.taken[pick]
            self.taken[pick] = self.taken.back()
            self.taken.pop_back()
            self._insert(target, is_carefree)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _insert(self, target: cython.int, is_carefree: cython.bint) -> cython.void:
        """A detour is taken to raise its sortie's peak by all of its energy."""
        least: cython.double = INFINITY
        best_at: cython.int = 0
        best_number: cython.int = 0
        best_sortie: Sortie
        number: cython.int = 0
        last: cython.int = self.tours.sorties.size() - 1
        at: cython.int
        self.tours.work = self.tours.work + 40 + 2 * self.trial.size()
        for at in range(1, cython.cast(cython.int, self.trial.size())):
            before: cython.int = self.trial[at - 1]
            after: cython.int = self.trial[at]
            number += before < self.tours.start
            seconds: cython.double = self.time_to[target, before] + self.tours.time[target, after]
            seconds -= self.tours.time[before, after]
            if seconds >= least or (best_at and self._draw() < _BLINK):
                continue
            self.tours.work = self.tours.work + 15
            energy: cython.double = self.tours.energy[before, target]
            energy += self.tours.energy[target, after] - self.tours.energy[before, after]
            sortie: Sortie = self.tours.sorties[number]
            sortie.time += seconds
            sortie.energy += energy
            sortie.peak += energy
            if is_carefree:
                seconds += self.tours.rate * energy
            else:
                seconds = self.tours.price(sortie, number == last)
                seconds -= self.tours.price(self.tours.sorties[number], number == last)
            if seconds < least:
                least, best_at, best_number, best_sortie = seconds, at, number, sortie
        self.trial.insert(self.trial.begin() + best_at, target)
        self.tours.sorties[best_number] = best_sortie

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _draw(self) -> cython.double:
        """From 0 up to 1: the top bits of a linear congruential generator with Knuth's factor."""
        self.seed = self.seed * cython.cast(uint64_t, 6364136223846793005) + 1
        return (self.seed >> 32) / 4294967296.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _below(self, count: cython.int) -> cython.int:
        return cython.cast(cython.int, self._draw() * count)
