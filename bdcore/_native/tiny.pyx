"""The branch-depth of a tiny matrix; see csrc/tiny/tiny.h."""

from libc.stdint cimport int32_t

from bdcore._native.core cimport (
    Budget, Scalars, bd_budget, bd_csr, bd_field, bd_status, check, view_words
)


cdef extern from "tiny/tiny.h" nogil:
    enum:
        BD_TINY_ROWS
        BD_TINY_COLUMNS

    ctypedef struct bd_tiny_answer:
        int32_t rank, depth, nodes
        bint confirmed
        int32_t *parents
        int32_t *home

    bd_status bd_tiny_depth(const bd_csr *, const bd_field *, bd_budget *, bd_tiny_answer *)


MOST_ROWS, MOST_COLUMNS = BD_TINY_ROWS, BD_TINY_COLUMNS


def settle(matrix, Scalars field not None, Budget budget not None):
    """Return the rank, the depth, the parents and the homes, or None if the check rejects them."""
    cdef bd_csr rows
    cdef bd_tiny_answer answer
    view_words(matrix, &rows)
    if rows.rows > BD_TINY_ROWS or rows.columns > BD_TINY_COLUMNS or matrix._data.dtype.kind != "i":
        raise ValueError("the matrix is not tiny")
    with nogil:
        status = bd_tiny_depth(&rows, &field.c, &budget.c, &answer)
    check(status, budget)
    if not answer.confirmed:
        return None
    parents = tuple([answer.parents[v] for v in range(answer.nodes)])
    return answer.rank, answer.depth, parents, tuple([answer.home[j] for j in range(rows.columns)])
