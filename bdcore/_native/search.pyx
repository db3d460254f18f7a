"""Exact search and lower bounds on one matroid; see search.h."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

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


cdef extern from "search/search.h" nogil:
    const int BD_SMALL

    ctypedef enum bd_search_answer:
        BD_SEARCH_NO
        BD_SEARCH_YES
        BD_SEARCH_UNKNOWN

    ctypedef enum bd_search_role:
        BD_SEARCH_KEPT
        BD_SEARCH_CONTRACTED

    ctypedef struct bd_tree:
        int32_t nodes
        int32_t *parents
        int32_t *home

    ctypedef struct bd_splits:
        int64_t cuts

    ctypedef struct bd_vectors:
        bd_splits exact, probing
        bd_tree tree
        int64_t contracted, pruned

    ctypedef struct bd_search:
        bd_vectors vectors

    bd_status bd_search_init(
        bd_search *, const bd_csr *, const int32_t *, const int32_t *, const bd_field *, uint64_t,
        int, bd_budget *)
    void bd_search_free(bd_search *)
    bd_status bd_search_decide(bd_search *, int, int64_t, bd_search_answer *)
    bd_status bd_search_circuit(bd_search *, int64_t, int64_t, uint8_t *)
    bd_status bd_search_focus(bd_search *, const uint8_t *)
    bd_status bd_search_find_minor(bd_search *, int, int64_t, int *)
    bd_status bd_search_shrink(bd_search *, int64_t, uint8_t *)


SMALL = BD_SMALL


@cython.no_gc_clear  # the arrays are charged to the budget, which must outlive them
cdef class Searcher:
    """The matroid of an Echelon of rank one or more. One thread uses it at a time."""

    cdef bd_search c
    cdef Scalars field
    cdef Budget budget
    cdef Py_ssize_t columns

    def __cinit__(
        self, reduced, Scalars field not None, Budget budget not None, uint64_t seed,
        int small=BD_SMALL,
    ):
        cdef bd_csr csr
        view_words(reduced.rows, &csr)
        cdef const int32_t[::1] pivots = np.ascontiguousarray(reduced.pivots, np.int32)
        cdef int32_t[::1] order = (-reduced.rows._lengths()).argsort(kind="stable").astype(np.int32)
        self.field, self.budget, self.columns = field, budget, csr.columns
        with nogil:
            status = bd_search_init(
                &self.c, &csr, &pivots[0], &order[0], &field.c, seed, min(small, BD_SMALL),
                &budget.c)
        check(status, budget)

    def __dealloc__(self):
        bd_search_free(&self.c)

    def counts(self):
        """Return the numbers of partial splits, contracted vectors and branches ended by blocks."""
        cdef bd_vectors *vectors = &self.c.vectors
        return vectors.exact.cuts + vectors.probing.cuts, vectors.contracted, vectors.pruned

    def decide(self, int depth, int64_t work):
        """Say whether the branch-depth is at most `depth`, or None if the work did not suffice."""
        cdef bd_search_answer answer = BD_SEARCH_UNKNOWN
        with nogil:
            status = bd_search_decide(&self.c, depth, work, &answer)
        check(status, self.budget)
        return None if answer == BD_SEARCH_UNKNOWN else answer == BD_SEARCH_YES

    def hierarchy(self):
        """Return the parents and the homes, just after a yes."""
        cdef bd_tree *tree = &self.c.vectors.tree
        parents = np.array(<int32_t[:tree.nodes]>tree.parents)
        return parents, np.array(<int32_t[:self.columns]>tree.home)

    def circuit(self, int64_t enough, int64_t work):
        """Return the columns of a long circuit, or none if there is no circuit."""
        cdef uint8_t[::1] roles = np.zeros(self.columns, np.uint8)
        with nogil:
            status = bd_search_circuit(&self.c, enough, work, &roles[0])
        check(status, self.budget)
        return np.flatnonzero(roles).tolist()

    def focus(self, columns):
        """Make minors grow mostly from these columns."""
        marks = np.zeros(self.columns, np.uint8)
        marks[columns] = 1
        cdef uint8_t[::1] marked = marks
        check(bd_search_focus(&self.c, &marked[0]), self.budget)

    def find_minor(self, int depth, int64_t work):
        """Say whether a minor of branch-depth above `depth` was found."""
        cdef int found = 0
        with nogil:
            status = bd_search_find_minor(&self.c, depth, work, &found)
        check(status, self.budget)
        return found != 0

    def shrink(self, int64_t work):
        """Return the kept and the contracted columns of a deep minor, just after one was found."""
        cdef uint8_t[::1] roles = np.zeros(self.columns, np.uint8)
        with nogil:
            status = bd_search_shrink(&self.c, work, &roles[0])
        check(status, self.budget)
        role = np.asarray(roles)
        kept, contracted = role == BD_SEARCH_KEPT, role == BD_SEARCH_CONTRACTED
        return np.flatnonzero(kept).tolist(), np.flatnonzero(contracted).tolist()
