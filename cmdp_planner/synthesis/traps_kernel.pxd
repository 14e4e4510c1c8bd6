from libcpp.unordered_map cimport unordered_map
from libcpp.unordered_set cimport unordered_set
from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Graph, Index, Level, LevelsPointer

cdef class Traps:
    cdef Graph graph
    cdef Level capacity, credit, reach
    cdef unordered_set[Index] goals, reloads
    cdef unordered_map[Index, Level] arrival
    cdef vector[Index] queue

    cdef int is_trap(self, Index start, LevelsPointer survival) except -1 nogil
