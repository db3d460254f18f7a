"""Forests on the rows of a matrix, given by each row's parent, or -1 for a root."""

from collections.abc import Sequence

import numpy as np

from bdcore._errors import InputError
from bdcore._native import forests
from bdcore.decomposition._hierarchy import Hierarchy
from bdcore.linalg import Array, Matrix

Parents = Sequence[int] | Array


def _indices(values: Parents) -> Array:
    return np.ascontiguousarray(values, dtype=np.int32)


def levels(parents: Parents) -> Array:
    """Return the number of vertices on each vertex's root path; a root has level 1."""
    given = np.asarray(parents)
    if len(given) and (given.min() < -1 or given.max() >= len(given)):
        raise InputError(f"a parent is not one of -1..{len(given) - 1}")
    found = forests.levels(_indices(given))
    if found is None:
        raise InputError("the parents form a cycle, not a forest")
    return found


def height(parents: Parents) -> int:
    return int(levels(parents).max(initial=0))


def top_down(parents: Parents) -> Array:
    """Return the vertices by level."""
    return _indices(np.argsort(levels(parents), kind="stable"))


def intervals(parents: Parents, weights: Array | None = None) -> tuple[Array, Array]:
    """Return where each subtree starts and ends in a preorder, where a vertex has its weight."""
    widths = np.ones(len(parents), np.int64) if weights is None else weights.astype(np.int64)
    order = top_down(parents)
    return forests.intervals(_indices(parents), order, widths)


def elimination_forest(matrix: Matrix, order: Parents) -> Array:
    """Return the shallowest forest for the matrix in which ancestors come earlier in `order`."""
    return forests.elimination_forest(matrix, _indices(order))


def stray_column(matrix: Matrix, parents: Parents) -> int | None:
    """Return a column whose non-zero rows are not on one root path, if there is one."""
    lowest = forests.deepest_rows(matrix, levels(parents))
    return forests.stray_column(matrix, lowest, *intervals(parents))


def chains(parents: Parents) -> tuple[Array, Array]:
    """Merge each vertex that is an only child into its parent.

    Return the chain of each vertex and the parent of each chain. Parents come first.
    """
    order = top_down(parents)
    above = np.asarray(parents, dtype=np.int64)
    only_child = (above >= 0) & (np.bincount(above + 1, minlength=len(above) + 1)[above + 1] == 1)
    # In a preorder, a chain is a run.
    preorder = np.argsort(intervals(parents)[0])
    head_of = np.empty(len(above), np.int64)
    head_of[preorder] = preorder[~only_child[preorder]][np.cumsum(~only_child[preorder]) - 1]
    heads = order[~only_child[order]]
    number = np.empty(len(above), np.int32)
    number[heads] = np.arange(len(heads))
    chain_of = number[head_of]
    return chain_of, np.append(chain_of, np.int32(-1))[above[heads]]


def hierarchy_of_forest(matrix: Matrix, parents: Parents) -> Hierarchy:
    """Return a hierarchy no deeper than a forest for the matrix: one node for each chain."""
    chain_of, chain_parents = chains(parents)
    lowest = forests.deepest_rows(matrix, levels(parents))
    home = np.append(chain_of, np.int32(-1))[lowest] + 1
    return Hierarchy(_indices(np.append(-1, chain_parents + 1)), _indices(home))
