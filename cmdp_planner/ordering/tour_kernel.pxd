from libc.stdint cimport int64_t
from libcpp.vector cimport vector

cdef struct Sortie:
    double time
    double energy  # since the pack was full
    double peak  # the most that the energy and a node's reserve add up to on the way

cdef struct Stop:
    double seconds  # since the start, with the charge here
    int gap, slot  # of the stop before

cdef class Tours:
    cdef const double[:, ::1] time, energy
    cdef const double[::1] reserve, charging
    cdef const int[:, ::1] near_docks
    cdef double[:, ::1] hop
    cdef int[:, ::1] next_hop
    cdef int start, home, capacity
    cdef double spent, rate, thrift, slowness, steepness
    cdef double excess
    cdef int64_t work
    cdef vector[Sortie] sorties
    cdef vector[int] order
    cdef vector[Stop] arrivals, departures

    cdef double price(self, Sortie sortie, bint is_last) noexcept nogil
    cdef double measure(self, vector[int]& tour) noexcept nogil
    cdef void place_stops(self, vector[int]& tour) noexcept nogil
    cdef Sortie _leaving(self, int stop) noexcept nogil
    cdef Sortie _extended(self, Sortie sortie, int origin, int node) noexcept nogil
    cdef void _join_docks(self) noexcept nogil
    cdef void _depart(self, int gap) noexcept nogil
    cdef void _fly(self, int gap, int slot, int stop, double seconds) noexcept nogil
    cdef void _add_hops(self, vector[int]& backward, int origin, int stop) noexcept nogil
