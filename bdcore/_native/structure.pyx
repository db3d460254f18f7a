"""The inner loops of the structure finders: tree-depth of graphs, and search on hierarchies."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from bdcore._native.core cimport (
    BD_OK,
    BD_WORK_LIMIT,
    Budget,
    Scalars,
    bd_budget,
    bd_csr,
    bd_field,
    bd_free,
    bd_status,
    check,
    view,
    view_words,
)

import numpy as np


cdef extern from "core/work.h" nogil:
    const int64_t BD_ANY_WORK
    bd_work bd_work_start(bd_budget *budget, int64_t limit, uint64_t seed)


cdef extern from "treedepth/treedepth.h" nogil:
    ctypedef struct bd_graph:
        int32_t n
        int32_t *start

    bd_status bd_treedepth_graph(const bd_csr *matrix, bd_graph *graph, bd_work *work)
    void bd_treedepth_graph_free(bd_graph *graph)
    bd_status bd_treedepth_improve(
        const bd_graph *graph, int32_t *order, int32_t goal, int64_t steps, bd_work *work)
    bd_status bd_treedepth_prove(
        const bd_graph *graph, int32_t *order, int32_t *lower, int64_t steps, bd_work *work)


cdef extern from "dissect/dissect.h" nogil:
    ctypedef struct bd_cooling:
        int64_t steps
        double base, temperature
        int32_t goal

    ctypedef struct bd_basis:
        int64_t *indptr
        int32_t *indices
        uint64_t *data

    bd_status bd_dissect_binary(
        int32_t vertices, const int32_t *parents, int32_t columns, const int32_t *home,
        double join_cost, int32_t *tree, bd_work *work)
    bd_status bd_dissect_anneal(
        const bd_csr *rows, const bd_field *field, int32_t *tree, int64_t most_steps,
        const bd_cooling *cooling, bd_work *work)
    bd_status bd_dissect_rows(
        const bd_csr *rows, const bd_field *field, const int32_t *tree, int64_t most_steps,
        bd_basis *out, bd_work *work)
    bd_status bd_dissect_thin(
        const bd_csr *rows, const bd_field *field, const int32_t *first, const int32_t *end,
        int64_t steps, bd_basis *out, bd_work *work)


cdef class Work:
    """Counted work and chance, under a budget. One thread uses it at a time."""

    def __cinit__(self, Budget budget not None, uint64_t seed):
        self.budget, self.c = budget, bd_work_start(&budget.c, BD_ANY_WORK, seed)

    @property
    def spent(self):
        return self.c.spent

    def add(self, int64_t units):
        """Count work that was done elsewhere, and poll the budget."""
        self.c.spent += units
        self.budget.check()

    cdef int end(self, bd_status status) except -1:
        """Raise what a call's status stands for, or else say whether it kept within its limit."""
        self.c.status = BD_OK
        if status == BD_WORK_LIMIT:
            return False
        check(status, self.budget)
        return True


def column_lengths(matrix):
    cdef bd_csr a
    view(matrix, &a)
    cdef int32_t[::1] lengths = np.zeros(a.columns, np.int32)
    cdef int64_t k
    with nogil:
        for k in range(a.indptr[a.rows]):
            lengths[a.indices[k]] += 1
    return lengths.base


def row_degrees(matrix):
    """Count the neighbours of each row in the dual graph, once for each column shared."""
    cdef bd_csr a
    view(matrix, &a)
    cdef const int32_t[::1] lengths = column_lengths(matrix)
    cdef int64_t[::1] degrees = np.zeros(a.rows, np.int64)
    cdef int64_t i, k
    with nogil:
        for i in range(a.rows):
            for k in range(a.indptr[i], a.indptr[i + 1]):
                degrees[i] += lengths[a.indices[k]] - 1
    return degrees.base


@cython.no_gc_clear
cdef class DualGraph:
    """The graph on the rows of a matrix. Its methods change an order of the rows in place."""

    cdef bd_graph c
    cdef Budget owner  # the arrays are charged to it

    def __cinit__(self, matrix, Work work not None):
        cdef bd_csr pattern
        cdef bd_status status
        view(matrix, &pattern)
        self.owner = work.budget
        with nogil:
            status = bd_treedepth_graph(&pattern, &self.c, &work.c)
        work.end(status)

    def __dealloc__(self):
        bd_treedepth_graph_free(&self.c)

    @property
    def size(self):
        return self.c.n + self.c.start[self.c.n]

    def improve(
        self, int32_t[::1] order, int32_t goal, int64_t steps, Work work not None,
    ):
        cdef bd_status status
        with nogil:
            status = bd_treedepth_improve(&self.c, &order[0], goal, steps, &work.c)
        work.end(status)

    def prove(
        self, int32_t[::1] order, int32_t[::1] lower, int64_t steps, Work work not None,
    ):
        cdef bd_status status
        with nogil:
            status = bd_treedepth_prove(&self.c, &order[0], &lower[0], steps, &work.c)
        work.end(status)


def binary_tree(
    const int32_t[::1] parents, const int32_t[::1] home, double join_cost, Work work not None
):
    cdef int32_t vertices = len(parents), columns = len(home)
    cdef int32_t[::1] tree = np.empty(2 * columns - 2, np.int32)
    cdef bd_status status
    with nogil:
        status = bd_dissect_binary(
            vertices, &parents[0], columns, &home[0], join_cost, &tree[0], &work.c)
    work.end(status)
    return tree.base


def anneal(
    rows, Scalars field not None, int32_t[::1] tree, int64_t most_steps, bd_cooling cooling,
    Work work not None,
):
    cdef bd_csr matrix
    cdef bd_status status
    view_words(rows, &matrix)
    with nogil:
        status = bd_dissect_anneal(&matrix, &field.c, &tree[0], most_steps, &cooling, &work.c)
    return bool(work.end(status))


cdef object copied(const void *items, Py_ssize_t count, dtype):
    return np.frombuffer((<const char *>items)[:count * np.dtype(dtype).itemsize], dtype)


cdef object take_basis(bd_basis *basis, rows, bd_status status, Work work):
    """Free a basis, and return it as a matrix like `rows`, or None if it was too much work."""
    cdef int32_t count = rows.shape[0]
    try:
        if not work.end(status):
            return None
        return type(rows)(
            rows.shape[1],
            copied(basis.indptr, count + 1, np.int64),
            copied(basis.indices, basis.indptr[count], np.int32),
            copied(basis.data, basis.indptr[count], np.int64),
        )
    finally:
        bd_free(basis.indptr)
        bd_free(basis.indices)
        bd_free(basis.data)


def rows_for_tree(
    rows, Scalars field not None, const int32_t[::1] tree, int64_t most_steps,
    Work work not None,
):
    cdef bd_csr matrix
    cdef bd_basis out = bd_basis(NULL, NULL, NULL)
    cdef bd_status status
    view_words(rows, &matrix)
    with nogil:
        status = bd_dissect_rows(&matrix, &field.c, &tree[0], most_steps, &out, &work.c)
    return take_basis(&out, rows, status, work)


def thin(
    rows, Scalars field not None, const int32_t[::1] first, const int32_t[::1] end,
    int64_t steps, Work work not None,
):
    cdef bd_csr matrix
    cdef bd_basis out = bd_basis(NULL, NULL, NULL)
    cdef bd_status status
    view_words(rows, &matrix)
    with nogil:
        status = bd_dissect_thin(&matrix, &field.c, &first[0], &end[0], steps, &out, &work.c)
    return take_basis(&out, rows, status, work)
