from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Flag, Graph, Index, Level
from cmdp_planner.synthesis.free_cycles_kernel cimport FreeCycles
from cmdp_planner.synthesis.leaks_kernel cimport Leaks
from cmdp_planner.synthesis.offers cimport Offers
from cmdp_planner.synthesis.traps_kernel cimport Traps
from cmdp_planner.synthesis.watch_kernel cimport Watch

cdef class Survival:
    cdef Graph graph
    cdef Watch watch
    cdef FreeCycles cycles
    cdef Leaks leaks
    cdef Traps traps
    cdef Level capacity
    cdef bint started
    cdef vector[Level] level, best
    cdef vector[Index] witness, unchecked, fallen, shaken, batch
    cdef vector[Flag] role
    cdef unordered_map[Index, Level] goal_level
    cdef unordered_map[Index, Index] first_unsettled
    cdef Offers offers

    cdef int _start(self) except -1 nogil
    cdef inline int _offer(self, Index state, Level value, Index action) except -1 nogil
    cdef int _search(self) except -1 nogil
    cdef int _settle_due(self) except -1 nogil
    cdef int _offer_to_predecessors(self, Index state, Level value) except -1 nogil
    cdef bint _is_waiting(self, Index action) except -1 nogil
    cdef int _check_reloads(self) except -1 nogil
    cdef int _spring_traps(self) except -1 nogil
    cdef int _bar(self, Index state) except -1 nogil
    cdef int _unsettle(self, Index state) except -1 nogil
    cdef int _withdraw(self) except -1 nogil
    cdef int _reopen(self, Index state) except -1 nogil
