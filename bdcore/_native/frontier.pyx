"""Growing a principal tree, and the dynamic program over it. See csrc/frontier/frontier.h."""

from libc.stdint cimport int32_t, int64_t

from bdcore._native.core cimport (
    Budget,
    Scalars,
    bd_budget,
    bd_csr,
    bd_field,
    bd_status,
    check,
    view,
    view_words,
)

import numpy as np


cdef extern from "frontier/frontier.h" nogil:
    ctypedef struct bd_frontier_tree:
        bd_csr rows, columns
        const int32_t *level
        const bd_field *field

    ctypedef struct bd_frontier_forest:
        int32_t *parents
        int32_t *home
        int32_t *depths

    ctypedef struct bd_frontier_counts:
        int64_t states, transitions, widest

    bd_status bd_frontier_descend(
        const bd_csr *rows, const bd_csr *columns, int32_t *order, int32_t *opener, int32_t *door,
        int32_t *distance, bd_budget *budget,
    )
    bd_status bd_frontier_decide(
        const bd_frontier_tree *tree, int32_t depth, bd_frontier_forest *forest, int *found,
        bd_frontier_counts *counts, bd_budget *budget,
    )


def descend(rows, columns, Budget budget not None):
    """Return `order`, `opener`, `door` and `distance` for a matrix and its transpose."""
    cdef bd_csr by_row, by_column
    cdef bd_status status
    view(rows, &by_row)
    view(columns, &by_column)
    result = tuple(np.empty(side.shape[0], np.int32) for side in (rows, rows, columns, rows))
    cdef int32_t[::1] order = result[0], opener = result[1], door = result[2], distance = result[3]
    with nogil:
        status = bd_frontier_descend(
            &by_row, &by_column, &order[0], &opener[0], &door[0], &distance[0], &budget.c
        )
    check(status, budget)
    return result


def decide(
    rows, columns, const int32_t[::1] level, Scalars field not None, int32_t depth,
    int32_t[::1] parents, int32_t[::1] home, int32_t[::1] depths, dict statistics,
    Budget budget not None,
):
    """Make the forest (parents, home, depths) no deeper than `depth`, or return False.

    The state counts are added to `statistics`, also when the budget runs out.
    """
    cdef bd_frontier_tree tree
    cdef bd_frontier_forest forest = bd_frontier_forest(&parents[0], &home[0], &depths[0])
    cdef bd_frontier_counts counts = bd_frontier_counts(
        statistics["frontier_states"],
        statistics["frontier_transitions"],
        statistics["frontier_widest"],
    )
    cdef bd_status status
    cdef int found = 0
    view_words(rows, &tree.rows)
    view_words(columns, &tree.columns)
    tree.level, tree.field = &level[0], &field.c
    with nogil:
        status = bd_frontier_decide(&tree, depth, &forest, &found, &counts, &budget.c)
    statistics["frontier_states"] = counts.states
    statistics["frontier_transitions"] = counts.transitions
    statistics["frontier_widest"] = counts.widest
    check(status, budget)
    return found != 0
