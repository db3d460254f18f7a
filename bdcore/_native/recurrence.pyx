"""The verifier's subset recurrence; see recurrence.h."""

from libc.stdint cimport int8_t, uint64_t

from bdcore._native.core cimport Budget, Scalars, bd_budget, bd_field, bd_status, check


cdef extern from "recurrence/recurrence.h" nogil:
    const int BD_RECURRENCE_MAX_COLUMNS
    bd_status bd_recurrence_rho(
        const uint64_t *, int, int, const bd_field *, bd_budget *, int8_t *)
    bd_status bd_recurrence_fits(const int8_t *, int, int, bd_budget *, int *)


MAX_COLUMNS = BD_RECURRENCE_MAX_COLUMNS


def rho_table(const uint64_t[:, ::1] kernel, Scalars field not None, Budget budget not None):
    """Return rho of every set, given the columns of a basis of the null space."""
    cdef int columns = kernel.shape[0], rows = kernel.shape[1]
    if not rows <= columns <= BD_RECURRENCE_MAX_COLUMNS:
        raise ValueError("the kernel is too large")
    table = bytearray(1 << columns)
    cdef char *rho = table
    with nogil:
        status = bd_recurrence_rho(&kernel[0, 0], rows, columns, &field.c, &budget.c, <int8_t *>rho)
    check(status, budget)
    return table


def fits(bytearray table not None, int depth, Budget budget not None):
    """Say whether the branch-depth is at most `depth`, given rho of every set."""
    cdef int found = 0, columns = (<object>len(table)).bit_length() - 1
    cdef const char *rho = table
    if not 0 <= columns <= BD_RECURRENCE_MAX_COLUMNS:
        raise ValueError("the table has the wrong size")
    with nogil:
        status = bd_recurrence_fits(<const int8_t *>rho, columns, depth, &budget.c, &found)
    check(status, budget)
    return found != 0
