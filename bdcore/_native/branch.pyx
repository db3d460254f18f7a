"""Branch and bound with exact proofs; see branch/search.h."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

import numpy as np

from bdcore._native.core cimport Budget, bd_budget, bd_status, check


cdef extern from "branch/search.h" nogil:
    const int64_t BD_BB_NONE
    ctypedef struct bd_bb_search:
        pass

    ctypedef struct bd_bb_range:
        int64_t lower, upper

    ctypedef struct bd_bb_program:
        int32_t columns, rows
        const int64_t *start
        const int64_t *entry
        const int32_t *index
        const uint8_t *integer
        const bd_bb_range *box
        bint relaxed
        uint64_t seed
        bint eager
        void (*tamper)(void *, double *, int32_t) noexcept nogil
        void *context

    ctypedef struct bd_bb_progress:
        int64_t work, nodes, open, referred, points

    bd_status bd_bb_search_new(const bd_bb_program *, bd_budget *, bd_bb_search **)
    void bd_bb_search_free(bd_bb_search *)
    bd_status bd_bb_search_open(bd_bb_search *, const bd_bb_range *, int64_t)
    void bd_bb_search_cut_off(bd_bb_search *, int64_t, const int64_t *)
    bd_status bd_bb_search_advance(bd_bb_search *, int64_t, int, bd_budget *)
    bd_bb_progress bd_bb_search_progress(const bd_bb_search *)
    int64_t bd_bb_search_bound(const bd_bb_search *)
    void bd_bb_search_point(const bd_bb_search *, int64_t *)
    bint bd_bb_search_take(bd_bb_search *, bd_bb_range *, uint8_t *, int64_t *)
    int64_t bd_bb_search_lend(bd_bb_search *, bd_bb_range *)
    void bd_bb_search_raise(bd_bb_search *, const bd_bb_range *, int64_t)


NONE = BD_BB_NONE


cdef void call_tamper(void *function, double *multipliers, int32_t count) noexcept with gil:
    cdef int32_t i
    changed = (<object>function)([multipliers[i] for i in range(count)])
    for i in range(count):
        multipliers[i] = changed[i]


@cython.no_gc_clear  # the budget must outlive the memory that is charged to it
cdef class Tree:
    """The open nodes of a search. Row 0 is the objective, and a box is a list of (lower, upper)."""

    cdef bd_bb_search *c
    cdef Budget budget  # its memory is charged here
    cdef object tamper
    cdef Py_ssize_t columns, rows

    def __cinit__(
        self,
        const int64_t[::1] start,
        const int32_t[::1] index,
        const int64_t[::1] entry,
        const uint8_t[::1] integer,
        const int64_t[:, ::1] box,
        bint relaxed,
        uint64_t seed,
        Budget budget not None,
        bint eager=False,
        tamper=None,
    ):
        self.budget, self.tamper = budget, tamper
        self.rows = start.shape[0] - 1
        self.columns = box.shape[0] - self.rows
        if self.rows < 1 or self.columns < 0 or integer.shape[0] != box.shape[0]:
            raise ValueError("the arrays of the program do not match")
        if box.shape[1] != 2 or not index.shape[0] == entry.shape[0] == start[self.rows]:
            raise ValueError("the arrays of the program do not match")
        cdef bd_bb_program program
        program.columns, program.rows, program.seed = self.columns, self.rows, seed
        program.start, program.index, program.entry = &start[0], &index[0], &entry[0]
        program.integer, program.box = &integer[0], <const bd_bb_range *>&box[0, 0]
        program.relaxed, program.eager = relaxed, eager
        program.tamper, program.context = NULL, <void *>tamper
        if tamper is not None:
            program.tamper = call_tamper
        check(bd_bb_search_new(&program, &budget.c, &self.c), budget)

    def __dealloc__(self):
        bd_bb_search_free(self.c)

    def open(self, const int64_t[:, ::1] box, int64_t bound):
        """Add a node, given the ranges of its columns and a lower bound on its objective."""
        if box.shape[0] != self.columns or box.shape[1] != 2:
            raise ValueError("the box has the wrong shape")
        check(bd_bb_search_open(self.c, <const bd_bb_range *>&box[0, 0], bound), self.budget)

    def cut_off(self, int64_t upper, const int64_t[::1] near=None):
        """Lower the upper end of the objective, and name a point near a good one."""
        if near is not None and near.shape[0] != self.columns:
            raise ValueError("the point has the wrong length")
        if near is None:
            bd_bb_search_cut_off(self.c, upper, NULL)
        else:
            bd_bb_search_cut_off(self.c, upper, &near[0])

    def advance(self, int64_t work, int threads, Budget budget not None):
        """Search until the work is done, no node is open, or a box is referred."""
        with nogil:
            status = bd_bb_search_advance(self.c, work, threads, &budget.c)
        check(status, budget)

    def progress(self):
        """Return the fields of bd_bb_progress by name."""
        return bd_bb_search_progress(self.c)

    def bound(self):
        """Return a lower bound on the objective in all nodes, which is NONE if there are none."""
        return bd_bb_search_bound(self.c)

    def point(self):
        """Return the last point found."""
        x = np.zeros(self.columns, np.int64)
        cdef int64_t[::1] values = x
        bd_bb_search_point(self.c, &values[0])
        return x

    def take(self):
        """Remove a referred box. Return it, a basis, its bound, and whether it must be searched."""
        if not bd_bb_search_progress(self.c).referred:
            raise IndexError("no box is referred")
        box = np.zeros((self.columns, 2), np.int64)
        basis = np.zeros(self.columns + self.rows, np.uint8)
        cdef int64_t[:, ::1] ends = box
        cdef uint8_t[::1] places = basis
        cdef int64_t bound = 0
        binding = bd_bb_search_take(self.c, <bd_bb_range *>&ends[0, 0], &places[0], &bound)
        return box, basis, bound, binding

    def lend(self):
        """Return the number of hopeful open nodes, and if any the box with the least bound."""
        box = np.zeros((self.columns, 2), np.int64)
        cdef int64_t[:, ::1] ends = box
        return bd_bb_search_lend(self.c, <bd_bb_range *>&ends[0, 0]), box

    def raise_bound(self, const int64_t[:, ::1] box, int64_t bound):
        """Give the open nodes within a box a bound that is proved for it."""
        if box.shape[0] != self.columns or box.shape[1] != 2:
            raise ValueError("the box has the wrong shape")
        if not -BD_BB_NONE < bound < BD_BB_NONE:
            raise ValueError("the bound is not finite")
        bd_bb_search_raise(self.c, <const bd_bb_range *>&box[0, 0], bound)
