"""The shallowest forest that can be found on the rows as they are: dual tree-depth."""

from __future__ import annotations

import numpy as np

from bdcore._native.core import Budget
from bdcore.linalg._matrix import Matrix


class RowForest:
    """A forest on the rows in which every column lies on a root path. Valid from the start."""

    def __init__(self, matrix: Matrix, seed: int) -> None:
        self._matrix = matrix
        self._sizes = np.bincount(matrix._indices, minlength=matrix.shape[1])
        self.depth = matrix.shape[0]
        self.parents = np.arange(-1, self.depth - 1, dtype=np.int32)
        self.lower_bound = max(int(self._sizes.max(initial=0)), min(self.depth, 1))
        self.stalled = self.lower_bound >= self.depth

    def improve(self, budget: Budget) -> None:
        """Do one round of work."""
        matrix, m = self._matrix, self._matrix.shape[0]
        degrees = np.bincount(matrix._row_of(), self._sizes[matrix._indices] - 1, m)
        parents, top, heights = [-1] * m, list(range(m)), [1] * m
        last = [-1] * matrix.shape[1]
        for v in np.argsort(degrees, kind="stable").tolist():
            budget.check()
            for j in matrix._indices[matrix._indptr[v] : matrix._indptr[v + 1]].tolist():
                u, last[j] = last[j], v
                while u >= 0 and top[u] != u:
                    top[u] = top[top[u]]
                    u = top[u]
                if u >= 0 and u != v:
                    parents[u] = top[u] = v
                    heights[v] = max(heights[v], heights[u] + 1)
        self.parents, self.depth = np.array(parents, np.int32), max(heights, default=0)
        self.stalled = True
