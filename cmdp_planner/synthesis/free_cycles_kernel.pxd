from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Flag, Graph, Index
from cmdp_planner.synthesis.watch_kernel cimport Watch

ctypedef struct Frame:
    Index state
    Index action
    Index outcome

cdef class FreeCycles:
    cdef readonly bint exist
    cdef readonly object pool_of
    cdef Graph graph
    cdef Watch watch
    cdef Index[::1] pool
    cdef vector[Index] mate
    cdef vector[Flag] leaky
    cdef vector[Flag] _kept
    cdef vector[Index] _kept_count, _component

    cdef int _decompose(self, vector[Flag] avoided) except -1 nogil
    cdef int _find_components(self) except -1 nogil
    cdef Index _outcomes_inside(self, Index state, Index action) noexcept nogil
    cdef int _cut_exits(self) except -1 nogil
    cdef int _join_pools(self) except -1 nogil
