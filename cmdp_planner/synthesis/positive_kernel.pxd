from libcpp.deque cimport deque
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from cmdp_planner.graph_kernel cimport Flag, Graph, Index, Level, LevelsPointer, LevelView
from cmdp_planner.synthesis.watch_kernel cimport Watch

ctypedef struct Rule:
    Level border
    Index state
    Index action

ctypedef struct Find:   # the best that a round has found for a state
    Level value
    double chance       # of the hoped-for outcome
    Index state
    Index action

ctypedef struct Track:
    Level wanted        # the highest value that is still of use; -1 once the level is final
    Index find          # in this round's finds, or -1
    Index rule          # the state's lowest so far, or -1

cdef class Positive:
    cdef readonly object levels
    cdef Graph graph
    cdef Watch watch
    cdef LevelView survival
    cdef Level[::1] level
    cdef Index unfinished
    cdef bint leaning
    cdef vector[Track] track
    cdef vector[Flag] is_reload
    cdef vector[Find] changed, finds
    cdef deque[Rule] rules
    cdef unordered_map[Index, Level] wide_value

    cdef int _converge(self, double threshold) except -1 nogil
    cdef int _hope_for(self, Index state, Level level, double threshold) except -1 nogil
    cdef Level _safety_value(self, Index action) except -1 nogil
    cdef double _chance(self, Index action, Index state) noexcept nogil
    cdef void _lower(self, Index state, Level level) noexcept nogil
    cdef int _add_rule(self, Index state, Level border, Index action) except -1 nogil
    cdef int _add_fallback(self, Index state, LevelsPointer levels) except -1 nogil
