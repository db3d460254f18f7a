"""What the native engine solves: integer equations with a forest on the rows, and a box."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bdcore._errors import OutOfBudget
from bdcore.linalg import Array, Matrix, filled, offsets, product
from bdcore.solver.native._objective import Objective

MOST_DENSE_ENTRIES = 1 << 27


class Forest:
    """An integer matrix whose rows are in postorder, laid out for csrc/ip/forest.h.

    A node is a longest chain of rows without branches; a column with no entry is a node by itself.
    `columns` lists the columns node by node, and `rows` the rows of each node from the top.
    """

    def __init__(self, matrix: Matrix, parents: Array) -> None:
        m, n = matrix.shape
        self.matrix, self.row_parent = matrix, parents
        self.transposed = matrix._transpose()
        self.level = _levels(parents)

        # In postorder an only child comes just before its parent, which goes on with its chain.
        starts = np.bincount(parents + 1, minlength=m + 1)[1:] != 1
        node_of_row = np.cumsum(starts) - 1
        bottoms = np.flatnonzero(starts)
        ends = np.append(bottoms, m)[1:]
        above = parents[ends - 1]
        empty = self.transposed._lengths() == 0
        loose = int(empty.sum())
        self.parent = np.append(np.where(above < 0, -1, node_of_row[above]), np.full(loose, -1))
        self.width = np.append(self.level[bottoms] + 1, np.zeros(loose, np.int64))
        self.first_row = np.append(bottoms, np.full(loose + 1, m))
        self.rows = (bottoms + ends - 1)[node_of_row] - np.arange(m)
        self.node_of_row = node_of_row

        self.node = np.empty(n, np.int64)
        self.node[empty] = len(bottoms) + np.arange(loose)
        self.node[~empty] = node_of_row[
            self.transposed._indices[self.transposed._indptr[:-1][~empty]]
        ]
        self.columns = np.argsort(self.node, kind="stable")
        self.first_column = offsets(np.bincount(self.node, minlength=len(self.parent)))
        self.first_entry = offsets(self.width[self.node[self.columns]])

    @staticmethod
    def ordered(matrix: Matrix, parents: Array) -> tuple[Forest, Array]:
        """Return the forest of rows in any order, and the old place of each of its rows."""
        order = _postorder(parents)
        place = np.append(np.argsort(order), -1)
        return Forest(matrix._take(order), place[parents[order]]), order

    def flattened(self) -> Array:
        """Return row parents in which each root has swallowed the inner nodes that hold most of it.

        A few blocks may miss some linking rows, and the shallowest forest hangs them higher. But
        only a root can put prices on all its rows and meet in the middle, so they move back down.
        """
        above, sizes = self.parent.tolist(), np.diff(self.first_column).tolist()
        for v, parent in enumerate(above):
            if parent >= 0:
                sizes[parent] += sizes[v]
        heavy = ~self.is_leaf & (4 * np.array(sizes) >= 3 * np.array(sizes)[self.root])
        lowest = np.full(len(above), len(above))
        np.minimum.at(lowest, self.root[heavy], np.flatnonzero(heavy))
        moved = np.flatnonzero(~heavy & (self.parent >= 0) & heavy[self.parent])
        parents = self.row_parent.copy()
        parents[self.first_row[moved + 1] - 1] = self.first_row[lowest[self.root[moved]]]
        return parents

    @property
    def depth(self) -> int:
        return int(self.level.max(initial=-1)) + 1

    @cached_property
    def entries(self) -> Array:
        """The dense vector of each column of `columns`, on the root path of its node."""
        if self.first_entry[-1] > MOST_DENSE_ENTRIES:
            raise OutOfBudget("memory")
        dense = np.zeros(self.first_entry[-1], self.matrix._data.dtype)
        start = self.first_entry[np.argsort(self.columns)]
        dense[start[self.matrix._indices] + self.level[self.matrix._row_of()]] = self.matrix._data
        return dense

    @cached_property
    def root(self) -> Array:
        """The root of each node's tree: in postorder, the first root from that node on."""
        roots = np.flatnonzero(self.parent < 0)
        return roots[np.searchsorted(roots, np.arange(len(self.parent)))]

    @cached_property
    def is_leaf(self) -> Array:
        return np.asarray(np.bincount(self.parent + 1, minlength=len(self.parent) + 1)[1:] == 0)

    @cached_property
    def absolute(self) -> Matrix:
        return self.matrix._with_data(abs(self.matrix._data))

    @cached_property
    def row_sizes(self) -> Array:
        """The greatest absolute entry of each row, at least 1."""
        sizes = filled(self.matrix.shape[0], 1)
        present = self.matrix._lengths() > 0
        if present.any():
            starts = self.matrix._indptr[:-1][present]
            sizes[present] = np.maximum.reduceat(self.absolute._data, starts)
        return sizes


def _postorder(parents: Array) -> Array:
    """Children come in rising order. That is the reverse of a preorder in which they fall."""
    above = parents.tolist()
    youngest, elder = [-1] * (len(above) + 1), []  # the roots are the children of the last
    for i, parent in enumerate(above):
        elder.append(youngest[parent])
        youngest[parent] = i
    order, stack = [], [youngest[-1]]
    while stack:
        if (i := stack.pop()) >= 0:
            order.append(i)
            stack += elder[i], youngest[i]
    return np.array(order[::-1], np.int64)


def _levels(parents: Array) -> Array:
    above = parents.tolist()
    levels = [0] * len(above) + [-1]
    for i in reversed(range(len(above))):
        levels[i] = levels[above[i]] + 1
    return np.array(levels[:-1], np.int64)


@dataclass(frozen=True)
class Instance:
    """forest.matrix·x = rhs and lower <= x <= upper, over the integers."""

    forest: Forest
    rhs: Array
    lower: Array
    upper: Array

    @property
    def size(self) -> int:
        return len(self.lower)

    def residual(self, x: Array) -> Array:
        return np.asarray(self.rhs - product(self.forest.matrix, x))

    def with_box(self, lower: Array, upper: Array) -> Instance:
        return replace(self, lower=lower, upper=upper)

    def priced(self, objective: Objective, factor: int, prices: Array) -> Objective:
        """Return factor·objective + prices·(rhs − A·x), which is the same on every solution."""
        slopes = product(self.forest.transposed, prices)
        return objective.tilted(factor, slopes, sum(prices * self.rhs))

    def blocks(self) -> Instance:
        """Return the instance with only the rows of the leaves."""
        forest = self.forest
        kept = forest.is_leaf[forest.node_of_row]
        rows = np.flatnonzero(kept)
        place = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
        leaves = Forest(forest.matrix._take(rows), place[forest.row_parent[rows]])
        return replace(self, forest=leaves, rhs=self.rhs[rows])
