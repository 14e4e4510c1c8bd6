# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# distutils: language=c++
"""The lightest ways between some states, and the time and the energy that each takes."""

import cython
import numpy as np
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.queue import priority_queue
from cython.cimports.libcpp.utility import pair


def lightest_ways(
    first: cython.int[::1],
    aim: cython.int[::1],
    moves: cython.double[:, ::1],
    source: cython.int,
) -> np.ndarray:
    """By state: the sums of `moves` along the way from `source`; infinite where there is none.

    State `s` has the moves from `first[s]` up to `first[s + 1]`. A row of `moves` is the weight,
    whose sum is made least, the time and the energy.
    """
    sums = np.full((first.shape[0] - 1, 3), INFINITY)
    sums[source] = 0
    way: cython.double[:, ::1] = sums
    queue = cython.declare(priority_queue[pair[cython.double, cython.int]])
    entry = cython.declare(pair[cython.double, cython.int])
    move: cython.int
    column: cython.int
    with cython.nogil:
        entry.first, entry.second = 0, source
        queue.push(entry)
        while not queue.empty():
            weight: cython.double = -queue.top().first
            state: cython.int = queue.top().second
            queue.pop()
            if weight > way[state, 0]:
                continue
            for move in range(first[state], first[state + 1]):
                if weight + moves[move, 0] < way[aim[move], 0]:
                    for column in range(3):
                        way[aim[move], column] = way[state, column] + moves[move, column]
                    entry.first, entry.second = -way[aim[move], 0], aim[move]
                    queue.push(entry)
    return sums
