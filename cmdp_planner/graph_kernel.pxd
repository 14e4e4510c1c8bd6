# The C types that the kernels share, and the layout of `Graph`.

from libc.stdint cimport int32_t, int64_t, uint8_t

ctypedef int32_t Index   # of a state, an action or an outcome
ctypedef int64_t Level   # or a consumption
ctypedef uint8_t Flag

ctypedef const Index[::1] IndexView
ctypedef const Level[::1] LevelView
ctypedef const Flag[::1] FlagView
ctypedef const double[::1] RealView

# All the actions that can lead from `source` to one state.
ctypedef struct Edge:
    Level cheapest
    Index source
    Index first   # in `edge_action`; the next edge's `first` ends the run

cdef class Graph:
    cdef readonly Index states, actions
    cdef readonly bint has_free_actions
    cdef const Index *action_start
    cdef const Index *outcome_start
    cdef const Index *successor
    cdef const double *probability
    cdef const Level *consumption
    cdef Index *edge_start
    cdef Edge *edge
    cdef Index *edge_action
    cdef list _buffers

    cdef void *_hold(self, object array) except NULL
    cdef void _count_edges(self, Index *entries, Index *last_source) noexcept nogil
    cdef void _fill_edges(self, Index *entry, Index *edge, Index *last_source) noexcept nogil
