from libc.stdint cimport int64_t

from cmdp_planner.model.graph_kernel cimport FlagView, Graph, Index, IndexView, Level, LevelView
from cmdp_planner.synthesis.watch_kernel cimport Watch

cdef class Meter:
    cdef readonly Watch watch
    cdef readonly int64_t spent, budget
    cdef readonly object refusal

    cdef int spend(self, int64_t work) except -1 nogil
    cdef int refuse(self) except -1 with gil

cdef class Rules:
    cdef IndexView start, action
    cdef LevelView border

    cdef Index at(self, Index state, Level level) noexcept nogil

cdef class Task:
    cdef Graph graph
    cdef readonly Level capacity, unit
    cdef readonly object reloads
    cdef readonly double lost
    cdef double won
    cdef LevelView low, high
    cdef IndexView slot
    cdef FlagView avoided
    cdef const double[:] duration
    cdef const double[:, ::1] afterwards

    cdef double end_value(self, Index state, Level level) noexcept nogil
