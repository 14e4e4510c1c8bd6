from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Graph, Index, Level, RealView
from cmdp_planner.synthesis.positive_kernel cimport Rule
from cmdp_planner.synthesis.timing.loops_kernel cimport Loops
from cmdp_planner.synthesis.timing.moves_kernel cimport Choice, Moves
from cmdp_planner.synthesis.timing.task_kernel cimport Rules, Task

cdef enum Mode:
    FOLLOW, TIDY, CAREFUL

cdef class Sweep:
    cdef Moves moves
    cdef Task task
    cdef Graph graph
    cdef Loops loops
    cdef Rules given
    cdef Mode mode
    cdef RealView reload_value
    cdef object array
    cdef double *table
    cdef double *row
    cdef Index level, last_awake
    cdef int64_t work
    cdef readonly bint sound
    cdef vector[Index] awake, current, run
    cdef vector[Rule] rules

    cdef int _inherit(self, Rules base) except -1 nogil
    cdef int _run(self) except -1 nogil
    cdef int _wake_all(self) except -1 nogil
    cdef int _fill_row(self) except -1 nogil
    cdef int _fill_group(self, Index first, Index after) except -1 nogil
    cdef inline bint _is_given(self, Index state) noexcept nogil
    cdef inline void _publish(self, Index state) noexcept nogil
    cdef double _decide(self, Index state, Level level) except? -2 nogil
    cdef inline bint _ties(self, Index action, Index level, double best, double margin) noexcept nogil
    cdef bint _extend_run(self, Index state, double best) noexcept nogil
    cdef int _play(self, Index state, Level border, Index action) except -1 nogil
