from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Index
from cmdp_planner.synthesis.timing.task_kernel cimport Meter

ctypedef struct Link:
    double weight
    Index node

cdef class Chain:
    cdef Meter meter
    cdef bint trapped
    cdef vector[Link] links, lower, upper
    cdef vector[Index] link_start, lower_start, upper_start
    cdef vector[Index] order, place, seen, later, cursor, path
    cdef vector[double] leak, pivot, work
    cdef priority_queue[Index] earlier

    cdef int clear(self) except -1 nogil
    cdef int link(self, Index node, double weight) except -1 nogil
    cdef int close_node(self, double leak) except -1 nogil
    cdef int factor(self) except -1 nogil
    cdef void totals(self, double *cost) noexcept nogil
    cdef void visits(self, double *mass) noexcept nogil
    cdef int _sort(self) except -1 nogil
    cdef int _eliminate(self, Index row) except -1 nogil
    cdef inline int _add(self, Index row, Index column, double weight) except -1 nogil
