from libc.stdint cimport int64_t

cdef class Watch:
    cdef public object stage
    cdef object _progress
    cdef int64_t _work
    cdef double _started, _reported

    cdef int tick(self, int64_t work) except -1 nogil
    cdef int _look_up(self) except -1 with gil
