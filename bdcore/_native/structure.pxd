from libc.stdint cimport int64_t

from bdcore._native.core cimport Budget, bd_status


cdef extern from "core/work.h" nogil:
    ctypedef struct bd_work:
        int64_t spent
        bd_status status


cdef class Work:
    cdef bd_work c
    cdef readonly Budget budget
    cdef int end(self, bd_status status) except -1
