"""Branch and bound on whole blocks. See csrc/blocks/blocks.h."""

cimport cython
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t

from bdcore._native.core cimport Budget, bd_budget, bd_status, check

import numpy as np


cdef extern from "blocks/blocks.h" nogil:
    const int BD_BLOCKS_BITS
    const int64_t BD_ANY_WORK

    ctypedef struct bd_work:
        int64_t spent

    ctypedef struct bd_blocks_program:
        int32_t columns, rows, blocks
        const int64_t *cost
        const int64_t *upper
        const int64_t *first
        const int64_t *column
        const int64_t *entry
        const int64_t *low
        const int64_t *high
        int64_t scale, most_price

    ctypedef struct bd_blocks_search:
        pass

    ctypedef struct bd_blocks_progress:
        int64_t bound, value
        const int64_t *x
        double forecast

    bd_work bd_work_start(bd_budget *budget, int64_t limit, uint64_t seed)
    bd_status bd_blocks_new(
        const bd_blocks_program *program, bd_budget *budget, bd_blocks_search **search
    )
    void bd_blocks_free(bd_blocks_search *search)
    bd_status bd_blocks_run(
        bd_blocks_search *search, int64_t known, int64_t units, int threads, bd_work *work
    )
    bd_blocks_progress bd_blocks_report(const bd_blocks_search *search)

BITS = BD_BLOCKS_BITS


cdef const int64_t *start(const int64_t[::1] array) noexcept:
    return &array[0]


@cython.no_gc_clear  # the budget must still be there when the arrays are freed
cdef class Search:
    """The search of a Layout, which can be resumed."""

    cdef bd_blocks_search *c
    cdef object layout  # kept alive, since c points into it
    cdef Budget budget
    cdef readonly int64_t spent

    def __init__(self, layout, Budget budget not None):
        cdef bd_blocks_program program = bd_blocks_program(
            len(layout.cost), len(layout.low), layout.blocks, start(layout.cost),
            start(layout.upper), start(layout.first), start(layout.column), start(layout.entry),
            start(layout.low), start(layout.high), layout.scale, layout.most_price,
        )
        self.layout, self.budget = layout, budget
        check(bd_blocks_new(&program, &budget.c, &self.c), budget)

    def __dealloc__(self):
        bd_blocks_free(self.c)

    def run(self, known, int64_t units, Budget budget not None):
        """Look for solutions cheaper than `known`, which may be infinite."""
        cdef bd_work work = bd_work_start(&budget.c, BD_ANY_WORK, 0)
        # No solution is as cheap as -2^BITS.
        cdef int64_t below = max(min(known, <object>INT64_MAX), -(1 << BITS))
        cdef int threads = budget.threads
        cdef bd_status status
        with nogil:
            status = bd_blocks_run(self.c, below, units, threads, &work)
        self.spent += work.spent
        check(status, budget)

    def progress(self):
        """Return the bound, the best value and point or None for both, and a forecast of work."""
        cdef bd_blocks_progress now = bd_blocks_report(self.c)
        if now.value == INT64_MAX:
            return now.bound, None, None, now.forecast
        point = np.array([now.x[j] for j in range(len(self.layout.cost))], object)
        return now.bound, now.value, point, now.forecast
