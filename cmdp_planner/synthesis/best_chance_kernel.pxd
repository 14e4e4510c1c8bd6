from libcpp.queue cimport priority_queue
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Flag, FlagView, Graph, Index, Level
from cmdp_planner.synthesis.watch_kernel cimport Watch

ctypedef pair[Level, Index] Offer   # the level is negated, as the queue gives its largest first

ctypedef struct Rule:
    Level border
    Index state
    Index action

ctypedef struct Hope:
    float chance
    Index action                    # -1 unless the state waits in the queue

cdef class Routes:
    cdef Graph graph
    cdef Watch watch
    cdef Level[::1] level
    cdef FlagView unsettled, refills
    cdef Flag wanted
    cdef Level most
    cdef vector[Flag] kind
    cdef vector[Hope] hope
    cdef vector[Index] refilled
    cdef vector[Rule] found
    cdef priority_queue[Offer] offers

    cdef int _search(self) except -1 nogil
    cdef int _hope_for(self, Index state) except -1 nogil
    cdef inline bint _is_of_use(self, Index state, Level value) noexcept nogil
    cdef int _offer(self, Index state, Level value, Index action, Index outcome) except -1 nogil
