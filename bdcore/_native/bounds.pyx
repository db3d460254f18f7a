"""Lower bounds from blocks of rows and their links; see csrc/bounds."""

cimport cython
from libc.stdint cimport INT32_MAX, INT64_MAX, int32_t, int64_t, uint8_t, uint64_t

from bdcore._native.core cimport (
    BD_WORK_LIMIT,
    Budget,
    Scalars,
    bd_budget,
    bd_csr,
    bd_field,
    bd_free,
    bd_status,
    check,
    view_words,
)

import numpy as np


cdef extern from "bounds/basis.h" nogil:
    ctypedef struct bd_work:
        int64_t spent

    ctypedef struct bd_table:
        int32_t rows, columns
        int32_t *row_label
        int32_t *column_label
        int64_t *column_start
        int64_t *row_start
        int32_t *row
        uint64_t *value

    bd_work bd_work_start(bd_budget *, int64_t, uint64_t)
    int64_t bd_table_size(const bd_table *)
    void bd_table_free(bd_table *)
    bd_status bd_table_read(
        bd_table *, const bd_csr *, const int32_t *, const int32_t *, const bd_field *, bd_budget *)
    bd_status bd_table_transpose(const bd_table *, bd_table *, bd_budget *)
    bd_status bd_basis_reduce(
        const bd_table *, const uint8_t *, int32_t, int64_t, bd_table *, bd_work *)
    bd_status bd_basis_shorten(
        const bd_table *, const uint8_t *, uint8_t *, double, int64_t, bd_table *, bd_work *)


cdef extern from "bounds/blocks.h" nogil:
    ctypedef struct bd_blocks_style:
        int32_t place_at, nesting, ties, vertices
        double pairs, shared, strong, noise, lift, gather

    ctypedef struct bd_blocks_proof:
        int32_t *words
        int64_t size

    ctypedef struct bd_blocks_goal:
        int32_t floor, known, enough, bound, family
        bint is_graph

    ctypedef struct bd_blocks_trace:
        int32_t *rows
        int32_t *columns

    bd_status bd_blocks_fold(
        const bd_table *, const bd_blocks_style *, const int32_t *, int32_t, bd_blocks_goal *,
        bd_blocks_proof *, bd_work *)
    bd_status bd_blocks_descend(
        const bd_table *, const bd_blocks_style *, bd_blocks_goal *, bd_blocks_proof *,
        const bd_blocks_trace *, bd_work *)


@cython.no_gc_clear  # the arrays are charged to the budget, which must outlive them
cdef class Table:
    """The matrix D of a reduced form [I | D] of one row or more. It never changes."""

    cdef bd_table c
    cdef Scalars field
    cdef Budget budget

    def __dealloc__(self):
        bd_table_free(&self.c)

    @staticmethod
    def read(columns, row_labels, column_labels, Scalars field not None, Budget budget not None):
        """Take D from its transpose, and the elements that its rows and columns stand for."""
        cdef Table table = Table()
        cdef bd_csr csr
        view_words(columns, &csr)
        cdef const int32_t[::1] basis = np.ascontiguousarray(row_labels, np.int32)
        cdef const int32_t[::1] others = np.ascontiguousarray(column_labels, np.int32)
        table.field, table.budget = field, budget
        with nogil:
            status = bd_table_read(&table.c, &csr, &basis[0], &others[0], &field.c, &budget.c)
        check(status, budget)
        return table

    @property
    def size(self):
        return bd_table_size(&self.c)

    def basis(self):
        """Return the element that each row stands for."""
        return np.array(<int32_t[:self.c.rows + 1]>self.c.row_label)[:self.c.rows]

    def others(self):
        """Return the element that each column stands for."""
        return np.array(<int32_t[:self.c.columns + 1]>self.c.column_label)[:self.c.columns]

    def degrees(self):
        """Return the number of entries in each row."""
        return np.diff(<int64_t[:self.c.rows + 1]>self.c.row_start)

    def entries(self):
        """Return the row, the column and the value of each entry. There must be one."""
        cdef int64_t size = self.size
        lengths = np.diff(<int64_t[:self.c.columns + 1]>self.c.column_start)
        values = np.array(<uint64_t[:size]>self.c.value).astype(np.int64)
        rows = np.array(<int32_t[:size]>self.c.row)
        return rows, np.repeat(np.arange(self.c.columns), lengths), values

    cdef Table sibling(self):
        cdef Table table = Table()
        table.field, table.budget = self.field, self.budget
        return table

    def transposed(self):
        """Return the table of the dual matroid."""
        cdef Table table = self.sibling()
        check(bd_table_transpose(&self.c, &table.c, &self.budget.c), self.budget)
        return table

    def reduced(self, early, int penalty, int64_t room, uint64_t seed):
        """Take this for a plain matrix. Return the table of its columns, and the work."""
        cdef Table table = self.sibling()
        cdef bd_work work = bd_work_start(&self.budget.c, INT64_MAX, seed)
        cdef const uint8_t[::1] marks = early.astype(np.uint8)
        with nogil:
            status = bd_basis_reduce(&self.c, &marks[0], penalty, room, &table.c, &work)
        check(status, self.budget)
        return table, work.spent

    def narrowed(self, contracted, double heat, int64_t units, uint64_t seed):
        """Contract the rows, and then the columns, that are marked, and go to a better basis.

        Return the table, a basis of the elements that were contracted, and the work.
        """
        cdef Table table = self.sibling()
        cdef bd_work work = bd_work_start(&self.budget.c, INT64_MAX, seed)
        marks = contracted.astype(np.uint8)
        cdef const uint8_t[::1] kept = 1 - marks
        cdef uint8_t[::1] merged = marks
        with nogil:
            status = bd_basis_shorten(
                &self.c, &kept[0], &merged[0] + self.c.rows, heat, units, &table.c, &work)
        check(status, self.budget)
        return table, np.concatenate([self.basis(), self.others()])[marks != 0], work.spent

    @property
    def shape(self):
        return self.c.rows, self.c.columns

    def descend(self, style, goal, int64_t limit, uint64_t seed, keep, order=None):
        """Make one descent, or with an `order` of the rows, look for a core among the first.

        Return the bound, the work, and the trace of the rows and then the columns.
        The goal is (floor, known, enough).
        A bound above `known` is given to `keep` with its parts, even if the budget then runs out.
        """
        cdef bd_blocks_style rules = bd_blocks_style(
            style.place_at, style.nesting, style.ties, style.vertices, style.pairs, style.shared,
            style.strong, style.noise, style.lift, style.gather)
        cdef bd_blocks_goal aim = bd_blocks_goal(goal[0], goal[1], goal[2], goal[0], -1, False)
        cdef bd_blocks_proof proof = bd_blocks_proof(NULL, 0)
        cdef bd_work work = bd_work_start(&self.budget.c, limit, seed)
        left = np.zeros(self.c.rows + self.c.columns, np.int32)
        cdef int32_t[::1] rows = left if order is None else order.astype(np.int32)
        cdef bd_blocks_trace trace = bd_blocks_trace(&rows[0], &rows[0] + self.c.rows)
        cdef int32_t widest = 0 if order is None else min(2 * goal[2], INT32_MAX)
        with nogil:
            if widest:
                status = bd_blocks_fold(&self.c, &rules, &rows[0], widest, &aim, &proof, &work)
            else:
                status = bd_blocks_descend(&self.c, &rules, &aim, &proof, &trace, &work)
        try:
            if aim.family >= 0:
                keep(aim.bound, aim.is_graph, parts_of(proof.words, aim.family))
        finally:
            bd_free(proof.words)
        if status != BD_WORK_LIMIT:
            check(status, self.budget)
        return aim.bound, work.spent, left


cdef list parts_of(const int32_t *words, int32_t first):
    """Return the parent, rows, joins and links of each part, with parents first."""
    cdef list parts = [], families = [(-1, first)]
    cdef int64_t at
    for parent, start in families:
        at = start + 1
        for _ in range(words[<int64_t>start]):
            if words[at] >= 0:
                families.append((len(parts), words[at]))
            part, counts, at = [parent], (words[at + 1], words[at + 2], words[at + 3]), at + 4
            for count in counts:
                part.append(tuple([words[k] for k in range(at, at + <int64_t>count)]))
                at += count
            parts.append(tuple(part))
    return parts
