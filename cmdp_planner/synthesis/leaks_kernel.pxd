from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Flag, Graph, Index, Level
from cmdp_planner.synthesis.free_cycles_kernel cimport FreeCycles

ctypedef struct Move:
    Index state
    Index action

cdef class Leaks:
    cdef Graph graph
    cdef FreeCycles cycles
    cdef const Level *level
    cdef vector[Move] loose
    cdef vector[Index] awaited
    cdef vector[Index] _blocker, _loose_count, _cleared
    cdef vector[Flag] _suspect

    cdef void forget(self, Index state) noexcept nogil
    cdef int reopen(self, Index state) except -1 nogil
    cdef int release(self, Index state) except -1 nogil
    cdef int close(self, Level value) except -1 nogil
    cdef Index _head(self, Index state) noexcept nogil
    cdef int _loosen(self, Index state, Index action) except -1 nogil
    cdef int _block(self, Index state, Index action, Index blocker) except -1 nogil
    cdef int _mark_pool(self, Index state, bint suspect) except -1 nogil
