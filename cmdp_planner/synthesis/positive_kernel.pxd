from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Flag, Graph, Index, Level, LevelsPointer, LevelView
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
    Level level
    Index find          # in this round's finds, or -1
    Index action        # of the state's lowest rule, which is not yet in `rules`; or -1

cdef tuple pack_rules(Index states, vector[Rule] *rules, bint ascending)

cdef class Positive:
    cdef readonly object levels
    cdef Graph graph
    cdef Watch watch
    cdef LevelView survival
    cdef Index unfinished
    cdef bint leaning
    cdef vector[Level] wanted   # the highest value that is still of use; -1 once a level is final
    cdef vector[Track] track
    cdef vector[Flag] is_reload
    cdef vector[Index] changed
    cdef vector[Find] finds
    cdef vector[Rule] rules
    cdef unordered_map[Index, Level] wide_value

    cdef int _converge(self, double threshold) except -1 nogil
    cdef int _hope_for(self, Index state, Level level, double threshold) except -1 nogil
    cdef inline int _keep_if_better(self, Find find) except -1 nogil
    cdef Level _wide_value(self, Index action) except -1 nogil
    cdef double _chance(self, Index action, Index state) noexcept nogil
    cdef void _lower(self, Index state, Level level) noexcept nogil
    cdef inline int _add_rule(self, Index state, Level border, Index action) except -1 nogil
    cdef int _add_fallback(self, Index state, LevelsPointer levels) except -1 nogil
