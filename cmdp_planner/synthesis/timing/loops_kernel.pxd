from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Index
from cmdp_planner.synthesis.timing.chain_kernel cimport Chain
from cmdp_planner.synthesis.timing.moves_kernel cimport Moves

cdef class Loops:
    cdef Moves moves
    cdef Chain chain
    cdef vector[Index] states, actions
    cdef vector[Index] place, proven
    cdef vector[double] value, lowest

    cdef int evaluate(self, Index level, double *row) except -1 nogil
    cdef int improve(self, Index level, double *row, double margin) except -1 nogil
    cdef int _switch(self, Index level, double *row, double margin, bint backward) except -1 nogil
