"""Bound propagation, independent parts and keys of equal lines; see presolve.h."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from bdcore._native.core cimport Budget, bd_budget, bd_csr, bd_status, check, view


cdef extern from "core/random.h" nogil:
    uint64_t bd_mix(uint64_t)

cdef extern from "presolve/presolve.h" nogil:
    ctypedef unsigned char flag "bool"
    const int64_t BD_PRESOLVE_OPEN
    const int BD_PRESOLVE_SHRINK
    bd_status bd_presolve_propagate(
        const bd_csr *, const int64_t *, const int64_t *, const uint8_t *, int64_t *, int64_t *,
        bd_budget *, flag *)
    bd_status bd_presolve_parts(const bd_csr *, const int64_t *, bd_budget *, int32_t *, int32_t *)
    void bd_presolve_keys(const bd_csr *, const uint64_t *, uint64_t *, uint64_t *, int64_t *)


OPEN, SHRINK = BD_PRESOLVE_OPEN, BD_PRESOLVE_SHRINK


def propagate(matrix, const int64_t[::1] low, const int64_t[::1] high, const uint8_t[::1] integer,
              int64_t[::1] lower, int64_t[::1] upper, Budget budget not None):
    """Narrow `lower` and `upper` in place. Tell whether every row may still be met."""
    cdef bd_csr rows
    cdef flag empty = 0
    view(matrix, &rows)
    if rows.data == NULL or not (
        low.shape[0] == high.shape[0] == rows.rows
        and integer.shape[0] == lower.shape[0] == upper.shape[0] == rows.columns
    ):
        raise ValueError("the arrays do not fit the matrix")
    with nogil:
        status = bd_presolve_propagate(
            &rows, &low[0], &high[0], &integer[0], &lower[0], &upper[0], &budget.c, &empty)
    check(status, budget)
    return not empty


def keys(matrix):
    """Return the keys of the rows and of the columns, and each column's number of entries."""
    cdef bd_csr rows
    cdef Py_ssize_t k
    view(matrix, &rows)
    if rows.data == NULL:
        raise ValueError("the entries must be words")
    m, n = rows.rows, rows.columns
    result = np.zeros(m, np.uint64), np.zeros(n, np.uint64), np.zeros(n, np.int64)
    cdef uint64_t[::1] weights = np.empty(m + n, np.uint64)
    cdef uint64_t[::1] by_row = result[0], by_column = result[1]
    cdef int64_t[::1] counts = result[2]
    with nogil:
        for k in range(weights.shape[0]):
            weights[k] = bd_mix(k + 1) | 1
        bd_presolve_keys(&rows, &weights[0], &by_row[0], &by_column[0], &counts[0])
    return result


def parts(matrix, Budget budget not None):
    """Return each column's part, and that part's depth with the longest rows on top."""
    cdef bd_csr rows
    view(matrix, &rows)
    labels, heights = np.empty((2, rows.columns), np.int32)
    cdef int32_t[::1] label = labels, height = heights
    cdef const int64_t[::1] order = np.argsort(matrix._lengths(), kind="stable")
    with nogil:
        status = bd_presolve_parts(&rows, &order[0], &budget.c, &label[0], &height[0])
    check(status, budget)
    return labels, heights
