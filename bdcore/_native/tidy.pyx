"""Sparse vectors of long integers, for saturation and shortening: csrc/big/vector.h."""

cimport cython
from libc.stdint cimport int32_t, int64_t

from bdcore._native.big cimport (
    Numbers,
    bd_big,
    bd_big_sum,
    bd_numbers,
    bd_work,
    long_numbers,
    to_int,
)
from bdcore._native.core cimport Budget, bd_budget, bd_csr, bd_free, bd_status, check, view


cdef extern from "big/vector.h" nogil:
    ctypedef struct bd_big_vector:
        int32_t length, largest
        int32_t *index
        bd_big *value

    ctypedef struct bd_euclid:
        pass

    ctypedef struct bd_big_desk:
        bd_work work
        bd_big_sum sum
        bd_big factor
        bd_euclid euclid

    bd_big bd_big_of(int64_t)
    int64_t bd_big_bits(const bd_big *)
    void bd_big_content(bd_work *, bd_euclid *, bd_big *, const bd_big *, int64_t)
    void bd_big_sum_empty(bd_big_sum *)
    void bd_big_sum_add(
        bd_work *, bd_big_sum *, const bd_big *, const int32_t *, bd_numbers, int64_t, int64_t)
    bd_status bd_big_desk_init(bd_big_desk *, int32_t, bd_budget *)
    void bd_big_desk_free(bd_big_desk *)
    void bd_big_desk_add(bd_big_desk *, const bd_big *, const bd_big_vector *)
    void bd_big_desk_scale(bd_big_desk *, int64_t, const bd_big *)
    void bd_big_desk_probe(bd_big_desk *, const bd_big_vector *, int64_t)
    void bd_big_desk_subtract(bd_big_desk *, const bd_big_vector *)
    bd_status bd_big_desk_take(bd_big_desk *, bd_big_vector *)

cdef bd_big ONE = bd_big_of(1)


@cython.final
@cython.no_gc_clear
cdef class Line:
    """An immutable sparse vector."""

    cdef bd_big_vector c
    cdef Budget owner  # it is charged to that

    def __dealloc__(self):
        bd_free(self.c.value)

    def __len__(self):
        return self.c.length

    @property
    def largest(self):
        return abs(to_int(&self.c.value[self.c.largest])) if self.c.length else 0

    def entries(self):
        """Return {index: non-zero value}."""
        cdef int32_t k
        return {self.c.index[k]: to_int(&self.c.value[k]) for k in range(self.c.length)}

    def small_entries(self, int64_t bits):
        """Return the first entry ±1 alone, or else all of at most so many bits."""
        cdef int32_t k
        found = {}
        for k in range(self.c.length):
            if bd_big_bits(&self.c.value[k]) == 1:
                return {self.c.index[k]: self.c.value[k].size}
            if bd_big_bits(&self.c.value[k]) <= bits:
                found[self.c.index[k]] = to_int(&self.c.value[k])
        return found


@cython.final
@cython.no_gc_clear
cdef class Desk:
    """Makes Lines of one width, and counts the work. After OutOfBudget it only raises that."""

    cdef bd_big_desk c
    cdef Budget budget
    cdef readonly int64_t factor_bits  # the most in the last sweep

    def __cinit__(self, int32_t width, Budget budget not None):
        self.budget = budget
        check(bd_big_desk_init(&self.c, width, &budget.c), budget)

    def __dealloc__(self):
        bd_big_desk_free(&self.c)

    @property
    def spent(self):
        return self.c.work.spent

    cdef Line take(self):
        cdef Line line = Line.__new__(Line)
        line.owner = self.budget
        check(bd_big_desk_take(&self.c, &line.c), self.budget)
        return line

    def rows(self, matrix):
        """Return the rows of an integer matrix."""
        cdef Numbers values = Numbers(matrix._data)
        cdef bd_csr csr
        cdef int32_t i
        view(matrix, &csr)
        lines = []
        for i in range(csr.rows):
            bd_big_sum_add(
                &self.c.work, &self.c.sum, &ONE, csr.indices, values.c, csr.indptr[i],
                csr.indptr[i + 1])
            lines.append(self.take())
        return lines

    def line(self, dict entries):
        cdef Numbers values = long_numbers(entries.values())
        cdef bd_numbers rest = values.c
        cdef int32_t index
        for index in entries:
            bd_big_sum_add(&self.c.work, &self.c.sum, &ONE, &index, rest, 0, 1)
            rest.bigs += 1
        return self.take()

    def combination(self, factors, list lines, divisor=1, int64_t bits=0):
        """Return the sum of multiples of lines, times 2^bits and over a divisor, rounded."""
        cdef Numbers numbers = long_numbers((*factors, divisor))
        cdef Py_ssize_t k, count = len(factors)
        for k in range(count):
            bd_big_desk_add(&self.c, &numbers.c.bigs[k], &(<Line?>lines[k]).c)
        if bits or divisor != 1:
            bd_big_desk_scale(&self.c, bits, &numbers.c.bigs[count])
        return self.take()

    def content(self, Line line not None):
        bd_big_content(&self.c.work, &self.c.euclid, &self.c.factor, line.c.value, line.c.length)
        check(self.c.work.status, self.budget)
        return to_int(&self.c.factor)

    def square(self, Line line not None):
        bd_big_desk_add(&self.c, &ONE, &line.c)
        bd_big_desk_probe(&self.c, &line.c, 0)
        bd_big_sum_empty(&self.c.sum)
        check(self.c.work.status, self.budget)
        return to_int(&self.c.factor)

    def sweep(
        self, Line line not None, list probes, list steps, order, list shifts=None,
        int64_t bits=0, dict factors=None,
    ):
        """From 2^bits times a line, subtract steps[i] times its inner product with probes[i].

        That is done for each i of the range `order`. With `shifts`, the product is first divided by
        2^shifts[i] and rounded. Those that are not zero are noted in `factors`.
        """
        cdef Py_ssize_t i = order.start, stop = order.stop, step = order.step
        self.factor_bits = 0
        if not (order or bits):
            return line
        bd_big_desk_add(&self.c, &ONE, &line.c)
        if bits:
            bd_big_desk_scale(&self.c, bits, NULL)
        while (stop - i) * step > 0 and not self.c.work.status:
            bd_big_desk_probe(&self.c, &(<Line?>probes[i]).c, 0 if shifts is None else shifts[i])
            if self.c.factor.size:
                self.factor_bits = max(self.factor_bits, bd_big_bits(&self.c.factor))
                bd_big_desk_subtract(&self.c, &(<Line?>steps[i]).c)
                if factors is not None:
                    factors[i] = to_int(&self.c.factor)
            i += step
        if bits or self.factor_bits or self.c.work.status:
            return self.take()
        bd_big_sum_empty(&self.c.sum)
        return line
