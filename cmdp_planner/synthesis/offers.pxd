# The queue of a Dijkstra search, as a radix heap. No value is offered below the one last taken, so
# an offer waits in the bucket of the highest bit in which it differs from that one. That costs few
# comparisons, and all offers of the least value come out together.

from libcpp.vector cimport vector

from cmdp_planner.model.graph_kernel cimport Index, Level

cdef extern from *:
    int leading_zeros "__builtin_clzll" (unsigned long long bits) noexcept nogil
    int trailing_zeros "__builtin_ctzll" (unsigned long long bits) noexcept nogil

ctypedef struct Offer:
    Level value
    Index state

cdef cppclass Offers:
    Level value                 # the one last taken
    vector[Index] due           # the states that have been offered it
    unsigned long long filled   # a bit for each bucket that holds an offer
    vector[Offer] bucket[63]

cdef inline int push_offer(Offers *offers, Level value, Index state) except -1 nogil:
    cdef int place
    if value == offers.value:
        offers.due.push_back(state)
    else:
        place = 63 - leading_zeros(value ^ offers.value)
        offers.bucket[place].push_back(Offer(value, state))
        offers.filled |= 1ULL << place
    return 0

cdef inline int advance(Offers *offers) except -1 nogil:
    """Make the least offers due. If there is none, return 0 and be ready to start again."""
    cdef Offer offer
    if offers.filled == 0:
        offers.value = 0
        return 0
    cdef vector[Offer] *lowest = offers.bucket + trailing_zeros(offers.filled)
    offers.filled &= offers.filled - 1
    offers.value = lowest.front().value
    for offer in lowest[0]:
        offers.value = min(offers.value, offer.value)
    for offer in lowest[0]:
        push_offer(offers, offer.value, offer.state)
    lowest.clear()
    return 1
