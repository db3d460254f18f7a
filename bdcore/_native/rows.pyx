"""The row builder of csrc/rows."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from bdcore._native.big cimport (
    Numbers,
    bd_big,
    bd_big_at,
    bd_big_sum,
    bd_numbers,
    bd_work,
    long_numbers,
    to_int,
)
from bdcore._native.core cimport (
    BD_INTERRUPTED,
    BD_OK,
    Budget,
    Scalars,
    bd_budget,
    bd_csr,
    bd_field,
    bd_status,
    check,
    view,
)

import numpy as np


cdef extern from "rows/rows.h" nogil:
    ctypedef struct bd_line:
        const int32_t *index
        const int64_t *value
        const bd_big *wide
        int32_t length, node

    ctypedef struct bd_build_plan:
        const bd_field *field
        const bd_big *modulus
        const bd_big *largest
        bint integers, rehearsal
        int32_t target
        int64_t spare_work, most_entries
        double lifting
        bd_status (*clear)(void *) noexcept nogil
        void *context

    ctypedef struct bd_halving:
        int32_t nodes
        int32_t *parent
        int32_t *end
        int32_t *leaf

    ctypedef struct bd_front:
        int32_t count, basis
        int32_t *row
        int64_t *start
        int64_t *stop
        int32_t *column
        int32_t *source

    ctypedef struct bd_lifting:
        bint out_of_time, unlucky
        double owed, done, seconds, bytes

    ctypedef struct bd_builder:
        bd_work work
        bd_halving tree
        bd_front front
        bd_lifting lifting
        bd_big_sum factors
        int32_t rows, columns
        bd_line *line
        int64_t entries, refused

    void bd_big_set(bd_work *, bd_big *, bd_big)
    bd_big *bd_big_sum_at(bd_big_sum *, int32_t)
    void bd_big_sum_empty(bd_big_sum *)
    bd_numbers bd_line_numbers(const bd_line *)
    bint bd_builder_is_new(const bd_builder *, int32_t)
    bd_status bd_builder_init(
        bd_builder *, const bd_csr *, bd_numbers, int32_t, const int32_t *, const int32_t *,
        bd_build_plan, bd_budget *)
    void bd_builder_free(bd_builder *)
    bd_status bd_builder_run(bd_builder *)
    bd_status bd_builder_allow_long(bd_builder *)
    int bd_builder_combine_long(bd_builder *, int32_t)


cdef bd_status call_clear(void *context) noexcept with gil:
    cdef Builder builder = <Builder>context
    try:
        builder.clear(builder)
    except BaseException as error:
        builder.failure = error
        return BD_INTERRUPTED
    return BD_OK


cdef object copy_of(const int32_t *values, int32_t count):
    return np.array(<int32_t[:count]><int32_t *>values)


@cython.no_gc_clear  # the arrays are charged to the budget, which must outlive them
cdef class Builder:
    """One build; see bd_builder.

    Over Q, `order` is None and `scalars` is the working prime. Over a prime beyond words, `scalars`
    is None, and `clear(builder)` is called with each front. It uses the methods from `front` on.
    """

    cdef bd_builder c
    cdef Budget budget
    cdef Numbers values, limits
    cdef object kept, clear, failure

    def __init__(
        self, matrix, const int32_t[::1] parents, const int32_t[::1] home, order, Scalars scalars,
        Budget budget not None, *, int32_t target, int64_t spare_work, largest,
        int64_t most_entries, double lifting, bint rehearsal, clear,
    ):
        self.kept, self.budget, self.clear = (matrix, scalars), budget, clear
        self.values, self.limits = Numbers(matrix._data), long_numbers((order or 0, largest or 0))
        cdef bd_csr csr
        view(matrix, &csr)
        cdef bd_build_plan plan
        plan.field = NULL if scalars is None else &scalars.c
        plan.modulus = plan.largest = NULL
        if scalars is None:
            plan.modulus = &self.limits.c.bigs[0]
        if largest is not None:
            plan.largest = &self.limits.c.bigs[1]
        plan.integers, plan.target, plan.spare_work = order is None, target, spare_work
        plan.most_entries, plan.lifting, plan.rehearsal = most_entries, lifting, rehearsal
        plan.clear, plan.context = call_clear, <void *>self
        check(bd_builder_init(
            &self.c, &csr, self.values.c, parents.shape[0], &parents[0], &home[0], plan, &budget.c,
        ), budget)

    def __dealloc__(self):
        bd_builder_free(&self.c)

    def run(self):
        """Build. After OutOfBudget the rows are valid too."""
        with nogil:
            status = bd_builder_run(&self.c)
        failure, self.failure = self.failure, None
        if failure is not None:
            raise failure
        check(status, self.budget)

    @property
    def refused(self):
        return self.c.refused

    @property
    def out_of_time(self):
        return self.c.lifting.out_of_time

    @property
    def unlucky(self):
        return self.c.lifting.unlucky

    def forecast(self):
        """Return the seconds and bytes that all long rows would take, or None if none is owed."""
        cdef bd_lifting *lifting = &self.c.lifting
        if not lifting.owed:
            return None
        cdef double whole = 1 + lifting.owed / lifting.done
        return whole * lifting.seconds, whole * lifting.bytes

    def places(self):
        """Return the parent and the end of each node, each column's leaf, and each row's node."""
        cdef bd_halving *tree = &self.c.tree
        cdef int32_t[::1] nodes = np.empty(self.c.rows, np.int32)
        cdef int32_t row
        for row in range(self.c.rows):
            nodes[row] = self.c.line[row].node
        return (
            copy_of(tree.parent, tree.nodes), copy_of(tree.end, tree.nodes),
            copy_of(tree.leaf, self.c.columns), nodes.base,
        )

    def rows(self):
        """Return (indptr, indices, data), and which rows are new."""
        cdef int32_t row, k, count = self.c.rows
        cdef bd_line *line
        arrays = (
            np.zeros(count + 1, np.int64), np.empty(self.c.entries, np.int32),
            np.zeros(self.c.entries, np.int64), np.empty(count, np.uint8),
        )
        cdef int64_t[::1] indptr = arrays[0], words = arrays[2]
        cdef int32_t[::1] indices = arrays[1]
        cdef unsigned char[::1] is_new = arrays[3]
        wide = []
        for row in range(count):
            line = &self.c.line[row]
            memcpy(&indices[indptr[row]], line.index, line.length * sizeof(int32_t))
            indptr[row + 1] = indptr[row] + line.length
            is_new[row] = bd_builder_is_new(&self.c, row)
            if line.wide == NULL:
                memcpy(&words[indptr[row]], line.value, line.length * sizeof(int64_t))
            else:
                wide.append(row)
        if not wide:
            return arrays[:3], arrays[3].view(bool)
        cdef object[::1] data = arrays[2].astype(object)
        for row in wide:
            for k in range(self.c.line[row].length):
                data[indptr[row] + k] = to_int(&self.c.line[row].wide[k])
        return (arrays[0], arrays[1], data.base), arrays[3].view(bool)

    def front(self):
        """Return the rows of the front's basis, and those that may be replaced."""
        rows = [self.c.front.row[k] for k in range(self.c.front.count)]
        return rows[: self.c.front.basis], rows[self.c.front.basis :]

    def window(self, int32_t row):
        cdef bd_front *front = &self.c.front
        cdef bd_big value
        cdef int64_t e
        window = {}
        for e in range(front.start[row], front.stop[row]):
            value = bd_big_at(bd_line_numbers(&self.c.line[row]), front.source[e])
            window[front.column[e]] = to_int(&value)
        return window

    def replace(self, int32_t row, dict factors):
        """Replace a row by a combination that has it, if that vanishes in the window."""
        cdef Numbers numbers = long_numbers(factors.values())
        cdef Py_ssize_t k
        check(bd_builder_allow_long(&self.c), self.budget)
        bd_big_sum_empty(&self.c.factors)
        for k, term in enumerate(factors):
            bd_big_set(&self.c.work, bd_big_sum_at(&self.c.factors, term), numbers.c.bigs[k])
        bd_builder_combine_long(&self.c, row)
