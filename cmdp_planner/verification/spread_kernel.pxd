from libcpp.deque cimport deque
from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Flag, Index, IndexView, Level, LevelView
from cmdp_planner.synthesis.watch_kernel cimport Watch

ctypedef struct Span:
    Level low
    Level high

ctypedef struct Piece:
    Level node
    Level low
    Level high
    Level via   # the successor through which it was found; -1 for a seed

cdef class Spread:
    cdef IndexView arc_start, arc_rule, node
    cdef LevelView low, high, cost, fill
    cdef Level capacity
    cdef bint traced
    cdef Watch watch
    cdef vector[vector[Span]] spans
    cdef vector[Flag] is_queued
    cdef deque[Index] queue
    cdef vector[Piece] trace

    cdef int _add(self, Index node, Level low, Level high, Index via) except -1 nogil
    cdef int _step_back(self, Index node) except -1 nogil
    cdef object _table(self, vector[Piece] pieces)
