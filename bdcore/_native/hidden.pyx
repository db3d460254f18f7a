"""The search for hidden structure, one pass at a time."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from bdcore._native.core cimport (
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

cimport cython


cdef extern from "hidden/hidden.h" nogil:
    ctypedef struct bd_hidden

    bd_status bd_hidden_new(bd_hidden **out, const bd_csr *rows, const int32_t *pivots,
                            const bd_field *field, uint64_t seed, bd_budget *budget)
    void bd_hidden_free(bd_hidden *search)
    bd_status bd_hidden_improve(bd_hidden *search, int32_t goal, int64_t work)
    bd_status bd_hidden_adopt(bd_hidden *search, const int32_t *parents, int32_t nodes,
                              const int32_t *home, int64_t work)
    int32_t bd_hidden_depth(const bd_hidden *search)
    int32_t bd_hidden_floor(const bd_hidden *search)
    int64_t bd_hidden_work(const bd_hidden *search)
    int32_t bd_hidden_hierarchy(const bd_hidden *search, int32_t *parents, int32_t *home)


@cython.no_gc_clear  # the budget must outlive the arrays that are charged to it
cdef class CutTree:
    """Nested cuts of the matroid of a reduced form, which has at least one row."""

    cdef bd_hidden *c
    cdef Scalars scalars
    cdef Budget budget
    cdef object shape

    def __cinit__(self, rows, pivots, Scalars scalars not None, uint64_t seed,
                  Budget budget not None):
        cdef const int32_t[::1] basis = np.ascontiguousarray(pivots, dtype=np.int32)
        cdef bd_csr form
        cdef bd_status status
        view_words(rows, &form)
        self.scalars, self.budget, self.shape = scalars, budget, rows.shape
        with nogil:
            status = bd_hidden_new(&self.c, &form, &basis[0], &scalars.c, seed, &budget.c)
        check(status, budget)

    def __dealloc__(self):
        bd_hidden_free(self.c)

    @property
    def depth(self):
        return bd_hidden_depth(self.c)

    @property
    def floor(self):
        return bd_hidden_floor(self.c)

    @property
    def work(self):
        return bd_hidden_work(self.c)

    def improve(self, int32_t goal, int64_t work):
        cdef bd_status status
        with nogil:
            status = bd_hidden_improve(self.c, goal, work)
        check(status, self.budget)

    def adopt(self, parents, home, int64_t work):
        cdef const int32_t[::1] above = np.ascontiguousarray(parents, dtype=np.int32)
        cdef const int32_t[::1] homes = np.ascontiguousarray(home, dtype=np.int32)
        cdef bd_status status
        with nogil:
            status = bd_hidden_adopt(self.c, &above[0], above.shape[0], &homes[0], work)
        check(status, self.budget)

    def hierarchy(self):
        parents = np.empty(self.shape[0] + 1, dtype=np.int32)
        home = np.empty(self.shape[1], dtype=np.int32)
        cdef int32_t[::1] parents_view = parents, home_view = home
        return parents[:bd_hidden_hierarchy(self.c, &parents_view[0], &home_view[0])], home
