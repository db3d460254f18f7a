"""The row builder of csrc/rows. Rows that do not fit machine words are kept here."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from bdcore._native.core cimport (
    BD_INTERRUPTED,
    BD_OK,
    Budget,
    Scalars,
    bd_budget,
    bd_budget_release,
    bd_budget_reserve,
    bd_csr,
    bd_field,
    bd_status,
    check,
    view,
)

from math import gcd

import numpy as np


cdef extern from "rows/rows.h" nogil:
    enum: BD_WORD_BITS
    ctypedef bint c_bool "bool"

    ctypedef struct bd_line:
        const int32_t *index
        const int64_t *value
        int32_t length, node, bits

    ctypedef struct bd_build_plan:
        const bd_field *field
        bint integers
        int32_t target
        int64_t spare_work, largest, most_entries
        bd_status (*lift)(void *) noexcept nogil
        void *context

    ctypedef struct bd_halving:
        int32_t *leaf

    ctypedef struct bd_span:
        int32_t terms
        int32_t *term_name
        uint64_t *term_value

    ctypedef struct bd_front:
        int32_t node, count, basis
        int32_t *row
        int64_t *start
        int64_t *stop
        int32_t *column
        int32_t *source
        int32_t *meeting

    ctypedef struct bd_builder:
        bd_halving tree
        bd_span span
        bd_front front
        int32_t rows, columns
        bd_line *line
        int64_t entries, refused
        int64_t *value

    bint bd_halving_holds(const bd_halving *, int32_t, int32_t)
    void bd_span_restart(bd_span *, const bd_field *)
    bd_status bd_span_take(bd_span *, int32_t, const int32_t *, const uint64_t *, int32_t, c_bool *)
    bint bd_builder_is_new(const bd_builder *, int32_t)
    bd_status bd_builder_init(
        bd_builder *, const bd_csr *, const int32_t *, int32_t, const int32_t *, const int32_t *,
        bd_build_plan, bd_budget *)
    void bd_builder_free(bd_builder *)
    bd_status bd_builder_run(bd_builder *)
    bd_status bd_builder_replace(bd_builder *, int32_t, bd_line)

cdef int64_t LARGEST_WORD = (<int64_t>1 << BD_WORD_BITS) - 1
cdef int INTEGER_BYTES = 40  # of a Python integer and its place in a list, besides its digits


cdef bd_status call_lift(void *context) noexcept with gil:
    cdef Builder builder = <Builder>context
    try:
        builder.lift(builder)
    except BaseException as error:
        builder.failure = error
        return BD_INTERRUPTED
    return BD_OK


cdef object row_bits(const bd_csr *rows):
    """Return the bits of each row's largest entry."""
    result = np.zeros(rows.rows, np.int32)
    cdef int32_t[::1] bits = result
    cdef int32_t i
    cdef int64_t k, value, sizes
    for i in range(rows.rows):
        sizes = 0
        for k in range(rows.indptr[i], rows.indptr[i + 1]):
            value = <int64_t>rows.data[k]
            sizes |= -value if value < 0 else value
        while sizes >> bits[i]:
            bits[i] += 1
    return result


@cython.no_gc_clear  # the arrays are charged to the budget, which must outlive them
cdef class Builder:
    """One build; see bd_builder.

    Over Q, `order` is None and `scalars` is the working prime. Over a prime beyond words, `scalars`
    is None. `lift(builder)` is called with a front, and uses the methods from `front` on.
    """

    cdef bd_builder c
    cdef Budget budget
    cdef Scalars scalars, other_scalars
    cdef object matrix, words, order, largest, lift, failure
    cdef dict given_wide, new_wide  # the integers of wide rows
    cdef list total
    cdef size_t charged

    def __init__(
        self, matrix, const int32_t[::1] parents, const int32_t[::1] home, order, Scalars scalars,
        Budget budget not None, *, int32_t target, int64_t spare_work, largest,
        int64_t most_entries, lift,
    ):
        self.matrix, self.order, self.scalars, self.budget = matrix, order, scalars, budget
        self.largest, self.lift, self.given_wide, self.new_wide = largest, lift, {}, {}
        cdef bd_csr csr
        view(matrix, &csr)
        cdef const int64_t[::1] words = self.as_words(matrix)
        csr.data = <const uint64_t *>&words[0]
        cdef int32_t[::1] bits = row_bits(&csr) if order is None else np.zeros(csr.rows, np.int32)
        cdef int32_t row
        for row, values in self.given_wide.items():
            bits[row] = max(max(map(abs, values)).bit_length(), BD_WORD_BITS + 1)
        cdef bd_build_plan plan
        plan.field = NULL if scalars is None else &scalars.c
        plan.integers, plan.target, plan.spare_work = order is None, target, spare_work
        plan.largest = LARGEST_WORD if largest is None else min(largest, LARGEST_WORD)
        plan.most_entries, plan.lift, plan.context = most_entries, NULL, <void *>self
        if lift is not None:
            plan.lift = call_lift
        check(bd_builder_init(
            &self.c, &csr, &bits[0], parents.shape[0], &parents[0], &home[0], plan, &budget.c,
        ), budget)

    def __dealloc__(self):
        bd_builder_free(&self.c)
        if self.charged:
            bd_budget_release(&self.budget.c, self.charged)

    cdef object as_words(self, matrix):
        """Return the entries, with residues in place of those of wide rows."""
        data, bounds = matrix._data, matrix._indptr
        # Over a prime beyond words every row is wide, however small its entries.
        if self.scalars is None or (self.order is None and matrix._largest() > LARGEST_WORD):
            wide = np.flatnonzero(abs(data) > (0 if self.scalars is None else LARGEST_WORD))
            data = data.copy()
            for row in np.unique(np.searchsorted(bounds, wide, "right") - 1).tolist():
                entries = slice(bounds[row], bounds[row + 1])
                self.given_wide[row] = data[entries].tolist()
                data[entries] = 0 if self.scalars is None else data[entries] % self.scalars.c.p
        self.words = data.astype(np.int64, copy=False)
        return self.words

    cdef list wide_values(self, int32_t row):
        """Return the integers of a wide row, or None."""
        if self.c.line[row].bits <= BD_WORD_BITS:
            return None
        return (self.new_wide if bd_builder_is_new(&self.c, row) else self.given_wide)[row]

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

    def rows(self):
        """Return (indptr, indices, data), each row's node in preorder, and which rows are new."""
        cdef int32_t row, count = self.c.rows
        cdef bd_line *line
        arrays = (
            np.zeros(count + 1, np.int64), np.empty(self.c.entries, np.int32),
            np.empty(self.c.entries, np.int64), np.empty(count, np.int32),
            np.empty(count, np.uint8),
        )
        cdef int64_t[::1] indptr = arrays[0], words = arrays[2]
        cdef int32_t[::1] indices = arrays[1], nodes = arrays[3]
        cdef unsigned char[::1] is_new = arrays[4]
        wide = []
        for row in range(count):
            line = &self.c.line[row]
            memcpy(&indices[indptr[row]], line.index, line.length * sizeof(int32_t))
            memcpy(&words[indptr[row]], line.value, line.length * sizeof(int64_t))
            indptr[row + 1] = indptr[row] + line.length
            nodes[row], is_new[row] = line.node, bd_builder_is_new(&self.c, row)
            if line.bits > BD_WORD_BITS:
                wide.append(row)
        data = arrays[2].astype(object) if wide else arrays[2]
        for row in wide:
            data[indptr[row] : indptr[row + 1]] = self.wide_values(row)
        return (arrays[0], arrays[1], data), arrays[3], arrays[4].view(bool)

    def front(self):
        """Return the rows of the front's basis, and those that may be replaced."""
        rows = [self.c.front.row[k] for k in range(self.c.front.count)]
        return rows[: self.c.front.basis], rows[self.c.front.basis :]

    def window(self, int32_t row):
        """Return the window of a wide row."""
        cdef bd_front *front = &self.c.front
        cdef list values = self.wide_values(row)
        cdef int64_t e
        return {
            front.column[e]: values[front.source[e]]
            for e in range(front.start[row], front.stop[row])
        }

    cdef bint take(self, int32_t row, bint into_basis) except -1:
        """Give the span a row's window, and say whether it is dependent."""
        cdef bd_front *front = &self.c.front
        cdef list wide = self.wide_values(row)
        cdef int64_t e, start = front.start[row], value, p = self.other_scalars.c.p
        cdef c_bool dependent = False
        modulus = p
        for e in range(start, front.stop[row]):
            if wide is None:
                value = self.c.line[row].value[front.source[e]]
                value = value if -p < value < p else value % p
            else:
                value = wide[front.source[e]] % modulus
            self.c.value[e - start] = value + p if value < 0 else value
        check(bd_span_take(
            &self.c.span, row if into_basis else -1, front.column + start,
            <uint64_t *>self.c.value, front.stop[row] - start, &dependent,
        ), self.budget)
        return dependent

    cdef void add_demand(self, int32_t row, int32_t change) noexcept:
        cdef int64_t e
        for e in range(self.c.front.start[row], self.c.front.stop[row]):
            self.c.front.meeting[self.c.front.column[e]] += change

    def use_prime(self, Scalars prime not None):
        """Eliminate the front's basis modulo a prime, and say whether it is independent there."""
        cdef int32_t k
        cdef bint independent = True
        self.other_scalars = prime
        bd_span_restart(&self.c.span, &prime.c)
        for k in range(self.c.front.basis):
            self.add_demand(self.c.front.row[k], 1)
        for k in range(self.c.front.basis):
            self.add_demand(self.c.front.row[k], -1)
            independent &= not self.take(self.c.front.row[k], True)
        return independent

    def relation(self, int32_t row):
        """Return {row: factor} whose windows add up to zero modulo that prime, or None."""
        cdef bd_span *span = &self.c.span
        cdef int32_t t
        if not self.take(row, False):
            return None
        factors = {row: 1}
        for t in range(span.terms):
            factors[span.term_name[t]] = span.term_value[t]
        return factors

    cdef dict combination(self, dict factors):
        cdef int32_t row, k, j
        cdef bd_line *line
        cdef list wide, places = []
        if self.total is None:
            self.total = [None] * self.c.columns
        cdef list total = self.total
        for row, factor in factors.items():
            line, wide = &self.c.line[row], self.wide_values(row)
            for k in range(line.length):
                if wide is not None:
                    term = factor * wide[k]
                else:
                    term = factor if line.value[k] == 1 else factor * line.value[k]
                j = line.index[k]
                if total[j] is None:
                    total[j] = term
                    places.append(j)
                else:
                    total[j] += term
        places.sort()
        cdef dict found = {}
        for place in places:
            term = total[place] if self.order is None else total[place] % self.order
            total[place] = None
            if term:
                found[place] = term
        return found

    def replace(self, int32_t row, dict factors):
        """Replace a row by a combination, unless that has an entry above the limit.

        Return False if the combination lacks the row, or does not vanish in the window.
        """
        cdef dict found = self.combination(factors)
        cdef int32_t j
        for j in found:
            if not bd_halving_holds(&self.c.tree, self.c.front.node, self.c.tree.leaf[j]):
                return False
        if not (found and factors.get(row)):
            return False
        values = list(found.values())
        if self.order is None and (content := gcd(*values)) > 1:
            values = [value // content for value in values]
        size = max(max(values), -min(values))
        if self.largest is None or size <= self.largest:
            self.install(row, list(found), values, size.bit_length())
        return True

    cdef install(self, int32_t row, list columns, list values, int32_t bits):
        cdef bd_line line
        cdef int32_t k
        cdef size_t size = len(values) * <size_t>(INTEGER_BYTES + bits // 7)
        cdef int32_t[::1] index = np.array(columns, np.int32)
        line.index, line.value, line.length = &index[0], self.c.value, len(values)
        line.bits = bits if self.order is None else max(bits, BD_WORD_BITS + 1)
        modulus = 1 if self.scalars is None else self.scalars.c.p
        for k in range(line.length):
            self.c.value[k] = values[k] % modulus if line.bits > BD_WORD_BITS else values[k]
        if line.bits > BD_WORD_BITS:
            check(bd_budget_reserve(&self.budget.c, size), self.budget)
            self.charged += size
        check(bd_builder_replace(&self.c, row, line), self.budget)
        self.new_wide[row] = values if line.bits > BD_WORD_BITS else None
