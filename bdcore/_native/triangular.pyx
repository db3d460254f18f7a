"""The triangular part of a matrix, and exact substitution in it. No builder of rows uses this."""

cimport cython
from libc.stdint cimport int32_t, int64_t

from bdcore._native.core cimport Budget, bd_csr, view

from math import gcd

import numpy as np

ctypedef fused integer:
    int64_t
    object

cdef int64_t STEPS_BETWEEN_POLLS = 100_000


def peel(matrix, const unsigned char[::1] eligible=None):
    """Remove, again and again, a row with an eligible entry alone in its column.

    Return the rows in that order, and the place of each one's entry.
    """
    cdef bd_csr csr
    view(matrix, &csr)
    order, places = np.empty(csr.rows, np.int32), np.empty(csr.rows, np.int64)
    cdef int32_t[::1] removed = order
    cdef int64_t[::1] pivots = places
    # A column's last row and entry are what remains of the exclusive-or of them all.
    cdef int32_t[::1] count = np.zeros(csr.columns, np.int32)
    cdef int32_t[::1] row_in = np.zeros_like(count), waiting = np.zeros_like(count)
    cdef int64_t[::1] entry_in = np.zeros(csr.columns, np.int64)
    cdef int32_t row, j, first = 0, last = 0, found = 0
    cdef int64_t entry
    for row in range(csr.rows):
        for entry in range(csr.indptr[row], csr.indptr[row + 1]):
            j = csr.indices[entry]
            count[j], row_in[j], entry_in[j] = count[j] + 1, row_in[j] ^ row, entry_in[j] ^ entry
    for j in range(csr.columns):
        if count[j] == 1:
            waiting[last], last = j, last + 1
    while first < last:
        j, first = waiting[first], first + 1
        if count[j] != 1 or (eligible is not None and not eligible[entry_in[j]]):
            continue
        row = row_in[j]
        removed[found], pivots[found], found = row, entry_in[j], found + 1
        for entry in range(csr.indptr[row], csr.indptr[row + 1]):
            j = csr.indices[entry]
            count[j], row_in[j], entry_in[j] = count[j] - 1, row_in[j] ^ row, entry_in[j] ^ entry
            if count[j] == 1:
                waiting[last], last = j, last + 1
    return order[:found], places[:found]


@cython.final
cdef class Substitution:
    """Clears the pivot columns of peeled rows in other vectors, without fractions.

    A peeled row has no entry in the pivot column of an earlier one, so one pass in order does.
    """

    cdef object rows, targets  # kept alive for the views
    cdef bd_csr left, right
    cdef Budget budget
    cdef const int32_t[::1] order
    cdef const int64_t[::1] pivots
    cdef int32_t[::1] step_of, heap, places
    cdef unsigned char[::1] listed
    cdef int32_t due, touched
    cdef int64_t steps

    def __init__(self, rows, order, pivots, targets, Budget budget not None):
        self.rows, self.targets, self.budget = rows, targets, budget
        view(rows, &self.left)
        view(targets, &self.right)
        self.order, self.pivots = order, pivots
        step_of = np.full(self.left.columns, -1, np.int32)
        step_of[rows._indices[pivots]] = np.arange(len(order))
        self.step_of, self.heap = step_of, np.empty(len(order), np.int32)
        self.places = np.empty(self.left.columns, np.int32)
        self.listed = np.zeros(self.left.columns, np.uint8)

    cdef inline void touch(self, int32_t column) noexcept:
        if self.listed[column]:
            return
        self.listed[column], self.places[self.touched] = True, column
        self.touched += 1
        cdef int32_t step = self.step_of[column], i = self.due
        if step < 0:
            return
        self.due += 1
        while i and self.heap[(i - 1) >> 1] > step:
            self.heap[i], i = self.heap[(i - 1) >> 1], (i - 1) >> 1
        self.heap[i] = step

    cdef inline int32_t earliest(self) noexcept:
        self.due -= 1
        cdef int32_t least = self.heap[0], step = self.heap[self.due], i = 0, child = 1
        while child < self.due:
            child += child + 1 < self.due and self.heap[child + 1] < self.heap[child]
            if self.heap[child] >= step:
                break
            self.heap[i], i, child = self.heap[child], child, 2 * child + 1
        self.heap[i] = step
        return least

    def run(self, chosen, bint in_words):
        """Return what is left of some targets, as lists of rows, columns and values.

        With them come each one's multiplier, and the targets that overflowed words.
        """
        kind = np.int64 if in_words else object
        arrays = [part._data.astype(kind) for part in (self.rows, self.targets)]
        total = np.zeros(self.left.columns, kind)
        if in_words:
            return substitute[int64_t](self, chosen, arrays[0], arrays[1], total)
        return substitute[object](self, chosen, arrays[0], arrays[1], total)


@cython.overflowcheck(True)
@cython.cdivision(False)
cdef object clear(
    Substitution s, int32_t target, integer[::1] rows, integer[::1] targets, integer[::1] total,
):
    """Leave a multiple of a target, less peeled rows, in the total. Return the multiplier."""
    cdef integer factor, pivot, scale
    cdef int32_t step, row, j, k
    cdef int64_t entry
    multiplier = 1
    for entry in range(s.right.indptr[target], s.right.indptr[target + 1]):
        s.touch(s.right.indices[entry])
        total[s.right.indices[entry]] = targets[entry]
    while s.due:
        step = s.earliest()
        row, pivot = s.order[step], rows[s.pivots[step]]
        j = s.left.indices[s.pivots[step]]
        if not total[j]:
            continue
        if pivot != 1 and pivot != -1 and total[j] % pivot:
            scale = abs(pivot) // gcd(total[j], pivot)
            multiplier *= scale
            for k in range(s.touched):
                total[s.places[k]] = total[s.places[k]] * scale
            s.steps += s.touched
        factor = total[j] if pivot == 1 else total[j] // pivot
        for entry in range(s.left.indptr[row], s.left.indptr[row + 1]):
            j = s.left.indices[entry]
            s.touch(j)
            total[j] = total[j] - factor * rows[entry]
        s.steps += s.left.indptr[row + 1] - s.left.indptr[row]
        if s.steps > STEPS_BETWEEN_POLLS:
            s.steps = 0
            s.budget.check()
    return multiplier


cdef object substitute(
    Substitution s, const int64_t[::1] chosen, integer[::1] rows, integer[::1] targets,
    integer[::1] total,
):
    cdef list row_of = [], columns = [], values = [], overflowed = []
    cdef dict multipliers = {}
    cdef int64_t i
    cdef int32_t j
    for i in range(chosen.shape[0]):
        try:
            multiplier = clear(s, chosen[i], rows, targets, total)
        except OverflowError:
            multiplier, s.due = None, 0
            overflowed.append(chosen[i])
        if multiplier is not None and multiplier != 1:
            multipliers[chosen[i]] = multiplier
        while s.touched:
            s.touched -= 1
            j = s.places[s.touched]
            if multiplier is not None and total[j]:
                row_of.append(chosen[i])
                columns.append(j)
                values.append(total[j])
            total[j], s.listed[j] = 0, False
    return (row_of, columns, values), multipliers, overflowed
