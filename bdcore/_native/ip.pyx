"""The dynamic program over a forest of rows, and an interior-point method on that forest."""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t

from bdcore._native.core cimport BD_INTERRUPTED, BD_TIMEOUT, Budget, bd_budget, bd_status, check


cdef extern from "ip/forest.h" nogil:
    enum:
        BD_IP_SUM_BITS
        BD_IP_COST_BITS
        BD_IP_LOW_BITS

    ctypedef struct bd_ip_pair:
        int64_t high, low

    ctypedef struct bd_ip_forest:
        int32_t nodes
        const int64_t *parent
        const int64_t *width
        const int64_t *first_row
        const int64_t *first_column
        const int64_t *first_entry
        const int64_t *least
        const int64_t *values
        const int64_t *first_cost
        const bd_ip_pair *costs
        int64_t *entries
        int64_t *rhs
        int64_t *reach

    ctypedef struct bd_ip_pause:
        void (*call)(void *, int64_t) noexcept nogil
        void *context

    ctypedef struct bd_ip_options:
        bd_ip_pair cutoff, granule
        int64_t work_limit, beam
        bd_ip_pause pause

    ctypedef struct bd_ip_result:
        int64_t *h
        uint8_t *solved
        bd_ip_pair bound
        bint finished
        int64_t work

    bd_status bd_ip_minimise(
        const bd_ip_forest *forest, const bd_ip_options *options, bd_ip_result *result,
        bd_budget *budget,
    )


cdef extern from "ip/interior.h" nogil:
    ctypedef struct bd_ip_normal:
        int64_t rows, columns
        const int64_t *parent
        const int64_t *first
        const int64_t *indptr
        const int64_t *indices
        const double *data
        double *factor

    ctypedef struct bd_ip_segments:
        int64_t count
        const int64_t *column
        const double *width
        const double *slope
        const double *curvature
        const double *rhs
        double target

    ctypedef struct bd_ip_iterate:
        double *x
        double *prices
        double gap

    bd_status bd_ip_interior(
        const bd_ip_normal *system, const bd_ip_segments *model, bd_ip_iterate *best,
        bd_budget *budget,
    )


SUM_BITS = BD_IP_SUM_BITS
COST_BITS = BD_IP_COST_BITS
LOW_BITS = BD_IP_LOW_BITS


cdef int64_t *words(const int64_t[::1] array) except? NULL:
    return <int64_t *>&array[0]


cdef double *floats(const double[::1] array) except? NULL:
    return <double *>&array[0]


cdef bd_ip_pair pair(value) except *:
    cdef bd_ip_pair parts
    parts.high, parts.low = divmod(value, 1 << LOW_BITS)
    return parts


cdef void call_pause(void *function, int64_t work) noexcept with gil:
    (<object>function)(work)


def minimise(
    layout, entries, rhs, reach, least, values, first_cost, costs, cutoff, granule, work_limit,
    beam, Budget budget, pause=None,
):
    """Run csrc/ip/forest.h on int64 arrays; `entries`, `rhs` and `reach` are overwritten.

    Returns (h, solved, bound, finished, work), also when the budget runs out: the caller keeps
    these, and then checks the budget.
    """
    cdef bd_ip_forest forest = bd_ip_forest(
        len(layout.parent), words(layout.parent), words(layout.width), words(layout.first_row),
        words(layout.first_column), words(layout.first_entry), words(least), words(values),
        words(first_cost), <bd_ip_pair *>words(costs), words(entries), words(rhs), words(reach),
    )
    cdef bd_ip_options options
    options.cutoff = pair(cutoff)
    options.granule = pair(granule)
    options.work_limit, options.beam = work_limit, beam
    options.pause.call, options.pause.context = NULL, <void *>pause
    if pause is not None:
        options.pause.call = call_pause
    h, solved = np.zeros(len(least), np.int64), np.zeros(forest.nodes, np.uint8)
    cdef uint8_t[::1] flags = solved
    cdef bd_ip_result result
    result.h, result.solved = words(h), &flags[0]
    cdef bd_status status
    with nogil:
        status = bd_ip_minimise(&forest, &options, &result, &budget.c)
    if status != BD_TIMEOUT and status != BD_INTERRUPTED:
        check(status, budget)
    bound = (<object>result.bound.high << LOW_BITS) + <object>result.bound.low
    return h, solved.view(bool), bound, result.finished, result.work


cdef class NormalEquations:
    """The rows of an interior-point method, in the arrays that csrc/ip/normal.h describes."""

    cdef bd_ip_normal c
    cdef object arrays

    def __init__(self, parent, first, indptr, indices, data):
        factor = np.zeros(first[len(parent)])
        self.arrays = parent, first, indptr, indices, data, factor
        self.c = bd_ip_normal(
            len(parent), len(indptr) - 1, words(parent), words(first), words(indptr),
            words(indices), floats(data), floats(factor),
        )

    def minimise(self, model, Budget budget not None):
        """Run csrc/ip/interior.h on Segments. Return x, the prices and the gap."""
        cdef bd_ip_segments segments = bd_ip_segments(
            len(model.column), words(model.column), floats(model.width), floats(model.slope),
            floats(model.curvature), floats(model.rhs), model.target,
        )
        x, prices = np.zeros(self.c.columns), np.zeros(self.c.rows)
        cdef bd_ip_iterate best = bd_ip_iterate(floats(x), floats(prices), -1)
        cdef bd_status status
        with nogil:
            status = bd_ip_interior(&self.c, &segments, &best, &budget.c)
        check(status, budget)
        return x, prices, best.gap
