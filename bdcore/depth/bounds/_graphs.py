"""Lower bounds on the tree-depth of a graph, from those on branch-depth.

A graph is the dual graph of [I | its edges]. Row operations can only help, so the branch-depth of
that matrix is at most the tree-depth.
"""

from functools import cached_property

import numpy as np

from bdcore._native.core import Budget
from bdcore.decomposition import check_witness
from bdcore.depth._problem import Problem
from bdcore.depth.bounds._blocks import BlockSearch
from bdcore.linalg import GF, Matrix

_MOST_PAIRS = 1_000_000  # the longest columns are left out, beyond this many pairs of rows


class GraphBounds:
    """A search on the dual graph of a matrix, which can be taken up again."""

    def __init__(self, matrix: Matrix, budget: Budget, seed: int) -> None:
        self._matrix, self._budget, self._seed = matrix, budget, seed
        self.spent = 0

    @cached_property
    def _search(self) -> BlockSearch:
        budget = self._budget.child(quiet=True)  # the depth of this problem is not the graph's
        return BlockSearch(Problem(_with_edges(self._matrix), GF(2), budget, seed=self._seed))

    def improve(self, lower: int, depth: int, work: int) -> int:
        """Try to raise a bound towards a depth, and return it. A new one has been verified."""
        problem = self._search.problem
        problem.max_depth = depth - 1
        problem.prove("rank", lower)  # stands for the caller's proof, and is never given back
        self._search.run(work)
        self.spent = max(self._search.spent, self.spent + work)
        if problem.lower_bound > lower:
            check_witness(problem.rows, problem.field, problem.witness, problem.budget)
        return problem.lower_bound


def _with_edges(matrix: Matrix) -> Matrix:
    """Return [I | D], with a column of D for each pair of rows that share a short column."""
    count, columns = matrix.shape[0], matrix._transpose()
    order = np.argsort(columns._lengths(), kind="stable")
    lengths = columns._lengths()[order].astype(np.int64)
    columns = columns._take(order[np.cumsum(lengths * (lengths - 1) // 2) <= _MOST_PAIRS])
    later = columns._indptr[columns._row_of() + 1] - np.arange(columns.nnz) - 1
    first = np.repeat(np.arange(columns.nnz), later)
    second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(later) - later, later)
    rows = columns._indices.astype(np.int64)
    ends = np.divmod(np.unique(rows[first] * count + rows[second]), count)
    units, edges = np.arange(count), count + np.arange(len(ends[0]))
    row, column = np.concatenate([units, *ends]), np.concatenate([units, edges, edges])
    return Matrix._from_entries((count, count + len(edges)), row, column, np.ones_like(row))
