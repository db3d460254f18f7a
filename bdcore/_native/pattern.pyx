"""Dissection of the pattern of a matrix: csrc/pattern."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from bdcore._native.core cimport Budget, bd_budget, bd_csr, bd_status, check, view
from bdcore._native.structure cimport Work, bd_work

import numpy as np


cdef extern from "pattern/pattern.h" nogil:
    ctypedef struct bd_pattern:
        pass

    enum:
        BD_LEVEL
        BD_NEVER_TORN

    bd_status bd_pattern_new(
        bd_pattern **out, const bd_csr *matrix, const uint8_t *dearness, bd_budget *budget)
    void bd_pattern_free(bd_pattern *pattern)
    bd_status bd_pattern_start(bd_pattern *pattern, int32_t goal, int threads, bd_work *work)
    bd_status bd_pattern_rework(
        bd_pattern *pattern, int32_t most, bint afresh, int64_t units, int threads, bd_work *work)
    double bd_pattern_estimate(const bd_pattern *pattern)
    int32_t bd_pattern_nodes(const bd_pattern *pattern)
    void bd_pattern_order(const bd_pattern *pattern, int32_t *order)
    bd_status bd_pattern_hierarchy(
        const bd_pattern *pattern, const bd_csr *matrix, int32_t *parents, int32_t *home,
        int32_t *bound, bd_budget *budget)


LEVEL, NEVER_TORN = BD_LEVEL, BD_NEVER_TORN


@cython.no_gc_clear
cdef class RowTree:
    """A binary tree of the rows of a matrix. It is valid also after a method has raised."""

    cdef bd_pattern *c
    cdef bd_csr pattern
    cdef object matrix
    cdef Budget owner  # the arrays are charged to it

    def __cinit__(self, matrix, const uint8_t[::1] dearness, Budget budget not None):
        cdef bd_status status
        view(matrix, &self.pattern)
        self.matrix, self.owner = matrix, budget
        with nogil:
            status = bd_pattern_new(&self.c, &self.pattern, &dearness[0], &budget.c)
        check(status, budget)

    def __dealloc__(self):
        bd_pattern_free(self.c)

    @property
    def estimate(self):
        return bd_pattern_estimate(self.c)

    def start(self, int32_t goal, Work work not None):
        cdef int threads = work.budget.threads
        cdef bd_status status
        with nogil:
            status = bd_pattern_start(self.c, goal, threads, &work.c)
        work.end(status)

    def rework(self, int32_t most, bint afresh, int64_t units, Work work not None):
        cdef int threads = work.budget.threads
        cdef bd_status status
        with nogil:
            status = bd_pattern_rework(self.c, most, afresh, units, threads, &work.c)
        work.end(status)

    def order(self):
        """Return the rows, each before those of the nodes below it."""
        cdef int32_t[::1] order = np.empty(self.pattern.rows, np.int32)
        bd_pattern_order(self.c, &order[0])
        return order.base

    def hierarchy(self):
        """Return the parent of each node, the node of each column, and a bound on the depth."""
        cdef int32_t[::1] parents = np.empty(bd_pattern_nodes(self.c), np.int32)
        cdef int32_t[::1] home = np.empty(self.pattern.columns, np.int32)
        cdef int32_t bound = 0
        cdef bd_status status
        with nogil:
            status = bd_pattern_hierarchy(
                self.c, &self.pattern, &parents[0], &home[0], &bound, NULL)
        check(status, None)
        # Nodes that are out of use come last, with no parent.
        return parents.base[:1 + np.count_nonzero(parents.base >= 0)], home.base, bound
