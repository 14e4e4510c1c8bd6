from libcpp.queue cimport priority_queue
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Graph, Index, Level
from cmdp_planner.synthesis.timing.chain_kernel cimport Chain, Link
from cmdp_planner.synthesis.timing.task_kernel cimport Meter, Rules, Task

cdef class Trips:
    cdef Task task
    cdef Graph graph
    cdef Meter meter
    cdef Rules rules
    cdef Chain drift, network
    cdef double cost, ended
    cdef vector[double] arrived, mass
    cdef vector[Index] reached, present, played, place, spare
    cdef vector[vector[Link]] buckets
    cdef unordered_map[Level, Index] bucket_at
    cdef priority_queue[Level] levels

    cdef int _fly(self, Index state) except -1 nogil
    cdef int _gather(self, Level level) except -1 nogil
    cdef Index _place(self, Index state, Level level) except -1 nogil
    cdef int _drift(self, Level level) except -1 nogil
    cdef int _play(self, Index action, Level level, double mass, bint drifted) except -1 nogil
    cdef Index _bucket(self, Level level) except -1 nogil
    cdef inline bint _goes_on(self, Index state, Level level) noexcept nogil
    cdef inline double _total(self, Index action) noexcept nogil
