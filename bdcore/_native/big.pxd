# Python's integers as those of csrc/big, and back.

from libc.stdint cimport int32_t, int64_t, uint64_t

from bdcore._native.core cimport bd_status


cdef extern from "big/sum.h" nogil:
    ctypedef struct bd_work:
        int64_t spent
        bd_status status

    ctypedef struct bd_big:
        int32_t size, room
        uint64_t near[3]
        uint64_t *far

    ctypedef struct bd_numbers:
        const int64_t *words
        const bd_big *bigs

    ctypedef struct bd_big_sum:
        int32_t count
        int32_t *places
        bd_big *value

    bd_big bd_big_at(bd_numbers numbers, int64_t k)


cdef class Numbers:
    cdef bd_numbers c
    cdef object storage
    cdef list limbs


# Numbers of which `c.bigs` is set, however small they are.
cdef Numbers long_numbers(object values)
cdef object to_int(const bd_big *number)
