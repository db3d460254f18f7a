"""Dissection of the pattern of a matrix: csrc/pattern."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from bdcore._native.core cimport Budget, bd_budget, bd_csr, bd_status, check, view

import numpy as np


cdef extern from "pattern/pattern.h" nogil:
    ctypedef struct bd_work:
        int64_t spent

    ctypedef struct bd_pattern:
        pass

    const int64_t BD_ANY_WORK
    enum: BD_NEVER_TORN

    bd_work bd_work_start(bd_budget *budget, int64_t limit, uint64_t seed)
    bd_status bd_pattern_new(
        bd_pattern **out, const bd_csr *matrix, const uint8_t *dearness, bd_budget *budget)
    void bd_pattern_free(bd_pattern *pattern)
    bd_status bd_pattern_start(bd_pattern *pattern, int32_t goal, int threads, bd_work *work)
    bd_status bd_pattern_rework(
        bd_pattern *pattern, int32_t most, bint afresh, int64_t units, int threads, bd_work *work)
    int32_t bd_pattern_depth(const bd_pattern *pattern)
    int32_t bd_pattern_nodes(const bd_pattern *pattern)
    const int32_t *bd_pattern_order(const bd_pattern *pattern)
    bd_status bd_pattern_hierarchy(
        const bd_pattern *pattern, const bd_csr *matrix, int32_t *parents, int32_t *home,
        bd_budget *budget)


NEVER_TORN = BD_NEVER_TORN


@cython.no_gc_clear
cdef class RowTree:
    """A binary tree of the rows of a matrix. It is valid also after a method has raised."""

    cdef bd_pattern *c
    cdef bd_csr pattern
    cdef object matrix
    cdef list budgets  # the arrays are charged to them
    cdef readonly int64_t work

    def __cinit__(self, matrix, const uint8_t[::1] dearness, Budget budget not None):
        cdef bd_status status
        view(matrix, &self.pattern)
        self.matrix, self.budgets = matrix, [budget]
        with nogil:
            status = bd_pattern_new(&self.c, &self.pattern, &dearness[0], &budget.c)
        check(status, budget)

    def __dealloc__(self):
        bd_pattern_free(self.c)

    @property
    def depth(self):
        return bd_pattern_depth(self.c)

    cdef bd_work new_work(self, Budget budget, uint64_t seed):
        if budget is not self.budgets[len(self.budgets) - 1]:
            self.budgets.append(budget)
        return bd_work_start(&budget.c, BD_ANY_WORK, seed)

    def start(self, int32_t goal, uint64_t seed, Budget budget not None):
        cdef bd_work work = self.new_work(budget, seed)
        cdef bd_status status
        with nogil:
            status = bd_pattern_start(self.c, goal, budget.threads, &work)
        self.work += work.spent
        check(status, budget)

    def rework(
        self, int32_t most, bint afresh, int64_t units, uint64_t seed, Budget budget not None
    ):
        cdef bd_work work = self.new_work(budget, seed)
        cdef bd_status status
        with nogil:
            status = bd_pattern_rework(self.c, most, afresh, units, budget.threads, &work)
        self.work += work.spent
        check(status, budget)

    def order(self):
        """Return the rows, each before those of the nodes below it."""
        cdef const char *rows = <const char *>bd_pattern_order(self.c)
        return np.frombuffer(rows[:sizeof(int32_t) * self.pattern.rows], np.int32).copy()

    def hierarchy(self):
        """Return the parent of each node, and the node of each column."""
        cdef int32_t[::1] parents = np.empty(bd_pattern_nodes(self.c), np.int32)
        cdef int32_t[::1] home = np.empty(self.pattern.columns, np.int32)
        cdef bd_status status
        with nogil:
            status = bd_pattern_hierarchy(self.c, &self.pattern, &parents[0], &home[0], NULL)
        check(status, None)
        # Nodes that are out of use come last, with no parent.
        return parents.base[:1 + np.count_nonzero(parents.base >= 0)], home.base
