"""Sparse elimination and products. A matrix comes back as (indptr, indices, data)."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from bdcore._native.core cimport (
    BD_OVERFLOW,
    Budget,
    Scalars,
    bd_budget,
    bd_csr,
    bd_field,
    bd_status,
    check,
    view_words,
)

import numpy as np


cdef extern from "sparse/sparse.h" nogil:
    ctypedef struct bd_sparse_rows:
        int32_t rows
        int64_t size
        int64_t *indptr
        int32_t *indices
        uint64_t *data

    ctypedef struct bd_sparse_vector:
        int32_t length

    ctypedef struct bd_sparse_factors:
        int32_t rows, columns, rank
        int32_t *pivot_row
        int32_t *pivot_column
        bd_sparse_vector *reduced

    ctypedef struct bd_sparse_plan:
        int32_t leading
        int frozen, history, augmented
        double work_limit, rest_area, rest_cost

    void bd_sparse_rows_free(bd_sparse_rows *)
    void bd_sparse_factors_free(bd_sparse_factors *)
    bd_status bd_sparse_eliminate(
        const bd_csr *, const bd_field *, bd_sparse_plan, bd_budget *, bd_sparse_factors *)
    void bd_sparse_complete(const bd_sparse_factors *, const bd_field *, uint64_t *)
    bd_status bd_sparse_reduce(
        const bd_sparse_factors *, const bd_field *, double, double, bd_budget *, bd_sparse_rows *)
    bd_status bd_sparse_rest(const bd_sparse_factors *, bd_budget *, bd_sparse_rows *)
    bd_status bd_sparse_relations(
        const bd_sparse_factors *, const bd_field *, const int32_t *, int32_t, bd_budget *,
        bd_sparse_rows *)
    void bd_sparse_reconstruct(const bd_csr *, const bd_field *, uint64_t, int64_t *)
    bd_status bd_sparse_multiply(
        const bd_csr *, const bd_csr *, const bd_field *, bd_budget *, bd_sparse_rows *)


cdef object copied(const void *source, Py_ssize_t count, object dtype):
    array = np.zeros(count, dtype)
    cdef unsigned char[::1] target = array.view(np.uint8)
    if source != NULL and count:
        memcpy(&target[0], source, target.shape[0])
    return array


cdef object handed_over(bd_status status, Budget budget, bd_sparse_rows *rows):
    """Free `rows` and return them as arrays, or None if they passed their size limit."""
    try:
        if status == BD_OVERFLOW:
            return None
        check(status, budget)
        return (
            copied(rows.indptr, rows.rows + 1, np.int64),
            copied(rows.indices, rows.size, np.int32),
            copied(rows.data, rows.size, np.int64),
        )
    finally:
        bd_sparse_rows_free(rows)


@cython.no_gc_clear  # the arrays are charged to the budget, which must outlive them
cdef class Factors:
    """An eliminated matrix; see bd_sparse_factors."""

    cdef bd_sparse_factors c
    cdef Scalars field
    cdef Budget budget

    def __dealloc__(self):
        bd_sparse_factors_free(&self.c)

    def pivot_rows(self):
        return copied(self.c.pivot_row, self.c.rank, np.int32)

    def pivot_columns(self):
        return copied(self.c.pivot_column, self.c.rank, np.int32)

    def dependent_rows(self):
        cdef int32_t i
        return np.array([i for i in range(self.c.rows) if not self.c.reduced[i].length], np.int32)

    def size(self):
        """Return the number of entries in the pivot rows."""
        cdef int32_t step
        cdef int64_t total = 0
        for step in range(self.c.rank):
            total += self.c.reduced[self.c.pivot_row[step]].length
        return total

    def rest(self):
        """Return the rows that an early stop left open."""
        cdef bd_sparse_rows rows = bd_sparse_rows(0, 0, NULL, NULL, NULL)
        with nogil:
            status = bd_sparse_rest(&self.c, &self.budget.c, &rows)
        return handed_over(status, self.budget, &rows)

    def reduced(self, double size_limit=INFINITY, double work_limit=INFINITY):
        """Return the reduced form, last pivot first, or None past either limit."""
        cdef bd_sparse_rows rows = bd_sparse_rows(0, 0, NULL, NULL, NULL)
        with nogil:
            status = bd_sparse_reduce(
                &self.c, &self.field.c, size_limit, work_limit, &self.budget.c, &rows)
        return handed_over(status, self.budget, &rows)

    def complete(self, int64_t[::1] x not None):
        """Set the pivot columns of x, a vector of residues, so that the pivot rows give zero."""
        if x.shape[0] != self.c.columns:
            raise ValueError("the shapes do not match")
        with nogil:
            bd_sparse_complete(&self.c, &self.field.c, <uint64_t *>&x[0])

    def solution(self):
        """Return an x with Ax = b, for a consistent augmented matrix [A | b]."""
        x = np.zeros(self.c.columns, np.int64)
        x[self.c.columns - 1] = self.field.negate(1)
        self.complete(x)
        return x[:self.c.columns - 1]

    def relations(self, const int32_t[::1] dependent):
        cdef bd_sparse_rows rows = bd_sparse_rows(0, 0, NULL, NULL, NULL)
        with nogil:
            status = bd_sparse_relations(
                &self.c, &self.field.c, &dependent[0], dependent.shape[0], &self.budget.c, &rows)
        return handed_over(status, self.budget, &rows)


def eliminate(
    matrix, Scalars field not None, Budget budget not None, int32_t leading=0, bint frozen=False,
    bint history=False, bint augmented=False, double work_limit=INFINITY, double rest_area=0,
    double rest_cost=0,
):
    """Return the Factors, or None past the work limit; see bd_sparse_eliminate."""
    cdef bd_csr csr
    view_words(matrix, &csr)
    cdef bd_sparse_plan plan = bd_sparse_plan(
        leading, frozen, history, augmented, work_limit, rest_area, rest_cost)
    cdef Factors factors = Factors.__new__(Factors)
    factors.field, factors.budget = field, budget
    with nogil:
        status = bd_sparse_eliminate(&csr, &field.c, plan, &budget.c, &factors.c)
    if status == BD_OVERFLOW:
        return None
    check(status, budget)
    return factors


def multiply(left, right, Scalars field, Budget budget not None):
    """Return the product, modulo 2^64 where the field is None."""
    cdef bd_csr a, b
    view_words(left, &a)
    view_words(right, &b)
    if a.columns != b.rows:
        raise ValueError("the shapes do not match")
    cdef const bd_field *scalars = NULL if field is None else &field.c
    cdef bd_sparse_rows rows = bd_sparse_rows(0, 0, NULL, NULL, NULL)
    with nogil:
        status = bd_sparse_multiply(&a, &b, scalars, &budget.c, &rows)
    return handed_over(status, budget, &rows)


def reconstruct(matrix, Scalars field not None, uint64_t bound):
    """Return new values for the stored entries; see bd_sparse_reconstruct."""
    cdef bd_csr csr
    view_words(matrix, &csr)
    result = np.zeros(matrix.nnz, np.int64)
    cdef int64_t[::1] values = result
    with nogil:
        bd_sparse_reconstruct(&csr, &field.c, bound, &values[0])
    return result
