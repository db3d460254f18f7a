"""The triangular part of a matrix, and exact substitution in it. No builder of rows uses this."""

from libc.stdint cimport int32_t, int64_t

from bdcore._native.big cimport Numbers, bd_big, bd_big_sum, bd_numbers, to_int
from bdcore._native.core cimport Budget, bd_budget, bd_csr, bd_status, check, view

import numpy as np


cdef extern from "triangular/substitute.h" nogil:
    ctypedef struct bd_triangle:
        bd_csr rows
        bd_numbers values
        int32_t steps
        const int32_t *order
        const int64_t *pivots

    ctypedef struct bd_substitution:
        bd_big_sum left
        bd_big multiplier

    bint bd_big_is_unit(const bd_big *)
    bd_status bd_substitution_init(bd_substitution *, bd_triangle, bd_budget *)
    void bd_substitution_free(bd_substitution *)
    bd_status bd_substitution_clear(bd_substitution *, const bd_csr *, bd_numbers, int32_t)


def peel(matrix, const unsigned char[::1] eligible=None):
    """Remove, again and again, a row with an eligible entry alone in its column.

    Return the rows in that order, and the place of each one's entry.
    """
    cdef bd_csr csr
    view(matrix, &csr)
    order, places = np.empty(csr.rows, np.int32), np.empty(csr.rows, np.int64)
    cdef int32_t[::1] removed = order
    cdef int64_t[::1] pivots = places
    # A column's last row and entry are what remains of the exclusive-or of them all.
    cdef int32_t[::1] count = np.zeros(csr.columns, np.int32)
    cdef int32_t[::1] row_in = np.zeros_like(count), waiting = np.zeros_like(count)
    cdef int64_t[::1] entry_in = np.zeros(csr.columns, np.int64)
    cdef int32_t row, j, first = 0, last = 0, found = 0
    cdef int64_t entry
    for row in range(csr.rows):
        for entry in range(csr.indptr[row], csr.indptr[row + 1]):
            j = csr.indices[entry]
            count[j], row_in[j], entry_in[j] = count[j] + 1, row_in[j] ^ row, entry_in[j] ^ entry
    for j in range(csr.columns):
        if count[j] == 1:
            waiting[last], last = j, last + 1
    while first < last:
        j, first = waiting[first], first + 1
        if count[j] != 1 or (eligible is not None and not eligible[entry_in[j]]):
            continue
        row = row_in[j]
        removed[found], pivots[found], found = row, entry_in[j], found + 1
        for entry in range(csr.indptr[row], csr.indptr[row + 1]):
            j = csr.indices[entry]
            count[j], row_in[j], entry_in[j] = count[j] - 1, row_in[j] ^ row, entry_in[j] ^ entry
            if count[j] == 1:
                waiting[last], last = j, last + 1
    return order[:found], places[:found]


def substitute(
    rows, const int32_t[::1] order, const int64_t[::1] pivots, targets, Budget budget not None,
):
    """Clear the pivot columns of peeled rows in a multiple of each target.

    Return what is left, as lists of rows, columns and values, and the multipliers other than 1.
    """
    cdef Numbers given = Numbers(rows._data), wanted = Numbers(targets._data)
    cdef bd_triangle triangle
    cdef bd_csr csr
    view(rows, &triangle.rows)
    view(targets, &csr)
    triangle.values, triangle.steps = given.c, order.shape[0]
    triangle.order, triangle.pivots = &order[0], &pivots[0]
    cdef bd_substitution s
    cdef list row_of = [], columns = [], values = []
    cdef dict multipliers = {}
    cdef int32_t i, j
    try:
        check(bd_substitution_init(&s, triangle, &budget.c), budget)
        for i in range(csr.rows):
            check(bd_substitution_clear(&s, &csr, wanted.c, i), budget)
            if not s.multiplier.size:  # which would clear any target
                raise ValueError("a matrix stores a zero")
            if not bd_big_is_unit(&s.multiplier):
                multipliers[i] = to_int(&s.multiplier)
            for j in s.left.places[:s.left.count]:
                if s.left.value[j].size:
                    row_of.append(i)
                    columns.append(j)
                    values.append(to_int(&s.left.value[j]))
    finally:
        bd_substitution_free(&s)
    return (row_of, columns, values), multipliers
