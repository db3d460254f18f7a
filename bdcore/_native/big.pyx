"""Python's integers as those of csrc/big, and Euclid's algorithm on them."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint8_t, uint64_t

from bdcore._native.core cimport bd_budget, check

import numpy as np


cdef extern from "big/big.h" nogil:
    """
    #if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
    #error "limbs are exchanged with Python as little-endian bytes"
    #endif
    """
    ctypedef struct bd_euclid:
        pass

    bd_work bd_work_start(bd_budget *, int64_t, uint64_t)
    bd_big bd_big_of(int64_t)
    const uint64_t *bd_big_limbs(const bd_big *)
    void bd_big_free(bd_big *, int64_t)
    void bd_euclid_free(bd_euclid *)
    void bd_big_content(bd_work *, bd_euclid *, bd_big *, const bd_big *, int64_t)
    const bd_big *bd_big_denominator(
        bd_work *, bd_euclid *, const bd_big *, const bd_big *, int64_t)

cdef object from_bytes = int.from_bytes


cdef class Numbers:
    """An array of words or of Python integers, as C reads it."""

    def __init__(self, data):
        cdef const int64_t[::1] words
        if data.dtype == object:
            convert(self, data.tolist())
        else:
            self.storage = words = data
            self.c.words = &words[0]


cdef int convert(Numbers numbers, list values) except -1:
    cdef uint8_t[::1] storage = np.empty((len(values) + 1) * sizeof(bd_big), np.uint8)
    cdef bd_big *number = <bd_big *>&storage[0]
    cdef int sign
    cdef int32_t length
    numbers.storage, numbers.limbs, numbers.c.bigs = storage, [], number
    for value in values:
        number[0] = bd_big_of(PyLong_AsLongLongAndOverflow(value, &sign))
        if sign:
            length = (value.bit_length() + 63) // 64
            limbs = (value if sign > 0 else -value).to_bytes(8 * <int64_t>length, "little")
            numbers.limbs.append(limbs)
            number.size, number.room = sign * length, -1
            number.far = <uint64_t *>PyBytes_AS_STRING(limbs)
        number += 1
    return 0


cdef Numbers long_numbers(object values):
    cdef Numbers numbers = Numbers.__new__(Numbers)
    convert(numbers, list(values))
    return numbers


cdef object to_int(const bd_big *number):
    cdef const uint64_t *limbs = bd_big_limbs(number)
    cdef int64_t length = -number.size if number.size < 0 else number.size
    if not length:
        return 0
    if length == 1 and limbs[0] <= <uint64_t>INT64_MAX:
        return number.size * <int64_t>limbs[0]
    size = from_bytes(PyBytes_FromStringAndSize(<const char *>limbs, 8 * length), "little")
    return -size if number.size < 0 else size


cdef class Euclid:
    """Holds the room that one step leaves for the next."""

    cdef bd_euclid c
    cdef bd_big result
    cdef bd_work work

    def __cinit__(self):
        self.work = bd_work_start(NULL, INT64_MAX, 0)

    def __dealloc__(self):
        bd_euclid_free(&self.c)
        bd_big_free(&self.result, 1)

    def content(self, values):
        """Return the gcd of some integers."""
        cdef Numbers numbers = long_numbers(values)
        bd_big_content(&self.work, &self.c, &self.result, numbers.c.bigs, len(values))
        check(self.work.status, None)
        return to_int(&self.result)

    def denominator(self, residue, modulus, int64_t bits):
        """Return the first cofactor d at which d·residue, modulo the modulus, has so few bits."""
        cdef Numbers pair = long_numbers((residue, modulus))
        cdef const bd_big *found = bd_big_denominator(
            &self.work, &self.c, &pair.c.bigs[0], &pair.c.bigs[1], bits)
        check(self.work.status, None)
        return to_int(found)
