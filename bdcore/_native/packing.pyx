"""The dynamic program for one inequality. See csrc/ip/packing.h."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from bdcore._native.core cimport Budget, bd_budget, bd_status, check

import numpy as np


cdef extern from "ip/packing.h" nogil:
    const int BD_PACKING_BITS
    const int64_t BD_ANY_WORK

    ctypedef struct bd_work:
        int64_t spent

    ctypedef struct bd_packing:
        pass

    ctypedef struct bd_packing_progress:
        int64_t best, bound

    bd_work bd_work_start(bd_budget *budget, int64_t limit, uint64_t seed)
    bd_status bd_packing_new(
        int32_t items, const int64_t *weight, const int64_t *profit, const int64_t *count,
        int64_t room, bd_work *work, bd_packing **packing,
    )
    void bd_packing_free(bd_packing *packing)
    bd_status bd_packing_run(bd_packing *packing, int64_t known, int64_t units, bd_work *work)
    bd_packing_progress bd_packing_report(const bd_packing *packing)
    void bd_packing_solution(const bd_packing *packing, int64_t *x)

BITS = BD_PACKING_BITS


@cython.no_gc_clear  # the budget must still be there when the arrays are freed
cdef class Table:
    """The undominated states of a search that can be resumed."""

    cdef bd_packing *c
    cdef int32_t items
    cdef Budget budget
    cdef readonly int64_t spent

    def __init__(
        self, const int64_t[::1] weight, const int64_t[::1] profit, const int64_t[::1] count,
        int64_t room, Budget budget not None,
    ):
        cdef bd_work work = bd_work_start(&budget.c, BD_ANY_WORK, 0)
        cdef bd_status status
        self.items, self.budget = weight.shape[0], budget
        with nogil:
            status = bd_packing_new(
                self.items, &weight[0], &profit[0], &count[0], room, &work, &self.c
            )
        self.spent = work.spent
        check(status, budget)

    def __dealloc__(self):
        bd_packing_free(self.c)

    def run(self, int64_t known, int64_t units, Budget budget not None):
        cdef bd_work work = bd_work_start(&budget.c, BD_ANY_WORK, 0)
        cdef bd_status status
        with nogil:
            status = bd_packing_run(self.c, known, units, &work)
        self.spent += work.spent
        check(status, budget)

    def progress(self):
        """Return the best profit, and a bound on any that beats what was known."""
        cdef bd_packing_progress now = bd_packing_report(self.c)
        return now.best, now.bound

    def solution(self):
        result = np.empty(self.items, np.int64)
        cdef int64_t[::1] x = result
        bd_packing_solution(self.c, &x[0])
        return result
