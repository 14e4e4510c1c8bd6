# The C types that the kernels share, and the layout of `Graph`.

from libc.stdint cimport int32_t, int64_t, uint8_t

ctypedef int32_t Index   # of a state, an action or an outcome
ctypedef int64_t Level   # or a consumption
ctypedef uint8_t Flag

ctypedef const Level *LevelsPointer
ctypedef const Index[::1] IndexView
ctypedef const Level[::1] LevelView
ctypedef const Flag[::1] FlagView
ctypedef const double[::1] RealView

# All the actions that can lead from `source` to one state.
ctypedef struct Edge:
    Level cheapest
    Index source
    Index first   # in `edge_action`; the next edge's `first` ends the run

cdef class Graph:
    cdef readonly Index states, actions
    cdef readonly bint has_free_actions
    cdef const Index *action_start
    cdef const Index *outcome_start
    cdef const Index *successor
    cdef const double *probability
    cdef const Level *consumption
    cdef Index *edge_start
    cdef Edge *edge
    cdef Index *edge_action
    cdef Flag *edge_chance   # beside `edge_action`: the outcome's probability in whole 255ths
    cdef list _buffers

    cdef void *_hold(self, object array) except NULL
    cdef void _count_edges(self, Index *entries, Index *last_source) noexcept nogil
    cdef void _fill_edges(self, Index *entry, Index *edge, Index *last_source) noexcept nogil

cdef extern from *:
    """
    #define CMDP_NO_LEVEL (INT64_C(1) << 62)
    """
    const Level NO_LEVEL "CMDP_NO_LEVEL"   # as in strategy.py

cdef inline bint is_wide(Graph graph, Index action) noexcept nogil:
    """Whether an action has too many outcomes to scan them all once for each."""
    return graph.outcome_start[action + 1] - graph.outcome_start[action] > 16

cdef inline Level action_value(Graph graph, Index action, const Level *level) noexcept nogil:
    """The paper's AV: consumption plus the worst outcome's level, or NO_LEVEL."""
    cdef Level worst = 0
    cdef const Index *outcome = graph.successor + graph.outcome_start[action]
    cdef const Index *end = graph.successor + graph.outcome_start[action + 1]
    while outcome != end:
        worst = max(worst, level[outcome[0]])
        if worst == NO_LEVEL:
            return NO_LEVEL
        outcome += 1
    return graph.consumption[action] + worst

cdef inline Index cheapest_action(Graph graph, Index state, const Level *level) noexcept nogil:
    """The first of a state's actions with the least finite value, or -1."""
    cdef Level value, least = NO_LEVEL
    cdef Index action, cheapest = -1
    for action in range(graph.action_start[state], graph.action_start[state + 1]):
        value = action_value(graph, action, level)
        if value < least:
            least, cheapest = value, action
    return cheapest
