from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Flag, Graph, Index, Level
from cmdp_planner.synthesis.timing.task_kernel cimport Meter, Task

cdef enum:
    NEVER = 2147483647   # a row that no table has

ctypedef struct Move:    # an action
    double time
    Index need           # the first row where it is allowed
    Index first          # of its outcomes; the next move's `first` ends them

ctypedef struct Group:   # a run of places in the order
    Index first
    Index after

ctypedef struct Choice:
    double value
    Index action

cdef class Moves:
    cdef Task task
    cdef Graph graph
    cdef Meter meter
    cdef readonly Index width
    cdef Index rows
    cdef vector[Move] move
    cdef vector[Index] offset
    cdef vector[double] chance
    cdef vector[Index] column, highest_need, depth, effort
    cdef vector[Index] order, departing
    cdef vector[Group] group   # by place in `order`

    cdef int _add_state(self, Index state) except -1 nogil
    cdef Level _need(self, Index action) noexcept nogil
    cdef bint _passes_through(self, Index state) noexcept nogil
    cdef int _sort(self) except -1 nogil

cdef inline double value_of(Moves moves, Index action, const double *row) noexcept nogil:
    """The value of an allowed action, when played at the level of `row`."""
    cdef double value = moves.move[action].time
    cdef Index outcome
    for outcome in range(moves.move[action].first, moves.move[action + 1].first):
        value += moves.chance[outcome] * row[moves.offset[outcome]]
    return value

cdef inline Choice best_of(Moves moves, Index state, Index level, const double *row) noexcept nogil:
    """The allowed action of least finite value, or -1."""
    cdef Choice best = Choice(1.7e308, -1)
    cdef Index action
    cdef double value
    for action in range(moves.graph.action_start[state], moves.graph.action_start[state + 1]):
        if moves.move[action].need <= level:
            value = value_of(moves, action, row)
            best.action = action if value < best.value else best.action
            best.value = value if value < best.value else best.value
    return best
